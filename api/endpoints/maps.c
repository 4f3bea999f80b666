/* POST /v1/maps, and GET and DELETE /v1/maps/{id} */
#include "api/store/maps.h"
#include "api/endpoints/reply.h"

/* Releases `map`. */
static void reply_with_summary(stored_item *map, const tstar_warnings *warnings, unsigned status,
                               endpoint_reply *reply) {
    stored_map_write_summary(map, warnings, &reply->body);
    stored_item_release(map);
    reply_finish(reply, status, JSON_CONTENT_TYPE);
}

static bool store_map(const endpoint_request *request, const map_source *source,
                      const tstar_warnings *warnings, endpoint_reply *reply, api_problem *problem) {
    stored_item *map = nullptr;
    bool is_new = false;
    if (!map_store_put(request->services->maps, source, &map, &is_new, problem)) {
        return false;
    }
    reply_add_header(reply, "Location", "/v1/maps/%s", stored_item_get_id(map));
    reply_with_summary(map, warnings, is_new ? 201 : 200, reply);
    return true;
}

void handle_maps_post(const endpoint_request *request, endpoint_reply *reply) {
    call_map_handler(store_map, request, reply);
}

void handle_maps_get(const endpoint_request *request, endpoint_reply *reply) {
    stored_item *map = nullptr;
    api_problem problem;
    if (store_get(request->services->maps, request->id, &map, &problem)) {
        reply_with_summary(map, nullptr, 200, reply);
    } else {
        reply_set_problem(reply, &problem);
    }
}

void handle_maps_delete(const endpoint_request *request, endpoint_reply *reply) {
    api_problem problem;
    if (store_delete(request->services->maps, request->id, &problem)) {
        reply_finish(reply, 204, nullptr);
    } else {
        reply_set_problem(reply, &problem);
    }
}
