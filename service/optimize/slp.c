/* Each iteration takes one linear step, restores feasibility, and then solves the transition from
 * each contact to the next. The step finds the contacts, which the transition solver cannot; the
 * solver finds the optimal controls between them, around which linear steps would oscillate. */
#include "service/base/error.h"
#include "service/optimize/pass.h"
#include "service/optimize/slp_steps.h"

/* The trust region. It shrinks when an iteration saves less than MIN_SAVING_FRACTION of the step
 * size, in units of the time scale, and grows when it saves more than the step size. */
static constexpr double MAX_STEP_SIZE = 0.4;
static constexpr double MIN_STEP_SIZE = 0.03;
static constexpr double STEP_SIZE_RATIO = 0.4;
static constexpr double MIN_SAVING_FRACTION = 0.3;

/* Times, as angles at the turn rate of the fast airspeed: the cost of a change of controls, and the
 * duration below which the removal of a control is attempted. */
static constexpr double SWITCH_COST_RAD = 0.003;
static constexpr double SHORT_CONTROL_RAD = 0.06;

static constexpr size_t MAX_ITERATION_COUNT = 10;           /* per window and phase */
static constexpr size_t MAX_TOTAL_ITERATION_COUNT = 40'000; /* over all vertices */
static constexpr size_t ITERATION_NS = 150'000;

/* A long trajectory is optimized in windows with fixed ends. A window fills less than half of a
 * control list, which leaves capacity for insertions. Windows overlap, so each end can move. */
static constexpr size_t WINDOW_CONTROL_COUNT = 26;
static constexpr size_t OVERLAP_CONTROL_COUNT = 6;

typedef struct slp_context {
    optimizer_pass *pass;
    const motion_model *model;
    size_t iteration_count;
    trajectory window, candidate;
    double max_duration; /* of the window as it was read */
    control_list controls;
    lp_workspace workspace;
} slp_context;

/* Converts the window to controls. Returns false if the iterations must end. */
static bool begin_iteration(slp_context *context) {
    return context->pass->budget->status == TSTAR_OK &&
           controls_from_trajectory(&context->controls, context->model, &context->window);
}

/* Long straights move far and seldom pass between obstacles, so they get a larger search radius. */
static void collect_constraints(slp_context *context) {
    constraint_set *constraints = &context->workspace.constraints;
    const control_list *controls = &context->controls;
    const double mean_length =
        controls_get_duration(controls) * context->model->v_fast / (double)controls->count;
    const double scale = constraints->length_scale;
    constraint_set_collect(constraints, controls, clamp_double(mean_length / 6, scale, 4 * scale));
    budget_charge_work(context->pass->budget, ITERATION_NS);
}

/* Converts the controls to the candidate. Returns whether it is feasible and collision-free. */
static bool build_candidate(slp_context *context) {
    resource_budget *budget = context->pass->budget;
    const constraint_set *constraints = &context->workspace.constraints;
    if (budget->status != TSTAR_OK ||
        !lp_restore_feasibility(&context->workspace, &context->controls)) {
        return false;
    }
    controls_compact(&context->controls);
    budget_fail(budget,
                trajectory_from_controls(&context->controls, constraints, &context->candidate));
    return budget->status == TSTAR_OK &&
           collision_is_trajectory_free(constraints->obstacles, &context->candidate);
}

static double compute_cost(const motion_model *model, const trajectory *path) {
    size_t switch_count = 0;
    for (size_t i = 1; i < path->count; i++) {
        switch_count += !segment_has_same_controls(&path->items[i - 1], &path->items[i]);
    }
    return trajectory_get_duration(path) +
           SWITCH_COST_RAD * (double)switch_count / model->rate_fast;
}

/* Replaces the window by a candidate of lower cost, and returns the saving or 0. */
static double accept_candidate(slp_context *context) {
    const double saving = compute_cost(context->model, &context->window) -
                          compute_cost(context->model, &context->candidate);
    if (!(saving > 0 && trajectory_get_duration(&context->candidate) <= context->max_duration)) {
        return 0;
    }
    trajectory_swap(&context->window, &context->candidate);
    return saving;
}

static void minimize_duration(slp_context *context) {
    const optimizer_pass *pass = context->pass;
    control_list *controls = &context->controls;
    const double time_scale = context->workspace.constraints.length_scale / context->model->v_fast;
    double step_size = MAX_STEP_SIZE;
    for (size_t i = 0;
         i < context->iteration_count && step_size > MIN_STEP_SIZE && begin_iteration(context);
         i++) {
        const double duration = controls_get_duration(controls);
        collect_constraints(context);
        insert_primitives(controls, &context->workspace.constraints);
        if (!lp_reduce_duration(&context->workspace, controls, step_size) ||
            duration - controls_get_duration(controls) <
                SWITCH_COST_RAD / context->model->rate_fast) {
            return; /* even the linear model predicts no saving */
        }
        double saving = 0;
        if (build_candidate(context)) {
            budget_fail(pass->budget, pass_run(pass->request, pass->budget, apply_local_shortcuts,
                                               &context->candidate));
            saving = accept_candidate(context);
        }
        if (saving < MIN_SAVING_FRACTION * step_size * time_scale) {
            step_size *= STEP_SIZE_RATIO;
        } else if (saving > step_size * time_scale) {
            step_size = min_double(step_size / STEP_SIZE_RATIO, MAX_STEP_SIZE);
        }
    }
}

