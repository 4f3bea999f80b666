#include "api/formats/metar/read.h"

#include <ctype.h>

#include "service/base/array.h"
#include "service/base/vec2.h"

constexpr double KNOT_M_S = METRES_PER_NAUTICAL_MILE / 3600;

/* Up to this speed, VRB means a light wind. Above it, VRB means a squall. */
constexpr double MAX_VARIABLE_SPEED_M_S = 6 * KNOT_M_S;

/* One token of a report, in upper case. A longer one is truncated, and then matches nothing. */
typedef struct metar_group {
    char text[20];
} metar_group;

typedef struct reported_wind {
    int from_deg; /* -1 if variable */
    double speed, gust_speed;
} reported_wind;

static bool is_group_character(char character) {
    return character == '/' || (isascii(character) && isalnum(character));
}

/* The consume_ functions advance `cursor`. */
static bool consume_group(const char **cursor, metar_group *group) {
    while (**cursor && !is_group_character(**cursor)) {
        ++*cursor;
    }
    *group = (metar_group){};
    for (size_t length = 0; is_group_character(**cursor); ++*cursor) {
        if (length < sizeof group->text - 1) {
            group->text[length++] = (char)toupper(**cursor);
        }
    }
    return group->text[0] != '\0';
}

static bool consume_prefix(const char **cursor, const char *prefix) {
    const bool matches = strncmp(*cursor, prefix, strlen(prefix)) == 0;
    *cursor += matches ? strlen(prefix) : 0;
    return matches;
}

/* Consumes at most three digits. */
static bool consume_number(const char **cursor, int min_digit_count, int *number) {
    int digit_count = 0;
    for (*number = 0; digit_count < 3 && isdigit(**cursor); digit_count++) {
        *number = *number * 10 + (*(*cursor)++ - '0');
    }
    return digit_count >= min_digit_count;
}

/* Returns the unit of a wind group in m/s, or 0 for any other group. */
static double get_speed_unit(const metar_group *group) {
    static const struct {
        const char *name;
        double speed;
    } UNITS[] = {{"KT", KNOT_M_S}, {"KTS", KNOT_M_S}, {"MPS", 1}, {"KMH", 1 / 3.6}};
    const char *cursor = group->text;
    consume_prefix(&cursor, "VRB");
    if (!isdigit(*cursor) && *cursor != '/') {
        return 0;
    }
    cursor += strspn(cursor, "0123456789/GP");
    for (size_t i = 0; i < ARRAY_LENGTH(UNITS); i++) {
        if (strcmp(cursor, UNITS[i].name) == 0) {
            return UNITS[i].speed;
        }
    }
    return 0;
}

static bool parse_wind_group(const metar_group *group, reported_wind *wind, api_problem *problem) {
    const char *cursor = group->text;
    int from_deg = -1, speed = 0, gust_speed = 0;
    if (strchr(cursor, '/')) {
        return PROBLEM_INVALID(problem,
                               "The wind group %s is incomplete: the station did not measure it. "
                               "Use another report, or specify speed and from_deg.",
                               group->text);
    }
    if (!(consume_prefix(&cursor, "VRB") || consume_number(&cursor, 3, &from_deg)) ||
        !consume_number(&cursor, 2, &speed) ||
        (consume_prefix(&cursor, "G") && !consume_number(&cursor, 2, &gust_speed)) ||
        (*cursor != 'K' && *cursor != 'M')) {
        return PROBLEM_INVALID(problem,
                               "The wind group is %s; expected three digits of direction and two "
                               "or three of speed, as in 27010KT or 27010G20KT.",
                               group->text);
    }
    if (from_deg > 360 || (from_deg == 0 && speed > 0)) {
        return PROBLEM_INVALID(problem,
                               "The wind group %s has direction %03d; expected 001 to 360, which "
                               "is north. 000 is only for calm air.",
                               group->text, from_deg);
    }
    *wind = (reported_wind){from_deg, speed * get_speed_unit(group),
                            gust_speed * get_speed_unit(group)};
    return true;
}

