/* Simulates the approach, capture, laps and exit of a loiter. */
#include "service/autopilot/integrator.h"

/* The course error at which a loiter is left. It grows by this angle with each further lap. */
constexpr double EXIT_ALIGNMENT_RAD = 10 * RADIANS_PER_DEGREE;

typedef struct loiter_progress {
    const loiter_target *target;
    guidance_circle circle;
    double altitude;
    double capture_time;    /* NAN before capture */
    double swept_angle;     /* since capture, in the direction of the loiter */
    double alignment_angle; /* swept since the end conditions were met */
    double lap_start_time;
    int lap_count; /* excluding skipped laps */
} loiter_progress;

/* Returns at most 0 if the aircraft is within `altitude_tolerance` of `loiter->altitude`. */
static double compute_climb_duration(const flight_integrator *integrator,
                                     const loiter_progress *loiter) {
    const autopilot_parameters *parameters = &integrator->model->parameters;
    const double climb = loiter->altitude - integrator->aircraft->altitude;
    return (fabs(climb) - parameters->altitude_tolerance) /
           (climb > 0 ? parameters->climb_rate : parameters->sink_rate);
}

static bool meets_end_conditions(const flight_integrator *integrator,
                                 const loiter_progress *loiter) {
    const loiter_target *target = loiter->target;
    return integrator->aircraft->time - loiter->capture_time >= target->duration &&
           fabs(loiter->swept_angle) >= FULL_TURN_RAD * target->turn_count &&
           (!target->until_altitude || compute_climb_duration(integrator, loiter) <= 0);
}

static bool is_aligned_for_exit(const flight_integrator *integrator,
                                const loiter_progress *loiter) {
    const loiter_target *target = loiter->target;
    if (!target->has_next ||
        vec2_get_length(vec2_sub(target->next, target->center)) < 1.05 * loiter->circle.radius) {
        return true;
    }
    const double tolerance =
        EXIT_ALIGNMENT_RAD * (1 + floor(loiter->alignment_angle / FULL_TURN_RAD));
    const tstar_vec2 offset = vec2_sub(target->next, integrator->aircraft->position);
    return tolerance >= M_PI ||
           vec2_dot(integrator->motion.course, offset) >= cos(tolerance) * vec2_get_length(offset);
}

/* The motion is periodic after two laps. All later laps are skipped except the last one or two,
 * which are simulated at their own altitude. */
static void finish_lap(flight_integrator *integrator, loiter_progress *loiter) {
    aircraft_state *aircraft = integrator->aircraft;
    const loiter_target *target = loiter->target;
    const double period = aircraft->time - loiter->lap_start_time;
    double remaining_laps =
        max_double(target->turn_count - loiter->swept_angle / FULL_TURN_RAD,
                   (loiter->capture_time + target->duration - aircraft->time) / period);
    if (target->until_altitude) {
        remaining_laps =
            max_double(remaining_laps, compute_climb_duration(integrator, loiter) / period);
    }
    if (++loiter->lap_count == 2 && remaining_laps >= 2) {
        const double skipped_laps = floor(min_double(remaining_laps, 1e9)) - 1;
        integrator_add_sample(integrator);
        aircraft->time += skipped_laps * period;
        loiter->swept_angle += skipped_laps * FULL_TURN_RAD;
        integrator_update_altitude(integrator, loiter->altitude, loiter->altitude,
                                   skipped_laps * period);
        integrator_update_motion(integrator);
        integrator_add_sample(integrator);
    }
    loiter->lap_start_time = aircraft->time;
}

