#include "api/formats/plan/sampler.h"

#include "api/formats/reply/values.h"

/* This angle keeps the polyline within 0.00016 turn radii of the exact track. */
constexpr double MAX_VERTEX_TURN_RAD = 2 * RADIANS_PER_DEGREE;

/* GeoJSON edges are straight in degrees. At this length, that deflects an edge by 5 mm times the
 * tangent of the latitude. */
constexpr double MAX_EDGE_LENGTH_M = 500;
constexpr double MAX_SEGMENT_VERTEX_COUNT = 4096;

/* A profile point this close to another vertex is merged with it. */
constexpr double TIME_TOLERANCE_S = 1e-6;

constexpr double MAX_STEP_TURN_RAD = 4 * RADIANS_PER_DEGREE;
constexpr double MAX_SEGMENT_STEP_COUNT = 360;

plan_stop plan_get_stop(const plan_output *output, size_t index) {
    const tstar_plan *plan = output->plan;
    plan_stop stop = {plan->end, plan->segment_count, plan->duration,
                      index > 0 && index <= output->route->via_count};
    if (index == 0 || stop.is_via) {
        stop.segment_index = stop.is_via ? plan->via_segments[index - 1] : 0;
    }
    if (stop.segment_index < plan->segment_count) {
        stop.pose = plan->segments[stop.segment_index].start;
        stop.time = 0;
        for (size_t i = 0; i < stop.segment_index; i++) {
            stop.time += plan->segments[i].duration;
        }
    }
    return stop;
}

double plan_get_amsl(const plan_output *output, double time) {
    return output->profile ? tstar_profile_at(output->profile, time) : NAN;
}

double plan_get_ground_elevation(const plan_output *output, tstar_vec2 position) {
    return output->scene->terrain ? tstar_terrain_ground(output->scene->terrain, position) : NAN;
}

size_t segment_get_step_count(const tstar_segment *segment) {
    const double turn_angle = fabs(segment->turn_rate) * segment->duration;
    return 1 + (size_t)fmin(turn_angle / MAX_STEP_TURN_RAD, MAX_SEGMENT_STEP_COUNT);
}

tstar_vec2 segment_get_step_position(const tstar_segment *segment, tstar_vec2 wind, size_t step) {
    const double time = segment->duration * (double)step / (double)segment_get_step_count(segment);
    return pose_get_position(tstar_segment_pose_at(segment, wind, time));
}

aabb plan_compute_bounds(const plan_output *output) {
    aabb bounds = aabb_add_point(AABB_EMPTY, pose_get_position(output->plan->end));
    for (size_t i = 0; i < output->plan->segment_count; i++) {
        const tstar_segment *segment = &output->plan->segments[i];
        for (size_t step = 0; step < segment_get_step_count(segment); step++) {
            bounds = aabb_add_point(
                bounds, segment_get_step_position(segment, output->options->wind, step));
        }
    }
    return bounds;
}

tstar_pose plan_cursor_advance(plan_cursor *cursor, double time) {
    const tstar_plan *plan = cursor->output->plan;
    while (cursor->segment_index + 1 < plan->segment_count &&
           (time >= plan->duration ||
            time >= cursor->segment_start_time + plan->segments[cursor->segment_index].duration)) {
        cursor->segment_start_time += plan->segments[cursor->segment_index++].duration;
    }
    if (time >= plan->duration) {
        return plan->end;
    }
    return tstar_segment_pose_at(&plan->segments[cursor->segment_index],
                                 cursor->output->options->wind, time - cursor->segment_start_time);
}

static size_t get_vertex_count(const plan_output *output, const tstar_segment *segment) {
    double vertex_count = fabs(segment->turn_rate) * segment->duration / MAX_VERTEX_TURN_RAD;
    if (output->frame->geographic) {
        const double max_ground_speed = segment->airspeed + hypot(output->wind.x, output->wind.y);
        vertex_count = fmax(vertex_count, max_ground_speed * segment->duration / MAX_EDGE_LENGTH_M);
    }
    return (size_t)fmin(fmax(ceil(vertex_count), 1), MAX_SEGMENT_VERTEX_COUNT);
}

typedef struct vertex_iterator {
    plan_cursor cursor;
    size_t profile_index; /* of the next profile point */
    vertex_visitor *visit;
    void *context;
} vertex_iterator;

static tstar_vec2 sample_coordinate(plan_cursor *cursor, double time) {
    return tstar_frame_from_plane(cursor->output->frame,
                                  pose_get_position(plan_cursor_advance(cursor, time)));
}

/* Visits profile points before `time`, then the vertex at `time`, which is `requested` if set. */
static void visit_vertices_until(vertex_iterator *iterator, double time,
                                 const tstar_frame_pose *requested) {
    plan_cursor *cursor = &iterator->cursor;
    const tstar_profile *profile = cursor->output->profile;
    while (profile && iterator->profile_index < profile->count &&
           profile->points[iterator->profile_index].time < time + TIME_TOLERANCE_S) {
        const tstar_profile_point point = profile->points[iterator->profile_index++];
        if (point.time < time - TIME_TOLERANCE_S) {
            iterator->visit(iterator->context,
                            (plan_vertex){sample_coordinate(cursor, point.time), point.amsl});
        }
    }
    const tstar_vec2 coordinate = requested ? requested->place : sample_coordinate(cursor, time);
    iterator->visit(iterator->context,
                    (plan_vertex){coordinate, plan_get_amsl(cursor->output, time)});
}

void plan_visit_vertices(const plan_output *output, vertex_visitor *visit, void *context) {
    const tstar_plan *plan = output->plan;
    vertex_iterator iterator = {.cursor.output = output, .visit = visit, .context = context};
    visit_vertices_until(&iterator, 0, &output->poses[0]);
    double start_time = 0;
    for (size_t i = 0; i < plan->segment_count; i++) {
        const double duration = plan->segments[i].duration;
        const size_t vertex_count = get_vertex_count(output, &plan->segments[i]);
        for (size_t step = i == 0 ? 1 : 0; step < vertex_count; step++) {
            visit_vertices_until(
                &iterator, start_time + duration * (double)step / (double)vertex_count, nullptr);
        }
        start_time += duration;
    }
    visit_vertices_until(&iterator, plan->duration,
                         &output->poses[plan_get_stop_count(output) - 1]);
}

void buffer_append_vertex(api_buffer *out, const tstar_frame *frame, plan_vertex vertex) {
    buffer_append_position_component(out, frame, vertex.coordinate.x);
    buffer_append_char(out, ',');
    buffer_append_position_component(out, frame, vertex.coordinate.y);
    if (!isnan(vertex.amsl)) {
        buffer_append_char(out, ',');
        buffer_append_fixed(out, vertex.amsl, ALTITUDE_DECIMALS);
    }
}
