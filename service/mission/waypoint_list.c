#include "service/mission/waypoint_list.h"

#include "service/base/mavlink.h"

double waypoint_list_get_length(const waypoint_list *list) {
    double length = 0;
    for (size_t i = 1; i < list->count; i++) {
        length += waypoint_get_leg_length(&list->items[i]);
    }
    return length;
}

double waypoint_list_get_min_leg_length(const waypoint_list *list) {
    double min_length = INFINITY;
    for (size_t i = 1; i < list->count; i++) {
        min_length = min_double(min_length, waypoint_get_leg_length(&list->items[i]));
    }
    return min_length;
}

size_t waypoint_list_count_items(const waypoint_list *list) {
    size_t item_count = list->count;
    for (size_t i = 1; i < list->count; i++) {
        const double airspeed = list->items[i].airspeed;
        item_count += airspeed > 0 && (i == 1 || airspeed != list->items[i - 1].airspeed);
    }
    return item_count;
}

double compute_leg_extension(line_segment incoming, line_segment outgoing) {
    const tstar_vec2 outgoing_offset = vec2_sub(outgoing.to, outgoing.from);
    return vec2_cross(vec2_sub(outgoing.from, incoming.to), outgoing_offset) /
           vec2_cross(vec2_normalize(vec2_sub(incoming.to, incoming.from)), outgoing_offset);
}

tstar_vec2 round_coordinate(tstar_vec2 coordinate) {
    const double scale = pow(10, MAV_DEGREE_DECIMALS);
    return (tstar_vec2){round(coordinate.x * scale) / scale, round(coordinate.y * scale) / scale};
}

tstar_vec2 round_position(const tstar_scene *scene, tstar_vec2 position) {
    const tstar_vec2 coordinate = tstar_frame_from_plane(&scene->frame, position);
    return tstar_frame_to_plane(&scene->frame, round_coordinate(coordinate));
}
