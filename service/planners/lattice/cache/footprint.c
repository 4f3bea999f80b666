/* The track is bisected until each subsegment either touches no new cell or provably stays close to
 * the line segment between its ends. That line segment, inflated by the deviation and the
 * clearance, is a convex capsule, so it covers one run of cells in each row. */
#include "service/planners/lattice/cache/footprint.h"

#include <stdlib.h>

/* The validator may reject a track whose margin beyond the clearance is under 1e-4 cell. */
constexpr double GUARD_CELLS = 5e-4;
constexpr double FINE_DEVIATION_CELLS = (FOOTPRINT_EXCESS_CELLS - GUARD_CELLS) / 2;
constexpr double COARSE_DEVIATION_CELLS = 0.5;

typedef struct interval {
    double min, max;
} interval;

/* A rectangle of adjacent windows, one of which is the origin's. */
typedef struct cell_bitmap {
    grid_cell corner; /* its south-west cell */
    int32_t columns, rows;
    cell_window *windows;
} cell_bitmap;

static void interval_include(interval *range, double value) {
    *range = (interval){min_double(value, range->min), max_double(value, range->max)};
}

/* The cells, as closed intervals, that contain `position`. Adding 0.5 first makes the truncating
 * conversion exact for the positive coordinates of a bitmap. */
static int32_t get_last_cell(double position) {
    return (int32_t)(position + 0.5);
}

static int32_t get_first_cell(double position) {
    const int32_t cell = get_last_cell(position);
    return cell - (cell == position + 0.5);
}

/* Over a duration t, the track deviates from a line segment by at most acceleration × t² / 8. */
static double get_max_deviation(const tstar_segment *segment) {
    return segment->airspeed * fabs(segment->turn_rate) * segment->duration * segment->duration / 8;
}

static tstar_vec2 get_position(const tstar_segment *segment, tstar_vec2 wind, double fraction) {
    return pose_get_position(tstar_segment_pose_at(segment, wind, fraction * segment->duration));
}

static cell_window get_cell_bit(tstar_vec2 position) {
    const double x = position.x + WINDOW_ORIGIN + 0.5, y = position.y + WINDOW_ORIGIN + 0.5;
    const bool is_inside = x >= 0 && x < WINDOW_SIDE && y >= 0 && y < WINDOW_SIDE;
    return is_inside ? (cell_window)1 << ((int)y * WINDOW_SIDE + (int)x) : 0;
}

cell_window compute_partial_footprint(const tstar_segment *segments, size_t count,
                                      tstar_vec2 wind) {
    constexpr double SPACING_CELLS = 0.7;
    cell_window cells = 0;
    for (const tstar_segment *segment = segments; segment < segments + count; segment++) {
        const double point_count =
            fmin(segment->airspeed * segment->duration / SPACING_CELLS, WINDOW_SIDE);
        const int interval_count = (int)point_count + 1;
        cells |= get_cell_bit(pose_get_position(segment->start));
        for (int point = 1; point < interval_count; point++) {
            cells |= get_cell_bit(get_position(segment, wind, (double)point / interval_count));
        }
    }
    return cells & ~WINDOW_ORIGIN_BIT;
}

/* Returns false as soon as the extent exceeds the maximum grid size. */
static bool compute_extent(const tstar_segment *segments, size_t count, tstar_vec2 wind,
                           interval *x, interval *y) {
    double duration = 0;
    for (size_t i = 0; i < count; i++) {
        duration += segments[i].duration;
    }
    const double margin = duration * (1 + fabs(wind.x) + fabs(wind.y));
    if (margin < 2 * WINDOW_SIDE) {
        *x = *y = (interval){-margin, margin}; /* loose, but needs no propagation */
        return true;
    }
    *x = *y = (interval){0, 0};
    for (size_t i = 0; i < count; i++) {
        const double line_count =
            floor(sqrt(get_max_deviation(&segments[i]) / COARSE_DEVIATION_CELLS)) + 1;
        for (uint64_t end_index = 1; (double)end_index <= line_count; end_index++) {
            const tstar_vec2 end = get_position(&segments[i], wind, (double)end_index / line_count);
            interval_include(x, end.x);
            interval_include(y, end.y);
            if (fmax(x->max - x->min, y->max - y->min) > TSTAR_GRID_MAX_SIDE) {
                return false;
            }
        }
    }
    return true;
}

