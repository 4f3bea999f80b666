#include "service/trajectory/trajectory.h"

/* A turn through this angle has one local minimum of distance, which Newton's method finds. */
static constexpr double SAMPLE_ANGLE_RAD = M_PI / 6;
static constexpr int NEWTON_STEP_COUNT = 4;

static double compute_distance_squared(tstar_vec2 a, tstar_vec2 b) {
    const tstar_vec2 offset = vec2_sub(a, b);
    return vec2_dot(offset, offset);
}

static trajectory_point find_nearest_on_turn(const trajectory_segment *turn, tstar_vec2 position) {
    const int interval_count = (int)ceil(fabs(turn->turn_rate) * turn->duration / SAMPLE_ANGLE_RAD);
    trajectory_point sample = turn->start;
    double elapsed = 0;
    for (int i = 1; i <= interval_count; i++) {
        const double time = turn->duration * i / interval_count;
        const trajectory_point point = segment_get_point(turn, time);
        if (compute_distance_squared(point.position, position) <
            compute_distance_squared(sample.position, position)) {
            sample = point;
            elapsed = time;
        }
    }
    trajectory_point refined_point = sample;
    for (int step = 0; step < NEWTON_STEP_COUNT; step++) {
        const tstar_vec2 offset = vec2_sub(refined_point.position, position);
        const tstar_vec2 heading_vector =
            vec2_from_angle(turn->heading + turn->turn_rate * elapsed);
        const tstar_vec2 velocity = vec2_add_scaled(turn->wind, heading_vector, turn->airspeed);
        const double curvature_term =
            turn->airspeed * turn->turn_rate * vec2_cross(heading_vector, offset);
        const double speed_squared = vec2_dot(velocity, velocity);
        elapsed -= vec2_dot(offset, velocity) /
                   max_double(speed_squared + curvature_term, speed_squared / 4);
        elapsed = clamp_double(elapsed, 0, turn->duration);
        refined_point = segment_get_point(turn, elapsed);
    }
    return compute_distance_squared(refined_point.position, position) <
                   compute_distance_squared(sample.position, position)
               ? refined_point
               : sample;
}

static inline trajectory_point find_nearest_on_segment(const trajectory_segment *segment,
                                                       tstar_vec2 position) {
    if (segment->turn_rate != 0) {
        return find_nearest_on_turn(segment, position);
    }
    const tstar_vec2 direction = vec2_sub(segment->end.position, segment->start.position);
    const double projection = vec2_dot(vec2_sub(position, segment->start.position), direction);
    return point_interpolate(
        segment->start, segment->end,
        projection > 0 ? min_double(projection / vec2_dot(direction, direction), 1) : 0);
}

nearest_point trajectory_find_nearest(const trajectory *path, tstar_vec2 position,
                                      double min_time) {
    nearest_point nearest = {.point.time = min_time, .distance = INFINITY};
    double min_distance_squared = INFINITY;
    for (size_t i = 0; i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        trajectory_segment remainder;
        if (segment->start.time < min_time) {
            if (segment->end.time < min_time) {
                continue;
            }
            const double elapsed = min_double(min_time - segment->start.time, segment->duration);
            remainder = segment_slice(segment, elapsed, segment->duration);
            segment = &remainder;
        }
        const trajectory_point point = find_nearest_on_segment(segment, position);
        const double distance_squared = compute_distance_squared(point.position, position);
        if (distance_squared < min_distance_squared) {
            min_distance_squared = distance_squared;
            nearest.point = point;
            nearest.segment_index = i;
        }
    }
    nearest.point.time = max_double(nearest.point.time, min_time);
    nearest.distance = sqrt(min_distance_squared);
    return nearest;
}
