/* Locates a map's shapes, and selects the part of the map that a route needs. Boxes hold
 * coordinates with unwrapped longitudes, so a shape may occur several times, 360 degrees apart. */
#pragma once

#include "service/base/wgs84.h"
#include "service/geo/zone_list.h"
#include "tstar/scene.h"

typedef struct located_shape {
    const tstar_zone *zone;
    const tstar_shape *shape;
    shape_metadata *metadata;
    aabb bounds;  /* of all its rings */
    double shift; /* added to its unwrapped longitudes */
} located_shape;

typedef struct planning_area {
    const tstar_scene_request *request;
    tstar_frame *frame;          /* quantization moves its centre slightly */
    size_t *skipped;             /* counts the zones that the filter excludes */
    ARRAY(located_shape) shapes; /* grouped by zone */
    size_t zone_count;           /* the zones in `shapes` */
    ARRAY(size_t) selected;      /* the shapes that intersect `window`, and all keep-in shapes */
    bool is_quantized;           /* so that nearby routes get an identical area */
    aabb bounds;                 /* in the plane; trajectories must stay inside */
    aabb window;                 /* contains every point within the clearance of `bounds` */
    aabb range;                  /* contains every point that is relevant in this frame */
} planning_area;

/* The caller sets `request`, `frame` and `skipped` first, and frees `area` even on failure. */
[[nodiscard]] tstar_status planning_area_select(planning_area *area, tstar_warnings *warnings,
                                                tstar_error *error);
void planning_area_free(planning_area *area);

/* Contains every point within `distance`, on the ground, of the coordinates in `box`. */
aabb frame_inflate_box(const tstar_frame *frame, aabb box, double distance);

/* Concatenates the rings of `shape` in `points`, with unwrapped longitudes, and sets `has_wrapped`
 * if an edge crosses the antimeridian. Returns false if allocation fails. */
[[nodiscard]] bool shape_unwrap_rings(const tstar_shape *shape, bool is_geographic,
                                      point_array *points, bool *has_wrapped);

/* The maximum clearance of any plan in the scene. */
static inline double scene_request_get_clearance(const tstar_scene_request *request) {
    return request->options->clearance + request->margin;
}

static inline double scene_request_get_turn_radius(const tstar_scene_request *request) {
    const tstar_vehicle *vehicle = &request->options->vehicle;
    return vehicle->v_max / tstar_vehicle_turn_rate(vehicle, vehicle->v_max);
}
