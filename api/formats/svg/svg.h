/* The drawing primitives and layers of the SVG writer. Private to this directory. */
#pragma once

#include "api/formats/plan/sampler.h"

/* Name, light theme, dark theme. The track's blue and orange are from the Okabe-Ito palette, and
 * are distinguishable with every type of colour blindness. */
#define SVG_COLOUR_MAP(X)                                                                          \
    X(PAGE, "#f3f5f8", "#11171f")                                                                  \
    X(CANVAS, "#ffffff", "#19222e")                                                                \
    X(FAINT, "#d3dae4", "#334154")                                                                 \
    X(TEXT, "#16212e", "#e7ecf3")                                                                  \
    X(MUTED, "#586576", "#9aa7b8")                                                                 \
    X(OBSTACLE, "#55637a", "#5d6c83")                                                              \
    X(NO_FLY, "#b03a72", "#e08ab4")                                                                \
    X(KEEP_IN, "#00805e", "#3cc39a")                                                               \
    X(FAST, "#0072b2", "#56b4e9")                                                                  \
    X(SLOW, "#e69f00", "#e69f00")

typedef enum svg_colour {
    SVG_NONE,
#define SVG_COLOUR_ENUMERATOR(name, light, dark) SVG_##name,
    SVG_COLOUR_MAP(SVG_COLOUR_ENUMERATOR)
#undef SVG_COLOUR_ENUMERATOR
    SVG_COLOUR_COUNT
} svg_colour;

/* The page, from top to bottom: heading, viewport, legend, and altitude profile if there is one. */
constexpr double SVG_HEADING_HEIGHT_PX = 54;
constexpr double SVG_LEGEND_HEIGHT_PX = 46;
constexpr double SVG_PROFILE_HEIGHT_PX = 182;

typedef struct svg_canvas {
    api_buffer *out;
    aabb viewport;        /* in the planner's plane */
    double scale;         /* pixels per length unit */
    double width, height; /* of the viewport, in pixels */
} svg_canvas;

/* The pixel of `position`, from the viewport's top left corner. */
tstar_vec2 svg_project(const svg_canvas *canvas, tstar_vec2 position);

/* The largest of 1, 2 or 5 times a power of ten that is at most `max_step`. */
double svg_choose_tick_step(double max_step);

/* These leave the start tag open for more attributes. The light theme's colours are attributes,
 * which every viewer supports; svg_write_dark_style overrides them by class. */
void svg_begin_element(api_buffer *out, const char *tag, svg_colour fill, svg_colour stroke);
void svg_begin_text(api_buffer *out, tstar_vec2 pixel, svg_colour fill, svg_colour stroke);
void svg_write_dark_style(api_buffer *out);

void svg_write_attribute(api_buffer *out, const char *name, double pixels);
void svg_write_size(api_buffer *out, double width, double height);

/* Writes `prefix`, such as "M" or "translate(", and the two components of `pixel`. */
void svg_write_point(api_buffer *out, const char *prefix, tstar_vec2 pixel);

/* Path data that omits points at subpixel distances. The caller sets only `canvas`. */
typedef struct svg_polyline {
    const svg_canvas *canvas;
    tstar_vec2 previous_pixel;
    bool is_started;
} svg_polyline;

void svg_polyline_add(svg_polyline *polyline, tstar_vec2 position, bool is_last);

/* Both require `map->grid`. Cells smaller than a pixel are merged into square blocks, drawn pale if
 * less than half is blocked, so that every obstacle is visible and the output size is bounded. */
aabb svg_get_grid_bounds(const tstar_map_options *map);
void svg_draw_grid(const svg_canvas *canvas, const tstar_map_options *map);

void svg_draw_terrain(const svg_canvas *canvas, const tstar_terrain *terrain);

/* Plots altitude against time, with the ground and the forbidden altitudes. */
void svg_draw_profile(const svg_canvas *canvas, const plan_output *output);

/* Returns whether any zone of `kind` intersects the viewport. Each has its name as a tooltip. */
bool svg_draw_zones(const svg_canvas *canvas, const tstar_map_options *map, tstar_zone_kind kind);

/* Draws the zone names that do not overlap. */
void svg_draw_zone_labels(const svg_canvas *canvas, const tstar_map_options *map);

void svg_draw_route(const svg_canvas *canvas, const plan_output *output);

aabb svg_compute_mission_bounds(const plan_output *output);
void svg_draw_mission(const svg_canvas *canvas, const plan_output *output);

/* These begin an element in the style of a layer, for the layer and for its legend entry. The track
 * at v_min is also thicker than at v_max, so that they differ without colour. */
void svg_begin_zone_group(api_buffer *out, tstar_zone_kind kind);
void svg_begin_track_path(api_buffer *out, bool is_slow);
void svg_begin_legs_path(api_buffer *out);

/* Writes path data for a downwind arrow centred on the pixel `center`. `wind` must be nonzero. */
void svg_write_wind_arrow(api_buffer *out, tstar_vec2 center, tstar_vec2 wind);

/* Fills the viewport with arrows, unless `wind` is zero. */
void svg_draw_wind(const svg_canvas *canvas, tstar_vec2 wind);

/* Draws the heading and the legend. `has_no_fly` and `has_keep_in` select the zone entries. */
void svg_draw_legend(const svg_canvas *canvas, const plan_output *output, bool has_no_fly,
                     bool has_keep_in);
