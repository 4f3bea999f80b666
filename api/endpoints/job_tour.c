#include "api/endpoints/job.h"

static bool add_line_endpoint(planning_job *job, const api_field *pose, api_problem *problem) {
    const api_field heading = field_get_member(pose, "heading_deg");
    return job_add_pose(job, pose, nullptr, problem) &&
           (!heading.value ||
            FIELD_INVALID(
                &heading, problem,
                "heading_deg is not valid on a line, which is flown straight. Remove it."));
}

/* The stop's position is set later, by set_stop_poses. */
static bool add_stop(planning_job *job, const api_field *field, api_problem *problem) {
    const api_field from = field_get_member(field, "from");
    const api_field to = field_get_member(field, "to");
    tstar_stop *stop;
    tstar_error error;
    const tstar_status status = tstar_tour_add_stop(job->tour, (tstar_vec2){}, &stop, &error);
    if (!problem_check_status(status, &error, problem)) {
        return false;
    }
    stop->is_line = !job->tour->keep_order && (from.value || to.value);
    if (stop->is_line) {
        return field_check_object(field, FIELD_NAMES("from", "to"), problem) &&
               add_line_endpoint(job, &from, problem) && add_line_endpoint(job, &to, problem);
    }
    return job_add_pose(job, field, &stop->radius, problem);
}

static bool count_stops(const api_field *stops, bool are_via_points, size_t *count,
                        api_problem *problem) {
    if (are_via_points && json_array_size(stops->value) > TSTAR_MAX_STOPS) {
        return FIELD_FAIL(stops, problem, PROBLEM_LIMIT_EXCEEDED,
                          "via has %zu items; expected at most %d via points when any has a "
                          "radius. Split the route.",
                          json_array_size(stops->value), TSTAR_MAX_STOPS);
    }
    return field_require(stops, problem) &&
           field_read_array(stops, TSTAR_MAX_STOPS, count, problem) &&
           (*count > 0 || FIELD_INVALID(stops, problem, "stops is empty; expected at least one."));
}

