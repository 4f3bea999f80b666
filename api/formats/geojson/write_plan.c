#include "api/formats/plan/sampler.h"
#include "api/formats/reply/values.h"

/* Writes a sequence of arrays of positions. RFC 7946 requires a split at the antimeridian. */
typedef struct line_writer {
    const tstar_frame *frame;
    json_writer json;
    plan_vertex previous;
    bool has_previous, is_split;
} line_writer;

static void write_position(json_writer *json, const char *key, const tstar_frame *frame,
                           plan_vertex vertex) {
    json_begin_array(json, key);
    buffer_append_vertex(json_begin_value(json, nullptr), frame, vertex);
    json_end_array(json);
}

static void split_at_antimeridian(line_writer *line, plan_vertex vertex) {
    const tstar_vec2 from = line->previous.coordinate;
    const double longitude = copysign(180, from.x);
    const double span = vertex.coordinate.x + 2 * longitude - from.x;
    const double fraction = span == 0 ? 0 : (longitude - from.x) / span;
    plan_vertex crossing = {{longitude, from.y + fraction * (vertex.coordinate.y - from.y)},
                            line->previous.amsl + fraction * (vertex.amsl - line->previous.amsl)};
    write_position(&line->json, nullptr, line->frame, crossing);
    json_end_array(&line->json);
    json_begin_array(&line->json, nullptr);
    crossing.coordinate.x = -longitude;
    write_position(&line->json, nullptr, line->frame, crossing);
    line->is_split = true;
}

static void add_vertex(void *context, plan_vertex vertex) {
    line_writer *line = context;
    if (line->has_previous && line->frame->geographic &&
        fabs(vertex.coordinate.x - line->previous.coordinate.x) > 180) {
        split_at_antimeridian(line, vertex);
    }
    write_position(&line->json, nullptr, line->frame, vertex);
    line->previous = vertex;
    line->has_previous = true;
}

static void begin_feature_properties(json_writer *json, const char *role) {
    json_begin_object(json, nullptr);
    json_write_string(json, "type", "Feature");
    json_begin_object(json, "properties");
    json_write_string(json, "role", role);
}

static void begin_feature_geometry(json_writer *json, const char *type) {
    json_end_object(json);
    json_begin_object(json, "geometry");
    json_write_string(json, "type", type);
}

static void end_feature(json_writer *json) {
    json_end_object(json);
    json_end_object(json);
}

/* The positions are buffered, because the geometry's type depends on whether they are split. */
static void write_track(json_writer *json, const plan_output *output) {
    api_buffer lines = {};
    line_writer line = {.frame = output->frame, .json.out = &lines};
    json_begin_array(&line.json, nullptr);
    plan_visit_vertices(output, add_vertex, &line);
    json_end_array(&line.json);

    begin_feature_properties(json, "track");
    json_write_plan_summary(json, output);
    begin_feature_geometry(json, line.is_split ? "MultiLineString" : "LineString");
    if (line.is_split) {
        json_begin_array(json, "coordinates");
        json_write_raw(json, nullptr, &lines);
        json_end_array(json);
    } else {
        json_write_raw(json, "coordinates", &lines);
    }
    end_feature(json);
    buffer_free(&lines);
}

static void write_stop(json_writer *json, const plan_output *output, size_t index) {
    const plan_stop stop = plan_get_stop(output, index);
    const plan_vertex vertex = {output->poses[index].place, plan_get_amsl(output, stop.time)};
    const double elevation = plan_get_ground_elevation(output, pose_get_position(stop.pose));
    begin_feature_properties(json, index == 0 ? "start" : stop.is_via ? "via" : "goal");
    json_write_double(json, "time", stop.time);
    json_write_pose_members(json, output->frame, stop.pose, &output->poses[index]);
    if (isfinite(vertex.amsl)) {
        json_write_fixed(json, "amsl", vertex.amsl, ALTITUDE_DECIMALS);
    }
    if (isfinite(elevation)) {
        json_write_fixed(json, "ground", elevation, ALTITUDE_DECIMALS);
    }
    begin_feature_geometry(json, "Point");
    write_position(json, "coordinates", output->frame, vertex);
    end_feature(json);
}

bool geojson_write_plan(const plan_output *output, api_buffer *out, api_problem *) {
    json_writer json = {.out = out};
    json_begin_object(&json, nullptr);
    json_write_string(&json, "type", "FeatureCollection");
    json_begin_array(&json, "features");
    write_track(&json, output);
    for (size_t i = 0; i < plan_get_stop_count(output); i++) {
        write_stop(&json, output, i);
    }
    json_end_array(&json);
    json_write_warnings(&json, output->warnings);
    json_end_object(&json);
    return true;
}
