#include "service/geo/crs.h"

#include <string.h>

#include "service/base/error.h"
#include "service/base/wgs84.h"

static constexpr char WGS84_NAME[] = "EPSG:4326";

/* PROJ also finds this grid under its newer file name. */
static constexpr char EGM96_DEFINITION[] = "+proj=vgridshift +grids=egm96_15.gtx +multiplier=1";

/* Samples along each side of a box that is transformed. */
constexpr int SIDE_POINT_COUNT = 100;

static tstar_status open_context(crs *system, tstar_error *error) {
    if (!system->context && (system->context = proj_context_create())) {
        proj_context_set_enable_network(system->context, false);
        proj_log_level(system->context, PJ_LOG_NONE);
    }
    return system->context ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
}

/* Strips any vertical system and datum shift from `definition`. The caller destroys the result. */
static PJ *create_horizontal_crs(PJ_CONTEXT *context, const PJ *definition) {
    const PJ_TYPE type = proj_get_type(definition);
    if (type != PJ_TYPE_COMPOUND_CRS && type != PJ_TYPE_BOUND_CRS) {
        return proj_clone(context, definition);
    }
    PJ *inner_crs = type == PJ_TYPE_BOUND_CRS ? proj_get_source_crs(context, definition)
                                              : proj_crs_get_sub_crs(context, definition, 0);
    PJ *horizontal = inner_crs ? create_horizontal_crs(context, inner_crs) : nullptr;
    proj_destroy(inner_crs);
    return horizontal;
}

/* Returns false unless `definition` is projected or in degrees. */
static bool read_unit(crs *system, const PJ *definition) {
    PJ *horizontal = create_horizontal_crs(system->context, definition);
    PJ *axes = horizontal ? proj_crs_get_coordinate_system(system->context, horizontal) : nullptr;
    double unit = NAN; /* in metres or radians */
    if (axes) {
        proj_cs_get_axis_info(system->context, axes, 0, nullptr, nullptr, nullptr, &unit, nullptr,
                              nullptr, nullptr);
    }
    const PJ_TYPE type = horizontal ? proj_get_type(horizontal) : PJ_TYPE_UNKNOWN;
    system->in_metres = type == PJ_TYPE_PROJECTED_CRS && unit == 1;
    system->in_degrees = (type == PJ_TYPE_GEOGRAPHIC_2D_CRS || type == PJ_TYPE_GEOGRAPHIC_3D_CRS) &&
                         fabs(unit - RADIANS_PER_DEGREE) < 1e-12;
    proj_destroy(axes);
    proj_destroy(horizontal);
    return type == PJ_TYPE_PROJECTED_CRS || system->in_degrees;
}

static bool has_wgs84_ellipsoid(PJ_CONTEXT *context, const PJ *definition) {
    PJ *ellipsoid = proj_get_ellipsoid(context, definition);
    double major_m = 0, minor_m = 0;
    if (ellipsoid) {
        proj_ellipsoid_get_parameters(context, ellipsoid, &major_m, &minor_m, nullptr, nullptr);
    }
    proj_destroy(ellipsoid);
    return fabs(major_m - WGS84_EQUATORIAL_RADIUS_M) < 1 &&
           fabs(minor_m - WGS84_EQUATORIAL_RADIUS_M * (1 - WGS84_FLATTENING)) < 1;
}

/* A "ballpark" transformation assumes a zero shift between datums for which PROJ has none. Its
 * error is 1 to 2 m for satellite datums, and hundreds of metres for older ones. */
static PJ *create_wgs84_transformation(PJ_CONTEXT *context, const PJ *definition) {
    const bool allows_ballpark = has_wgs84_ellipsoid(context, definition);
    const char *const options[] = {allows_ballpark ? "ALLOW_BALLPARK=YES" : "ALLOW_BALLPARK=NO",
                                   nullptr};
    PJ *wgs84 = proj_create(context, WGS84_NAME);
    PJ *operation =
        wgs84 ? proj_create_crs_to_crs_from_pj(context, definition, wgs84, nullptr, options)
              : nullptr;
    PJ *normalized = operation ? proj_normalize_for_visualization(context, operation) : nullptr;
    proj_destroy(operation);
    proj_destroy(wgs84);
    return normalized;
}

