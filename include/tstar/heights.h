/* Altitude constraints.
 *
 * A 3-D path is its planar segments and a profile, which gives its altitude at each time. Lengths
 * and heights are in metres. At any point the aircraft is
 *
 * - at least `min_agl` above the highest ground within the clearance of it,
 * - at most `max_agl` above the ground directly below,
 * - between `min_amsl` and `max_amsl`, and
 * - `margin` or more under or over each zone within the clearance of it. */
#ifndef TSTAR_HEIGHTS_H
#define TSTAR_HEIGHTS_H

#include "tstar/terrain.h"
#include "tstar/zones.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Later versions add fields at the end, so never declare, copy or take the size of one. */
typedef struct tstar_heights_options {
    /* Infinite by default, except that `min_agl` is 0. The first two need terrain. */
    double min_agl, max_agl, min_amsl, max_amsl;
    double margin; /* the vertical clearance from a zone's floor and ceiling; 15 by default */
    /* A flight level is converted to an altitude with `qnh` (in hPa; 1013.25 if NAN), plus or minus
     * `flight_level_margin`. If both are NAN, the default, flight levels are incomparable. */
    double qnh, flight_level_margin;

    const tstar_terrain *terrain;         /* may be NULL; it must outlive the heights */
    const tstar_map_options *map_options; /* copied; NULL means no obstacles */
    const tstar_zone_limits *limits;      /* one for each of those zones, or NULL */
    const tstar_frame *frame;             /* for coordinates in messages; may be NULL */
} tstar_heights_options;

tstar_status tstar_heights_options_create(tstar_heights_options **options);
void tstar_heights_options_destroy(tstar_heights_options *options);

/* The obstacles and altitude limits in three dimensions. It is immutable, and may be shared between
 * threads. Later versions add fields at the end. */
typedef struct tstar_heights {
    const tstar_map *walls;       /* the full-height obstacles; NULL if there are none */
    const tstar_terrain *terrain; /* may be NULL */
    size_t passable_zones;        /* that a flight may pass under or over */
    size_t incomparable_zones;    /* with an incomparable limit, and so treated as full-height */
} tstar_heights;

tstar_status tstar_heights_create(const tstar_heights_options *options, tstar_heights **heights,
                                  tstar_error *error);
void tstar_heights_destroy(tstar_heights *heights);

/* A path over the ground. Its time starts at 0. A straight leg is one segment in calm air. */
typedef struct tstar_track {
    const tstar_segment *segments;
    size_t segment_count;
    tstar_vec2 wind;
    double clearance;
} tstar_track;

typedef struct tstar_profile_point {
    double time, amsl;
    double ground; /* directly below; NAN without terrain. Only ever written by the library. */
} tstar_profile_point;

/* Times increase. The altitude is linear between the points, and level beyond the ends. */
typedef struct tstar_profile {
    tstar_profile_point *points;
    size_t count;
} tstar_profile;

/* The profile must have a point. */
double tstar_profile_at(const tstar_profile *profile, double time);

/* For a profile that the library filled in. Zeroes it. */
void tstar_profile_free(tstar_profile *profile);

/* Later versions may add kinds, at the end. */
typedef enum tstar_breach_kind {
    TSTAR_BREACH_NONE,
    TSTAR_BREACH_OBSTACLE, /* a full-height obstacle, or a zone between its limits */
    TSTAR_BREACH_UNKNOWN_GROUND,
    TSTAR_BREACH_MIN_AGL,
    TSTAR_BREACH_MAX_AGL,
    TSTAR_BREACH_MIN_AMSL,
    TSTAR_BREACH_MAX_AMSL,
} tstar_breach_kind;

typedef struct tstar_breach {
    tstar_breach_kind kind;
    tstar_obstacle obstacle; /* its `zone` is an index into the map options' zones */
    double time;
    tstar_vec2 position;
    double amsl;  /* of the aircraft */
    double limit; /* the nearest altitude without this violation; NAN if there is none */
} tstar_breach;

/* The first violation of a constraint. It has no false negatives, and may report a path whose
 * margin is under a centimetre. It does not check climb rates. */
tstar_breach tstar_heights_check(const tstar_heights *heights, const tstar_track *track,
                                 const tstar_profile *profile);

/* The same for a straight leg at a constant slope. The result's `time` is the distance along it. */
tstar_breach tstar_heights_check_leg(const tstar_heights *heights, tstar_vec2 from,
                                     double from_amsl, tstar_vec2 to, double to_amsl,
                                     double clearance);

/* The minimum height of a path above the highest ground within the clearance of it, to a decimetre.
 * INFINITY without terrain, and -INFINITY over unknown ground. */
double tstar_heights_least_agl(const tstar_heights *heights, const tstar_track *track,
                               const tstar_profile *profile);

/* The minimum distance from a path to a full-height obstacle, or to a zone while it is within
 * `margin` of that zone's altitudes, to a decimetre. INFINITY if there are none. */
double tstar_heights_least_clearance(const tstar_heights *heights, const tstar_track *track,
                                     const tstar_profile *profile);

/* Any altitude from `floor` to `ceiling` is feasible from the end of the previous step until
 * `until`. */
typedef struct tstar_corridor_step {
    double until, floor, ceiling;
} tstar_corridor_step;

typedef struct tstar_corridor {
    tstar_corridor_step *steps;
    size_t count;
} tstar_corridor;

/* The floor and the ceiling along a track, in steps of about 25 m where they change. Each zone is
 * passed on the side where the profile is, or is nearer to. Where no altitude is feasible, the
 * floor is above the ceiling. `profile` must have a point. Full-height obstacles are ignored. */
tstar_status tstar_heights_corridor(const tstar_heights *heights, const tstar_track *track,
                                    const tstar_profile *profile, tstar_corridor *out,
                                    tstar_error *error);
void tstar_corridor_free(tstar_corridor *steps);

/* In metres a second. Neither is negative, and 0 means a constant altitude. */
typedef struct tstar_climb_limits {
    double max_climb_rate, max_sink_rate;
} tstar_climb_limits;

/* A feasible profile with few points for `track`, from `from_amsl` to `to_amsl`. NAN leaves either
 * unconstrained. TSTAR_NO_PATH if there is none. Full-height obstacles are ignored. */
tstar_status tstar_heights_fit(const tstar_heights *heights, const tstar_track *track,
                               tstar_climb_limits rates, double from_amsl, double to_amsl,
                               tstar_profile *profile, tstar_error *error);

#ifdef __cplusplus
}
#endif

#endif