/* Returns false if the loiter never ends. */
static bool follow_circle(flight_integrator *integrator, loiter_progress *loiter) {
    aircraft_state *aircraft = integrator->aircraft;
    const flight_model *model = integrator->model;
    const guidance_circle *circle = &loiter->circle;
    /* The period grows with the radius. */
    const int step_count = (int)(MAX_TIME_STEP_COUNT * clamp_double(circle->radius / 1000, 1, 50));
    double lap_angle = 0, uncaptured_angle = 0, direction = circle->direction;
    for (int i = 0; i < step_count; i++) {
        bool is_captured = false;
        const tstar_vec2 old_offset = vec2_sub(aircraft->position, circle->center);
        const double demand = model->firmware->follow_circle(model, circle, &integrator->motion,
                                                             aircraft, &is_captured);
        integrator_advance(integrator, demand, loiter->altitude, TIME_STEP_S);
        const tstar_vec2 new_offset = vec2_sub(aircraft->position, circle->center);
        const double angle = direction * vec2_get_angle(vec2_to_frame(new_offset, old_offset));
        if (isnan(loiter->capture_time)) {
            /* An aircraft whose turn radius prevents a capture may orbit in either direction. */
            uncaptured_angle += angle;
            direction = uncaptured_angle < -FULL_TURN_RAD ? -direction : direction;
            is_captured |= fabs(uncaptured_angle) > FULL_TURN_RAD;
            loiter->capture_time = loiter->lap_start_time = is_captured ? aircraft->time : NAN;
            continue;
        }
        loiter->swept_angle += angle;
        lap_angle += angle;
        if (fabs(lap_angle) >= FULL_TURN_RAD) {
            lap_angle -= copysign(FULL_TURN_RAD, lap_angle);
            finish_lap(integrator, loiter);
        }
        if (loiter->alignment_angle > 0 || meets_end_conditions(integrator, loiter)) {
            if (is_aligned_for_exit(integrator, loiter)) {
                return true;
            }
            loiter->alignment_angle += fabs(angle);
        }
    }
    return false;
}

/* Follows `leg` until circle guidance starts. Returns false if the circle is unreachable. */
static bool approach_circle(flight_integrator *integrator, active_leg *leg,
                            const loiter_progress *loiter) {
    const flight_model *model = integrator->model;
    const aircraft_state *aircraft = integrator->aircraft;
    const tstar_vec2 center = loiter->circle.center;
    double radius = 3 * loiter->circle.radius;
    if (model->firmware->approaches_loiter_directly) {
        leg->line = line_from_points(aircraft->position, center, aircraft->heading_vector);
        if (loiter->target->until_altitude) {
            leg->start_altitude = leg->end_altitude = aircraft->altitude;
        }
        radius =
            loiter->circle.radius + (aircraft->airspeed_setpoint + vec2_get_length(model->wind)) *
                                        model->parameters.lookahead_time;
    }
    const acceptance_rule rule = {
        .min_radius = radius, .max_radius = radius, .max_pass_distance = INFINITY};
    return vec2_get_length(vec2_sub(center, aircraft->position)) <= radius ||
           leg_follow(integrator, leg, &rule);
}

tstar_status simulate_loiter(const flight_model *model, const loiter_target *target,
                             aircraft_state *aircraft, trajectory *path) {
    flight_integrator integrator = integrator_begin(model, aircraft, path);
    active_leg leg = leg_begin(&integrator, target->center, target->altitude);
    const double radius = target->radius != 0 ? target->radius : model->parameters.loiter_radius;
    const double ratio =
        model->firmware->scales_loiter_radius ? compute_true_airspeed_ratio(leg.end_altitude) : 1;
    loiter_progress loiter = {
        .target = target,
        .circle = {target->center, max_double(fabs(radius), 1) * ratio * ratio,
                   radius < 0 ? 1 : -1},
        .altitude = leg.end_altitude,
        .capture_time = NAN,
    };
    const bool has_ended =
        approach_circle(&integrator, &leg, &loiter) && follow_circle(&integrator, &loiter);
    aircraft->leg_start = target->exits_on_tangent ? aircraft->position : target->center;
    aircraft->leg_start_altitude = loiter.altitude;
    return integrator_finish(&integrator, has_ended);
}
