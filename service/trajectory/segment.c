#include "service/trajectory/segment.h"

trajectory_segment segment_from_controls(const tstar_segment *controls, tstar_vec2 wind,
                                         double start_time) {
    const tstar_pose end = tstar_segment_pose_at(controls, wind, controls->duration);
    return (trajectory_segment){
        .start = {pose_get_position(controls->start), NAN, start_time},
        .end = {pose_get_position(end), NAN, start_time + controls->duration},
        .duration = controls->duration,
        .heading = controls->start.heading,
        .airspeed = controls->airspeed,
        .turn_rate = controls->turn_rate,
        .wind = wind,
    };
}

tstar_segment segment_get_controls(const trajectory_segment *segment) {
    const tstar_vec2 start = segment->start.position;
    tstar_segment controls = {{start.x, start.y, segment->heading},
                              segment->airspeed,
                              segment->turn_rate,
                              segment->duration};
    if (segment_is_sampled(segment)) {
        const tstar_vec2 air_offset = vec2_add_scaled(vec2_sub(segment->end.position, start),
                                                      segment->wind, -segment->duration);
        controls.start.heading = vec2_get_angle(air_offset);
        controls.airspeed =
            segment->duration > 0 ? vec2_get_length(air_offset) / segment->duration : 0;
    }
    return controls;
}

trajectory_point segment_get_point(const trajectory_segment *segment, double elapsed) {
    if (elapsed >= segment->duration) {
        return segment->end;
    }
    trajectory_point point =
        point_interpolate(segment->start, segment->end, elapsed / segment->duration);
    point.time = segment->start.time + elapsed;
    if (segment->turn_rate != 0) {
        const tstar_segment controls = segment_get_controls(segment);
        point.position =
            pose_get_position(tstar_segment_pose_at(&controls, segment->wind, elapsed));
    }
    return point;
}

trajectory_segment segment_slice(const trajectory_segment *segment, double from, double until) {
    trajectory_segment part = *segment;
    part.duration = until - from;
    if (from > 0) {
        part.start = segment_get_point(segment, from);
        part.heading = wrap_angle(segment->heading + segment->turn_rate * from);
        part.start_vertex = VERTEX_CLIMB_CHANGE;
    }
    if (until < segment->duration) {
        part.end = segment_get_point(segment, until);
        part.end_vertex = VERTEX_CLIMB_CHANGE;
    }
    return part;
}
