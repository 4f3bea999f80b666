/* Conversion of a refined tour to a validated trajectory, and of that to the public result. */
#include <float.h>

#include "service/base/error.h"
#include "service/tour/phases.h"
#include "service/trajectory/builder.h"
#include "service/trajectory/convert.h"
#include "service/validate/trajectory.h"

constexpr double HEADING_TOLERANCE_RAD = 1e-6;
constexpr double POSITION_TOLERANCE_TURN_RADII = 1e-6;

typedef struct result_builder {
    const tour_problem *problem;
    tstar_tour_result *result;
    trajectory path;
    tstar_pose poses[TOUR_MAX_ELEMENT_COUNT]; /* of the fixed vertices of `path` */
    size_t pose_count;
    size_t line_segment_indexes[TSTAR_MAX_STOPS]; /* in `path`, by stop */
    bool has_collision;
} result_builder;

static tstar_status add_fixed_vertex(result_builder *builder, tstar_pose pose) {
    builder->poses[builder->pose_count++] = pose;
    return builder->path.count
               ? trajectory_append_maneuver(&builder->path, &builder->problem->space.model,
                                            &(maneuver){}, pose, vertex_kind_from_pose(pose))
               : trajectory_begin(&builder->path, pose);
}

static tstar_status add_stop(result_builder *builder, size_t index, tstar_pose entry,
                             tstar_pose exit) {
    const tour_problem *problem = builder->problem;
    const tstar_stop *stop = problem->nodes[index].stop;
    tstar_visit *visit = &builder->result->visits[builder->result->visit_count++];
    const double time = trajectory_get_duration(&builder->path);
    *visit = (tstar_visit){.stop = index, .time = time, .until = time, .pose = builder->pose_count};
    RETURN_IF_ERROR(add_fixed_vertex(builder, entry));
    if (!stop->is_line) {
        return TSTAR_OK;
    }
    const tstar_segment line =
        tour_compute_line(problem, pose_get_position(entry), pose_get_position(exit));
    const trajectory_segment segment = segment_from_controls(&line, problem->space.model.wind, 0);
    builder->has_collision |= !collision_is_segment_free(&problem->space.obstacles, &segment);
    visit->reversed = !vec2_are_equal(pose_get_position(entry), pose_get_position(stop->pose));
    visit->until += line.duration;
    builder->line_segment_indexes[index] = builder->path.count;
    RETURN_IF_ERROR(trajectory_append(&builder->path, &segment));
    return add_fixed_vertex(builder, exit);
}

/* Appends the anchor at `index`, and its transition, split at the crossings before `end`. */
static tstar_status add_leg(result_builder *builder, const continuous_tour *tour, size_t index,
                            size_t end) {
    const tour_problem *problem = builder->problem;
    const tour_element *anchor = &tour->elements[index];
    if (anchor->node == DETOUR_NODE) {
        RETURN_IF_ERROR(trajectory_append_range(&builder->path, &anchor->detour,
                                                anchor->detour_from, anchor->detour_until));
    } else if (problem->nodes[anchor->node].stop) {
        RETURN_IF_ERROR(add_stop(builder, anchor->node, anchor->entry, anchor->exit));
    } else if (!pose_is_absent(anchor->exit)) {
        RETURN_IF_ERROR(add_fixed_vertex(builder, anchor->exit));
    }
    transition_buffer buffer;
    const trajectory leg =
        trajectory_from_transition(problem, anchor->exit, &anchor->transition, buffer);
    builder->has_collision |= !collision_is_trajectory_free(&problem->space.obstacles, &leg);
    double time = 0;
    for (const tour_element *crossing = anchor + 1; crossing < tour->elements + end; crossing++) {
        RETURN_IF_ERROR(
            trajectory_append_range(&builder->path, &leg, time, crossing->crossing_time));
        time = crossing->crossing_time;
        const tstar_pose pose =
            anchor_get_pose(problem, anchor, tour->elements[end % tour->count].entry, time);
        RETURN_IF_ERROR(add_stop(builder, crossing->node, pose, pose));
    }
    return trajectory_append_range(&builder->path, &leg, time, INFINITY);
}

/* If the first pose has a free heading, the stationary segments at the start take the heading of
 * the first motion or, without any, that of the last pose. */
static void resolve_initial_heading(result_builder *builder) {
    trajectory *path = &builder->path;
    size_t count = 0;
    while (count < path->count && path->items[count].duration == 0) {
        count++;
    }
    const double heading = count < path->count ? path->items[count].heading
                                               : builder->poses[builder->pose_count - 1].heading;
    while (count > 0 && isnan(builder->poses[0].heading) && !isnan(heading)) {
        path->items[--count].heading = heading;
    }
}

