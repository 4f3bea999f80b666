/* Converts outlines with arcs to conservative polygons. Each arc is sampled in a projection about
 * its own centre, where it is circular. */
#include "service/base/error.h"
#include "service/base/plane.h"
#include "service/base/wgs84.h"
#include "service/geo/zone_list.h"

/* An edge that subtends this angle deviates from its arc by less than 0.009 % of the radius. */
constexpr double MAX_STEP_RAD = 1.5 * RADIANS_PER_DEGREE;

/* Much larger than any airspace's radius, and within the range of one projection. */
constexpr double MAX_ARC_RADIUS_M = 1000e3;

/* The radius varies linearly with the angle, because the radii of the two ends usually differ. */
typedef struct projected_arc {
    tstar_projection projection;
    double from_angle, sweep; /* anticlockwise */
    double from_radius, to_radius;
    double error; /* of the projected circle */
} projected_arc;

/* The coordinate at `fraction` of the sweep, with the radius times `scale` plus `offset`. */
static tstar_vec2 sample_arc(const projected_arc *arc, double fraction, double scale,
                             double offset) {
    const tstar_vec2 direction = vec2_from_angle(arc->from_angle + fraction * arc->sweep);
    const double radius = arc->from_radius + fraction * (arc->to_radius - arc->from_radius);
    const tstar_lonlat coordinate =
        tstar_projection_inverse(&arc->projection, vec2_scale(direction, scale * radius + offset));
    return (tstar_vec2){coordinate.lon, coordinate.lat};
}

static tstar_status project_arc(const tstar_outline_step *step, const char *name,
                                projected_arc *arc, tstar_error *error) {
    const tstar_lonlat center = lonlat_from_vec2(step->center);
    const bool has_bearings = step->kind == TSTAR_OUTLINE_ARC_BETWEEN_BEARINGS;
    if (tstar_projection_init(&arc->projection, center, nullptr) != TSTAR_OK) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "An arc of the zone \"%s\" is centred on latitude %g; expected at most %g "
                         "north or south.",
                         name, center.lat, TSTAR_GEO_MAX_LATITUDE);
    }
    const tstar_vec2 from =
        tstar_projection_forward(&arc->projection, lonlat_from_vec2(step->from));
    const tstar_vec2 to = tstar_projection_forward(&arc->projection, lonlat_from_vec2(step->to));
    const double radius =
        has_bearings ? step->radius : fmax(vec2_get_length(from), vec2_get_length(to));
    arc->from_angle =
        has_bearings ? (90 - step->from_deg) * RADIANS_PER_DEGREE : vec2_get_angle(from);
    const double turn = has_bearings
                            ? remainder(step->from_deg - step->to_deg, 360) * RADIANS_PER_DEGREE
                            : remainder(vec2_get_angle(to) - arc->from_angle, FULL_TURN_RAD);
    if (has_bearings && !isfinite(turn)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "An arc of the zone \"%s\" has from_deg %g and to_deg %g; expected finite "
                         "bearings.",
                         name, step->from_deg, step->to_deg);
    }
    if (!(radius > 0 && radius <= MAX_ARC_RADIUS_M && isfinite(turn))) {
        return ERROR_SET(
            error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
            "An arc of the zone \"%s\" has a radius of %.6g km; expected a value above 0 "
            "and at most %g. Check its centre.",
            name, radius / 1000, MAX_ARC_RADIUS_M / 1000);
    }
    const tstar_projected_circle circle = tstar_projection_circle(&arc->projection, center, radius);
    const double sign = step->clockwise ? -1 : 1;
    arc->sweep = turn * sign > 0 ? turn : turn + sign * FULL_TURN_RAD;
    arc->from_radius = has_bearings ? circle.radius : vec2_get_length(from);
    arc->to_radius = has_bearings ? circle.radius : vec2_get_length(to);
    arc->error = circle.error;
    return TSTAR_OK;
}

