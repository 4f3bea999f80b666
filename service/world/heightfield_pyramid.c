/* The min-max pyramid of a heightfield, and the range queries that use it. */
#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

#include "service/world/heightfield.h"

/* Level 0 has blocks of 8 by 8 cells, so the pyramid adds an eighth to an integer raster's size. */
constexpr int BLOCK_SHIFT = 3;

/* heightfield_get_range_bounds reads at most one more block than this along each axis. */
constexpr int BOUNDS_BLOCK_COUNT = 3;

/* Up to this size, scanning a window's rows is faster than descending the pyramid. */
constexpr int MAX_SCAN_CELL_COUNT = 1024;

constexpr elevation_range EMPTY_RANGE = {INFINITY, -INFINITY, false};

/* A half-open rectangle of cells or blocks. */
typedef struct window {
    int column, row, end_column, end_row;
} window;

static inline void merge_range(elevation_range *range, elevation_range source) {
    range->min = MIN(source.min, range->min);
    range->max = MAX(source.max, range->max);
    range->has_voids |= source.has_voids;
}

static elevation_range scan_run_with_voids(const heightfield *field, size_t first, size_t end) {
    elevation_range range = {INFINITY, -INFINITY, true};
    for (size_t index = first; index < end; index++) {
        const float height = heightfield_get_cell(field, index);
        if (height < INFINITY) {
            merge_range(&range, (elevation_range){height, height, true});
        }
    }
    return range;
}

/* `cells` must not be empty. Voids are rare and compare highest, so only the maximum is tested. */
static inline elevation_range scan_run(const heightfield *field, window cells, int row) {
    const size_t first = heightfield_get_index(field, cells.column, row);
    const size_t end = heightfield_get_index(field, cells.end_column, row);
    if (field->floats) {
        elevation_range range = EMPTY_RANGE;
        for (size_t index = first; index < end; index++) {
            merge_range(&range,
                        (elevation_range){field->floats[index], field->floats[index], false});
        }
        return range.max < INFINITY ? range : scan_run_with_voids(field, first, end);
    }
    int min_height = INT16_MAX, max_height = INT16_MIN;
    for (size_t index = first; index < end; index++) {
        min_height = MIN(min_height, field->integers[index]);
        max_height = MAX(max_height, field->integers[index]);
    }
    return max_height < INT16_MAX ? (elevation_range){(float)min_height, (float)max_height, false}
                                  : scan_run_with_voids(field, first, end);
}

static elevation_range scan_cells(const heightfield *field, window cells) {
    elevation_range range = EMPTY_RANGE;
    for (int row = cells.row; row < cells.end_row; row++) {
        merge_range(&range, scan_run(field, cells, row));
    }
    return range;
}

static int get_block_count(int cell_count, int level) {
    return ((cell_count - 1) >> (BLOCK_SHIFT + level)) + 1;
}

static elevation_range *get_block(const heightfield *field, int level, int column, int row) {
    const size_t column_count = (size_t)get_block_count(field->column_count, level);
    return &field->levels[level][(size_t)row * column_count + (size_t)column];
}

static window get_block_cells(const heightfield *field, int level, int column, int row) {
    const int shift = BLOCK_SHIFT + level;
    return (window){column << shift, row << shift, MIN((column + 1) << shift, field->column_count),
                    MIN((row + 1) << shift, field->row_count)};
}

static window get_covering_blocks(window cells, int level) {
    return (window){cells.column >> (BLOCK_SHIFT + level), cells.row >> (BLOCK_SHIFT + level),
                    get_block_count(cells.end_column, level),
                    get_block_count(cells.end_row, level)};
}

static elevation_range scan_blocks(const heightfield *field, int level, window cells) {
    const window blocks = get_covering_blocks(cells, level);
    elevation_range range = EMPTY_RANGE;
    for (int row = blocks.row; row < blocks.end_row; row++) {
        for (int column = blocks.column; column < blocks.end_column; column++) {
            merge_range(&range, *get_block(field, level, column, row));
        }
    }
    return range;
}

