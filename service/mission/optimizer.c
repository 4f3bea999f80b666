/* A pattern search with one step size for each waypoint, which shrinks while no move succeeds.
 * Structural edits are tried between the moves. Each try_ function returns its gain in seconds. */
#include "service/mission/optimizer.h"

#include <assert.h>

#include "service/autopilot/firmware.h"
#include "service/base/error.h"
#include "service/base/random.h"
#include "service/mission/incremental_cost.h"

/* Step sizes are distances at the local airspeed, which sets the scale of a turn. */
constexpr double INITIAL_STEP_S = 1.6;
constexpr double MIN_STEP_S = 0.12;
constexpr double STEP_REDUCTION_FACTOR = 0.55;

/* A smaller gain does not keep a waypoint active. */
constexpr double MIN_SIGNIFICANT_GAIN_S = 0.05;

/* While `max_items` is exceeded, the cost of an item grows by this factor, up to the limit. */
constexpr double ITEM_COST_GROWTH_FACTOR = 6;
constexpr double MAX_ITEM_COST_S = 300;

/* An optimization's fraction of the remaining time, and the nominal phase's fraction of that. */
constexpr double OPTIMIZER_TIME_FRACTION = 0.7;
constexpr double NOMINAL_PHASE_TIME_FRACTION = 0.6;

constexpr int MAX_SWEEP_COUNT = 40;
constexpr int MAX_RESTART_COUNT = 3;
constexpr int MAX_LINE_SEARCH_COUNT = 5;

/* The number of intervals between the minimum and the maximum airspeed. */
constexpr int AIRSPEED_LEVEL_COUNT = 4;

/* Each filter matches a superset of the legs that the next one matches. */
typedef enum leg_filter : uint8_t {
    ALL_LEGS,
    LOW_MARGIN_LEGS,
    VIOLATING_LEGS,
} leg_filter;

typedef struct local_search {
    incremental_cost cost;
    const waypoint_problem *problem;
    const waypoint_list *waypoints;
    random_generator random;
} local_search;

static double draw_uniform(local_search *search, double min, double max) {
    return random_draw_uniform(&search->random, min, max);
}

static bool draw_bernoulli(local_search *search, double probability) {
    return draw_uniform(search, 0, 1) < probability;
}

/* A successful edit invalidates the returned pointer. */
static const waypoint *get_waypoint(const local_search *search, size_t index) {
    return &search->waypoints->items[index];
}

static leg_record *get_record(const local_search *search, size_t index) {
    return &search->cost.current.legs.items[index];
}

/* The nominal model's state when the autopilot advances past the waypoint at `index`. */
static const aircraft_state *get_state(const local_search *search, size_t index) {
    return &search->cost.current.states.items[index * search->problem->models->count];
}

static bool is_movable(const local_search *search, size_t index) {
    return index < search->waypoints->count && !get_waypoint(search, index)->is_position_fixed;
}

static tstar_vec2 get_leg_direction(const local_search *search, size_t index) {
    const waypoint *to = get_waypoint(search, index);
    return vec2_scale(vec2_sub(to->position, to[-1].position),
                      1 / max_double(waypoint_get_leg_length(to), 1e-9));
}

/* A line search that translates `count` waypoints, in the opposite direction if the first step
 * fails. */
static double try_translation(local_search *search, size_t index, size_t count, tstar_vec2 offset) {
    double total_gain = 0;
    for (int attempt = 0; attempt < MAX_LINE_SEARCH_COUNT; attempt++) {
        waypoint_edit edit = edit_from_range(search->waypoints, index, count);
        for (size_t i = 0; i < count; i++) {
            edit.points[i].position = vec2_add(edit.points[i].position, offset);
        }
        const double gain = try_edit(&search->cost, &edit);
        if (gain == 0 && attempt > 0) {
            break;
        }
        total_gain += gain;
        offset = vec2_scale(offset, gain > 0 ? 1.5 : -1);
    }
    return total_gain;
}

/* Moves waypoint `index` randomly, then along a leg, which keeps that leg's obstacle distance. */
static double try_moves(local_search *search, size_t index, double step_size) {
    const tstar_vec2 direction = vec2_from_angle(draw_uniform(search, 0, FULL_TURN_RAD));
    const tstar_vec2 leg_direction = get_leg_direction(search, index + draw_bernoulli(search, 0.5));
    const size_t count = is_movable(search, index + 1) && draw_bernoulli(search, 0.3) ? 2 : 1;
    const double gain = try_translation(search, index, count, vec2_scale(direction, step_size));
    return gain + try_translation(search, index, 1, vec2_scale(leg_direction, 2 * step_size));
}

