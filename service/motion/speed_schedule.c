#include "service/motion/speed_schedule.h"

static turn_circle circle_from_speed(const motion_model *model, speed_level speed) {
    const double rate = speed_get_turn_rate(model, speed);
    const double radius =
        speed == SPEED_SLOW ? model->radius_slow : speed_get_airspeed(model, speed) / rate;
    return (turn_circle){radius, 1 / rate, speed};
}

speed_schedule schedule_create_variable(const motion_model *model) {
    const bool has_constant_rate = model->rate_slow == model->rate_fast;
    return (speed_schedule){
        .fast = circle_from_speed(model, SPEED_FAST),
        .slow = circle_from_speed(model, SPEED_SLOW),
        .coupling = has_constant_rate ? 0 : model->v_fast / (model->v_fast + model->v_slow),
    };
}

speed_schedule schedule_create_constant(const motion_model *model, speed_level speed) {
    const turn_circle circle = circle_from_speed(model, speed);
    return (speed_schedule){.fast = circle, .slow = circle};
}

angle schedule_compute_switch_angle(const speed_schedule *schedule, double reversal_cosine) {
    if (schedule->coupling == 0) {
        return (angle){M_PI / 2, {0, 1}};
    }
    const double cosine = schedule->coupling * reversal_cosine;
    return (angle){acos(cosine), {cosine, sqrt((1 - cosine) * (1 + cosine))}};
}

bool schedule_append_turn(const speed_schedule *schedule, double switch_angle, int turn,
                          double from, double to, maneuver *controls) {
    /* Mirrors a right turn, so that the phase always increases. */
    double phase = turn * from;
    const double end_phase = turn * to;
    bool is_valid = end_phase - phase >= -ANGLE_TOLERANCE_RAD;
    for (int interval = 0; is_valid && phase < end_phase; interval++) {
        const bool is_slow = interval % 2 == 1;
        const int revolutions = interval / 2;
        const double interval_end = min_double(
            end_phase, revolutions * FULL_TURN_RAD + (is_slow ? switch_angle : -switch_angle));
        if (interval_end > phase) {
            is_valid = circle_append_arc(is_slow ? schedule->slow : schedule->fast, turn,
                                         interval_end - phase, controls);
            phase = interval_end;
        }
    }
    return is_valid;
}
