#include "service/world/geos.h"

#include <pthread.h>
#include <stdlib.h>

#include "service/base/plane.h"

constexpr int CIRCLE_VERTEX_COUNT = 256;
constexpr size_t PROBE_BYTES = 1 << 14;

static pthread_key_t context_key;
static bool has_context_key;

static void destroy_context(void *context) {
    GEOS_finish_r(context);
}

static void create_context_key(void) {
    has_context_key = pthread_key_create(&context_key, destroy_context) == 0;
}

/* A thread that exits after the library is unloaded must not call destroy_context. */
[[gnu::destructor]] static void delete_context_key(void) {
    if (has_context_key) {
        pthread_key_delete(context_key);
    }
}

/* GEOS_init_r is the only GEOS function that terminates the process if allocation fails. Each
 * thread therefore calls it once, immediately after a successful probe allocation. */
static GEOSContextHandle_t create_context(void) {
    void *volatile probe = malloc(PROBE_BYTES);
    if (!probe) {
        return nullptr;
    }
    free(probe);
    GEOSContextHandle_t context = GEOS_init_r();
    if (pthread_setspecific(context_key, context) != 0) {
        GEOS_finish_r(context);
        return nullptr;
    }
    return context;
}

GEOSContextHandle_t geos_get_context(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_context_key);
    if (!has_context_key) {
        return nullptr;
    }
    GEOSContextHandle_t context = pthread_getspecific(context_key);
    return context ? context : create_context();
}

static GEOSGeometry *create_ring(GEOSContextHandle_t geos, const tstar_ring *ring) {
    const size_t count = ring->point_count;
    GEOSCoordSequence *sequence = GEOSCoordSeq_create_r(geos, (unsigned)(count + 1), 2);
    for (size_t i = 0; sequence && i <= count; i++) {
        const tstar_vec2 point = ring->points[i < count ? i : 0];
        GEOSCoordSeq_setXY_r(geos, sequence, (unsigned)i, point.x, point.y);
    }
    return sequence ? GEOSGeom_createLinearRing_r(geos, sequence) : nullptr;
}

static GEOSGeometry *create_circle_ring(GEOSContextHandle_t geos, const tstar_shape *circle) {
    tstar_vec2 vertices[CIRCLE_VERTEX_COUNT];
    for (int i = 0; i < CIRCLE_VERTEX_COUNT; i++) {
        const tstar_vec2 direction = vec2_from_angle(FULL_TURN_RAD * i / CIRCLE_VERTEX_COUNT);
        vertices[i] = vec2_add_scaled(circle->center, direction, circle->radius);
    }
    return create_ring(geos, &(tstar_ring){vertices, CIRCLE_VERTEX_COUNT});
}

/* If any of `parts` is nullptr, destroys the others and returns false. */
static bool check_parts(GEOSContextHandle_t geos, GEOSGeometry **parts, size_t count) {
    bool is_complete = true;
    for (size_t i = 0; i < count; i++) {
        is_complete = is_complete && parts[i];
    }
    for (size_t i = 0; !is_complete && i < count; i++) {
        geos_destroy_geometry(geos, parts[i]);
    }
    return is_complete;
}

GEOSGeometry *geos_create_polygon(GEOSContextHandle_t geos, const tstar_shape *shape) {
    const size_t count = shape->ring_count ? shape->ring_count : 1;
    GEOSGeometry **rings = calloc(count, sizeof(GEOSGeometry *)), *polygon = nullptr;
    for (size_t i = 0; rings && i < count; i++) {
        rings[i] = shape->ring_count ? create_ring(geos, &shape->rings[i])
                                     : create_circle_ring(geos, shape);
    }
    if (rings && check_parts(geos, rings, count)) {
        polygon = GEOSGeom_createPolygon_r(geos, rings[0], rings + 1, (unsigned)count - 1);
    }
    free(rings);
    return polygon;
}

GEOSGeometry *geos_create_collection(GEOSContextHandle_t geos, GEOSGeometry **parts, size_t count) {
    GEOSGeometry *collection =
        parts && check_parts(geos, parts, count)
            ? GEOSGeom_createCollection_r(geos, GEOS_GEOMETRYCOLLECTION, parts, (unsigned)count)
            : nullptr;
    free(parts);
    return collection;
}

void geos_destroy_geometry(GEOSContextHandle_t geos, GEOSGeometry *geometry) {
    if (geometry) {
        GEOSGeom_destroy_r(geos, geometry);
    }
}
