/* A spatial index of zones, for distance and containment queries.
 *
 * GEOS's prepared geometries build their indexes lazily, so threads cannot share them. This index
 * is immutable, does not allocate in queries, and represents circles exactly. */
#pragma once

#include "service/world/bvh.h"
#include "tstar/map.h"

/* A few consecutive edges of one ring, or a whole circle. The chains of one shape are contiguous,
 * with those of its outline first. */
typedef struct edge_chain {
    uint32_t first_point; /* a circle's centre, or the first of edge_count + 1 points */
    uint32_t edge_count;  /* 0 for a circle */
    uint32_t ring;
} edge_chain;

typedef struct zone_ring {
    aabb bounds;
    double radius; /* of a circle */
    uint32_t zone;
    uint32_t outline;                 /* the ring's own index, unless it is a hole */
    uint32_t first_point, edge_count; /* the last point repeats the first */
} zone_ring;

typedef struct zone_label {
    tstar_zone_kind kind;
    char *name; /* may be nullptr */
} zone_label;

typedef struct zone_index {
    zone_label *zones;
    zone_ring *rings;
    edge_chain *chains;
    tstar_vec2 *points;
    size_t zone_count, ring_count, chain_count, point_count;
    bvh tree; /* one leaf per chain */
    size_t keep_in_count;
    aabb keep_in_bounds; /* the intersection of the keep-in zones' bounds */
} zone_index;

/* Requires one or more zones that passed zones_check. The shapes of a keep-in zone must be
 * disjoint. Returns false if allocation fails; the caller frees `index` in either case. */
[[nodiscard]] bool zone_index_build(zone_index *index, const tstar_zone *zones, size_t count);
void zone_index_free(zone_index *index);

/* Calls zone_index_build after merging the touching shapes of each keep-in zone, because their
 * common border is not an obstacle. The caller zeroes `index`, and frees it even on failure. */
[[nodiscard]] tstar_status zone_index_build_merged(zone_index *index, const tstar_zone *zones,
                                                   size_t count, tstar_error *error);

/* Rejects unknown kinds, non-finite numbers and empty shapes. */
[[nodiscard]] tstar_status zones_check(const tstar_zone *zones, size_t count, tstar_error *error);

static inline line_segment edge_chain_get_edge(const zone_index *index, const edge_chain *chain,
                                               size_t edge) {
    const tstar_vec2 *points = index->points + chain->first_point + edge;
    return (line_segment){points[0], points[1]};
}

/* The unsigned distance to the nearest boundary. If it is below `query->max_distance`, stores that
 * boundary's zone in `zone`, which may be nullptr. */
double zone_index_compute_distance(const zone_index *index, const distance_query *query,
                                   size_t *zone);

/* The unsigned distance to the boundary of one `zone`, by linear search. */
double zone_index_compute_zone_distance(const zone_index *index, size_t zone, line_segment line);

/* Whether `point` is inside a no-fly zone or outside a keep-in zone. If so, stores one such zone in
 * `zone`, which may be nullptr. The result on a boundary is unspecified. */
bool zone_index_is_forbidden(const zone_index *index, tstar_vec2 point, size_t *zone);

/* Whether the chain overlap count exceeds the limit for GEOS, which cannot be cancelled. */
bool zone_index_exceeds_complexity_limit(const zone_index *index);
