/* Lazy collision checking. The search assumes that every transition is collision-free, and
 * validates only the legs of a tour that appears to be the best so far. */
#include "service/tour/local_search.h"

#include "service/base/error.h"
#include "service/collision/altitude_constraints.h"
#include "service/motion/solver.h"

/* A leg that needs more memory nearly always has an endpoint with an inevitable collision, and may
 * take seconds to fail. If that endpoint has other headings, the leg counts as infeasible. */
constexpr size_t MAX_OPTIONAL_LEG_BYTES = (size_t)16 << 20;

typedef struct leg_endpoint {
    tstar_pose pose;
    tstar_height height;
    bool is_mandatory; /* every tour visits this position */
    bool has_other_headings;
} leg_endpoint;

static leg_endpoint get_endpoint(const tour_problem *problem, tour_visit visit, bool is_exit) {
    const tour_node *node = &problem->nodes[visit.node];
    const tour_sample *sample = tour_get_sample(problem, visit);
    return (leg_endpoint){is_exit ? sample->exit : sample->entry,
                          is_exit ? sample->exit_height : sample->entry_height,
                          node_get_radius(node) == 0,
                          node->sample_count > 1 && !node_is_line(node)};
}

static leg_endpoint release_heading(leg_endpoint endpoint) {
    endpoint.pose.heading = TSTAR_ANY_HEADING;
    endpoint.has_other_headings = false;
    return endpoint;
}

/* Without terrain or min_amsl, a plan never descends below its lowest pose. A leg with no height at
 * either end therefore starts at the lowest height in the tour. */
static tstar_height get_default_height(const tour_problem *problem) {
    const tstar_heights *heights = problem->request->heights;
    tstar_height min_height = {TSTAR_DATUM_NONE, INFINITY};
    if (heights->terrain || isfinite(heights_get_limits(heights).amsl.min)) {
        return min_height;
    }
    for (size_t i = 0; i < 2 * problem->node_count; i++) {
        const tour_sample *sample = problem->nodes[i / 2].samples;
        const tstar_height height = i % 2 ? sample->exit_height : sample->entry_height;
        min_height = height.datum == TSTAR_DATUM_AMSL && height.metres < min_height.metres
                         ? height
                         : min_height;
    }
    return min_height;
}

/* Obstacles that disconnect two mandatory positions do so in both directions, which proves that no
 * tour exists. With heights, only one direction may be infeasible. */
static void record_proof(const tour_problem *problem, leg_endpoint from, leg_endpoint to,
                         const tstar_result *leg) {
    if (leg->is_proved && leg->wall_count > 0 && from.is_mandatory && to.is_mandatory &&
        isnan(from.pose.heading) && isnan(to.pose.heading) && !problem->request->heights) {
        problem->result->is_proved = true;
        problem->result->wall_count = leg->wall_count;
        memcpy(problem->result->wall, leg->wall, sizeof leg->wall);
    }
}

/* Returns a result that the caller destroys, or nullptr if no path exists or the budget fails. */
static tstar_result *plan_leg(tour_problem *problem, leg_endpoint from, leg_endpoint to) {
    if (!tour_can_continue(problem)) {
        return nullptr;
    }
    tstar_request request = *problem->request;
    const bool needs_height = request.heights && from.height.datum == TSTAR_DATUM_NONE &&
                              to.height.datum == TSTAR_DATUM_NONE;
    const tstar_height heights[] = {needs_height ? get_default_height(problem) : from.height,
                                    to.height};
    request.route = (tstar_route){.start = from.pose, .goal = to.pose};
    request.pose_heights = heights;
    const bool is_optional = from.has_other_headings || to.has_other_headings;
    if (is_optional && request.options.memory_limit > MAX_OPTIONAL_LEG_BYTES) {
        request.options.memory_limit = MAX_OPTIONAL_LEG_BYTES;
    }
    tstar_result *result;
    tstar_error error;
    const tstar_status status = tour_plan_route(problem, request, &result, &error);
    if (status == TSTAR_OK) {
        return result;
    }
    if (status == TSTAR_NO_PATH && result) {
        record_proof(problem, from, to, result);
    } else if (status != TSTAR_LIMIT_EXCEEDED || !is_optional) {
        budget_fail(&problem->budget, status);
        if (problem->error && status != TSTAR_TIME_LIMIT_EXCEEDED) {
            *problem->error = error;
        }
    }
    tstar_result_destroy(result);
    return nullptr;
}

static bool has_path(tour_problem *problem, leg_endpoint from, leg_endpoint to) {
    tstar_result *result = plan_leg(problem, from, to);
    const bool is_found = result != nullptr;
    tstar_result_destroy(result);
    return is_found;
}

#define UNREACHABLE_HINT "Move it, omit its heading, or reduce clearance"

static tstar_status reject_node(const tour_problem *problem, size_t node, bool is_exit) {
    if (problem->nodes[node].stop) {
        return tour_reject_stop(
            problem, node, TSTAR_NO_PATH,
            is_exit
                ? "disconnected: no path from it to the other stops was found. " UNREACHABLE_HINT
                : "unreachable: no path to it was found. " UNREACHABLE_HINT);
    }
    const bool is_start = is_exit || problem->tour->closed;
    return ERROR_SET(problem->error, TSTAR_NO_PATH,
                     is_start ? TSTAR_SUBJECT_START : TSTAR_SUBJECT_GOAL,
                     "No path was found %s the %s. " UNREACHABLE_HINT ".", is_exit ? "from" : "to",
                     is_start ? "start" : "goal");
}

