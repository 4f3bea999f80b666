#include "api/formats/request/options.h"

#include "api/formats/metar/read.h"
#include "service/base/vec2.h"

/* The result is exact at the cardinal directions, where sin and cos of a rounded angle are not. */
static tstar_vec2 velocity_from_bearing(double speed, double from_deg) {
    int quadrant = 0;
    const double offset_rad = remquo(fmod(from_deg, 360), 90, &quadrant) * RADIANS_PER_DEGREE;
    tstar_vec2 velocity = {-speed * sin(offset_rad), -speed * cos(offset_rad)};
    for (int i = 0; i < (quadrant + 4) % 4; i++) {
        velocity = (tstar_vec2){velocity.y, -velocity.x};
    }
    return velocity;
}

static bool read_components(const api_field *field, tstar_vec2 *velocity, api_problem *problem) {
    return field_read_required_number(FIELD_MEMBER(field, "east"), RANGE_ANY, &velocity->x,
                                      problem) &&
           field_read_required_number(FIELD_MEMBER(field, "north"), RANGE_ANY, &velocity->y,
                                      problem);
}

static bool read_bearing(const api_field *field, tstar_vec2 *velocity, api_problem *problem) {
    const api_field direction = field_get_member(field, "from_deg");
    double speed = 0, from_deg = 0;
    if (!field_read_required_number(FIELD_MEMBER(field, "speed"), RANGE_NOT_NEGATIVE, &speed,
                                    problem) ||
        (speed > 0 && !field_require(&direction, problem)) ||
        !field_read_number(&direction, RANGE_ANY, &from_deg, problem)) {
        return false;
    }
    *velocity = velocity_from_bearing(speed, from_deg);
    return true;
}

static bool read_metar(const api_field *metar, api_wind *wind, tstar_warnings *warnings,
                       api_problem *problem) {
    const char *report = "";
    metar_wind reported_wind;
    if (!field_read_string(metar, &report, problem) ||
        !metar_read(report, &reported_wind, warnings, problem)) {
        return field_propagate_error(metar, problem);
    }
    wind->velocity = velocity_from_bearing(reported_wind.speed, reported_wind.from_deg);
    wind->uncertainty = reported_wind.uncertainty;
    return true;
}

static bool read_velocity(const api_field *field, api_wind *wind, tstar_warnings *warnings,
                          api_problem *problem) {
    const api_field metar = field_get_member(field, "metar");
    const bool has_components = field_has_member(field, "east") || field_has_member(field, "north");
    const bool has_bearing =
        field_has_member(field, "speed") || field_has_member(field, "from_deg");
    if (metar.value && (has_components || has_bearing)) {
        return FIELD_INVALID(field, problem,
                             "The wind is specified twice; expected only one of metar, east and "
                             "north, or speed and from_deg.");
    }
    if (metar.value) {
        return read_metar(&metar, wind, warnings, problem);
    }
    if (field->value && !has_components && !has_bearing) {
        tstar_warnings_add(warnings, "The wind has no speed, so the plan is for calm air.");
    }
    tstar_vec2 polar_velocity = {};
    if ((has_components && !read_components(field, &wind->velocity, problem)) ||
        (has_bearing && !read_bearing(field, &polar_velocity, problem))) {
        return false;
    }
    wind->velocity = has_components ? wind->velocity : polar_velocity;
    const tstar_vec2 difference = vec2_sub(wind->velocity, polar_velocity);
    if (has_bearing &&
        hypot(difference.x, difference.y) > 1e-6 * hypot(polar_velocity.x, polar_velocity.y)) {
        return FIELD_INVALID(field, problem,
                             "The wind is specified twice, and the values differ: speed and "
                             "from_deg imply east = %.6g and north = %.6g. Remove one pair.",
                             polar_velocity.x + 0.0, polar_velocity.y + 0.0);
    }
    return true;
}

bool wind_read(const api_field *field, api_wind *wind, tstar_warnings *warnings,
               api_problem *problem) {
    const char *const *names =
        FIELD_NAMES("east", "north", "speed", "from_deg", "metar", "resolution", "uncertainty");
    *wind = (api_wind){};
    return field_check_object(field, names, problem) &&
           read_velocity(field, wind, warnings, problem) &&
           field_read_number(FIELD_MEMBER(field, "resolution"), RANGE_NOT_NEGATIVE,
                             &wind->resolution, problem) &&
           field_read_number(FIELD_MEMBER(field, "uncertainty"), RANGE_NOT_NEGATIVE,
                             &wind->uncertainty, problem);
}
