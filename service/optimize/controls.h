/* The optimizer's form of a trajectory: a list of controls, each held for a duration. The track
 * depends smoothly on those durations, whereas moving a pose can make the optimal transition to it
 * jump to a loop. */
#pragma once

#include "service/trajectory/builder.h"

constexpr size_t MAX_CONTROL_COUNT = 64;

typedef enum control_kind : uint8_t {
    CONTROL_MOTION,
    CONTROL_START_ROTATION,  /* turns a free start heading at no cost; `duration` may be negative */
    CONTROL_POSE_CONSTRAINT, /* takes no time, and must lie on `target`; always ends the list */
} control_kind;

typedef struct control {
    control_kind kind;
    control_primitive primitive;
    vertex_kind vertex; /* of a pose constraint; determines whether its heading is free */
    double airspeed, turn_rate, duration;
    tstar_pose target; /* of a pose constraint, in the map's frame */
} control;

/* `position` is relative to the list's start, to keep its precision far from the origin. */
typedef struct control_state {
    tstar_vec2 position, heading_vector;
    double heading, time;
} control_state;

typedef struct control_list {
    const motion_model *model;
    tstar_pose start;
    size_t count;
    control items[MAX_CONTROL_COUNT];
    control_state states[MAX_CONTROL_COUNT + 1]; /* before each control, and at the end */
} control_list;

static inline bool control_is_turn(const control *item) {
    return item->kind == CONTROL_MOTION && item->primitive.turn != 0;
}

static inline bool control_is_straight(const control *item) {
    return item->kind == CONTROL_MOTION && item->primitive.turn == 0;
}

static inline double control_get_angle(const control *item) {
    return fabs(item->turn_rate) * item->duration;
}

/* The ground velocity under control `index` in `state`. */
static inline tstar_vec2 controls_get_velocity(const control_list *controls, size_t index,
                                               const control_state *state) {
    return vec2_add_scaled(controls->model->wind, state->heading_vector,
                           controls->items[index].airspeed);
}

static inline double controls_get_duration(const control_list *controls) {
    return controls->states[controls->count].time;
}

/* Converts and propagates `path`, whose ends are fixed. Returns false if `controls` overflows. */
bool controls_from_trajectory(control_list *controls, const motion_model *model,
                              const trajectory *path);

/* Updates `states`. Required after any change to `items`. */
void controls_propagate(control_list *controls);

/* The state `elapsed` seconds into control `index`. */
control_state controls_get_state(const control_list *controls, size_t index, double elapsed);

/* Both functions add `primitive` with zero duration, which leaves the track unchanged: before
 * control `index`, or `elapsed` seconds into it. They do nothing if the list is full. */
void controls_insert(control_list *controls, size_t index, control_primitive primitive);
void controls_split(control_list *controls, size_t index, double elapsed,
                    control_primitive primitive);

/* Drops motions of zero duration, merges equal neighbours, and propagates the list. */
void controls_compact(control_list *controls);
