#include "tests/api/support/missions.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/buffer.h"
#include "service/base/array.h"

static double get_latitude(const test_item *item) {
    return item->has_position ? TEST_LAT(item->north) : 0;
}

static double get_longitude(const test_item *item) {
    return item->has_position ? TEST_LON(item->east) : 0;
}

json_t *mission_to_plan(const test_mission *mission) {
    json_t *items = json_array();
    for (size_t i = 0; i < mission->count; i++) {
        const test_item *item = &mission->items[i];
        json_array_append_new(
            items, json_pack("{s:s,s:i,s:i,s:i,s:b,s:[f,f,f,n,f,f,f]}", "type", "SimpleItem",
                             "doJumpId", (int)i + 1, "command", item->command, "frame", item->frame,
                             "autoContinue", true, "params", item->p1, item->p2, item->p3,
                             get_latitude(item), get_longitude(item), item->altitude));
    }
    return json_pack("{s:s,s:i,s:s,s:{s:i,s:i,s:[f,f,i],s:o},s:{s:i,s:[],s:[]},s:{s:i,s:[]}}",
                     "fileType", "Plan", "version", 1, "groundStation", "tests", "mission",
                     "version", 2, "firmwareType", 12, "plannedHomePosition", TEST_LAT(0),
                     TEST_LON(0), TEST_HOME_ALTITUDE_M, "items", items, "geoFence", "version", 2,
                     "polygons", "circles", "rallyPoints", "version", 2, "points");
}

json_t *mission_to_wpl(const test_mission *mission) {
    api_buffer text = {};
    buffer_printf(&text, "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t%.8f\t%.8f\t%d\t1\n", TEST_LAT(0),
                  TEST_LON(0), TEST_HOME_ALTITUDE_M);
    for (size_t i = 0; i < mission->count; i++) {
        const test_item *item = &mission->items[i];
        buffer_printf(&text, "%zu\t0\t%d\t%d\t%f\t%f\t%f\t0.0\t%.8f\t%.8f\t%f\t1\n", i + 1,
                      item->frame, item->command, item->p1, item->p2, item->p3, get_latitude(item),
                      get_longitude(item), item->altitude);
    }
    json_t *string = json_string(buffer_get_string(&text));
    buffer_free(&text);
    return string;
}

static void add_item(test_mission *mission, int command, int frame, const double *params) {
    cr_assert_lt(mission->count, ARRAY_LENGTH(mission->items));
    const bool has_position = params[MAV_LAT] != 0 || params[MAV_LON] != 0;
    mission->items[mission->count++] = (test_item){
        .command = command,
        .frame = frame,
        .p1 = params[MAV_P1],
        .p2 = params[MAV_P2],
        .p3 = params[MAV_P3],
        .has_position = has_position,
        .east = has_position ? (params[MAV_LON] - TEST_LON(0)) / (TEST_LON(1) - TEST_LON(0)) : 0,
        .north = has_position ? (params[MAV_LAT] - TEST_LAT(0)) / (TEST_LAT(1) - TEST_LAT(0)) : 0,
        .altitude = params[MAV_ALT],
    };
}

static void check_fence_shapes(json_t *shapes, const char *key) {
    for (size_t i = 0; i < json_array_size(shapes); i++) {
        int version = 0;
        int inclusion = 0;
        json_t *shape = nullptr;
        cr_assert_eq(json_unpack(json_array_get(shapes, i), "{s:i,s:b,s:o}", "version", &version,
                                 "inclusion", &inclusion, key, &shape),
                     0);
        cr_assert_eq(version, 1);
    }
}

static json_t *check_plan_sections(json_t *plan) {
    const char *file_type = nullptr;
    const char *ground_station = nullptr;
    int versions[4] = {};
    int firmware = 0;
    double home[3];
    json_t *arrays[4] = {};
    json_error_t error;
    cr_assert_eq(json_unpack_ex(plan, &error, 0,
                                "{s:s,s:i,s:s,s:{s:i,s:i,s:[FFF!],s:o},s:{s:i,s:o,s:o},"
                                "s:{s:i,s:o}}",
                                "fileType", &file_type, "version", &versions[0], "groundStation",
                                &ground_station, "mission", "version", &versions[1], "firmwareType",
                                &firmware, "plannedHomePosition", &home[0], &home[1], &home[2],
                                "items", &arrays[0], "geoFence", "version", &versions[2],
                                "polygons", &arrays[1], "circles", &arrays[2], "rallyPoints",
                                "version", &versions[3], "points", &arrays[3]),
                 0, "%s", error.text);
    cr_assert_str_eq(file_type, "Plan");
    for (size_t i = 0; i < 4; i++) {
        cr_assert_eq(versions[i], i == 0 ? 1 : 2);
        cr_assert(json_is_array(arrays[i]));
    }
    check_fence_shapes(arrays[1], "polygon");
    check_fence_shapes(arrays[2], "circle");
    return arrays[0];
}