bool job_read_tour(planning_job *job, const endpoint_request *request, const api_field *fields,
                   const map_source *shared_map, const api_field *stops, bool are_via_points,
                   api_problem *problem) {
    const api_field start = field_get_member(fields, "start");
    const api_field goal = field_get_member(fields, "goal");
    size_t stop_count = 0;
    if (!count_stops(stops, are_via_points, &stop_count, problem) ||
        !job_init(job, request, fields, shared_map, 2 * stop_count + 2, problem)) {
        return false;
    }
    if (tstar_tour_create(&job->tour) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    tstar_tour *tour = job->tour;
    tour->keep_order = are_via_points;
    tour->has_start = are_via_points || start.value;
    tour->has_goal = are_via_points || goal.value;
    if (!field_read_bool(FIELD_MEMBER(fields, "closed"), &tour->closed, problem) ||
        (tour->has_start && !job_add_pose(job, &start, nullptr, problem))) {
        return false;
    }
    for (size_t i = 0; i < stop_count; i++) {
        const api_field stop = field_get_item(stops, i);
        if (!add_stop(job, &stop, problem)) {
            return false;
        }
    }
    return !tour->has_goal || job_add_pose(job, &goal, nullptr, problem);
}

/* Also sets `pose_indices[i]` to the index of stop i's first pose in the job. */
static void set_stop_poses(const planning_job *job, double inset, size_t *pose_indices) {
    const tstar_tour *tour = job->tour;
    for (size_t i = 0, index = tour->has_start; i < tour->stop_count; i++) {
        tstar_stop *stop = tour->stops[i];
        pose_indices[i] = index;
        stop->radius -= min_double(inset, stop->radius / 2);
        stop->pose = job->poses[index];
        stop->height = job->pose_heights[index++];
        if (stop->is_line) {
            stop->end = pose_get_position(job->poses[index]);
            stop->end_height = job->pose_heights[index++];
        }
    }
}

/* Replaces the job's poses with those of the tour's route, and permutes `requested_poses` and
 * `pose_heights` to match. */
static void apply_tour_route(planning_job *job, const size_t *pose_indices) {
    const tstar_tour *tour = job->tour;
    const tstar_tour_result *result = job->tour_result;
    const size_t last_index = result->route.via_count + 1;
    size_t source_indices[TOUR_MAX_POSE_COUNT] = {};
    bool has_radius[TOUR_MAX_POSE_COUNT] = {};
    for (size_t i = 0; i < result->visit_count; i++) {
        const tstar_visit *visit = &result->visits[i];
        const tstar_stop *stop = tour->stops[visit->stop];
        source_indices[visit->pose + stop->is_line] =
            pose_indices[visit->stop] + (stop->is_line && !visit->reversed);
        source_indices[visit->pose] = pose_indices[visit->stop] + visit->reversed;
        has_radius[visit->pose] = stop->radius > 0;
    }
    /* A closed tour ends at its first pose, and so does a tour of a single pose. */
    const size_t end_index = tour->closed || job->pose_count == 1 ? 0 : last_index;
    source_indices[last_index] = tour->has_goal ? job->pose_count - 1 : source_indices[end_index];
    has_radius[last_index] = has_radius[end_index];

    tstar_frame_pose requested_poses[TOUR_MAX_POSE_COUNT];
    tstar_height heights[TOUR_MAX_POSE_COUNT];
    for (size_t i = 0; i <= last_index; i++) {
        job->poses[i] = i == 0            ? result->route.start
                        : i == last_index ? result->route.goal
                                          : result->route.via[i - 1];
        requested_poses[i] = job->requested_poses[source_indices[i]];
        heights[i] = job->pose_heights[source_indices[i]];
        if (has_radius[i]) {
            requested_poses[i].place =
                tstar_frame_from_plane(&job->scene->frame, pose_get_position(job->poses[i]));
        }
    }
    job->pose_count = last_index + 1;
    memcpy(job->requested_poses, requested_poses, job->pose_count * sizeof *requested_poses);
    memcpy(job->pose_heights, heights, job->pose_count * sizeof *heights);
}

void job_get_pose_roles(const planning_job *job, tstar_pose_role *roles) {
    for (size_t i = 0; i < job->pose_count; i++) {
        roles[i] =
            isnan(job->requested_poses[i].heading_deg) ? TSTAR_POSE_ANY_HEADING : TSTAR_POSE_PLAIN;
    }
    for (size_t i = 0; i < job->tour_result->visit_count; i++) {
        const tstar_visit *visit = &job->tour_result->visits[i];
        if (job->tour->stops[visit->stop]->is_line) {
            roles[visit->pose] = roles[visit->pose + 1] = TSTAR_POSE_LINE_END;
        }
    }
}

bool job_solve_tour(planning_job *job, double inset, tstar_stats *stats, api_problem *problem) {
    size_t pose_indices[TSTAR_MAX_STOPS] = {};
    set_stop_poses(job, inset, pose_indices);
    const size_t last_index = job->pose_count - 1;
    tstar_request *request = job_get_request(job);
    request->route = (tstar_route){.start = job->poses[0], .goal = job->poses[last_index]};
    request->pose_heights = (tstar_height[]){job->pose_heights[0], job->pose_heights[last_index]};
    tstar_tour_result_destroy(job->tour_result); /* from a previous attempt */
    tstar_error error;
    const tstar_status status =
        tstar_tour_solve(job->worker->planner, request, job->tour, &job->tour_result, &error);
    request->pose_heights = nullptr;
    const tstar_result *result = job->tour_result ? job->tour_result->flight : nullptr;
    *stats = result ? result->plan.stats : (tstar_stats){};
    if (!job_check_status(job, status, &error, result, problem) || !result) {
        return false;
    }
    apply_tour_route(job, pose_indices);
    if (result->plan.cut_short) {
        tstar_warnings_add(&job->warnings, SEARCH_TRUNCATED_WARNING);
    }
    return true;
}