static bool has_arduplane_model(const model_ensemble *models) {
    for (size_t i = 0; i < models->count; i++) {
        if (models->items[i].firmware->id == TSTAR_AUTOPILOT_ARDUPILOT) {
            return true;
        }
    }
    return false;
}

/* Makes ArduPlane begin the turn earlier or later. */
static double try_acceptance_radius(local_search *search, size_t index, double step_size) {
    const waypoint *point = get_waypoint(search, index);
    if (point->is_acceptance_fixed || index + 1 == search->waypoints->count ||
        !has_arduplane_model(search->problem->models)) {
        return 0;
    }
    const double radius =
        point->acceptance_radius > 0
            ? point->acceptance_radius
            : vec2_get_length(vec2_sub(point->position, get_state(search, index)->position));
    if (index == 0 && radius == 0) {
        return 0;
    }
    const double change = draw_bernoulli(search, 0.5) ? step_size : -step_size;
    double gain = 0;
    for (int sign = 1; sign >= -1 && gain == 0; sign -= 2) {
        waypoint_edit edit = edit_from_range(search->waypoints, index, 1);
        edit.points[0].acceptance_radius =
            clamp_double(round(radius + sign * change), 1, MAX_WAYPOINT_DISTANCE_M);
        gain = try_edit(&search->cost, &edit);
    }
    return gain;
}

/* Applies `edit` with `climb` added to each of its free altitudes. */
static double try_climb(local_search *search, waypoint_edit edit, double climb) {
    bool is_changed = edit.count != edit.removed_count;
    for (size_t i = 0; i < edit.count; i++) {
        if (!edit.points[i].is_altitude_fixed) {
            edit.points[i].altitude += climb;
            is_changed = true;
        }
    }
    return is_changed ? try_edit(&search->cost, &edit) : 0;
}

static double try_removal(local_search *search, size_t index) {
    if (get_waypoint(search, index + 1)->is_leg_fixed) {
        return 0;
    }
    const double gain = try_edit(&search->cost, &(waypoint_edit){index, .removed_count = 1});
    if (gain > 0 || !search->problem->space.heights) {
        return gain;
    }
    /* The remaining leg may clear the terrain if it is raised to the removed waypoint. */
    const waypoint *point = get_waypoint(search, index);
    const double length = waypoint_get_leg_length(point);
    const double fraction = length / max_double(length + waypoint_get_leg_length(point + 1), 1);
    const double climb =
        point->altitude - point[-1].altitude - fraction * (point[1].altitude - point[-1].altitude);
    const waypoint_edit edit = {index - 1, 3, 2, {point[-1], point[1]}};
    return climb > 0 ? try_climb(search, edit, climb) : 0;
}

/* Replaces two waypoints by the intersection of their outer legs, or else by their midpoint. */
static double try_merge(local_search *search, size_t index) {
    if (!is_movable(search, index + 1)) {
        return 0;
    }
    const waypoint *point = get_waypoint(search, index);
    const double extension =
        compute_leg_extension(waypoint_get_leg(point), waypoint_get_leg(point + 2));
    waypoint merged = *point;
    merged.acceptance_radius = 0;
    merged.altitude = max_double(point->altitude, point[1].altitude);
    merged.position =
        extension > 0 && extension < 2 * waypoint_get_leg_length(point + 1)
            ? vec2_add_scaled(point->position, get_leg_direction(search, index), extension)
            : vec2_scale(vec2_add(point->position, point[1].position), 0.5);
    return try_edit(&search->cost, &(waypoint_edit){index, 2, 1, {merged}});
}

/* An edit that inserts a waypoint at `fraction` of the leg to `index`. */
static waypoint_edit split_leg(const local_search *search, size_t index, double fraction) {
    const waypoint *to = get_waypoint(search, index);
    const waypoint *from = to - 1;
    const waypoint inserted = {
        vec2_add_scaled(from->position, vec2_sub(to->position, from->position), fraction),
        from->altitude + fraction * (to->altitude - from->altitude),
        to->airspeed,
        .is_position_fixed = to->is_survey_line,
        .is_acceptance_fixed = to->is_survey_line,
        .is_survey_line = to->is_survey_line,
    };
    return (waypoint_edit){index, 1, 2, {inserted, *to}};
}

