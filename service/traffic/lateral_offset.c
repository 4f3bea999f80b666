#include "service/traffic/lateral_offset.h"

#include <float.h>

#include "service/base/error.h"
#include "service/collision/planning_space.h"
#include "service/motion/solver.h"
#include "service/plan/pose_checks.h"
#include "service/trajectory/builder.h"
#include "service/trajectory/convert.h"

/* The leg on which a conflict starts. */
typedef struct conflict_leg {
    size_t index;               /* the number of via points before it */
    size_t first, end;          /* the range of its segment indexes */
    trajectory path;            /* a view of those segments */
    conflict_interval conflict; /* clamped to the leg */
    tstar_vec2 translation;
} conflict_leg;

static conflict_leg find_conflict_leg(const offset_query *query) {
    const trajectory *path = &query->path;
    const double time = query->conflict.start_time;
    conflict_leg leg = {.end = trajectory_find_leg_end(path, 0)};
    for (; leg.end < path->count && time >= path->items[leg.end].start.time; leg.index++) {
        leg.first = leg.end;
        leg.end = trajectory_find_leg_end(path, leg.first);
    }
    leg.path = trajectory_get_view(path->items + leg.first, leg.end - leg.first);
    leg.conflict = (conflict_interval){
        time, clamp_double(query->conflict.end_time, time, trajectory_get_end_time(&leg.path))};
    const tstar_pose from = trajectory_get_pose(&leg.path, time);
    const tstar_vec2 track =
        pose_get_offset(from, trajectory_get_pose(&leg.path, leg.conflict.end_time));
    const tstar_vec2 course =
        vec2_get_length(track) > 0 ? vec2_normalize(track) : vec2_from_angle(from.heading);
    leg.translation = vec2_scale(vec2_rotate_left(course), query->offset);
    return leg;
}

static tstar_pose get_translated_pose(const conflict_leg *leg, double time) {
    const tstar_pose pose = trajectory_get_pose(&leg->path, time);
    return (tstar_pose){pose.x + leg->translation.x, pose.y + leg->translation.y, pose.heading};
}

/* The conservative collision test may accept a segment that is tangent to an obstacle, yet reject
 * a part of it, so `search_distance` makes the validator measure the distance instead. */
trajectory_rules lateral_offset_get_rules(const tstar_request *request, const trajectory *path) {
    return (trajectory_rules){
        .obstacles = {request_get_full_height_map(request), request->options.clearance,
                      .heights = request->heights},
        .vehicle = &request->options.vehicle,
        .climb_limits = request->heights ? &request->rates : nullptr,
        .length_scale = request->options.vehicle.v_max * trajectory_get_duration(path),
        .search_distance = DBL_MIN,
    };
}

static tstar_status check_altitudes(const tstar_request *request, const trajectory *path) {
    const trajectory_rules rules = lateral_offset_get_rules(request, path);
    trajectory_validation validation;
    return request->heights && validate_trajectory(&rules, path, &validation) ? TSTAR_NO_PATH
                                                                              : TSTAR_OK;
}

/* A transition that replaces part of the leg. `time` is where it leaves or rejoins the leg. */
typedef struct splice_transition {
    double time;
    tstar_pose from;
    maneuver controls;
} splice_transition;

static bool solve_transition(const planning_space *space, splice_transition *transition,
                             tstar_pose to, double max_duration) {
    return solver_find_fastest(&space->model, transition->from, to, max_duration,
                               &transition->controls) &&
           maneuver_is_collision_free(space, transition->from, &transition->controls);
}

static tstar_status append_transition(trajectory *path, const motion_model *model,
                                      const splice_transition *transition) {
    trajectory_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    segments_from_maneuver(&transition->controls, model, pose_get_position(transition->from),
                           segments);
    return trajectory_append_segments(path, segments, transition->controls.primitive_count);
}

static tstar_status append_spliced_leg(trajectory *path, const planning_space *space,
                                       const conflict_leg *leg, const splice_transition *outbound,
                                       const splice_transition *inbound) {
    const size_t first_index = path->count;
    RETURN_IF_ERROR(trajectory_append_range(path, &leg->path, -INFINITY, outbound->time));
    RETURN_IF_ERROR(append_transition(path, &space->model, outbound));
    const size_t translated_index = path->count;
    RETURN_IF_ERROR(trajectory_append_range(path, &leg->path, leg->conflict.start_time,
                                            leg->conflict.end_time));
    for (size_t i = translated_index; i < path->count; i++) {
        trajectory_segment *segment = &path->items[i];
        segment->start.position = vec2_add(segment->start.position, leg->translation);
        segment->end.position = vec2_add(segment->end.position, leg->translation);
        segment->start_vertex = segment->end_vertex = VERTEX_CONTROL_CHANGE;
        if (!collision_is_segment_free(&space->obstacles, segment)) {
            return TSTAR_NO_PATH;
        }
    }
    RETURN_IF_ERROR(append_transition(path, &space->model, inbound));
    RETURN_IF_ERROR(trajectory_append_range(path, &leg->path, inbound->time, INFINITY));
    const trajectory_segment *last_segment = &leg->path.items[leg->path.count - 1];
    path->items[first_index].start_vertex = leg->path.items->start_vertex;
    path->items[path->count - 1].end_vertex = last_segment->end_vertex;
    path->items[path->count - 1].end.position = last_segment->end.position;
    return TSTAR_OK;
}

/* Gives `result` the altitudes of `source`, scaling the time between `from` and `until` so
 * that the durations match. That must not increase a climb rate. */
