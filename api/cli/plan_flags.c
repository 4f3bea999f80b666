#include "api/cli/plan.h"

#include <math.h>
#include <stdio.h>

#include "api/cli/cli.h"

constexpr int USAGE_COLUMN_WIDTH = 25;

typedef enum plan_flag_kind {
    FLAG_STRING, /* FLAG_STRING and FLAG_SWITCH set the plan_arguments member at `offset` */
    FLAG_SWITCH,
    FLAG_FILE_LIST,
    FLAG_NUMBER_FIELD, /* each _FIELD kind sets the request's field `key`, in `object` if any */
    FLAG_STRING_FIELD,
    FLAG_TRUE_FIELD,
    FLAG_FALSE_FIELD,
    FLAG_COORDINATE_FIELD,
    FLAG_CURVE_FIELD,
} plan_flag_kind;

#define STRING(member) .kind = FLAG_STRING, .offset = offsetof(plan_arguments, member)
#define SWITCH(member) .kind = FLAG_SWITCH, .offset = offsetof(plan_arguments, member)
#define FILE_LIST(name) .kind = FLAG_FILE_LIST, .key = (name)
#define FIELD(type, parent, name) .kind = FLAG_##type##_FIELD, .object = (parent), .key = (name)
#define NUMBER(parent, name) FIELD(NUMBER, parent, name)

