#include "api/formats/reply/values.h"

#include "api/formats/parameters/parameters.h"
#include "service/base/mavlink.h"

/* The ground elevation under a track is sampled at this many equal steps, for plotting. */
constexpr int GROUND_STEP_COUNT = 500;

static void write_track(json_writer *json, const tstar_prediction *prediction) {
    const size_t point_count = prediction->track.count;
    json_begin_object(json, "track");
    json_write_string(json, "type", "LineString");
    json_begin_array(json, "coordinates");
    /* A single point is repeated, because a LineString has zero points or at least two. */
    for (size_t i = 0; i < point_count + (point_count == 1); i++) {
        const tstar_track_point *point = &prediction->track.items[i % point_count];
        json_begin_array(json, nullptr);
        json_write_fixed(json, nullptr, point->place.x, MAV_DEGREE_DECIMALS);
        json_write_fixed(json, nullptr, point->place.y, MAV_DEGREE_DECIMALS);
        json_write_fixed(json, nullptr, point->altitude, 1);
        json_end_array(json);
    }
    json_end_array(json);
    json_end_object(json);
}

static void write_ground(json_writer *json, const tstar_scene *scene,
                         const tstar_prediction *prediction) {
    const tstar_track_point *points = prediction->track.items;
    tstar_vec2 from = tstar_frame_to_plane(&scene->frame, points[0].place), to = from;
    double length = 0;
    for (size_t i = 1; i < prediction->track.count; i++) {
        const tstar_vec2 position = tstar_frame_to_plane(&scene->frame, points[i].place);
        length += vec2_get_length(vec2_sub(position, to));
        to = position;
    }
    to = from;
    size_t next_index = 1;
    double end_distance = 0; /* along the track, at `to` */
    json_begin_array(json, "ground");
    for (int step = 0; step <= GROUND_STEP_COUNT; step++) {
        const double distance = length * step / GROUND_STEP_COUNT;
        while (end_distance < distance && next_index < prediction->track.count) {
            from = to;
            to = tstar_frame_to_plane(&scene->frame, points[next_index++].place);
            end_distance += vec2_get_length(vec2_sub(to, from));
        }
        const tstar_vec2 reverse_edge = vec2_sub(from, to);
        const double fraction =
            end_distance > distance ? (end_distance - distance) / vec2_get_length(reverse_edge) : 0;
        const tstar_vec2 position = vec2_add_scaled(to, reverse_edge, fraction);
        json_write_fixed(json, nullptr, tstar_terrain_ground(scene->terrain, position), 1);
    }
    json_end_array(json);
}

static void write_items(json_writer *json, const tstar_mission_result *result) {
    json_begin_array(json, "items");
    for (size_t i = 0; i < result->mission->list.count; i++) {
        const tstar_item *item = &result->mission->list.items[i];
        const tstar_vec2 coordinate = tstar_mission_item_place(result->mission, item);
        json_begin_object(json, nullptr);
        json_write_double(json, "command", item->command);
        json_write_fixed(json, "time", result->predicted->items[i].time, 1);
        json_write_fixed(json, "miss", result->predicted->items[i].miss, 1);
        if (!isnan(coordinate.x)) {
            json_write_coordinate(json, "place", coordinate);
        }
        if (item->origin != TSTAR_ITEM_NEW) {
            json_write_uint(json, "number", item->number);
        }
        json_end_object(json);
    }
    json_end_array(json);
}

void json_write_prediction(json_writer *json, const tstar_mission_result *result,
                           const tstar_mission_options *options, const tstar_vehicle *vehicle,
                           const tstar_scene *scene) {
    const tstar_prediction *prediction = result->predicted;
    const assumption_list assumptions =
        list_assumed_parameters(options->parameters, options->autopilot, vehicle);
    json_begin_object(json, "predicted");
    json_write_fixed(json, "duration", prediction->duration, 3);
    json_write_fixed(json, "length", prediction->length, 1);
    json_write_fixed(json, "least_clearance", prediction->least_clearance, 2);
    if (prediction->least_agl < INFINITY) {
        json_write_fixed(json, "least_agl", prediction->least_agl, 1);
    }
    json_begin_object(json, "assumed");
    for (size_t i = 0; i < assumptions.count; i++) {
        json_write_significant(json, assumptions.items[i].name, assumptions.items[i].value, 4);
    }
    json_end_object(json);
    write_items(json, result);
    write_track(json, prediction);
    if (scene->terrain && prediction->track.count > 0) {
        write_ground(json, scene, prediction);
    }
    json_end_object(json);
}

static void write_findings(json_writer *json, const tstar_findings *findings, bool are_changes) {
    for (size_t i = 0; i < findings->count; i++) {
        const tstar_finding *finding = findings->items[i];
        json_begin_object(json, nullptr);
        json_write_string(json, are_changes ? "kind" : "reason", finding->code);
        json_write_string(json, "detail", finding->detail);
        json_write_uint(json, "from", finding->from);
        json_write_uint(json, "to", finding->to);
        if (finding->zone) {
            json_write_string(json, "zone", finding->zone);
        }
        if (!isnan(finding->place.x)) {
            json_write_coordinate(json, "place", finding->place);
        }
        if (!isnan(finding->distance)) {
            json_write_fixed(json, "distance", floor(10 * finding->distance) / 10, 1);
        }
        if (are_changes) {
            json_write_uint(json, "items_added", finding->items_added);
            json_write_fixed(json, "length_added", finding->length_added, 1);
        }
        json_end_object(json);
    }
}

void json_write_reroute_members(json_writer *json, const tstar_mission_result *result,
                                const tstar_warnings *file_repairs) {
    json_write_fixed(json, "duration", result->predicted->duration, 3);
    json_write_fixed(json, "original_duration", result->original_duration, 3);
    json_write_fixed(json, "length", result->length, 3);
    json_write_exact(json, "cruise_speed", result->cruise_speed);
    json_write_bool(json, "clear", result->conflicts.count == 0);
    json_begin_array(json, "changes");
    for (size_t i = 0; i < file_repairs->count; i++) {
        json_begin_object(json, nullptr);
        json_write_string(json, "kind", "repair");
        json_write_string(json, "detail", file_repairs->items[i]);
        json_end_object(json);
    }
    json->out->failed |= file_repairs->incomplete;
    write_findings(json, &result->changes, true);
    json_end_array(json);
    json_begin_array(json, "conflicts");
    write_findings(json, &result->conflicts, false);
    json_end_array(json);
}
