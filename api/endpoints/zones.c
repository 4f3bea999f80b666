/* POST /v1/zones */
#include "api/endpoints/reply.h"
#include "api/formats/geojson/write_zones.h"
#include "api/formats/reply/values.h"

static void write_collection(json_writer *json, const char *key, zones_output *zones,
                             tstar_zone_kind kind) {
    json_begin_object(json, key);
    json_write_string(json, "type", "FeatureCollection");
    geojson_write_zones(json, "features", zones, kind);
    json_end_object(json);
}

static bool write_zones(const endpoint_request *, const map_source *source,
                        const tstar_warnings *warnings, endpoint_reply *reply, api_problem *) {
    zones_output zones = zones_output_from_list(source->zones, source->filter, true);
    json_writer json = reply_begin_json(reply);
    write_collection(&json, "no_fly", &zones, TSTAR_ZONE_NO_FLY);
    write_collection(&json, "keep_in", &zones, TSTAR_ZONE_KEEP_IN);
    json_write_zone_skips(&json, "skipped", zones.skipped);
    json_write_warnings(&json, warnings);
    reply_finish_json(reply, &json);
    return true;
}

void handle_zones(const endpoint_request *request, endpoint_reply *reply) {
    call_map_handler(write_zones, request, reply);
}