static void cover_axis(interval extent, double margin, int32_t *corner, int32_t *window_count) {
    const double first_window = floor((extent.min - margin + WINDOW_ORIGIN) / WINDOW_SIDE);
    const double last_window = floor((extent.max + margin + WINDOW_ORIGIN) / WINDOW_SIDE);
    *corner = (int32_t)first_window * WINDOW_SIDE - WINDOW_ORIGIN;
    *window_count = (int32_t)(last_window - first_window) + 1;
}

/* The bits of cells `west` to `east` of row `y` within one `column` of windows. */
static cell_window get_run_bits(int32_t column, int32_t y, int32_t west, int32_t east) {
    const int32_t first_bit = west - column * WINDOW_SIDE, last_bit = east - column * WINDOW_SIDE;
    unsigned run = UINT8_MAX;
    run &= first_bit > 0 ? run << first_bit : run;
    run &= last_bit < WINDOW_SIDE ? (2U << last_bit) - 1 : run;
    return (cell_window)run << (y % WINDOW_SIDE * WINDOW_SIDE);
}

static cell_window *get_window_row(const cell_bitmap *bitmap, int32_t y) {
    return bitmap->windows + (size_t)(y / WINDOW_SIDE) * (size_t)bitmap->columns;
}

static void fill_run(const cell_bitmap *bitmap, int32_t y, int32_t west, int32_t east) {
    for (int32_t column = west / WINDOW_SIDE; column <= east / WINDOW_SIDE; column++) {
        get_window_row(bitmap, y)[column] |= get_run_bits(column, y, west, east);
    }
}

static interval interval_from_values(double a, double b, double margin) {
    return a < b ? (interval){a - margin, b + margin} : (interval){b - margin, a + margin};
}

/* Whether every cell that touches the bounding box of `a` and `b`, plus `margin`, is set. */
static bool is_box_filled(const cell_bitmap *bitmap, tstar_vec2 a, tstar_vec2 b, double margin) {
    const interval x = interval_from_values(a.x, b.x, margin),
                   y = interval_from_values(a.y, b.y, margin);
    const int32_t west = get_first_cell(x.min), east = get_last_cell(x.max);
    for (int32_t row = get_first_cell(y.min); row <= get_last_cell(y.max); row++) {
        for (int32_t column = west / WINDOW_SIDE; column <= east / WINDOW_SIDE; column++) {
            if (get_run_bits(column, row, west, east) & ~get_window_row(bitmap, row)[column]) {
                return false;
            }
        }
    }
    return true;
}

static void include_disc(interval *run, interval band, tstar_vec2 center, double radius) {
    const double gap = fabs(clamp_double(center.y, band.min, band.max) - center.y);
    if (gap <= radius) {
        const double half_width = sqrt(radius * radius - gap * gap);
        interval_include(run, center.x - half_width);
        interval_include(run, center.x + half_width);
    }
}

static void include_crossing(interval *run, double y, tstar_vec2 start, tstar_vec2 direction) {
    const double fraction = (y - start.y) / direction.y;
    if (fraction >= 0 && fraction <= 1) {
        interval_include(run, start.x + fraction * direction.x);
    }
}

/* Within a row, a capsule's extremes are on an end disc or where a side crosses the row's edge. */
static void fill_capsule(const cell_bitmap *bitmap, tstar_vec2 from, tstar_vec2 to, double radius) {
    const tstar_vec2 direction = vec2_sub(to, from);
    const interval rows = interval_from_values(from.y, to.y, radius);
    const int32_t south = get_first_cell(rows.min), north = get_last_cell(rows.max);
    for (int32_t y = south; y <= north; y++) {
        const interval band = {y - 0.5, y + 0.5};
        interval run = {INFINITY, -INFINITY};
        include_disc(&run, band, from, radius);
        include_disc(&run, band, to, radius);
        for (int side = -1; side <= 1 && south < north && direction.y != 0; side += 2) {
            const double scale = side * radius / vec2_get_length(direction);
            const tstar_vec2 start = vec2_add_scaled(from, vec2_rotate_left(direction), scale);
            include_crossing(&run, band.min, start, direction);
            include_crossing(&run, band.max, start, direction);
        }
        if (run.min <= run.max) {
            fill_run(bitmap, y, get_first_cell(run.min), get_last_cell(run.max));
        }
    }
}

