/* The earliest conflict-free arrival for one flight. The minimum delay of a trajectory is exact.
 * Its first conflict is then offset to either side, and the candidate with the minimum flight time
 * after its own first conflict is offset in turn. The candidate that arrives first is reserved. */
#include "service/base/error.h"
#include "service/traffic/lateral_offset.h"
#include "service/traffic/reservation_table.h"
#include "service/trajectory/convert.h"

/* Multiples of the horizontal separation. The last splice offset rarely reduces the duration, so it
 * and the replan offsets are tried only while no departure is feasible. */
static const double SPLICE_OFFSET_FACTORS[] = {1.2, 2.4, 0.6};
static const double REPLAN_OFFSET_FACTORS[] = {1.5, 3, 6, 12};

/* Multiples of the time to cover the offset plus a turn radius. The long lead time adds less
 * duration, and the short one is less likely to collide with an obstacle. */
static const double LEAD_TIME_FACTORS[] = {8, 2};

/* Another trajectory must arrive earlier by this time, and by this fraction of the duration. */
constexpr double MIN_GAIN_S = 1e-3;
constexpr double MIN_GAIN_FRACTION = 0.005;

/* The number of successive conflicts to offset, with and without a feasible departure. */
constexpr int MAX_DEPTH_WITH_SLOT = 2;
constexpr int MAX_DEPTH_WITHOUT_SLOT = 16;

/* The index of a geographic flight has a sample for each kilometre, so its length is limited. */
constexpr double MAX_GEOGRAPHIC_LENGTH_M = 2e7;

typedef struct departure_search {
    tstar_timetable *table;
    tstar_planner *planner;
    const tstar_request *request;
    const tstar_frame *frame;
    cancellation_token token;
    double min_departure, max_departure; /* the minimum is when the start position is first free */
    ARRAY(trajectory) candidates;        /* the first is the requested trajectory */
    trajectory_bvh tree;                 /* built from the most recent candidate */
    size_t best_index;
    double departure; /* of the best candidate; INFINITY while there is no slot */
    /* The candidate to offset next, and its first conflict at `min_departure`. */
    size_t frontier_index;
    conflict_interval frontier_conflict;
    int depth; /* the search depth of the current candidates */
} departure_search;

static bool has_slot(const departure_search *search) {
    return isfinite(search->departure);
}

static int get_max_depth(const departure_search *search) {
    return has_slot(search) ? MAX_DEPTH_WITH_SLOT : MAX_DEPTH_WITHOUT_SLOT;
}

static double get_duration(const departure_search *search, size_t index) {
    return trajectory_get_duration(&search->candidates.items[index]);
}

/* The latest arrival that improves on the best candidate. */
static double get_max_arrival(const departure_search *search) {
    const double duration = get_duration(search, search->best_index);
    return search->departure + duration - max_double(MIN_GAIN_S, MIN_GAIN_FRACTION * duration);
}

static tstar_status build_tree(departure_search *search, trajectory path) {
    const traffic_flight flight = {.path = path, .frame = *search->frame};
    return trajectory_bvh_build(&search->tree, &flight, search->table->traffic.minima);
}

static tstar_status find_departure(const departure_search *search, double earliest, double latest,
                                   double *departure) {
    return reservation_table_find_departure(search->table, &search->tree, earliest, latest,
                                            &search->token, departure);
}

static tstar_status evaluate_candidate(departure_search *search, size_t index) {
    RETURN_IF_ERROR(build_tree(search, search->candidates.items[index]));
    const double duration = get_duration(search, index);
    const double max_time = min_double(search->max_departure, get_max_arrival(search) - duration);
    double departure;
    RETURN_IF_ERROR(find_departure(search, search->min_departure, max_time, &departure));
    if (isfinite(departure)) {
        search->best_index = index;
        search->departure = departure;
    }
    const conflict_interval conflict =
        departure == search->min_departure || search->depth >= get_max_depth(search)
            ? NO_CONFLICT
            : reservation_table_find_conflict(search->table, &search->tree, search->min_departure,
                                              &(size_t){});
    if (index == 0 ||
        duration - conflict.start_time <
            get_duration(search, search->frontier_index) - search->frontier_conflict.start_time) {
        search->frontier_index = index;
        search->frontier_conflict = conflict;
    }
    return token_get_status(&search->token);
}

