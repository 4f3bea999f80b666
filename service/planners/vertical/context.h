/* The state and helpers that the searches of one plan share. */
#pragma once

#include "service/base/hash_map.h"
#include "service/planners/vertical/corridor.h"

typedef struct vertical_context {
    planning_space space; /* among the full-height obstacles */
    vertical_model model;
    step_limits limits;
    resource_budget *budget;   /* all work stops once it has failed */
    uint64_t *expansion_count; /* of all beam searches for a corridor */
} vertical_context;

/* The allowed start or end states of a trajectory. The heading may be free. */
typedef struct boundary_state {
    tstar_pose pose;
    altitude_set altitudes;
    bool is_route_pose; /* its altitude may then be close to the limits */
} boundary_state;

/* The context under time reversal, in which every heading is reversed. */
static inline vertical_context context_reverse(vertical_context context) {
    context.space.model.wind = context.model.wind = vec2_scale(context.model.wind, -1);
    context.model.rates = climb_limits_reverse(context.model.rates);
    return context;
}

/* `output` may be nullptr. */
static inline altitude_propagation context_begin_propagation(const vertical_context *context,
                                                             altitude_set altitudes,
                                                             step_corridor *output) {
    return (altitude_propagation){.model = &context->model,
                                  .limits = context->limits,
                                  .budget = context->budget,
                                  .reachable = altitudes,
                                  .output = output};
}

/* Tests the planar `path` against the full-height obstacles, and charges the budget for it. */
static inline bool context_is_collision_free(const vertical_context *context,
                                             const trajectory *path) {
    constexpr size_t SEGMENT_TEST_NS = 500;
    budget_charge_work(context->budget, SEGMENT_TEST_NS * path->count);
    return collision_is_trajectory_free(&context->space.obstacles, path);
}

/* The duration of a tightest circle. */
static inline double context_get_circle_duration(const vertical_context *context) {
    return FULL_TURN_RAD / context->space.model.rate_slow;
}

/* The time that a change of controls must save. */
static inline double context_get_switch_cost(const vertical_context *context) {
    constexpr double SWITCH_COST_RAD = 0.004;
    return SWITCH_COST_RAD / context->space.model.rate_fast;
}

/* The hash_map key of a cell of an unbounded grid. Cells 2^28 apart share a key. `layer` must be
 * below 128. */
static inline uint64_t get_cell_key(int64_t x, int64_t y, unsigned layer) {
    constexpr uint64_t AXIS_MASK = (1U << 28) - 1;
    return ((uint64_t)x & AXIS_MASK) << 36 | ((uint64_t)y & AXIS_MASK) << 8 | layer << 1 | 1;
}
