/* GET /v1/cache */
#include "api/endpoints/reply.h"

constexpr size_t MAX_LISTED_TABLE_COUNT = 1000;

static void write_table(json_writer *json, const tstar_table_info *table) {
    json_begin_object(json, nullptr);
    json_begin_object(json, "key");
    json_write_double(json, "v_min", table->vehicle.v_min);
    if (table->vehicle.limit_kind == TSTAR_LIMIT_TURN_RATE) {
        json_write_double(json, "max_turn_rate_deg", table->vehicle.limit / RADIANS_PER_DEGREE);
    } else {
        json_write_double(json, "max_lateral_accel", table->vehicle.limit);
    }
    json_begin_object(json, "wind");
    json_write_double(json, "east", table->wind.x);
    json_write_double(json, "north", table->wind.y);
    json_end_object(json);
    json_end_object(json);
    json_write_uint(json, "transitions_solved", table->transitions_solved);
    json_write_uint(json, "transitions_total", table->transitions_total);
    json_write_uint(json, "bytes", table->bytes);
    json_write_uint(json, "hits", table->hits);
    json_end_object(json);
}

void handle_cache(const endpoint_request *request, endpoint_reply *reply) {
    tstar_cache *cache = request->services->cache;
    const tstar_cache_stats stats = tstar_cache_get_stats(cache);
    json_writer json = reply_begin_json(reply);
    json_write_uint(&json, "table_count", stats.tables);
    json_write_uint(&json, "bytes", stats.bytes);
    json_write_uint(&json, "budget_bytes", stats.budget_bytes);
    json_write_uint(&json, "hits", stats.hits);
    json_write_uint(&json, "misses", stats.misses);
    json_write_uint(&json, "evictions", stats.evictions);
    json_write_uint(&json, "transitions_solved", stats.transitions_solved);
    tstar_table_info *tables = calloc(MAX_LISTED_TABLE_COUNT, sizeof *tables);
    const size_t table_count = tables ? tstar_cache_list(cache, tables, MAX_LISTED_TABLE_COUNT) : 0;
    json_begin_array(&json, "tables");
    for (size_t i = 0; i < table_count; i++) {
        write_table(&json, &tables[i]);
    }
    json_end_array(&json);
    reply->body.failed |= !tables;
    free(tables);
    reply_finish_json(reply, &json);
}
