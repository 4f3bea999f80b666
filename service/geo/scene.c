#include "tstar/scene.h"

#include "service/base/error.h"
#include "service/geo/project_zones.h"
#include "service/geo/projected_map.h"
#include "service/geo/zone_list.h"
#include "service/world/terrain.h"

/* A shape below these sizes causes a warning about its unit. */
constexpr double MIN_PLAUSIBLE_RADIUS_M = 10;
constexpr double MIN_PLAUSIBLE_SIZE_RADII = 0.01;

typedef struct scene_storage {
    tstar_scene scene;        /* first, so that the two have the same address */
    projected_map *projected; /* nullptr without obstacles */
    tstar_map_options map_options;
    tstar_terrain *terrain;
    aabb window; /* coordinates; the zones outside it were skipped */
    size_t skipped[TSTAR_SKIP_COUNT];
    double scale, edge_error_m; /* the projection's relative and absolute errors */
} scene_storage;

/* Warns if a distant zone would be near with its coordinates swapped, or if none is in range. */
static void warn_of_swapped_coordinates(const planning_area *area, tstar_warnings *warnings) {
    bool is_any_in_range = false;
    for (size_t i = 0; i < area->shapes.count; i++) {
        const located_shape *item = &area->shapes.items[i];
        const aabb input = shift_longitudes(item->bounds, -item->shift);
        const aabb swapped = {{input.min.y, input.min.x}, {input.max.y, input.max.x}};
        if (!aabb_intersects(item->bounds, area->window) &&
            aabb_intersects(swapped, area->window)) {
            tstar_warnings_add(
                warnings,
                "The zone \"%s\" was skipped as distant, but would be near the route with "
                "its coordinates swapped. " SWAPPED_COORDINATES_HINT,
                item->zone->name);
            return;
        }
        is_any_in_range |= aabb_intersects(item->bounds, area->range);
    }
    if (area->shapes.count && !is_any_in_range) {
        tstar_warnings_add(warnings, "Every zone is hundreds of kilometres from the route. %s",
                           SWAPPED_COORDINATES_HINT);
    }
}

/* Warns of a radius that may be in kilometres, or of a local outline that may be in degrees. */
static void warn_of_wrong_units(const planning_area *area, tstar_warnings *warnings) {
    const double min_size = MIN_PLAUSIBLE_SIZE_RADII * scene_request_get_turn_radius(area->request);
    const aabb globe = {{-180, -90}, {180, 90}};
    for (size_t i = 0; i < area->shapes.count; i++) {
        const located_shape *item = &area->shapes.items[i];
        const bool is_circle = item->shape->ring_count == 0;
        const double size = aabb_get_max_extent(item->bounds);
        if (area->frame->geographic && is_circle && item->shape->radius < MIN_PLAUSIBLE_RADIUS_M &&
            aabb_intersects(item->bounds, area->range)) {
            tstar_warnings_add(warnings,
                               "The zone \"%s\" has a radius of only %g m. If that is in "
                               "kilometres, miles or degrees, convert it to metres.",
                               item->zone->name, item->shape->radius);
            return;
        }
        if (!area->frame->geographic && !is_circle && size < min_size &&
            aabb_contains(globe, item->bounds)) {
            tstar_warnings_add(warnings,
                               "The zone \"%s\" is only %.3g across, in the unit of x and y. If it "
                               "is in degrees, specify the poses as lat and lon.",
                               item->zone->name, size);
            return;
        }
    }
}

static double get_max_origin_distance(aabb box) {
    return hypot(fmax(-box.min.x, box.max.x), fmax(-box.min.y, box.max.y));
}

