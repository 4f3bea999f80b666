/* The phases of a tour: sample the stops, order them, refine the poses, and validate the result. */
#include "service/base/error.h"
#include "service/plan/pose_checks.h"
#include "service/tour/phases.h"

/* The fractions of the time limit by which each phase must end. Validation uses the remainder. */
constexpr double ORDERING_TIME_FRACTION = 0.75;
constexpr double OVERLAP_ORDERING_TIME_FRACTION = 0.35; /* leaves time for overlap reduction */
constexpr double REFINEMENT_TIME_FRACTION = 0.95;
constexpr double PLANAR_TIME_FRACTION = 0.6; /* applies if altitude assignment follows */

/* The ordering ends after this many perturbations per node without an improvement. */
constexpr size_t STALL_ITERATION_COUNT_PER_NODE = 4;

tstar_status tstar_tour_create(tstar_tour **tour) {
    *tour = calloc(1, sizeof **tour);
    if (!*tour || !((*tour)->stops = calloc(TSTAR_MAX_STOPS, sizeof(tstar_stop *)))) {
        free(*tour);
        *tour = nullptr;
        return TSTAR_OUT_OF_MEMORY;
    }
    return TSTAR_OK;
}

void tstar_tour_destroy(tstar_tour *tour) {
    if (tour) {
        for (size_t i = 0; i < tour->stop_count; i++) {
            free(tour->stops[i]);
        }
        free(tour->stops);
        free(tour);
    }
}

tstar_status tstar_tour_add_stop(tstar_tour *tour, tstar_vec2 position, tstar_stop **stop,
                                 tstar_error *error) {
    if (tour->stop_count == TSTAR_MAX_STOPS) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "The tour already has the maximum of %d stops. Split it.",
                         TSTAR_MAX_STOPS);
    }
    *stop = calloc(1, sizeof **stop);
    if (!*stop) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    (*stop)->pose = (tstar_pose){position.x, position.y, TSTAR_ANY_HEADING};
    tour->stops[tour->stop_count++] = *stop;
    return TSTAR_OK;
}

void tstar_tour_result_destroy(tstar_tour_result *result) {
    if (result) {
        tstar_result_destroy(result->flight);
        free((tstar_pose *)result->route.via);
        free(result->visits);
        free(result);
    }
}

static tstar_status validate_request(const tour_problem *problem) {
    const tstar_tour *tour = problem->tour;
    const tstar_request *request = problem->request;
    if (tour->stop_count == 0) {
        return ERROR_SET(problem->error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "stops is empty; expected at least one stop.");
    }
    if (tour->closed && tour->has_goal) {
        return ERROR_SET(problem->error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_GOAL,
                         "goal is set and closed is true; expected no goal in a closed tour.");
    }
    if (request->options.tuning.transitions != TSTAR_TRANSITIONS_OPTIMAL) {
        return ERROR_SET(
            problem->error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_TUNING,
            "tuning.transitions is a restricted model; expected \"optimal\" in a tour.");
    }
    RETURN_IF_ERROR(request_check_pose(
        problem->planner, request, tour->has_start ? &request->route.start : nullptr,
        tour_get_endpoint_height(problem, false), TSTAR_SUBJECT_START, 0, problem->error));
    return tour->has_goal ? request_check_pose(problem->planner, request, &request->route.goal,
                                               tour_get_endpoint_height(problem, true),
                                               TSTAR_SUBJECT_GOAL, 0, problem->error)
                          : TSTAR_OK;
}

static cancellation_token create_phase_token(const tour_problem *problem, double fraction) {
    fraction *= problem->request->heights ? PLANAR_TIME_FRACTION : 1;
    return token_split(&problem->token, problem->request->options.reproducible ? 1 : fraction);
}

/* If `has_solution`, an exceeded time or memory limit ends the phase without an error. */
static tstar_status end_phase(tour_problem *problem, bool has_solution) {
    const tstar_plan_options *options = &problem->request->options;
    const tstar_status status = problem->budget.status;
    problem->budget.token = &problem->token;
    if (has_solution && !options->reproducible &&
        (status == TSTAR_TIME_LIMIT_EXCEEDED || status == TSTAR_LIMIT_EXCEEDED)) {
        problem->result->plan.cut_short = !options->anytime;
        problem->budget.status = TSTAR_OK;
    }
    return problem->budget.status;
}

/* Returns whether `order` is optimal over the samples. */
static bool find_order(const tour_problem *problem, local_search *search, discrete_tour *order) {
    const size_t node_count = problem->node_count;
    const bool has_depot = node_count > problem->tour->stop_count;
    bool is_included[TOUR_MAX_NODE_COUNT];
    memset(is_included, true, sizeof is_included);
    *order = (discrete_tour){{{(uint8_t)(has_depot ? node_count - 1 : 0), 0}}, .count = 1};
    local_search_extend_tour(search, order, is_included);
    if (problem->tour->keep_order) {
        return false;
    }
    if (held_karp_is_tractable(problem)) {
        local_search_improve_tour(search, order, node_count);
        return local_search_solve_exactly(search, order);
    }
    /* Overlap reduction also searches the orders, and more effectively. */
    if (!is_overlap_reduction_applicable(problem)) {
        local_search_improve_tour(
            search, order,
            tour_is_anytime(problem) ? SIZE_MAX : STALL_ITERATION_COUNT_PER_NODE * node_count);
    }
    return false;
}

