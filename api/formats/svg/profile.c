/* The altitude profile: a plot of altitude against time. */
#include "api/formats/svg/svg.h"

#include <stdlib.h>

constexpr double PLOT_HEIGHT_PX = 150;
constexpr double LABEL_GAP_PX = 6;
constexpr double TIME_BASELINE_PX = 17;
constexpr double MAX_ALTITUDE_TICK_PX = 70;
constexpr double MAX_TIME_TICK_PX = 170;

/* The padding above and below the plotted altitude range. */
constexpr double PADDING_FRACTION = 0.15;
constexpr double MIN_PADDING_M = 20;

/* The most restrictive values within one column of pixels. */
typedef struct plot_column {
    double ground, floor, ceiling;
} plot_column;

typedef struct profile_plot {
    api_buffer *out;
    plot_column *columns;
    size_t width;
    double duration, max_altitude, altitude_span;
} profile_plot;

static double x_from_time(const profile_plot *plot, double time) {
    return time / plot->duration * (double)plot->width;
}

static double y_from_altitude(const profile_plot *plot, double altitude) {
    return PLOT_HEIGHT_PX *
           clamp_double((plot->max_altitude - altitude) / plot->altitude_span, 0, 1);
}

static void sample_ground(profile_plot *plot, const plan_output *output) {
    const tstar_terrain *terrain = output->scene->terrain;
    plan_cursor cursor = {.output = output};
    tstar_vec2 from = pose_get_position(plan_cursor_advance(&cursor, 0));
    for (size_t i = 0; i < plot->width; i++) {
        const double time = plot->duration * (double)(i + 1) / (double)plot->width;
        const tstar_vec2 to = pose_get_position(plan_cursor_advance(&cursor, time));
        double ground = terrain ? tstar_terrain_range(terrain, from, to, 0).highest : -INFINITY;
        /* The line between two samples may cross a terrain void that the track avoids. */
        ground = ground < INFINITY ? ground : plan_get_ground_elevation(output, to);
        plot->columns[i] = (plot_column){ground, -INFINITY, INFINITY};
        from = to;
    }
}

static bool sample_altitude_limits(profile_plot *plot, const plan_output *output) {
    const tstar_track track = {output->plan->segments, output->plan->segment_count,
                               output->options->wind, output->options->clearance};
    tstar_corridor corridor;
    if (tstar_heights_corridor(output->heights, &track, output->profile, &corridor, nullptr) !=
        TSTAR_OK) {
        return false;
    }
    size_t first_x = 0;
    for (size_t i = 0; i < corridor.count; i++) {
        const tstar_corridor_step *step = &corridor.steps[i];
        const size_t last_x = (size_t)fmin(x_from_time(plot, step->until), (double)plot->width - 1);
        for (size_t x = first_x; x <= last_x; x++) {
            plot->columns[x].floor = max_double(plot->columns[x].floor, step->floor);
            plot->columns[x].ceiling = min_double(plot->columns[x].ceiling, step->ceiling);
        }
        first_x = last_x;
    }
    tstar_corridor_free(&corridor);
    return true;
}

static void choose_altitude_range(profile_plot *plot, const tstar_profile *profile) {
    double min_altitude = INFINITY, max_altitude = -INFINITY;
    for (size_t i = 0; i < profile->count; i++) {
        min_altitude = min_double(min_altitude, profile->points[i].amsl);
        max_altitude = max_double(max_altitude, profile->points[i].amsl);
    }
    for (size_t i = 0; i < plot->width; i++) {
        const double ground = plot->columns[i].ground;
        min_altitude = isfinite(ground) ? min_double(min_altitude, ground) : min_altitude;
    }
    const double padding =
        max_double(PADDING_FRACTION * (max_altitude - min_altitude), MIN_PADDING_M);
    plot->max_altitude = max_altitude + padding;
    plot->altitude_span = plot->max_altitude - (min_altitude - padding);
}

/* Fills from the top or bottom edge to the plot_column member at `member_offset`. */
static void draw_area(const profile_plot *plot, size_t member_offset, svg_colour colour,
                      const char *title) {
    api_buffer *out = plot->out;
    const double edge = member_offset == offsetof(plot_column, ceiling) ? 0 : PLOT_HEIGHT_PX;
    svg_begin_element(out, "path", colour, SVG_NONE);
    buffer_append_string(out, colour == SVG_NO_FLY ? " fill-opacity=\".18\"" : "");
    svg_write_point(out, " d=\"M", (tstar_vec2){0, edge});
    for (size_t i = 0; i < plot->width; i++) {
        double altitude;
        memcpy(&altitude, (const char *)&plot->columns[i] + member_offset, sizeof altitude);
        const double x = i == 0 ? 0 : (double)i + (i + 1 == plot->width ? 1 : 0.5);
        svg_write_point(out, " ", (tstar_vec2){x, y_from_altitude(plot, altitude)});
    }
    svg_write_point(out, " ", (tstar_vec2){(double)plot->width, edge});
    buffer_printf(out, "Z\"><title>%s</title></path>\n", title);
}

