#include "api/formats/png/hillshade.h"

#include <png.h>
#include <stdlib.h>

#include "service/base/array.h"

/* The palette has a transparent entry, then every tint at every brightness. The steps between tints
 * act as contour lines. */
constexpr int TINT_COUNT = 12;
constexpr int BRIGHTNESS_COUNT = 21;
constexpr int PALETTE_ENTRY_COUNT = 1 + TINT_COUNT * BRIGHTNESS_COUNT;

/* RGB from the lowest elevation to the highest; pale, for contrast with the track. */
constexpr double COLOUR_RAMP[][3] = {
    {190, 216, 188}, {228, 229, 196}, {226, 205, 178}, {250, 248, 246}};

/* The brightness of a slope that faces away from the light. */
constexpr double MIN_BRIGHTNESS_FRACTION = 0.52;

/* A smaller elevation range uses only part of the ramp, so that noise does not resemble hills. */
constexpr double MIN_ELEVATION_RANGE_M = 60;

typedef struct elevation_image {
    size_t width, height;
    double pixel_size_m;
    float *elevations;
    double min_elevation, max_elevation;
} elevation_image;

static void build_palette(uint8_t palette[PALETTE_ENTRY_COUNT][4]) {
    memset(palette[0], 0, sizeof palette[0]);
    const size_t span_count = ARRAY_LENGTH(COLOUR_RAMP) - 1;
    for (size_t tint = 0; tint < TINT_COUNT; tint++) {
        const double position = ((double)tint + 0.5) / TINT_COUNT * (double)span_count;
        const size_t span = (size_t)position;
        for (size_t brightness = 0; brightness < BRIGHTNESS_COUNT; brightness++) {
            uint8_t *colour = palette[1 + tint * BRIGHTNESS_COUNT + brightness];
            const double scale = MIN_BRIGHTNESS_FRACTION + (1 - MIN_BRIGHTNESS_FRACTION) *
                                                               (double)brightness /
                                                               (BRIGHTNESS_COUNT - 1);
            for (size_t channel = 0; channel < 3; channel++) {
                const double from = COLOUR_RAMP[span][channel], to = COLOUR_RAMP[span + 1][channel];
                colour[channel] =
                    (uint8_t)(scale * (from + (to - from) * (position - (double)span)));
            }
            colour[3] = UINT8_MAX;
        }
    }
}

static bool sample_elevations(const hillshade_view *view, elevation_image *image) {
    const tstar_vec2 size = aabb_get_size(view->area);
    const tstar_vec2 size_m = {size.x * view->metres_per_unit.x, size.y * view->metres_per_unit.y};
    const double max_side = (double)view->max_side_px;
    const double pixel_size_m =
        max_double(view->cell_size_m, max_double(size_m.x, size_m.y) / max_side);
    const tstar_vec2 shape = {clamp_double(round(size_m.x / pixel_size_m), 1, max_side),
                              clamp_double(round(size_m.y / pixel_size_m), 1, max_side)};
    *image = (elevation_image){(size_t)shape.x, (size_t)shape.y, pixel_size_m,
                               .min_elevation = INFINITY, .max_elevation = -INFINITY};
    const tstar_vec2 offset = {size.x / shape.x / 4, size.y / shape.y / 4};
    image->elevations = calloc(image->width * image->height, sizeof *image->elevations);
    for (size_t row = 0; image->elevations && row < image->height; row++) {
        for (size_t column = 0; column < image->width; column++) {
            const tstar_vec2 point = {view->area.min.x + size.x * ((double)column + 0.5) / shape.x,
                                      view->area.max.y - size.y * ((double)row + 0.5) / shape.y};
            /* Two samples per pixel suppress aliasing between the pixel and terrain grids. */
            const float elevation =
                (float)(view->get_elevation(view->context, vec2_add(point, offset)) +
                        view->get_elevation(view->context, vec2_sub(point, offset))) /
                2;
            image->elevations[row * image->width + column] = elevation;
            image->min_elevation = min_double(image->min_elevation, elevation);
            image->max_elevation =
                max_double(image->max_elevation, isfinite(elevation) ? elevation : -INFINITY);
        }
    }
    return image->elevations != nullptr;
}

/* The gradient to the east and north, from the known pixels of the 3 x 3 neighbourhood. */
static tstar_vec2 compute_gradient(const elevation_image *image, size_t column, size_t row) {
    const float center = image->elevations[row * image->width + column];
    tstar_vec2 sum = {0, 0};
    for (int dy = -1; dy <= 1; dy++) {
        for (int dx = -1; dx <= 1; dx++) {
            const size_t x = column + (size_t)dx, y = row + (size_t)dy;
            if (x < image->width && y < image->height &&
                isfinite(image->elevations[y * image->width + x])) {
                sum = vec2_add_scaled(sum, (tstar_vec2){dx, -dy},
                                      image->elevations[y * image->width + x] - center);
            }
        }
    }
    return vec2_scale(sum, 1 / (6 * image->pixel_size_m));
}

static uint8_t get_palette_index(const elevation_image *image, size_t column, size_t row) {
    const double elevation = image->elevations[row * image->width + column];
    if (!isfinite(elevation)) {
        return 0;
    }
    const double range =
        max_double(image->max_elevation - image->min_elevation, MIN_ELEVATION_RANGE_M);
    const int tint =
        (int)min_double(TINT_COUNT * (elevation - image->min_elevation) / range, TINT_COUNT - 1);
    /* The light is 45 degrees above the horizon, in the direction (-1/2, 1/2, √½). */
    const tstar_vec2 gradient = compute_gradient(image, column, row);
    const double illumination =
        (M_SQRT1_2 + (gradient.x - gradient.y) / 2) / sqrt(1 + vec2_dot(gradient, gradient));
    return (uint8_t)(1 + tint * BRIGHTNESS_COUNT +
                     (int)clamp_double(illumination * BRIGHTNESS_COUNT, 0, BRIGHTNESS_COUNT - 1));
}

static bool encode_png(const elevation_image *image, const uint8_t *indices, api_buffer *out) {
    uint8_t palette[PALETTE_ENTRY_COUNT][4];
    build_palette(palette);
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)image->width,
                     .height = (png_uint_32)image->height,
                     .format = PNG_FORMAT_RGBA_COLORMAP,
                     .flags = PNG_IMAGE_FLAG_FAST,
                     .colormap_entries = PALETTE_ENTRY_COUNT};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    char *end = buffer_reserve(out, size);
    const bool is_encoded =
        end && png_image_write_to_memory(&png, end, &size, 0, indices, 0, palette);
    out->size += is_encoded ? size : 0;
    return is_encoded;
}

void hillshade_write_png(const hillshade_view *view, api_buffer *out) {
    elevation_image image;
    uint8_t *indices =
        sample_elevations(view, &image) ? malloc(image.width * image.height) : nullptr;
    for (size_t row = 0; indices && row < image.height; row++) {
        for (size_t column = 0; column < image.width; column++) {
            indices[row * image.width + column] = get_palette_index(&image, column, row);
        }
    }
    if (!indices || !encode_png(&image, indices, out)) {
        out->failed = true;
    }
    free(indices);
    free(image.elevations);
}
