/* The route and wind layers. */
#include "api/formats/svg/svg.h"

constexpr double ARROW_SPACING_PX = 56;
constexpr double ARROW_LENGTH_PX = 18;
constexpr double ARROWHEAD_LENGTH_PX = 5;
constexpr double ARROWHEAD_HALF_WIDTH_PX = 3.5;

void svg_begin_track_path(api_buffer *out, bool is_slow) {
    svg_begin_element(out, "path", SVG_NONE, is_slow ? SVG_SLOW : SVG_FAST);
    svg_write_attribute(out, "stroke-width", is_slow ? 6 : 3.5);
}

static void draw_track(const svg_canvas *canvas, const plan_output *output, bool is_slow) {
    const tstar_vehicle *vehicle = &output->options->vehicle;
    svg_begin_track_path(canvas->out, is_slow);
    buffer_append_string(canvas->out, " d=\"");
    for (size_t i = 0; i < output->plan->segment_count; i++) {
        const tstar_segment *segment = &output->plan->segments[i];
        if ((segment->airspeed < (vehicle->v_min + vehicle->v_max) / 2) != is_slow) {
            continue;
        }
        svg_polyline polyline = {.canvas = canvas};
        const size_t step_count = segment_get_step_count(segment);
        for (size_t step = 0; step <= step_count; step++) {
            svg_polyline_add(&polyline,
                             segment_get_step_position(segment, output->options->wind, step),
                             step == step_count);
        }
    }
    buffer_append_string(canvas->out, "\"/>\n");
}

/* Draws a marker along the heading: A for the start, B for the goal, or a via number. */
static void draw_stop(const svg_canvas *canvas, const plan_output *output, size_t index) {
    api_buffer *out = canvas->out;
    const plan_stop stop = plan_get_stop(output, index);
    svg_write_point(out, "<g transform=\"translate(",
                    svg_project(canvas, pose_get_position(stop.pose)));
    buffer_append_string(out, stop.is_via ? ") scale(.8)\">" : ")\">");
    svg_begin_element(out, "path", stop.is_via ? SVG_MUTED : SVG_TEXT, SVG_CANVAS);
    buffer_append_string(
        out, " stroke-width=\"1.5\" d=\"M21 0 7.5 8A11 11 0 1 1 7.5-8Z\" transform=\"rotate(");
    buffer_append_fixed(out, -stop.pose.heading / RADIANS_PER_DEGREE, 1);
    buffer_append_string(out, ")\"/>");
    svg_begin_element(out, "text", SVG_CANVAS, SVG_NONE);
    buffer_append_string(out,
                         " y=\"4.3\" font-size=\"12\" font-weight=\"700\" text-anchor=\"middle\">");
    if (stop.is_via) {
        buffer_append_uint(out, index);
    } else {
        buffer_append_char(out, index == 0 ? 'A' : 'B');
    }
    buffer_append_string(out, "</text></g>\n");
}

void svg_draw_route(const svg_canvas *canvas, const plan_output *output) {
    draw_track(canvas, output, false);
    draw_track(canvas, output, true);
    /* The stops are drawn in reverse order, so that the start is on top. */
    for (size_t i = plan_get_stop_count(output); i-- > 0;) {
        draw_stop(canvas, output, i);
    }
}

void svg_write_wind_arrow(api_buffer *out, tstar_vec2 center, tstar_vec2 wind) {
    const double speed = hypot(wind.x, wind.y);
    const tstar_vec2 direction = {wind.x / speed, -wind.y / speed};
    const tstar_vec2 tip = vec2_add_scaled(center, direction, ARROW_LENGTH_PX / 2);
    const tstar_vec2 head_base = vec2_add_scaled(tip, direction, -ARROWHEAD_LENGTH_PX);
    const tstar_vec2 offset = vec2_scale(vec2_rotate_left(direction), ARROWHEAD_HALF_WIDTH_PX);
    svg_write_point(out, "M", vec2_add_scaled(center, direction, -ARROW_LENGTH_PX / 2));
    svg_write_point(out, "L", tip);
    svg_write_point(out, "M", vec2_add(head_base, offset));
    svg_write_point(out, "L", tip);
    svg_write_point(out, "L", vec2_sub(head_base, offset));
}

void svg_draw_wind(const svg_canvas *canvas, tstar_vec2 wind) {
    if (wind.x == 0 && wind.y == 0) {
        return;
    }
    const int column_count = (int)(canvas->width / ARROW_SPACING_PX);
    const int row_count = (int)(canvas->height / ARROW_SPACING_PX);
    svg_begin_element(canvas->out, "path", SVG_NONE, SVG_FAINT);
    buffer_append_string(canvas->out, " stroke-width=\"1.3\" d=\"");
    for (int row = 0; row < row_count; row++) {
        for (int column = 0; column < column_count; column++) {
            const tstar_vec2 center = {canvas->width * (column + 0.5) / column_count,
                                       canvas->height * (row + 0.5) / row_count};
            svg_write_wind_arrow(canvas->out, center, wind);
        }
    }
    buffer_append_string(canvas->out, "\"/>\n");
}
