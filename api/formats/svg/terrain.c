#include "api/formats/svg/svg.h"

#include <nettle/base64.h>

#include "api/formats/png/hillshade.h"

/* The image has a lower resolution than the viewport, and the viewer interpolates it. */
constexpr double IMAGE_PIXEL_SIZE_PX = 2;

static double get_elevation(const void *terrain, tstar_vec2 position) {
    return tstar_terrain_ground(terrain, position);
}

void svg_draw_terrain(const svg_canvas *canvas, const tstar_terrain *terrain) {
    api_buffer *out = canvas->out;
    const hillshade_view view = {
        .area = canvas->viewport,
        .metres_per_unit = {1, 1},
        .cell_size_m = tstar_terrain_resolution(terrain),
        .max_side_px = (size_t)(fmax(canvas->width, canvas->height) / IMAGE_PIXEL_SIZE_PX),
        .get_elevation = get_elevation,
        .context = terrain,
    };
    api_buffer png = {};
    hillshade_write_png(&view, &png);
    buffer_append_string(
        out, "<image class=\"tstar-ground\" opacity=\".8\" preserveAspectRatio=\"none\"");
    svg_write_size(out, canvas->width, canvas->height);
    buffer_append_string(out, " href=\"data:image/png;base64,");
    char *text = buffer_reserve(out, BASE64_ENCODE_RAW_LENGTH(png.size));
    if (text && !png.failed) {
        base64_encode_raw(text, png.size, (const uint8_t *)png.data);
        out->size += BASE64_ENCODE_RAW_LENGTH(png.size);
    }
    buffer_append_string(out, "\"/>\n");
    out->failed |= png.failed;
    buffer_free(&png);
}
