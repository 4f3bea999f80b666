/* The expensive part of a scene: its zones in the plane, and their index. A projected map is
 * immutable and reference-counted, so scenes on any thread may share it. */
#pragma once

#include "service/base/cancellation.h"
#include "service/geo/planning_area.h"

typedef struct projected_map {
    tstar_map *map;
    tstar_map_options options; /* the input of `map` */
    tstar_zone_list *zones;
    ARRAY(tstar_zone) layers; /* `zones`, split where their limits change; empty without limits */
    ARRAY(tstar_zone_limits) limits; /* one per layer */
    bool has_polygons;
    tstar_warnings warnings;
    atomic_size_t reference_count;
} projected_map;

/* Creates a map from `options` and the zones that `area` selects. */
[[nodiscard]] tstar_status projected_map_create(const planning_area *area,
                                                const tstar_map_options *options,
                                                const cancellation_token *token,
                                                projected_map **projected, tstar_error *error);
projected_map *projected_map_retain(projected_map *projected);

/* `projected` may be nullptr. */
void projected_map_release(projected_map *projected);

/* Estimates the memory that `projected` uses, including the retained grid. */
size_t projected_map_get_bytes(const projected_map *projected);

/* As projected_map_create, but returns a cached map if there is one, and caches a new one. */
[[nodiscard]] tstar_status scene_cache_get_map(tstar_scene_cache *cache, const planning_area *area,
                                               const tstar_map_options *options,
                                               const cancellation_token *token,
                                               projected_map **projected, tstar_error *error);