/* Takes ownership of `path`, which a lateral offset produced with `status`. */
static tstar_status submit_candidate(departure_search *search, tstar_status status,
                                     trajectory path) {
    if (status == TSTAR_OK && search->frame->geographic &&
        trajectory_get_duration(&path) * search->request->options.vehicle.v_max >
            MAX_GEOGRAPHIC_LENGTH_M) {
        status = TSTAR_NO_PATH;
    }
    if (status == TSTAR_OK && ARRAY_PUSH(&search->candidates, path)) {
        return evaluate_candidate(search, search->candidates.count - 1);
    }
    trajectory_free(&path);
    return status == TSTAR_OK ? TSTAR_OUT_OF_MEMORY : status == TSTAR_NO_PATH ? TSTAR_OK : status;
}

static offset_query create_frontier_query(const departure_search *search) {
    return (offset_query){search->request, search->candidates.items[search->frontier_index],
                          search->frontier_conflict, 0};
}

/* Even attempts offset to the right, as the rules of the air prescribe; odd ones to the left. */
static double get_offset(const departure_search *search, const double *factors, size_t attempt) {
    return (attempt % 2 ? 1 : -1) * factors[attempt / 2] * search->table->traffic.minima.horizontal;
}

static tstar_status try_splices(departure_search *search) {
    const tstar_vehicle *vehicle = &search->request->options.vehicle;
    const double turn_radius_s = 1 / tstar_vehicle_turn_rate(vehicle, vehicle->v_max);
    offset_query query = create_frontier_query(search);
    for (size_t attempt = 0; attempt < 2 * (ARRAY_LENGTH(SPLICE_OFFSET_FACTORS) - has_slot(search));
         attempt++) {
        query.offset = get_offset(search, SPLICE_OFFSET_FACTORS, attempt);
        for (size_t i = 0; i < ARRAY_LENGTH(LEAD_TIME_FACTORS); i++) {
            const double lead_time =
                LEAD_TIME_FACTORS[i] * (fabs(query.offset) / vehicle->v_max + turn_radius_s);
            trajectory path = {};
            const tstar_status status = lateral_offset_splice(
                &query, lead_time, get_max_arrival(search) - search->min_departure, &path);
            RETURN_IF_ERROR(submit_candidate(search, status, path));
            if (status == TSTAR_OK && has_slot(search)) {
                break;
            }
        }
    }
    return TSTAR_OK;
}

/* Calls try_splices until `search->frontier_index` stops changing. */
static tstar_status splice_successive_conflicts(departure_search *search) {
    for (size_t previous_index = SIZE_MAX; search->frontier_index != previous_index &&
                                           isfinite(search->frontier_conflict.start_time) &&
                                           search->depth < get_max_depth(search);) {
        previous_index = search->frontier_index;
        search->depth++;
        RETURN_IF_ERROR(try_splices(search));
    }
    return TSTAR_OK;
}

