/* The stages that search over contact poses. They run in passes, which differ in how many poses
 * they sample and in their heuristic weight. */
#include "service/base/error.h"
#include "service/plan/stages.h"
#include "service/planners/contact/contact_search.h"

typedef struct pass_config {
    double step_deg, standoff, outline_radius; /* see sampling_config */
    double time_margin_rad; /* over the lower bound, as the time to turn this angle */
    double heuristic_weight;
    double work_per_pose_us, max_work_ms;
} pass_config;

/* Most trajectories are the shortest tangent path with rounded corners. */
static const pass_config BEST_PATH_PASS = {30, 0.003, 0, INFINITY, 1.01, 300, 200};

/* Passes over near-optimal tangent paths. The heuristic ignores the cost of a tight turn at the
 * route's poses, so later passes raise `heuristic_weight` to finish within `max_work_ms`. */
static const pass_config FEASIBILITY_PASSES[] = {
    {15, 0.01, 0, 0.6, 1.02, 20, 15}, {15, 0.01, 0, 2, 1.02, 20, 20},
    {15, 0.01, 0, 6, 1.1, 25, 30},    {20, 0.02, 4, 6, 1.2, 20, 30},
    {20, 0.02, 6, 20, 1.5, 150, 200},
};

constexpr size_t FAST_PASS_COUNT =
    2; /* later passes cost more than the inevitable-collision test */

static const pass_config DENSE_PASS = {10, 0.005, 30, 60, 2, 300, 300};

/* Each runs only if the incumbent is more than the fraction `min_gap` above the lower bound. */
static const struct {
    double min_gap;
    pass_config pass;
} IMPROVEMENT_PASSES[] = {
    {0.01, {15, 0.01, 0, INFINITY, 1.02, 15, 25}},
    {0.035, {20, 0.02, 4, INFINITY, 1.05, 8, 30}},
};

constexpr size_t SAMPLING_WORK_NS = 200'000'000; /* per pass */
constexpr size_t EXTRA_POSE_COUNT = 100;       /* raises the work limit of a pass with few poses */
constexpr double TIME_MARGIN_FRACTION = 0.002; /* of the bound, for a long route's small turns */
constexpr double MIN_SAVING_FRACTION = 0.001;  /* the optimizer changes durations by more */

/* The collision test relaxes the clearance, since it may miss a path with almost no margin, except
 * after a suitable lattice has also failed: the remaining passes are slow and rarely succeed. */
constexpr double CLEARANCE_RELAXATION_RADII = 0.05;

static bool has_all_tangent_paths(const plan_query *query, const incumbent *best) {
    bool has_paths = best->tangents.legs != nullptr;
    for (size_t leg = 0; has_paths && leg + 1 < query->pose_count; leg++) {
        has_paths = best->tangents.legs[leg].is_found;
    }
    return has_paths;
}

static tstar_status run_pass(const plan_query *query, incumbent *best, const pass_config *pass) {
    const motion_model *model = &query->space.model;
    tangent_graph *graph = &best->tangents.graph;
    const size_t leg_count = query->pose_count - 1;
    const double max_duration = min_double(
        best->lower_bound * (1 + TIME_MARGIN_FRACTION) + pass->time_margin_rad / model->rate_fast,
        incumbent_get_duration(best) * (1 - MIN_SAVING_FRACTION));
    const sampling_config sampling = {
        .scope = pass == &BEST_PATH_PASS ? CONTACTS_ON_BEST_PATH : CONTACTS_ON_NEAR_PATHS,
        .step_rad = pass->step_deg * RADIANS_PER_DEGREE,
        .standoff = pass->standoff,
        .outline_radius = pass->outline_radius,
        .time_margin = max_duration - best->lower_bound,
        .max_work_ns = graph->work_ns + SAMPLING_WORK_NS + WORK_PER_LEG_NS * query->pose_count,
    };
    for (size_t leg = 0; sampling.scope == CONTACTS_ON_NEAR_PATHS && leg < leg_count; leg++) {
        tangent_search *search = &best->tangents.legs[leg];
        tangent_search_extend(search, tangent_search_get_lower_bound(search) + sampling.time_margin,
                              sampling.max_work_ns);
    }
    arena memory = {.budget = query->budget};
    contact_set set;
    trajectory path = {};
    if (contact_set_build(&set, best->tangents.legs, leg_count, &sampling, &memory)) {
        const double work_ns =
            max_double(query_get_work_scale(query), GRID_WORK_SCALE) *
            min_double(1e3 * pass->work_per_pose_us * (double)(set.pose_count + EXTRA_POSE_COUNT),
                       1e6 * pass->max_work_ms + (double)(WORK_PER_LEG_NS * leg_count));
        const contact_options options = {max_duration, pass->heuristic_weight,
                                         graph->work_ns + (size_t)work_ns, query->stats};
        budget_fail(query->budget,
                    contact_search_find_path(&set, graph, &options, query->poses, &memory, &path));
    }
    arena_release(&memory);
    if (query->budget->status == TSTAR_OK && path.count) {
        const double cell_size = query->space.obstacles.map->cell_size;
        best->cell_size = cell_size > 0 ? cell_size : model->radius_fast;
        incumbent_submit(best, &path, pass == &BEST_PATH_PASS ? "string" : "contact");
    }
    trajectory_free(&path);
    return query->budget->status;
}

