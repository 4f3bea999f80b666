/* The tangent graph: arcs of the discs that the clearance forms around vertices and circles, and
 * the tangents between those discs. It is built on demand, and includes any edge that is within
 * rounding error of being collision-free. Failures are recorded in the arena's budget. */
#pragma once

#include "service/base/array.h"
#include "service/base/hash_map.h"
#include "service/collision/planning_space.h"
#include "service/planners/contact/travel_time.h"
#include "service/planners/contact/visibility.h"

typedef enum tangent_state : uint8_t {
    TANGENT_UNTESTED,
    TANGENT_FREE,
    TANGENT_BLOCKED,
} tangent_state;

typedef struct tangent {
    line_segment line;
    double norm;
    double from_bearing, to_bearing; /* of its ends, from the centres of their discs */
    uint32_t ring, point;            /* the vertex at `line.to` */
    uint8_t layer;                   /* of that vertex */
    int8_t side;                     /* 1 if that vertex is on the left, else -1 */
    tangent_state state;
    /* The latest search that queued it, and the minimum cost in that search. */
    uint32_t queued_by;
    double queued_cost;
} tangent;

typedef ARRAY(tangent) tangent_list;

typedef struct graph_disc {
    uint64_t id; /* never 0 */
    obstacle_vertex shape;
    double radius;                  /* includes the clearance */
    ARRAY(double) blocked_bearings; /* an arc with free ends collides iff it contains one */
    tangent_list exits[2];          /* by side, once `has_exits` */
    bool has_exits[2];
} graph_disc;

typedef struct tangent_graph {
    const planning_space *space;
    arena *memory;
    travel_metric metric;
    const zone_index *layers[2]; /* the zones' edges and the grid's, if present */
    size_t layer_count;
    zone_index grid_index;
    double clearance; /* at least twice `tolerance`, so that edges have an interior */
    double tolerance;
    hash_map discs;
    uint32_t search_count;
    tangent_list candidates; /* a reusable buffer */
    size_t work_ns;          /* estimated */
} tangent_graph;

/* `space` must outlive `graph`. Without `includes_grid`, its bounds are still valid. Call
 * tangent_graph_close even on failure. */
bool tangent_graph_open(tangent_graph *graph, const planning_space *space, bool includes_grid,
                        arena *memory);
void tangent_graph_close(tangent_graph *graph);

/* Returns whether the computation may continue. */
static inline bool graph_charge_work(tangent_graph *graph, size_t work_ns) {
    graph->work_ns += work_ns;
    return budget_charge_work(graph->memory->budget, work_ns);
}

static inline uint64_t tangent_get_disc_id(const tangent *edge) {
    return ((uint64_t)edge->point << 1 | edge->layer) + 1;
}

/* The disc at the end of `edge`, or nullptr if allocation fails. */
graph_disc *graph_get_disc(tangent_graph *graph, const tangent *edge);

/* The tangents that leave `from` with the disc on their left (`side` 1) or right (-1). */
tangent_list *graph_get_exits(tangent_graph *graph, graph_disc *from, int side);

/* The tangents from `point`, allocated in the arena. */
tangent_list graph_find_tangents(tangent_graph *graph, tstar_vec2 point);

/* The depths around `point` with the obstacles inflated by `inflation`. */
void graph_compute_depths(tangent_graph *graph, tstar_vec2 point, double inflation,
                          depth_buffer *buffer);

/* A collision query against all of the space's obstacles, with another `clearance`. */
static inline bool graph_has_clearance(const tangent_graph *graph, line_segment line,
                                       double clearance) {
    collision_space obstacles = graph->space->obstacles;
    obstacles.clearance = clearance;
    const trajectory_segment segment = segment_from_line(line.from, line.to);
    return collision_is_segment_free(&obstacles, &segment);
}

/* Collision tests against `graph->layers`, within `graph->tolerance` so that bounds stay valid. */
bool graph_is_line_free(tangent_graph *graph, line_segment line);
bool graph_is_tangent_free(tangent_graph *graph, tangent *edge);

/* The angle of `outward` from the wind axis, in [0, 2π). */
static inline double graph_get_bearing(const tangent_graph *graph, tstar_vec2 outward) {
    const double angle = vec2_get_angle(vec2_to_frame(outward, graph->metric.wind_axis));
    return angle < 0 ? angle + FULL_TURN_RAD : angle;
}

static inline tstar_vec2 graph_get_normal(const tangent_graph *graph, double bearing) {
    return vec2_rotate(vec2_from_angle(bearing), graph->metric.wind_axis);
}

/* The angle from `from` to `to` along a circle whose centre is on `side`. */
static inline double get_swept_angle(double from, double to, int side) {
    const double angle = side * (to - from), tolerance = 1e-9;
    return angle < -tolerance                  ? angle + FULL_TURN_RAD
           : angle < FULL_TURN_RAD - tolerance ? max_double(angle, 0)
                                               : 0;
}

/* The collision-free angle along `disc` from `bearing`, which must be free. */
double disc_get_free_angle(const graph_disc *disc, double bearing, int side);
