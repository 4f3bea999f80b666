#include "service/geo/planning_area.h"

#include "service/base/error.h"
#include "service/world/transform_approximation.h"

/* A lower bound for a degree of latitude and, times the cosine of the latitude, of longitude. */
constexpr double MIN_METRES_PER_DEGREE = 110500;

constexpr double MAX_GEOGRAPHIC_RADIUS_M = 2000e3;
constexpr double MAX_GEOGRAPHIC_CLEARANCE_M = 50e3;

/* Exceeds the margin that the lattice adds around a route and its zones. */
constexpr double ROUTE_MARGIN_RADII = 12;

/* After this many box comparisons, include_connected_shapes includes whole neighbourhoods. */
constexpr size_t MAX_COMPARISON_COUNT = 200'000;

/* Projecting this many vertices takes about as long as a plan. A larger area is therefore quantized
 * outward for caching, in steps of an eighth to a quarter of its size. */
constexpr size_t MIN_QUANTIZED_VERTEX_COUNT = 1000;
constexpr int QUANTIZATION_STEP_COUNT = 4;

/* The centre moves at most half a step per axis, which increases lengths by at most 0.001 %. */
constexpr double CENTER_STEP_DEG = 0.5;

constexpr int BOUNDS_STEP_COUNT = 8;

/* The multiple of 360 that reduces the longitude difference `step` to at most 180. */
static double get_longitude_jump(double step) {
    return fabs(step) > 180 ? 360 * round(step / 360) : 0;
}

/* Each edge takes the shorter direction, unless the ring would then be open or have zero width, as
 * the outline of the whole globe or of a polar cap would. Returns whether `points` changed. */
static bool unwrap_ring(tstar_vec2 *points, size_t count) {
    double total_jump = 0;
    bool has_jump = false, has_width = false;
    for (size_t i = 0; i < count; i++) {
        const double step = points[(i + 1) % count].x - points[i].x,
                     jump = get_longitude_jump(step);
        total_jump += jump;
        has_jump |= jump != 0;
        has_width |= step != jump;
    }
    if (!has_jump || total_jump != 0 || !has_width) {
        return false;
    }
    for (size_t i = 1; i < count; i++) {
        points[i].x -= get_longitude_jump(points[i].x - points[i - 1].x);
    }
    return true;
}

bool shape_unwrap_rings(const tstar_shape *shape, bool is_geographic, point_array *points,
                        bool *has_wrapped) {
    aabb outline = AABB_EMPTY;
    points->count = 0;
    for (size_t index = 0; index < shape->ring_count; index++) {
        const tstar_ring ring = shape->rings[index];
        if (!ARRAY_APPEND(points, ring.points, ring.point_count)) {
            return false;
        }
        if (!is_geographic || ring.point_count == 0) {
            continue;
        }
        tstar_vec2 *copy = points->items + points->count - ring.point_count;
        *has_wrapped |= unwrap_ring(copy, ring.point_count);
        outline = index ? outline : aabb_from_points(copy, ring.point_count);
        /* A hole must have the same multiple of 360 degrees as its outline. */
        const bool is_outside = copy->x < outline.min.x || copy->x > outline.max.x;
        const double shift = get_longitude_shift(outline, copy->x);
        for (size_t i = 0; is_outside && i < ring.point_count; i++) {
            copy[i].x -= shift;
        }
    }
    return true;
}

aabb frame_inflate_box(const tstar_frame *frame, aabb box, double distance) {
    if (!frame->geographic || distance == 0) {
        return aabb_inflate(box, distance);
    }
    const double degrees = distance / MIN_METRES_PER_DEGREE;
    const double max_latitude = fmin(fmax(fabs(box.min.y), fabs(box.max.y)) + degrees, 90);
    const double longitude_margin = fmin(degrees / cos(max_latitude * RADIANS_PER_DEGREE), 180);
    return aabb_inflate_axes(box, (tstar_vec2){longitude_margin, degrees});
}

static tstar_vec2 unwrap_coordinate(const tstar_frame *frame, tstar_vec2 coordinate) {
    const double longitude = unwrap_longitude(coordinate.x, frame->projection.center.lon);
    return (tstar_vec2){frame->geographic ? longitude : coordinate.x, coordinate.y};
}

static tstar_vec2 unproject_position(const void *frame, tstar_vec2 position) {
    return unwrap_coordinate(frame, tstar_frame_from_plane(frame, position));
}

static tstar_vec2 project_coordinate(const void *frame, tstar_vec2 coordinate) {
    return tstar_frame_to_plane(frame, coordinate);
}

