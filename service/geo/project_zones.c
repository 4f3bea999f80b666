#include "service/geo/project_zones.h"

#include "service/base/error.h"

/* An edge below the minimum meets PROJECTED_EDGE_ERROR_M at any supported latitude. One above the
 * maximum is always bisected, because its image may have an inflection at the midpoint. */
constexpr double MIN_BISECTED_EDGE_M = 50;
constexpr double MAX_EDGE_M = 5000;

constexpr size_t MAX_INVALID_WARNING_COUNT = 5;

typedef struct projector {
    const planning_area *area;
    tstar_zone_list *output;
    tstar_warnings *warnings;
    tstar_error *error;
    size_t invalid_count;
    point_array points, clipped, projected; /* reused buffers */
    ARRAY(tstar_ring) rings;                /* of the current shape, in `points` */
} projector;

typedef struct half_plane {
    bool limits_x;
    double sign, limit;
} half_plane;

static double get_signed_distance(half_plane side, tstar_vec2 point) {
    return side.sign * ((side.limits_x ? point.x : point.y) - side.limit);
}

/* Interpolates from the `inner` end, so that polygons that share an edge get an identical point. */
static tstar_vec2 compute_crossing(half_plane side, tstar_vec2 inner, tstar_vec2 outer) {
    const double distance = get_signed_distance(side, inner);
    const double fraction = distance / (distance - get_signed_distance(side, outer));
    return side.limits_x ? (tstar_vec2){side.limit, inner.y + fraction * (outer.y - inner.y)}
                         : (tstar_vec2){inner.x + fraction * (outer.x - inner.x), side.limit};
}

/* Sutherland-Hodgman clipping, which preserves the winding number of every point inside `side`. */
static bool clip_ring(tstar_ring ring, half_plane side, point_array *output) {
    output->count = 0;
    if (!ARRAY_RESERVE(output, 2 * ring.point_count)) {
        return false;
    }
    for (size_t i = 0; i < ring.point_count; i++) {
        const tstar_vec2 from = ring.points[i], to = ring.points[(i + 1) % ring.point_count];
        const bool starts_inside = get_signed_distance(side, from) >= 0;
        if (starts_inside) {
            output->items[output->count++] = from;
        }
        if (starts_inside != (get_signed_distance(side, to) >= 0)) {
            output->items[output->count++] =
                starts_inside ? compute_crossing(side, from, to) : compute_crossing(side, to, from);
        }
    }
    return true;
}

static bool clip_to_box(tstar_ring ring, aabb box, point_array *buffer, point_array *output) {
    return clip_ring(ring, (half_plane){true, 1, box.min.x}, buffer) &&
           clip_ring(ring_from_points(buffer), (half_plane){true, -1, box.max.x}, output) &&
           clip_ring(ring_from_points(output), (half_plane){false, 1, box.min.y}, buffer) &&
           clip_ring(ring_from_points(buffer), (half_plane){false, -1, box.max.y}, output);
}

typedef struct vertex {
    tstar_vec2 coordinate, position;
} vertex;

static vertex project_vertex(const tstar_frame *frame, tstar_vec2 coordinate) {
    return (vertex){coordinate, tstar_frame_to_plane(frame, coordinate)};
}

static tstar_vec2 get_midpoint(tstar_vec2 a, tstar_vec2 b) {
    return vec2_scale(vec2_add(a, b), 0.5);
}

/* An edge is straight in longitude and latitude, and thus curved in the plane. Appends `from`, and
 * enough intermediate points to meet PROJECTED_EDGE_ERROR_M. */
static bool project_edge(const tstar_frame *frame, vertex from, vertex to, point_array *output) {
    const tstar_vec2 direction = vec2_sub(to.position, from.position);
    const double length = hypot(direction.x, direction.y);
    if (length > MIN_BISECTED_EDGE_M) {
        const vertex midpoint = project_vertex(frame, get_midpoint(from.coordinate, to.coordinate));
        const tstar_vec2 offset =
            vec2_sub(midpoint.position, get_midpoint(from.position, to.position));
        const double deviation = fabs(vec2_cross(direction, offset)) / length;
        if (length > MAX_EDGE_M || deviation > 0.8 * PROJECTED_EDGE_ERROR_M) {
            return project_edge(frame, from, midpoint, output) &&
                   project_edge(frame, midpoint, to, output);
        }
    }
    return ARRAY_PUSH(output, from.position);
}

/* Replaces `ring` by the image of its part in the window, which may be empty. */
static tstar_status project_ring(projector *state, tstar_ring *ring) {
    const tstar_frame *frame = state->area->frame;
    point_array *clipped = &state->clipped, *projected = &state->projected;
    if (!clip_to_box(*ring, state->area->window, projected, clipped)) {
        return ERROR_OUT_OF_MEMORY(state->error);
    }
    const size_t point_count = ring_remove_duplicates(clipped->items, clipped->count);
    projected->count = 0;
    if (point_count >= 3) {
        vertex from = project_vertex(frame, clipped->items[point_count - 1]);
        for (size_t i = 0; i < point_count; i++) {
            const vertex to = project_vertex(frame, clipped->items[i]);
            if (!project_edge(frame, from, to, projected)) {
                return ERROR_OUT_OF_MEMORY(state->error);
            }
            RETURN_IF_ERROR(
                tstar_zone_list_check_room(state->output, projected->count, state->error));
            from = to;
        }
    }
    *ring = ring_from_points(projected);
    return TSTAR_OK;
}

