#include "service/mission/incremental_cost.h"

#include <assert.h>

/* An upper bound on the flight time that one edit can save. */
constexpr double MAX_TIME_SAVING_S = 20;

/* Smaller gains are numerical noise. */
constexpr double MIN_GAIN_S = 1e-3;

/* Caps an infinite penalty, so that the search can leave an infeasible list. */
constexpr double MAX_PENALTY_S = 1e7;

/* An edit is rejected if its gain is still negative this many legs after it. */
constexpr size_t MAX_LOOKAHEAD_LEG_COUNT = 2;

/* Two aircraft states have converged if they differ by less than these tolerances. */
constexpr double POSITION_TOLERANCE_M = 0.2;
constexpr double HEADING_TOLERANCE_RAD = 0.003;
constexpr double ROLL_TOLERANCE_RAD = 0.01;
constexpr double AIRSPEED_TOLERANCE_M_S = 0.03;
constexpr double ALTITUDE_TOLERANCE_M = 0.1;

/* The waypoint at `index` in the edited list; nullptr beyond its end. */
static const waypoint *get_edited_waypoint(const waypoint_list *waypoints,
                                           const waypoint_edit *edit, size_t index) {
    if (index < edit->first_index) {
        return &waypoints->items[index];
    }
    if (index < edit->first_index + edit->count) {
        return &edit->points[index - edit->first_index];
    }
    const size_t old_index = index + edit->removed_count - edit->count;
    return old_index < waypoints->count ? &waypoints->items[old_index] : nullptr;
}

static bool are_states_converged(const aircraft_state *a, const aircraft_state *b,
                                 size_t model_count) {
    for (size_t i = 0; i < model_count; i++) {
        if (!(vec2_get_length(vec2_sub(a[i].position, b[i].position)) < POSITION_TOLERANCE_M &&
              vec2_get_length(vec2_sub(a[i].heading_vector, b[i].heading_vector)) <
                  HEADING_TOLERANCE_RAD &&
              fabs(a[i].roll - b[i].roll) < ROLL_TOLERANCE_RAD &&
              fabs(a[i].airspeed - b[i].airspeed) < AIRSPEED_TOLERANCE_M_S &&
              fabs(a[i].altitude - b[i].altitude) < ALTITUDE_TOLERANCE_M)) {
            return false;
        }
    }
    return true;
}

static double get_total_cost(const incremental_cost *cost, const leg_cost *leg) {
    return leg->duration + min_double(leg->penalty, MAX_PENALTY_S) +
           cost->item_cost_s * (double)leg->item_count;
}

/* Simulates the next leg of the trial that starts with the leg to `first_index`. Returns nullptr
 * after a failure. */
static const leg_cost *extend_trial(incremental_cost *cost, const waypoint_edit *edit,
                                    size_t first_index) {
    leg_results *trial = &cost->trial;
    const size_t model_count = cost->problem->models->count;
    const size_t index = first_index + trial->legs.count;
    if (!ARRAY_RESERVE(&trial->legs, 1) || !ARRAY_RESERVE(&trial->states, model_count)) {
        cost->status = TSTAR_OUT_OF_MEMORY;
        return nullptr;
    }
    leg_record *record = &trial->legs.items[trial->legs.count];
    aircraft_state *states = trial->states.items + trial->states.count;
    waypoint_leg leg = {.to = get_edited_waypoint(cost->waypoints, edit, index),
                        .next = get_edited_waypoint(cost->waypoints, edit, index + 1)};
    if (index > 0) {
        const leg_results *source = trial->legs.count ? trial : &cost->current;
        const size_t row = (trial->legs.count ? trial->legs.count : index) - 1;
        leg.from = get_edited_waypoint(cost->waypoints, edit, index - 1);
        leg.previous_cost = &source->legs.items[row].cost;
        memcpy(states, &source->states.items[row * model_count], model_count * sizeof *states);
    }
    trial->legs.count++;
    trial->states.count += model_count;
    record->step_size = 0;
    cost->status = compute_leg_cost(cost->problem, leg, states, &cost->buffer, &record->cost);
    return cost->status == TSTAR_OK ? &record->cost : nullptr;
}

/* Replaces `removed_count` items at index `first` by `added_count` items. `array` must have the
 * capacity. */
#define ARRAY_SPLICE(array, first, removed_count, added, added_count)                              \
    (memmove((array)->items + (first) + (added_count), (array)->items + (first) + (removed_count), \
             ((added_count) == (removed_count) ? 0 : (array)->count - (first) - (removed_count)) * \
                 sizeof *(array)->items),                                                          \
     memcpy((array)->items + (first), (added), (added_count) * sizeof *(array)->items),            \
     (array)->count += (added_count) - (removed_count))