static tstar_status find_planar_tour(leg_table *table, tstar_tour_result *result) {
    tour_problem *problem = table->problem;
    continuous_tour *tour = arena_allocate(&problem->memory, sizeof *tour);
    local_search *search = local_search_create(table);
    if (!tour || !search) {
        return problem->budget.status;
    }
    const bool has_overlaps = is_overlap_reduction_applicable(problem);
    const cancellation_token ordering_token = create_phase_token(
        problem, has_overlaps ? OVERLAP_ORDERING_TIME_FRACTION : ORDERING_TIME_FRACTION);
    const cancellation_token refinement_token =
        create_phase_token(problem, REFINEMENT_TIME_FRACTION);
    discrete_tour best_tour;
    problem->budget.token = &ordering_token;
    result->exact = find_order(problem, search, &best_tour);
    RETURN_IF_ERROR(end_phase(problem, best_tour.cost < table->infeasible_cost / 2));
    RETURN_IF_ERROR(check_legs_feasible(table, &best_tour));
    RETURN_IF_ERROR(continuous_tour_from_discrete(table, &best_tour, tour));
    if (problem->request->options.refine) {
        problem->budget.token = &refinement_token;
        refine_tour(problem, tour);
        if (has_overlaps) {
            reduce_overlaps(table, search, &best_tour, tour);
        }
        RETURN_IF_ERROR(end_phase(problem, true));
    }
    return tour_build_result(problem, tour, result);
}

static tstar_status solve_tour(tour_problem *problem, tstar_tour_result *result) {
    const tstar_request *request = problem->request;
    RETURN_IF_ERROR(validate_request(problem));
    problem->space = planning_space_from_options(&request->options);
    problem->space.obstacles.map = request_get_full_height_map(request);
    RETURN_IF_ERROR(tour_sample_nodes(problem));
    leg_table table;
    if (!leg_table_init(&table, problem)) {
        return problem->budget.status;
    }
    RETURN_IF_ERROR(find_planar_tour(&table, result));
    if (request->heights) {
        RETURN_IF_ERROR(tour_assign_altitudes(problem, result));
    }
    const double lower_bound = leg_table_compute_duration_bound(&table);
    problem->result->lower_bound = lower_bound;
    problem->result->method = "tour";
    problem->result->plan.bound = (tstar_bound){request->options.epsilon, lower_bound, false};
    return TSTAR_OK;
}

/* Sets the message of `problem->error` for `status`, unless it is already set. */
static void describe_failure(const tour_problem *problem, tstar_status status) {
    if (status == TSTAR_OK || !problem->error || problem->error->detail[0]) {
        return;
    }
    if (status == TSTAR_TIME_LIMIT_EXCEEDED) {
        error_describe(problem->error, TSTAR_SUBJECT_NONE, 0,
                       "The time limit expired before a tour of %zu stops was found. Raise it, or "
                       "use fewer stops.",
                       problem->tour->stop_count);
    } else if (status == TSTAR_LIMIT_EXCEEDED) {
        error_describe(problem->error, TSTAR_SUBJECT_NONE, 0,
                       "The tour exceeds the memory limit of %g MB. Use fewer stops.",
                       (double)problem->budget.max_bytes / (1 << 20));
    } else {
        error_describe(problem->error, TSTAR_SUBJECT_NONE, 0, "%s.", tstar_status_text(status));
    }
}

tstar_status tstar_tour_solve(tstar_planner *planner, const tstar_request *request,
                              const tstar_tour *tour, tstar_tour_result **result,
                              tstar_error *error) {
    const double start_time = get_monotonic_seconds();
    *result = calloc(1, sizeof **result);
    if (!*result || !((*result)->flight = calloc(1, sizeof *(*result)->flight))) {
        free(*result);
        *result = nullptr;
        return ERROR_OUT_OF_MEMORY(error);
    }
    tour_problem problem = {
        .planner = planner,
        .request = request,
        .tour = tour,
        .result = (*result)->flight,
        .token = token_from_options(&request->options),
        .memory = {.budget = &problem.budget},
        .error = error,
    };
    if (error) {
        *error = (tstar_error){};
    }
    budget_begin(&problem.budget, request->options.memory_limit, &problem.token);
    const tstar_status status = solve_tour(&problem, *result);
    describe_failure(&problem, status);
    problem.stats.search_bytes = problem.budget.peak_bytes;
    problem.stats.total_seconds = get_monotonic_seconds() - start_time;
    problem.result->plan.stats = problem.stats;
    arena_release(&problem.memory);
    budget_free(&problem.budget);
    return status;
}