static tstar_status build_trajectory(result_builder *builder, const continuous_tour *tour) {
    for (size_t index = 0, end; index < tour->count; index = end) {
        end = continuous_tour_find_next_anchor(tour, index);
        RETURN_IF_ERROR(add_leg(builder, tour, index, end));
    }
    if (!pose_is_absent(tour->elements[0].entry)) {
        RETURN_IF_ERROR(add_fixed_vertex(builder, tour->elements[0].entry));
    } else if (builder->pose_count == 1) {
        RETURN_IF_ERROR(add_fixed_vertex(builder, builder->poses[0]));
    }
    resolve_initial_heading(builder);
    return TSTAR_OK;
}

static bool satisfies_stop(const result_builder *builder, const tstar_visit *visit) {
    const tstar_stop *stop = builder->problem->tour->stops[visit->stop];
    const tstar_pose *poses = &builder->poses[visit->pose];
    if (stop->is_line) {
        const trajectory_segment *line =
            &builder->path.items[builder->line_segment_indexes[visit->stop]];
        return vec2_are_equal(pose_get_position(poses[visit->reversed]),
                              pose_get_position(stop->pose)) &&
               vec2_are_equal(pose_get_position(poses[!visit->reversed]), stop->end) &&
               line->turn_rate == 0 && vertex_is_fixed(line->end_vertex);
    }
    const double tolerance =
        POSITION_TOLERANCE_TURN_RADII * builder->problem->space.model.radius_fast +
        64 * DBL_EPSILON * (fabs(poses->x) + fabs(poses->y));
    return vec2_get_length(pose_get_offset(*poses, stop->pose)) <= stop->radius + tolerance &&
           !(fabs(wrap_angle(poses->heading - stop->pose.heading)) > HEADING_TOLERANCE_RAD);
}

static bool visits_every_stop(const result_builder *builder) {
    const tstar_tour *tour = builder->problem->tour;
    bool is_visited[TSTAR_MAX_STOPS] = {};
    for (size_t i = 0; i < builder->result->visit_count; i++) {
        const tstar_visit *visit = &builder->result->visits[i];
        if (is_visited[visit->stop] || !satisfies_stop(builder, visit) ||
            (tour->keep_order && visit->stop != i)) {
            return false;
        }
        is_visited[visit->stop] = true;
    }
    return builder->result->visit_count == tour->stop_count;
}

/* The conservative collision test may accept a segment that is tangent to an obstacle, yet reject
 * a part of it. `has_collision` is therefore the result for the unsplit segments, and
 * `search_distance` makes the validator measure the distance of the split ones. */
static tstar_status validate_tour(const result_builder *builder) {
    const tour_problem *problem = builder->problem;
    if (builder->has_collision || !visits_every_stop(builder)) {
        return ERROR_SET(problem->error, TSTAR_INTERNAL_ERROR, TSTAR_SUBJECT_NONE,
                         "The planned tour %s. This is a defect in the planner; please report the "
                         "request.",
                         builder->has_collision ? "has a collision" : "misses a stop");
    }
    const trajectory_rules rules = {
        .obstacles = problem->space.obstacles,
        .vehicle = &problem->request->options.vehicle,
        .poses = builder->poses,
        .pose_count = builder->pose_count,
        .length_scale = problem->space.model.v_fast * trajectory_get_duration(&builder->path),
        .search_distance = DBL_MIN,
    };
    return require_valid_trajectory(&rules, &builder->path, problem->error);
}

/* Replaces each free heading by that of `plan`. */
static tstar_status set_route(result_builder *builder, tstar_plan *plan) {
    const size_t via_count = builder->pose_count - 2;
    tstar_pose *poses = builder->poses, *via = calloc(via_count + 1, sizeof *via);
    if (!via) {
        return TSTAR_OUT_OF_MEMORY;
    }
    for (size_t i = 0; i < builder->pose_count; i++) {
        const size_t index = i == 0 ? 0 : i <= via_count ? plan->via_segments[i - 1] : SIZE_MAX;
        const tstar_pose pose =
            index < plan->segment_count ? plan->segments[index].start : plan->end;
        poses[i].heading = isnan(poses[i].heading) ? wrap_angle(pose.heading) : poses[i].heading;
    }
    memcpy(via, poses + 1, via_count * sizeof *via);
    builder->result->route = (tstar_route){poses[0], poses[via_count + 1], via, via_count};
    plan->end = poses[via_count + 1];
    return TSTAR_OK;
}

tstar_status tour_build_result(const tour_problem *problem, const continuous_tour *tour,
                               tstar_tour_result *result) {
    result_builder builder = {.problem = problem, .result = result};
    result->visits = calloc(problem->tour->stop_count, sizeof *result->visits);
    if (!result->visits) {
        return TSTAR_OUT_OF_MEMORY;
    }
    tstar_status status;
    CLEANUP_IF_ERROR(status, build_trajectory(&builder, tour));
    CLEANUP_IF_ERROR(status, validate_tour(&builder));
    CLEANUP_IF_ERROR(status, trajectory_to_plan(&builder.path, &result->flight->plan));
    status = set_route(&builder, &result->flight->plan);
cleanup:
    trajectory_free(&builder.path);
    return status;
}
