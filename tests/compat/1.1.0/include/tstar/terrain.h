/* The height of the ground.
 *
 * A tile is one raster of heights, in degrees or in a projected grid. Terrain is one or more tiles
 * placed in the plane of a request. Each sample is the flat top of its cell, and cells are closed.
 * Heights are metres above mean sea level.
 *
 * Unknown ground, which is a void or a place off every tile, has the height INFINITY. So it blocks
 * a flight with no test of its own. */
#ifndef TSTAR_TERRAIN_H
#define TSTAR_TERRAIN_H

#include <stdbool.h>
#include <stddef.h>

#include "tstar/geo.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TSTAR_TILE_MAX_SIDE 65536
#define TSTAR_TERRAIN_MAX_TILES 64

/* No land lies outside these heights. A lower sample is the sea bed or a mark for no data, and
 * counts as a void. A higher one is refused. */
#define TSTAR_TILE_LEAST_HEIGHT (-500.0)
#define TSTAR_TILE_GREATEST_HEIGHT 9000.0

/* Where a raster's cells lie. */
typedef struct tstar_tile_layout {
    size_t columns, rows;
    /* The coordinate system in any form that PROJ reads, such as "EPSG:32612". "EPSG:4326" is
     * longitude (x) and latitude (y). NULL is a grid in metres with no place on the globe. */
    const char *crs;
    tstar_vec2 corner; /* the north-west corner of the first cell, not its centre */
    tstar_vec2 cell;   /* its width and height, both positive */
} tstar_tile_layout;

/* Where a raster's cells lie as a whole. */
typedef struct tstar_tile_extent {
    bool in_metres;       /* its own x and y are metres, so a local request can use it */
    tstar_vec2 low, high; /* its south-west and north-east corners in those */
    bool on_globe;        /* its place on WGS 84 is known, so a geographic request can use it */
    /* Corners of a box round it there. Longitudes rise eastward, and may pass ±180 to do so. */
    tstar_lonlat south_west, north_east;
    tstar_vec2 resolution; /* a cell's width and height in metres, at the middle */
} tstar_tile_extent;

/* For choosing tiles before their heights are read. */
tstar_status tstar_tile_locate(const tstar_tile_layout *layout, tstar_tile_extent *extent,
                               tstar_error *error);

/* Later versions add fields at the end, so never declare, copy or take the size of one. */
typedef struct tstar_tile_source {
    tstar_tile_layout layout;
    /* Called once for each row, from the north, to give its samples from the west. One that is not
     * finite is a void. Any status but TSTAR_OK ends the work, and is passed on. */
    tstar_status (*read_row)(void *context, size_t row, float *samples, tstar_error *error);
    void *context;
    double unit;          /* metres in one unit of the samples; 1 by default */
    bool above_ellipsoid; /* the samples count from WGS 84, and EGM96 brings them to sea level */
    /* A void of at most this many cells takes the height of its highest neighbour. That is a guess,
     * too low where the void hides a summit, so the default is 0. */
    size_t fill_voids;
    size_t
        max_bytes; /* for the heights; past it comes TSTAR_LIMIT_EXCEEDED. No limit by default. */
} tstar_tile_source;

tstar_status tstar_tile_source_create(tstar_tile_source **source);
void tstar_tile_source_destroy(tstar_tile_source *source);

/* A tile never changes, is reference-counted, and may be shared between threads. It takes a little
 * over 2 bytes a cell if every height is a whole number of metres, and otherwise a little over 4.
 */
typedef struct tstar_tile tstar_tile;

tstar_status tstar_tile_create(const tstar_tile_source *source, tstar_tile **tile,
                               tstar_error *error);
tstar_tile *tstar_tile_retain(tstar_tile *tile);
void tstar_tile_release(tstar_tile *tile);

/* Later versions add fields at the end. */
typedef struct tstar_tile_info {
    tstar_tile_layout layout;
    tstar_tile_extent extent;
    double lowest, highest; /* of the known ground */
    size_t voids, filled;   /* cells that are unknown, and that were so until `fill_voids` */
    bool whole_metres;      /* every height is a whole number */
    size_t bytes;           /* the memory that the tile holds */
} tstar_tile_info;

/* Owned by the tile. */
const tstar_tile_info *tstar_tile_describe(const tstar_tile *tile);

/* Copies out the heights of a row, which counts from the north. */
void tstar_tile_read_row(const tstar_tile *tile, size_t row, float *heights);

/* The height of the cell that holds a place. */
double tstar_tile_ground(const tstar_tile *tile, tstar_lonlat place);

/* Terrain never changes, and may be shared between threads. It retains its tiles and copies none of
 * their heights, so it is quick to make whatever their size. Where tiles overlap, a flight must
 * suit each one that knows the ground there. */
typedef struct tstar_terrain tstar_terrain;

/* Without a projection the plane is the tiles' own grid, which they must share. */
tstar_status tstar_terrain_create(tstar_tile *const *tiles, size_t tile_count,
                                  const tstar_projection *projection, tstar_terrain **terrain,
                                  tstar_error *error);
void tstar_terrain_destroy(tstar_terrain *terrain);

/* The longer side of the finest tile's cells, in metres. */
double tstar_terrain_resolution(const tstar_terrain *terrain);

/* The height of the cell that holds a position, or of the highest that meet there. */
double tstar_terrain_ground(const tstar_terrain *terrain, tstar_vec2 position);

typedef struct tstar_height_range {
    double lowest, highest;
} tstar_height_range;

/* The lowest and the highest ground within `reach` of a straight line, whose ends may be the same.
 * `highest` is INFINITY if any of that ground is unknown, and `lowest` if all of it is. No cell
 * within reach is ever left out. Under a projection, one a few decimetres beyond may be counted. */
tstar_height_range tstar_terrain_range(const tstar_terrain *terrain, tstar_vec2 from, tstar_vec2 to,
                                       double reach);

#ifdef __cplusplus
}
#endif

#endif