static const cli_flag FLAGS[] = {
    {"--output", "FILE", "write FILE; it is unchanged if the job fails", STRING(output),
     .short_name = "-o", .heading = "Output"},
    {"--format", "FORMAT", "json, geojson, csv, svg, kml, qgc, wpl or mission", STRING(format),
     .short_name = "-f"},
    {"--interval", "SECONDS", "sampling interval of the format csv", STRING(interval)},
    {"--report", "FILE", "also write a mission's full reply, as JSON", STRING(report)},
    {"--strict", nullptr, "fail if any part of a mission is not collision-free", SWITCH(is_strict)},
    {"--no-reroute", nullptr, "only predict and check a mission", FIELD(FALSE, nullptr, "reroute")},
    {"--quiet", nullptr, "print only warnings and errors", SWITCH(is_quiet), .short_name = "-q"},
    HELP_FLAG,

    {"--parameters", "FILE", "autopilot parameters; they also define the vehicle",
     STRING(parameters), .heading = "Vehicle and wind (m/s; set one turn limit)"},
    {"--v-min", "SPEED", "minimum airspeed, which must be safe at full bank",
     NUMBER("vehicle", "v_min")},
    {"--v-max", "SPEED", "maximum airspeed", NUMBER("vehicle", "v_max")},
    {"--max-bank-deg", "ANGLE", "turn limit, as bank", NUMBER("vehicle", "max_bank_deg")},
    {"--max-lateral-accel", "A", "turn limit, in m/s^2", NUMBER("vehicle", "max_lateral_accel")},
    {"--max-turn-rate-deg", "R", "turn limit, in degrees per second",
     NUMBER("vehicle", "max_turn_rate_deg")},
    {"--stall-speed", "SPEED", "in level flight; validates --v-min",
     NUMBER("vehicle", "stall_speed")},
    {"--cruise-speed", "SPEED", "a mission's initial airspeed", NUMBER(nullptr, "cruise_speed")},
    {"--wind-speed", "SPEED", "with --wind-from-deg (default: calm)", NUMBER("wind", "speed")},
    {"--wind-from-deg", "ANGLE", "true bearing that the wind is from", NUMBER("wind", "from_deg")},
    {"--wind-east", "SPEED", "or the air's velocity toward the east", NUMBER("wind", "east")},
    {"--wind-north", "SPEED", "and toward the north", NUMBER("wind", "north")},
    {"--wind-uncertainty", "SPEED", "maximum wind error, for a mission",
     NUMBER("wind", "uncertainty")},
    {"--metar", "REPORT", "or a METAR's wind, such as 27010KT", FIELD(STRING, "wind", "metar")},

    {"--power", "V:W,V:W,...", "watts in level flight at each airspeed",
     FIELD(CURVE, "vehicle", "power"), .heading = "Energy"},
    {"--battery-wh", "WH", "initial battery energy", NUMBER("vehicle", "battery_wh")},
    {"--reserve-wh", "WH", "minimum final energy (default: 0)", NUMBER("vehicle", "reserve_wh")},
    {"--mass-kg", "KG", "mass, for the climb energy", NUMBER("vehicle", "mass_kg")},
    {"--hover-watts", "WATTS", "power in a mission's hover", NUMBER("vehicle", "hover_watts")},
    {"--cruise", "GOAL", "fastest, or range for minimum energy", FIELD(STRING, nullptr, "cruise")},

    {"--fence", "FILE", "keep-in zones; may be repeated", FILE_LIST("keep_in"),
     .heading =
         "Obstacles (zones are GeoJSON, KML, KMZ, OpenAir, geozones, .plan, WPL, .fen or .poly)"},
    {"--keep-in", "FILE", "the same as --fence", FILE_LIST("keep_in")},
    {"--no-fly", "FILE", "no-fly zones; may be repeated", FILE_LIST("no_fly")},
    {"--map", "FILE", "a request's map object, as JSON", STRING(map)},
    {"--data-dir", "DIR", "a server's stored maps and terrain", STRING(data_directory)},
    {"--clearance", "LENGTH", "minimum obstacle distance (default: 0)",
     NUMBER(nullptr, "clearance")},

    {"--min-agl", "METRES", "minimum height above the ground", NUMBER("altitude", "min_agl"),
     .heading = "Heights"},
    {"--max-agl", "METRES", "maximum height above the ground", NUMBER("altitude", "max_agl")},
    {"--min-amsl", "METRES", "minimum height above sea level", NUMBER("altitude", "min_amsl")},
    {"--max-amsl", "METRES", "maximum height above sea level", NUMBER("altitude", "max_amsl")},
    {"--max-climb-rate", "SPEED", "climb rate limit, in m/s", NUMBER("vehicle", "max_climb_rate")},
    {"--max-sink-rate", "SPEED", "sink rate limit, in m/s", NUMBER("vehicle", "max_sink_rate")},

    {"--terrain", "FILE", "ground elevations; may be repeated", FILE_LIST("terrain"),
     .heading = "Terrain (GeoTIFF or SRTM .hgt, which may be zipped or gzipped)"},
    {"--terrain-dir", "DIR", "or a directory of tiles to select from", STRING(terrain_directory)},
    {"--terrain-unit", "UNIT", "m or ft (default: the file's own, or m)", STRING(terrain.unit)},
    {"--terrain-reference", "REF", "amsl or ellipsoid (default: the file's own, or amsl)",
     STRING(terrain.reference)},
    {"--fill-voids", "CELLS", "fill voids up to this size", STRING(terrain.fill_voids)},

    {"--epsilon", "E", "suboptimality bound, 1 + E (default: 0.1)", NUMBER(nullptr, "epsilon"),
     .heading = "Search"},
    {"--time-limit-ms", "MS", "planning timeout (default: 10000)",
     NUMBER(nullptr, "time_limit_ms")},

    {"--tolerance", "METRES", "maximum leg deviation (default: unlimited)",
     NUMBER("export", "tolerance"), .heading = "Waypoints"},
    {"--min-spacing", "METRES", "minimum waypoint spacing (default: 20)",
     NUMBER("export", "min_spacing")},
    {"--max-items", "COUNT", "the autopilot's capacity (default: 500)",
     NUMBER("export", "max_items")},
    {"--autopilot", "NAME", "px4, ardupilot or generic", FIELD(STRING, "export", "autopilot")},

    {"--altitude", "METRES", "of every waypoint; required with no heights",
     NUMBER("export", "altitude"), .heading = "A request as a new mission (--format qgc or wpl)"},
    {"--frame", "FRAME", "relative (the default), amsl or terrain",
     FIELD(STRING, "export", "frame")},
    {"--home", "LAT,LON[,ALT]", "ALT is above sea level (default: the start)",
     FIELD(COORDINATE, "export", "home")},
    {"--takeoff", nullptr, "begin with a takeoff from home", FIELD(TRUE, "export", "takeoff")},
    {"--landing", "LAT,LON[,ALT]", "landing position, after the goal",
     FIELD(COORDINATE, "export", "landing")},
    {"--min-speed-hold", "SECONDS", "omit shorter speed changes (default: 3)",
     NUMBER("export", "min_speed_hold")},
};

void plan_print_help(void) {
    puts("Usage: tstar plan [OPTION]... FILE|-\n"
         "Plan a flight, or re-route a mission, with no server.\n"
         "\n"
         "FILE is a JSON request for a plan, a tour, a batch, a matrix or a mission, a\n"
         "QGroundControl .plan, or a QGC WPL file. Options override the fields of a\n"
         "request, or a batch's defaults. Without --format, the extension of --output\n"
         "selects the format, or else a mission keeps its input format.");
    for (size_t i = 0; i < ARRAY_LENGTH(FLAGS); i++) {
        cli_print_flag(&FLAGS[i], USAGE_COLUMN_WIDTH);
        putchar('\n');
    }
    puts("\nExamples:\n"
         "  tstar plan request.json --output flight.svg\n"
         "  tstar plan in.plan --v-min 16 --v-max 24 --max-bank-deg 35 --metar 27010KT \\\n"
         "      --no-fly zones.geojson --clearance 30 --output out.plan\n"
         "\n"
         "The exit status is 0 on success, 1 if the job fails, and 2 for bad usage.");
}

