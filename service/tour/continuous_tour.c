#include "service/tour/continuous_tour.h"

#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "service/trajectory/builder.h"

/* Retains only the part between two merge points, so that refinement can move the stops at the
 * ends. An end without a suitable merge point is retained. */
static tour_element trim_detour(const leg_table *table, trajectory detour, tstar_pose from,
                                tstar_pose to) {
    const planning_space *space = &table->problem->space;
    const merge_point entry = find_merge_point(space, &detour, from, true);
    const merge_point exit = find_merge_point(space, &detour, to, false);
    /* With heights, a transition to a merge point might skip turns that the climb needs. */
    const double max_added_duration =
        table->problem->request->heights ? -INFINITY : table->tolerance;
    const bool trims_start = entry.added_duration <= max_added_duration;
    const bool trims_end = exit.added_duration <= max_added_duration;
    return (tour_element){
        .node = DETOUR_NODE,
        .is_anchor = true,
        .entry = trims_start ? trajectory_get_pose(&detour, entry.time) : from,
        .exit = trims_end ? trajectory_get_pose(&detour, exit.time) : to,
        .detour = detour,
        .detour_from = trims_start ? entry.time : 0,
        .detour_until = trims_end ? exit.time : trajectory_get_duration(&detour),
    };
}

tstar_status continuous_tour_from_discrete(leg_table *table, const discrete_tour *source,
                                           continuous_tour *tour) {
    const tour_problem *problem = table->problem;
    tour->count = 0;
    for (size_t i = 0; i < source->count; i++) {
        const tour_visit from = source->visits[i], to = discrete_tour_get_visit(source, i + 1);
        const tour_sample *sample = tour_get_sample(problem, from);
        tour->elements[tour->count++] = (tour_element){
            .node = from.node, .is_anchor = true, .entry = sample->entry, .exit = sample->exit};
        const trajectory detour = leg_get_detour(table, from, to);
        if (detour.count) {
            tour->elements[tour->count++] =
                trim_detour(table, detour, sample->exit, tour_get_sample(problem, to)->entry);
        }
    }
    for (size_t i = 0; i < tour->count; i++) {
        tour_element *anchor = &tour->elements[i];
        const tstar_pose to = tour->elements[(i + 1) % tour->count].entry;
        if (!pose_is_absent(anchor->exit) && !pose_is_absent(to) &&
            !solver_find_fastest(&problem->space.model, anchor->exit, to, INFINITY,
                                 &anchor->transition)) {
            return TSTAR_INTERNAL_ERROR;
        }
    }
    return TSTAR_OK;
}

double continuous_tour_get_duration(const tour_problem *problem, const continuous_tour *tour) {
    double duration = 0;
    for (size_t i = 0; i < tour->count; i++) {
        const tour_element *element = &tour->elements[i];
        duration += element->is_anchor ? element->transition.duration : 0;
        if (element->node == DETOUR_NODE) {
            duration += element->detour_until - element->detour_from;
        } else if (node_is_line(&problem->nodes[element->node])) {
            duration += bound_compute_straight_line(&problem->space.model,
                                                    pose_get_offset(element->entry, element->exit));
        }
    }
    return duration;
}

trajectory trajectory_from_transition(const tour_problem *problem, tstar_pose from,
                                      const maneuver *transition, transition_buffer buffer) {
    segments_from_maneuver(transition, &problem->space.model, pose_get_position(from), buffer);
    return trajectory_get_view(buffer, transition->primitive_count);
}

tstar_pose anchor_get_pose(const tour_problem *problem, const tour_element *anchor, tstar_pose to,
                           double time) {
    transition_buffer buffer;
    const trajectory path =
        trajectory_from_transition(problem, anchor->exit, &anchor->transition, buffer);
    return path.count                     ? trajectory_get_pose(&path, time)
           : pose_is_absent(anchor->exit) ? to
                                          : anchor->exit;
}

tour_approach continuous_tour_find_approach(const tour_problem *problem,
                                            const continuous_tour *tour, size_t node,
                                            double max_distance, size_t skip_first,
                                            size_t skip_end) {
    const tstar_pose center = problem->nodes[node].stop->pose;
    const double max_speed =
        problem->space.model.v_fast + vec2_get_length(problem->space.model.wind);
    tour_approach best = {SIZE_MAX, 0, max_distance};
    for (size_t i = 0; i < tour->count; i = continuous_tour_find_next_anchor(tour, i)) {
        const tour_element *anchor = &tour->elements[i];
        const double min_distance = vec2_get_length(pose_get_offset(anchor->exit, center)) -
                                    max_speed * anchor->transition.duration;
        if ((i < skip_first || i >= skip_end) && min_distance < best.distance) {
            transition_buffer buffer;
            const trajectory path =
                trajectory_from_transition(problem, anchor->exit, &anchor->transition, buffer);
            const nearest_point nearest =
                trajectory_find_nearest(&path, pose_get_position(center), 0);
            if (nearest.distance < best.distance) {
                best = (tour_approach){i, nearest.point.time, nearest.distance};
            }
        }
    }
    return best;
}

void continuous_tour_add_crossing(continuous_tour *tour, size_t node, tour_approach approach) {
    tour_element *elements = tour->elements;
    size_t index = approach.anchor_index + 1;
    while (index < tour->count && !elements[index].is_anchor &&
           elements[index].crossing_time < approach.time) {
        index++;
    }
    memmove(&elements[index + 1], &elements[index], (tour->count++ - index) * sizeof *elements);
    elements[index] = (tour_element){.node = node, .crossing_time = approach.time};
}