static void draw_altitude_line(const profile_plot *plot, const tstar_profile *profile) {
    svg_begin_track_path(plot->out, false);
    for (size_t i = 0; i < profile->count; i++) {
        const tstar_vec2 pixel = {x_from_time(plot, profile->points[i].time),
                                  y_from_altitude(plot, profile->points[i].amsl)};
        svg_write_point(plot->out, i ? "L" : " d=\"M", pixel);
    }
    buffer_append_string(plot->out, "\"/>\n");
}

static void begin_label(api_buffer *out, tstar_vec2 pixel, svg_colour outline) {
    svg_begin_text(out, pixel, outline == SVG_NONE ? SVG_MUTED : SVG_TEXT, outline);
    buffer_append_string(out, " font-size=\"12\" paint-order=\"stroke\" stroke-width=\"3\"");
}

static void draw_altitude_ticks(const profile_plot *plot, bool draws_labels) {
    api_buffer *out = plot->out;
    const double step =
        svg_choose_tick_step(MAX_ALTITUDE_TICK_PX * plot->altitude_span / PLOT_HEIGHT_PX);
    const long first_tick = lround(ceil((plot->max_altitude - plot->altitude_span) / step));
    for (long tick = first_tick; (double)tick * step < plot->max_altitude; tick++) {
        const double y = y_from_altitude(plot, (double)tick * step);
        if (!draws_labels) {
            svg_begin_element(out, "path", SVG_NONE, SVG_FAINT);
            svg_write_point(out, " d=\"M", (tstar_vec2){0, y});
            buffer_printf(out, "h%zu\"/>", plot->width);
        } else if (y > 3 * LABEL_GAP_PX) {
            begin_label(out, (tstar_vec2){LABEL_GAP_PX, y - LABEL_GAP_PX / 2}, SVG_CANVAS);
            buffer_printf(out, ">%.9g m</text>", (double)tick * step);
        }
    }
}

static void draw_time_ticks(const profile_plot *plot) {
    api_buffer *out = plot->out;
    const double max_step_s = MAX_TIME_TICK_PX * plot->duration / (double)plot->width;
    const double unit_s = max_step_s >= 60 ? 60 : 1;
    const double step = svg_choose_tick_step(max_step_s / unit_s);
    for (int tick = 0;; tick++) {
        const double x = x_from_time(plot, tick * step * unit_s);
        if (x > (double)plot->width - 4 * LABEL_GAP_PX) {
            return;
        }
        begin_label(out, (tstar_vec2){x, PLOT_HEIGHT_PX + TIME_BASELINE_PX}, SVG_NONE);
        buffer_printf(out, " text-anchor=\"%s\">%.9g %s</text>", tick ? "middle" : "start",
                      tick * step, unit_s == 60 ? "min" : "s");
    }
}

static void draw_plot(const profile_plot *plot, const plan_output *output, double top_y) {
    api_buffer *out = plot->out;
    svg_write_point(out, "<g transform=\"translate(", (tstar_vec2){0, top_y});
    buffer_append_string(out, ")\"><title>Height above sea level</title>\n");
    svg_begin_element(out, "rect", SVG_CANVAS, SVG_FAINT);
    buffer_printf(out, " width=\"%zu\" height=\"%g\" stroke-width=\"2\"/>\n", plot->width,
                  PLOT_HEIGHT_PX);
    draw_altitude_ticks(plot, false);
    draw_area(plot, offsetof(plot_column, ceiling), SVG_NO_FLY, "Too high");
    draw_area(plot, offsetof(plot_column, floor), SVG_NO_FLY, "Too low");
    draw_area(plot, offsetof(plot_column, ground), SVG_OBSTACLE, "The ground");
    draw_altitude_line(plot, output->profile);
    draw_altitude_ticks(plot, true);
    draw_time_ticks(plot);
    buffer_append_string(out, "</g>\n");
}

void svg_draw_profile(const svg_canvas *canvas, const plan_output *output) {
    profile_plot plot = {
        .out = canvas->out, .width = (size_t)canvas->width, .duration = output->plan->duration};
    plot.columns = calloc(plot.width, sizeof *plot.columns);
    if (plot.columns) {
        sample_ground(&plot, output);
    }
    if (plot.columns && sample_altitude_limits(&plot, output)) {
        choose_altitude_range(&plot, output->profile);
        draw_plot(&plot, output, canvas->height + SVG_LEGEND_HEIGHT_PX);
    } else {
        canvas->out->failed = true;
    }
    free(plot.columns);
}
