#include "service/motion/bounds.h"

#include "service/base/plane.h"

/* Circles within this distance of tangency or coincidence are treated as exactly so. */
constexpr double CONTACT_TOLERANCE_RADII = 1e-13;

typedef struct outer_turns {
    int first, last; /* 1 for left, -1 for right */
    double end_heading;
} outer_turns;

/* The total sweep from heading 0 to `entry_heading`, and from `exit_heading` to the end. */
static double compute_outer_sweep(outer_turns turns, double entry_heading, double exit_heading) {
    return wrap_angle_positive(turns.first * entry_heading) +
           wrap_angle_positive(turns.last * (turns.end_heading - exit_heading));
}

/* Returns a length in radii. `center_offset` is from the first turn's centre to the last's. */
static double compute_min_length(outer_turns turns, tstar_vec2 center_offset) {
    const double distance = vec2_get_length(center_offset);
    if (turns.first != turns.last) {
        if (distance < 2 - CONTACT_TOLERANCE_RADII) {
            return INFINITY;
        }
        const double straight_length =
            distance > 2 + CONTACT_TOLERANCE_RADII ? sqrt((distance - 2) * (distance + 2)) : 0;
        const double heading = vec2_get_angle(
            vec2_rotate(center_offset, (tstar_vec2){straight_length, 2.0 * turns.first}));
        return straight_length + compute_outer_sweep(turns, heading, heading);
    }
    if (distance <= CONTACT_TOLERANCE_RADII) {
        return compute_outer_sweep(turns, 0, 0);
    }
    const double bearing = vec2_get_angle(center_offset);
    const double csc_length = distance + compute_outer_sweep(turns, bearing, bearing);
    if (distance >= 4) {
        return csc_length;
    }
    const double half_sweep = M_PI - asin(distance / 4);
    const double reversal = turns.first * half_sweep;
    const double outer_sweep = compute_outer_sweep(turns, bearing + reversal, bearing - reversal);
    return min_double(csc_length, 2 * half_sweep + outer_sweep);
}

double dubins_compute_length(tstar_pose from, tstar_pose to, double radius) {
    const tstar_vec2 target = vec2_to_frame(vec2_scale(pose_get_offset(from, to), 1 / radius),
                                            vec2_from_angle(from.heading));
    const double end_heading = wrap_angle(to.heading - from.heading);
    const tstar_vec2 end_vector = vec2_from_angle(end_heading);
    double length = INFINITY;
    for (int first_turn = -1; first_turn <= 1; first_turn += 2) {
        for (int last_turn = -1; last_turn <= 1; last_turn += 2) {
            const tstar_vec2 center_offset = {target.x - last_turn * end_vector.y,
                                              target.y + (last_turn * end_vector.x - first_turn)};
            const outer_turns turns = {first_turn, last_turn, end_heading};
            length = min_double(length, compute_min_length(turns, center_offset));
        }
    }
    return length * radius;
}
