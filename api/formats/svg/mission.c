/* The mission layer: legs, predicted track, items and conflicts. */
#include "api/formats/svg/svg.h"

#include "service/base/mavlink.h"

/* A waypoint closer than this to the previous numbered one is drawn as a dot. */
constexpr double MIN_NUMBER_SPACING_PX = 20;

/* With more legs than this, numbers would hide the track. */
constexpr size_t MAX_NUMBERED_LEG_COUNT = 150;
constexpr size_t MAX_TOOLTIP_LENGTH = 400;

static tstar_vec2 get_track_position(const plan_output *output, size_t index) {
    return tstar_frame_to_plane(output->frame,
                                output->mission->predicted->track.items[index].place);
}

static tstar_vec2 project_coordinate(const svg_canvas *canvas, const tstar_frame *frame,
                                     tstar_vec2 coordinate) {
    return svg_project(canvas, tstar_frame_to_plane(frame, coordinate));
}

aabb svg_compute_mission_bounds(const plan_output *output) {
    const tstar_mission_result *result = output->mission;
    aabb bounds = AABB_EMPTY;
    for (size_t i = 0; i < result->predicted->track.count; i++) {
        bounds = aabb_add_point(bounds, get_track_position(output, i));
    }
    for (size_t i = 0; i < result->legs.count; i++) {
        const tstar_leg *leg = &result->legs.items[i];
        bounds = aabb_add_point(bounds, tstar_frame_to_plane(output->frame, leg->start));
        bounds = aabb_add_point(bounds, tstar_frame_to_plane(output->frame, leg->end));
    }
    for (size_t i = 0; i < result->conflicts.count; i++) {
        const tstar_finding *conflict = result->conflicts.items[i];
        if (!isnan(conflict->distance)) {
            bounds = aabb_add_point(bounds, tstar_frame_to_plane(output->frame, conflict->place));
        }
    }
    /* The origin of the frame is the centre of the mission. */
    return bounds.min.x <= bounds.max.x ? bounds : aabb_add_point(bounds, (tstar_vec2){0, 0});
}

void svg_begin_legs_path(api_buffer *out) {
    svg_begin_element(out, "path", SVG_NONE, SVG_MUTED);
    buffer_append_string(out, " stroke-width=\"1.5\" stroke-dasharray=\"5 4\"");
}

static void draw_lines(const svg_canvas *canvas, const plan_output *output) {
    const tstar_mission_result *result = output->mission;
    api_buffer *out = canvas->out;
    svg_begin_track_path(out, false);
    buffer_append_string(out, " id=\"track\" d=\"");
    svg_polyline polyline = {.canvas = canvas};
    for (size_t i = 0; i < result->predicted->track.count; i++) {
        svg_polyline_add(&polyline, get_track_position(output, i),
                         i + 1 == result->predicted->track.count);
    }
    buffer_append_string(out, "\"/>\n");
    svg_begin_legs_path(out);
    buffer_append_string(out, " id=\"legs\" d=\"");
    for (size_t i = 0; i < result->legs.count; i++) {
        svg_write_point(out, "M",
                        project_coordinate(canvas, output->frame, result->legs.items[i].start));
        svg_write_point(out, "L",
                        project_coordinate(canvas, output->frame, result->legs.items[i].end));
    }
    buffer_append_string(out, "\"/>\n");
}

static void begin_circle(api_buffer *out, tstar_vec2 pixel, double radius, svg_colour fill,
                         svg_colour stroke) {
    svg_begin_element(out, "circle", fill, stroke);
    svg_write_attribute(out, "cx", pixel.x);
    svg_write_attribute(out, "cy", pixel.y);
    svg_write_attribute(out, "r", radius);
}

/* Draws a marker labelled `number`, or "H" for 0, which is the home item. */
static void draw_number(api_buffer *out, tstar_vec2 pixel, size_t number) {
    begin_circle(out, pixel, number < 100 ? 9 : 12, SVG_TEXT, SVG_CANVAS);
    buffer_append_string(out, "/>");
    svg_begin_text(out, (tstar_vec2){pixel.x, pixel.y + 3.6}, SVG_CANVAS, SVG_NONE);
    buffer_append_string(out, " font-size=\"10\" font-weight=\"700\" text-anchor=\"middle\">");
    if (number == 0) {
        buffer_append_char(out, 'H');
    } else {
        buffer_append_uint(out, number);
    }
    buffer_append_string(out, "</text>\n");
}

/* Items keep their input numbers, which the conflicts refer to. New items are orange dots. */
static void draw_items(const svg_canvas *canvas, const plan_output *output) {
    const tstar_mission_result *result = output->mission;
    const tstar_item *previous_item = nullptr;
    tstar_vec2 numbered_pixel = {INFINITY, INFINITY};
    for (size_t i = 0; i < 2 * result->legs.count; i++) {
        const tstar_item *item =
            i % 2 ? result->legs.items[i / 2].to : result->legs.items[i / 2].from;
        if (item == previous_item || item->command == MAV_RETURN_TO_LAUNCH) {
            continue;
        }
        const tstar_vec2 pixel = project_coordinate(
            canvas, output->frame, (tstar_vec2){item->params[MAV_LON], item->params[MAV_LAT]});
        const bool is_new = item->origin == TSTAR_ITEM_NEW && item != &result->mission->home;
        previous_item = item;
        if (!is_new && result->legs.count <= MAX_NUMBERED_LEG_COUNT &&
            vec2_get_length(vec2_sub(pixel, numbered_pixel)) >= MIN_NUMBER_SPACING_PX) {
            draw_number(canvas->out, pixel, item->number);
            numbered_pixel = pixel;
        } else if (vec2_get_length(vec2_sub(pixel, numbered_pixel)) >= MIN_NUMBER_SPACING_PX / 2) {
            begin_circle(canvas->out, pixel, is_new ? 4.5 : 2.5, is_new ? SVG_SLOW : SVG_TEXT,
                         SVG_CANVAS);
            buffer_append_string(canvas->out, "/>\n");
        }
    }
}

void svg_draw_mission(const svg_canvas *canvas, const plan_output *output) {
    draw_lines(canvas, output);
    draw_items(canvas, output);
    const tstar_findings *conflicts = &output->mission->conflicts;
    for (size_t i = 0; i < conflicts->count; i++) {
        const tstar_finding *conflict = conflicts->items[i];
        if (!isnan(conflict->place.x)) {
            begin_circle(canvas->out, project_coordinate(canvas, output->frame, conflict->place),
                         13, SVG_NONE, SVG_NO_FLY);
            buffer_append_string(canvas->out, " stroke-width=\"3\" pointer-events=\"all\"><title>");
            buffer_append_xml_text(canvas->out, conflict->detail, MAX_TOOLTIP_LENGTH);
            buffer_append_string(canvas->out, "</title></circle>\n");
        }
    }
}