static aabb transform_box(const tstar_frame *frame, aabb box, transform_function *function) {
    return frame->geographic
               ? transform_compute_image_bounds(function, frame, box, BOUNDS_STEP_COUNT)
               : box;
}

static tstar_status check_degrees(const located_shape *item, aabb extent, tstar_error *error) {
    const char *name = item->zone->name;
    const double latitude = extent.max.y > 90 ? extent.max.y : extent.min.y;
    if (extent.min.x < -540 || extent.max.x > 540 || fabs(latitude) > 360) {
        return ERROR_SET(
            error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
            "The zone \"%s\" spans (%g, %g) to (%g, %g), which are not degrees, but the "
            "poses have lat and lon. Convert it to WGS 84 longitude and latitude.",
            name, extent.min.x, extent.min.y, extent.max.x, extent.max.y);
    }
    if (fabs(latitude) > 90) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "The zone \"%s\" has latitude %g; expected a value in [-90, 90]. Its "
                         "coordinates may be swapped: GeoJSON positions are [longitude, latitude].",
                         name, latitude);
    }
    if (!(item->shape->radius <= MAX_GEOGRAPHIC_RADIUS_M)) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_MAP,
                         "The zone \"%s\" has a radius of %g m; expected at most %g km.", name,
                         item->shape->radius, MAX_GEOGRAPHIC_RADIUS_M / 1000);
    }
    return TSTAR_OK;
}

/* Adds a shape at its nearest longitude shift, and a polygon at each other shift in range. */
static tstar_status add_shape(planning_area *area, located_shape item, point_array *buffer,
                              bool *has_wrapped, tstar_error *error) {
    aabb extent = item.metadata->extent;
    if (!area->frame->geographic) {
        item.bounds = aabb_inflate(extent, item.shape->radius);
        return ARRAY_PUSH(&area->shapes, item) ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
    }
    if (aabb_get_size(extent).x > 180) {
        if (!shape_unwrap_rings(item.shape, true, buffer, has_wrapped)) {
            return ERROR_OUT_OF_MEMORY(error);
        }
        extent = aabb_from_points(buffer->items, buffer->count);
    }
    RETURN_IF_ERROR(check_degrees(&item, extent, error));
    extent = frame_inflate_box(area->frame, extent, item.shape->radius);
    const double nearest_shift = get_longitude_shift(extent, area->frame->projection.center.lon);
    for (int offset = -360; offset <= 360; offset += 360) {
        item.shift = nearest_shift + offset;
        item.bounds = shift_longitudes(extent, item.shift);
        const bool is_needed =
            offset == 0 ||
            (item.shape->ring_count &&
             aabb_intersects(item.bounds, aabb_inflate(area->range, CENTER_STEP_DEG)));
        if (is_needed && !ARRAY_PUSH(&area->shapes, item)) {
            return ERROR_OUT_OF_MEMORY(error);
        }
    }
    return TSTAR_OK;
}

static tstar_status add_zone(planning_area *area, const tstar_zone_list *list, size_t index,
                             point_array *buffer, bool *has_wrapped, tstar_error *error) {
    const tstar_zone *zone = &list->zones[index];
    const tstar_zone_filter *filter =
        zone->kind == TSTAR_ZONE_NO_FLY ? area->request->filter : nullptr;
    tstar_skip reason;
    if (tstar_zone_list_is_filtered(list, index, filter, &reason)) {
        area->skipped[reason]++;
        return TSTAR_OK;
    }
    if (!zone->shape_count) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "The zone \"%s\" has no shapes; expected at least 1.", zone->name);
    }
    area->zone_count++;
    for (size_t i = 0; i < zone->shape_count; i++) {
        const tstar_shape *shape = &zone->shapes[i];
        const located_shape item = {zone, shape, .metadata = zone_list_get_metadata(list, shape)};
        if (!tstar_zone_filter_misses(filter, item.metadata->limits)) {
            RETURN_IF_ERROR(add_shape(area, item, buffer, has_wrapped, error));
        }
    }
    return TSTAR_OK;
}

static tstar_status add_zones(planning_area *area, tstar_warnings *warnings, tstar_error *error) {
    point_array buffer = {};
    const char *wrapped_name = nullptr;
    tstar_status status = TSTAR_OK;
    for (const tstar_zone_list *list = area->request->zones; list; list = list->base) {
        for (size_t i = 0; status == TSTAR_OK && i < list->count; i++) {
            bool has_wrapped = false;
            status = add_zone(area, list, i, &buffer, &has_wrapped, error);
            wrapped_name = has_wrapped ? list->zones[i].name : wrapped_name;
        }
    }
    ARRAY_FREE(&buffer);
    if (wrapped_name) {
        tstar_warnings_add(warnings,
                           "The zone \"%s\" has an edge that spans more than 180 degrees of "
                           "longitude. It was interpreted as crossing the antimeridian.",
                           wrapped_name);
    }
    return status;
}

