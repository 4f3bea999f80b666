#include "api/formats/plan/sampler.h"
#include "api/formats/reply/values.h"

constexpr double MAX_DEFAULT_SAMPLE_COUNT = 500;

/* The smallest of 1, 2 or 5 times a power of ten that yields at most `max_sample_count` samples. */
static double choose_interval(double duration, double max_sample_count) {
    const double min_interval = fmax(duration / fmax(max_sample_count - 2, 1), 1e-300);
    const double power = pow(10, floor(log10(min_interval)));
    return power * (min_interval <= power       ? 1
                    : min_interval <= 2 * power ? 2
                    : min_interval <= 5 * power ? 5
                                                : 10);
}

static api_buffer *begin_cell(api_buffer *out) {
    buffer_append_char(out, ',');
    return out;
}

static void write_row(plan_cursor *cursor, double time, api_buffer *out) {
    const plan_output *output = cursor->output;
    const tstar_frame *frame = output->frame;
    const tstar_pose pose = plan_cursor_advance(cursor, time);
    const tstar_segment default_segment = {.airspeed = output->options->vehicle.v_max};
    const tstar_segment *segment = output->plan->segment_count
                                       ? &output->plan->segments[cursor->segment_index]
                                       : &default_segment;
    const tstar_frame_pose frame_pose = tstar_frame_pose_from_plane(frame, pose);
    const tstar_vec2 coordinate = frame_pose.place;
    const double heading = isnan(pose.heading) ? 0 : pose.heading;
    const tstar_vec2 ground_velocity = vec2_add_scaled(
        output->options->wind, (tstar_vec2){cos(heading), sin(heading)}, segment->airspeed);
    const tstar_pose track_pose = {pose.x, pose.y, atan2(ground_velocity.y, ground_velocity.x)};
    buffer_append_double(out, time);
    buffer_append_position_component(begin_cell(out), frame,
                                     frame->geographic ? coordinate.y : coordinate.x);
    buffer_append_position_component(begin_cell(out), frame,
                                     frame->geographic ? coordinate.x : coordinate.y);
    buffer_append_bearing(begin_cell(out),
                          isnan(frame_pose.heading_deg) ? 0 : frame_pose.heading_deg);
    buffer_append_double(begin_cell(out), segment->airspeed);
    buffer_append_bearing(begin_cell(out),
                          tstar_frame_pose_from_plane(frame, track_pose).heading_deg);
    buffer_append_double(begin_cell(out), hypot(ground_velocity.x, ground_velocity.y));
    buffer_append_string(begin_cell(out), segment_get_turn_name(segment));
    buffer_append_double(begin_cell(out), fabs(segment->turn_rate) / RADIANS_PER_DEGREE);
    if (output->profile) {
        const double elevation = plan_get_ground_elevation(output, pose_get_position(pose));
        buffer_append_fixed(begin_cell(out), plan_get_amsl(output, time), ALTITUDE_DECIMALS);
        begin_cell(out);
        if (isfinite(elevation)) {
            buffer_append_fixed(out, elevation, ALTITUDE_DECIMALS);
        }
    }
    buffer_append_string(out, "\r\n");
}

bool csv_write_plan(const plan_output *output, api_buffer *out, api_problem *problem) {
    const double duration = output->plan->duration;
    const double max_count = (double)output->limits->csv_sample_count;
    double interval = output->sample_interval_s;
    if (interval == 0) {
        interval = choose_interval(duration, min_double(max_count, MAX_DEFAULT_SAMPLE_COUNT));
    }
    /* Counts the samples before `duration`. The factor excludes one caused by rounding error. */
    const double sample_count = ceil(duration / interval * (1 - 1e-12));
    if (!(sample_count < max_count)) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "interval is %g s, which for a duration of %g s exceeds the limit of "
                            "%.0f samples. Set interval to %g or more.",
                            interval, duration, max_count, choose_interval(duration, max_count));
    }
    buffer_append_string(out, output->frame->geographic ? "time,lat,lon" : "time,x,y");
    buffer_append_string(out, ",heading_deg,airspeed,track_deg,ground_speed,turn,turn_rate_deg");
    buffer_append_string(out, output->profile ? ",amsl,ground\r\n" : "\r\n");
    plan_cursor cursor = {.output = output};
    for (size_t i = 0; i < (size_t)sample_count; i++) {
        write_row(&cursor, (double)i * interval, out);
    }
    write_row(&cursor, duration, out);
    return true;
}
