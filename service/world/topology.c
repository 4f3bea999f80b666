/* Validity and union of polygons, with GEOS. */
#include <stdlib.h>

#include "service/base/aabb.h"
#include "service/base/error.h"
#include "service/world/geos.h"
#include "service/world/zones.h"

/* A ring of at most this many points needs no complexity check, even if it intersects itself. */
constexpr size_t MAX_UNCHECKED_POINT_COUNT = 64;

/* A zone with more shapes is merged without testing their bounds pairwise. */
constexpr size_t MAX_PAIRWISE_SHAPE_COUNT = 32;

static tstar_status check_complexity(const tstar_zone *zone, tstar_error *error) {
    const tstar_shape *first_shape = zone->shapes;
    if (zone->shape_count == 1 && first_shape->ring_count == 1 &&
        first_shape->rings->point_count <= MAX_UNCHECKED_POINT_COUNT) {
        return TSTAR_OK;
    }
    zone_index index;
    tstar_status status = zone_index_build(&index, zone, 1) ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
    if (status == TSTAR_OK && zone_index_exceeds_complexity_limit(&index)) {
        status = ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_MAP,
                           "A zone of %zu points has too many crossing or adjacent edges to be "
                           "validated. Simplify it.",
                           index.point_count - index.ring_count);
    }
    zone_index_free(&index);
    return status;
}

static tstar_status check_validity(GEOSContextHandle_t geos, const GEOSGeometry *polygon,
                                   tstar_error *error) {
    char *reason = nullptr;
    GEOSGeometry *location = nullptr;
    const char result = GEOSisValidDetail_r(
        geos, polygon, GEOSVALID_ALLOW_SELFTOUCHING_RING_FORMING_HOLE, &reason, &location);
    tstar_status status = result == 1 ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
    tstar_vec2 point;
    if (result == 0 && reason && location && GEOSGeomGetX_r(geos, location, &point.x) &&
        GEOSGeomGetY_r(geos, location, &point.y)) {
        status = ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP, "%s at [%.9g, %.9g].",
                           reason, point.x, point.y);
    }
    GEOSFree_r(geos, reason);
    geos_destroy_geometry(geos, location);
    return status;
}

tstar_status tstar_shape_check(const tstar_shape *shape, tstar_error *error) {
    const tstar_zone zone = {.shapes = shape, .shape_count = 1};
    RETURN_IF_ERROR(zones_check(&zone, 1, error));
    if (!shape->ring_count) {
        return TSTAR_OK;
    }
    RETURN_IF_ERROR(check_complexity(&zone, error));
    GEOSContextHandle_t geos = geos_get_context();
    GEOSGeometry *polygon = geos ? geos_create_polygon(geos, shape) : nullptr;
    const tstar_status status =
        polygon ? check_validity(geos, polygon, error) : ERROR_OUT_OF_MEMORY(error);
    geos_destroy_geometry(geos, polygon);
    return status;
}

static bool may_have_touching_shapes(const tstar_zone *zone) {
    if (zone->shape_count > MAX_PAIRWISE_SHAPE_COUNT) {
        return true;
    }
    aabb bounds[MAX_PAIRWISE_SHAPE_COUNT];
    for (size_t i = 0; i < zone->shape_count; i++) {
        bounds[i] = shape_get_bounds(&zone->shapes[i]);
        for (size_t j = 0; j < i; j++) {
            if (aabb_intersects(bounds[i], bounds[j])) {
                return true;
            }
        }
    }
    return false;
}

/* Returns a polygon, a multipolygon, or a collection that also has the parts without area. */
static GEOSGeometry *compute_union(GEOSContextHandle_t geos, const tstar_zone *zone) {
    GEOSGeometry **parts = calloc(zone->shape_count, sizeof(GEOSGeometry *));
    for (size_t i = 0; parts && i < zone->shape_count; i++) {
        GEOSGeometry *polygon = geos_create_polygon(geos, &zone->shapes[i]);
        parts[i] = polygon ? GEOSMakeValid_r(geos, polygon) : nullptr;
        geos_destroy_geometry(geos, polygon);
    }
    GEOSGeometry *collection = geos_create_collection(geos, parts, zone->shape_count);
    GEOSGeometry *union_geometry = collection ? GEOSUnaryUnion_r(geos, collection) : nullptr;
    geos_destroy_geometry(geos, collection);
    return union_geometry;
}

