/* Changes to the durations of a control list, each the solution of a linear program. The total
 * duration is linear in them; the pose constraints and contacts are linearized. */
#include "service/optimize/slp_steps.h"

/* The pose error that counts as feasible, relative to the size of the track. */
static constexpr double POSE_TOLERANCE_FRACTION = 1e-12;

static constexpr int MAX_RESTORATION_STEP_COUNT = 8;
static constexpr double RESTORATION_STEP_SIZE = 0.5;

/* Restoration moves the track little, so it ignores gaps over this fraction of `length_scale`. */
static constexpr double RESTORATION_GAP_FRACTION = 0.1;

/* The change in the duration of a long straight, at a step size of 1. */
static constexpr double STRAIGHT_CHANGE_FRACTION = 0.2;

static_assert(SIMPLEX_MAX_COLUMN_COUNT >= 2 * MAX_CONTROL_COUNT,
              "restoration needs two columns per control");

/* A linear program under construction. Its lengths and times are divided by the two scales, so that
 * its coefficients are near 1 for any vehicle. */
typedef struct linear_model {
    simplex *program;
    const control_list *controls;
    double length_scale, time_scale;
    size_t column_count;
    size_t control_indexes[SIMPLEX_MAX_COLUMN_COUNT]; /* whose duration each column changes */
    /* A column moves a later point p of the air frame by translation + rotation × left(p). */
    tstar_vec2 translations[SIMPLEX_MAX_COLUMN_COUNT];
    double rotations[SIMPLEX_MAX_COLUMN_COUNT];
} linear_model;

static void init_model(linear_model *model, lp_workspace *workspace, const control_list *controls) {
    model->program = &workspace->program;
    model->controls = controls;
    model->length_scale = workspace->constraints.length_scale;
    model->time_scale = model->length_scale / controls->model->v_fast;
    model->column_count = 0;
    simplex_reset(model->program);
}

static tstar_vec2 get_air_position(const linear_model *model, const control_state *state) {
    return vec2_scale(vec2_add_scaled(state->position, model->controls->model->wind, -state->time),
                      1 / model->length_scale);
}

/* Holding a control longer translates the rest of the track along the control's final velocity, and
 * rotates it about the control's end. */
static void add_column(linear_model *model, size_t index, double cost, double min_dt,
                       double max_dt) {
    const control_list *controls = model->controls;
    const control_state *end = &controls->states[index + 1];
    const size_t column = model->column_count++;
    const double velocity_scale =
        controls->items[index].kind == CONTROL_MOTION ? 1 / controls->model->v_fast : 0;
    model->control_indexes[column] = index;
    model->rotations[column] = controls->items[index].turn_rate * model->time_scale;
    model->translations[column] =
        vec2_add_scaled(vec2_scale(controls_get_velocity(controls, index, end), velocity_scale),
                        vec2_rotate_left(get_air_position(model, end)), -model->rotations[column]);
    simplex_add_column(model->program, cost, min_dt / model->time_scale,
                       max_dt / model->time_scale);
}

/* Bounds the displacement along `direction` of a point after the first `control_count` controls. */
static void bound_displacement(linear_model *model, size_t control_count,
                               const control_state *point, tstar_vec2 direction, double min_offset,
                               double max_offset) {
    double *row = simplex_add_row(model->program, min_offset / model->length_scale,
                                  max_offset / model->length_scale);
    const double moment_arm = vec2_cross(get_air_position(model, point), direction);
    for (size_t i = 0; row && i < model->column_count; i++) {
        row[i] =
            model->control_indexes[i] < control_count
                ? vec2_dot(model->translations[i], direction) + model->rotations[i] * moment_arm
                : 0;
    }
}

static tstar_pose get_pose_error(const control_list *controls, size_t index) {
    const control *constraint = &controls->items[index];
    const control_state *state = &controls->states[index];
    return (tstar_pose){
        constraint->target.x - controls->start.x - state->position.x,
        constraint->target.y - controls->start.y - state->position.y,
        constraint->vertex == VERTEX_FIXED_POSITION
            ? 0
            : wrap_angle(constraint->target.heading - state->heading),
    };
}

static void add_pose_constraints(linear_model *model) {
    const control_list *controls = model->controls;
    for (size_t index = 0; index < controls->count; index++) {
        if (controls->items[index].kind != CONTROL_POSE_CONSTRAINT) {
            continue;
        }
        const tstar_pose error = get_pose_error(controls, index);
        const control_state *state = &controls->states[index];
        bound_displacement(model, index, state, (tstar_vec2){1, 0}, error.x, error.x);
        bound_displacement(model, index, state, (tstar_vec2){0, 1}, error.y, error.y);
        if (controls->items[index].vertex == VERTEX_FIXED_POSE) {
            double *row = simplex_add_row(model->program, error.heading, error.heading);
            for (size_t i = 0; row && i < model->column_count; i++) {
                row[i] = model->control_indexes[i] < index ? model->rotations[i] : 0;
            }
        }
    }
}

/* The margin absorbs the residual error. */
static bool is_contact_violated(const constraint_set *constraints,
                                const obstacle_contact *contact) {
    return contact->gap < -constraints->margin / 4;
}

