#include "service/motion/turn_equations.h"

switch_parameter sequence_compute_parameter(const turn_sequence *sequence, angle value) {
    if (sequence->kind == SEQUENCE_SINGLE_TURN) {
        return (switch_parameter){value, {M_PI, {-1, 0}}, value, .switch_rate = 1};
    }
    if (sequence->kind == SEQUENCE_SLOW_REVERSAL) {
        return (switch_parameter){value, value, {M_PI / 2, {0, 1}}, .reversal_rate = 1};
    }
    const angle speed_switch = schedule_compute_switch_angle(sequence->schedule, value.unit.x);
    const double switch_rate = sequence->schedule->coupling * value.unit.y / speed_switch.unit.y;
    return (switch_parameter){value, value, speed_switch, 1, switch_rate};
}

/* The sign of `phase` if the speed there is fast, and 0 if it is slow. */
static int get_fast_side(angle phase, angle speed_switch) {
    return (phase.radians > speed_switch.radians) - (phase.radians < -speed_switch.radians);
}

linearization sequence_linearize(const turn_sequence *sequence, const phase_frame *frame,
                                 const switch_parameter *parameter) {
    const turn_circle *fast = &sequence->schedule->fast, *slow = &sequence->schedule->slow;
    const bool reverses_fast = sequence->kind != SEQUENCE_SLOW_REVERSAL;
    const int reversal_terms = sequence->reversal_terms;
    const int signs[2] = {sequence->start_sign, sequence->end_sign};
    const angle *phases[2] = {&frame->start, &frame->end};
    int sides[2] = {get_fast_side(frame->start, parameter->speed_switch),
                    signs[1] ? get_fast_side(frame->end, parameter->speed_switch) : 0};
    if (reverses_fast && reversal_terms + signs[0] * sides[0] + signs[1] * sides[1] == 0) {
        /* Without a slow interval the Jacobian is singular. Extending the subdomain in which the
         * longer turn has one leads Newton's method back to it. */
        sides[signs[1] * frame->delta > 0] = 0;
    }

    /* Each `_side` is the sum of the terms weighted by the sign of their phase. */
    const int reversal_side = -(signs[0] + signs[1]);
    int switch_terms = reverses_fast ? reversal_terms : 0;
    int switch_side = reverses_fast ? reversal_side : 0;
    tstar_vec2 end_offset = {};
    linearization linear = {.subdomain = 3 * sides[0] + sides[1]};
    for (size_t end = 0; end < 2; end++) {
        const turn_circle *circle = sides[end] ? fast : slow;
        end_offset = vec2_add_scaled(end_offset, vec2_rotate_left(phases[end]->unit),
                                     -signs[end] * circle->radius);
        linear.time += signs[end] * circle->inverse_rate * phases[end]->radians;
        linear.time_d_phase += signs[end] * circle->inverse_rate;
        switch_terms += signs[end] * sides[end];
        switch_side += signs[end] * sides[end] * sides[end];
    }
    const turn_circle *reversal_circle = reverses_fast ? fast : slow;
    const double reversal_rate = parameter->reversal_rate, switch_rate = parameter->switch_rate;
    const double reversal_time = reversal_terms * reversal_circle->inverse_rate;
    const double switch_time = switch_terms * (fast->inverse_rate - slow->inverse_rate);
    linear.time +=
        reversal_time * parameter->reversal.radians - switch_time * parameter->speed_switch.radians;
    linear.time_d_parameter = reversal_time * reversal_rate - switch_time * switch_rate;

    const tstar_vec2 reversal = vec2_scale(parameter->reversal.unit, reversal_circle->radius);
    const tstar_vec2 switch_offset =
        vec2_scale(parameter->speed_switch.unit, fast->radius - slow->radius);
    const tstar_vec2 inner_offset = {reversal_terms * reversal.y - switch_terms * switch_offset.y,
                                     switch_side * switch_offset.x - reversal_side * reversal.x};
    const tstar_vec2 inner_d_parameter = {
        reversal_terms * reversal.x * reversal_rate - switch_terms * switch_offset.x * switch_rate,
        reversal_side * reversal.y * reversal_rate - switch_side * switch_offset.y * switch_rate};
    linear.residual =
        vec2_sub(vec2_add_scaled(vec2_add(end_offset, inner_offset), frame->wind, linear.time),
                 frame->target);
    /* In the ground frame, `inner_offset` rotates with the phase and `end_offset` is constant. */
    linear.d_phase =
        vec2_sub(vec2_scale(frame->wind, linear.time_d_phase), vec2_rotate_left(inner_offset));
    linear.d_parameter = vec2_add_scaled(inner_d_parameter, frame->wind, linear.time_d_parameter);
    return linear;
}

double sequence_compute_violation(const turn_sequence *sequence, turn_unknowns point) {
    const double end_phase = point.phase + point.delta;
    const double max_phase = max_double(fabs(point.phase), fabs(end_phase));
    if (sequence->kind == SEQUENCE_SINGLE_TURN) {
        return max_phase - M_PI;
    }
    if (!sequence->has_overruns) {
        return max_phase - point.parameter;
    }
    const double toward_reversal =
        max_double(-sequence->start_sign * point.phase, -sequence->end_sign * end_phase);
    return max_double(max_phase - M_PI, toward_reversal - point.parameter);
}

bool sequence_build_maneuver(const turn_sequence *sequence, const phase_frame *frame,
                             const switch_parameter *parameter, maneuver *candidate) {
    const speed_schedule *schedule = sequence->schedule;
    const double switch_angle = parameter->speed_switch.radians;
    int turn = -sequence->start_sign;
    double phase = frame->start.radians;
    *candidate = (maneuver){};
    if (sequence->kind == SEQUENCE_SINGLE_TURN) {
        const double end_phase = frame->end.radians + turn * sequence->reversal_terms * M_PI;
        return schedule_append_turn(schedule, switch_angle, turn, phase, end_phase, candidate);
    }
    for (int term = 0; term < sequence->reversal_terms; term += 2, turn = -turn) {
        const double reversal = turn * parameter->reversal.radians;
        if (!schedule_append_turn(schedule, switch_angle, turn, phase, reversal, candidate)) {
            return false;
        }
        phase = reversal;
    }
    return sequence->end_sign == 0 ||
           schedule_append_turn(schedule, switch_angle, turn, phase, frame->end.radians, candidate);
}
