#include "service/optimize/controls.h"

static control create_motion(const motion_model *model, control_primitive primitive,
                             double duration) {
    return (control){
        .kind = CONTROL_MOTION,
        .primitive = primitive,
        .airspeed = speed_get_airspeed(model, primitive.speed),
        .turn_rate = primitive.turn * speed_get_turn_rate(model, primitive.speed),
        .duration = duration,
    };
}

static void push_control(control_list *controls, control item) {
    if (item.kind == CONTROL_MOTION && item.duration <= 0) {
        return;
    }
    if (item.kind == CONTROL_MOTION && controls->count > 0) {
        control *last = &controls->items[controls->count - 1];
        if (last->kind == CONTROL_MOTION && last->airspeed == item.airspeed &&
            last->turn_rate == item.turn_rate) {
            last->duration += item.duration;
            return;
        }
    }
    controls->items[controls->count++] = item;
}

bool controls_from_trajectory(control_list *controls, const motion_model *model,
                              const trajectory *path) {
    controls->model = model;
    controls->start = segment_get_start_pose(&path->items[0]);
    controls->count = 0;
    if (path->items[0].start_vertex == VERTEX_FIXED_POSITION) {
        push_control(controls,
                     (control){.kind = CONTROL_START_ROTATION, .turn_rate = model->rate_fast});
    }
    for (size_t i = 0; i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        if (controls->count + 2 > MAX_CONTROL_COUNT) {
            return false;
        }
        push_control(controls, create_motion(model, segment_get_primitive(segment, model),
                                             segment->duration));
        if (vertex_is_fixed(segment->end_vertex)) {
            const tstar_pose target = i + 1 < path->count ? segment_get_start_pose(segment + 1)
                                                          : segment_get_end_pose(segment);
            push_control(controls, (control){.kind = CONTROL_POSE_CONSTRAINT,
                                             .vertex = segment->end_vertex,
                                             .target = target});
        }
    }
    controls_propagate(controls);
    return true;
}

control_state controls_get_state(const control_list *controls, size_t index, double elapsed) {
    const control *item = &controls->items[index];
    const control_state *start = &controls->states[index];
    control_state state = *start;
    if (elapsed == 0) {
        return state;
    }
    if (item->turn_rate == 0) {
        state.position =
            vec2_add_scaled(state.position, state.heading_vector, item->airspeed * elapsed);
    } else {
        state.heading += item->turn_rate * elapsed;
        state.heading_vector = vec2_from_angle(state.heading);
        state.position = vec2_add_scaled(
            state.position, vec2_rotate_left(vec2_sub(start->heading_vector, state.heading_vector)),
            item->airspeed / item->turn_rate);
    }
    if (item->kind == CONTROL_MOTION) {
        state.position = vec2_add_scaled(state.position, controls->model->wind, elapsed);
        state.time += elapsed;
    }
    return state;
}

void controls_propagate(control_list *controls) {
    const double heading = controls->start.heading;
    controls->states[0] =
        (control_state){.heading_vector = vec2_from_angle(heading), .heading = heading};
    for (size_t i = 0; i < controls->count; i++) {
        controls->states[i + 1] = controls_get_state(controls, i, controls->items[i].duration);
    }
}

static void insert_control(control_list *controls, size_t index, control item) {
    control *slot = &controls->items[index];
    memmove(slot + 1, slot, (controls->count++ - index) * sizeof *slot);
    *slot = item;
}

void controls_insert(control_list *controls, size_t index, control_primitive primitive) {
    if (controls->count < MAX_CONTROL_COUNT) {
        insert_control(controls, index, create_motion(controls->model, primitive, 0));
    }
}

void controls_split(control_list *controls, size_t index, double elapsed,
                    control_primitive primitive) {
    if (controls->count + 2 > MAX_CONTROL_COUNT) {
        return;
    }
    control remainder = controls->items[index];
    remainder.duration -= elapsed;
    controls->items[index].duration = elapsed;
    insert_control(controls, index + 1, remainder);
    controls_insert(controls, index + 1, primitive);
}

void controls_compact(control_list *controls) {
    const size_t count = controls->count;
    controls->count = 0;
    for (size_t i = 0; i < count; i++) {
        push_control(controls, controls->items[i]);
    }
    controls_propagate(controls);
}