/* The fraction of the leg to `index` that takes `duration`, capped randomly in [0.3, 0.7]. */
static double draw_leg_fraction(local_search *search, size_t index, double duration) {
    const double length = max_double(waypoint_get_leg_length(get_waypoint(search, index)), 1);
    return min_double(duration * get_state(search, index)->airspeed / length,
                      draw_uniform(search, 0.3, 0.7));
}

/* A waypoint beside a leg widens or aligns the turn at one of its ends. */
static double try_insertion(local_search *search, size_t index) {
    const double fraction = draw_leg_fraction(search, index, draw_uniform(search, 3, 9));
    waypoint_edit edit =
        split_leg(search, index, draw_bernoulli(search, 0.5) ? fraction : 1 - fraction);
    const double offset = draw_uniform(search, -3, 3) * get_state(search, index)->airspeed;
    edit.points[0].position = vec2_add_scaled(
        edit.points[0].position, vec2_rotate_left(get_leg_direction(search, index)), offset);
    return try_edit(&search->cost, &edit);
}

/* Corrects the altitude error of the leg to `index`: at the nearer end, at both ends, from one leg
 * earlier if the climb rate is the limit, or else by a waypoint at the worst position. */
static double try_altitudes(local_search *search, size_t index) {
    const altitude_error error = get_record(search, index)->cost.altitude_error;
    const double climb = error.correction * draw_uniform(search, 0.6, 1.6);
    if (index == 0 || fabs(climb) < 1) {
        return 0;
    }
    const waypoint *to = get_waypoint(search, index);
    const tstar_vec2 leg = vec2_sub(to->position, to[-1].position);
    const double fraction = vec2_dot(vec2_sub(error.worst_position, to[-1].position), leg) /
                            max_double(vec2_dot(leg, leg), 1);
    for (size_t count = 1; count <= 3 && count <= index + 1; count++) {
        const size_t first_index = count == 1 ? index - (fraction < 0.5) : index + 1 - count;
        const double gain =
            try_climb(search, edit_from_range(search->waypoints, first_index, count), climb);
        if (gain > 0) {
            return gain;
        }
    }
    if (!(fraction > 0.05 && fraction < 0.95)) {
        return 0;
    }
    waypoint_edit edit = split_leg(search, index, fraction);
    edit.points[0].altitude += climb;
    return try_edit(&search->cost, &edit);
}

/* The airspeed `level_count` levels above `airspeed`, rounded to 1 cm/s. */
static double shift_airspeed(const waypoint_problem *problem, double airspeed, int level_count) {
    const double min_speed = problem->min_airspeed;
    const double interval = (problem->max_airspeed - min_speed) / AIRSPEED_LEVEL_COUNT;
    const double new_speed =
        min_speed + interval * (round((airspeed - min_speed) / interval) + level_count);
    return clamp_double(round(new_speed * 100) / 100, min_speed, problem->max_airspeed);
}

/* Assigns `airspeed` to at most `max_count` legs from the one to `index`. */
static double try_airspeed(local_search *search, size_t index, int max_count, double airspeed) {
    waypoint_edit edit = {.first_index = index};
    for (size_t i = index; i < index + (size_t)max_count && i < search->waypoints->count &&
                           !get_waypoint(search, i)->is_leg_fixed;
         i++) {
        edit.points[edit.count] = *get_waypoint(search, i);
        edit.points[edit.count++].airspeed = airspeed;
    }
    edit.removed_count = edit.count;
    return try_edit(&search->cost, &edit);
}

static double try_acceleration(local_search *search, size_t index) {
    const double max_airspeed = search->problem->max_airspeed;
    const waypoint point = *get_waypoint(search, index);
    const double next_airspeed = shift_airspeed(search->problem, point.airspeed, 1);
    double gain = try_airspeed(search, index, 1, max_airspeed);
    if (gain == 0 && next_airspeed < max_airspeed) {
        gain =
            try_airspeed(search, index, 1 + random_draw_index(&search->random, 3), next_airspeed);
    }
    if (gain > 0 || point.is_survey_line) {
        return gain;
    }
    /* Accelerate only until the deceleration for the turn must begin. */
    waypoint_edit edit =
        split_leg(search, index, 1 - draw_leg_fraction(search, index, draw_uniform(search, 4, 20)));
    edit.points[0].airspeed = max_airspeed;
    return try_edit(&search->cost, &edit);
}