/* The appended edges lie outside the circle if `side` is 1, and inside if it is -1. */
static bool append_arc(const tstar_outline_step *step, const projected_arc *arc, double side,
                       point_array *points) {
    const int edge_count = (int)ceil(fabs(arc->sweep) / MAX_STEP_RAD);
    const double angle = fabs(arc->sweep) / edge_count, scale = side > 0 ? 1 / cos(angle / 2) : 1;
    const double radius = fmax(arc->from_radius, arc->to_radius);
    const double radius_step = fabs(arc->to_radius - arc->from_radius) / edge_count;
    const double center_latitude = fabs(arc->projection.center.lat) * RADIANS_PER_DEGREE;
    const double latitude = fmin(center_latitude + radius / arc->projection.radius, 1.56);
    /* Edges are straight in degrees but curved in the plane, and a spiral deviates from them. */
    const double length = hypot(radius * angle, radius_step);
    const double margin = length * length * (1 + tan(latitude)) / (2 * arc->projection.radius) +
                          radius_step * angle + arc->error;
    const bool has_ends = step->kind == TSTAR_OUTLINE_ARC_BETWEEN_PLACES;
    bool is_ok = ARRAY_PUSH(points, has_ends ? step->from : sample_arc(arc, 0, 1, 0));
    for (int i = 0; is_ok && i < edge_count; i++) {
        is_ok = ARRAY_PUSH(points, sample_arc(arc, (i + 0.5) / edge_count, scale, side * margin));
    }
    const double end = fabs(arc->sweep) < FULL_TURN_RAD ? 1 : 0; /* a circle closes exactly */
    return is_ok && ARRAY_PUSH(points, has_ends ? step->to : sample_arc(arc, end, 1, 0));
}

/* `has_error_on_left` selects the side of the outline on which the approximation error lies. */
static tstar_status build_ring(const tstar_zone_list *list, const tstar_outline_step *steps,
                               size_t count, bool has_error_on_left, point_array *points,
                               tstar_error *error) {
    points->count = 0;
    for (const tstar_outline_step *step = steps; step < steps + count; step++) {
        if (step->kind == TSTAR_OUTLINE_POINT) {
            RETURN_IF_ERROR(ARRAY_PUSH(points, step->from) ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error));
            continue;
        }
        projected_arc arc;
        RETURN_IF_ERROR(project_arc(step, list->zones[list->count - 1].name, &arc, error));
        if (!append_arc(step, &arc, step->clockwise == has_error_on_left ? 1 : -1, points)) {
            return ERROR_OUT_OF_MEMORY(error);
        }
        RETURN_IF_ERROR(tstar_zone_list_check_room(list, points->count, error));
    }
    return TSTAR_OK;
}

static bool is_clockwise(const point_array *ring) {
    double area = 0;
    for (size_t i = 0; i < ring->count; i++) {
        const tstar_vec2 from = ring->items[i], to = ring->items[(i + 1) % ring->count];
        area += remainder(to.x - from.x, 360) * (from.y + to.y - 2 * ring->items[0].y);
    }
    return area > 0;
}

tstar_status tstar_zone_list_add_outline(tstar_zone_list *list, const tstar_outline_step *steps,
                                         size_t count, tstar_error *error) {
    RETURN_IF_ERROR(zone_list_check_current_zone(list, error));
    /* The first pass determines the orientation, and thus the conservative side. */
    point_array points = {};
    tstar_status status;
    CLEANUP_IF_ERROR(status, build_ring(list, steps, count, true, &points, error));
    if (is_clockwise(&points) != (list->zones[list->count - 1].kind == TSTAR_ZONE_NO_FLY)) {
        CLEANUP_IF_ERROR(status, build_ring(list, steps, count, false, &points, error));
    }
    CLEANUP_IF_ERROR(status,
                     tstar_zone_list_add_ring(list, ring_from_points(&points), false, error));
    list->geographic = true;
cleanup:
    ARRAY_FREE(&points);
    return status;
}
