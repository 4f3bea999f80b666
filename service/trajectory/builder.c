#include "service/trajectory/builder.h"

#include <assert.h>

tstar_status trajectory_begin(trajectory *path, tstar_pose start) {
    const trajectory_point point = {pose_get_position(start), NAN, 0};
    return trajectory_append(path, &(trajectory_segment){
                                       .start = point,
                                       .end = point,
                                       .heading = start.heading,
                                       .start_vertex = vertex_kind_from_pose(start),
                                       .end_vertex = VERTEX_FREE,
                                   });
}

trajectory segments_from_maneuver(const maneuver *controls, const motion_model *model,
                                  tstar_vec2 position, trajectory_segment *segments) {
    tstar_segment public_segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const tstar_pose end = maneuver_propagate(controls, model, position, public_segments);
    double time = 0;
    for (size_t i = 0; i < controls->primitive_count; i++) {
        const tstar_segment *source = &public_segments[i];
        const tstar_pose next_pose = i + 1 < controls->primitive_count ? source[1].start : end;
        segments[i] = (trajectory_segment){
            .start = {pose_get_position(source->start), NAN, time},
            .end = {pose_get_position(next_pose), NAN, time + source->duration},
            .duration = source->duration,
            .heading = source->start.heading,
            .airspeed = source->airspeed,
            .turn_rate = source->turn_rate,
            .wind = model->wind,
        };
        time += source->duration;
    }
    return trajectory_get_view(segments, controls->primitive_count);
}

control_primitive segment_get_primitive(const trajectory_segment *segment,
                                        const motion_model *model) {
    const speed_level speed = segment->airspeed == model->v_fast   ? SPEED_FAST
                              : segment->airspeed == model->v_slow ? SPEED_SLOW
                                                                   : SPEED_MEDIUM;
    return (control_primitive){(int8_t)((segment->turn_rate > 0) - (segment->turn_rate < 0)),
                               speed};
}

static tstar_status append_empty_maneuver(trajectory *path, const motion_model *model,
                                          tstar_pose end, vertex_kind end_vertex) {
    trajectory_segment *last_segment = &path->items[path->count - 1];
    if (last_segment->airspeed == 0) { /* from trajectory_begin */
        last_segment->heading = !isnan(last_segment->heading) ? last_segment->heading
                                : isnan(end.heading)          ? 0
                                                              : end.heading;
        last_segment->airspeed = model->v_fast;
        last_segment->wind = model->wind;
    }
    if (!vertex_is_fixed(end_vertex)) {
        return TSTAR_OK;
    }
    if (vertex_is_fixed(last_segment->end_vertex)) {
        const trajectory_segment segment = {.start = last_segment->end,
                                            .end = {pose_get_position(end), NAN, 0},
                                            .heading = segment_get_end_pose(last_segment).heading,
                                            .airspeed = model->v_fast,
                                            .wind = model->wind,
                                            .start_vertex = last_segment->end_vertex,
                                            .end_vertex = end_vertex};
        return trajectory_append(path, &segment);
    }
    last_segment->end.position = pose_get_position(end);
    last_segment->end_vertex = end_vertex;
    return TSTAR_OK;
}

tstar_status trajectory_append_maneuver(trajectory *path, const motion_model *model,
                                        const maneuver *controls, tstar_pose end,
                                        vertex_kind end_vertex) {
    assert(path->count > 0);
    const size_t count = controls->primitive_count;
    if (count == 0) {
        return append_empty_maneuver(path, model, end, end_vertex);
    }
    const trajectory_segment *last = &path->items[path->count - 1];
    const bool replaces_last = last->duration == 0 && !vertex_is_fixed(last->end_vertex);
    trajectory_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    segments_from_maneuver(controls, model, last->end.position, segments);
    segments[0].start_vertex = replaces_last ? last->start_vertex : last->end_vertex;
    segments[count - 1].end.position = pose_get_position(end);
    segments[count - 1].end_vertex = end_vertex;
    path->count -= replaces_last;
    return trajectory_append_segments(path, segments, count);
}
