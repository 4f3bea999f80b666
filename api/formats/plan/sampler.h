/* Samples of a plan, for the formats that write it as points. */
#pragma once

#include "api/formats/plan/output.h"
#include "service/base/aabb.h"

/* Interpolated altitudes and ground elevations are printed to the millimetre. */
constexpr int ALTITUDE_DECIMALS = 3;

/* The plan's state at its start, a via point or its goal. */
typedef struct plan_stop {
    tstar_pose pose;      /* in the planner's plane */
    size_t segment_index; /* of the segment that starts here */
    double time;
    bool is_via;
} plan_stop;

static inline size_t plan_get_stop_count(const plan_output *output) {
    return output->route->via_count + 2;
}

/* The stop for `output->poses[index]`. */
plan_stop plan_get_stop(const plan_output *output, size_t index);

/* Metres above mean sea level; NAN without a profile or without terrain, respectively. */
double plan_get_amsl(const plan_output *output, double time);
double plan_get_ground_elevation(const plan_output *output, tstar_vec2 position);

/* A coarse sampling of a segment, for drawing: `step` is in [0, segment_get_step_count]. */
size_t segment_get_step_count(const tstar_segment *segment);
tstar_vec2 segment_get_step_position(const tstar_segment *segment, tstar_vec2 wind, size_t step);

/* The bounding box of the step positions of all segments. */
aabb plan_compute_bounds(const plan_output *output);

/* The caller sets `output`; the other members start as zero. */
typedef struct plan_cursor {
    const plan_output *output;
    size_t segment_index; /* valid only if the plan has segments */
    double segment_start_time;
} plan_cursor;

/* The pose in the planner's plane. `time` must not decrease between calls. */
tstar_pose plan_cursor_advance(plan_cursor *cursor, double time);

typedef struct plan_vertex {
    tstar_vec2 coordinate; /* in the request's frame */
    double amsl;           /* NAN for a 2-D plan */
} plan_vertex;

typedef void vertex_visitor(void *context, plan_vertex vertex);

/* Visits the vertices of a polyline that approximates the plan in position and altitude. The first
 * and last are exactly the request's coordinates. */
void plan_visit_vertices(const plan_output *output, vertex_visitor *visit, void *context);

/* Appends "x,y" or "x,y,amsl", which is the tuple syntax of both GeoJSON and KML. */
void buffer_append_vertex(api_buffer *out, const tstar_frame *frame, plan_vertex vertex);