static control *find_shortest_motion(control_list *controls, double min_duration,
                                     double max_duration) {
    control *shortest = nullptr;
    for (size_t i = 0; i < controls->count; i++) {
        control *item = &controls->items[i];
        if (item->kind == CONTROL_MOTION && item->duration > min_duration &&
            item->duration < max_duration) {
            shortest = item;
            max_duration = item->duration;
        }
    }
    return shortest;
}

/* Removes controls shorter than SHORT_CONTROL_RAD where that lowers the cost. */
static void remove_short_controls(slp_context *context) {
    double max_kept_duration = 0;
    for (size_t i = 0; i < context->iteration_count && begin_iteration(context); i++) {
        control *shortest = find_shortest_motion(&context->controls, max_kept_duration,
                                                 SHORT_CONTROL_RAD / context->model->rate_fast);
        if (!shortest) {
            return;
        }
        const double duration = shortest->duration;
        collect_constraints(context);
        shortest->duration = 0;
        controls_propagate(&context->controls);
        if (!build_candidate(context) || accept_candidate(context) == 0) {
            max_kept_duration = duration;
        }
    }
}

static size_t count_controls(const trajectory_segment *segment) {
    return (size_t)(segment->duration > 0) + vertex_is_fixed(segment->end_vertex);
}

/* Reads at least one more maneuver, and copies the output from segment `offset` on to `window`. */
static tstar_status read_window(optimizer_pass *pass, size_t offset, trajectory *window) {
    const trajectory *input = pass->input, *output = &pass->output;
    size_t control_count = 0, end = pass->read_count;
    for (size_t i = offset; i < output->count; i++) {
        control_count += count_controls(&output->items[i]);
    }
    for (bool is_complete = false; !is_complete && end < input->count;) {
        const trajectory_segment *segment = &input->items[end++];
        control_count += count_controls(segment);
        is_complete = segment->end_vertex == VERTEX_FIXED_POSE ||
                      (is_maneuver_end(segment) && control_count >= WINDOW_CONTROL_COUNT);
    }
    RETURN_IF_ERROR(pass_copy_input(pass, end));
    window->count = 0;
    RETURN_IF_ERROR(
        trajectory_append_segments(window, output->items + offset, output->count - offset));
    /* Only the ends of the whole trajectory keep a free heading. */
    if (offset > 0) {
        window->items[0].start_vertex = VERTEX_FIXED_POSE;
    }
    if (end < input->count) {
        window->items[window->count - 1].end_vertex = VERTEX_FIXED_POSE;
    }
    return TSTAR_OK;
}

/* Writes `window` back, and advances `*offset` to the start of the next window. */
static tstar_status write_window(optimizer_pass *pass, const trajectory *window, size_t *offset) {
    trajectory *output = &pass->output;
    const vertex_kind end_vertex = output->items[output->count - 1].end_vertex;
    output->count = *offset;
    RETURN_IF_ERROR(pass_write_segments(pass, window->items, window->count));
    output->items[output->count - 1].end_vertex = end_vertex;
    size_t next_offset = output->count;
    for (size_t control_count = 0; next_offset > *offset; next_offset--) {
        const trajectory_segment *segment = &output->items[next_offset - 1];
        if (segment->end_vertex == VERTEX_FIXED_POSE ||
            (is_maneuver_end(segment) && control_count >= OVERLAP_CONTROL_COUNT)) {
            break;
        }
        control_count += count_controls(segment) + is_maneuver_end(segment);
    }
    *offset = next_offset;
    return TSTAR_OK;
}

static tstar_status optimize_windows(slp_context *context) {
    optimizer_pass *pass = context->pass;
    for (size_t offset = 0;
         pass->read_count < pass->input->count && pass->budget->status == TSTAR_OK;) {
        RETURN_IF_ERROR(read_window(pass, offset, &context->window));
        context->max_duration = trajectory_get_duration(&context->window);
        minimize_duration(context);
        remove_short_controls(context);
        RETURN_IF_ERROR(write_window(pass, &context->window, &offset));
    }
    return TSTAR_OK;
}

static void init_constraints(constraint_set *constraints, const optimize_request *request) {
    const planning_space *space = request->space;
    const double radius = space->model.radius_fast;
    const double cell_size =
        space->obstacles.map && request->cell_size > 0 ? request->cell_size : radius;
    constraints->obstacles = &space->obstacles;
    constraints->length_scale = clamp_double(radius, cell_size, 4 * cell_size);
    /* The collision test may reject a margin below 1e-4 of a cell or of the length unit. */
    constraints->margin = min_double(4e-4 * max_double(cell_size, 1), 0.02 * cell_size);
}

tstar_status apply_slp(optimizer_pass *pass) {
    slp_context *context = malloc(sizeof *context); /* too large to zero, or for a worker's stack */
    if (!context) {
        return TSTAR_OUT_OF_MEMORY;
    }
    const size_t iteration_count = MAX_TOTAL_ITERATION_COUNT / count_maneuver_vertices(pass->input);
    context->pass = pass;
    context->model = &pass->request->space->model;
    context->iteration_count =
        iteration_count < MAX_ITERATION_COUNT ? iteration_count : MAX_ITERATION_COUNT;
    context->window = context->candidate = (trajectory){};
    init_constraints(&context->workspace.constraints, pass->request);

    const tstar_status status = optimize_windows(context);
    trajectory_free(&context->window);
    trajectory_free(&context->candidate);
    free(context);
    return status;
}