static bool read_mean_wind(const metar_group *group, metar_wind *wind, tstar_warnings *warnings,
                           api_problem *problem) {
    reported_wind raw_wind;
    if (!parse_wind_group(group, &raw_wind, problem)) {
        return false;
    }
    const bool is_variable = raw_wind.from_deg < 0;
    if (is_variable && raw_wind.speed > MAX_VARIABLE_SPEED_M_S) {
        return PROBLEM_INVALID(problem,
                               "The wind %s is too strong to treat as calm; expected a "
                               "direction, or at most 6 knots. Specify speed and from_deg.",
                               group->text);
    }
    if (is_variable) {
        tstar_warnings_add(warnings,
                           "The wind %s has no direction, so the plan is for calm air. Expect a "
                           "drift of up to %.1f m/s.",
                           group->text, raw_wind.speed);
    }
    if (raw_wind.gust_speed > 0) {
        tstar_warnings_add(warnings,
                           "The wind gusts to %.1f m/s. A plan uses the mean wind only, but a "
                           "mission is also validated in the gusts.",
                           raw_wind.gust_speed);
    }
    const double max_speed = max_double(raw_wind.gust_speed, raw_wind.speed);
    *wind = is_variable
                ? (metar_wind){0, 0, max_speed}
                : (metar_wind){raw_wind.speed, raw_wind.from_deg, max_speed - raw_wind.speed};
    return true;
}

/* Matches a group such as 160V250. */
static void warn_variable_direction(const metar_group *group, tstar_warnings *warnings) {
    const char *cursor = group->text;
    int first_deg = 0, last_deg = 0;
    if (consume_number(&cursor, 3, &first_deg) && consume_prefix(&cursor, "V") &&
        consume_number(&cursor, 3, &last_deg) && !*cursor) {
        tstar_warnings_add(warnings,
                           "The wind direction varies from %03d to %03d degrees. The plan uses the "
                           "mean direction.",
                           first_deg, last_deg);
    }
}

static bool starts_forecast(const metar_group *group) {
    const char *cursor = group->text;
    return strcmp(cursor, "TEMPO") == 0 || strcmp(cursor, "BECMG") == 0 ||
           strcmp(cursor, "INTER") == 0 ||
           ((consume_prefix(&cursor, "FM") || consume_prefix(&cursor, "PROB")) && isdigit(*cursor));
}

bool metar_read(const char *report, metar_wind *wind, tstar_warnings *warnings,
                api_problem *problem) {
    metar_group observed_group = {}, next_group = {}, forecast_group = {};
    bool is_in_forecast = false;
    for (metar_group group; consume_group(&report, &group) && strcmp(group.text, "RMK") != 0;) {
        is_in_forecast |= starts_forecast(&group);
        if (get_speed_unit(&group) == 0) {
            next_group = observed_group.text[0] && !next_group.text[0] ? group : next_group;
        } else if (is_in_forecast) {
            forecast_group = group;
        } else if (observed_group.text[0]) {
            return PROBLEM_INVALID(problem,
                                   "The text has two wind groups, %s and %s; expected one report.",
                                   observed_group.text, group.text);
        } else {
            observed_group = group;
        }
    }
    if (!observed_group.text[0]) {
        return PROBLEM_INVALID(problem, "The report has no observed wind; expected a group such as "
                                        "27010KT, which ends in KT, MPS or KMH with no space.");
    }
    if (!read_mean_wind(&observed_group, wind, warnings, problem)) {
        return false;
    }
    warn_variable_direction(&next_group, warnings);
    if (forecast_group.text[0]) {
        tstar_warnings_add(warnings,
                           "The report forecasts the wind %s. The plan uses the observed %s.",
                           forecast_group.text, observed_group.text);
    }
    return true;
}