/* Copies the unwrapped rings of `shape` to `state->rings`. */
static bool copy_rings(projector *state, const tstar_shape *shape) {
    state->rings.count = 0;
    if (!shape_unwrap_rings(shape, state->area->frame->geographic, &state->points, &(bool){}) ||
        !ARRAY_APPEND(&state->rings, shape->rings, shape->ring_count)) {
        return false;
    }
    const tstar_vec2 *points = state->points.items;
    for (size_t i = 0; i < shape->ring_count; points += shape->rings[i++].point_count) {
        state->rings.items[i].points = points;
    }
    return true;
}

/* Sets `is_valid` for the polygon in `state->rings`. Only a no-fly polygon may be invalid. */
static tstar_status validate_rings(projector *state, const located_shape *item, bool *is_valid) {
    atomic_bool *cached_validity = &item->metadata->is_valid[state->area->frame->geographic];
    *is_valid = atomic_load_explicit(cached_validity, memory_order_relaxed);
    if (*is_valid) {
        return TSTAR_OK;
    }
    const tstar_shape polygon = {.rings = state->rings.items, .ring_count = state->rings.count};
    tstar_error cause;
    const tstar_status status = tstar_shape_check(&polygon, &cause);
    *is_valid = status == TSTAR_OK;
    atomic_store_explicit(cached_validity, *is_valid, memory_order_relaxed);
    if (status == TSTAR_OUT_OF_MEMORY) {
        return ERROR_OUT_OF_MEMORY(state->error);
    }
    if (!*is_valid && item->zone->kind == TSTAR_ZONE_KEEP_IN) {
        return ERROR_SET(state->error, status, TSTAR_SUBJECT_MAP,
                         "The keep-in zone \"%s\" is not a valid polygon. %s Its rings must not "
                         "cross, and its holes must lie inside its outline.",
                         item->zone->name, cause.detail);
    }
    if (!*is_valid && state->invalid_count++ < MAX_INVALID_WARNING_COUNT) {
        tstar_warnings_add(state->warnings,
                           "The no-fly zone \"%s\" is not a valid polygon, so the interiors of all "
                           "its rings were avoided. %s",
                           item->zone->name, cause.detail);
    }
    return TSTAR_OK;
}

static tstar_status add_polygon(projector *state, const located_shape *item) {
    if (!copy_rings(state, item->shape)) {
        return ERROR_OUT_OF_MEMORY(state->error);
    }
    bool is_valid;
    RETURN_IF_ERROR(validate_rings(state, item, &is_valid));
    for (size_t i = 0; i < state->points.count; i++) {
        state->points.items[i].x += item->shift;
    }
    for (size_t i = 0; i < state->rings.count; i++) {
        tstar_ring ring = state->rings.items[i];
        if (state->area->frame->geographic) {
            RETURN_IF_ERROR(project_ring(state, &ring));
        }
        if (ring.point_count) {
            RETURN_IF_ERROR(
                tstar_zone_list_add_ring(state->output, ring, i > 0 && is_valid, state->error));
        } else if (i == 0 && is_valid) {
            break; /* the holes are outside the window too */
        }
    }
    return TSTAR_OK;
}

static tstar_status add_circle(projector *state, const located_shape *item) {
    const tstar_frame *frame = state->area->frame;
    tstar_projected_circle circle = {item->shape->center, item->shape->radius, 0};
    if (frame->geographic) {
        circle = tstar_projection_circle(&frame->projection, lonlat_from_vec2(circle.center),
                                         circle.radius);
    }
    circle.radius += item->zone->kind == TSTAR_ZONE_NO_FLY ? circle.error : -circle.error;
    return tstar_zone_list_add_circle(state->output, circle.center, circle.radius, state->error);
}

/* Projects the zone whose shapes start at index `*cursor` of `selected`, and advances past them. */
static tstar_status add_zone(projector *state, const cancellation_token *token, size_t *cursor) {
    const planning_area *area = state->area;
    const tstar_zone *zone = area->shapes.items[area->selected.items[*cursor]].zone;
    RETURN_IF_ERROR(tstar_zone_list_begin(state->output, zone->kind, zone->name, state->error));
    for (; *cursor < area->selected.count; ++*cursor) {
        const located_shape *item = &area->shapes.items[area->selected.items[*cursor]];
        if (item->zone != zone) {
            break;
        }
        if (!aabb_intersects(item->bounds, area->window)) {
            continue;
        }
        const tstar_status status = token_get_status(token);
        if (status != TSTAR_OK) {
            return ERROR_SET(state->error, status, TSTAR_SUBJECT_NONE,
                             "The computation stopped before the zones were projected.");
        }
        tstar_zone_list_set_limits(state->output, item->metadata->limits);
        RETURN_IF_ERROR((item->shape->ring_count ? add_polygon : add_circle)(state, item));
    }
    if (tstar_zone_list_drop_if_empty(state->output, TSTAR_SKIP_FAR) &&
        zone->kind == TSTAR_ZONE_KEEP_IN) {
        return ERROR_SET(state->error, TSTAR_START_BLOCKED, TSTAR_SUBJECT_MAP,
                         "The start is outside the keep-in zone \"%s\", which is far from the "
                         "route. A path must be inside every keep-in zone. %s",
                         zone->name,
                         area->frame->geographic ? SWAPPED_COORDINATES_HINT
                                                 : "Check its coordinates.");
    }
    return TSTAR_OK;
}

tstar_status project_zones(const planning_area *area, const cancellation_token *token,
                           tstar_zone_list *output, tstar_warnings *warnings, tstar_error *error) {
    projector state = {.area = area, .output = output, .warnings = warnings, .error = error};
    tstar_status status = TSTAR_OK;
    for (size_t cursor = 0; status == TSTAR_OK && cursor < area->selected.count;) {
        status = add_zone(&state, token, &cursor);
    }
    free(state.points.items);
    free(state.clipped.items);
    free(state.projected.items);
    free(state.rings.items);
    return status;
}
