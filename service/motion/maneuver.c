#include "service/motion/maneuver.h"

#include "service/base/plane.h"

bool maneuver_append(maneuver *controls, control_primitive primitive, double duration) {
    if (duration <= 0) {
        return true;
    }
    const size_t count = controls->primitive_count;
    if (count > 0 && controls->primitives[count - 1].turn == primitive.turn &&
        controls->primitives[count - 1].speed == primitive.speed) {
        controls->durations[count - 1] += duration;
    } else if (count < TSTAR_TRANSITION_MAX_SEGMENTS) {
        controls->primitives[count] = primitive;
        controls->durations[count] = duration;
        controls->primitive_count++;
    } else {
        return false;
    }
    controls->duration += duration;
    return true;
}

void maneuver_mirror(maneuver *controls) {
    for (size_t i = 0; i < controls->primitive_count; i++) {
        controls->primitives[i].turn = (int8_t)-controls->primitives[i].turn;
    }
}

void maneuver_reverse(maneuver *controls) {
    const maneuver original = *controls;
    for (size_t i = 0; i < original.primitive_count; i++) {
        controls->primitives[i] = original.primitives[original.primitive_count - 1 - i];
        controls->durations[i] = original.durations[original.primitive_count - 1 - i];
    }
    maneuver_mirror(controls);
}

tstar_pose maneuver_propagate(const maneuver *controls, const motion_model *model,
                              tstar_vec2 position, tstar_segment *segments) {
    tstar_pose pose = {position.x, position.y, controls->start_heading};
    for (size_t i = 0; i < controls->primitive_count; i++) {
        const control_primitive primitive = controls->primitives[i];
        segments[i] = (tstar_segment){
            .start = pose,
            .airspeed = speed_get_airspeed(model, primitive.speed),
            .turn_rate = primitive.turn * speed_get_turn_rate(model, primitive.speed),
            .duration = controls->durations[i],
        };
        pose = tstar_segment_pose_at(&segments[i], model->wind, controls->durations[i]);
        pose.heading = wrap_angle(pose.heading);
    }
    return pose;
}
