/* Conversion between mission formats. */
#include "api/formats/mission/write.h"

static size_t count_fence_shapes(const json_t *fence) {
    return json_array_size(json_object_get(fence, "polygons")) +
           json_array_size(json_object_get(fence, "circles")) +
           (json_array_size(json_object_get(fence, "polygon")) > 0);
}

static bool check_conversion_to_wpl(const mission_file *file, const tstar_mission *mission,
                                    tstar_warnings *warnings, api_problem *problem) {
    bool has_complex_item = false;
    for (size_t i = 0; i < mission->list.count; i++) {
        const tstar_item *item = &mission->list.items[i];
        has_complex_item |=
            item->origin == TSTAR_ITEM_IN_SURVEY || item->origin == TSTAR_ITEM_IN_LANDING;
        if (item->origin == TSTAR_ITEM_OPAQUE) {
            return PROBLEM_INVALID(
                problem,
                "Item %zu is a complex item whose waypoints the .plan does not "
                "list, so a WPL file would omit it. Remove it, or keep the .plan.",
                item->number);
        }
    }
    const size_t shape_count = count_fence_shapes(json_object_get(file->document, "geoFence"));
    if (shape_count > 0) {
        tstar_warnings_add(warnings,
                           "A WPL mission has no fence, so the .plan's fence (shapes: %zu) was "
                           "not carried over. Upload it separately.",
                           shape_count);
    }
    if (mission->rally_points.count > 0) {
        tstar_warnings_add(warnings,
                           "A WPL mission has no rally points, so the .plan's rally points (%zu) "
                           "were not carried over. Upload them separately.",
                           mission->rally_points.count);
    }
    if (has_complex_item) {
        tstar_warnings_add(
            warnings,
            "Surveys and landing patterns became plain items. Their outlines and settings, and a "
            "landing pattern's camera and speed commands, were not carried over.");
    }
    if (mission->autopilot != TSTAR_AUTOPILOT_ARDUPILOT || mission->cruise_speed > 0) {
        tstar_warnings_add(
            warnings,
            "A WPL file does not store the autopilot, vehicle type or cruise speed, so those were "
            "not carried over. ArduPlane is assumed unless export.autopilot is set.");
    }
    return true;
}

static void warn_of_conversion_to_qgc(const tstar_mission *mission, tstar_warnings *warnings) {
    const double *home = mission->home.params;
    if (!(fabs(home[MAV_LAT]) > 0 || fabs(home[MAV_LON]) > 0)) {
        tstar_warnings_add(warnings,
                           "The WPL file has no home position, which a .plan requires, so home is "
                           "at latitude 0, longitude 0. Move it in the ground station.");
    }
    for (size_t i = 0; i < mission->rally_points.count; i++) {
        const int frame = mission->rally_points.items[i].frame;
        if (frame != MAV_FRAME_HOME && frame != MAV_FRAME_HOME_INT) {
            tstar_warnings_add(warnings,
                               "A .plan stores rally altitudes relative to home, so the frame of "
                               "rally point %zu (%d) was not carried over. Check its altitude.",
                               i + 1, frame);
        }
    }
}

bool mission_file_convert(mission_file *file, const tstar_mission *mission, mission_format format,
                          tstar_warnings *warnings, api_problem *problem) {
    if (format == file->format) {
        return true;
    }
    if (format == MISSION_QGC) {
        warn_of_conversion_to_qgc(mission, warnings);
    } else if (!check_conversion_to_wpl(file, mission, warnings, problem)) {
        return false;
    }
    mission_file_free(file);
    *file = (mission_file){.format = format};
    return true;
}