tstar_status crs_open(crs *system, const char *name, tstar_error *error) {
    *system = (crs){.in_metres = !name};
    if (!name || strcmp(name, WGS84_NAME) == 0) {
        system->in_degrees = system->is_georeferenced = name != nullptr;
        return TSTAR_OK;
    }
    RETURN_IF_ERROR(open_context(system, error));
    PJ *definition = proj_create(system->context, name);
    if (definition && proj_is_crs(definition) && read_unit(system, definition)) {
        system->to_wgs84 = create_wgs84_transformation(system->context, definition);
    }
    system->is_georeferenced = system->to_wgs84 != nullptr;
    proj_destroy(definition);
    if (!system->is_georeferenced && !system->in_metres) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "The terrain's crs is \"%.*s\"; expected one that PROJ can transform to "
                         "WGS 84. Convert the file, as with gdalwarp -t_srs EPSG:4326 -r max.",
                         error_get_name_length(name), name);
    }
    return TSTAR_OK;
}

tstar_status crs_open_geoid(crs *system, tstar_error *error) {
    RETURN_IF_ERROR(open_context(system, error));
    system->geoid = proj_create(system->context, EGM96_DEFINITION);
    if (!system->geoid) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "Heights above the ellipsoid require the EGM96 geoid, which PROJ cannot "
                         "find. Install proj-data.");
    }
    return TSTAR_OK;
}

void crs_close(crs *system) {
    proj_destroy(system->geoid);
    proj_destroy(system->to_wgs84);
    if (system->context) {
        proj_context_destroy(system->context);
    }
    *system = (crs){};
}

static tstar_vec2 transform_point(const crs *system, PJ_DIRECTION direction, tstar_vec2 point) {
    if (!system->to_wgs84) {
        return point;
    }
    const PJ_COORD image =
        proj_trans(system->to_wgs84, direction, proj_coord(point.x, point.y, 0, HUGE_VAL));
    return (tstar_vec2){image.xy.x, image.xy.y};
}

tstar_vec2 crs_project_coordinate(const crs *system, tstar_vec2 coordinate) {
    tstar_vec2 point = transform_point(system, PJ_INV, coordinate);
    if (system->in_degrees) {
        point.x = unwrap_longitude(point.x, coordinate.x); /* PROJ may have wrapped it */
    }
    return point;
}

aabb crs_compute_coordinate_bounds(const crs *system, aabb points) {
    aabb bounds = points;
    if (system->to_wgs84 &&
        !proj_trans_bounds(system->context, system->to_wgs84, PJ_FWD, points.min.x, points.min.y,
                           points.max.x, points.max.y, &bounds.min.x, &bounds.min.y, &bounds.max.x,
                           &bounds.max.y, SIDE_POINT_COUNT)) {
        return AABB_EMPTY;
    }
    bounds.max.x += bounds.max.x < bounds.min.x ? 360 : 0;
    const double shift =
        system->in_degrees ? get_longitude_shift(bounds, aabb_get_center(points).x) : 0;
    return shift_longitudes(bounds, shift);
}

double crs_compute_geoid_height(const crs *system, tstar_vec2 point) {
    const tstar_vec2 coordinate = transform_point(system, PJ_FWD, point);
    const PJ_COORD radians =
        proj_coord(proj_torad(remainder(coordinate.x, 360)),
                   proj_torad(clamp_double(coordinate.y, -90, 90)), 0, HUGE_VAL);
    return proj_trans(system->geoid, PJ_FWD, radians).xyz.z;
}
