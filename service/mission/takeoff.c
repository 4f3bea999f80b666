/* Selects the course and the altitude of the climb that begins an exported mission. */
#include "service/autopilot/firmware.h"
#include "service/mission/export.h"

/* PX4 takes its course from the bearing to the item, so the item must be at least this far away. */
constexpr double MIN_CLIMB_LENGTH_M = 200;

/* The end of a high climb is uncertain, so it needs this many turn radii of margin. */
constexpr double HIGH_CLIMB_MARGIN_RADII = 3;

constexpr int COURSE_COUNT = 36;

/* Raising a climb lengthens it, so that it may end over still higher ground. */
constexpr int MAX_ALTITUDE_ITERATION_COUNT = 6;

static void select_models(const model_ensemble *ensemble, model_ensemble *models) {
    *models = *ensemble;
    for (size_t i = 0; i < ensemble->nominal_count; i++) {
        flight_model model = ensemble->items[i];
        model.is_perturbed = true;
        if (!model.firmware->uses_takeoff_position) {
            models->items[models->count++] = model;
            models->items[models->count++] = model;
        }
    }
}

/* Returns false if a model cannot hold `course` in its wind. */
static bool simulate_climbs(const flight_environment *environment, const takeoff_request *request,
                            double course, takeoff_climb *climb) {
    double max_length = MIN_CLIMB_LENGTH_M;
    for (size_t i = 0; i < climb->models.count; i++) {
        const flight_model *model = &climb->models.items[i];
        const double error_sign = i < environment->ensemble.count ? 0 : i % 2 ? 1 : -1;
        const tstar_vec2 direction =
            vec2_from_angle(course + error_sign * TAKEOFF_COURSE_ERROR_RAD);
        aircraft_state *state = &climb->end_states[i];
        *state = aircraft_from_course(model, request->home, request->ground_altitude, direction,
                                      model->parameters.cruise_airspeed);
        if (simulate_takeoff(model, direction, climb->altitude, state, nullptr) != TSTAR_OK) {
            return false;
        }
        max_length =
            max_double(max_length, vec2_get_length(vec2_sub(state->position, request->home)));
    }
    climb->end = round_position(
        environment->scene, vec2_add_scaled(request->home, vec2_from_angle(course), max_length));
    return true;
}

/* Validates each model's climb and the leg to the item, and then the point where each ends. */
static void validate_climbs(const flight_environment *environment, const takeoff_request *request,
                            takeoff_climb *climb) {
    trajectory_rules rules = {environment_get_collision_space(environment),
                              .scene = environment->scene};
    climb->violation.code = nullptr;
    for (size_t i = 0; i < 2 * (climb->models.count + 1) && !climb->violation.code; i++) {
        const trajectory_point home = {request->home, request->ground_altitude, 0};
        const trajectory_point end = {i < 2 ? climb->end : climb->end_states[i / 2 - 1].position,
                                      climb->altitude, 0};
        rules.touches_ground = i % 2 == 0;
        const trajectory_segment segment =
            segment_from_samples(rules.touches_ground ? home : end, end, environment->wind);
        find_path_violation(rules, trajectory_get_view(&segment, 1), &climb->violation);
    }
}

/* Climbs along `course` to the legal altitude nearest to `altitude`. The steepest climb continues
 * level to the item. Returns false if the wind is too strong. */
static bool build_climb(const flight_environment *environment, const takeoff_request *request,
                        double course, double altitude, takeoff_climb *climb) {
    collision_space space = environment_get_collision_space(environment);
    space.clearance += TSTAR_MISSION_MARGIN;
    for (int i = 0; i < MAX_ALTITUDE_ITERATION_COUNT; i++) {
        climb->altitude = altitude;
        if (!simulate_climbs(environment, request, course, climb)) {
            return false;
        }
        const line_segment level_part = {climb->end_states[0].position, climb->end};
        const double legal_altitude =
            space.heights ? find_legal_altitude(&space, level_part, altitude, ALTITUDE_MARGIN_M)
                          : NAN;
        if (!(fabs(legal_altitude - altitude) > 1)) {
            break;
        }
        altitude = ceil(legal_altitude);
    }
    validate_climbs(environment, request, climb);
    return true;
}

/* Tries `course_count` courses, in order of their difference from the requested one, for a valid
 * climb that ends `margin_radii` turn radii beyond the clearance. */
static bool find_climb(const flight_environment *environment, const takeoff_request *request,
                       int course_count, double altitude, double margin_radii,
                       takeoff_climb *climb) {
    const double margin =
        margin_radii * environment_get_turn_radius(environment, environment->vehicle.v_max);
    for (int i = 0; i < course_count; i++) {
        const int step_count = (i + 1) / 2 * (i % 2 ? 1 : -1);
        const double course = request->course + FULL_TURN_RAD * step_count / COURSE_COUNT;
        if (build_climb(environment, request, course, altitude, climb) && !climb->violation.code &&
            environment_get_obstacle_distance(environment, climb->end) >
                environment->clearance + margin) {
            return true;
        }
    }
    return false;
}

tstar_status plan_takeoff(const mission_context *context, const takeoff_request *request,
                          takeoff_climb *climb) {
    const flight_environment *environment = &context->environment;
    const int course_count = request->is_course_free ? COURSE_COUNT : 1;
    const double low_altitude =
        min_double(request->altitude, request->ground_altitude + MIN_TAKEOFF_HEIGHT_M);
    select_models(&environment->ensemble, &climb->models);
    if (find_climb(environment, request, 1, request->altitude, HIGH_CLIMB_MARGIN_RADII, climb) ||
        find_climb(environment, request, course_count, low_altitude, 1, climb) ||
        find_climb(environment, request, course_count, low_altitude, 0, climb) ||
        build_climb(environment, request, request->course, low_altitude, climb)) {
        return TSTAR_OK;
    }
    return ERROR_SET(environment->error, TSTAR_WIND_TOO_STRONG, TSTAR_SUBJECT_WIND,
                     "The wind speed is %.4g, and the aircraft cannot hold the takeoff's course at "
                     "its cruise airspeed; expected a weaker wind.",
                     vec2_get_length(environment->wind));
}
