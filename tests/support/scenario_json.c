#include "tests/support/scenario_json.h"

#include <stdarg.h>

#include "api/base/buffer.h"
#include "service/base/vec2.h"
#include "tests/support/client.h"
#include "tests/support/integrate.h"
#include "tests/support/require.h"

constexpr int SLOW_MAP_SIDE = 200;

char *text_printf(const char *format, ...) {
    char *text = nullptr;
    va_list arguments;
    va_start(arguments, format);
    REQUIRE(vasprintf(&text, format, arguments) >= 0);
    va_end(arguments);
    return text;
}

static char *release_string(api_buffer *text) {
    REQUIRE(buffer_get_string(text) != nullptr);
    return text->data;
}

char *grid_to_json(const tstar_grid *grid) {
    api_buffer text = {};
    buffer_append_string(&text, "{\"rows\":[");
    for (size_t row = 0; row < tstar_grid_height(grid); row++) {
        buffer_append_string(&text, row > 0 ? ",\"" : "\"");
        for (size_t column = 0; column < tstar_grid_width(grid); column++) {
            buffer_append_char(&text, tstar_grid_blocked(grid, row, column) ? '#' : '.');
        }
        buffer_append_char(&text, '"');
    }
    buffer_append_string(&text, "]}");
    return release_string(&text);
}

char *grid_store(const tstar_grid *grid, int port) {
    char *rows = grid_to_json(grid);
    client_reply reply = client_post(port, "/v1/maps", rows);
    const char *id = json_string_value(json_object_get(reply.json, "id"));
    REQUIRE(id != nullptr);
    char *map = text_printf("{\"id\":\"%s\"}", id);
    client_reply_free(&reply);
    free(rows);
    return map;
}

static void write_pose(api_buffer *text, const char *name, tstar_pose pose) {
    buffer_printf(text, ",\"%s\":{\"x\":%g,\"y\":%g,\"heading_deg\":%g}", name, pose.x, pose.y,
                  round(90 - pose.heading / RADIANS_PER_DEGREE));
}

char *scenario_to_json(const scenario *problem, const char *map, const char *extra_members) {
    api_buffer text = {};
    buffer_printf(&text,
                  "{\"vehicle\":{\"v_min\":%.15g,\"v_max\":%.15g,\"max_lateral_accel\":%.15g},"
                  "\"wind\":{\"east\":%.15g,\"north\":%.15g},\"clearance\":%g%s",
                  problem->vehicle.v_min, problem->vehicle.v_max, problem->vehicle.limit,
                  problem->wind.x, problem->wind.y, SCENARIO_CLEARANCE, extra_members);
    write_pose(&text, "start", problem->route.start);
    write_pose(&text, "goal", problem->route.goal);
    char *rows = map ? nullptr : grid_to_json(problem->grid);
    buffer_append_string(&text, ",\"map\":");
    buffer_append_string(&text, map ? map : rows);
    buffer_append_char(&text, '}');
    free(rows);
    return release_string(&text);
}

/* Stores a grid whose middle row is blocked except for the last 20 cells. */
static char *store_barrier_map(int port) {
    static uint8_t cells[SLOW_MAP_SIDE][SLOW_MAP_SIDE];
    memset(cells[SLOW_MAP_SIDE / 2], 1, SLOW_MAP_SIDE - 20);
    tstar_grid *grid = nullptr;
    REQUIRE(tstar_grid_create(SLOW_MAP_SIDE, SLOW_MAP_SIDE, &cells[0][0], &grid, nullptr) ==
            TSTAR_OK);
    char *map = grid_store(grid, port);
    tstar_grid_release(grid);
    return map;
}

char *create_slow_plan_json(int port, int leg_count, int time_limit_ms) {
    api_buffer text = {};
    char *map = store_barrier_map(port);
    buffer_printf(&text,
                  "{\"vehicle\":{\"v_min\":0.5,\"v_max\":1,\"max_lateral_accel\":1},\"epsilon\":0,"
                  "\"wind\":{\"east\":0.2,\"north\":0.1},\"refine\":false,\"time_limit_ms\":%d,"
                  "\"tuning\":{\"heuristic\":\"dubins\"},\"map\":%s,\"via\":[",
                  time_limit_ms, map);
    for (int i = 1; i < leg_count; i++) {
        buffer_printf(&text, "%s{\"x\":10,\"y\":%d,\"heading_deg\":90}", i > 1 ? "," : "",
                      i % 2 ? SLOW_MAP_SIDE - 10 : 10);
    }
    buffer_append_char(&text, ']');
    write_pose(&text, "start", (tstar_pose){10, 10, 0});
    write_pose(&text, "goal", (tstar_pose){10, leg_count % 2 ? SLOW_MAP_SIDE - 10 : 10, 0});
    buffer_append_char(&text, '}');
    free(map);
    return release_string(&text);
}

typedef struct collision_monitor {
    const tstar_grid *grid;
    bool has_collision;
} collision_monitor;

static void check_position(tstar_vec2 position, void *context) {
    collision_monitor *monitor = context;
    const double width = (double)tstar_grid_width(monitor->grid);
    const double height = (double)tstar_grid_height(monitor->grid);
    const double column = round(position.x), row = height - 1 - round(position.y);
    monitor->has_collision |= !(column >= 0 && column < width && row >= 0 && row < height) ||
                              tstar_grid_blocked(monitor->grid, (size_t)row, (size_t)column);
}

static double get_number(const json_t *object, const char *name) {
    const json_t *value = json_object_get(object, name);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static tstar_segment read_controls(const json_t *segment) {
    const char *turn = json_string_value(json_object_get(segment, "turn"));
    const double turn_sign = turn && strcmp(turn, "right") == 0 ? -1 : 1;
    return (tstar_segment){.airspeed = get_number(segment, "airspeed"),
                           .turn_rate = turn_sign * RADIANS_PER_DEGREE *
                                        get_number(segment, "turn_rate_deg"),
                           .duration = get_number(segment, "duration")};
}

static bool is_within_limits(const tstar_vehicle *vehicle, const tstar_segment *controls) {
    const double tolerance_factor = 1 + 1e-9;
    return controls->duration >= 0 && controls->airspeed * tolerance_factor >= vehicle->v_min &&
           controls->airspeed <= vehicle->v_max * tolerance_factor &&
           fabs(controls->turn_rate) * controls->airspeed <= vehicle->limit * tolerance_factor;
}

bool scenario_is_plan_valid(const scenario *problem, const json_t *plan) {
    const json_t *segments = json_object_get(plan, "segments");
    collision_monitor monitor = {.grid = problem->grid};
    const integrate_observer observer = {0.05, check_position, &monitor};
    tstar_pose pose = problem->route.start;
    for (size_t i = 0; i < json_array_size(segments); i++) {
        const tstar_segment controls = read_controls(json_array_get(segments, i));
        if (!is_within_limits(&problem->vehicle, &controls)) {
            return false;
        }
        pose = integrate_segments(&controls, 1, pose, problem->wind, &observer);
    }
    const tstar_pose goal = problem->route.goal;
    return !monitor.has_collision && hypot(pose.x - goal.x, pose.y - goal.y) < 1e-4 &&
           fabs(remainder(pose.heading - goal.heading, 2 * M_PI)) < 1e-4;
}
