/* A hillshade image of terrain, lit from the north-west and tinted by elevation. */
#pragma once

#include "api/base/buffer.h"
#include "service/base/aabb.h"

typedef struct hillshade_view {
    aabb area;                  /* north is up */
    tstar_vec2 metres_per_unit; /* of the x and y of `area` */
    double cell_size_m;         /* of the terrain; the minimum pixel size */
    size_t max_side_px;
    double (*get_elevation)(const void *context, tstar_vec2 point); /* INFINITY where unknown */
    const void *context;
} hillshade_view;

/* Appends a PNG, which is transparent where the elevation is unknown. */
void hillshade_write_png(const hillshade_view *view, api_buffer *out);
