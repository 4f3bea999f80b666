#include "api/endpoints/job.h"

#include "api/formats/request/pose.h"
#include "api/store/terrain.h"
#include "service/base/cancellation.h"

static bool read_map(planning_job *job, api_field map, api_problem *problem) {
    const endpoint_services *services = job->request->services;
    job->source = &job->own_source;
    return map_store_read_source(services->maps, &map, services->limits, &job->own_source, problem);
}

bool job_init(planning_job *job, const endpoint_request *request, const api_field *fields,
              const map_source *shared_map, size_t max_pose_count, api_problem *problem) {
    *job = (planning_job){.request = request, .fields = fields, .source = shared_map};
    if (!options_read(fields, request->services->limits, &job->options, &job->aircraft,
                      &job->warnings, problem)) {
        return false;
    }
    job->deadline = request->arrival_time + job->options.time_limit;
    job->wind = job->options.wind;
    job->requested_poses = calloc(max_pose_count + 1, sizeof *job->requested_poses);
    job->poses = calloc(max_pose_count + 1, sizeof *job->poses);
    job->pose_heights = calloc(max_pose_count + 1, sizeof *job->pose_heights);
    if (!job->requested_poses || !job->poses || !job->pose_heights ||
        tstar_request_create(&job->library_request) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    /* Each plan of a batch may have its own map to decompress, so check the deadline first. */
    return shared_map || ((!fields->defaults || job_update_time_limit(job, problem)) &&
                          read_map(job, field_get_member(fields, "map"), problem));
}

/* Extends the member `name` of `filter` from `limit` to `altitude`, if that is beyond it. `sign` is
 * 1 for a ceiling and -1 for a floor. Returns false if allocation fails. */
static bool widen_limit(json_t *filter, const char *name, double limit, double altitude, int sign,
                        tstar_warnings *warnings) {
    if (!(sign * altitude > sign * limit)) {
        return true;
    }
    if (isinf(altitude)) {
        tstar_warnings_add(warnings,
                           "map.zone_filter.%s was not used. With terrain or `altitude`, each zone "
                           "is compared with the mission's own altitudes.",
                           name);
        return json_object_del(filter, name) == 0;
    }
    tstar_warnings_add(
        warnings,
        "map.zone_filter.%s is %g, but the mission flies at %g m, so that value was used instead.",
        name, limit, altitude);
    return json_object_set_new(filter, name, json_real(altitude)) == 0;
}

bool job_widen_zone_filter(planning_job *job, tstar_mission_band band, api_problem *problem) {
    const tstar_zone_filter *limits = job->source->filter;
    if (!limits) {
        return true;
    }
    /* In 3-D a detour may leave `band`, and the planner applies each zone's limits itself. */
    if (terrain_is_selected(&job->source->terrain)) {
        band = (tstar_mission_band){-INFINITY, INFINITY, -INFINITY, INFINITY};
    } else if (field_has_member(job->fields, "altitude")) {
        band = (tstar_mission_band){band.min_agl, band.max_agl, -INFINITY, INFINITY};
    }
    const size_t previous_warning_count = job->warnings.count;
    api_field map = field_get_member(job->fields, "map");
    json_t *copy = json_copy((json_t *)map.value); /* jansson's shallow copy lacks const */
    json_t *filter = json_copy(json_object_get(copy, "zone_filter"));
    bool succeeded =
        (json_object_set_new(copy, "zone_filter", filter) == 0 &&
         widen_limit(filter, "min_agl", limits->min_agl, band.min_agl, -1, &job->warnings) &&
         widen_limit(filter, "max_agl", limits->max_agl, band.max_agl, 1, &job->warnings) &&
         widen_limit(filter, "min_amsl", limits->min_amsl, band.min_amsl, -1, &job->warnings) &&
         widen_limit(filter, "max_amsl", limits->max_amsl, band.max_amsl, 1, &job->warnings) &&
         !job->warnings.incomplete) ||
        PROBLEM_FAIL_MEMORY(problem);
    if (succeeded && job->warnings.count > previous_warning_count) {
        map.value = copy;
        map_source_free(&job->own_source);
        succeeded = read_map(job, map, problem);
    }
    json_decref(copy);
    return succeeded;
}

bool job_add_coordinate(planning_job *job, tstar_vec2 coordinate, api_problem *problem) {
    return ARRAY_PUSH(&job->coordinates, coordinate) || PROBLEM_FAIL_MEMORY(problem);
}

bool job_add_pose(planning_job *job, const api_field *pose, double *radius, api_problem *problem) {
    tstar_frame_pose *requested_pose = &job->requested_poses[job->pose_count];
    pose_form form = POSE_XY;
    if (!pose_read_with_altitude(pose, requested_pose, &form, &job->pose_heights[job->pose_count],
                                 radius, problem)) {
        return false;
    }
    if (job->pose_count++ == 0) {
        job->is_geographic = form == POSE_GEOGRAPHIC;
    }
    if (!pose_check_kind(pose, form, job->is_geographic, problem)) {
        return false;
    }
    tstar_vec2 *position = &requested_pose->place;
    if (form == POSE_CELL &&
        !map_source_get_cell_center(job->source, position->y, position->x, position, problem)) {
        return field_propagate_error(pose, problem);
    }
    return job_add_coordinate(job, *position, problem);
}

bool job_add_poses(planning_job *job, const api_field *array, api_problem *problem) {
    for (size_t i = 0; i < json_array_size(array->value); i++) {
        const api_field pose = field_get_item(array, i);
        if (!job_add_pose(job, &pose, nullptr, problem)) {
            return false;
        }
    }
    return true;
}

bool job_update_time_limit(planning_job *job, api_problem *problem) {
    if (job->worker && !worker_check_cancellation(job->worker, problem)) {
        return false;
    }
    job->options.time_limit = job->deadline - get_monotonic_seconds();
    return job->options.time_limit > 0 ||
           PROBLEM_FAIL(problem, PROBLEM_TIME_LIMIT_EXCEEDED,
                        "The time limit of %g ms, measured from the request's arrival, expired "
                        "before planning began. Raise time_limit_ms.",
                        1000 * (job->deadline - job->request->arrival_time));
}

static bool collect_tiles(planning_job *job, tile_set *tiles, api_problem *problem) {
    const endpoint_services *services = job->request->services;
    const route_coordinates coordinates = {job->coordinates.items, job->coordinates.count,
                                           job->is_geographic};
    const api_field map = field_get_member(job->fields, "map");
    return terrain_store_collect_tiles(services->terrain, &job->source->terrain, coordinates,
                                       services->limits, tiles, &job->warnings, problem) ||
           field_propagate_error(FIELD_MEMBER(&map, "terrain"), problem);
}

static bool create_scene(planning_job *job, const tile_set *tiles, tstar_scene_request *request,
                         api_problem *problem) {
    /* Only the zones of a stored map or of a batch's shared map recur, and so are worth caching. */
    const bool is_cacheable = job->source != &job->own_source || job->source->zones->count == 0;
    request->cache = is_cacheable ? job->request->services->scenes : nullptr;
    request->geographic = job->is_geographic;
    request->places = job->coordinates.items;
    request->place_count = job->coordinates.count;
    request->options = &job->options;
    request->margin = job->margin;
    request->tiles = tiles->tiles;
    request->tile_count = tiles->count;
    tstar_error error;
    if (map_source_fill_scene_request(job->source, request, problem) &&
        problem_check_status(tstar_scene_create(request, &job->scene, &job->warnings, &error),
                             &error, problem)) {
        return map_source_validate_zones(job->source, job->scene, &job->warnings, problem);
    }
    field_rebase_error_pointer(job->fields, problem);
    if (problem->kind == PROBLEM_TIME_LIMIT_EXCEEDED) {
        (void)job_update_time_limit(job, problem); /* replaces `problem->detail` */
    }
    return false;
}

void job_set_worker(planning_job *job, const endpoint_worker *worker) {
    job->worker = worker;
    job->options.should_stop = worker->should_stop;
    job->options.stop_context = worker->context;
}

bool job_build_scene(planning_job *job, const endpoint_worker *worker, api_problem *problem) {
    job_set_worker(job, worker);
    tstar_scene_request *request = nullptr;
    tile_set tiles = {};
    const bool has_scene =
        job_update_time_limit(job, problem) && job_read_altitude(job, problem) &&
        collect_tiles(job, &tiles, problem) &&
        (tstar_scene_request_create(&request) == TSTAR_OK || PROBLEM_FAIL_MEMORY(problem)) &&
        create_scene(job, &tiles, request, problem);
    tstar_scene_request_destroy(request);
    tile_set_free(&tiles);
    if (!has_scene) {
        return false;
    }
    for (size_t i = 0; i < job->pose_count; i++) {
        job->poses[i] = tstar_frame_pose_to_plane(&job->scene->frame, job->requested_poses[i]);
    }
    tstar_scene_apply(job->scene, &job->options);
    return job_create_heights(job, problem) && job_update_time_limit(job, problem);
}

tstar_request *job_get_request(const planning_job *job) {
    tstar_request *request = job->library_request;
    request->options = job->options;
    request->heights = job->heights;
    request->rates = job->aircraft.rates;
    request->pose_heights = job->pose_heights;
    return request;
}

bool job_check_status(const planning_job *job, tstar_status status, const tstar_error *error,
                      const tstar_result *result, api_problem *problem) {
    if (status == TSTAR_OK) {
        return true;
    }
    (void)options_report_error(job->fields, status, error, problem);
    map_source_add_error_hints(job->source, job->scene, job->heights != nullptr, problem);
    if (status == TSTAR_NO_PATH && result) {
        problem_add_proof(problem, result->is_proved, result->wall, result->wall_count);
    }
    return false;
}

bool job_measure_mission_energy(planning_job *job, tstar_mission_result *mission,
                                api_problem *problem) {
    if (!job->aircraft.powertrain) {
        return true;
    }
    if (!job_update_time_limit(job, problem)) {
        return false;
    }
    tstar_error error;
    const tstar_status status = tstar_mission_measure_energy(
        job->worker->planner, job->scene, job_get_request(job), job->aircraft.powertrain, mission,
        &job->mission_energy, &error);
    return problem_check_status(status, &error, problem);
}

void job_free(planning_job *job) {
    tstar_result_destroy(job->result);
    tstar_tour_result_destroy(job->tour_result);
    tstar_tour_destroy(job->tour);
    tstar_request_destroy(job->library_request);
    tstar_powertrain_destroy(job->aircraft.powertrain);
    tstar_heights_destroy(job->heights);
    tstar_heights_options_destroy(job->altitude);
    tstar_scene_destroy(job->scene);
    tstar_parameters_destroy(job->aircraft.parameters);
    map_source_free(&job->own_source);
    tstar_warnings_free(&job->warnings);
    ARRAY_FREE(&job->coordinates);
    free(job->requested_poses);
    free(job->poses);
    free(job->pose_heights);
}
