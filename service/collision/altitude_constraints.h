/* The representation of a tstar_heights, and the derivation of one with other limits. */
#pragma once

#include "service/base/array.h"
#include "service/collision/altitude_set.h"
#include "service/world/zones.h"

/* The limit on the magnitude of an input altitude, from any datum. */
constexpr double MAX_ALTITUDE_M = 1e5;

typedef struct altitude_level {
    double metres;
    bool is_above_ground; /* otherwise above sea level */
} altitude_level;

/* Blocks the altitudes strictly between `bottom` and `top`, which include the margin. */
typedef struct zone_volume {
    altitude_level bottom, top;
    tstar_obstacle obstacle;
    zone_index outline; /* empty for a keep-in zone's floor or ceiling, which applies everywhere */
} zone_volume;

/* A map of some of the caller's zones. */
typedef struct zone_subset {
    tstar_map *map;      /* nullptr if it would have neither obstacles nor bounds */
    ARRAY(size_t) zones; /* the caller's index of each zone of `map` */
} zone_subset;

/* The members are private to service/collision. */
typedef struct altitude_constraints {
    tstar_heights public;
    tstar_frame frame;
    altitude_interval agl, amsl;
    zone_subset full_height, surface;
    ARRAY(zone_volume) volumes;
    bvh tree; /* one leaf per volume */
} altitude_constraints;

static inline const altitude_constraints *heights_get_constraints(const tstar_heights *heights) {
    return (const altitude_constraints *)heights;
}

typedef struct altitude_limits {
    altitude_interval agl, amsl;
    bool ignores_zones; /* those with a floor or a ceiling; `walls` is not affected */
} altitude_limits;

/* Permits any altitude, even below the ground. Unknown ground remains a violation. */
constexpr altitude_limits NO_ALTITUDE_LIMITS = {.agl = {-INFINITY, INFINITY},
                                                .amsl = {-INFINITY, INFINITY}};

static inline altitude_limits heights_get_limits(const tstar_heights *heights) {
    const altitude_constraints *constraints = heights_get_constraints(heights);
    return (altitude_limits){.agl = constraints->agl, .amsl = constraints->amsl};
}

/* Raises both minima by `floor_margin`, and lowers both maxima by `ceiling_margin`. */
static inline altitude_limits altitude_limits_shrink(altitude_limits limits, double floor_margin,
                                                     double ceiling_margin) {
    limits.agl =
        (altitude_interval){limits.agl.min + floor_margin, limits.agl.max - ceiling_margin};
    limits.amsl =
        (altitude_interval){limits.amsl.min + floor_margin, limits.amsl.max - ceiling_margin};
    return limits;
}

/* Returns `base` with other `limits`, in constant time. The result is in `storage` and borrows from
 * `base`, so do not destroy it. A zone that blocks every altitude within the limits of `base`
 * remains a full-height obstacle under wider ones. */
const tstar_heights *heights_derive(const tstar_heights *base, altitude_limits limits,
                                    altitude_constraints *storage);

/* The full-height obstacles and the zones that cannot be passed below, or nullptr if there are none
 * of the latter. */
static inline const tstar_map *heights_get_surface_map(const tstar_heights *heights) {
    return heights_get_constraints(heights)->surface.map;
}

/* Whether any zone blocks some altitudes but not all. */
static inline bool heights_has_zone_volumes(const tstar_heights *heights) {
    return heights_get_constraints(heights)->volumes.count > 0;
}

/* Converts the `zone` of an obstacle of `heights->walls` to the caller's index. */
tstar_obstacle heights_get_original_obstacle(const tstar_heights *heights, tstar_obstacle obstacle);

/* The frame of coordinates in messages. */
static inline const tstar_frame *heights_get_frame(const tstar_heights *heights) {
    return &heights_get_constraints(heights)->frame;
}