bool heightfield_build_pyramid(heightfield *field) {
    for (size_t block_count = 0; block_count != 1;) {
        const int level = field->level_count++;
        assert(level < HEIGHTFIELD_MAX_LEVELS);
        const int column_count = get_block_count(field->column_count, level);
        const int row_count = get_block_count(field->row_count, level);
        block_count = (size_t)column_count * (size_t)row_count;
        field->levels[level] = calloc(block_count, sizeof(elevation_range));
        if (!field->levels[level]) {
            return false;
        }
        field->bytes += block_count * sizeof(elevation_range);
        for (int row = 0; row < row_count; row++) {
            for (int column = 0; column < column_count; column++) {
                const window cells = get_block_cells(field, level, column, row);
                *get_block(field, level, column, row) =
                    level ? scan_blocks(field, level - 1, cells) : scan_cells(field, cells);
            }
        }
    }
    return true;
}

/* The index of the cell that contains `coordinate`, clamped to [first, end]. */
static inline int clamp_index(double coordinate, int first, int end) {
    return (int)clamp_double(coordinate, first, end);
}

static window window_from_aabb(const heightfield *field, aabb box) {
    return (window){clamp_index(box.min.x, 0, field->column_count),
                    clamp_index(box.min.y, 0, field->row_count),
                    clamp_index(box.max.x + 1, 0, field->column_count),
                    clamp_index(box.max.y + 1, 0, field->row_count)};
}

static bool is_window_empty(window cells) {
    return cells.column >= cells.end_column || cells.row >= cells.end_row;
}

static int get_max_side(window cells) {
    return MAX(cells.end_column - cells.column, cells.end_row - cells.row);
}

/* The lowest level at which `cells` spans at most `block_count` + 1 blocks along each axis. */
static int select_level(const heightfield *field, window cells, int block_count) {
    const int side = get_max_side(cells);
    int level = 0;
    while (level < field->level_count - 1 && side > block_count << (BLOCK_SHIFT + level)) {
        level++;
    }
    return level;
}

elevation_range heightfield_get_range_bounds(const heightfield *field, aabb box) {
    const window cells = window_from_aabb(field, box);
    if (is_window_empty(cells)) {
        return EMPTY_RANGE;
    }
    return get_max_side(cells) < 1 << BLOCK_SHIFT
               ? scan_cells(field, cells)
               : scan_blocks(field, select_level(field, cells, BOUNDS_BLOCK_COUNT), cells);
}

/* The eastern boundary of an unpadded capsule: an arc around each end point, and their common
 * tangent. The western boundary is the eastern boundary of the mirror image. */
typedef struct capsule_side {
    tstar_vec2 top, bottom; /* the end points */
    bool is_top_easternmost;
    double easternmost_y;
    tstar_vec2 tangent_start;
    double tangent_end_y, slope;
} capsule_side;

static capsule_side compute_capsule_side(const capsule *shape, double x_sign) {
    const line_segment line = shape->line;
    capsule_side side = {.top = line.from.y <= line.to.y ? line.from : line.to,
                         .bottom = line.from.y <= line.to.y ? line.to : line.from};
    side.top.x *= x_sign;
    side.bottom.x *= x_sign;
    side.is_top_easternmost = side.top.x > side.bottom.x;
    side.easternmost_y = side.is_top_easternmost ? side.top.y : side.bottom.y;

    /* `normal` and `offset` are in the coordinates in which the ellipse is a circle. */
    const tstar_vec2 direction = vec2_sub(side.bottom, side.top);
    const tstar_vec2 normal = {direction.y, -direction.x / shape->aspect};
    const double length = vec2_get_length(normal);
    const tstar_vec2 offset = length > 0 ? vec2_scale(normal, shape->radius / length) : normal;
    side.tangent_start = (tstar_vec2){side.top.x + offset.x * shape->aspect, side.top.y + offset.y};
    side.tangent_end_y = side.bottom.y + offset.y;
    side.slope = direction.y > 0 ? direction.x / direction.y : 0;
    return side;
}

