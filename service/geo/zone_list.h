/* The private part of tstar_zone_list. */
#pragma once

#include <stdatomic.h>

#include "service/base/aabb.h"
#include "service/base/array.h"
#include "tstar/zones.h"

typedef ARRAY(tstar_vec2) point_array;

/* Properties of a shape that are computed once for all scenes. */
typedef struct shape_metadata {
    uint64_t id; /* unique within the process */
    tstar_zone_limits limits;
    aabb extent; /* of the input points, or of a circle's centre */
    /* Set by the first scene that validates the polygon: [0] as local, and [1] as geographic. */
    atomic_bool is_valid[2];
} shape_metadata;

shape_metadata *zone_list_get_metadata(const tstar_zone_list *list, const tstar_shape *shape);

/* Fails unless tstar_zone_list_begin has added a zone. */
[[nodiscard]] tstar_status zone_list_check_current_zone(const tstar_zone_list *list,
                                                        tstar_error *error);

static inline tstar_ring ring_from_points(const point_array *points) {
    return (tstar_ring){points->items, points->count};
}

/* Removes consecutive duplicates, including a closing point, and returns the new count. */
size_t ring_remove_duplicates(tstar_vec2 *points, size_t count);

/* Uses the standard atmosphere. `qnh` is in hPa, or NAN for standard pressure. */
double amsl_from_pressure_altitude(double metres, double qnh);

/* Whether one of `limits` might exclude the zone, but `filter` has no range for its datum. */
bool zone_filter_is_incomparable(const tstar_zone_filter *filter, tstar_zone_limits limits);