/* Blocks the samples of node `node_index` that are in the same connected region as `pose`. */
static void block_region(leg_table *table, size_t node_index, tstar_pose pose, bool is_exit) {
    tour_problem *problem = table->problem;
    const tour_node *node = &problem->nodes[node_index];
    bool has_free_sample = false;
    for (tour_sample *sample = node->samples; sample < node->samples + node->sample_count;
         sample++) {
        if (node_get_radius(node) == 0 ||
            has_line_of_sight(&problem->space, pose_get_position(pose),
                              pose_get_offset(pose, sample->entry))) {
            sample->is_entry_blocked = sample->is_exit_blocked = true;
        }
        has_free_sample |= !sample->is_entry_blocked || !sample->is_exit_blocked;
    }
    leg_table_update_blocked_samples(table, node_index);
    if (!has_free_sample) {
        budget_fail(&problem->budget, reject_node(problem, node_index, is_exit));
    }
}

/* No path joins the ends of leg `index` at any headings. Legs are validated in order, so its target
 * is the disconnected end, unless no leg has reached its source either. */
static void block_disconnected_end(leg_table *table, const discrete_tour *tour, size_t index) {
    tour_problem *problem = table->problem;
    const tour_visit from = tour->visits[index], to = discrete_tour_get_visit(tour, index + 1);
    const leg_endpoint source = release_heading(get_endpoint(problem, from, true));
    const leg_endpoint target = release_heading(get_endpoint(problem, to, false));
    const leg_endpoint next_end =
        release_heading(get_endpoint(problem, discrete_tour_get_visit(tour, index + 2), false));
    const bool is_first_leg =
        index == 0 || pose_is_absent(tour_get_sample(problem, tour->visits[index - 1])->exit);
    const bool is_source = is_first_leg && tour->count > 2 && !pose_is_absent(next_end.pose) &&
                           has_path(problem, target, next_end) &&
                           !has_path(problem, source, next_end);
    if (tour_can_continue(problem)) {
        block_region(table, is_source ? from.node : to.node, is_source ? source.pose : target.pose,
                     is_source);
    }
}

/* Blocks the end that makes leg `index` infeasible, so that no other leg is planned through it. */
static void block_infeasible_end(leg_table *table, const discrete_tour *tour, size_t index) {
    tour_problem *problem = table->problem;
    const tour_visit from = tour->visits[index], to = discrete_tour_get_visit(tour, index + 1);
    const leg_endpoint source = get_endpoint(problem, from, true);
    const leg_endpoint target = release_heading(get_endpoint(problem, to, false));
    tstar_result *result = plan_leg(problem, release_heading(source), target);
    if (!result) {
        block_disconnected_end(table, tour, index);
        return;
    }
    leg_add_detour(table, from, to, &result->plan, false);
    tstar_result_destroy(result);
    const bool is_source_feasible = has_path(problem, source, target);
    if (tour_can_continue(problem)) {
        tour_get_sample(problem, to)->is_entry_blocked |= is_source_feasible;
        tour_get_sample(problem, from)->is_exit_blocked |= !is_source_feasible;
        leg_table_update_blocked_samples(table, is_source_feasible ? to.node : from.node);
    }
}

static void validate_leg(leg_table *table, const discrete_tour *tour, size_t index) {
    tour_problem *problem = table->problem;
    const tour_visit from = tour->visits[index], to = discrete_tour_get_visit(tour, index + 1);
    if (leg_is_validated(table, from, to)) {
        return;
    }
    const leg_endpoint source = get_endpoint(problem, from, true);
    const leg_endpoint target = get_endpoint(problem, to, false);
    maneuver transition;
    if (solver_find_fastest(&problem->space.model, source.pose, target.pose, INFINITY,
                            &transition) &&
        tour_is_transition_feasible(problem, source.pose, &transition, source.height,
                                    target.height)) {
        leg_set_validated_cost(table, from, to, leg_compute_cost(table, from, to));
        return;
    }
    tstar_result *result = plan_leg(problem, source, target);
    if (result) {
        leg_add_detour(table, from, to, &result->plan, true);
    } else if (tour_can_continue(problem)) {
        block_infeasible_end(table, tour, index);
        leg_set_validated_cost(table, from, to, table->infeasible_cost);
    }
    tstar_result_destroy(result);
}

bool validate_legs(leg_table *table, discrete_tour *tour) {
    tour_problem *problem = table->problem;
    const cancellation_token *phase_token = problem->budget.token;
    problem->budget.token = &problem->token;
    for (size_t i = 0; i < tour->count && tour_can_continue(problem); i++) {
        validate_leg(table, tour, i);
    }
    tour->cost = 0;
    for (size_t i = 0; i < tour->count && tour_can_continue(problem); i++) {
        tour->cost +=
            leg_compute_cost(table, tour->visits[i], discrete_tour_get_visit(tour, i + 1));
    }
    problem->budget.token = phase_token;
    return tour_can_continue(problem);
}

tstar_status check_legs_feasible(leg_table *table, const discrete_tour *tour) {
    for (size_t i = 0; i < tour->count; i++) {
        const tour_visit from = tour->visits[i], to = discrete_tour_get_visit(tour, i + 1);
        if (leg_compute_cost(table, from, to) >= table->infeasible_cost) {
            const bool is_exit = tour_get_sample(table->problem, from)->is_exit_blocked;
            return reject_node(table->problem, is_exit ? from.node : to.node, is_exit);
        }
    }
    return TSTAR_OK;
}
