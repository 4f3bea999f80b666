/* Obstacles in the plane: a grid of cells, zones, or both. */
#ifndef TSTAR_MAP_H
#define TSTAR_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tstar/motion.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TSTAR_GRID_MAX_SIDE 4096

/* Blocked cells are closed squares, and everything outside a grid is blocked. A grid is immutable,
 * is reference-counted, and may be shared between threads. */
typedef struct tstar_grid tstar_grid;

/* `cells` holds width × height bytes, non-zero where blocked. The first row is the northernmost. */
tstar_status tstar_grid_create(size_t width, size_t height, const uint8_t *cells, tstar_grid **grid,
                               tstar_error *error);
tstar_grid *tstar_grid_retain(tstar_grid *grid);
void tstar_grid_release(tstar_grid *grid);

size_t tstar_grid_width(const tstar_grid *grid);
size_t tstar_grid_height(const tstar_grid *grid);

/* Row 0 is the northernmost. True outside the grid. */
bool tstar_grid_blocked(const tstar_grid *grid, size_t row, size_t column);

/* The grid's memory use. */
size_t tstar_grid_bytes(const tstar_grid *grid);

/* An outer boundary or a hole, in either winding, open or closed. */
typedef struct tstar_ring {
    const tstar_vec2 *points;
    size_t point_count;
} tstar_ring;

/* A polygon, whose first ring is its outline, or a circle when it has no rings. A polygon contains
 * the points inside its outline and outside all holes, and the edges of every ring are obstacles.
 */
typedef struct tstar_shape {
    const tstar_ring *rings;
    size_t ring_count;
    tstar_vec2 center;
    double radius;
} tstar_shape;

/* TSTAR_INVALID_ARGUMENT, with the cause and the position, for an invalid polygon: rings that
 * cross, or a hole outside its outline. TSTAR_LIMIT_EXCEEDED for one too complex to check. A map
 * accepts such shapes. */
tstar_status tstar_shape_check(const tstar_shape *shape, tstar_error *error);

typedef enum tstar_zone_kind {
    TSTAR_ZONE_NO_FLY,
    TSTAR_ZONE_KEEP_IN, /* several of these intersect */
} tstar_zone_kind;

/* The union of its shapes. */
typedef struct tstar_zone {
    tstar_zone_kind kind;
    const char *name; /* for messages; may be NULL */
    const tstar_shape *shapes;
    size_t shape_count;
} tstar_zone;

/* Start from tstar_map_options_default(), since later versions may add fields. */
typedef struct tstar_map_options {
    tstar_grid *grid;        /* may be NULL; the map retains it */
    double cell_size;        /* 0 means 1 with a grid, and the planner's choice without one */
    tstar_vec2 origin;       /* the centre of the south-west cell */
    const tstar_zone *zones; /* copied */
    size_t zone_count;
    /* Flights stay between these south-west and north-east corners, which are infinite by default.
     * They bound the region in which obstacles are known, and need no clearance. */
    tstar_vec2 low, high;
} tstar_map_options;

/* A map is immutable, and may be shared between threads. Creating one cannot be cancelled. */
typedef struct tstar_map tstar_map;

tstar_map_options tstar_map_options_default(void);
tstar_status tstar_map_create(const tstar_map_options *options, tstar_map **map,
                              tstar_error *error);
void tstar_map_destroy(tstar_map *map);

/* Whether a segment's whole ground track stays more than `clearance` from every obstacle. It never
 * accepts a track that does not. It may reject one whose margin is under 1e-4: of a cell near a
 * grid's obstacles, and of the length unit near zones. A NULL map has no obstacles. */
bool tstar_map_segment_clear(const tstar_map *map, const tstar_segment *segment, tstar_vec2 wind,
                             double clearance);

/* The minimum distance from a path's ground track to any obstacle; infinite if there is none. */
double tstar_map_least_clearance(const tstar_map *map, const tstar_segment *segments,
                                 size_t segment_count, tstar_vec2 wind);

/* Later versions may add kinds, at the end. */
typedef enum tstar_obstacle_kind {
    TSTAR_OBSTACLE_NONE,
    TSTAR_OBSTACLE_NO_FLY,
    TSTAR_OBSTACLE_KEEP_IN, /* the exterior of such a zone */
    TSTAR_OBSTACLE_GRID,    /* a blocked cell, or the grid's edge */
} tstar_obstacle_kind;

typedef struct tstar_obstacle {
    tstar_obstacle_kind kind;
    size_t zone;      /* a zone's index among those that the map was made from */
    const char *name; /* a zone's, owned by the map; may be NULL */
} tstar_obstacle;

typedef struct tstar_approach {
    tstar_obstacle obstacle;
    double distance;     /* 0 when the track touches or enters the obstacle */
    size_t segment;      /* its index */
    double time;         /* into that segment */
    tstar_vec2 position; /* on the track */
} tstar_approach;

/* Where a path's ground track first comes nearest to an obstacle, and to which. If none is nearer
 * than `max_distance`, which may be INFINITY, the kind is TSTAR_OBSTACLE_NONE and the distance
 * `max_distance`. A smaller `max_distance` is faster. */
tstar_approach tstar_map_closest_approach(const tstar_map *map, const tstar_segment *segments,
                                          size_t segment_count, tstar_vec2 wind,
                                          double max_distance);

#ifdef __cplusplus
}
#endif

#endif
