/* Each zone becomes a full-height obstacle, or a volume that can be passed below or above. */
#include "service/collision/altitude_constraints.h"

#include "service/base/aabb.h"
#include "service/base/error.h"
#include "service/geo/zone_list.h"
#include "service/world/terrain.h"

static constexpr double DEFAULT_MARGIN_M = 15;

/* The range includes all recorded sea-level pressures, and excludes a QNH in inHg or Pa. */
static constexpr double MIN_QNH_HPA = 850;
static constexpr double MAX_QNH_HPA = 1100;

/* The terrain within this distance of a zone, which exceeds any usual clearance, decides whether
 * the zone can be passed. */
static constexpr double ZONE_TERRAIN_RADIUS_M = 500;

/* Represents the whole plane in the BVH, which needs finite boxes. */
static constexpr aabb UNBOUNDED_BOX = {{-1e150, -1e150}, {1e150, 1e150}};

tstar_status tstar_heights_options_create(tstar_heights_options **options) {
    *options = malloc(sizeof **options);
    if (!*options) {
        return TSTAR_OUT_OF_MEMORY;
    }
    **options = (tstar_heights_options){
        .max_agl = INFINITY,
        .min_amsl = -INFINITY,
        .max_amsl = INFINITY,
        .margin = DEFAULT_MARGIN_M,
        .qnh = NAN,
        .flight_level_margin = NAN,
    };
    return TSTAR_OK;
}

void tstar_heights_options_destroy(tstar_heights_options *options) {
    free(options);
}

static tstar_status check_range(const char *name, double value, double min, double max,
                                const char *unit, tstar_error *error) {
    return value >= min && value <= max
               ? TSTAR_OK
               : ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_ALTITUDE,
                           "%s is %g; expected a value in [%g, %g] %s.", name, value, min, max,
                           unit);
}

static tstar_status check_options(const tstar_heights_options *options, tstar_error *error) {
    RETURN_IF_ERROR(check_range("min_agl", options->min_agl, 0, MAX_ALTITUDE_M, "m", error));
    RETURN_IF_ERROR(check_range("margin", options->margin, 0, MAX_ALTITUDE_M, "m", error));
    if (!isnan(options->flight_level_margin)) {
        RETURN_IF_ERROR(check_range("flight_level_margin", options->flight_level_margin, 0,
                                    MAX_ALTITUDE_M, "m", error));
    }
    RETURN_IF_ERROR(
        check_range("max_agl", options->max_agl, options->min_agl, INFINITY, "m", error));
    RETURN_IF_ERROR(
        check_range("min_amsl", options->min_amsl, -INFINITY, MAX_ALTITUDE_M, "m", error));
    RETURN_IF_ERROR(check_range("max_amsl", options->max_amsl,
                                max_double(options->min_amsl, -MAX_ALTITUDE_M), INFINITY, "m",
                                error));
    if (!options->terrain && (options->min_agl > 0 || options->max_agl < INFINITY)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_ALTITUDE,
                         "min_agl is %g and max_agl is %g, but there is no terrain. Limits above "
                         "the ground need terrain.",
                         options->min_agl, options->max_agl);
    }
    return isnan(options->qnh)
               ? TSTAR_OK
               : check_range("qnh", options->qnh, MIN_QNH_HPA, MAX_QNH_HPA, "hectopascals", error);
}

/* Sets `level` to `limit` plus the margin (`direction` 1) or minus it (-1), or to `fallback` if
 * there is no limit. Returns false if `limit` cannot be compared with an altitude. */
static bool resolve_level(const tstar_heights_options *options, tstar_height limit, int direction,
                          double fallback, altitude_level *level) {
    if (limit.datum == TSTAR_DATUM_NONE) {
        *level = (altitude_level){fallback, false};
        return true;
    }
    const bool has_level_margin = !isnan(options->flight_level_margin);
    switch (isfinite(limit.metres) ? limit.datum : TSTAR_DATUM_UNKNOWN) {
    case TSTAR_DATUM_AMSL:
    case TSTAR_DATUM_AGL:
        *level = (altitude_level){limit.metres + direction * options->margin,
                                  limit.datum == TSTAR_DATUM_AGL};
        return !level->is_above_ground || options->terrain;
    case TSTAR_DATUM_PRESSURE:
        const double margin =
            options->margin + (has_level_margin ? options->flight_level_margin : 0);
        *level = (altitude_level){
            amsl_from_pressure_altitude(limit.metres, options->qnh) + direction * margin, false};
        return has_level_margin || !isnan(options->qnh);
    default:
        return false;
    }
}

/* Airspace files encode the surface as a floor of 0, in any datum. */
static tstar_height get_floor(const tstar_zone_limits *limits) {
    const tstar_height floor = limits->floor;
    const bool is_surface =
        floor.datum != TSTAR_DATUM_UNKNOWN &&
        (floor.datum == TSTAR_DATUM_AGL ? floor.metres <= 0 : floor.metres == 0);
    return is_surface ? (tstar_height){TSTAR_DATUM_NONE, 0} : floor;
}

