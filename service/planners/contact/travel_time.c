#include "service/planners/contact/travel_time.h"

/* The distance lost along a heading while turning to it through `angle`: the integral of (v_max − v
 * cos ψ) / turn rate over ψ, at the airspeed that minimizes it. */
static double compute_turn_loss(const travel_metric *metric, double angle) {
    const motion_model *model = metric->model;
    const double fast_angle = min_double(angle, metric->switch_angle);
    const double slow_loss =
        model->v_fast * (angle - fast_angle) - model->v_slow * (sin(angle) - sin(fast_angle));
    return model->radius_fast * (fast_angle - sin(fast_angle)) + slow_loss / model->rate_slow;
}

void travel_metric_init(travel_metric *metric, const motion_model *model) {
    const double wind_speed = vec2_get_length(model->wind);
    const double radius_difference = model->radius_fast - model->radius_slow;
    const double switch_cosine =
        radius_difference > 0
            ? (model->radius_fast - model->v_fast / model->rate_slow) / radius_difference
            : 0;
    metric->model = model;
    metric->speed_squared_excess = (model->v_fast - wind_speed) * (model->v_fast + wind_speed);
    metric->wind_axis = wind_speed > 0 ? vec2_normalize(model->wind) : (tstar_vec2){1, 0};
    metric->switch_angle = acos(clamp_double(switch_cosine, 0, 1));
    metric->switch_turn = vec2_from_angle(metric->switch_angle);

    const tstar_vec2 step = vec2_from_angle(M_PI / ARC_STEP_COUNT);
    tstar_vec2 course = vec2_rotate_left(metric->wind_axis);
    double previous_norm = travel_get_norm(metric, course);
    metric->arc_norms[0] = 0;
    for (size_t i = 0; i < ARC_STEP_COUNT; i++) {
        course = vec2_rotate(course, step);
        const double norm = travel_get_norm(metric, course);
        metric->arc_norms[i + 1] =
            metric->arc_norms[i] + min_double(previous_norm, norm) * (M_PI / ARC_STEP_COUNT);
        previous_norm = norm;
    }
    for (size_t i = 0; i < LOSS_STEP_COUNT + 2; i++) {
        metric->turn_losses[i] =
            compute_turn_loss(metric, 2 * asin(min_double((double)i / LOSS_STEP_COUNT, 1)));
    }
}

/* The norm along a unit circle from −2π to `bearing`. */
static double get_cumulative_norm(const travel_metric *metric, double bearing) {
    const double position = max_double(bearing + FULL_TURN_RAD, 0) * (ARC_STEP_COUNT / M_PI);
    const unsigned step = (unsigned)position, half_turn_count = step / ARC_STEP_COUNT;
    const double *sample = &metric->arc_norms[step % ARC_STEP_COUNT];
    return half_turn_count * metric->arc_norms[ARC_STEP_COUNT] + sample[0] +
           (position - step) * (sample[1] - sample[0]);
}

double travel_get_arc_norm(const travel_metric *metric, double bearing, double angle) {
    return fabs(get_cumulative_norm(metric, bearing + angle) -
                get_cumulative_norm(metric, bearing));
}

double travel_bound_turn_time(const travel_metric *metric, tstar_vec2 offset, double heading) {
    const motion_model *model = metric->model;
    const straight_motion line = travel_compute_straight(metric, offset);
    if (isnan(heading) || line.time == 0) {
        return 0;
    }
    const double angle = fabs(wrap_angle(heading - vec2_get_angle(line.heading_vector)));
    /* A short line may end before the turn does. */
    const double min_time =
        travel_get_norm(metric, offset) * (1 - vec2_get_length(model->wind) / model->v_fast);
    const double remaining_angle = max_double(angle - model->rate_fast * min_time, 0);
    return line.inverse_speed *
           (compute_turn_loss(metric, angle) - compute_turn_loss(metric, remaining_angle));
}

tstar_vec2 travel_compute_turn_offset(const travel_metric *metric, tstar_vec2 heading_vector,
                                      tstar_vec2 line_heading) {
    const motion_model *model = metric->model;
    const tstar_vec2 rotation = vec2_to_frame(heading_vector, line_heading),
                     unsigned_turn = {rotation.x, fabs(rotation.y)};
    const double angle = vec2_get_angle(unsigned_turn),
                 fast_angle = min_double(angle, metric->switch_angle);
    const tstar_vec2 fast_turn = angle > fast_angle ? metric->switch_turn : unsigned_turn;
    const double axial =
        model->radius_fast * fast_turn.y + model->radius_slow * (unsigned_turn.y - fast_turn.y);
    const double lateral = model->radius_fast * (1 - fast_turn.x) +
                           model->radius_slow * (fast_turn.x - unsigned_turn.x);
    const double time = fast_angle / model->rate_fast + (angle - fast_angle) / model->rate_slow;
    return vec2_add_scaled(
        vec2_rotate((tstar_vec2){axial, copysign(lateral, rotation.y)}, line_heading), model->wind,
        time);
}