/* Returns the number count, or 0 unless `text` is at most `max_count` comma-separated numbers. */
static size_t parse_numbers(const char *text, double *values, size_t max_count) {
    for (size_t count = 0; count < max_count; count++) {
        char *end = nullptr;
        values[count] = strtod(text, &end);
        if (end == text || !isfinite(values[count]) || (*end && *end != ',')) {
            return 0;
        }
        if (!*end) {
            return count + 1;
        }
        text = end + 1;
    }
    return 0;
}

/* Appends the points of `text`, such as 16:160,20:190, to the array `curve`. */
static bool parse_curve(const cli_flag *flag, const char *text, json_t *curve,
                        api_problem *problem) {
    for (const char *cursor = text;;) {
        char *colon = nullptr, *end = nullptr;
        const double airspeed = strtod(cursor, &colon);
        const double watts = *colon == ':' ? strtod(colon + 1, &end) : NAN;
        if (!end || !(airspeed > 0 && watts > 0 && isfinite(airspeed + watts)) ||
            (*end && *end != ',')) {
            return PROBLEM_INVALID(
                problem, "%s is \"%.60s\"; expected airspeeds and watts, such as 16:160,24:320.",
                flag->name, text);
        }
        json_t *point = json_pack("{s:f,s:f}", "airspeed", airspeed, "watts", watts);
        if (json_array_append_new(curve, point) != 0) {
            return PROBLEM_FAIL_MEMORY(problem);
        }
        if (!*end) {
            return true;
        }
        cursor = end + 1;
    }
}

/* The caller owns `value` even after a failure. It is nullptr if allocation fails. */
static bool parse_field(const cli_flag *flag, const char *text, json_t **value,
                        api_problem *problem) {
    if (flag->kind == FLAG_CURVE_FIELD) {
        *value = json_array();
        return parse_curve(flag, text, *value, problem);
    }
    if (!text || flag->kind == FLAG_STRING_FIELD) {
        *value = text ? json_string_nocheck(text) : json_boolean(flag->kind == FLAG_TRUE_FIELD);
        return true;
    }
    const bool is_coordinate = flag->kind == FLAG_COORDINATE_FIELD;
    double numbers[3] = {};
    const size_t count = parse_numbers(text, numbers, is_coordinate ? 3 : 1);
    if (count < (is_coordinate ? 2 : 1)) {
        return PROBLEM_INVALID(problem, "%s is \"%.60s\"; expected %s, with a point for decimals.",
                               flag->name, text, is_coordinate ? flag->value_name : "a number");
    }
    *value = is_coordinate ? json_pack(count == 3 ? "{s:f,s:f,s:f}" : "{s:f,s:f}", "lat",
                                       numbers[0], "lon", numbers[1], "altitude", numbers[2])
                           : json_real(numbers[0]);
    return true;
}

static json_t *get_or_create_member(json_t *object, const char *key, json_t *(*create)(void)) {
    if (!json_object_get(object, key)) {
        json_object_set_new(object, key, create());
    }
    return json_object_get(object, key);
}

static bool handle_argument(void *context, const cli_flag *flag, const char *text,
                            api_problem *problem) {
    plan_arguments *arguments = context;
    if (!flag || flag->kind == FLAG_STRING) {
        const char **member =
            flag ? (const char **)((char *)arguments + flag->offset) : &arguments->input;
        const char *previous_value = *member;
        *member = text;
        return !previous_value ||
               PROBLEM_INVALID(problem, "%s is both \"%.200s\" and \"%.200s\"; expected one value.",
                               flag ? flag->name : "FILE", previous_value, text);
    }
    if (flag->kind == FLAG_SWITCH) {
        *(bool *)((char *)arguments + flag->offset) = true;
        return true;
    }
    if (flag->kind == FLAG_FILE_LIST) {
        json_t *paths = get_or_create_member(arguments->files, flag->key, json_array);
        return json_array_append_new(paths, json_string_nocheck(text)) == 0 ||
               PROBLEM_FAIL_MEMORY(problem);
    }
    json_t *object = flag->object
                         ? get_or_create_member(arguments->fields, flag->object, json_object)
                         : arguments->fields;
    json_t *value = nullptr;
    const bool is_set =
        parse_field(flag, text, &value, problem) &&
        (json_object_set(object, flag->key, value) == 0 || PROBLEM_FAIL_MEMORY(problem));
    json_decref(value);
    return is_set;
}

bool plan_parse_arguments(int argc, char **argv, plan_arguments *arguments, api_problem *problem) {
    *arguments = (plan_arguments){.fields = json_object(), .files = json_object()};
    cli_parser parser = {FLAGS, ARRAY_LENGTH(FLAGS), handle_argument, .context = arguments};
    const bool is_parsed = cli_parse_arguments(&parser, argc, argv, problem);
    arguments->is_help_requested = parser.is_help_requested;
    return is_parsed &&
           (parser.is_help_requested || arguments->input ||
            PROBLEM_INVALID(problem, "FILE is missing; expected a path, or - for stdin."));
}

void plan_arguments_free(plan_arguments *arguments) {
    json_decref(arguments->fields);
    json_decref(arguments->files);
}