/* Deceleration takes several seconds, so it must begin well before the turn. */
static double try_deceleration(local_search *search, size_t index) {
    const waypoint *to = get_waypoint(search, index);
    const double airspeed =
        shift_airspeed(search->problem, to->airspeed, -1 - random_draw_index(&search->random, 3));
    if (to->is_survey_line || draw_bernoulli(search, 0.4)) {
        return try_airspeed(search, index, 1 + random_draw_index(&search->random, 3), airspeed);
    }
    const double duration =
        3 + (to->airspeed - airspeed) / search->problem->models->items[0].max_deceleration;
    waypoint_edit edit = split_leg(search, index, 1 - draw_leg_fraction(search, index, duration));
    edit.points[1].airspeed = airspeed;
    if (index + 1 < search->waypoints->count && !to[1].is_leg_fixed &&
        draw_bernoulli(search, 0.5)) {
        edit.points[edit.count] = to[1];
        edit.points[edit.count++].airspeed = airspeed;
        edit.removed_count++;
    }
    return try_edit(&search->cost, &edit);
}

static bool has_penalty_near(const local_search *search, size_t index) {
    double penalty = 0;
    for (size_t i = index; i <= index + 2 && i < search->waypoints->count; i++) {
        penalty += get_record(search, i)->cost.penalty;
    }
    return penalty >= 1;
}

static bool has_matching_leg_near(const local_search *search, size_t index, leg_filter filter) {
    for (size_t i = index - (index > 0); i <= index + 2 && i < search->waypoints->count; i++) {
        const leg_cost *cost = &get_record(search, i)->cost;
        if (filter == ALL_LEGS || cost->has_violation ||
            (filter == LOW_MARGIN_LEGS && cost->has_low_margin)) {
            return true;
        }
    }
    return false;
}

static bool is_sharp_turn(const local_search *search, size_t index) {
    return index > 0 && index + 1 < search->waypoints->count &&
           vec2_dot(get_leg_direction(search, index), get_leg_direction(search, index + 1)) < 0.5;
}

/* Edits that add or remove an item. Returns after the first success, which shifts the indices. */
static double try_structural_edits(local_search *search, size_t index) {
    const waypoint_problem *problem = search->problem;
    const waypoint point = *get_waypoint(search, index);
    if (index == 0 || point.is_leg_fixed) {
        return 0;
    }
    const bool is_critical = has_penalty_near(search, index) || is_sharp_turn(search, index) ||
                             is_sharp_turn(search, index - 1);
    const bool has_speed_range = problem->min_airspeed < problem->max_airspeed;
    double gain = point.is_position_fixed ? 0 : try_removal(search, index);
    if (gain == 0 && !point.is_position_fixed) {
        gain = try_merge(search, index);
    }
    if (gain == 0 && has_speed_range && point.airspeed < problem->max_airspeed) {
        gain = try_acceleration(search, index);
    }
    if (gain == 0 && has_speed_range && is_critical && point.airspeed > problem->min_airspeed) {
        gain = try_deceleration(search, index);
    }
    return gain == 0 && is_critical && !point.is_survey_line ? try_insertion(search, index) : gain;
}

static void activate_neighbors(const local_search *search, size_t index, double step_size) {
    for (size_t i = index - (index > 0); i <= index + 1 && i < search->waypoints->count; i++) {
        get_record(search, i)->step_size = max_double(get_record(search, i)->step_size, step_size);
    }
}

static void improve_waypoint(local_search *search, size_t index) {
    const double step_size = get_record(search, index)->step_size;
    double gain = is_movable(search, index) ? try_moves(search, index, step_size) : 0;
    gain += try_acceptance_radius(search, index, step_size);
    const double min_step_size = MIN_STEP_S * get_state(search, index)->airspeed;
    const double reduced = step_size * STEP_REDUCTION_FACTOR;
    get_record(search, index)->step_size = reduced > min_step_size ? reduced : 0;
    if (gain > MIN_SIGNIFICANT_GAIN_S) {
        activate_neighbors(search, index, gain > 10 * MIN_SIGNIFICANT_GAIN_S ? step_size : reduced);
    }
    if (step_size > 3 * min_step_size &&
        try_structural_edits(search, index) > MIN_SIGNIFICANT_GAIN_S) {
        activate_neighbors(search, index, INITIAL_STEP_S * get_state(search, index)->airspeed);
    }
    if (search->problem->space.heights && try_altitudes(search, index) > MIN_SIGNIFICANT_GAIN_S) {
        activate_neighbors(search, index, step_size);
    }
}

