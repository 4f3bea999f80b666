/* A tour as a generalized travelling salesman problem: a cycle through nodes, each of which is
 * visited through one of its samples. */
#pragma once

#include "service/base/arena.h"
#include "service/base/random.h"
#include "service/collision/planning_space.h"
#include "tstar/fleet.h"

constexpr size_t TOUR_MAX_NODE_COUNT = TSTAR_MAX_STOPS + 1;
constexpr size_t TOUR_MAX_SAMPLE_COUNT = (size_t)3 * TSTAR_TOUR_HEADINGS;

/* pi (3 - sqrt 5): its multiples are evenly distributed around the circle. */
constexpr double GOLDEN_ANGLE_RAD = 2.399963229728653;

typedef struct tour_sample {
    tstar_pose entry, exit; /* equal, except for a line or the depot of an open tour */
    tstar_height entry_height, exit_height;
    uint8_t reverse_index; /* the index of the sample nearest to this one reversed */
    bool is_entry_blocked, is_exit_blocked; /* obstacles exclude every leg to it, or from it */
} tour_sample;

/* A stop, or the depot. The depot closes the cycle: its entry is the goal and its exit the start.
 * If the tour lacks one of those, that pose is absent and its leg has zero duration. */
typedef struct tour_node {
    const tstar_stop *stop; /* nullptr for the depot */
    tour_sample *samples;
    size_t sample_count;
} tour_node;

typedef struct tour_problem {
    tstar_planner *planner;
    const tstar_request *request;
    const tstar_tour *tour;
    tstar_result *result; /* receives the plan, or a proof that none exists */
    planning_space space;
    tour_node nodes[TOUR_MAX_NODE_COUNT]; /* the stops, and then the depot if there is one */
    size_t node_count;
    cancellation_token token; /* covers the call; `budget.token` covers one phase */
    resource_budget budget;
    arena memory;
    random_generator generator; /* has a fixed seed, so that results are reproducible */
    tstar_stats stats;
    tstar_error *error;
} tour_problem;

typedef struct tour_visit {
    uint8_t node, sample;
} tour_visit;

/* A cyclic order of some nodes, with the depot first, and a sample for each. */
typedef struct discrete_tour {
    tour_visit visits[TOUR_MAX_NODE_COUNT];
    size_t count;
    double cost; /* the sum of its legs' costs */
} discrete_tour;

/* Returns the visit at `index` modulo `tour->count`. */
static inline tour_visit discrete_tour_get_visit(const discrete_tour *tour, size_t index) {
    return tour->visits[index % tour->count];
}

static inline bool tour_can_continue(const tour_problem *problem) {
    return problem->budget.status == TSTAR_OK;
}

static inline bool tour_is_anytime(const tour_problem *problem) {
    return problem->request->options.anytime && isfinite(problem->token.deadline);
}

static inline bool pose_is_absent(tstar_pose pose) {
    return isnan(pose.x);
}

static inline bool node_is_line(const tour_node *node) {
    return node->stop && node->stop->is_line;
}

static inline double node_get_radius(const tour_node *node) {
    return node->stop ? node->stop->radius : 0;
}

/* Whether a leg may visit `node` by crossing it: a disc without a required altitude. */
static inline bool tour_is_crossable(const tour_problem *problem, size_t node) {
    return node_get_radius(&problem->nodes[node]) > 0 &&
           (!problem->request->heights ||
            problem->nodes[node].stop->height.datum == TSTAR_DATUM_NONE);
}

static inline tour_sample *tour_get_sample(const tour_problem *problem, tour_visit visit) {
    return &problem->nodes[visit.node].samples[visit.sample];
}

static inline size_t tour_draw_index(tour_problem *problem, size_t count) {
    return (size_t)random_draw_index(&problem->generator, (int)count);
}

/* The height that the request specifies for its start or its goal. */
tstar_height tour_get_endpoint_height(const tour_problem *problem, bool is_goal);

/* The straight segment at v_max between two distinct positions. */
tstar_segment tour_compute_line(const tour_problem *problem, tstar_vec2 from, tstar_vec2 to);

/* Whether a feasible altitude profile joins two heights along `count` > 0 `controls`. `profile` may
 * be nullptr. The request must have heights. An allocation failure fails the budget. */
bool tour_fit_profile(tour_problem *problem, const tstar_segment *controls, size_t count,
                      tstar_height from, tstar_height to, tstar_profile *profile);

/* Whether `transition` is collision-free and, if the request has heights, has a valid profile. */
bool tour_is_transition_feasible(tour_problem *problem, tstar_pose from, const maneuver *transition,
                                 tstar_height from_height, tstar_height to_height);

/* Calls tstar_solve with `problem->token`, and adds its statistics to `problem->stats`. */
[[nodiscard]] tstar_status tour_plan_route(tour_problem *problem, tstar_request request,
                                           tstar_result **result, tstar_error *error);

/* Sets the error "Stop N is `description`." Returns `status`, except that TSTAR_VIA_BLOCKED becomes
 * TSTAR_STOP_BLOCKED unless the stops are via points. */
tstar_status tour_reject_stop(const tour_problem *problem, size_t stop_index, tstar_status status,
                              const char *description);

/* A detour that was planned around obstacles is reusable from poses near its ends. Transitions
 * connect those poses to merge points on the detour. */
typedef struct merge_point {
    double time; /* along the detour */
    /* The transition's duration minus that of the skipped part; INFINITY if there is none. */
    double added_duration;
} merge_point;

/* The best point at which a collision-free transition from `pose` enters `detour` or, if not
 * `is_entry`, leaves it for `pose`. An entry is never later than an exit, and ties favor the point
 * that is farthest from the end. */
merge_point find_merge_point(const planning_space *space, const trajectory *detour, tstar_pose pose,
                             bool is_entry);