/* Encloses the altitudes that are legal anywhere near `zone`. */
static altitude_limits get_local_limits(const tstar_heights *heights, const tstar_zone *zone) {
    altitude_limits limits = heights_get_limits(heights);
    if (heights->terrain) {
        const aabb area = aabb_inflate(zone_get_bounds(zone), ZONE_TERRAIN_RADIUS_M);
        const tstar_height_range ground = terrain_get_box_bounds(heights->terrain, area);
        const double highest = min_double(ground.highest, TSTAR_TILE_GREATEST_HEIGHT);
        const double lowest = min_double(ground.lowest, highest);
        limits.amsl = interval_intersect(
            limits.amsl, (altitude_interval){lowest + limits.agl.min, highest + limits.agl.max});
    }
    return limits;
}

static bool can_pass_below(const altitude_limits *limits, altitude_level bottom) {
    return bottom.metres > -INFINITY &&
           (bottom.is_above_ground ? limits->agl.min : limits->amsl.min) <= bottom.metres;
}

static bool can_pass_above(const altitude_limits *limits, altitude_level top) {
    return top.metres < INFINITY &&
           (top.is_above_ground ? limits->agl.max : limits->amsl.max) >= top.metres;
}

/* Real files have zones with `floor` above `ceiling`, which suggests a wrong unit or datum. */
static bool are_limits_inverted(tstar_height floor, tstar_height ceiling) {
    return floor.datum != TSTAR_DATUM_NONE && floor.datum == ceiling.datum &&
           floor.metres > ceiling.metres;
}

/* The add_ functions that return a bool return false if allocation fails. */
static bool add_volume(altitude_constraints *constraints, const tstar_zone *zone, size_t index,
                       altitude_level bottom, altitude_level top) {
    const bool is_no_fly = zone->kind == TSTAR_ZONE_NO_FLY;
    const tstar_obstacle obstacle = {is_no_fly ? TSTAR_OBSTACLE_NO_FLY : TSTAR_OBSTACLE_KEEP_IN,
                                     index, nullptr};
    if (!ARRAY_PUSH(&constraints->volumes, (zone_volume){bottom, top, obstacle, {}})) {
        return false;
    }
    zone_volume *volume = &constraints->volumes.items[constraints->volumes.count - 1];
    volume->obstacle.name = zone->name ? strdup(zone->name) : nullptr;
    return (volume->obstacle.name || !zone->name) &&
           (!is_no_fly || zone_index_build(&volume->outline, zone, 1));
}

static bool add_full_height_zone(altitude_constraints *constraints, size_t index) {
    return ARRAY_PUSH(&constraints->full_height.zones, index) &&
           ARRAY_PUSH(&constraints->surface.zones, index);
}

static bool add_no_fly_zone(altitude_constraints *constraints, const tstar_heights_options *options,
                            size_t index) {
    const tstar_zone *zone = &options->map_options->zones[index];
    const tstar_height floor = get_floor(&options->limits[index]);
    const tstar_height ceiling = options->limits[index].ceiling;
    altitude_level bottom, top;
    if (!resolve_level(options, floor, -1, -INFINITY, &bottom) ||
        !resolve_level(options, ceiling, 1, INFINITY, &top) ||
        are_limits_inverted(floor, ceiling)) {
        constraints->public.incomparable_zones++;
        return add_full_height_zone(constraints, index);
    }
    const altitude_limits limits = get_local_limits(&constraints->public, zone);
    const bool is_passable_below = can_pass_below(&limits, bottom);
    if (!is_passable_below && !can_pass_above(&limits, top)) {
        return add_full_height_zone(constraints, index);
    }
    constraints->public.passable_zones++;
    return add_volume(constraints, zone, index, bottom, top) &&
           (is_passable_below || ARRAY_PUSH(&constraints->surface.zones, index));
}

/* A keep-in outline is a full-height obstacle, so the floor and ceiling can apply everywhere. */
static tstar_status add_keep_in_zone(altitude_constraints *constraints,
                                     const tstar_heights_options *options, size_t index,
                                     tstar_error *error) {
    const tstar_zone *zone = &options->map_options->zones[index];
    altitude_level floor, ceiling;
    const bool has_valid_floor =
        resolve_level(options, get_floor(&options->limits[index]), 1, -INFINITY, &floor);
    if (!has_valid_floor ||
        !resolve_level(options, options->limits[index].ceiling, -1, INFINITY, &ceiling)) {
        const char *name = zone->name ? zone->name : "";
        error_describe(error, TSTAR_SUBJECT_ZONE, index,
                       "The %s of the keep-in zone \"%.*s\" cannot be compared with an altitude. A "
                       "limit above the ground needs terrain, and a flight level needs qnh or "
                       "flight_level_margin.",
                       has_valid_floor ? "ceiling" : "floor", error_get_name_length(name), name);
        return TSTAR_INVALID_ARGUMENT;
    }
    const altitude_level bottom = {-INFINITY, false}, top = {INFINITY, false};
    const bool is_added =
        add_full_height_zone(constraints, index) &&
        (isinf(floor.metres) || add_volume(constraints, zone, index, bottom, floor)) &&
        (isinf(ceiling.metres) || add_volume(constraints, zone, index, ceiling, top));
    return is_added ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
}

