/* Lists of zones, with their floors, ceilings, times and restrictions.
 *
 * Later versions add fields at the end of tstar_zone_list and tstar_zone_filter. So never declare,
 * copy or take the size of either: use the pointers that the library gives. */
#ifndef TSTAR_ZONES_H
#define TSTAR_ZONES_H

#include "tstar/map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Why a zone was left out. Later versions may add reasons, at the end. */
#define TSTAR_SKIP_MAP(X)                                                                          \
    X(FAR, "far_from_route")                                                                       \
    X(NO_GEOMETRY, "no_geometry")                                                                  \
    X(NO_AREA, "point_or_line")                                                                    \
    X(NO_RESTRICTION, "no_restriction")                                                            \
    X(RESTRICTION, "restriction_ignored")                                                          \
    X(ALTITUDE, "other_altitude")                                                                  \
    X(TIME, "other_time")                                                                          \
    X(TYPE, "type_ignored")

typedef enum tstar_skip {
#define TSTAR_SKIP_ENUMERATOR(name, code) TSTAR_SKIP_##name,
    TSTAR_SKIP_MAP(TSTAR_SKIP_ENUMERATOR)
#undef TSTAR_SKIP_ENUMERATOR
    TSTAR_SKIP_COUNT
} tstar_skip;

/* What a height counts from. Later versions may add datums, at the end. */
typedef enum tstar_datum {
    TSTAR_DATUM_NONE,     /* no height: a zone with no such limit, or a pose at any legal height */
    TSTAR_DATUM_AMSL,     /* mean sea level */
    TSTAR_DATUM_AGL,      /* the ground; a zone's floor of 0 or less is no limit */
    TSTAR_DATUM_PRESSURE, /* 1013.25 hPa, so flight level 100 is 3048 */
    TSTAR_DATUM_UNKNOWN,  /* a zone's limit that could not be read */
} tstar_datum;

typedef struct tstar_height {
    tstar_datum datum;
    double metres;
} tstar_height;

/* A no-fly zone blocks the heights between its limits, and a keep-in zone those outside them. All
 * zeros is a zone with neither. */
typedef struct tstar_zone_limits {
    tstar_height floor, ceiling;
} tstar_zone_limits;

/* In Unix seconds, and infinite at an open end. */
typedef struct tstar_period {
    double from, until;
} tstar_period;

/* A geozone's, in the words of EUROCAE ED-269. Later versions may add some, at the end. */
typedef enum tstar_restriction {
    TSTAR_RESTRICTION_UNSTATED,
    TSTAR_RESTRICTION_PROHIBITED,
    TSTAR_RESTRICTION_REQ_AUTHORISATION,
    TSTAR_RESTRICTION_CONDITIONAL,
    TSTAR_RESTRICTION_USPACE,
    TSTAR_RESTRICTION_NO_RESTRICTION,
} tstar_restriction;

#define TSTAR_ZONE_TYPE_SIZE 40

/* When a zone applies, and to whom. All zeros is always, and to all. */
typedef struct tstar_zone_rules {
    const tstar_period *periods;
    size_t period_count;
    tstar_restriction restriction;
    char type[TSTAR_ZONE_TYPE_SIZE]; /* of airspace, such as "CTR" or "FIR"; may be "" */
} tstar_zone_rules;

/* Zones whose points are places (see geo.h). In degrees, an edge is straight in longitude and
 * latitude, and a radius is in metres. A list is reference-counted, and threads may share one that
 * is finished. */
typedef struct tstar_zone_list {
    const tstar_zone *zones;       /* with open rings; they move as the list grows */
    const tstar_zone_rules *rules; /* one for each zone */
    size_t count;
    struct tstar_zone_list *base; /* whose zones count too; may be NULL */

    /* These start as the base's, so they speak for both lists. */
    size_t vertex_count; /* a circle counts as one */
    size_t *skipped;     /* how many zones were left out, for each tstar_skip */
    bool geographic;     /* set it if the zones are known to be in degrees */
    bool has_limits;     /* whether any shape was given a floor or a ceiling */

    size_t vertex_limit; /* set it to refuse more vertices than this */
} tstar_zone_list;

/* The list retains `base`, which may be NULL. */
tstar_status tstar_zone_list_create(tstar_zone_list *base, tstar_zone_list **list);
void tstar_zone_list_release(tstar_zone_list *list);

