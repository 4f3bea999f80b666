/* GET /, /console/{id} and /openapi.yaml */
#include "api/console/assets.h"
#include "api/endpoints/map_tiles.h"
#include "api/endpoints/reply.h"

/* The console may load only its own scripts, connect only to this service, and never parse text as
 * markup. Images may also be blobs (terrain fetched with a token), data URLs (with which Leaflet
 * cancels a tile), or come from the operator's tile server. */
#define SECURITY_POLICY                                                                            \
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "                \
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "                                \
    "require-trusted-types-for 'script'; img-src 'self' blob: data:"

static_assert(sizeof SECURITY_POLICY + sizeof(map_tiles){}.csp_source <=
                  sizeof(reply_header){}.value,
              "the policy must fit in a header");

static const char *get_content_type(const char *name) {
    static const struct {
        const char *extension, *content_type;
    } TYPES[] = {
        {".html", "text/html; charset=utf-8"},     {".css", "text/css; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"}, {".svg", "image/svg+xml"},
        {".txt", "text/plain; charset=utf-8"},     {".yaml", "application/yaml"},
    };
    const char *extension = strrchr(name, '.');
    for (size_t i = 0; extension && i < ARRAY_LENGTH(TYPES); i++) {
        if (strcmp(extension, TYPES[i].extension) == 0) {
            return TYPES[i].content_type;
        }
    }
    return "application/octet-stream";
}

static void add_headers(const map_tiles *tiles, endpoint_reply *reply) {
    reply_add_header(reply, "Content-Security-Policy", SECURITY_POLICY "%s%s", tiles ? " " : "",
                     tiles ? tiles->csp_source : "");
    /* After an upgrade, a browser must not mix old modules with new ones. */
    reply_add_header(reply, "Cache-Control", "no-cache");
}

static void reply_with_asset(const endpoint_request *request, const embedded_asset *asset,
                             endpoint_reply *reply) {
    if (!asset) {
        api_problem problem;
        problem_describe(&problem, PROBLEM_NOT_FOUND,
                         "The console has no file \"%.60s\". Its page is at /.",
                         request->id ? request->id : "");
        reply_set_problem(reply, &problem);
        return;
    }
    reply->status = 200;
    reply->content_type = get_content_type(asset->name);
    reply->static_body = asset->bytes;
    reply->static_size = asset->size;
    add_headers(request->services->tiles, reply);
}

static void reply_with_tile_settings(const map_tiles *tiles, endpoint_reply *reply) {
    json_writer json = reply_begin_json(reply);
    if (tiles) {
        json_write_string(&json, "url", tiles->url);
        json_write_string(&json, "credit", tiles->credit ? tiles->credit : "");
    }
    add_headers(tiles, reply);
    reply_finish_json(reply, &json);
}

void handle_assets_index(const endpoint_request *request, endpoint_reply *reply) {
    reply_with_asset(request, console_find_asset("index.html"), reply);
}

void handle_assets_console(const endpoint_request *request, endpoint_reply *reply) {
    if (strcmp(request->id, "tiles.json") == 0) {
        reply_with_tile_settings(request->services->tiles, reply);
    } else {
        reply_with_asset(request, console_find_asset(request->id), reply);
    }
}

void handle_assets_openapi(const endpoint_request *request, endpoint_reply *reply) {
    reply_with_asset(request, &OPENAPI_ASSET, reply);
}
