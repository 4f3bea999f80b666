/* Turns the fields of a request into the library's input, for every endpoint that plans.
 *
 *     job_init          reads the options and the map
 *     job_add_pose      once for each pose
 *     job_build_scene   builds the frame and the obstacles around the poses
 *     job_get_request   yields the argument for the library */
#pragma once

#include "api/endpoints/reply.h"
#include "api/formats/plan/output.h"
#include "api/formats/request/options.h"
#include "api/store/maps.h"

#define PLAN_FIELDS OPTION_FIELDS, "map", "start", "goal", "via"
#define SEARCH_TRUNCATED_WARNING                                                                   \
    "A time or memory limit ended the search early. The plan is valid, but a larger "              \
    "time_limit_ms may give a faster one."

constexpr size_t TOUR_MAX_POSE_COUNT = 2 * TSTAR_MAX_STOPS + 2;

/* Owns everything that it points to, except `request`, `fields` and a shared `source`. */
typedef struct planning_job {
    const endpoint_request *request;
    const api_field *fields;
    tstar_warnings warnings;
    double deadline; /* on get_monotonic_seconds() */

    /* In the request's coordinates and units. */
    double margin; /* extra clearance that the scene must support; set before job_build_scene */
    tstar_vec2 wind;
    aircraft_options aircraft;
    bool is_geographic;
    tstar_frame_pose *requested_poses;
    tstar_height *pose_heights;
    size_t pose_count;
    ARRAY(tstar_vec2) coordinates; /* points that the scene must cover */
    const map_source *source;      /* `own_source`, or a batch's shared map */
    map_source own_source;

    /* In the planner's plane, after job_build_scene. */
    const endpoint_worker *worker;
    tstar_scene *scene;
    tstar_plan_options options;
    tstar_pose *poses;
    tstar_heights_options *altitude; /* `altitude` and `heights` are nullptr for a 2-D request */
    tstar_heights *heights;
    tstar_request *library_request;

    /* With a `tour`, the plan is in `tour_result` instead of `result`. */
    tstar_tour *tour;
    tstar_tour_result *tour_result;
    tstar_result *result;
    tstar_mission_energy mission_energy; /* set by job_measure_mission_energy */
} planning_job;

/* Allocates `max_pose_count` poses. If `shared_map` is not nullptr, it replaces the field `map`.
 * Call job_free even after a failure. */
[[nodiscard]] bool job_init(planning_job *job, const endpoint_request *request,
                            const api_field *fields, const map_source *shared_map,
                            size_t max_pose_count, api_problem *problem);

/* The zone filter must not exclude a zone within the mission's altitude `band`. If it does, this
 * reads the map again with a wider filter, and adds a warning. */
[[nodiscard]] bool job_widen_zone_filter(planning_job *job, tstar_mission_band band,
                                         api_problem *problem);

/* The pose may have a member `radius` only if `radius` is not nullptr. */
[[nodiscard]] bool job_add_pose(planning_job *job, const api_field *pose, double *radius,
                                api_problem *problem);
[[nodiscard]] bool job_add_poses(planning_job *job, const api_field *array, api_problem *problem);

/* Adds a coordinate that the scene must cover, but that is not a pose. */
[[nodiscard]] bool job_add_coordinate(planning_job *job, tstar_vec2 coordinate,
                                      api_problem *problem);

/* Selects the worker whose planner and cancellation callback later calls use. */
void job_set_worker(planning_job *job, const endpoint_worker *worker);

/* Also calls job_set_worker and job_update_time_limit. */
[[nodiscard]] bool job_build_scene(planning_job *job, const endpoint_worker *worker,
                                   api_problem *problem);

/* Sets `options.time_limit` to the remaining time. Fails after the deadline or on cancellation. */
[[nodiscard]] bool job_update_time_limit(planning_job *job, api_problem *problem);

/* Updates `library_request` from the job, except for its route, and returns it. */
tstar_request *job_get_request(const planning_job *job);

/* Returns true for TSTAR_OK. Otherwise describes the planner's error, with a pointer into `fields`
 * and any proof of infeasibility in `result`, which may be nullptr. */
[[nodiscard]] bool job_check_status(const planning_job *job, tstar_status status,
                                    const tstar_error *error, const tstar_result *result,
                                    api_problem *problem);

/* Does nothing unless the vehicle has a power curve. `library_request` must be the mission's. */
[[nodiscard]] bool job_measure_mission_energy(planning_job *job, tstar_mission_result *mission,
                                              api_problem *problem);

/* Accepts a zeroed job. */
void job_free(planning_job *job);

/* job_heights.c: the altitude constraints of a 3-D job. */

/* Whether the request has `altitude`, `map.terrain`, or a height in one of the added poses. */
bool job_has_heights(const planning_job *job);

/* The first and last steps of job_build_scene. They do nothing for a 2-D job. */
[[nodiscard]] bool job_read_altitude(planning_job *job, api_problem *problem);
[[nodiscard]] bool job_create_heights(planning_job *job, api_problem *problem);

/* Warn of limits and rates that a 3-D request omits. A mission needs only the limit warnings,
 * because the autopilot supplies its climb rates. */
void job_warn_of_missing_limits(planning_job *job);
void job_warn_of_missing_rates(planning_job *job);

/* job_plan.c: a job whose poses are a start, via points and a goal. `stats` is set whenever the
 * planner has run, even after a failure. */

/* Calls job_init on a zeroed job, and adds the poses. */
[[nodiscard]] bool job_read_route(planning_job *job, const endpoint_request *request,
                                  const api_field *fields, const map_source *shared_map,
                                  api_problem *problem);

/* Requires job_build_scene. Selects the cruise speed, and calls job_solve_tour for any stops. */
[[nodiscard]] bool job_prepare_route(planning_job *job, double inset, tstar_stats *stats,
                                     api_problem *problem);

/* Calls job_get_request, and sets the route. Requires job_prepare_route. */
tstar_request *job_get_route_request(const planning_job *job);

/* Calls job_prepare_route, and plans the trajectory. */
[[nodiscard]] bool job_solve_route(planning_job *job, tstar_stats *stats, api_problem *problem);

/* The result of job_solve_route. */
tstar_result *job_get_result(const planning_job *job);

/* `slot` may be nullptr. */
[[nodiscard]] bool job_write_plan(planning_job *job, const tstar_slot *slot, plan_writer *writer,
                                  double sample_interval_s, api_buffer *out, api_problem *problem);

/* job_tour.c: a job with stops, which are those of a tour, or via points of which some have a
 * radius. After job_solve_tour, the job's poses are those of the tour's route. */

/* Calls job_init, and adds any start, each of `stops`, and any goal. With `are_via_points`, the
 * start and goal are required and the order is fixed. */
[[nodiscard]] bool job_read_tour(planning_job *job, const endpoint_request *request,
                                 const api_field *fields, const map_source *shared_map,
                                 const api_field *stops, bool are_via_points, api_problem *problem);

/* Requires job_build_scene. Reduces each stop's radius by `inset`, but at most by half. */
[[nodiscard]] bool job_solve_tour(planning_job *job, double inset, tstar_stats *stats,
                                  api_problem *problem);

/* Requires job_solve_tour. Sets one role for each of the job's poses. */
void job_get_pose_roles(const planning_job *job, tstar_pose_role *roles);
