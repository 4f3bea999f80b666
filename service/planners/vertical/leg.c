/* The cheapest methods come first: the reference trajectory unchanged, and then one maneuver with a
 * delay for climbing. Searches of increasing resolution follow, until a solution is near the
 * heuristic's estimate. */
#include "service/planners/vertical/leg.h"

#include "service/world/terrain.h"

/* Excesses over the lower bound: one that ends all work, and the limit of a direct connection. */
static constexpr double TARGET_EXCESS_FRACTION = 0.001;
static constexpr double DIRECT_EXCESS_FRACTION = 0.05;

/* Excesses over the heuristic's estimate: one that makes the wide beam unnecessary, and one that,
 * plus a circle, suggests a missed route and causes a second search. */
static constexpr double EXPECTED_EXCESS_FRACTION = 0.01;
static constexpr double MAX_ACCEPTED_EXCESS_FRACTION = 0.03;

/* The typical saving of shortcuts. A search retains solutions that are slower by this fraction. */
static constexpr double SHORTCUT_SAVING_FRACTION = 0.02;

/* The cells of the first heuristic field along the leg. Cells much smaller than a turn radius add
 * no usable detail, and those over two radii miss ridges. */
static constexpr double LEG_CELL_COUNT = 80;
static constexpr double MAX_LEG_CELL_COUNT = 300;
static constexpr double MIN_CELL_RADII = 0.8;
static constexpr double MAX_CELL_RADII = 2;

/* The moves of the first search along the leg, and their durations as angles of a tightest turn. */
static constexpr double LEG_MOVE_COUNT = 80;
static constexpr double MIN_MOVE_RAD = 1.2;
static constexpr double MAX_MOVE_RAD = 2;

/* The interpolated heuristic has local minima, in which a beam of shorter moves would stall. */
static constexpr double MAX_CELL_MOVE_COUNT = 2;

typedef struct search_config {
    double cell_scale, move_scale;
    size_t narrow_width; /* of a beam that runs first; 0 for none */
    size_t width;
    double excess_fraction;
    size_t max_cell_count;
} search_config;

/* Each configuration costs about five times its predecessor. On seeded scenarios over real
 * mountains, the first is within 0.5 % of the third on average. */
