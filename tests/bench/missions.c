/* Measures the run time of the /v1/missions handler as a function of the item count. */
#include <math.h>

#include "api/endpoints/endpoint.h"
#include "service/base/array.h"
#include "service/base/cancellation.h"
#include "service/base/mavlink.h"
#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"

constexpr int REPETITION_COUNT = 3;
constexpr int COLUMN_COUNT = 100;

/* About 550 m at the equator. */
constexpr double SPACING_DEG = 0.005;

/* The coordinates form a boustrophedon pattern. */
static tstar_vec2 get_coordinate(size_t index) {
    const size_t row = index / COLUMN_COUNT;
    const size_t column = row % 2 ? COLUMN_COUNT - 1 - index % COLUMN_COUNT : index % COLUMN_COUNT;
    return (tstar_vec2){30 + SPACING_DEG * (double)column, SPACING_DEG * (double)(row + 1)};
}

typedef struct mission_kind {
    const char *name;
    int commands[5];   /* cycled; zero-terminated */
    size_t item_count; /* of the longer run */
    bool is_blocked;   /* whether each leg intersects a zone */
} mission_kind;

static const mission_kind KINDS[] = {
    {"waypoints", {MAV_WAYPOINT}, 10000, false},
    {"returns and landing sequences",
     {MAV_LAND_START, MAV_WAYPOINT, MAV_RETURN_TO_LAUNCH},
     10000,
     false},
    {"loiters", {MAV_WAYPOINT, MAV_LOITER_TURNS}, 10000, false},
    {"blocked legs", {MAV_WAYPOINT}, 1000, true},
};

static void write_body(const mission_kind *kind, size_t item_count, api_buffer *body) {
    buffer_append_string(
        body,
        "{\"vehicle\":{\"v_min\":16,\"v_max\":24,\"max_bank_deg\":35},\"clearance\":20,"
        "\"time_limit_ms\":60000,\"mission\":\"QGC WPL 110\\n0 1 0 16 0 0 0 0 0.004 30 400 1\\n");
    size_t coordinate_count = 0;
    for (size_t i = 0, command_index = 0; i < item_count;
         i++, command_index = kind->commands[command_index + 1] ? command_index + 1 : 0) {
        const int command = kind->commands[command_index];
        const bool has_coordinate = command == MAV_WAYPOINT || command == MAV_LOITER_TURNS;
        const tstar_vec2 coordinate =
            has_coordinate ? get_coordinate(coordinate_count++) : (tstar_vec2){0, 0};
        buffer_printf(body, "%zu 0 3 %d 1 0 0 0 %.7f %.7f 100 1\\n", i + 1, command, coordinate.y,
                      coordinate.x);
    }
    buffer_append_string(body, "\",\"map\":{\"no_fly\":[");
    for (size_t i = 0; i + 1 < coordinate_count; i += kind->is_blocked ? 1 : 10) {
        const tstar_vec2 from = get_coordinate(i);
        const tstar_vec2 to = get_coordinate(i + 1);
        buffer_printf(body,
                      "%s{\"type\":\"Feature\",\"properties\":{\"radius\":30},\"geometry\":{"
                      "\"type\":\"Point\",\"coordinates\":[%.7f,%.7f]}}",
                      i ? "," : "", (from.x + to.x) / 2,
                      (from.y + to.y) / 2 + (kind->is_blocked ? 0 : SPACING_DEG / 2));
    }
    buffer_append_string(body, "]}}");
    REQUIRE(!body->failed);
}

static double measure_seconds(const mission_kind *kind, size_t item_count,
                              endpoint_request request) {
    api_buffer body = {};
    write_body(kind, item_count, &body);
    request.body = body.data;
    request.body_size = body.size;
    double min_seconds = INFINITY;
    for (int repetition = 0; repetition < REPETITION_COUNT; repetition++) {
        endpoint_reply reply = {};
        request.arrival_time = get_monotonic_seconds();
        const timing start = timing_read_clocks();
        handle_missions(&request, &reply);
        min_seconds = fmin(min_seconds, timing_get_elapsed(start).cpu);
        REQUIRE(reply.status == 200);
        reply_free(&reply);
    }
    buffer_free(&body);
    return min_seconds;
}

int main(void) {
    planner_fixture fixture = planner_fixture_create();
    const api_limits limits = limits_get_defaults();
    const endpoint_request request = {.services =
                                          &(endpoint_services){fixture.cache, .limits = &limits},
                                      .worker = &(endpoint_worker){.planner = fixture.planner}};
    for (size_t i = 0; i < ARRAY_LENGTH(KINDS); i++) {
        const double short_seconds = measure_seconds(&KINDS[i], KINDS[i].item_count / 4, request);
        const double long_seconds = measure_seconds(&KINDS[i], KINDS[i].item_count, request);
        printf("%-30s %5zu items in %6.0f ms, %.1f times as long as a quarter of them\n",
               KINDS[i].name, KINDS[i].item_count, 1e3 * long_seconds,
               long_seconds / short_seconds);
    }
    planner_fixture_destroy(&fixture);
    return 0;
}
