/* The body of POST /v1/maps and POST /v1/zones: a map object, or a bare file. */
#include "api/endpoints/reply.h"

#include "api/base/document.h"
#include "api/formats/zones/files.h"
#include "api/store/maps.h"

/* A bare file has no fields, so its options are query parameters. */
static bool read_file(const endpoint_request *request, map_source *source, api_problem *problem) {
    const char *const *booleans = FIELD_NAMES("false", "true");
    int is_keep_in, keeps_limits, reads_only_areas;
    if (!request_read_choice(request, "as", FIELD_NAMES("no_fly", "keep_in"), &is_keep_in,
                             problem) ||
        !request_read_choice(request, "keep_limits", booleans, &keeps_limits, problem) ||
        !request_read_choice(request, "ignore_points_and_lines", booleans, &reads_only_areas,
                             problem) ||
        !map_source_read_file((text_span){request->body, request->body_size},
                              is_keep_in ? TSTAR_ZONE_KEEP_IN : TSTAR_ZONE_NO_FLY,
                              reads_only_areas && !is_keep_in, request->services->limits, source,
                              problem)) {
        return false;
    }
    source->keep_limits = keeps_limits;
    return true;
}

static bool read_body(const endpoint_request *request, map_source *source, api_problem *problem) {
    const endpoint_services *services = request->services;
    if (map_is_file((text_span){request->body, request->body_size})) {
        return read_file(request, source, problem);
    }
    api_document document;
    if (!document_parse(request->body, request->body_size, services->limits, &document, problem)) {
        return false;
    }
    if (zone_file_is_json(document.root)) {
        document_free(&document);
        return read_file(request, source, problem);
    }
    const api_field body = field_from_root(document.root);
    const bool succeeded =
        (!request->query_count ||
         PROBLEM_INVALID(problem,
                         "The query parameter \"%.60s\" is valid only for a bare file. "
                         "A map object has fields instead.",
                         request->query[0].name)) &&
        map_store_read_source(services->maps, &body, services->limits, source, problem);
    document_free(&document);
    return succeeded;
}

void call_map_handler(map_handler *handler, const endpoint_request *request,
                      endpoint_reply *reply) {
    map_source source = {};
    tstar_warnings warnings = {};
    api_problem problem;
    if (!request_check_query(request, FIELD_NAMES("as", "keep_limits", "ignore_points_and_lines"),
                             &problem) ||
        !read_body(request, &source, &problem) ||
        !map_source_validate_zones(&source, nullptr, &warnings, &problem) ||
        !handler(request, &source, &warnings, reply, &problem)) {
        reply_set_problem(reply, &problem);
    }
    tstar_warnings_free(&warnings);
    map_source_free(&source);
}