static tstar_ring copy_ring(GEOSContextHandle_t geos, const GEOSGeometry *ring,
                            tstar_vec2 *points) {
    const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(geos, ring);
    unsigned point_count = 0;
    GEOSCoordSeq_getSize_r(geos, sequence, &point_count);
    for (unsigned i = 0; i < point_count; i++) {
        GEOSCoordSeq_getXY_r(geos, sequence, i, &points[i].x, &points[i].y);
    }
    return (tstar_ring){points, point_count};
}

/* Replaces the shapes of `zone` by the polygons of `source`, if it has any. Returns their one
 * allocation, which the caller frees, or nullptr. */
static void *copy_polygons(GEOSContextHandle_t geos, const GEOSGeometry *source, tstar_zone *zone) {
    const size_t max_ring_count = (size_t)GEOSGetNumCoordinates_r(geos, source) / 4 + 1;
    tstar_shape *shapes =
        calloc(max_ring_count, sizeof(tstar_shape) + sizeof(tstar_ring) + 4 * sizeof(tstar_vec2));
    if (!shapes) {
        return nullptr;
    }
    tstar_ring *rings = (tstar_ring *)(shapes + max_ring_count);
    tstar_vec2 *points = (tstar_vec2 *)(rings + max_ring_count);
    size_t shape_count = 0;
    for (int i = 0; i < GEOSGetNumGeometries_r(geos, source); i++) {
        const GEOSGeometry *part = GEOSGetGeometryN_r(geos, source, i);
        if (GEOSGeomTypeId_r(geos, part) != GEOS_POLYGON || GEOSisEmpty_r(geos, part)) {
            continue;
        }
        const int hole_count = GEOSGetNumInteriorRings_r(geos, part);
        shapes[shape_count++] = (tstar_shape){.rings = rings, .ring_count = (size_t)hole_count + 1};
        for (int hole = -1; hole < hole_count; hole++, rings++) {
            const GEOSGeometry *ring = hole < 0 ? GEOSGetExteriorRing_r(geos, part)
                                                : GEOSGetInteriorRingN_r(geos, part, hole);
            *rings = copy_ring(geos, ring, points);
            points += rings->point_count;
        }
    }
    if (shape_count) {
        zone->shapes = shapes;
        zone->shape_count = shape_count;
    }
    return shapes;
}

static tstar_status merge_shapes(tstar_zone *zone, void **allocation, tstar_error *error) {
    RETURN_IF_ERROR(check_complexity(zone, error));
    GEOSContextHandle_t geos = geos_get_context();
    GEOSGeometry *geometry = geos ? compute_union(geos, zone) : nullptr;
    *allocation = geometry ? copy_polygons(geos, geometry, zone) : nullptr;
    geos_destroy_geometry(geos, geometry);
    return *allocation ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
}

tstar_status zone_index_build_merged(zone_index *index, const tstar_zone *zones, size_t count,
                                     tstar_error *error) {
    tstar_zone *merged_zones = calloc(count, sizeof *merged_zones);
    void **allocations = calloc(count, sizeof *allocations);
    tstar_status status;
    CLEANUP_IF_ERROR(status, merged_zones && allocations ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error));
    for (size_t i = 0; i < count; i++) {
        merged_zones[i] = zones[i];
        if (zones[i].kind == TSTAR_ZONE_KEEP_IN && may_have_touching_shapes(&zones[i])) {
            CLEANUP_IF_ERROR(status, merge_shapes(&merged_zones[i], &allocations[i], error));
        }
    }
    status = zone_index_build(index, merged_zones, count) ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
cleanup:
    for (size_t i = 0; allocations && i < count; i++) {
        free(allocations[i]);
    }
    free(allocations);
    free(merged_zones);
    return status;
}