/* Moves the boxes in [first, end) that intersect `query` to the front of that range, and returns
 * the index after them. */
static size_t partition_boxes(aabb *boxes, size_t first, size_t end, aabb query) {
    for (size_t i = first; i < end; i++) {
        if (aabb_intersects(boxes[i], query)) {
            const aabb box = boxes[i];
            boxes[i] = boxes[first];
            boxes[first++] = box;
        }
    }
    return first;
}

static aabb inflate_within_range(const planning_area *area, aabb box, double distance) {
    return aabb_intersect(frame_inflate_box(area->frame, box, distance), area->range);
}

/* Expands `initial` to contain, with `margin`, the shapes that it intersects and all shapes that
 * are connected to them by gaps below half of `margin`. It then contains a path around each such
 * cluster. Any superset is also correct, and is returned after MAX_COMPARISON_COUNT comparisons or
 * if allocation fails. */
static aabb include_connected_shapes(const planning_area *area, aabb initial, double margin) {
    const size_t count = area->shapes.count;
    aabb *boxes = reallocarray(nullptr, count + 1, sizeof *boxes);
    if (!boxes) {
        return area->range;
    }
    for (size_t i = 0; i < count; i++) {
        boxes[i] = area->shapes.items[i].bounds;
    }
    /* `boxes` is partitioned: included boxes, then boxes that intersect `neighborhood`. */
    aabb region = initial, neighborhood = initial;
    size_t included_end = partition_boxes(boxes, 0, count, initial), neighbor_end = included_end;
    for (size_t index = 0, comparison_count = 0; index < included_end;) {
        aabb box = boxes[index++];
        while (comparison_count > MAX_COMPARISON_COUNT && index < included_end) {
            box = aabb_union(box, boxes[index++]);
        }
        const aabb query = inflate_within_range(area, box, margin / 2);
        region = aabb_union(region, inflate_within_range(area, box, margin));
        if (!aabb_contains(neighborhood, query)) {
            neighborhood = aabb_union(neighborhood, query);
            neighborhood =
                aabb_inflate_axes(neighborhood, vec2_scale(aabb_get_size(neighborhood), 0.25));
            neighbor_end = partition_boxes(boxes, neighbor_end, count, neighborhood);
        }
        if (!aabb_contains(initial, query)) {
            comparison_count += neighbor_end - included_end;
            included_end =
                partition_boxes(boxes, included_end, neighbor_end,
                                comparison_count > MAX_COMPARISON_COUNT ? neighborhood : query);
        }
    }
    free(boxes);
    return region;
}

static aabb compute_route_region(const planning_area *area) {
    const tstar_scene_request *request = area->request;
    aabb coordinates = AABB_EMPTY, positions = AABB_EMPTY;
    for (size_t i = 0; i < request->place_count; i++) {
        coordinates =
            aabb_add_point(coordinates, unwrap_coordinate(area->frame, request->places[i]));
        positions =
            aabb_add_point(positions, tstar_frame_to_plane(area->frame, request->places[i]));
    }
    const double length = hypot(aabb_get_size(positions).x, aabb_get_size(positions).y);
    const double radius = fmax(scene_request_get_turn_radius(request), request->cell_size);
    /* The last term is for long routes, whose lattice cells are wider than the turn radius. */
    const double margin =
        ROUTE_MARGIN_RADII * radius + 4 * scene_request_get_clearance(request) + length / 50;
    const aabb initial = inflate_within_range(area, coordinates, margin + length / 2);
    return include_connected_shapes(area, initial, margin);
}

static aabb get_grid_bounds(const tstar_scene_request *request) {
    const double cell_size = request->cell_size != 0 ? request->cell_size : 1;
    const tstar_vec2 origin =
        request->origin && !request->geographic ? *request->origin : (tstar_vec2){};
    const tstar_vec2 cells = {(double)tstar_grid_width(request->grid) - 0.5,
                              (double)tstar_grid_height(request->grid) - 0.5};
    return (aabb){{origin.x - cell_size / 2, origin.y - cell_size / 2},
                  vec2_add_scaled(origin, cells, cell_size)};
}

