#include "service/geo/projected_map.h"

#include <stdckdint.h>

#include "service/base/error.h"
#include "service/geo/project_zones.h"
#include "service/world/obstacles.h"

/* Subdividing long edges may multiply the vertex count by this factor. */
constexpr size_t VERTEX_LIMIT_FACTOR = 4;
constexpr size_t TYPICAL_NAME_BYTES = 64;

static bool are_limits_equal(tstar_zone_limits a, tstar_zone_limits b) {
    return a.floor.datum == b.floor.datum && a.floor.metres == b.floor.metres &&
           a.ceiling.datum == b.ceiling.datum && a.ceiling.metres == b.ceiling.metres;
}

/* Keep-in zones are intersected, so one cannot be split into layers; its limits become unknown. */
static bool add_layers(projected_map *projected, const tstar_zone *zone) {
    constexpr tstar_zone_limits UNKNOWN_LIMITS = {{TSTAR_DATUM_UNKNOWN, 0},
                                                  {TSTAR_DATUM_UNKNOWN, 0}};
    for (size_t i = 0; i < zone->shape_count; i++) {
        const tstar_zone_limits limits = tstar_zone_list_limits(projected->zones, &zone->shapes[i]);
        tstar_zone_limits *last =
            i ? &projected->limits.items[projected->limits.count - 1] : nullptr;
        const bool has_changed = !last || !are_limits_equal(limits, *last);
        const tstar_zone layer = {zone->kind, zone->name, &zone->shapes[i], 0};
        if (has_changed && last && zone->kind == TSTAR_ZONE_KEEP_IN) {
            *last = UNKNOWN_LIMITS;
        } else if (has_changed && !(ARRAY_PUSH(&projected->layers, layer) &&
                                    ARRAY_PUSH(&projected->limits, limits))) {
            return false;
        }
        projected->layers.items[projected->layers.count - 1].shape_count++;
    }
    return true;
}

static tstar_status build_map(projected_map *projected, const planning_area *area,
                              const cancellation_token *token, tstar_error *error) {
    if (tstar_zone_list_create(nullptr, &projected->zones) != TSTAR_OK) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    tstar_zone_list *zones = projected->zones;
    const tstar_zone_list *input = area->request->zones;
    if (input && ckd_mul(&zones->vertex_limit, input->vertex_limit, VERTEX_LIMIT_FACTOR)) {
        zones->vertex_limit = SIZE_MAX;
    }
    RETURN_IF_ERROR(project_zones(area, token, zones, &projected->warnings, error));
    if (projected->warnings.incomplete) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    size_t shape_count = 0;
    for (size_t i = 0; i < zones->count; i++) {
        shape_count += zones->zones[i].shape_count;
        if (zones->has_limits && !add_layers(projected, &zones->zones[i])) {
            return ERROR_OUT_OF_MEMORY(error);
        }
    }
    projected->has_polygons = zones->vertex_count > shape_count; /* a circle is one vertex */
    projected->options.zones = zones->has_limits ? projected->layers.items : zones->zones;
    projected->options.zone_count = zones->has_limits ? projected->layers.count : zones->count;
    RETURN_IF_ERROR(tstar_map_create(&projected->options, &projected->map, error));
    projected->map->in_metres = area->frame->geographic;
    return TSTAR_OK;
}

tstar_status projected_map_create(const planning_area *area, const tstar_map_options *options,
                                  const cancellation_token *token, projected_map **projected,
                                  tstar_error *error) {
    *projected = malloc(sizeof **projected);
    if (!*projected) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    **projected = (projected_map){.options = *options, .reference_count = 1};
    const tstar_status status = build_map(*projected, area, token, error);
    if (status != TSTAR_OK) {
        projected_map_release(*projected);
        *projected = nullptr;
    }
    return status;
}

projected_map *projected_map_retain(projected_map *projected) {
    atomic_fetch_add_explicit(&projected->reference_count, 1, memory_order_relaxed);
    return projected;
}

void projected_map_release(projected_map *projected) {
    if (projected &&
        atomic_fetch_sub_explicit(&projected->reference_count, 1, memory_order_acq_rel) == 1) {
        tstar_map_destroy(projected->map);
        tstar_zone_list_release(projected->zones);
        free(projected->layers.items);
        free(projected->limits.items);
        tstar_warnings_free(&projected->warnings);
        free(projected);
    }
}

size_t projected_map_get_bytes(const projected_map *projected) {
    const zone_index *index = &projected->map->zones;
    const size_t zone_bytes =
        sizeof(tstar_zone) + sizeof(tstar_zone_limits) + sizeof(zone_label) + TYPICAL_NAME_BYTES;
    return tstar_zone_list_bytes(projected->zones) + index->zone_count * zone_bytes +
           index->ring_count * sizeof(zone_ring) + index->point_count * sizeof(tstar_vec2) +
           index->chain_count * (sizeof(edge_chain) + 2 * sizeof(aabb)) +
           (projected->options.grid ? tstar_grid_bytes(projected->options.grid) : 0);
}
