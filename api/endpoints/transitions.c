/* POST /v1/transitions */
#include "api/endpoints/reply.h"
#include "api/formats/reply/values.h"
#include "api/formats/request/options.h"
#include "api/formats/request/pose.h"
#include "service/base/cancellation.h"

/* The number of pairs between checks of cancellation and the deadline. */
constexpr size_t POLL_INTERVAL_PAIR_COUNT = 32;

/* Each geographic pair has its own frame, so the pairs may be arbitrarily far apart. */
typedef struct pose_pair {
    tstar_frame_pose from, to;
    tstar_frame frame;
} pose_pair;

static bool read_pose(const api_field *pair, const char *name, bool is_first, bool *is_geographic,
                      tstar_frame_pose *pose, api_problem *problem) {
    const api_field field = field_get_member(pair, name);
    pose_form form = POSE_XY;
    if (!pose_read(&field, pose, &form, problem)) {
        return false;
    }
    if (form == POSE_CELL) {
        return FIELD_INVALID(&field, problem,
                             "%s has row and col, but a transition has no map. Use x and y.", name);
    }
    *is_geographic = is_first ? form == POSE_GEOGRAPHIC : *is_geographic;
    return pose_check_kind(&field, form, *is_geographic, problem);
}

/* The first pair sets `*is_geographic`, and later pairs must match it. */
static bool read_pair(const api_field *field, bool *is_geographic, pose_pair *pair,
                      api_problem *problem) {
    if (!field_require(field, problem) ||
        !field_check_object(field, FIELD_NAMES("from", "to"), problem) ||
        !read_pose(field, "from", field->index == 0, is_geographic, &pair->from, problem) ||
        !read_pose(field, "to", false, is_geographic, &pair->to, problem)) {
        return false;
    }
    const tstar_vec2 coordinates[] = {pair->from.place, pair->to.place};
    pair->frame = (tstar_frame){};
    tstar_error error;
    const tstar_status status =
        *is_geographic ? tstar_frame_init(&pair->frame, nullptr, coordinates, 2, &error) : TSTAR_OK;
    return problem_check_status(status, &error, problem) || field_propagate_error(field, problem);
}

static bool solve_pair(const tstar_plan_options *options, const pose_pair *pair, json_writer *json,
                       tstar_stats *stats, api_problem *problem) {
    const tstar_vec2 wind = tstar_frame_wind_to_plane(&pair->frame, options->wind);
    const tstar_pose from = tstar_frame_pose_to_plane(&pair->frame, pair->from);
    const tstar_pose to = tstar_frame_pose_to_plane(&pair->frame, pair->to);
    tstar_transition transition;
    tstar_error error;
    const double start_time = get_monotonic_seconds();
    const tstar_status status =
        tstar_transition_solve(&options->vehicle, wind, from, to, &transition, &error);
    stats->solve_seconds += get_monotonic_seconds() - start_time;
    if (!problem_check_status(status, &error, problem)) {
        return false;
    }
    const tstar_segment *segment = nullptr;
    json_begin_object(json, nullptr);
    json_write_double(json, "duration", transition.duration);
    json_begin_array(json, "segments");
    for (size_t i = 0; i < transition.segment_count; i++) {
        segment = &transition.segments[i];
        json_write_segment(json, &pair->frame, segment, i == 0 ? &pair->from : nullptr);
    }
    json_end_array(json);
    const tstar_pose end = segment ? tstar_segment_pose_at(segment, wind, segment->duration) : from;
    json_begin_object(json, "end");
    json_write_pose_members(json, &pair->frame, end, &pair->to);
    json_end_object(json);
    json_end_object(json);
    return true;
}

static bool check_deadline(const endpoint_request *request, double time_limit, size_t solved_count,
                           api_problem *problem) {
    return worker_check_cancellation(request->worker, problem) &&
           (get_monotonic_seconds() < request->arrival_time + time_limit ||
            PROBLEM_FAIL(
                problem, PROBLEM_TIME_LIMIT_EXCEEDED,
                "The time limit expired after %zu pairs. Raise time_limit_ms, or send fewer pairs.",
                solved_count));
}

static bool solve_pairs(const endpoint_request *request, const api_field *body,
                        tstar_warnings *warnings, endpoint_reply *reply, api_problem *problem) {
    const double start_time = get_monotonic_seconds();
    const api_limits *limits = request->services->limits;
    const api_field pairs = field_get_member(body, "pairs");
    tstar_plan_options options = {};
    size_t pair_count = 0;
    if (!field_check_object(body, FIELD_NAMES("vehicle", "wind", "pairs", "time_limit_ms"),
                            problem) ||
        !options_read_motion(body, &options, &(aircraft_options){}, warnings, problem) ||
        !options_read_time_limit(body, limits, &options.time_limit, warnings, problem) ||
        !field_require(&pairs, problem) ||
        !field_read_array(&pairs, limits->pair_count, &pair_count, problem)) {
        return false;
    }
    json_writer json = reply_begin_json(reply);
    json_begin_array(&json, "transitions");
    bool is_geographic = false;
    for (size_t i = 0; i < pair_count && !reply->body.failed; i++) {
        const api_field field = field_get_item(&pairs, i);
        pose_pair pair;
        if ((i % POLL_INTERVAL_PAIR_COUNT == 0 &&
             !check_deadline(request, options.time_limit, i, problem)) ||
            !read_pair(&field, &is_geographic, &pair, problem)) {
            return false;
        }
        if (!solve_pair(&options, &pair, &json, &reply->stats, problem)) {
            return field_propagate_error(&field, problem);
        }
    }
    reply->stats.total_seconds = get_monotonic_seconds() - start_time;
    json_end_array(&json);
    json_write_wind(&json, options.wind);
    json_begin_object(&json, "stats");
    json_write_timing_members(&json, &reply->stats);
    json_end_object(&json);
    json_write_warnings(&json, warnings);
    reply_finish_json(reply, &json);
    return true;
}

static bool solve_transitions(const endpoint_request *request, const api_field *body,
                              endpoint_reply *reply, api_problem *problem) {
    tstar_warnings warnings = {};
    const bool succeeded = solve_pairs(request, body, &warnings, reply, problem);
    tstar_warnings_free(&warnings);
    return succeeded;
}

void handle_transitions(const endpoint_request *request, endpoint_reply *reply) {
    call_json_handler(solve_transitions, nullptr, request, reply);
}