static void commit_trial(incremental_cost *cost, const waypoint_edit *edit, size_t first_index) {
    leg_results *current = &cost->current;
    const leg_results *trial = &cost->trial;
    const size_t model_count = cost->problem->models->count;
    if (!ARRAY_RESERVE(cost->waypoints, edit->count) ||
        !ARRAY_RESERVE(&current->legs, edit->count) ||
        !ARRAY_RESERVE(&current->states, edit->count * model_count)) {
        cost->status = TSTAR_OUT_OF_MEMORY;
        return;
    }
    for (size_t i = 0; i < trial->legs.count; i++) {
        size_t old_index = first_index + i;
        if (old_index >= edit->first_index + edit->count) {
            old_index += edit->removed_count - edit->count;
        } else if (old_index > edit->first_index) {
            old_index = edit->first_index;
        }
        trial->legs.items[i].step_size = current->legs.items[old_index].step_size;
    }
    const size_t replaced_count = trial->legs.count + edit->removed_count - edit->count;
    ARRAY_SPLICE(cost->waypoints, edit->first_index, edit->removed_count, edit->points,
                 edit->count);
    ARRAY_SPLICE(&current->legs, first_index, replaced_count, trial->legs.items, trial->legs.count);
    ARRAY_SPLICE(&current->states, first_index * model_count, replaced_count * model_count,
                 trial->states.items, trial->states.count);
}

/* An upper bound on the gain of an edit that affects the legs in [`first_index`, `end_index`). */
static double compute_max_gain(const incremental_cost *cost, size_t first_index, size_t end_index) {
    double max_gain = MAX_TIME_SAVING_S;
    for (size_t i = first_index; i < cost->current.legs.count && i < end_index + MAX_EDIT_COUNT;
         i++) {
        const leg_cost *leg = &cost->current.legs.items[i].cost;
        max_gain += get_total_cost(cost, leg) - leg->duration;
    }
    return max_gain;
}

double try_edit(incremental_cost *cost, const waypoint_edit *edit) {
    const size_t model_count = cost->problem->models->count;
    /* The turn at the preceding waypoint depends on the first edited one. */
    const size_t first_index = edit->first_index - (edit->first_index > 0);
    const size_t edit_end = edit->first_index + edit->count;
    const size_t new_count = cost->waypoints->count + edit->count - edit->removed_count;
    double max_gain = compute_max_gain(cost, first_index, edit->first_index + edit->removed_count);
    double gain = 0;
    size_t item_count = cost->item_count;
    size_t old_end = first_index;
    cost->trial.legs.count = cost->trial.states.count = 0;
    for (size_t index = first_index; index < new_count; index++) {
        const leg_cost *leg =
            cost->status == TSTAR_OK ? extend_trial(cost, edit, first_index) : nullptr;
        if (!leg || (max_gain -= leg->penalty) < 0) {
            return 0;
        }
        gain -= get_total_cost(cost, leg);
        item_count += leg->item_count;
        if (index < edit_end && index + 1 < new_count) {
            continue;
        }
        for (; old_end + edit->count <= index + edit->removed_count; old_end++) {
            gain += get_total_cost(cost, &cost->current.legs.items[old_end].cost);
            item_count -= cost->current.legs.items[old_end].cost.item_count;
        }
        if (gain < 0 && index >= edit_end + MAX_LOOKAHEAD_LEG_COUNT) {
            return 0;
        }
        if (leg->speed_hold_s == cost->current.legs.items[old_end - 1].cost.speed_hold_s &&
            are_states_converged(&cost->trial.states.items[cost->trial.states.count - model_count],
                                 &cost->current.states.items[(old_end - 1) * model_count],
                                 model_count)) {
            break;
        }
    }
    if (gain < MIN_GAIN_S ||
        (item_count > cost->item_count && item_count > cost->problem->max_items)) {
        return 0;
    }
    cost->item_count = item_count;
    commit_trial(cost, edit, first_index);
    return gain;
}

waypoint_edit edit_from_range(const waypoint_list *waypoints, size_t first_index, size_t count) {
    assert(count <= MAX_EDIT_COUNT && first_index + count <= waypoints->count);
    waypoint_edit edit = {.first_index = first_index, .removed_count = count, .count = count};
    memcpy(edit.points, &waypoints->items[first_index], count * sizeof *edit.points);
    return edit;
}

incremental_cost incremental_cost_create(const waypoint_problem *problem,
                                         waypoint_list *waypoints) {
    incremental_cost cost = {problem, waypoints, .item_cost_s = ITEM_COST_S};
    const waypoint_edit empty_edit = {};
    while (cost.trial.legs.count < waypoints->count && extend_trial(&cost, &empty_edit, 0)) {
        cost.item_count += cost.trial.legs.items[cost.trial.legs.count - 1].cost.item_count;
    }
    cost.current = cost.trial;
    cost.trial = (leg_results){};
    return cost;
}

void incremental_cost_free(incremental_cost *cost) {
    ARRAY_FREE(&cost->current.legs);
    ARRAY_FREE(&cost->current.states);
    ARRAY_FREE(&cost->trial.legs);
    ARRAY_FREE(&cost->trial.states);
    trajectory_free(&cost->buffer);
}