static constexpr search_config SEARCH_CONFIGS[] = {
    {1, 1, 6, 24, 0.03, 100'000},
    {0.7, 0.65, 0, 80, 0.15, 200'000},
    {0.45, 0.4, 0, 256, 0.4, 400'000},
    {0.25, 0.25, 0, 768, 1, 600'000},
};

typedef struct leg_planner {
    const vertical_context *context;
    const leg_request *request;
    double min_duration;
    double estimate; /* of the last heuristic field; 0 without one */
    step_corridor *best, candidate;
    double best_duration;
} leg_planner;

static double get_target_duration(const leg_planner *planner) {
    return planner->min_duration * (1 + TARGET_EXCESS_FRACTION);
}

/* Keeps the candidate if it `is_feasible` and faster, and clears it. */
static void submit_candidate(leg_planner *planner, bool is_feasible) {
    const double duration = corridor_get_duration(&planner->candidate);
    if (is_feasible && duration < planner->best_duration) {
        corridor_swap(planner->best, &planner->candidate);
        planner->best_duration = duration;
    }
    planner->candidate.count = 0;
}

static bool has_heading(tstar_pose required, double heading) {
    return isnan(required.heading) || fabs(wrap_angle(required.heading - heading)) < 1e-9;
}

static void follow_reference(leg_planner *planner) {
    const leg_request *request = planner->request;
    const trajectory *reference = request->reference;
    const tstar_pose end = segment_get_end_pose(&reference->items[reference->count - 1]);
    altitude_propagation propagation =
        context_begin_propagation(planner->context, request->from->altitudes, &planner->candidate);
    submit_candidate(planner, has_heading(request->from->pose, reference->items[0].heading) &&
                                  has_heading(request->to->pose, end.heading) &&
                                  propagate_trajectory(&propagation, reference, true) &&
                                  restrict_altitudes(&propagation, &request->to->altitudes));
}

static void connect_directly(leg_planner *planner) {
    const double max_cost = planner->min_duration * (1 + DIRECT_EXCESS_FRACTION);
    const connection_request request = {planner->request->from, planner->request->to, max_cost,
                                        .allows_delay = true};
    connection_result result;
    submit_candidate(planner,
                     connect_states(planner->context, &request, &planner->candidate, &result));
}

static double get_base_cell_size(const leg_planner *planner) {
    const motion_model *model = &planner->context->space.model;
    const tstar_terrain *terrain = planner->context->model.obstacles.heights->terrain;
    const double length = planner->min_duration * model->v_fast;
    const double max_size = max_double(MAX_CELL_RADII * model->radius_fast,
                                       terrain ? 2 * terrain_get_cell_size(terrain) : 0);
    const double size =
        clamp_double(length / LEG_CELL_COUNT, MIN_CELL_RADII * model->radius_fast, max_size);
    return max_double(size, length / MAX_LEG_CELL_COUNT);
}

static double get_base_move_duration(const leg_planner *planner) {
    const motion_model *model = &planner->context->space.model;
    const double duration =
        clamp_double(planner->min_duration / LEG_MOVE_COUNT, MIN_MOVE_RAD / model->rate_slow,
                     MAX_MOVE_RAD / model->rate_slow);
    return max_double(duration,
                      get_base_cell_size(planner) / (MAX_CELL_MOVE_COUNT * model->v_fast));
}

static void run_beam(leg_planner *planner, heuristic_field *heuristic, size_t width,
                     double move_duration) {
    const leg_request *request = planner->request;
    const beam_request beam = {
        .from = request->from,
        .to = request->to,
        .heuristic = heuristic,
        .width = width,
        .move_duration = move_duration,
        .max_duration = planner->best_duration * (1 + SHORTCUT_SAVING_FRACTION),
        .target_duration = get_target_duration(planner),
    };
    const bool is_found = beam_find_corridor(planner->context, &beam, &planner->candidate);
    if (is_found && request->refine) {
        shortcut_corridor(planner->context, request->from, request->to, beam.target_duration,
                          &planner->candidate);
    }
    submit_candidate(planner, is_found);
}

static void run_search(leg_planner *planner, const search_config *config) {
    const heuristic_request request = {
        .from = planner->request->from,
        .to = planner->request->to,
        .reference = planner->request->reference,
        .cell_size = config->cell_scale * get_base_cell_size(planner),
        .excess_fraction = config->excess_fraction,
        .max_cell_count = config->max_cell_count,
    };
    const double move_duration = config->move_scale * get_base_move_duration(planner);
    arena memory = {.budget = planner->context->budget};
    heuristic_field *heuristic = heuristic_create(planner->context, &request, &memory);
    planner->estimate = heuristic ? heuristic_get_start_time(heuristic) : 0;
    if (heuristic && config->narrow_width) {
        run_beam(planner, heuristic, config->narrow_width, move_duration);
    }
    const double expected_duration = max_double(planner->estimate * (1 + EXPECTED_EXCESS_FRACTION),
                                                get_target_duration(planner));
    if (heuristic && !(config->narrow_width && planner->best_duration <= expected_duration)) {
        run_beam(planner, heuristic, config->width, move_duration);
    }
    arena_release(&memory);
}

static bool is_leg_finished(const leg_planner *planner, size_t search_count) {
    const bool is_near_estimate =
        planner->best_duration < planner->estimate * (1 + MAX_ACCEPTED_EXCESS_FRACTION) +
                                     context_get_circle_duration(planner->context);
    const bool has_searched = search_count > 1 || (search_count == 1 && is_near_estimate);
    return planner->context->budget->status != TSTAR_OK ||
           planner->best_duration <= get_target_duration(planner) ||
           ((planner->best_duration < INFINITY || planner->request->is_optional) && has_searched &&
            !planner->request->anytime);
}

/* Returns true, and describes it in `error`, if the leg cannot leave its start or reach its end. */
static bool has_inevitable_collision(const leg_planner *planner, tstar_error *error) {
    const double duration = context_get_circle_duration(planner->context);
    if (!(planner->min_duration > 2 * duration)) {
        return false; /* a short leg may end before the collision */
    }
    for (int is_arrival = 0; is_arrival < 2; is_arrival++) {
        const boundary_state *state = is_arrival ? planner->request->to : planner->request->from;
        if (beam_is_collision_inevitable(planner->context, state, is_arrival, duration)) {
            describe_inevitable_collision(planner->context, state, is_arrival, error);
            return true;
        }
    }
    return false;
}

static leg_outcome run_methods(leg_planner *planner, tstar_error *error) {
    const vertical_context *context = planner->context;
    const leg_request *request = planner->request;
    if (planner->min_duration < INFINITY) {
        follow_reference(planner);
        if (planner->best_duration == INFINITY) {
            connect_directly(planner);
        }
    }
    /* An infinite `min_duration` makes is_leg_finished true, so no search runs. */
    for (size_t i = 0; i < ARRAY_LENGTH(SEARCH_CONFIGS) && !is_leg_finished(planner, i); i++) {
        /* The remaining searches are expensive, so infeasibility is tested first. */
        if (i == 1 && planner->best_duration == INFINITY) {
            if (prove_terrain_separation(context, pose_get_position(request->from->pose),
                                         pose_get_position(request->to->pose), error)) {
                return LEG_PROVED_INFEASIBLE;
            }
            if (has_inevitable_collision(planner, error)) {
                return LEG_NOT_FOUND;
            }
        }
        run_search(planner, &SEARCH_CONFIGS[i]);
    }
    if (planner->best_duration < INFINITY) {
        return LEG_FOUND;
    }
    if (context->budget->status == TSTAR_OK) {
        describe_reference_violation(context, request->from, request->to, request->reference,
                                     error);
    }
    return LEG_NOT_FOUND;
}

leg_outcome plan_leg(const vertical_context *context, const leg_request *request,
                     step_corridor *corridor, tstar_error *error) {
    const double climb_time = altitude_set_get_climb_time(
        &request->from->altitudes, &request->to->altitudes, context->model.rates);
    leg_planner planner = {
        .context = context,
        .request = request,
        .min_duration = max_double(trajectory_get_duration(request->reference), climb_time),
        .best = corridor,
        .best_duration = INFINITY,
    };
    const leg_outcome outcome = run_methods(&planner, error);
    ARRAY_FREE(&planner.candidate);
    return outcome;
}