static tstar_status classify_zones(altitude_constraints *constraints,
                                   const tstar_heights_options *options, tstar_error *error) {
    const tstar_map_options *map = options->map_options;
    RETURN_IF_ERROR(zones_check(map->zones, map->zone_count, error));
    for (size_t i = 0; i < map->zone_count; i++) {
        if (options->limits && map->zones[i].kind == TSTAR_ZONE_KEEP_IN) {
            RETURN_IF_ERROR(add_keep_in_zone(constraints, options, i, error));
        } else if (!(options->limits ? add_no_fly_zone(constraints, options, i)
                                     : add_full_height_zone(constraints, i))) {
            return ERROR_OUT_OF_MEMORY(error);
        }
    }
    return TSTAR_OK;
}

static tstar_status create_subset_map(zone_subset *subset, tstar_map_options options,
                                      tstar_error *error) {
    const size_t zone_count = subset->zones.count;
    const aabb bounds = {options.low, options.high};
    if (!zone_count && !options.grid && aabb_get_inset(bounds, (aabb){}) == INFINITY) {
        return TSTAR_OK;
    }
    tstar_zone *zones = calloc(zone_count + 1, sizeof *zones);
    if (!zones) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < zone_count; i++) {
        zones[i] = options.zones[subset->zones.items[i]];
    }
    options.zones = zones;
    options.zone_count = zone_count;
    const tstar_status status = tstar_map_create(&options, &subset->map, error);
    if (status != TSTAR_OK && error && error->subject == TSTAR_SUBJECT_ZONE &&
        error->index < zone_count) {
        error->index = subset->zones.items[error->index];
    }
    free(zones);
    return status;
}

static tstar_status add_obstacles(altitude_constraints *constraints,
                                  const tstar_heights_options *options, tstar_error *error) {
    RETURN_IF_ERROR(classify_zones(constraints, options, error));
    RETURN_IF_ERROR(create_subset_map(&constraints->full_height, *options->map_options, error));
    constraints->public.walls = constraints->full_height.map;
    if (constraints->surface.zones.count > constraints->full_height.zones.count) {
        RETURN_IF_ERROR(create_subset_map(&constraints->surface, *options->map_options, error));
    }
    if (!constraints->volumes.count) {
        return TSTAR_OK;
    }
    if (!bvh_allocate(&constraints->tree, constraints->volumes.count)) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < constraints->volumes.count; i++) {
        const zone_index *outline = &constraints->volumes.items[i].outline;
        constraints->tree.levels[0][i] =
            outline->zone_count ? bvh_get_bounds(&outline->tree) : UNBOUNDED_BOX;
    }
    bvh_build(&constraints->tree);
    return TSTAR_OK;
}

tstar_status tstar_heights_create(const tstar_heights_options *options, tstar_heights **heights,
                                  tstar_error *error) {
    *heights = nullptr;
    RETURN_IF_ERROR(check_options(options, error));
    altitude_constraints *constraints = malloc(sizeof *constraints);
    if (!constraints) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    *constraints = (altitude_constraints){
        .public.terrain = options->terrain,
        .frame = options->frame ? *options->frame : (tstar_frame){},
        .agl = {options->min_agl, options->max_agl},
        .amsl = {options->min_amsl, options->max_amsl},
    };
    const tstar_status status =
        options->map_options ? add_obstacles(constraints, options, error) : TSTAR_OK;
    if (status != TSTAR_OK) {
        tstar_heights_destroy(&constraints->public);
        return status;
    }
    *heights = &constraints->public;
    return TSTAR_OK;
}

static void zone_subset_free(zone_subset *subset) {
    tstar_map_destroy(subset->map);
    ARRAY_FREE(&subset->zones);
}

void tstar_heights_destroy(tstar_heights *heights) {
    if (!heights) {
        return;
    }
    altitude_constraints *constraints = (altitude_constraints *)heights;
    for (size_t i = 0; i < constraints->volumes.count; i++) {
        zone_index_free(&constraints->volumes.items[i].outline);
        free((void *)constraints->volumes.items[i].obstacle.name);
    }
    ARRAY_FREE(&constraints->volumes);
    bvh_free(&constraints->tree);
    zone_subset_free(&constraints->full_height);
    zone_subset_free(&constraints->surface);
    free(constraints);
}

const tstar_heights *heights_derive(const tstar_heights *base, altitude_limits limits,
                                    altitude_constraints *storage) {
    *storage = *heights_get_constraints(base);
    storage->agl = limits.agl;
    storage->amsl = limits.amsl;
    if (limits.ignores_zones) {
        storage->volumes.count = 0;
    }
    return &storage->public;
}

tstar_obstacle heights_get_original_obstacle(const tstar_heights *heights,
                                             tstar_obstacle obstacle) {
    if (obstacle.kind == TSTAR_OBSTACLE_NO_FLY || obstacle.kind == TSTAR_OBSTACLE_KEEP_IN) {
        obstacle.zone = heights_get_constraints(heights)->full_height.zones.items[obstacle.zone];
    }
    return obstacle;
}