/* Activates the waypoints near each leg that matches `filter`, and sweeps until all converge. */
static tstar_status run_descent(local_search *search, leg_filter filter, double step_s) {
    RETURN_IF_ERROR(search->cost.status);
    for (size_t i = 0; i < search->waypoints->count; i++) {
        if (has_matching_leg_near(search, i, filter)) {
            get_record(search, i)->step_size = step_s * get_state(search, i)->airspeed;
        }
    }
    const bool is_repair_only =
        search->problem->is_repair_only && search->cost.item_count <= search->problem->max_items;
    bool is_active = true;
    for (int sweep = 0; sweep < MAX_SWEEP_COUNT && is_active; sweep++) {
        is_active = false;
        for (size_t i = 0; i < search->waypoints->count; i++) {
            if (is_repair_only && !has_penalty_near(search, i) &&
                !has_matching_leg_near(search, i, LOW_MARGIN_LEGS)) {
                get_record(search, i)->step_size = 0;
            }
            if (get_record(search, i)->step_size > 0) {
                is_active = true;
                improve_waypoint(search, i);
                RETURN_IF_ERROR(search->cost.status);
                RETURN_IF_ERROR(token_get_status(&search->problem->token));
            }
        }
    }
    return TSTAR_OK;
}

/* A descent near the legs that match `filter`, then `restart_count` with longer steps near
 * remaining violations, then descents with a rising item cost. A timeout sets `*is_truncated`. */
static tstar_status run_search(const waypoint_problem *problem, leg_filter filter,
                               int restart_count, waypoint_list *waypoints, bool *is_truncated) {
    local_search search = {incremental_cost_create(problem, waypoints), problem, waypoints, {}};
    tstar_status status = run_descent(&search, filter, INITIAL_STEP_S);
    for (int i = 1; i <= restart_count && status == TSTAR_OK; i++) {
        status = run_descent(&search, VIOLATING_LEGS, (i + 1) * INITIAL_STEP_S);
    }
    while (status == TSTAR_OK && search.cost.item_count > problem->max_items &&
           search.cost.item_cost_s < MAX_ITEM_COST_S) {
        search.cost.item_cost_s *= ITEM_COST_GROWTH_FACTOR;
        status = run_descent(&search, ALL_LEGS, 2 * INITIAL_STEP_S);
    }
    incremental_cost_free(&search.cost);
    if (status == TSTAR_TIME_LIMIT_EXCEEDED && !problem->is_reproducible) {
        *is_truncated = true;
        return TSTAR_OK;
    }
    return status;
}

static void round_waypoints(const waypoint_problem *problem, waypoint_list *waypoints) {
    for (size_t i = 0; i < waypoints->count; i++) {
        waypoint *point = &waypoints->items[i];
        const bool has_free_altitude = problem->space.heights && !point->is_altitude_fixed;
        if (!point->is_position_fixed || has_free_altitude) {
            point->position = round_position(problem->scene, point->position);
        }
        if (has_free_altitude) {
            point->altitude = round(10 * point->altitude) / 10;
        }
    }
}

/* The nominal models determine the waypoints. The perturbed ones seldom add a violation, so the
 * second phase visits only the legs where they do. */
tstar_status optimize_waypoints(const waypoint_problem *problem, waypoint_list *waypoints,
                                waypoint_evaluation *evaluation) {
    assert(waypoints->count > 0 && waypoints->items[0].is_position_fixed &&
           waypoints->items[waypoints->count - 1].is_position_fixed);
    model_ensemble nominal_models = *problem->models;
    nominal_models.count = nominal_models.nominal_count;
    waypoint_problem full_problem = *problem;
    waypoint_problem base_problem = *problem;
    base_problem.models = &nominal_models;
    if (!problem->is_reproducible) {
        full_problem.token = token_split(&problem->token, OPTIMIZER_TIME_FRACTION);
        base_problem.token = token_split(&full_problem.token, NOMINAL_PHASE_TIME_FRACTION);
    }
    bool is_truncated = false;
    RETURN_IF_ERROR(
        run_search(&base_problem, ALL_LEGS, MAX_RESTART_COUNT, waypoints, &is_truncated));
    RETURN_IF_ERROR(evaluate_waypoints(&base_problem, waypoints, evaluation));
    if (evaluation->errors.min_distance > 0) {
        const leg_filter filter = evaluation->has_violation ? VIOLATING_LEGS : LOW_MARGIN_LEGS;
        RETURN_IF_ERROR(run_search(&full_problem, filter, 0, waypoints, &is_truncated));
    }
    round_waypoints(problem, waypoints);
    RETURN_IF_ERROR(evaluate_waypoints(problem, waypoints, evaluation));
    evaluation->is_truncated = is_truncated;
    return TSTAR_OK;
}