/* A point of the track at `fraction` of its segment's duration. */
typedef struct track_sample {
    double fraction;
    tstar_vec2 position;
} track_sample;

typedef struct rasterizer {
    const cell_bitmap *bitmap;
    tstar_segment segment; /* in the bitmap's cells */
    tstar_vec2 wind;
    double radius;
} rasterizer;

/* Setting a sample's own cell first lets the adjacent subsegments terminate early. */
static track_sample fill_sample(const rasterizer *raster, double fraction) {
    const tstar_vec2 position = get_position(&raster->segment, raster->wind, fraction);
    fill_run(raster->bitmap, get_last_cell(position.y), get_last_cell(position.x),
             get_last_cell(position.x));
    return (track_sample){fraction, position};
}

static void fill_subsegment(const rasterizer *raster, track_sample from, track_sample to,
                            double deviation) {
    if (deviation <= COARSE_DEVIATION_CELLS &&
        is_box_filled(raster->bitmap, from.position, to.position, raster->radius + deviation)) {
        return;
    }
    if (deviation <= FINE_DEVIATION_CELLS) {
        fill_capsule(raster->bitmap, from.position, to.position, raster->radius + deviation);
        return;
    }
    const track_sample midpoint = fill_sample(raster, (from.fraction + to.fraction) / 2);
    fill_subsegment(raster, from, midpoint, deviation / 4);
    fill_subsegment(raster, midpoint, to, deviation / 4);
}

static void fill_segment(const cell_bitmap *bitmap, tstar_segment segment, tstar_vec2 wind,
                         double clearance) {
    segment.start.x -= bitmap->corner.x;
    segment.start.y -= bitmap->corner.y;
    const rasterizer raster = {bitmap, segment, wind, clearance + GUARD_CELLS};
    const track_sample start = {0, pose_get_position(segment.start)};
    fill_subsegment(&raster, start, fill_sample(&raster, 1), get_max_deviation(&segment));
}

static bool extract_footprint(const cell_bitmap *bitmap, footprint *result) {
    const size_t window_count = (size_t)bitmap->columns * (size_t)bitmap->rows;
    size_t filled_count = 0;
    for (size_t i = 0; i < window_count; i++) {
        filled_count += bitmap->windows[i] != 0;
    }
    if (filled_count > 1) {
        result->far = calloc(filled_count, sizeof *result->far);
        if (!result->far) {
            return false;
        }
    }
    const cell_window *window = bitmap->windows;
    for (int32_t row = 0; row < bitmap->rows; row++) {
        for (int32_t column = 0; column < bitmap->columns; column++, window++) {
            const grid_cell offset = {bitmap->corner.x + WINDOW_ORIGIN + column * WINDOW_SIDE,
                                      bitmap->corner.y + WINDOW_ORIGIN + row * WINDOW_SIDE};
            if (offset.x == 0 && offset.y == 0) {
                result->near |= *window;
            } else if (*window && result->far) {
                result->far[result->far_count++] = (footprint_part){offset, *window};
            }
        }
    }
    return true;
}

/* Adds one cell that is outside every grid. */
static bool set_always_blocked(footprint *result) {
    result->far = malloc(sizeof *result->far);
    if (result->far) {
        result->far[result->far_count++] = (footprint_part){{2 * TSTAR_GRID_MAX_SIDE, 0}, 1};
    }
    return result->far != nullptr;
}

bool compute_footprint(const tstar_segment *segments, size_t count, tstar_vec2 wind,
                       double clearance, footprint *result) {
    *result = (footprint){.near = WINDOW_ORIGIN_BIT};
    interval x, y;
    if (2 * clearance > TSTAR_GRID_MAX_SIDE || !compute_extent(segments, count, wind, &x, &y)) {
        return set_always_blocked(result);
    }
    cell_bitmap bitmap;
    const double margin = clearance + 2 * COARSE_DEVIATION_CELLS + 1;
    cover_axis(x, margin, &bitmap.corner.x, &bitmap.columns);
    cover_axis(y, margin, &bitmap.corner.y, &bitmap.rows);
    bitmap.windows = calloc((size_t)bitmap.columns * (size_t)bitmap.rows, sizeof *bitmap.windows);
    if (!bitmap.windows) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        fill_segment(&bitmap, segments[i], wind, clearance);
    }
    const bool is_extracted = extract_footprint(&bitmap, result);
    free(bitmap.windows);
    return is_extracted;
}
