#include "api/formats/svg/svg.h"

constexpr double MIN_VISIBLE_STEP_PX = 0.7;

static const struct {
    const char *light, *dark;
} COLOURS[] = {{"none", "none"},
#define SVG_COLOUR_ROW(name, light, dark) {light, dark},
               SVG_COLOUR_MAP(SVG_COLOUR_ROW)
#undef SVG_COLOUR_ROW
};

tstar_vec2 svg_project(const svg_canvas *canvas, tstar_vec2 position) {
    return (tstar_vec2){(position.x - canvas->viewport.min.x) * canvas->scale,
                        (canvas->viewport.max.y - position.y) * canvas->scale};
}

double svg_choose_tick_step(double max_step) {
    const double power = pow(10, floor(log10(max_step)));
    return power * (5 * power <= max_step ? 5 : 2 * power <= max_step ? 2 : 1);
}

void svg_begin_element(api_buffer *out, const char *tag, svg_colour fill, svg_colour stroke) {
    buffer_printf(out, "<%s class=\"tstar-f%d tstar-s%d\" fill=\"%s\" stroke=\"%s\"", tag, fill,
                  stroke, COLOURS[fill].light, COLOURS[stroke].light);
}

void svg_begin_text(api_buffer *out, tstar_vec2 pixel, svg_colour fill, svg_colour stroke) {
    svg_begin_element(out, "text", fill, stroke);
    svg_write_attribute(out, "x", pixel.x);
    svg_write_attribute(out, "y", pixel.y);
}

void svg_write_dark_style(api_buffer *out) {
    buffer_append_string(out, "<style>@media (prefers-color-scheme:dark){");
    for (int colour = SVG_NONE + 1; colour < SVG_COLOUR_COUNT; colour++) {
        buffer_printf(out, ".tstar-f%d{fill:%s}.tstar-s%d{stroke:%s}", colour, COLOURS[colour].dark,
                      colour, COLOURS[colour].dark);
    }
    buffer_append_string(out, ".tstar-ground{opacity:.4}}</style>\n");
}

void svg_write_attribute(api_buffer *out, const char *name, double pixels) {
    buffer_printf(out, " %s=\"", name);
    buffer_append_fixed(out, pixels, 1);
    buffer_append_char(out, '"');
}

void svg_write_size(api_buffer *out, double width, double height) {
    svg_write_attribute(out, "width", width);
    svg_write_attribute(out, "height", height);
}

void svg_write_point(api_buffer *out, const char *prefix, tstar_vec2 pixel) {
    buffer_append_string(out, prefix);
    buffer_append_fixed(out, pixel.x, 1);
    buffer_append_char(out, ' ');
    buffer_append_fixed(out, pixel.y, 1);
}

void svg_polyline_add(svg_polyline *polyline, tstar_vec2 position, bool is_last) {
    const tstar_vec2 pixel = svg_project(polyline->canvas, position);
    const double step =
        hypot(pixel.x - polyline->previous_pixel.x, pixel.y - polyline->previous_pixel.y);
    if (!polyline->is_started || is_last || step >= MIN_VISIBLE_STEP_PX) {
        svg_write_point(polyline->canvas->out, polyline->is_started ? "L" : "M", pixel);
        polyline->previous_pixel = pixel;
        polyline->is_started = true;
    }
}
