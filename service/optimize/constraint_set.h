/* The obstacle constraints of a control list: its local minima of distance to nearby features.
 *
 * Features are collected while the track is collision-free, which fixes the side that each is on.
 * Their gaps are then signed, so a track that has penetrated one can be moved back out. The set
 * only constrains the linear step; collision.h decides whether a result is accepted. */
#pragma once

#include "service/collision/collision.h"
#include "service/optimize/controls.h"
#include "service/world/outline.h"

constexpr size_t MAX_FEATURE_COUNT = 1024;
constexpr size_t MAX_ARC_COUNT = 192;

typedef struct obstacle_contact {
    size_t control_index;
    control_state state;
    tstar_vec2 normal; /* away from the obstacle */
    int side;          /* 1 if the obstacle is on the left, -1 on the right */
    double gap;        /* the distance minus the feature's `min_distance` */
} obstacle_contact;

typedef struct obstacle_feature {
    outline_kind kind;
    tstar_vec2 center;
    tstar_vec2 normal; /* toward the track at the time of collection */
    double radius;     /* of a circle, or half the length of an edge */
    int side;
    double min_distance;
    double start_time, end_time;       /* of the control for which it was collected */
    size_t first_control, end_control; /* the controls that may touch it */
} obstacle_feature;

/* Part of a control that turns so little that it has at most one contact with a feature. */
typedef struct control_arc {
    size_t control_index;
    control_state start;
    double duration;
    tstar_vec2 end_position, start_velocity, end_velocity;
} control_arc;

/* The caller sets the first three members. */
typedef struct constraint_set {
    const collision_space *obstacles;
    double margin;        /* kept beyond the clearance where the track already keeps it */
    double length_scale;  /* typical of the turns and of the gaps between obstacles */
    double search_radius; /* beyond the clearance; more distant features are unknown */
    size_t feature_count, arc_count, contact_count;
    obstacle_feature features[MAX_FEATURE_COUNT];
    control_arc arcs[MAX_ARC_COUNT];
    size_t first_arc[MAX_CONTROL_COUNT + 1];
    obstacle_contact contacts[2 * MAX_ARC_COUNT]; /* the nearest on each side of each arc */
} constraint_set;

/* Collects the features near the collision-free `controls`, and computes the contacts. Features
 * beyond MAX_FEATURE_COUNT are ignored. */
void constraint_set_collect(constraint_set *set, const control_list *controls,
                            double search_radius);

/* Recomputes the contacts after insertions that left the track unchanged. */
void constraint_set_reindex(constraint_set *set, const control_list *controls);

/* Recomputes the contacts after durations have changed. */
void constraint_set_update(constraint_set *set, const control_list *controls);
