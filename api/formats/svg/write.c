#include "api/formats/svg/svg.h"

constexpr double MIN_WIDTH_PX = 680; /* fits the heading and the legend */
constexpr double MAX_WIDTH_PX = 840;
constexpr double MIN_HEIGHT_PX = 240;
constexpr double MAX_HEIGHT_PX = 680;
constexpr double SIDE_MARGIN_PX = 20;
constexpr double PADDING_FRACTION = 0.08;

/* The viewport grows to contain an obstacle, up to these multiples of the route's extent. */
constexpr double MAX_GRID_EXTENT_RATIO = 8;
constexpr double MAX_ZONE_EXTENT_RATIO = 2;

static bool has_profile_plot(const plan_output *output) {
    return output->profile && output->plan->duration > 0;
}

static aabb choose_visible_area(const plan_output *output, const tstar_map_options *map) {
    const tstar_vehicle *vehicle = &output->options->vehicle;
    const aabb route_bounds =
        output->mission ? svg_compute_mission_bounds(output) : plan_compute_bounds(output);
    const double turn_radius = vehicle->v_max / tstar_vehicle_turn_rate(vehicle, vehicle->v_max);
    /* The last term keeps the area nonempty when the other terms vanish in rounding. */
    const double size = fmax(fmax(aabb_get_max_extent(route_bounds), 2 * turn_radius),
                             1e-9 * hypot(route_bounds.min.x, route_bounds.min.y));
    if (map->grid &&
        aabb_get_max_extent(svg_get_grid_bounds(map)) <= MAX_GRID_EXTENT_RATIO * size) {
        return svg_get_grid_bounds(map);
    }
    aabb area = route_bounds;
    for (size_t i = 0; i < map->zone_count; i++) {
        const aabb zone = zone_get_bounds(&map->zones[i]);
        if (aabb_get_max_extent(aabb_union(route_bounds, zone)) <= MAX_ZONE_EXTENT_RATIO * size) {
            area = aabb_union(area, zone);
        }
    }
    return aabb_inflate(area, PADDING_FRACTION * size);
}

static svg_canvas create_canvas(aabb area, api_buffer *out) {
    const tstar_vec2 size = aabb_get_size(area);
    svg_canvas canvas = {.out = out, .scale = fmin(MAX_WIDTH_PX / size.x, MAX_HEIGHT_PX / size.y)};
    canvas.width = round(fmax(size.x * canvas.scale, MIN_WIDTH_PX));
    canvas.height = round(fmax(size.y * canvas.scale, MIN_HEIGHT_PX));
    canvas.viewport =
        aabb_inflate_axes(area, (tstar_vec2){(canvas.width / canvas.scale - size.x) / 2,
                                             (canvas.height / canvas.scale - size.y) / 2});
    return canvas;
}

/* Opens the document and a group whose origin is the viewport's top left corner. */
static void begin_page(const svg_canvas *canvas, const plan_output *output) {
    api_buffer *out = canvas->out;
    const tstar_vec2 page = {canvas->width + 2 * SIDE_MARGIN_PX,
                             canvas->height + SVG_HEADING_HEIGHT_PX + SVG_LEGEND_HEIGHT_PX +
                                 (has_profile_plot(output) ? SVG_PROFILE_HEIGHT_PX : 0)};
    buffer_append_string(out, "<svg xmlns=\"http://www.w3.org/2000/svg\"");
    svg_write_size(out, page.x, page.y);
    svg_write_point(out, " viewBox=\"0 0 ", page);
    buffer_append_string(out,
                         "\" role=\"img\" font-family=\"system-ui, sans-serif\" font-size=\"13\" "
                         "stroke-linecap=\"round\" stroke-linejoin=\"round\">\n<title>");
    buffer_append_plan_title(out, output);
    buffer_append_string(out, "</title>\n");
    svg_write_dark_style(out);
    svg_begin_element(out, "rect", SVG_PAGE, SVG_NONE);
    svg_write_size(out, page.x, page.y);
    svg_write_point(out, " rx=\"10\"/>\n<g transform=\"translate(",
                    (tstar_vec2){SIDE_MARGIN_PX, SVG_HEADING_HEIGHT_PX});
    buffer_append_string(out, ")\">\n");
}

static void draw_background(const svg_canvas *canvas, const plan_output *output) {
    svg_begin_element(canvas->out, "rect", SVG_CANVAS, SVG_FAINT);
    svg_write_size(canvas->out, canvas->width, canvas->height);
    buffer_append_string(canvas->out, " stroke-width=\"2\"/>\n");
    if (output->scene->terrain) {
        svg_draw_terrain(canvas, output->scene->terrain);
    }
    svg_draw_wind(canvas, output->options->wind);
}

bool svg_write_plan(const plan_output *output, api_buffer *out, api_problem *) {
    const tstar_map_options map = *output->scene->map_options;
    const svg_canvas canvas = create_canvas(choose_visible_area(output, &map), out);
    begin_page(&canvas, output);

    /* An inner <svg> clips its contents. */
    buffer_append_string(out, "<svg");
    svg_write_size(out, canvas.width, canvas.height);
    buffer_append_string(out, ">\n");
    draw_background(&canvas, output);
    const bool has_keep_in = svg_draw_zones(&canvas, &map, TSTAR_ZONE_KEEP_IN);
    if (map.grid) {
        svg_draw_grid(&canvas, &map);
    }
    const bool has_no_fly = svg_draw_zones(&canvas, &map, TSTAR_ZONE_NO_FLY);
    svg_draw_zone_labels(&canvas, &map);
    buffer_append_string(out, "</svg>\n");

    (output->mission ? svg_draw_mission : svg_draw_route)(&canvas, output);
    svg_draw_legend(&canvas, output, has_no_fly, has_keep_in);
    if (has_profile_plot(output)) {
        svg_draw_profile(&canvas, output);
    }
    buffer_append_string(out, "</g>\n</svg>\n");
    return true;
}
