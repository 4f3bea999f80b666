/* A search over the poses at which a trajectory may touch an obstacle's clearance. Between two such
 * contacts the optimal trajectory is one transition, so a search needs no other states. */
#pragma once

#include "service/planners/contact/tangent_search.h"
#include "service/trajectory/trajectory.h"

typedef struct contact_pose {
    tstar_pose pose;
    tstar_vec2 heading_vector; /* zero for a free heading */
    double cost_to_go;         /* estimated time to the route's goal */
    struct contact_site *site;
    /* Search state. */
    const struct contact_edge *arrival;
    double best_time;                             /* the earliest collision-free arrival so far */
    unsigned blocked_in_count, blocked_out_count; /* edges found to collide */
    bool is_expanded;
} contact_pose;

typedef ARRAY(struct contact_site *) site_list;

/* A cluster of poses: those of one vertex, or the headings of one of the route's poses. */
typedef struct contact_site {
    tstar_vec2 position;
    ARRAY(contact_pose) poses;
    size_t leg, index; /* the leg that starts here, and the index among its sites */
    double radius;     /* the maximum distance of its poses from `position` */
    double min_cost_to_go;
    /* Search state. */
    site_list neighbours;
    size_t expanded_count;
} contact_site;

typedef enum contact_scope {
    CONTACTS_ON_BEST_PATH,  /* the vertices of the shortest tangent path, in order */
    CONTACTS_ON_NEAR_PATHS, /* the vertices of every tangent path within `time_margin` */
} contact_scope;

typedef struct sampling_config {
    contact_scope scope;
    double step_rad; /* between courses around a vertex */
    /* `standoff` and `outline_radius` are in fast turn radii. */
    double standoff;       /* beyond the clearance, where space allows */
    double outline_radius; /* outlines within this distance of a leg's ends are sampled */
    double time_margin;    /* over the shortest tangent path, in seconds */
    size_t max_work_ns;    /* sampling stops when the graph's `work_ns` reaches this */
} sampling_config;

/* Each leg's first site holds its start poses. `legs[leg_count]` holds only the goal. */
typedef struct contact_set {
    contact_scope scope;
    site_list *legs;
    size_t pose_count;
    size_t leg_count;
} contact_set;

/* Each of `searches` must have found its path and been extended by `time_margin`. Returns false if
 * the budget fails. */
bool contact_set_build(contact_set *set, const tangent_search *searches, size_t leg_count,
                       const sampling_config *config, arena *memory);

typedef struct contact_options {
    double max_duration; /* of the trajectory, in seconds */
    double heuristic_weight;
    size_t max_work_ns; /* the search stops when the graph's `work_ns` reaches this */
    tstar_stats *stats; /* accumulated */
} contact_options;

/* Weighted A*, incomplete and limited by counted work. As in T*ε, an edge is queued under an
 * estimate and solved only when it has the minimum key. Fills the empty `path` with a
 * collision-free trajectory through `poses`, if it finds one. `set` cannot be searched again. The
 * caller frees `path` on any status. */
[[nodiscard]] tstar_status contact_search_find_path(contact_set *set, tangent_graph *graph,
                                                    const contact_options *options,
                                                    const tstar_pose *poses, arena *memory,
                                                    trajectory *path);

/* Whether, on some leg, every trajectory out of its start or into its end collides. The clearance
 * is reduced by `clearance_relaxation` slow turn radii. It is not a proof: it may miss a path with
 * almost no margin. */
bool route_has_inevitable_collision(const planning_space *space, const tstar_pose *poses,
                                    size_t pose_count, double clearance_relaxation,
                                    resource_budget *budget);