static tstar_status copy_altitudes(const trajectory *source, double from, double until,
                                   trajectory *result) {
    const double added_duration = trajectory_get_duration(result) - trajectory_get_duration(source);
    if (added_duration < 0) {
        return TSTAR_NO_PATH;
    }
    tstar_profile profile = {.points = calloc(source->count + 3, sizeof *profile.points)};
    if (!profile.points) {
        return TSTAR_OUT_OF_MEMORY;
    }
    const double splice_times[] = {from, until, INFINITY};
    for (size_t vertex = 0, splice = 0; vertex <= source->count;) {
        const double vertex_time = vertex ? source->items[vertex - 1].end.time : 0;
        const double time = min_double(splice_times[splice], vertex_time);
        splice += time == splice_times[splice];
        vertex += time == vertex_time;
        profile.points[profile.count++] = (tstar_profile_point){
            time + added_duration * clamp_double((time - from) / (until - from), 0, 1),
            trajectory_get_point(source, time).altitude, NAN};
    }
    profile.points[profile.count - 1].time = trajectory_get_duration(result);
    const tstar_status status = trajectory_set_profile(result, &profile);
    tstar_profile_free(&profile);
    return status;
}

tstar_status lateral_offset_splice(const offset_query *query, double lead_time, double max_duration,
                                   trajectory *result) {
    const trajectory *path = &query->path;
    const conflict_leg leg = find_conflict_leg(query);
    const conflict_interval conflict = leg.conflict;
    splice_transition outbound = {
        .time = max_double(conflict.start_time - lead_time, leg.path.items->start.time)};
    splice_transition inbound = {
        .time = min_double(conflict.end_time + lead_time, trajectory_get_end_time(&leg.path))};
    outbound.from = trajectory_get_pose(&leg.path, outbound.time);
    inbound.from = get_translated_pose(&leg, conflict.end_time);
    planning_space space = planning_space_from_options(&query->request->options);
    space.obstacles.map = request_get_full_height_map(query->request);
    const double available_time = max_duration - trajectory_get_duration(path) +
                                  (conflict.start_time - outbound.time) +
                                  (inbound.time - conflict.end_time);
    if (!(outbound.time < inbound.time) ||
        !solve_transition(&space, &outbound, get_translated_pose(&leg, conflict.start_time),
                          available_time) ||
        !solve_transition(&space, &inbound, trajectory_get_pose(&leg.path, inbound.time),
                          available_time - outbound.controls.duration)) {
        return TSTAR_NO_PATH;
    }
    RETURN_IF_ERROR(trajectory_append_segments(result, path->items, leg.first));
    RETURN_IF_ERROR(append_spliced_leg(result, &space, &leg, &outbound, &inbound));
    RETURN_IF_ERROR(
        trajectory_append_segments(result, path->items + leg.end, path->count - leg.end));
    if (query->request->heights) {
        RETURN_IF_ERROR(copy_altitudes(path, outbound.time, inbound.time, result));
    }
    return check_altitudes(query->request, result);
}

static tstar_status solve_with_via_point(tstar_planner *planner, tstar_request request,
                                         size_t index, tstar_pose via_point,
                                         tstar_result **solution) {
    const size_t via_count = request.route.via_count;
    tstar_pose *via = calloc(via_count + 1, sizeof *via);
    tstar_height *heights = calloc(via_count + 3, sizeof *heights);
    tstar_status status = TSTAR_OUT_OF_MEMORY;
    if (via && heights) {
        for (size_t i = 0; i < via_count; i++) {
            via[i + (i >= index)] = request.route.via[i];
        }
        via[index] = pose_release_heading(via_point);
        for (size_t i = 0; i < via_count + 2; i++) {
            heights[i + (i > index)] = request_get_height(&request, i);
        }
        request.route.via = via;
        request.route.via_count++;
        request.pose_heights = heights;
        status = tstar_solve(planner, &request, solution, nullptr);
    }
    free(via);
    free(heights);
    return status == TSTAR_VIA_BLOCKED || status == TSTAR_OUTSIDE_MAP ||
                   status == TSTAR_LIMIT_EXCEEDED
               ? TSTAR_NO_PATH
               : status;
}

tstar_status lateral_offset_replan(const offset_query *query, tstar_planner *planner,
                                   const cancellation_token *token, trajectory *result) {
    const conflict_leg leg = find_conflict_leg(query);
    if (trajectory_get_duration(&leg.path) == 0) {
        return TSTAR_NO_PATH;
    }
    tstar_request request = *query->request;
    request.options.anytime = false;
    token_apply_to_options(token, &request.options);
    const tstar_pose via_point =
        get_translated_pose(&leg, (leg.conflict.start_time + leg.conflict.end_time) / 2);
    const size_t via_count = request.route.via_count;
    tstar_result *solution = nullptr;
    tstar_status status;
    CLEANUP_IF_ERROR(status,
                     solve_with_via_point(planner, request, leg.index, via_point, &solution));
    /* The added via point is not a fixed vertex of the result. */
    size_t *via_segments = solution->plan.via_segments + leg.index;
    memmove(via_segments, via_segments + 1, (via_count - leg.index) * sizeof *via_segments);
    CLEANUP_IF_ERROR(status, trajectory_from_plan(&solution->plan, via_count, request.options.wind,
                                                  &solution->profile, result));
    status = check_altitudes(&request, result);
cleanup:
    tstar_result_destroy(solution);
    return status;
}