/* The layers of one zone are consecutive, and have the same `name` pointer. */
static void count_unusable_limits(tstar_scene *scene, const projected_map *projected,
                                  const tstar_zone_filter *filter) {
    bool is_unreadable = false, is_incomparable = false;
    for (size_t i = 0; i < projected->layers.count; i++) {
        const tstar_zone *layer = &projected->layers.items[i];
        const tstar_zone_limits limits = projected->limits.items[i];
        is_unreadable |= limits.floor.datum == TSTAR_DATUM_UNKNOWN ||
                         limits.ceiling.datum == TSTAR_DATUM_UNKNOWN;
        is_incomparable |= filter && zone_filter_is_incomparable(filter, limits);
        if (i + 1 == projected->layers.count || layer[1].name != layer->name) {
            const bool is_no_fly = layer->kind == TSTAR_ZONE_NO_FLY;
            scene->unreadable_limits += is_no_fly && is_unreadable;
            scene->incomparable_limits += is_no_fly && is_incomparable && !is_unreadable;
            is_unreadable = is_incomparable = false;
        }
    }
}

static tstar_status build_map(scene_storage *storage, const planning_area *area,
                              const cancellation_token *token, tstar_error *error) {
    const tstar_scene_request *request = area->request;
    tstar_map_options *options = &storage->map_options;
    options->grid = request->grid;
    options->cell_size = request->grid && request->cell_size == 0 ? 1 : request->cell_size;
    if (request->origin) {
        options->origin = tstar_frame_to_plane(area->frame, *request->origin);
    }
    if (area->shapes.count || storage->skipped[TSTAR_SKIP_FAR]) {
        storage->window = area->window;
        options->low = request->grid ? options->low : area->bounds.min;
        options->high = request->grid ? options->high : area->bounds.max;
    }
    projected_map *projected;
    RETURN_IF_ERROR(
        request->cache && area->is_quantized
            ? scene_cache_get_map(request->cache, area, options, token, &projected, error)
            : projected_map_create(area, options, token, &projected, error));
    *options = projected->options;
    storage->projected = projected;
    storage->scene.map = projected->map;
    storage->scene.limits = projected->limits.items;
    storage->scene.zones_used = projected->zones->count;
    storage->skipped[TSTAR_SKIP_FAR] += area->zone_count - projected->zones->count;
    count_unusable_limits(&storage->scene, projected, request->filter);
    return TSTAR_OK;
}

static tstar_status build_zone_map(scene_storage *storage, planning_area *area,
                                   const cancellation_token *token, tstar_warnings *warnings,
                                   tstar_error *error) {
    RETURN_IF_ERROR(planning_area_select(area, warnings, error));
    RETURN_IF_ERROR(build_map(storage, area, token, error));
    tstar_warnings_add_all(warnings, &storage->projected->warnings);
    warn_of_wrong_units(area, warnings);
    if (area->frame->geographic) {
        warn_of_swapped_coordinates(area, warnings);
        const double range =
            get_max_origin_distance(area->bounds) + scene_request_get_clearance(area->request);
        storage->scale = tstar_projection_max_scale(&area->frame->projection, range);
        storage->edge_error_m = storage->projected->has_polygons ? PROJECTED_EDGE_ERROR_M : 0;
    }
    if (storage->skipped[TSTAR_SKIP_NO_GEOMETRY]) {
        tstar_warnings_add(warnings,
                           "Zones or fences that have no geometry could not be avoided: %zu.",
                           storage->skipped[TSTAR_SKIP_NO_GEOMETRY]);
    }
    return TSTAR_OK;
}

static tstar_status init_frame(const tstar_scene_request *request, tstar_frame *frame,
                               tstar_error *error) {
    if (!request->options || !request->place_count) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE, "%s.",
                         request->options ? "place_count is 0; expected at least 1"
                                          : "options is NULL; expected plan options");
    }
    if (!request->geographic && request->zones && request->zones->geographic) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "The poses have x and y; expected lat and lon, as in the map's zones.");
    }
    if (request->geographic && request->grid && !request->origin) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "origin is missing; a geographic grid requires one.");
    }
    /* A grid's rows run east from its origin, so every route uses that as the centre. */
    return request->geographic ? tstar_frame_init(frame, request->grid ? request->origin : nullptr,
                                                  request->places, request->place_count, error)
                               : TSTAR_OK;
}