/* Whether `pass` would only repeat the searches up to `successful_pass`. */
static bool is_pass_redundant(const pass_config *pass, const pass_config *successful_pass) {
    const bool was_as_exact = successful_pass != &BEST_PATH_PASS &&
                              successful_pass->heuristic_weight <= pass->heuristic_weight;
    return pass->outline_radius == 0 && (was_as_exact || successful_pass->outline_radius > 0);
}

static tstar_status run_standard_passes(const plan_query *query, incumbent *best) {
    /* The last pass costs more than a suitable lattice, so it is then deferred until after it. */
    const size_t pass_count = ARRAY_LENGTH(FEASIBILITY_PASSES) - query_has_suitable_lattice(query);
    const pass_config *pass = &BEST_PATH_PASS;
    RETURN_IF_ERROR(run_pass(query, best, pass));
    for (size_t i = 0; !best->path.count && i < pass_count; i++) {
        if (i == FAST_PASS_COUNT &&
            route_has_inevitable_collision(&query->space, query->poses, query->pose_count,
                                           CLEARANCE_RELAXATION_RADII, query->budget)) {
            best->tangents.has_inevitable_collision = true;
            break;
        }
        pass = &FEASIBILITY_PASSES[i];
        RETURN_IF_ERROR(run_pass(query, best, pass));
    }
    best->tangents.has_run_passes = true;
    best->tangents.have_passes_failed = !best->path.count;
    for (size_t i = 0; best->path.count && i < ARRAY_LENGTH(IMPROVEMENT_PASSES); i++) {
        if (!incumbent_is_within(best,
                                 IMPROVEMENT_PASSES[i].min_gap / query_get_work_scale(query)) &&
            !is_pass_redundant(&IMPROVEMENT_PASSES[i].pass, pass)) {
            RETURN_IF_ERROR(run_pass(query, best, &IMPROVEMENT_PASSES[i].pass));
        }
    }
    return TSTAR_OK;
}

tstar_status run_contact_search(const plan_query *query, incumbent *best) {
    return query_prefers_contacts(query) && has_all_tangent_paths(query, best)
               ? run_standard_passes(query, best)
               : TSTAR_OK;
}

/* Among zones, a lattice path where every pass failed is probably a long detour. */
static bool needs_dense_search(const plan_query *query, const incumbent *best) {
    const bool is_detour = best->tangents.have_passes_failed &&
                           !query_has_suitable_lattice(query) &&
                           !incumbent_is_within(best, query->options.epsilon);
    return !best->tangents.has_inevitable_collision && (!best->path.count || is_detour);
}

tstar_status run_dense_contact_search(const plan_query *query, incumbent *best) {
    if (!query_allows_contacts(query) || !has_all_tangent_paths(query, best)) {
        return TSTAR_OK;
    }
    if (!best->path.count && !best->tangents.has_run_passes) {
        RETURN_IF_ERROR(run_standard_passes(query, best));
    }
    if (query_has_suitable_lattice(query) && needs_dense_search(query, best)) {
        if (route_has_inevitable_collision(&query->space, query->poses, query->pose_count, 0,
                                           query->budget)) {
            return query->budget->status;
        }
        RETURN_IF_ERROR(
            run_pass(query, best, &FEASIBILITY_PASSES[ARRAY_LENGTH(FEASIBILITY_PASSES) - 1]));
    }
    return needs_dense_search(query, best) ? run_pass(query, best, &DENSE_PASS) : TSTAR_OK;
}
