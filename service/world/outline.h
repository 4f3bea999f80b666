/* Iteration over the vertices, circles and edges of a map's obstacles. */
#pragma once

#include "tstar/map.h"

typedef enum outline_kind {
    OUTLINE_DISC, /* a no-fly circle centred on `from`, or a vertex if `radius` is 0 */
    OUTLINE_RING, /* a keep-in circle centred on `from` */
    OUTLINE_EDGE, /* a straight edge; the obstacle may be on either side */
} outline_kind;

typedef struct outline_feature {
    outline_kind kind;
    tstar_vec2 from, to;
    double radius;
} outline_feature;

typedef struct outline_query {
    tstar_vec2 from, to;
    double search_radius;
    bool includes_edges;
    void (*visit)(void *context, const outline_feature *feature);
    void *context;
} outline_query;

/* Visits a superset of the features within `search_radius` of the segment from `from` to `to`. */
void outline_visit_features(const tstar_map *map, const outline_query *query);