static tstar_status search_candidates(departure_search *search, double earliest) {
    const trajectory_segment start = segment_slice(search->candidates.items[0].items, 0, 0);
    RETURN_IF_ERROR(build_tree(search, trajectory_get_view(&start, 1)));
    RETURN_IF_ERROR(
        find_departure(search, earliest, search->max_departure, &search->min_departure));
    if (isinf(search->min_departure)) {
        return TSTAR_OK;
    }
    RETURN_IF_ERROR(evaluate_candidate(search, 0));
    offset_query query = create_frontier_query(search);
    RETURN_IF_ERROR(splice_successive_conflicts(search));
    if (has_slot(search)) {
        return TSTAR_OK;
    }
    search->depth = 0;
    for (size_t attempt = 0;
         attempt < 2 * ARRAY_LENGTH(REPLAN_OFFSET_FACTORS) && (!has_slot(search) || attempt % 2);
         attempt++) {
        query.offset = get_offset(search, REPLAN_OFFSET_FACTORS, attempt);
        trajectory path = {};
        const tstar_status status =
            lateral_offset_replan(&query, search->planner, &search->token, &path);
        RETURN_IF_ERROR(submit_candidate(search, status, path));
    }
    return splice_successive_conflicts(search);
}

static tstar_status report_no_slot(departure_search *search, double earliest, tstar_error *error) {
    RETURN_IF_ERROR(build_tree(search, search->candidates.items[0]));
    size_t index = 0;
    const conflict_interval conflict =
        reservation_table_find_conflict(search->table, &search->tree, earliest, &index);
    double departure;
    RETURN_IF_ERROR(find_departure(search, earliest, INFINITY, &departure));
    const traffic_flight *other_flight = &search->table->traffic.entries.items[index].flight;
    return ERROR_SET(error, TSTAR_NO_SLOT, TSTAR_SUBJECT_DEPARTURE,
                     "With no delay, this flight loses separation from %s %zu after %.0f s, and no "
                     "lateral offset resolves that. A max_delay of %.0f s would suffice.",
                     other_flight->is_external ? "traffic" : "plan", other_flight->number,
                     conflict.start_time, ceil(departure - earliest));
}

static tstar_status find_slot(departure_search *search, const tstar_result *flight, double earliest,
                              tstar_error *error) {
    const tstar_request *request = search->request;
    if (!ARRAY_PUSH(&search->candidates, (trajectory){})) {
        return TSTAR_OUT_OF_MEMORY;
    }
    RETURN_IF_ERROR(trajectory_from_plan(&flight->plan, request->route.via_count,
                                         request->options.wind, &flight->profile,
                                         search->candidates.items));
    const tstar_status status = search_candidates(search, earliest);
    /* If a departure is feasible, a timeout ends the search without an error. */
    if (has_slot(search) && status == TSTAR_TIME_LIMIT_EXCEEDED && !request->options.reproducible) {
        return TSTAR_OK;
    }
    return status == TSTAR_OK && !has_slot(search) ? report_no_slot(search, earliest, error)
                                                   : status;
}

/* The planner has already validated the requested trajectory against everything but traffic. */
static tstar_status validate_best_candidate(const departure_search *search, tstar_error *error) {
    const trajectory *path = &search->candidates.items[search->best_index];
    const traffic_obstacle traffic = {&search->table->traffic, search->frame, search->departure};
    trajectory_rules rules = lateral_offset_get_rules(search->request, path);
    if (search->best_index == 0) {
        rules = (trajectory_rules){.length_scale = rules.length_scale};
    }
    rules.obstacles.traffic = &traffic;
    return require_valid_trajectory(&rules, path, error);
}

/* Replaces the path in `result`, whose arrays must be null. Its lower bounds remain valid. */
static tstar_status set_rerouted_path(const tstar_request *request, const trajectory *path,
                                      tstar_result *result) {
    const tstar_pose end = result->plan.end;
    RETURN_IF_ERROR(trajectory_to_plan(path, &result->plan));
    result->plan.end = isnan(request->route.goal.heading) ? result->plan.end : end;
    result->method = "sidestep";
    tstar_bound *bound = &result->plan.bound;
    bound->guaranteed &= result->plan.duration <= (1 + bound->epsilon) * bound->lattice_lower_bound;
    return request->heights
               ? trajectory_to_profile(path, request->heights->terrain, &result->profile)
               : TSTAR_OK;
}

