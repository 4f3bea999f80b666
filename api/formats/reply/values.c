#include "api/formats/reply/values.h"

constexpr int DEGREE_DECIMALS = 11; /* about a micrometre */
constexpr int MILLISECOND_DECIMALS = 4;

void buffer_append_bearing(api_buffer *out, double degrees) {
    const double wrapped_deg = wrap_degrees(degrees);
    buffer_append_fixed(out, wrapped_deg < 360 - 1e-11 ? wrapped_deg : 0, DEGREE_DECIMALS);
}

void buffer_append_position_component(api_buffer *out, const tstar_frame *frame, double value) {
    if (frame->geographic) {
        buffer_append_fixed(out, value, DEGREE_DECIMALS);
    } else {
        buffer_append_double(out, value);
    }
}

const char *segment_get_turn_name(const tstar_segment *segment) {
    return segment->turn_rate > 0 ? "left" : segment->turn_rate < 0 ? "right" : "straight";
}

static void append_component(api_buffer *out, const tstar_frame *frame, double value,
                             bool is_echoed) {
    if (is_echoed) {
        buffer_append_exact(out, value);
    } else {
        buffer_append_position_component(out, frame, value);
    }
}

void json_write_pose_members(json_writer *json, const tstar_frame *frame, tstar_pose pose,
                             const tstar_frame_pose *requested) {
    const tstar_frame_pose computed_pose = tstar_frame_pose_from_plane(frame, pose);
    const tstar_vec2 position = requested ? requested->place : computed_pose.place;
    if (frame->geographic) {
        append_component(json_begin_value(json, "lat"), frame, position.y, requested);
        append_component(json_begin_value(json, "lon"), frame, position.x, requested);
    } else {
        append_component(json_begin_value(json, "x"), frame, position.x, requested);
        append_component(json_begin_value(json, "y"), frame, position.y, requested);
    }
    if (requested && !isnan(requested->heading_deg)) {
        json_write_exact(json, "heading_deg", requested->heading_deg);
    } else {
        buffer_append_bearing(json_begin_value(json, "heading_deg"),
                              isnan(computed_pose.heading_deg) ? 0 : computed_pose.heading_deg);
    }
}

void json_write_segment(json_writer *json, const tstar_frame *frame, const tstar_segment *segment,
                        const tstar_frame_pose *requested) {
    json_begin_object(json, nullptr);
    json_write_string(json, "turn", segment_get_turn_name(segment));
    json_write_double(json, "airspeed", segment->airspeed);
    json_write_double(json, "turn_rate_deg", fabs(segment->turn_rate) / RADIANS_PER_DEGREE);
    json_write_double(json, "duration", segment->duration);
    json_begin_object(json, "start");
    json_write_pose_members(json, frame, segment->start, requested);
    json_end_object(json);
    json_end_object(json);
}

void json_write_wind(json_writer *json, tstar_vec2 velocity) {
    const double speed = hypot(velocity.x, velocity.y);
    json_begin_object(json, "wind");
    json_write_exact(json, "east", velocity.x);
    json_write_exact(json, "north", velocity.y);
    json_write_double(json, "speed", speed);
    buffer_append_bearing(json_begin_value(json, "from_deg"),
                          speed > 0 ? atan2(-velocity.x, -velocity.y) / RADIANS_PER_DEGREE : 0);
    json_end_object(json);
}

void json_write_vehicle(json_writer *json, const tstar_parameters *parameters,
                        const tstar_vehicle *vehicle, tstar_climb_limits rates) {
    if (!parameters) {
        return;
    }
    const bool is_rate = vehicle->limit_kind == TSTAR_LIMIT_TURN_RATE;
    const double limit = is_rate ? vehicle->limit : atan(vehicle->limit / STANDARD_GRAVITY_M_S2);
    json_begin_object(json, "vehicle");
    json_write_exact(json, "v_min", vehicle->v_min);
    json_write_exact(json, "v_max", vehicle->v_max);
    json_write_significant(json, "max_climb_rate", rates.max_climb_rate, 6);
    json_write_significant(json, "max_sink_rate", rates.max_sink_rate, 6);
    json_write_significant(json, is_rate ? "max_turn_rate_deg" : "max_bank_deg",
                           limit / RADIANS_PER_DEGREE, 12);
    json_end_object(json);
}

void json_write_heights(json_writer *json, const tstar_heights *heights, double min_agl) {
    if (!heights) {
        return;
    }
    json_begin_object(json, "heights");
    json_write_uint(json, "passable_zones", heights->passable_zones);
    json_write_uint(json, "incomparable_zones", heights->incomparable_zones);
    if (isfinite(min_agl)) {
        json_write_fixed(json, "least_agl", min_agl, 1);
    }
    json_end_object(json);
}

void json_write_timing_members(json_writer *json, const tstar_stats *stats) {
    json_write_fixed(json, "solve_ms", stats->solve_seconds * 1000, MILLISECOND_DECIMALS);
    json_write_fixed(json, "total_ms", stats->total_seconds * 1000, MILLISECOND_DECIMALS);
}

void json_write_stats(json_writer *json, const tstar_stats *stats, const char *method) {
    json_begin_object(json, "stats");
    json_write_uint(json, "transitions_solved", stats->transitions_solved);
    json_write_uint(json, "transitions_reused", stats->transitions_reused);
    json_write_uint(json, "expanded", stats->expanded);
    json_write_uint(json, "search_bytes", stats->search_bytes);
    json_write_timing_members(json, stats);
    if (method) {
        json_write_string(json, "method", method);
    }
    json_end_object(json);
}

const char *zone_skip_get_code(tstar_skip reason) {
    static const char *const CODES[] = {
#define SKIP_CODE(name, code) code,
        TSTAR_SKIP_MAP(SKIP_CODE)
#undef SKIP_CODE
    };
    return CODES[reason];
}

void json_write_zone_skips(json_writer *json, const char *key, const size_t *counts) {
    json_begin_object(json, key);
    for (tstar_skip reason = 0; reason < TSTAR_SKIP_COUNT; reason++) {
        if (counts[reason]) {
            json_write_uint(json, zone_skip_get_code(reason), counts[reason]);
        }
    }
    json_end_object(json);
}

void json_write_zone_counts(json_writer *json, const tstar_scene *scene) {
    size_t skipped_count = 0;
    for (tstar_skip reason = 0; reason < TSTAR_SKIP_COUNT; reason++) {
        skipped_count += scene->skipped[reason];
    }
    if (scene->zones_used == 0 && skipped_count == 0) {
        return;
    }
    json_begin_object(json, "zones");
    json_write_uint(json, "used", scene->zones_used);
    json_write_uint(json, "skipped", skipped_count);
    json_write_zone_skips(json, "reasons", scene->skipped);
    if (scene->unreadable_limits) {
        json_write_uint(json, "unreadable_limits", scene->unreadable_limits);
    }
    json_end_object(json);
}
