#include "api/formats/qgc/read.h"

/* In older files, `params` excludes the position, which is in `coordinate`. */
constexpr size_t LEGACY_PARAM_COUNT = 4;
constexpr int MAX_ITEM_NUMBER = 999'999;

/* Values of MAV_TYPE. */
constexpr int FIRST_VTOL_TYPE = 19;
constexpr int LAST_VTOL_TYPE = 25;

/* `null` represents NaN. */
static bool read_param(const api_field *field, double *value, api_problem *problem) {
    *value = NAN;
    return field_read_number(field, RANGE_ANY, value, problem);
}

static bool read_param_array(const api_field *array, size_t count, double *values,
                             api_problem *problem) {
    if (json_array_size(array->value) != count) {
        return FIELD_UNEXPECTED(array, problem, "%zu numbers, with decimal points.", count);
    }
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_param(FIELD_ITEM(array, i), &values[i], problem);
    }
    return ok;
}

static bool read_params(const api_field *item, double *values, api_problem *problem) {
    static const char *const LEGACY_NAMES[] = {"param1", "param2", "param3", "param4"};
    const api_field params = field_get_member(item, "params");
    const api_field coordinate = field_get_member(item, "coordinate");
    if (!coordinate.value) {
        return read_param_array(&params, MAV_PARAM_COUNT, values, problem);
    }
    bool ok = !params.value || read_param_array(&params, LEGACY_PARAM_COUNT, values, problem);
    for (size_t i = 0; ok && !params.value && i < LEGACY_PARAM_COUNT; i++) {
        ok = read_param(FIELD_MEMBER(item, LEGACY_NAMES[i]), &values[i], problem);
    }
    return ok && read_param_array(&coordinate, MAV_PARAM_COUNT - LEGACY_PARAM_COUNT,
                                  values + MAV_LAT, problem);
}

static size_t get_next_item_number(const tstar_mission *mission) {
    const size_t item_count = mission->list.count;
    return item_count ? mission->list.items[item_count - 1].number + 1 : 1;
}

static bool append_item(const api_field *field, const tstar_item *item, tstar_mission *mission,
                        api_problem *problem) {
    tstar_error error;
    return problem_check_status(tstar_mission_add(mission, item, &error), &error, problem) ||
           field_propagate_error(field, problem);
}

/* The caller sets `origin`, `entry` and `part` of `item`. */
static bool read_simple_item(const api_field *field, tstar_item item, tstar_mission *mission,
                             api_problem *problem) {
    const api_field command_field = field_get_member(field, "command");
    const api_field frame_field = field_get_member(field, "frame");
    const api_field auto_continue = field_get_member(field, "autoContinue");
    long long command = 0, frame = 0, number = (long long)get_next_item_number(mission);
    if (!field_check_object(field, nullptr, problem) || !field_require(&command_field, problem) ||
        !field_read_integer(&command_field, 0, MAV_MAX_COMMAND, &command, problem) ||
        !field_require(&frame_field, problem) ||
        !field_read_integer(&frame_field, 0, MAV_MAX_FRAME, &frame, problem) ||
        !field_read_integer(FIELD_MEMBER(field, "doJumpId"), 0, MAX_ITEM_NUMBER, &number,
                            problem) ||
        !field_require(&auto_continue, problem) ||
        !field_read_bool(&auto_continue, &item.auto_continue, problem) ||
        !read_params(field, item.params, problem)) {
        return false;
    }
    if (command >= MAV_FENCE_KEEP_IN_VERTEX && command <= MAV_FENCE_HOME_CIRCLE) {
        return FIELD_UNEXPECTED(&command_field, problem,
                                "a mission command. In a .plan, a fence belongs in `geoFence`.");
    }
    item.command = (int)command;
    item.frame = (int)frame;
    item.number = (size_t)number;
    return append_item(field, &item, mission, problem);
}

static bool read_survey(const api_field *items, size_t entry_index, tstar_mission *mission,
                        api_problem *problem) {
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(items->value); i++) {
        const tstar_item item = {.origin = TSTAR_ITEM_IN_SURVEY, .entry = entry_index, .part = i};
        ok = read_simple_item(FIELD_ITEM(items, i), item, mission, problem);
    }
    return ok;
}

/* `field` is [latitude, longitude, altitude]. */
static bool read_position_item(const api_field *field, int command, int frame, tstar_item *item,
                               api_problem *problem) {
    tstar_vec2 coordinate;
    double altitude = 0;
    if (!qgc_read_coordinate(field, &coordinate, problem) ||
        !read_param(FIELD_ITEM(field, 2), &altitude, problem)) {
        return false;
    }
    *item = tstar_item_at(command, coordinate, frame, altitude);
    return true;
}

/* QGroundControl expands a landing pattern to three items. */
static bool read_landing_pattern(const api_field *field, tstar_mission *mission,
                                 api_problem *problem) {
    const char *approach_name = field_has_member(field, "loiterCoordinate")
                                    ? "loiterCoordinate"
                                    : "landingApproachCoordinate";
    const bool is_absolute = json_is_false(json_object_get(field->value, "altitudesAreRelative"));
    const bool has_loiter = !json_is_false(json_object_get(field->value, "useLoiterToAlt"));
    const bool is_clockwise = !json_is_false(json_object_get(field->value, "loiterClockwise"));
    const double radius = json_number_value(json_object_get(field->value, "loiterRadius"));
    const int frame = is_absolute ? MAV_FRAME_SEA_LEVEL : MAV_FRAME_HOME;
    tstar_item items[3] = {
        {.command = MAV_LAND_START, .frame = MAV_FRAME_NO_POSITION, .auto_continue = true}};
    bool ok = read_position_item(FIELD_MEMBER(field, approach_name),
                                 has_loiter ? MAV_LOITER_TO_ALTITUDE : MAV_WAYPOINT, frame,
                                 &items[1], problem) &&
              read_position_item(FIELD_MEMBER(field, "landCoordinate"), MAV_LAND, frame, &items[2],
                                 problem);
    items[1].params[MAV_P2] = is_clockwise ? radius : -radius;
    items[1].params[MAV_P4] = 1; /* exit the circle tangentially */
    for (size_t i = 0; ok && i < ARRAY_LENGTH(items); i++) {
        items[i].origin = TSTAR_ITEM_IN_LANDING;
        items[i].number = get_next_item_number(mission);
        items[i].entry = field->index;
        items[i].part = i;
        ok = append_item(field, &items[i], mission, problem);
    }
    return ok;
}