/* On failure `flight` and the table are unchanged. */
static tstar_status reserve_best_candidate(departure_search *search, size_t number,
                                           tstar_result *flight) {
    trajectory *path = &search->candidates.items[search->best_index];
    tstar_result swap_result = *flight; /* the rerouted result until the swap, then the original */
    swap_result.plan.segments = nullptr;
    swap_result.plan.via_segments = nullptr;
    swap_result.profile = (tstar_profile){};
    const bool is_rerouted = search->best_index > 0;
    const traffic_flight entry = {*path, *search->frame, search->departure, number, false};
    tstar_status status;
    CLEANUP_IF_ERROR(status, is_rerouted ? set_rerouted_path(search->request, path, &swap_result)
                                         : TSTAR_OK);
    CLEANUP_IF_ERROR(status, reservation_table_add(search->table, &entry));
    *path = (trajectory){};
    if (is_rerouted) {
        const tstar_result original_result = *flight;
        *flight = swap_result;
        swap_result = original_result;
    }
cleanup:
    tstar_plan_free(&swap_result.plan);
    tstar_profile_free(&swap_result.profile);
    return status;
}

static tstar_status validate_arguments(const tstar_timetable *table, const tstar_frame *frame,
                                       double earliest, double max_delay, tstar_error *error) {
    if (!(fabs(earliest) <= TSTAR_MAX_CLOCK)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_DEPARTURE,
                         "departure is %g; expected a value within %g of 0.", earliest,
                         TSTAR_MAX_CLOCK);
    }
    if (!(max_delay >= 0)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_DEPARTURE,
                         "max_delay is %g; expected a value >= 0.", max_delay);
    }
    if (frame->geographic != table->is_geographic) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_START,
                         "start has %s; expected %s, like the other flights that are separated.",
                         frame->geographic ? "lat and lon" : "x and y",
                         frame->geographic ? "x and y" : "lat and lon");
    }
    return TSTAR_OK;
}

tstar_status tstar_timetable_book(tstar_timetable *timetable, tstar_planner *planner,
                                  const tstar_request *request, const tstar_frame *frame,
                                  size_t number, double earliest, double max_delay,
                                  tstar_result *flight, tstar_slot *slot, tstar_error *error) {
    const double start_time = get_monotonic_seconds();
    RETURN_IF_ERROR(validate_arguments(timetable, frame, earliest, max_delay, error));
    if (frame->geographic && flight->plan.length > MAX_GEOGRAPHIC_LENGTH_M) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "The flight's length is %g km; expected at most %g km with separation.",
                         flight->plan.length / 1000, MAX_GEOGRAPHIC_LENGTH_M / 1000);
    }
    departure_search search = {timetable,
                               planner,
                               request,
                               frame,
                               token_from_options(&request->options),
                               .max_departure = earliest + max_delay,
                               .departure = INFINITY};
    tstar_status status;
    CLEANUP_IF_ERROR(status, find_slot(&search, flight, earliest, error));
    CLEANUP_IF_ERROR(status, validate_best_candidate(&search, error));
    CLEANUP_IF_ERROR(status, reserve_best_candidate(&search, number, flight));
    *slot = (tstar_slot){search.departure, search.best_index > 0};
cleanup:
    if (status != TSTAR_OK && status != TSTAR_NO_SLOT && status != TSTAR_INTERNAL_ERROR) {
        error_describe(error, TSTAR_SUBJECT_NONE, 0, "%s.",
                       status == TSTAR_TIME_LIMIT_EXCEEDED
                           ? "The time limit expired before a conflict-free departure was found"
                           : tstar_status_text(status));
    }
    for (size_t i = 0; i < search.candidates.count; i++) {
        trajectory_free(&search.candidates.items[i]);
    }
    ARRAY_FREE(&search.candidates);
    trajectory_bvh_free(&search.tree);
    flight->plan.stats.total_seconds += get_monotonic_seconds() - start_time;
    return status;
}