/* Begin a zone, then add its shapes. These copy what they are given, and keep the first 120 bytes
 * of a name. A failure leaves the list as it was. */
tstar_status tstar_zone_list_begin(tstar_zone_list *list, tstar_zone_kind kind, const char *name,
                                   tstar_error *error);
tstar_status tstar_zone_list_add_circle(tstar_zone_list *list, tstar_vec2 center, double radius,
                                        tstar_error *error);

/* Three or more different points, in either winding, open or closed: the outline of a new polygon,
 * or a hole in the last one. */
tstar_status tstar_zone_list_add_ring(tstar_zone_list *list, tstar_ring ring, bool is_hole,
                                      tstar_error *error);

typedef enum tstar_outline_kind {
    TSTAR_OUTLINE_POINT,                /* at `from` */
    TSTAR_OUTLINE_ARC_BETWEEN_PLACES,   /* round `center`, from `from` to `to` */
    TSTAR_OUTLINE_ARC_BETWEEN_BEARINGS, /* `radius` from `center`, from `from_deg` to `to_deg` */
} tstar_outline_kind;

/* In degrees and metres. An arc that ends where it starts is a whole circle. */
typedef struct tstar_outline_step {
    tstar_outline_kind kind;
    bool clockwise;
    tstar_vec2 from, to, center;
    double radius, from_deg, to_deg;
} tstar_outline_step;

/* A polygon on the globe whose outline has arcs. Their edges never cut into a no-fly zone, and
 * never leave a keep-in zone. */
tstar_status tstar_zone_list_add_outline(tstar_zone_list *list, const tstar_outline_step *steps,
                                         size_t count, tstar_error *error);

/* For the zone last begun. The limits go to the shapes that are added to it from now on. */
tstar_status tstar_zone_list_set_rules(tstar_zone_list *list, const tstar_zone_rules *rules,
                                       tstar_error *error);
void tstar_zone_list_set_limits(tstar_zone_list *list, tstar_zone_limits limits);

/* `shape` is one of the list's own. */
tstar_zone_limits tstar_zone_list_limits(const tstar_zone_list *list, const tstar_shape *shape);

/* Whether `count` more vertices are within the limit, to ask before gathering them. */
tstar_status tstar_zone_list_check_room(const tstar_zone_list *list, size_t count,
                                        tstar_error *error);

/* If the zone last begun got no shapes: removes it, counts it as skipped, and returns true. */
bool tstar_zone_list_drop_if_empty(tstar_zone_list *list, tstar_skip reason);

/* Whether the list, which may be NULL, and its base were given no zones, not even skipped ones. */
bool tstar_zone_list_is_empty(const tstar_zone_list *list);

/* The memory that the list holds, without its base. */
size_t tstar_zone_list_bytes(const tstar_zone_list *list);

/* What a flight will not meet, so that no-fly zones can be left out. Where a zone does not say
 * enough to be sure, it stays. */
typedef struct tstar_zone_filter {
    /* Where the flight stays, in metres. Each is compared only with limits of its own datum. */
    double min_agl, max_agl, min_amsl, max_amsl;
    /* A flight level lies where `qnh` (in hPa) puts it, give or take `flight_level_margin`. With
     * neither, it is not compared. */
    double qnh, flight_level_margin;
    tstar_period time;
    unsigned ignored_restrictions; /* 1 << each tstar_restriction */
} tstar_zone_filter;

/* A filter that leaves nothing out: its ranges are infinite, and its next two numbers NAN. */
tstar_status tstar_zone_filter_create(tstar_zone_filter **filter);
void tstar_zone_filter_destroy(tstar_zone_filter *filter);

/* Leaves out the zones of this type, in any case. */
tstar_status tstar_zone_filter_ignore_type(tstar_zone_filter *filter, const char *type);

/* Whether a no-fly zone is left out, and why, and the same for one of its shapes. The filter may be
 * NULL. */
bool tstar_zone_filter_skips(const tstar_zone_filter *filter, const tstar_zone_rules *rules,
                             tstar_skip *reason);
bool tstar_zone_filter_misses(const tstar_zone_filter *filter, tstar_zone_limits limits);

/* Whether the filter leaves out the whole of one of a list's own zones, and why. */
bool tstar_zone_list_is_filtered(const tstar_zone_list *list, size_t index,
                                 const tstar_zone_filter *filter, tstar_skip *reason);

#ifdef __cplusplus
}
#endif

#endif