static size_t load_simple_item(json_t *item, test_mission *mission) {
    int command = 0;
    int frame = 0;
    int auto_continue = 0;
    int id = 0;
    json_t *params = nullptr;
    double values[MAV_PARAM_COUNT];
    cr_assert_eq(json_unpack(item, "{s:i,s:i,s:b,s:i,s:o}", "command", &command, "frame", &frame,
                             "autoContinue", &auto_continue, "doJumpId", &id, "params", &params),
                 0);
    cr_assert_eq(json_array_size(params), MAV_PARAM_COUNT);
    for (size_t i = 0; i < MAV_PARAM_COUNT; i++) {
        /* ArduPlane accepts NaN only as a yaw. */
        cr_assert(json_is_number(json_array_get(params, i)) || i == MAV_P4);
        values[i] = json_number_value(json_array_get(params, i));
    }
    cr_assert_eq(values[MAV_P4], 0, "PX4 rejects an unused parameter that is set");
    cr_assert((!json_object_get(item, "Altitude") && !json_object_get(item, "AltitudeMode")) ==
              !json_object_get(item, "AMSLAltAboveTerrain"));
    add_item(mission, command, frame, values);
    return (size_t)id;
}

test_mission mission_load_plan(const json_t *plan) {
    json_t *items = check_plan_sections((json_t *)plan); /* json_unpack lacks const */
    test_mission mission = {};
    bool is_id_used[1000] = {};
    bool are_ids_sequential = true;
    bool has_jump = false;
    for (size_t i = 0; i < json_array_size(items); i++) {
        json_t *entry = json_array_get(items, i);
        json_t *nested_items =
            json_object_get(json_object_get(entry, "TransectStyleComplexItem"), "Items");
        const bool is_simple =
            strcmp(json_string_value(json_object_get(entry, "type")), "SimpleItem") == 0;
        for (size_t part = 0; part < (is_simple ? 1 : json_array_size(nested_items)); part++) {
            const size_t id =
                load_simple_item(is_simple ? entry : json_array_get(nested_items, part), &mission);
            cr_assert(id < sizeof is_id_used && !is_id_used[id], "doJumpId %zu", id);
            is_id_used[id] = true;
            are_ids_sequential &= id == mission.count;
            has_jump |= mission.items[mission.count - 1].command == MAV_JUMP;
        }
    }
    cr_assert(are_ids_sequential || !has_jump, "Parsers would disagree on a jump's target");
    return mission;
}

test_mission mission_load_wpl(const char *text) {
    static const char HEADER[] = "QGC WPL 110\n";
    test_mission mission = {};
    cr_assert_eq(strncmp(text, HEADER, strlen(HEADER)), 0, "%.200s", text);
    text += strlen(HEADER);
    for (int row = 0; *text; row++) {
        double fields[12];
        for (size_t i = 0; i < 12; i++) {
            char *end = nullptr;
            fields[i] = strtod(text, &end);
            cr_assert(end > text && end == text + strspn(text, "0123456789.-") &&
                          *end == (i < 11 ? '\t' : '\n'),
                      "Row %d, field %zu: %.80s", row, i, text);
            text = end + 1;
        }
        cr_assert_eq(fields[0], row);
        if (row == 0) {
            cr_assert(fields[2] == MAV_FRAME_SEA_LEVEL && fields[3] == MAV_WAYPOINT,
                      "Row 0 is home");
        } else {
            add_item(&mission, (int)fields[3], (int)fields[2], fields + 4);
        }
    }
    return mission;
}

static bool are_items_equal(const test_item *a, const test_item *b) {
    return a->command == b->command && a->frame == b->frame &&
           (a->p1 == b->p1 || a->command == MAV_JUMP) && a->p2 == b->p2 && a->p3 == b->p3 &&
           hypot(a->east - b->east, a->north - b->north) < 0.002 && a->altitude == b->altitude;
}

/* Matches from the end, since the copy of a speed command precedes the original. */
void assert_items_preserved(const test_mission *original, test_mission *result) {
    size_t new_indices[ARRAY_LENGTH(original->items)] = {};
    size_t unmatched_count = original->count;
    for (size_t i = result->count; i-- > 0;) {
        result->items[i].is_added =
            unmatched_count == 0 ||
            !are_items_equal(&original->items[unmatched_count - 1], &result->items[i]);
        if (!result->items[i].is_added) {
            new_indices[--unmatched_count] = i;
        }
    }
    cr_assert_eq(unmatched_count, 0, "Item %zu is missing", unmatched_count);
    for (size_t i = 0; i < original->count; i++) {
        if (original->items[i].command == MAV_JUMP) {
            cr_assert_eq(result->items[new_indices[i]].p1,
                         new_indices[(size_t)original->items[i].p1 - 1] + 1);
        }
    }
}

static double compute_leg_distance(const test_item *from, const test_item *to, double east,
                                   double north) {
    const double dx = to->east - from->east;
    const double dy = to->north - from->north;
    const double projection =
        ((east - from->east) * dx + (north - from->north) * dy) / (dx * dx + dy * dy);
    const double fraction = fmin(fmax(projection, 0), 1);
    return hypot(from->east + fraction * dx - east, from->north + fraction * dy - north);
}

double mission_compute_point_distance(const test_mission *mission, double east, double north) {
    double min_distance = INFINITY;
    const test_item *from = nullptr;
    for (const test_item *to = mission->items; to < mission->items + mission->count; to++) {
        if (to->has_position) {
            min_distance = from ? fmin(min_distance, compute_leg_distance(from, to, east, north))
                                : min_distance;
            from = to;
        }
    }
    return min_distance;
}

const char *format_tower_map(double east, double north, double radius) {
    static char member[256];
    snprintf(member, sizeof member,
             "'map': {'no_fly': {'type': 'Feature', 'properties': {'name': 'Tower', 'radius': %g}, "
             "'geometry': {'type': 'Point', 'coordinates': [%.9f, %.9f]}}}",
             radius, TEST_LON(east), TEST_LAT(north));
    return member;
}
