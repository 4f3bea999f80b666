/* POST /v1/terrain, and GET and DELETE /v1/terrain/{id} */
#include "api/store/terrain.h"
#include "api/endpoints/reply.h"
#include "api/formats/png/hillshade.h"
#include "service/base/wgs84.h"

/* An image of this size renders in under 200 ms. */
constexpr size_t MAX_IMAGE_SIDE_PX = 1024;

static bool store_terrain(const endpoint_request *request, endpoint_reply *reply,
                          api_problem *problem) {
    const terrain_option_strings options = {request_get_parameter(request, "unit"),
                                            request_get_parameter(request, "reference"),
                                            request_get_parameter(request, "fill_voids")};
    terrain_file file = {.data = request->body,
                         .size = request->body_size,
                         .name = request_get_parameter(request, "name"),
                         .max_bytes = request->services->limits->terrain_bytes,
                         .should_stop = request->worker->should_stop,
                         .context = request->worker->context};
    stored_item *item;
    bool is_new;
    if (!request_check_query(request, FIELD_NAMES("name", "unit", "reference", "fill_voids"),
                             problem) ||
        !terrain_parse_options(&options, &file, problem) ||
        !terrain_store_put(request->services->terrain, &file, &item, &is_new, problem)) {
        return false;
    }
    reply_add_header(reply, "Location", "/v1/terrain/%s", stored_item_get_id(item));
    stored_terrain_write_summary(item, &reply->body);
    stored_item_release(item);
    reply_finish(reply, is_new ? 201 : 200, JSON_CONTENT_TYPE);
    return true;
}

void handle_terrain_post(const endpoint_request *request, endpoint_reply *reply) {
    api_problem problem;
    if (!store_terrain(request, reply, &problem)) {
        reply_set_problem(reply, &problem);
    }
}

static bool read_extent(const char *text, aabb *extent, api_problem *problem) {
    double edges[4] = {};
    bool is_valid = true;
    const char *cursor = text;
    for (size_t i = 0; is_valid && i < ARRAY_LENGTH(edges); i++) {
        char *end;
        edges[i] = strtod(cursor, &end);
        is_valid =
            end != cursor && *end == (i < 3 ? ',' : '\0') && fabs(edges[i]) <= (i % 2 ? 91 : 362);
        cursor = end + 1;
    }
    *extent = (aabb){{edges[0], edges[1]}, {edges[2], edges[3]}};
    return (is_valid && edges[0] < edges[2] && edges[1] < edges[3]) ||
           PROBLEM_INVALID(
               problem,
               "extent is \"%.60s\"; expected west,south,east,north in degrees, such as "
               "1.2,42.4,1.6,42.7.",
               text);
}

static double get_elevation(const void *tile, tstar_vec2 coordinate) {
    return tstar_tile_ground(tile, lonlat_from_vec2(coordinate));
}

static bool write_image(const tstar_tile *tile, const char *extent, api_buffer *out,
                        api_problem *problem) {
    const tstar_tile_info *info = tstar_tile_describe(tile);
    if (!info->extent.on_globe) {
        return PROBLEM_INVALID(
            problem, "format is png, which requires terrain with a known geographic extent.");
    }
    hillshade_view view = {.area = {{info->extent.south_west.lon, info->extent.south_west.lat},
                                    {info->extent.north_east.lon, info->extent.north_east.lat}},
                           .cell_size_m =
                               max_double(info->extent.resolution.x, info->extent.resolution.y),
                           .max_side_px = MAX_IMAGE_SIDE_PX,
                           .get_elevation = get_elevation,
                           .context = tile};
    if (extent && !read_extent(extent, &view.area, problem)) {
        return false;
    }
    const double latitude = aabb_get_center(view.area).y * RADIANS_PER_DEGREE;
    view.metres_per_unit =
        (tstar_vec2){MEAN_METRES_PER_DEGREE * fabs(cos(latitude)), MEAN_METRES_PER_DEGREE};
    hillshade_write_png(&view, out);
    return true;
}

static bool write_reply(const endpoint_request *request, const stored_item *item,
                        endpoint_reply *reply, api_problem *problem) {
    const char *extent = request_get_parameter(request, "extent");
    int is_png;
    if (!request_read_choice(request, "format", FIELD_NAMES("json", "png"), &is_png, problem)) {
        return false;
    }
    if (extent && !is_png) {
        return PROBLEM_INVALID(problem, "extent is valid only for format=png, but format is json.");
    }
    if (!is_png) {
        stored_terrain_write_summary(item, &reply->body);
    } else if (!write_image(stored_terrain_get_tile(item), extent, &reply->body, problem)) {
        return false;
    }
    reply_finish(reply, 200, is_png ? "image/png" : JSON_CONTENT_TYPE);
    return true;
}

void handle_terrain_get(const endpoint_request *request, endpoint_reply *reply) {
    stored_item *item = nullptr;
    api_problem problem;
    if (!request_check_query(request, FIELD_NAMES("format", "extent"), &problem) ||
        !store_get(request->services->terrain->items, request->id, &item, &problem) ||
        !write_reply(request, item, reply, &problem)) {
        reply_set_problem(reply, &problem);
    }
    stored_item_release(item);
}

void handle_terrain_delete(const endpoint_request *request, endpoint_reply *reply) {
    api_problem problem;
    if (store_delete(request->services->terrain->items, request->id, &problem)) {
        reply_finish(reply, 204, nullptr);
    } else {
        reply_set_problem(reply, &problem);
    }
}
