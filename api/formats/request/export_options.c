#include "api/formats/request/options.h"

#define COMMON_FIELDS "tolerance", "min_spacing", "max_items", "autopilot"

constexpr number_range RANGE_ALTITUDE_M = {.min = -1000, .max = 100'000};

static bool read_common_options(const api_field *field, tstar_mission_options *options,
                                api_problem *problem) {
    static constexpr tstar_autopilot AUTOPILOTS[] = {TSTAR_AUTOPILOT_PX4, TSTAR_AUTOPILOT_ARDUPILOT,
                                                     TSTAR_AUTOPILOT_GENERIC};
    const api_field autopilot = field_get_member(field, "autopilot");
    long long max_items = (long long)options->max_items;
    int autopilot_index = 0;
    if (!field_read_number(FIELD_MEMBER(field, "tolerance"), RANGE_BETWEEN(0.1, 10'000),
                           &options->tolerance, problem) ||
        !field_read_number(FIELD_MEMBER(field, "min_spacing"), RANGE_BETWEEN(0, 10'000),
                           &options->min_spacing, problem) ||
        !field_read_integer(FIELD_MEMBER(field, "max_items"), 1, TSTAR_MISSION_MAX_ITEMS,
                            &max_items, problem) ||
        !field_read_choice(&autopilot, FIELD_NAMES("px4", "ardupilot", "generic"), &autopilot_index,
                           problem)) {
        return false;
    }
    options->max_items = (size_t)max_items;
    const tstar_autopilot default_autopilot =
        options->parameters ? tstar_parameters_autopilot(options->parameters) : options->autopilot;
    options->autopilot = autopilot.value ? AUTOPILOTS[autopilot_index] : default_autopilot;
    return !options->parameters || options->autopilot == default_autopilot ||
           options->autopilot == TSTAR_AUTOPILOT_GENERIC ||
           FIELD_UNEXPECTED(&autopilot, problem, "generic or %s.",
                            default_autopilot == TSTAR_AUTOPILOT_PX4
                                ? "px4, because the parameters are PX4's"
                                : "ardupilot, because the parameters are ArduPlane's");
}

static bool read_position(const api_field *field, bool *is_present, tstar_vec2 *coordinate,
                          double *altitude, api_problem *problem) {
    *is_present = field->value != nullptr;
    return !*is_present ||
           (field_check_object(field, FIELD_NAMES("lat", "lon", "altitude"), problem) &&
            field_read_required_number(FIELD_MEMBER(field, "lat"), RANGE_BETWEEN(-90, 90),
                                       &coordinate->y, problem) &&
            field_read_required_number(FIELD_MEMBER(field, "lon"), RANGE_BETWEEN(-180, 180),
                                       &coordinate->x, problem) &&
            field_read_number(FIELD_MEMBER(field, "altitude"), RANGE_ALTITUDE_M, altitude,
                              problem));
}

static bool read_altitude(const api_field *field, bool is_required, tstar_mission_options *options,
                          api_problem *problem) {
    static constexpr int FRAMES[] = {MAV_FRAME_HOME, MAV_FRAME_SEA_LEVEL, MAV_FRAME_TERRAIN};
    const api_field altitude = field_get_member(field, "altitude");
    int frame_index = 0;
    if (!altitude.value && is_required) {
        return FIELD_UNEXPECTED(&altitude, problem,
                                "metres above home, because no default is safe. For example, add "
                                "\"export\": {\"altitude\": 80}.");
    }
    if (!field_read_choice(FIELD_MEMBER(field, "frame"), FIELD_NAMES("relative", "amsl", "terrain"),
                           &frame_index, problem)) {
        return false;
    }
    options->frame = FRAMES[frame_index];
    return field_read_number(&altitude, RANGE_ALTITUDE_M, &options->altitude, problem);
}

bool export_options_check_names(const api_field *field, api_problem *problem) {
    const char *const *names = FIELD_NAMES("altitude", "frame", "home", "takeoff", "landing",
                                           "min_speed_hold", "strict", COMMON_FIELDS);
    return field_check_object(field, names, problem);
}

bool export_options_read(const api_field *field, mission_format format, bool needs_altitude,
                         tstar_mission_options *options, api_problem *problem) {
    options->autopilot = format == MISSION_QGC ? TSTAR_AUTOPILOT_PX4 : TSTAR_AUTOPILOT_ARDUPILOT;
    options->home_is_an_item = format == MISSION_WPL;
    return export_options_check_names(field, problem) &&
           read_altitude(field, needs_altitude, options, problem) &&
           read_common_options(field, options, problem) &&
           field_read_number(FIELD_MEMBER(field, "min_speed_hold"), RANGE_BETWEEN(0, 3600),
                             &options->min_speed_hold, problem) &&
           field_read_bool(FIELD_MEMBER(field, "takeoff"), &options->takeoff, problem) &&
           read_position(FIELD_MEMBER(field, "landing"), &options->has_landing, &options->landing,
                         &options->landing_altitude, problem) &&
           read_position(FIELD_MEMBER(field, "home"), &options->has_home, &options->home,
                         &options->home_altitude, problem) &&
           field_read_bool(FIELD_MEMBER(field, "strict"), &options->strict, problem);
}

bool export_options_read_for_detours(const api_field *field, tstar_autopilot autopilot,
                                     tstar_mission_options *options, api_problem *problem) {
    options->autopilot = autopilot;
    return field_check_object(field, FIELD_NAMES(COMMON_FIELDS), problem) &&
           read_common_options(field, options, problem);
}
