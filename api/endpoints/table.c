#include "api/endpoints/endpoint.h"

const api_endpoint ENDPOINTS[] = {
    {"POST", "/v1/plan", handle_plan, 0},
    {"POST", "/v1/tours", handle_tours, 0},
    {"POST", "/v1/transitions", handle_transitions, 0},
    {"POST", "/v1/batch", handle_batch, 0},
    {"POST", "/v1/matrix", handle_matrix, 0},
    {"POST", "/v1/missions", handle_missions, 0},
    {"POST", "/v1/maps", handle_maps_post, 0},
    {"GET", "/v1/maps/{id}", handle_maps_get, 0},
    {"DELETE", "/v1/maps/{id}", handle_maps_delete, 0},
    {"POST", "/v1/terrain", handle_terrain_post, 0},
    {"GET", "/v1/terrain/{id}", handle_terrain_get, 0},
    {"DELETE", "/v1/terrain/{id}", handle_terrain_delete, 0},
    {"POST", "/v1/zones", handle_zones, 0},
    {"GET", "/v1/cache", handle_cache, 0},
    {"GET", "/", handle_assets_index, ENDPOINT_NONBLOCKING | ENDPOINT_PUBLIC},
    {"GET", "/console/{id}", handle_assets_console, ENDPOINT_NONBLOCKING | ENDPOINT_PUBLIC},
    {"GET", "/openapi.yaml", handle_assets_openapi, ENDPOINT_NONBLOCKING | ENDPOINT_PUBLIC},
    {},
};