static tstar_status add_obstacles(scene_storage *storage, const tstar_scene_request *request,
                                  tstar_warnings *warnings, tstar_error *error) {
    if (request->zones) {
        memcpy(storage->skipped, request->zones->skipped, sizeof storage->skipped);
    }
    const cancellation_token token = token_from_options(request->options);
    planning_area area = {request, &storage->scene.frame, .skipped = storage->skipped};
    if (tstar_zone_list_is_empty(request->zones) && !(request->geographic && request->grid)) {
        const bool has_map = request->grid || request->cell_size != 0;
        return has_map ? build_map(storage, &area, &token, error) : TSTAR_OK;
    }
    const tstar_status status = build_zone_map(storage, &area, &token, warnings, error);
    planning_area_free(&area);
    if (status != TSTAR_OK && error && error->subject == TSTAR_SUBJECT_NONE) {
        error->subject = TSTAR_SUBJECT_MAP;
    }
    return status;
}

static tstar_status add_terrain(scene_storage *storage, const tstar_scene_request *request,
                                tstar_error *error) {
    const tstar_frame *frame = &storage->scene.frame;
    const tstar_projection *projection = frame->geographic ? &frame->projection : nullptr;
    RETURN_IF_ERROR(tstar_terrain_create(request->tiles, request->tile_count, projection,
                                         &storage->terrain, error));
    if (projection && storage->terrain->tile_count) {
        const double range = get_max_origin_distance(storage->terrain->extent);
        storage->scale = fmax(storage->scale, tstar_projection_max_scale(projection, range));
    }
    storage->scene.terrain = storage->terrain;
    return TSTAR_OK;
}

tstar_status tstar_scene_create(const tstar_scene_request *request, tstar_scene **scene,
                                tstar_warnings *warnings, tstar_error *error) {
    scene_storage *storage = malloc(sizeof *storage);
    *scene = nullptr;
    if (!storage) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    *storage = (scene_storage){
        .scene = {.map_options = &storage->map_options, .skipped = storage->skipped},
        .map_options = tstar_map_options_default(),
        .window = AABB_PLANE,
        .scale = 1,
    };
    tstar_status status;
    CLEANUP_IF_ERROR(status, init_frame(request, &storage->scene.frame, error));
    CLEANUP_IF_ERROR(status, add_obstacles(storage, request, warnings, error));
    CLEANUP_IF_ERROR(status, request->tile_count ? add_terrain(storage, request, error) : TSTAR_OK);
    *scene = &storage->scene;
    return TSTAR_OK;
cleanup:
    tstar_scene_destroy(&storage->scene);
    return status;
}

void tstar_scene_destroy(tstar_scene *scene) {
    scene_storage *storage = (scene_storage *)scene;
    if (storage) {
        projected_map_release(storage->projected);
        tstar_terrain_destroy(storage->terrain);
        free(storage);
    }
}

tstar_status tstar_scene_request_create(tstar_scene_request **request) {
    *request = calloc(1, sizeof **request);
    return *request ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

void tstar_scene_request_destroy(tstar_scene_request *request) {
    free(request);
}

bool tstar_scene_is_near(const tstar_scene *scene, tstar_vec2 low, tstar_vec2 high,
                         double distance) {
    aabb box = frame_inflate_box(&scene->frame, (aabb){low, high}, distance);
    if (scene->frame.geographic) {
        /* The location is unknown if the input is not in degrees, or may cross the antimeridian. */
        if (!tstar_on_globe(low) || !tstar_on_globe(high) || aabb_get_size(box).x > 180) {
            return true;
        }
        box = shift_longitudes(box, get_longitude_shift(box, scene->frame.projection.center.lon));
    }
    return aabb_intersects(box, ((const scene_storage *)scene)->window);
}

void tstar_scene_apply(const tstar_scene *scene, tstar_plan_options *options) {
    options->map = scene->map;
    options->wind = tstar_frame_wind_to_plane(&scene->frame, options->wind);
    options->clearance = tstar_scene_plane_clearance(scene, options->clearance);
}

double tstar_scene_plane_clearance(const tstar_scene *scene, double clearance) {
    const scene_storage *storage = (const scene_storage *)scene;
    return clearance * storage->scale + storage->edge_error_m;
}

double tstar_scene_ground_clearance(const tstar_scene *scene, double distance) {
    const scene_storage *storage = (const scene_storage *)scene;
    return fmax(distance - storage->edge_error_m, 0) / storage->scale;
}
