#include "api/formats/svg/svg.h"

constexpr size_t MAX_LABEL_COUNT = 48;
constexpr size_t MAX_LABEL_LENGTH = 32;
constexpr size_t MAX_TOOLTIP_LENGTH = 200;
constexpr double CHARACTER_WIDTH_PX = 8; /* an estimate, because the viewer chooses the font */
constexpr double LINE_HEIGHT_PX = 16;
constexpr double MIN_LABELLED_EXTENT_PX = 12;

/* Intersects the bounds of `shape` with the viewport. Returns false if the result is empty. */
static bool clip_to_viewport(const svg_canvas *canvas, const tstar_shape *shape, aabb *result) {
    *result = aabb_intersect(shape_get_bounds(shape), canvas->viewport);
    return result->min.x <= result->max.x && result->min.y <= result->max.y;
}

static void draw_shape(const svg_canvas *canvas, const tstar_shape *shape, const char *name) {
    api_buffer *out = canvas->out;
    const char *tag = shape->ring_count ? "path" : "circle";
    buffer_printf(out, "<%s", tag);
    if (shape->ring_count) {
        buffer_append_string(out, " d=\"");
        for (const tstar_ring *ring = shape->rings; ring < shape->rings + shape->ring_count;
             ring++) {
            svg_polyline polyline = {.canvas = canvas};
            for (size_t i = 0; i < ring->point_count; i++) {
                svg_polyline_add(&polyline, ring->points[i], i + 1 == ring->point_count);
            }
            buffer_append_char(out, 'Z');
        }
        buffer_append_char(out, '"');
    } else {
        const tstar_vec2 center = svg_project(canvas, shape->center);
        svg_write_attribute(out, "cx", center.x);
        svg_write_attribute(out, "cy", center.y);
        svg_write_attribute(out, "r", fmax(shape->radius * canvas->scale, 0.5));
    }
    buffer_append_string(out, "><title>");
    buffer_append_xml_text(out, name ? name : "", MAX_TOOLTIP_LENGTH);
    buffer_printf(out, "</title></%s>\n", tag);
}

void svg_begin_zone_group(api_buffer *out, tstar_zone_kind kind) {
    const bool is_keep_in = kind == TSTAR_ZONE_KEEP_IN;
    const svg_colour colour = is_keep_in ? SVG_KEEP_IN : SVG_NO_FLY;
    svg_begin_element(out, "g", colour, colour);
    buffer_printf(out, " fill-rule=\"evenodd\" stroke-width=\"1.5\" %s>\n",
                  is_keep_in ? "fill-opacity=\".05\" stroke-dasharray=\"6 5\""
                             : "fill-opacity=\".18\"");
}

bool svg_draw_zones(const svg_canvas *canvas, const tstar_map_options *map, tstar_zone_kind kind) {
    bool has_drawn = false;
    svg_begin_zone_group(canvas->out, kind);
    for (size_t i = 0; i < map->zone_count; i++) {
        const tstar_zone *zone = &map->zones[i];
        for (size_t j = 0; zone->kind == kind && j < zone->shape_count; j++) {
            aabb clipped_bounds;
            if (clip_to_viewport(canvas, &zone->shapes[j], &clipped_bounds)) {
                draw_shape(canvas, &zone->shapes[j], zone->name);
                has_drawn = true;
            }
        }
    }
    buffer_append_string(canvas->out, "</g>\n");
    return has_drawn;
}

/* Uses the zone's first shape that has a quarter of its width and height in the viewport, because
 * a corner of the bounds may be far from the shape itself. */
static bool compute_label_box(const svg_canvas *canvas, const tstar_zone *zone, aabb *result) {
    for (size_t i = 0; i < zone->shape_count; i++) {
        const aabb bounds = shape_get_bounds(&zone->shapes[i]);
        aabb clipped;
        if (!clip_to_viewport(canvas, &zone->shapes[i], &clipped) ||
            aabb_get_max_extent(clipped) * canvas->scale < MIN_LABELLED_EXTENT_PX ||
            4 * (clipped.max.x - clipped.min.x) < bounds.max.x - bounds.min.x ||
            4 * (clipped.max.y - clipped.min.y) < bounds.max.y - bounds.min.y) {
            continue;
        }
        const double half_width =
            CHARACTER_WIDTH_PX * (double)strnlen(zone->name, MAX_LABEL_LENGTH) / 2;
        const tstar_vec2 center = svg_project(canvas, aabb_get_center(clipped));
        const double x = clamp_double(center.x, half_width, canvas->width - half_width);
        const double y = clamp_double(center.y, LINE_HEIGHT_PX, canvas->height - LINE_HEIGHT_PX);
        *result =
            aabb_inflate_axes((aabb){{x, y}, {x, y}}, (tstar_vec2){half_width, LINE_HEIGHT_PX / 2});
        return true;
    }
    return false;
}

static bool overlaps_any_label(aabb label_box, const aabb *labels, size_t label_count) {
    for (size_t i = 0; i < label_count; i++) {
        if (aabb_intersects(label_box, labels[i])) {
            return true;
        }
    }
    return false;
}

void svg_draw_zone_labels(const svg_canvas *canvas, const tstar_map_options *map) {
    api_buffer *out = canvas->out;
    aabb labels[MAX_LABEL_COUNT];
    size_t label_count = 0;
    for (size_t i = 0; i < map->zone_count && label_count < MAX_LABEL_COUNT; i++) {
        const tstar_zone *zone = &map->zones[i];
        aabb label_box;
        if (zone->kind != TSTAR_ZONE_NO_FLY || !zone->name ||
            !compute_label_box(canvas, zone, &label_box) ||
            overlaps_any_label(label_box, labels, label_count)) {
            continue;
        }
        labels[label_count++] = label_box;
        svg_begin_text(out, vec2_add(aabb_get_center(label_box), (tstar_vec2){0, 4}), SVG_TEXT,
                       SVG_CANVAS);
        buffer_append_string(out,
                             " paint-order=\"stroke\" stroke-width=\"4\" stroke-opacity=\".6\" "
                             "text-anchor=\"middle\">");
        buffer_append_xml_text(out, zone->name, MAX_LABEL_LENGTH);
        buffer_append_string(out, "</text>\n");
    }
}
