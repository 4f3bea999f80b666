#include "api/formats/svg/svg.h"

constexpr double CHARACTER_WIDTH_PX = 7; /* an estimate, because the viewer chooses the font */
constexpr double SWATCH_WIDTH_PX = 20;
constexpr double GAP_PX = 8;
constexpr double MAX_SCALE_BAR_PX = 110;
constexpr double HEADING_BASELINE_PX = -17;
constexpr double LEGEND_CENTER_PX = 23;
constexpr double HALF_TEXT_HEIGHT_PX = 4.5;

static void begin_muted_text(api_buffer *out, double x, double baseline) {
    svg_begin_text(out, (tstar_vec2){x, baseline}, SVG_MUTED, SVG_NONE);
}

static void draw_summary(api_buffer *out, const plan_output *output) {
    begin_muted_text(out, 0, HEADING_BASELINE_PX);
    buffer_append_char(out, '>');
    svg_begin_element(out, "tspan", SVG_TEXT, SVG_NONE);
    buffer_printf(out,
                  " font-size=\"22\" font-weight=\"700\">%s</tspan>"
                  "<tspan dx=\"10\">%s, %s over the ground</tspan></text>\n",
                  format_duration(output->plan->duration).text,
                  !output->mission                   ? "from A to B"
                  : output->mission->conflicts.count ? "NOT CLEAR"
                                                     : "clear",
                  format_length(output, output->plan->length).text);
}

static void draw_wind_summary(const svg_canvas *canvas, const plan_output *output) {
    api_buffer *out = canvas->out;
    const double speed = hypot(output->wind.x, output->wind.y);
    begin_muted_text(out, canvas->width - (speed > 0 ? SWATCH_WIDTH_PX + GAP_PX : 0),
                     HEADING_BASELINE_PX);
    buffer_append_string(out, " text-anchor=\"end\">");
    if (speed == 0) {
        buffer_append_string(out, "no wind</text>\n");
        return;
    }
    const double from_deg = atan2(-output->wind.x, -output->wind.y) / RADIANS_PER_DEGREE;
    buffer_printf(out, "%s from %ld°</text>\n", format_speed(output, "wind", speed).text,
                  lround(wrap_degrees(from_deg)) % 360);
    svg_begin_element(out, "path", SVG_NONE, SVG_TEXT);
    buffer_append_string(out, " stroke-width=\"1.8\" d=\"");
    const tstar_vec2 center = {canvas->width - SWATCH_WIDTH_PX / 2,
                               HEADING_BASELINE_PX - HALF_TEXT_HEIGHT_PX};
    svg_write_wind_arrow(out, center, output->options->wind);
    buffer_append_string(out, "\"/>\n");
}

/* Labels the swatch at `cursor`, and advances `cursor` to the next entry. */
static void draw_entry_label(api_buffer *out, tstar_vec2 *cursor, const char *name) {
    begin_muted_text(out, cursor->x + SWATCH_WIDTH_PX + GAP_PX, cursor->y + HALF_TEXT_HEIGHT_PX);
    buffer_printf(out, ">%s</text>\n", name);
    cursor->x += SWATCH_WIDTH_PX + 3 * GAP_PX + CHARACTER_WIDTH_PX * (double)strlen(name);
}

/* Completes an open <path> as a line swatch. */
static void draw_line_entry(api_buffer *out, tstar_vec2 *cursor, const char *name) {
    svg_write_point(out, " d=\"M", (tstar_vec2){cursor->x + 2, cursor->y});
    buffer_append_string(out, "h16\"/>");
    draw_entry_label(out, cursor, name);
}

static void draw_zone_entry(api_buffer *out, tstar_vec2 *cursor, tstar_zone_kind kind) {
    svg_begin_zone_group(out, kind);
    svg_write_point(out, "<path d=\"M", (tstar_vec2){cursor->x + 2, cursor->y - 6});
    buffer_append_string(out, "h18v12h-18z\"/></g>");
    draw_entry_label(out, cursor, kind == TSTAR_ZONE_KEEP_IN ? "keep in" : "no fly");
}

static void draw_scale_bar(const svg_canvas *canvas, const plan_output *output, double center_y) {
    api_buffer *out = canvas->out;
    const double length = svg_choose_tick_step(MAX_SCALE_BAR_PX / canvas->scale);
    const double left_x = canvas->width - length * canvas->scale;
    svg_begin_element(out, "path", SVG_NONE, SVG_MUTED);
    svg_write_point(out, " stroke-width=\"1.5\" d=\"M", (tstar_vec2){left_x, center_y - 3});
    svg_write_point(out, "v6L", (tstar_vec2){canvas->width, center_y + 3});
    buffer_append_string(out, "v-6\"/>");
    begin_muted_text(out, left_x - GAP_PX, center_y + HALF_TEXT_HEIGHT_PX);
    buffer_printf(out, " text-anchor=\"end\">%s</text>\n", format_length(output, length).text);
}

void svg_draw_legend(const svg_canvas *canvas, const plan_output *output, bool has_no_fly,
                     bool has_keep_in) {
    api_buffer *out = canvas->out;
    draw_summary(out, output);
    draw_wind_summary(canvas, output);

    tstar_vec2 cursor = {0, canvas->height + LEGEND_CENTER_PX};
    const tstar_vehicle *vehicle = &output->options->vehicle;
    svg_begin_track_path(out, false);
    draw_line_entry(out, &cursor,
                    output->mission ? "predicted"
                                    : format_speed(output, "airspeed", vehicle->v_max).text);
    if (output->mission) {
        svg_begin_legs_path(out);
        draw_line_entry(out, &cursor, "legs");
    } else if (vehicle->v_min < vehicle->v_max) {
        svg_begin_track_path(out, true);
        draw_line_entry(out, &cursor, format_speed(output, "slow,", vehicle->v_min).text);
    }
    if (has_no_fly) {
        draw_zone_entry(out, &cursor, TSTAR_ZONE_NO_FLY);
    }
    if (has_keep_in) {
        draw_zone_entry(out, &cursor, TSTAR_ZONE_KEEP_IN);
    }
    draw_scale_bar(canvas, output, cursor.y);
}
