/* POST /v1/plan and POST /v1/tours, in each output format. */
#include "api/endpoints/job_export.h"
#include "api/formats/request/options.h"

#define TOUR_FIELDS OPTION_FIELDS, "map", "start", "goal", "stops", "closed"

typedef struct output_format {
    const char *name, *content_type;
    plan_writer *writer; /* nullptr for a mission, which job_export_mission plans and writes */
    mission_format mission;
    bool is_reply; /* the service's own JSON, which contains the warnings and any prediction */
} output_format;

/* The first entry is the default format. */
static const output_format OUTPUT_FORMATS[] = {
    {"json", JSON_CONTENT_TYPE, .writer = reply_write_plan, .is_reply = true},
    {"geojson", "application/geo+json", .writer = geojson_write_plan},
    {"csv", "text/csv; charset=utf-8", .writer = csv_write_plan},
    {"svg", "image/svg+xml", .writer = svg_write_plan},
    {"kml", "application/vnd.google-earth.kml+xml", .writer = kml_write_plan},
    {"qgc", JSON_CONTENT_TYPE, .mission = MISSION_QGC},
    {"wpl", "text/plain; charset=utf-8", .mission = MISSION_WPL},
    {"mission", JSON_CONTENT_TYPE, .mission = MISSION_QGC, .is_reply = true},
};

static bool read_format(const endpoint_request *request, const output_format **format,
                        api_problem *problem) {
    const char *names[ARRAY_LENGTH(OUTPUT_FORMATS) + 1] = {};
    for (size_t i = 0; i < ARRAY_LENGTH(OUTPUT_FORMATS); i++) {
        names[i] = OUTPUT_FORMATS[i].name;
    }
    int index;
    const bool is_valid = request_read_choice(request, "format", names, &index, problem);
    *format = &OUTPUT_FORMATS[is_valid ? index : 0];
    return is_valid;
}

static bool read_interval(const char *text, const output_format *format, double *interval_s,
                          api_problem *problem) {
    if (format->writer != csv_write_plan) {
        return PROBLEM_INVALID(problem, "interval is valid only for format=csv, but format is %s.",
                               format->name);
    }
    char *end;
    *interval_s = strtod(text, &end);
    return (!*end && *interval_s > 0 && isfinite(*interval_s)) ||
           PROBLEM_INVALID(problem, "interval is \"%.60s\"; expected seconds above 0, such as 0.5.",
                           text);
}

static bool solve_job(planning_job *job, const output_format *format, double interval_s,
                      endpoint_reply *reply, api_problem *problem) {
    if (format->writer) {
        if (!job_build_scene(job, job->request->worker, problem) ||
            !job_solve_route(job, &reply->stats, problem) ||
            !job_write_plan(job, nullptr, format->writer, interval_s, &reply->body, problem)) {
            return false;
        }
    } else if (!job_export_mission(job, format->mission, format->is_reply, reply, problem)) {
        return false;
    }
    if (!format->is_reply) {
        reply_add_warnings(reply, &job->warnings);
    }
    reply_finish(reply, 200, format->content_type);
    return true;
}

/* `stops` is nullptr for /v1/plan. */
static bool plan_request(const endpoint_request *request, const api_field *body,
                         const api_field *stops, endpoint_reply *reply, api_problem *problem) {
    const char *const *field_names =
        stops ? FIELD_NAMES(TOUR_FIELDS, "export") : FIELD_NAMES(PLAN_FIELDS, "export");
    const char *interval = request_get_parameter(request, "interval");
    const output_format *format;
    double interval_s = 0;
    planning_job job = {};
    const bool succeeded =
        read_format(request, &format, problem) &&
        (!interval || read_interval(interval, format, &interval_s, problem)) &&
        field_check_object(body, field_names, problem) &&
        export_options_check_names(FIELD_MEMBER(body, "export"), problem) &&
        (stops ? job_read_tour(&job, request, body, nullptr, stops, false, problem)
               : job_read_route(&job, request, body, nullptr, problem)) &&
        solve_job(&job, format, interval_s, reply, problem);
    job_free(&job);
    return succeeded;
}

static bool plan_route(const endpoint_request *request, const api_field *body,
                       endpoint_reply *reply, api_problem *problem) {
    return plan_request(request, body, nullptr, reply, problem);
}

static bool plan_tour(const endpoint_request *request, const api_field *body, endpoint_reply *reply,
                      api_problem *problem) {
    return plan_request(request, body, FIELD_MEMBER(body, "stops"), reply, problem);
}

void handle_plan(const endpoint_request *request, endpoint_reply *reply) {
    call_json_handler(plan_route, FIELD_NAMES("format", "interval"), request, reply);
}

void handle_tours(const endpoint_request *request, endpoint_reply *reply) {
    call_json_handler(plan_tour, FIELD_NAMES("format", "interval"), request, reply);
}
