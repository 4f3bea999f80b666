/* Terrain elevation.
 *
 * A tile is one raster of heights, in degrees or in a projected grid. Terrain is one or more tiles
 * projected into the plane of a request. Each sample is the flat top of its cell, and cells are
 * closed. Heights are metres above mean sea level.
 *
 * Unknown ground, which is a void or a position outside every tile, has the height INFINITY. It
 * therefore blocks a path without a separate check. */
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
 * counts as a void. A higher one is rejected. */
#define TSTAR_TILE_LEAST_HEIGHT (-500.0)
#define TSTAR_TILE_GREATEST_HEIGHT 9000.0

/* The georeferencing of a raster. */
typedef struct tstar_tile_layout {
    size_t columns, rows;
    /* The coordinate system in any form that PROJ reads, such as "EPSG:32612". "EPSG:4326" is
     * longitude (x) and latitude (y). NULL is a local grid in metres, without georeferencing. */
    const char *crs;
    tstar_vec2 corner; /* the north-west corner of the first cell, not its centre */
    tstar_vec2 cell;   /* its width and height, both positive */
} tstar_tile_layout;

/* The extent of a raster. */
typedef struct tstar_tile_extent {
    bool in_metres;       /* its own x and y are metres, so a local request can use it */
    tstar_vec2 low, high; /* its south-west and north-east corners in those */
    bool on_globe;        /* its position on WGS 84 is known, so a geographic request can use it */
    /* Its bounding box on WGS 84. Longitudes increase eastward, and may exceed ±180. */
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
     * finite is a void. Any status but TSTAR_OK aborts tstar_tile_create, which returns it. */
    tstar_status (*read_row)(void *context, size_t row, float *samples, tstar_error *error);
    void *context;
    double unit;          /* metres in one unit of the samples; 1 by default */
    bool above_ellipsoid; /* the samples are relative to WGS 84, and EGM96 converts them to sea
                             level */
    /* A void of at most this many cells takes the height of its highest neighbour. That is an
     * estimate, too low where the void hides a summit, so the default is 0. */
    size_t fill_voids;
    /* For the heights; more gives TSTAR_LIMIT_EXCEEDED. Unlimited by default. */
    size_t max_bytes;
} tstar_tile_source;

tstar_status tstar_tile_source_create(tstar_tile_source **source);
void tstar_tile_source_destroy(tstar_tile_source *source);

/* A tile is immutable, is reference-counted, and may be shared between threads. It takes a little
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
    size_t voids, filled;   /* cells that are unknown, and that `fill_voids` filled */
    bool whole_metres;      /* every height is a whole number */
    size_t bytes;           /* the tile's memory use */
} tstar_tile_info;

/* Owned by the tile. */
const tstar_tile_info *tstar_tile_describe(const tstar_tile *tile);

/* Copies out the heights of a row, which counts from the north. */
void tstar_tile_read_row(const tstar_tile *tile, size_t row, float *heights);

/* The height of the cell that contains `coordinate`. */
double tstar_tile_ground(const tstar_tile *tile, tstar_lonlat coordinate);

/* Terrain is immutable, and may be shared between threads. It retains its tiles and copies none of
 * their heights, so its creation time is independent of their size. Where tiles overlap, a flight
 * must satisfy each one that has data there. */
typedef struct tstar_terrain tstar_terrain;

/* Without a projection the plane is the tiles' own grid, which they must share. */
tstar_status tstar_terrain_create(tstar_tile *const *tiles, size_t tile_count,
                                  const tstar_projection *projection, tstar_terrain **terrain,
                                  tstar_error *error);
void tstar_terrain_destroy(tstar_terrain *terrain);

/* The longer side of the finest tile's cells, in metres. */
double tstar_terrain_resolution(const tstar_terrain *terrain);

/* The height of the cell that contains `position`, or of the highest that meet there. */
double tstar_terrain_ground(const tstar_terrain *terrain, tstar_vec2 position);

typedef struct tstar_height_range {
    double lowest, highest;
} tstar_height_range;

/* The lowest and the highest ground within `radius` of a straight line, whose ends may be the same.
 * `highest` is INFINITY if any of that ground is unknown, and `lowest` if all of it is. No cell
 * within radius is ever left out. Under a projection, one a few decimetres beyond may be counted.
 */
tstar_height_range tstar_terrain_range(const tstar_terrain *terrain, tstar_vec2 from, tstar_vec2 to,
                                       double radius);

#ifdef __cplusplus
}
#endif

#endif