/* The maximum x of `shape` for y in [top, bottom], which must intersect it. */
static inline double compute_max_x(const capsule *shape, const capsule_side *side, double top,
                                   double bottom) {
    const tstar_vec2 padding = shape->padding, start = side->tangent_start;
    const double y = clamp_double(side->easternmost_y, top - padding.y, bottom + padding.y);
    if (y > start.y && y < side->tangent_end_y) {
        return start.x + (y - start.y) * side->slope + padding.x;
    }
    /* On a horizontal tangent, the easternmost end point applies. */
    const bool is_top = y <= start.y && (y < side->tangent_end_y || side->is_top_easternmost);
    const tstar_vec2 end = is_top ? side->top : side->bottom;
    const double squared_width = shape->radius * shape->radius - (y - end.y) * (y - end.y);
    return end.x + sqrt(max_double(squared_width, 0)) * shape->aspect + padding.x;
}

typedef struct capsule_search {
    const heightfield *field;
    const capsule *shape;
    capsule_side east, west;
    window cells; /* the bounds of `shape` */
    elevation_range range;
} capsule_search;

/* The columns of `cells` that intersect the capsule within the rows [row, end_row). */
static inline window clip_columns(const capsule_search *search, window cells, int row,
                                  int end_row) {
    const double west = -compute_max_x(search->shape, &search->west, row, end_row);
    const double east = compute_max_x(search->shape, &search->east, row, end_row);
    return (window){clamp_index(west, cells.column, cells.end_column), row,
                    clamp_index(east + 1, cells.column, cells.end_column), end_row};
}

static void search_rows(capsule_search *search, window cells) {
    elevation_range range = search->range;
    for (int row = cells.row; row < cells.end_row; row++) {
        const window run = clip_columns(search, cells, row, row + 1);
        if (run.column < run.end_column) {
            merge_range(&range, scan_run(search->field, run, row));
        }
    }
    search->range = range;
}

static bool covers_row(const capsule_search *search, window cells, int row) {
    const window run = clip_columns(search, cells, row, row + 1);
    return row >= search->cells.row && row < search->cells.end_row && run.column == cells.column &&
           run.end_column == cells.end_column;
}

static void search_blocks(capsule_search *search, int level, window cells);

static void search_block(capsule_search *search, int level, int column, int row) {
    const elevation_range block = *get_block(search->field, level, column, row),
                          range = search->range;
    if (block.min >= range.min && block.max <= range.max && block.has_voids <= range.has_voids) {
        return;
    }
    window cells = get_block_cells(search->field, level, column, row);
    /* A capsule is convex, so it intersects every cell if it covers the first and last rows. */
    if (covers_row(search, cells, cells.row) && covers_row(search, cells, cells.end_row - 1)) {
        merge_range(&search->range, block);
        return;
    }
    cells = clip_columns(search, cells, MAX(cells.row, search->cells.row),
                         MIN(cells.end_row, search->cells.end_row));
    if (is_window_empty(cells)) {
        return;
    }
    if (level == 0) {
        search_rows(search, cells);
    } else {
        search_blocks(search, level - 1, cells);
    }
}

static void search_blocks(capsule_search *search, int level, window cells) {
    const window blocks = get_covering_blocks(cells, level);
    for (int row = blocks.row; row < blocks.end_row; row++) {
        for (int column = blocks.column; column < blocks.end_column; column++) {
            search_block(search, level, column, row);
        }
    }
}

elevation_range heightfield_compute_range(const heightfield *field, const capsule *shape) {
    const aabb bounds = capsule_get_bounds(shape);
    const window cells = window_from_aabb(field, bounds);
    if (is_window_empty(cells)) {
        return EMPTY_RANGE;
    }
    if (bounds.min.y >= cells.row && bounds.max.y < cells.row + 1) {
        return scan_cells(field, cells);
    }
    capsule_search search = {
        field, shape,      compute_capsule_side(shape, 1), compute_capsule_side(shape, -1),
        cells, EMPTY_RANGE};
    const int64_t column_count = cells.end_column - cells.column;
    if (column_count * (cells.end_row - cells.row) <= MAX_SCAN_CELL_COUNT) {
        search_rows(&search, cells);
    } else {
        search_blocks(&search, select_level(field, cells, 1), cells);
    }
    return search.range;
}
