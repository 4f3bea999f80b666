/* The zones near one route, placed in the planner's plane. A list of zones (zones.h) may be in
 * latitude and longitude, and may cover a whole country.
 *
 * Later versions add fields at the end of these structs. So never declare, copy or take the size of
 * one: use the pointers that the library gives. For places and frames, see geo.h. */
#ifndef TSTAR_SCENE_H
#define TSTAR_SCENE_H

#include "tstar/geo.h"
#include "tstar/plan.h"
#include "tstar/terrain.h"
#include "tstar/zones.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Keeps many zones placed and indexed, for later scenes in the same region of the same list. A
 * scene is the same with it or without. Any thread may use it, and it need not outlive the scenes.
 */
typedef struct tstar_scene_cache tstar_scene_cache;

tstar_status tstar_scene_cache_create(size_t byte_limit, tstar_scene_cache **cache);
void tstar_scene_cache_destroy(tstar_scene_cache *cache);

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

    const tstar_zone_filter *filter; /* may be NULL */
    tstar_scene_cache *cache;        /* may be NULL; worth giving if the zones will be used again */
} tstar_scene_request;

/* A scene never changes, and may be shared between threads. */
typedef struct tstar_scene {
    tstar_frame frame;
    const tstar_map *map;                 /* NULL in open air */
    const tstar_map_options *map_options; /* what it was made from, with the zones that are used */
    const size_t *skipped;                /* how many zones were left out, for each tstar_skip */
    const tstar_terrain *terrain;         /* NULL without tiles */
    size_t zones_used;

    /* One for each zone of `map_options`, or NULL if none has a limit. There, a no-fly zone whose
     * shapes differ in their limits is several zones in a row. The map ignores limits. */
    const tstar_zone_limits *limits;
    size_t unreadable_limits;   /* zones used that have a limit of TSTAR_DATUM_UNKNOWN */
    size_t incomparable_limits; /* other zones used whose limits the filter could not judge */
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

/* Whether a flight in the scene might come within `reach` of the places between a south-west and a
 * north-east corner. False only where the scene would have skipped a zone as far. */
bool tstar_scene_is_near(const tstar_scene *scene, tstar_vec2 low, tstar_vec2 high, double reach);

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
