#include "service/optimize/slp_steps.h"

/* Fractions of `length_scale`. A straight gets a turn at each contact within the maximum gap,
 * unless a turn in the same direction is within the minimum spacing. */
static constexpr double MAX_CONTACT_GAP_FRACTION = 0.1;
static constexpr double MIN_TURN_SPACING_FRACTION = 0.2;

static constexpr double MIN_SPLIT_ANGLE_RAD = 0.25;

static constexpr control_primitive FAST_STRAIGHT = {0, SPEED_FAST};

static control_primitive get_fast_turn(int direction) {
    return (control_primitive){(int8_t)direction, SPEED_FAST};
}

static void insert_contact_turns(control_list *controls, size_t index,
                                 const constraint_set *constraints) {
    const control *straight = &controls->items[index];
    const double start_time = controls->states[index].time;
    const double min_spacing =
        MIN_TURN_SPACING_FRACTION * constraints->length_scale / controls->model->v_fast;
    for (size_t i = constraints->contact_count; i-- > 0;) {
        const obstacle_contact *contact = &constraints->contacts[i];
        if (contact->control_index != index ||
            contact->gap > MAX_CONTACT_GAP_FRACTION * constraints->length_scale) {
            continue;
        }
        const double elapsed = contact->state.time - start_time;
        const bool follows_turn =
            index > 0 && straight[-1].primitive.turn == contact->side && elapsed < min_spacing;
        const bool precedes_turn = straight[1].primitive.turn == contact->side &&
                                   straight->duration - elapsed < min_spacing;
        if (!follows_turn && !precedes_turn && elapsed < straight->duration) {
            controls_split(controls, index, elapsed, get_fast_turn(contact->side));
        }
    }
}

/* A straight in a long turn lets it pass two corners, or follow a wide curve. */
static void split_turn(control_list *controls, size_t index) {
    const control *turn = &controls->items[index];
    if (turn->primitive.speed == SPEED_FAST && control_get_angle(turn) > MIN_SPLIT_ANGLE_RAD) {
        controls_split(controls, index, turn->duration / 2, FAST_STRAIGHT);
    }
}

/* Beside a fixed vertex, the optimum may turn at the other airspeed or in the other direction. */
static void insert_vertex_turns(control_list *controls, size_t index, control_primitive neighbour) {
    if (neighbour.turn == 0) {
        controls_insert(controls, index, get_fast_turn(1));
        controls_insert(controls, index, get_fast_turn(-1));
        return;
    }
    if (controls->model->v_slow < controls->model->v_fast) {
        const speed_level speed = neighbour.speed == SPEED_FAST ? SPEED_SLOW : SPEED_FAST;
        controls_insert(controls, index, (control_primitive){neighbour.turn, speed});
    }
    controls_insert(controls, index, get_fast_turn(-neighbour.turn));
}

/* Inserts the primitives that an extremal has between `before` and `after`. */
static void insert_switch_primitives(control_list *controls, size_t index, control_primitive before,
                                     control_primitive after) {
    if (before.turn == after.turn) {
        return;
    }
    if (after.speed != SPEED_FAST && after.turn != 0) {
        controls_insert(controls, index, get_fast_turn(after.turn));
    }
    if (before.turn != 0 && after.turn != 0) {
        controls_insert(controls, index, FAST_STRAIGHT);
    }
    if (before.speed != SPEED_FAST && before.turn != 0) {
        controls_insert(controls, index, get_fast_turn(before.turn));
    }
}

void insert_primitives(control_list *controls, constraint_set *constraints) {
    /* Iterates backward, so that the unvisited controls keep their indexes. */
    control next_item = controls->items[controls->count - 1];
    for (size_t i = controls->count - 1; i-- > 0;) {
        const control item = controls->items[i];
        if (item.kind == CONTROL_MOTION && next_item.kind == CONTROL_MOTION) {
            insert_switch_primitives(controls, i + 1, item.primitive, next_item.primitive);
        } else if (item.kind == CONTROL_MOTION) {
            insert_vertex_turns(controls, i + 1, item.primitive);
        } else if (item.kind == CONTROL_POSE_CONSTRAINT && next_item.kind == CONTROL_MOTION) {
            insert_vertex_turns(controls, i + 1, next_item.primitive);
        }
        if (control_is_straight(&item)) {
            insert_contact_turns(controls, i, constraints);
        } else if (control_is_turn(&item)) {
            split_turn(controls, i);
        }
        next_item = item;
    }
    if (next_item.kind == CONTROL_MOTION) {
        insert_vertex_turns(controls, 0, next_item.primitive);
    }
    controls_propagate(controls);
    constraint_set_reindex(constraints, controls);
}
