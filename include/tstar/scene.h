/* Planning round zones as people hold them: in latitude and longitude, and over a whole country.
 *
 *     tstar_zone_list    the zones, gathered once
 *     tstar_scene        those near one route, placed in the planner's plane
 *
 * Later versions add fields at the end of these structs. So never declare, copy or take the size of
 * one: use the pointers that the library gives. For places and frames, see geo.h. */
#ifndef TSTAR_SCENE_H
#define TSTAR_SCENE_H

#include "tstar/geo.h"
#include "tstar/plan.h"
#include "tstar/terrain.h"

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
    X(TIME, "other_time")

typedef enum tstar_skip {
#define TSTAR_SKIP_ENUMERATOR(name, code) TSTAR_SKIP_##name,
    TSTAR_SKIP_MAP(TSTAR_SKIP_ENUMERATOR)
#undef TSTAR_SKIP_ENUMERATOR
    TSTAR_SKIP_COUNT
} tstar_skip;

/* Zones whose points are places. In degrees, an edge is straight in longitude and latitude, and a
 * radius is in metres. A list is reference-counted, and threads may share one that is finished. */
typedef struct tstar_zone_list {
    const tstar_zone *zones; /* with open rings; they move as the list grows */
    size_t count;
    struct tstar_zone_list *base; /* whose zones count too; may be NULL */

    /* These start as the base's, so they speak for both lists. */
    size_t vertex_count; /* a circle counts as one */
    size_t *skipped;     /* how many zones were left out, for each tstar_skip */
    bool geographic;     /* set it if the zones are known to be in degrees */

    size_t vertex_limit; /* set it to refuse more vertices than this */
} tstar_zone_list;

/* The list retains `base`, which may be NULL. */
tstar_status tstar_zone_list_create(tstar_zone_list *base, tstar_zone_list **list);
void tstar_zone_list_release(tstar_zone_list *list);

/* Begin a zone, then add its shapes. These copy what they are given, and keep the first 120 bytes
 * of a name. After a failure, the list is fit only to be released. */
tstar_status tstar_zone_list_begin(tstar_zone_list *list, tstar_zone_kind kind, const char *name,
                                   tstar_error *error);
tstar_status tstar_zone_list_add_circle(tstar_zone_list *list, tstar_vec2 center, double radius,
                                        tstar_error *error);

/* Three or more different points, in either winding, open or closed: the outline of a new polygon,
 * or a hole in the last one. */
tstar_status tstar_zone_list_add_ring(tstar_zone_list *list, tstar_ring ring, bool is_hole,
                                      tstar_error *error);

/* Whether `count` more vertices are within the limit, to ask before gathering them. */
tstar_status tstar_zone_list_check_room(const tstar_zone_list *list, size_t count,
                                        tstar_error *error);

/* If the zone last begun got no shapes: removes it, counts it as skipped, and returns true. */
bool tstar_zone_list_drop_if_empty(tstar_zone_list *list, tstar_skip reason);

/* Whether the list, which may be NULL, and its base were given no zones, not even skipped ones. */
bool tstar_zone_list_is_empty(const tstar_zone_list *list);

/* The memory that the list holds, without its base. */
size_t tstar_zone_list_bytes(const tstar_zone_list *list);

/* What it points to stays the caller's, and must last until tstar_scene_create returns. */
typedef struct tstar_scene_request {
    bool geographic;
    const tstar_vec2 *places; /* one or more: all that flights will start at, pass or end at */
    size_t place_count;

    /* For the vehicle, the clearance on the ground, the time limit and the signal to stop. */
    const tstar_plan_options *options;
    double margin; /* the most by which any plan will ask for more clearance than that */

    tstar_zone_list *zones;   /* may be NULL */
    tstar_grid *grid;         /* may be NULL; its rows run east from `origin` */
    double cell_size;         /* as in tstar_map_options */
    const tstar_vec2 *origin; /* a place; may be NULL, except with a geographic grid */

    tstar_tile *const *tiles; /* of terrain, which the scene retains */
    size_t tile_count;
} tstar_scene_request;

/* A scene never changes, and may be shared between threads. */
typedef struct tstar_scene {
    tstar_frame frame;
    const tstar_map *map;                 /* NULL in open air */
    const tstar_map_options *map_options; /* what it was made from, with the zones that are used */
    const size_t *skipped;                /* how many zones were left out, for each tstar_skip */
    const tstar_terrain *terrain;         /* NULL without tiles */
} tstar_scene;

/* All zeros. The caller must set the places and the options. */
tstar_status tstar_scene_request_create(tstar_scene_request **request);
void tstar_scene_request_destroy(tstar_scene_request *request);

/* Zones far from the places are skipped, and the map then confines flights to where none of them
 * lies. An invalid no-fly polygon is filled in, with a warning. An invalid keep-in one is refused.
 */
tstar_status tstar_scene_create(const tstar_scene_request *request, tstar_scene **scene,
                                tstar_warnings *warnings, tstar_error *error);
void tstar_scene_destroy(tstar_scene *scene);

/* Gives the options the scene's map, and brings their wind and clearance into the plane. */
void tstar_scene_apply(const tstar_scene *scene, tstar_plan_options *options);

/* The plane stretches lengths a little. The first gives the clearance there that keeps `clearance`
 * on the ground. The second gives the clearance on the ground that a distance there assures. */
double tstar_scene_plane_clearance(const tstar_scene *scene, double clearance);
double tstar_scene_ground_clearance(const tstar_scene *scene, double distance);

#ifdef __cplusplus
}
#endif

#endif
