/* Creates a tstar_prediction, and appends its flight steps. */
#include "service/autopilot/mission_simulator.h"

#include "service/wind/atmosphere.h"

/* A turn that needs significant power is sampled at shorter intervals, so the remainder of a longer
 * segment is straight. */
constexpr double MAX_TURNING_SEGMENT_S = 1.5;

tstar_prediction *prediction_create(size_t item_count) {
    tstar_prediction *prediction = malloc(sizeof *prediction);
    tstar_item_prediction *items = calloc(item_count + 1, sizeof *items);
    if (!prediction || !items) {
        free(prediction);
        free(items);
        return nullptr;
    }
    for (size_t i = 0; i < item_count; i++) {
        items[i] = (tstar_item_prediction){NAN, NAN};
    }
    *prediction =
        (tstar_prediction){.least_clearance = INFINITY, .least_agl = INFINITY, .items = items};
    return prediction;
}

void prediction_destroy(tstar_prediction *prediction) {
    if (prediction) {
        ARRAY_FREE(&prediction->track);
        ARRAY_FREE(&prediction->steps);
        free(prediction->items);
        free(prediction);
    }
}

tstar_flight_step step_from_trajectory(const tstar_frame *frame, const trajectory *path,
                                       size_t item_index) {
    const trajectory_point end = path->items[path->count - 1].end;
    tstar_flight_step step = {
        .item = item_index, .duration = trajectory_get_duration(path), .altitude = end.altitude};
    tstar_vec2 air_velocity = {};
    double previous_duration = 0, turn_rate = 0, air_distance = 0, squared_rate_integral = 0;
    for (const trajectory_segment *segment = path->items; segment < path->items + path->count;
         segment++) {
        const double duration = segment->duration;
        const tstar_vec2 offset = vec2_sub(segment->end.position, segment->start.position);
        step.climb += fmax(segment->end.altitude - segment->start.altitude, 0);
        if (!(duration > 0)) {
            continue;
        }
        if (offset.x == 0 && offset.y == 0) { /* skipped laps, which repeat the previous motion */
            squared_rate_integral += turn_rate * turn_rate * duration;
        } else {
            const tstar_vec2 velocity = vec2_sub(vec2_scale(offset, 1 / duration), segment->wind);
            const double angle =
                previous_duration > 0 ? vec2_get_angle(vec2_to_frame(velocity, air_velocity)) : 0;
            turn_rate = 2 * angle /
                        (min_double(duration, MAX_TURNING_SEGMENT_S) +
                         min_double(previous_duration, MAX_TURNING_SEGMENT_S));
            squared_rate_integral += angle * turn_rate;
            air_velocity = velocity;
            previous_duration = duration;
        }
        air_distance += vec2_get_length(air_velocity) * duration /
                        compute_true_airspeed_ratio(segment->end.altitude);
    }
    if (step.duration > 0) {
        step.airspeed = air_distance / step.duration;
        step.turn_rate = sqrt(squared_rate_integral / step.duration);
    }
    const double heading = previous_duration > 0 ? vec2_get_angle(air_velocity) : TSTAR_ANY_HEADING;
    step.end =
        tstar_frame_pose_from_plane(frame, (tstar_pose){end.position.x, end.position.y, heading});
    return step;
}

bool prediction_add_step(tstar_prediction *prediction, const tstar_flight_step *step) {
    if (prediction->steps.count < TSTAR_PREDICTION_MAX_POINTS) {
        return ARRAY_PUSH(&prediction->steps, *step);
    }
    tstar_flight_step *last_step = &prediction->steps.items[prediction->steps.count - 1];
    const tstar_flight_step old_step = *last_step;
    *last_step = *step;
    last_step->duration += old_step.duration;
    last_step->hovering += old_step.hovering;
    last_step->climb += old_step.climb;
    const double fraction = last_step->duration > 0 ? old_step.duration / last_step->duration : 0;
    last_step->airspeed += fraction * (old_step.airspeed - step->airspeed);
    last_step->turn_rate =
        hypot(sqrt(fraction) * old_step.turn_rate, sqrt(1 - fraction) * step->turn_rate);
    return true;
}