static void add_contacts(linear_model *model, const constraint_set *constraints, double max_gap) {
    for (size_t i = 0; i < constraints->contact_count; i++) {
        const obstacle_contact *contact = &constraints->contacts[i];
        if (contact->gap < max_gap) {
            const size_t index = contact->control_index;
            const bool is_at_end = contact->state.time >= model->controls->states[index + 1].time;
            const double min_offset = is_contact_violated(constraints, contact)
                                          ? -contact->gap
                                          : min_double(-contact->gap, 0);
            bound_displacement(model, index + is_at_end, &contact->state, contact->normal,
                               min_offset, INFINITY);
        }
    }
}

/* A small rotation moves a long straight far, possibly into obstacles beyond the search radius. */
static void bound_lateral_displacement(linear_model *model, double max) {
    const control_list *controls = model->controls;
    for (size_t index = 0; index < controls->count; index++) {
        const control *item = &controls->items[index];
        if (control_is_straight(item) && item->airspeed * item->duration > model->length_scale) {
            const control_state *end = &controls->states[index + 1];
            const tstar_vec2 normal =
                vec2_rotate_left(vec2_normalize(controls_get_velocity(controls, index, end)));
            bound_displacement(model, index, &controls->states[index], normal, -max, max);
            bound_displacement(model, index + 1, end, normal, -max, max);
        }
    }
}

static void get_change_bounds(const linear_model *model, const control *item, double step_size,
                              double *min_dt, double *max_dt) {
    if (control_is_straight(item)) {
        *max_dt =
            step_size * max_double(model->time_scale, item->duration * STRAIGHT_CHANGE_FRACTION);
    } else {
        /* The linearization error of a turn is radius × angle² / 2. */
        const double radius = item->airspeed / fabs(item->turn_rate);
        *max_dt = step_size / fabs(item->turn_rate) *
                  (radius > model->length_scale ? sqrt(model->length_scale / radius) : 1);
    }
    *min_dt =
        item->kind == CONTROL_START_ROTATION ? -*max_dt : -min_double(*max_dt, item->duration);
}

static bool apply_solution(linear_model *model, double tolerance, control_list *controls) {
    double changes[SIMPLEX_MAX_COLUMN_COUNT];
    if (!simplex_solve(model->program, tolerance, changes)) {
        return false;
    }
    for (size_t i = 0; i < model->column_count; i++) {
        control *item = &controls->items[model->control_indexes[i]];
        const double duration = item->duration + changes[i] * model->time_scale;
        /* A control that the step removes must not keep a duration from rounding error. */
        item->duration =
            item->kind == CONTROL_MOTION && duration < 1e-9 * item->duration ? 0 : duration;
    }
    controls_propagate(controls);
    return true;
}

bool lp_reduce_duration(lp_workspace *workspace, control_list *controls, double step_size) {
    linear_model model;
    init_model(&model, workspace, controls);
    for (size_t i = 0; i < controls->count; i++) {
        const control *item = &controls->items[i];
        if (item->kind != CONTROL_POSE_CONSTRAINT) {
            double min_dt, max_dt;
            get_change_bounds(&model, item, step_size, &min_dt, &max_dt);
            add_column(&model, i, item->kind == CONTROL_MOTION ? 1 : 0, min_dt, max_dt);
        }
    }
    add_pose_constraints(&model);
    const double max_displacement = step_size * workspace->constraints.search_radius;
    add_contacts(&model, &workspace->constraints, 2 * max_displacement);
    if (workspace->constraints.obstacles->map) {
        bound_lateral_displacement(&model, max_displacement);
    }
    return apply_solution(&model, 1e-7, controls);
}

static bool is_feasible(const constraint_set *constraints, const control_list *controls,
                        double tolerance) {
    for (size_t index = 0; index < controls->count; index++) {
        if (controls->items[index].kind == CONTROL_POSE_CONSTRAINT) {
            const tstar_pose error = get_pose_error(controls, index);
            if (!(fabs(error.x) + fabs(error.y) + fabs(error.heading) * constraints->length_scale <=
                  tolerance)) {
                return false;
            }
        }
    }
    for (size_t i = 0; i < constraints->contact_count; i++) {
        if (is_contact_violated(constraints, &constraints->contacts[i])) {
            return false;
        }
    }
    return true;
}

bool lp_restore_feasibility(lp_workspace *workspace, control_list *controls) {
    constraint_set *constraints = &workspace->constraints;
    const double track_size = constraints->length_scale + controls->model->radius_fast +
                              controls->model->v_fast * controls_get_duration(controls);
    const double tolerance = POSE_TOLERANCE_FRACTION * track_size;
    for (int step = 0; step < MAX_RESTORATION_STEP_COUNT; step++) {
        constraint_set_update(constraints, controls);
        if (is_feasible(constraints, controls, tolerance)) {
            return true;
        }
        linear_model model;
        init_model(&model, workspace, controls);
        for (size_t i = 0; i < controls->count; i++) {
            const control *item = &controls->items[i];
            if (item->kind == CONTROL_START_ROTATION || item->duration > 0) {
                /* One column per sign, so that the cost is the L1 norm of the change. */
                double min_dt, max_dt;
                get_change_bounds(&model, item, RESTORATION_STEP_SIZE, &min_dt, &max_dt);
                add_column(&model, i, 1, 0, max_dt);
                add_column(&model, i, -1, min_dt, 0);
            }
        }
        add_pose_constraints(&model);
        add_contacts(&model, constraints, RESTORATION_GAP_FRACTION * model.length_scale);
        if (!apply_solution(&model, tolerance / model.length_scale / 8, controls)) {
            return false;
        }
    }
    return false;
}