static aabb compute_window(const planning_area *area, aabb bounds) {
    double margin = 1.01 * scene_request_get_clearance(area->request) + 1;
    margin = area->is_quantized ? exp2(ceil(log2(margin))) : margin;
    return transform_box(area->frame, aabb_inflate(bounds, margin), unproject_position);
}

static void set_bounds(planning_area *area, aabb region, aabb plane) {
    area->bounds =
        area->request->grid
            ? get_grid_bounds(area->request)
            : aabb_intersect(transform_box(area->frame, region, project_coordinate), plane);
    area->window = compute_window(area, area->bounds);
}

static bool has_many_vertices(const planning_area *area) {
    size_t vertex_count = 0;
    for (size_t i = 0; vertex_count < MIN_QUANTIZED_VERTEX_COUNT && i < area->shapes.count; i++) {
        const located_shape *item = &area->shapes.items[i];
        if (aabb_intersects(item->bounds, area->window)) {
            vertex_count += item->shape->ring_count ? item->shape->rings[0].point_count : 1;
        }
    }
    return vertex_count >= MIN_QUANTIZED_VERTEX_COUNT;
}

static aabb quantize_outward(aabb region) {
    const double step = exp2(floor(log2(aabb_get_max_extent(region) / QUANTIZATION_STEP_COUNT)));
    return (aabb){{step * floor(region.min.x / step), step * floor(region.min.y / step)},
                  {step * ceil(region.max.x / step), step * ceil(region.max.y / step)}};
}

/* Uses the centre of `region` if it is near enough. The wind keeps its true bearing. */
static void quantize_center(tstar_frame *frame, aabb region) {
    const tstar_lonlat original = frame->projection.center;
    tstar_vec2 center = aabb_get_center(region);
    if (fmax(fabs(center.x - original.lon), fabs(center.y - original.lat)) > CENTER_STEP_DEG / 2 ||
        fabs(center.x) > 180 || fabs(center.y) > TSTAR_GEO_MAX_LATITUDE) {
        center = (tstar_vec2){CENTER_STEP_DEG * round(original.lon / CENTER_STEP_DEG),
                              CENTER_STEP_DEG * round(original.lat / CENTER_STEP_DEG)};
    }
    if (tstar_projection_init(&frame->projection, lonlat_from_vec2(center), nullptr) == TSTAR_OK) {
        frame->wind_north = tstar_projection_north(&frame->projection, original);
    }
}

tstar_status planning_area_select(planning_area *area, tstar_warnings *warnings,
                                  tstar_error *error) {
    const tstar_scene_request *request = area->request;
    const aabb plane =
        request->geographic ? aabb_inflate((aabb){}, TSTAR_GEO_MAX_RANGE) : AABB_PLANE;
    if (request->geographic && scene_request_get_clearance(request) > MAX_GEOGRAPHIC_CLEARANCE_M) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_MAP,
                         "clearance is %g m; expected at most %g km in a geographic request.",
                         scene_request_get_clearance(request), MAX_GEOGRAPHIC_CLEARANCE_M / 1000);
    }
    if (request->grid && !aabb_contains(plane, get_grid_bounds(request))) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_MAP,
                         "The grid is %g km wide; expected at most %g km in a geographic request. "
                         "Its cell_size is in metres.",
                         aabb_get_max_extent(get_grid_bounds(request)) / 1000,
                         TSTAR_GEO_MAX_RANGE / 1000);
    }
    area->range = compute_window(area, plane);
    RETURN_IF_ERROR(add_zones(area, warnings, error));
    aabb region = request->grid ? AABB_EMPTY : compute_route_region(area);
    set_bounds(area, region, plane);
    area->is_quantized =
        has_many_vertices(area) && (request->grid || isnormal(aabb_get_max_extent(region)));
    if (area->is_quantized) {
        region = request->grid ? region : quantize_outward(region);
        if (request->geographic && !request->grid) {
            quantize_center(area->frame, region);
            region = aabb_intersect(region, compute_window(area, plane));
        }
        set_bounds(area, region, plane);
    }
    for (size_t i = 0; i < area->shapes.count; i++) {
        const located_shape *item = &area->shapes.items[i];
        if ((aabb_intersects(item->bounds, area->window) ||
             item->zone->kind == TSTAR_ZONE_KEEP_IN) &&
            !ARRAY_PUSH(&area->selected, i)) {
            return ERROR_OUT_OF_MEMORY(error);
        }
    }
    return TSTAR_OK;
}

void planning_area_free(planning_area *area) {
    ARRAY_FREE(&area->shapes);
    ARRAY_FREE(&area->selected);
}