static bool read_entry(const api_field *field, tstar_mission *mission, api_problem *problem) {
    const api_field type = field_get_member(field, "type");
    const api_field transects = field_get_member(field, "TransectStyleComplexItem");
    const api_field survey_items = field_get_member(&transects, "Items");
    const size_t index = field->index;
    if (!field_check_object(field, nullptr, problem) || !field_require(&type, problem) ||
        !field_read_choice(&type, FIELD_NAMES("ComplexItem", "SimpleItem", "missionItem"), &(int){},
                           problem)) {
        return false;
    }
    if (!json_matches_keyword(type.value, "ComplexItem")) {
        return read_simple_item(field, (tstar_item){.origin = TSTAR_ITEM_PLAIN, .entry = index},
                                mission, problem);
    }
    if (json_array_size(survey_items.value) > 0) {
        return read_survey(&survey_items, index, mission, problem);
    }
    if (json_object_get(field->value, "landCoordinate")) {
        return read_landing_pattern(field, mission, problem);
    }
    const tstar_item opaque_item = {
        .origin = TSTAR_ITEM_OPAQUE, .number = get_next_item_number(mission), .entry = index};
    return append_item(field, &opaque_item, mission, problem);
}

/* An invalid point gets a NaN position, so it stays in the file and is reported as unchecked. */
static bool read_rally_points(const api_field *points, tstar_mission *mission,
                              api_problem *problem) {
    size_t point_count = 0;
    bool ok = !json_is_array(points->value) ||
              field_read_array(points, TSTAR_MISSION_MAX_ITEMS, &point_count, problem);
    for (size_t i = 0; ok && i < point_count; i++) {
        tstar_item item;
        if (!read_position_item(FIELD_ITEM(points, i), MAV_RALLY_POINT, MAV_FRAME_HOME, &item,
                                problem)) {
            item = tstar_item_at(MAV_RALLY_POINT, (tstar_vec2){NAN, NAN}, MAV_FRAME_HOME, NAN);
        }
        ok = tstar_mission_add_rally_point(mission, &item, nullptr) == TSTAR_OK ||
             PROBLEM_FAIL_MEMORY(problem);
    }
    return ok;
}

static bool read_settings(const api_field *body, tstar_mission *mission, api_problem *problem) {
    const api_field home = field_get_member(body, "plannedHomePosition");
    const double firmware = json_number_value(json_object_get(body->value, "firmwareType"));
    const double vehicle_type = json_number_value(json_object_get(body->value, "vehicleType"));
    mission->autopilot = firmware == TSTAR_AUTOPILOT_PX4         ? TSTAR_AUTOPILOT_PX4
                         : firmware == TSTAR_AUTOPILOT_ARDUPILOT ? TSTAR_AUTOPILOT_ARDUPILOT
                                                                 : TSTAR_AUTOPILOT_GENERIC;
    mission->cruise_speed = json_number_value(json_object_get(body->value, "cruiseSpeed"));
    mission->hover_speed = json_number_value(json_object_get(body->value, "hoverSpeed"));
    mission->is_vtol = vehicle_type >= FIRST_VTOL_TYPE && vehicle_type <= LAST_VTOL_TYPE;
    return field_require(&home, problem) &&
           read_position_item(&home, MAV_WAYPOINT, MAV_FRAME_SEA_LEVEL, &mission->home, problem);
}

bool qgc_read_mission(const api_field *plan, mission_file *file, tstar_mission *mission,
                      api_problem *problem) {
    const api_field body = field_get_member(plan, "mission");
    const api_field rally = field_get_member(plan, "rallyPoints");
    const api_field items = field_get_member(&body, "items");
    *file = (mission_file){.format = MISSION_QGC, .document = plan->value};
    if (!body.value && json_is_array(field_get_member(plan, "items").value)) {
        return FIELD_INVALID(plan, problem,
                             "The input is a .mission file, from QGroundControl before 3.2; "
                             "expected a .plan. Open it in QGroundControl, and save it again.");
    }
    size_t entry_count = 0;
    bool ok =
        field_read_choice(FIELD_MEMBER(plan, "fileType"), FIELD_NAMES("Plan"), &(int){}, problem) &&
        field_require(&body, problem) && field_check_object(&body, nullptr, problem) &&
        field_check_object(&rally, nullptr, problem) && field_require(&items, problem) &&
        field_read_array(&items, TSTAR_MISSION_MAX_ITEMS, &entry_count, problem) &&
        read_settings(&body, mission, problem) &&
        read_rally_points(FIELD_MEMBER(&rally, "points"), mission, problem);
    for (size_t i = 0; ok && i < entry_count; i++) {
        ok = read_entry(FIELD_ITEM(&items, i), mission, problem);
    }
    tstar_error error;
    return ok &&
           (problem_check_status(tstar_mission_link_jumps(mission, &error), &error, problem) ||
            field_propagate_error(&items, problem));
}
