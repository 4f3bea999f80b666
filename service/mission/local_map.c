/* A map of only the zones near one leg. A search visits every visible zone, so on a dense map a
 * mission's many short detours are much faster to plan on local maps. */
#include "service/mission/detour.h"

/* A map with fewer zones is fast to search, and one with more vertices is slow to create. */
constexpr size_t MIN_ZONE_COUNT = 200;
constexpr size_t MAX_VERTEX_COUNT = 5000;

tstar_status list_zone_bounds(const tstar_scene *scene, zone_bounds_array *bounds) {
    const tstar_map_options *options = scene->map_options;
    for (size_t i = 0; options->zone_count >= MIN_ZONE_COUNT && i < options->zone_count; i++) {
        if (!ARRAY_PUSH(bounds, zone_get_bounds(&options->zones[i]))) {
            return TSTAR_OUT_OF_MEMORY;
        }
    }
    return TSTAR_OK;
}

static size_t count_vertices(const tstar_zone *zone) {
    size_t count = zone->shape_count;
    for (size_t i = 0; i < zone->shape_count; i++) {
        for (size_t j = 0; j < zone->shapes[i].ring_count; j++) {
            count += zone->shapes[i].rings[j].point_count;
        }
    }
    return count;
}

tstar_status create_local_map(const mission_context *context, const zone_bounds_array *bounds,
                              aabb window, tstar_map **map) {
    const flight_environment *environment = &context->environment;
    tstar_map_options options = *environment->scene->map_options;
    const double margin = max_double(context->mission_options->tolerance, TSTAR_MISSION_MARGIN);
    const aabb query = aabb_inflate(
        window, tstar_scene_plane_clearance(environment->scene, environment->clearance + margin));
    ARRAY(tstar_zone) zones = {};
    size_t vertex_count = 0;
    tstar_status status = TSTAR_OK;
    *map = nullptr;
    for (size_t i = 0; i < bounds->count && vertex_count <= MAX_VERTEX_COUNT; i++) {
        const tstar_zone *zone = &options.zones[i];
        if (aabb_intersects(bounds->items[i], query) || zone->kind == TSTAR_ZONE_KEEP_IN) {
            vertex_count += count_vertices(zone);
            CLEANUP_IF_ERROR(status, ARRAY_PUSH(&zones, *zone) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY);
        }
    }
    if (vertex_count <= MAX_VERTEX_COUNT && zones.count < bounds->count / 2) {
        window = aabb_intersect(window, (aabb){options.low, options.high});
        options.zones = zones.items;
        options.zone_count = zones.count;
        options.low = window.min;
        options.high = window.max;
        status = tstar_map_create(&options, map, environment->error);
    }
cleanup:
    ARRAY_FREE(&zones);
    return status;
}
