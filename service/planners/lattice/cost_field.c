/* Dial's algorithm, with buckets as wide as the fastest step. No cell in a bucket can improve
 * another in the same bucket, so buckets need no sorting. */
#include "service/planners/lattice/cost_field.h"

constexpr uint32_t BUCKET_TICKS = 4096;
constexpr uint32_t MAX_STEP_TICKS = (BUCKET_COUNT - 2) * BUCKET_TICKS;
constexpr uint32_t LAST_LEVEL = UINT32_MAX / BUCKET_TICKS - 2 * BUCKET_COUNT;
constexpr size_t CELL_WORK_NS = 15;
constexpr int PACKED_Y_BITS = 16;

/* A cell stores its ticks plus one, so that no relaxation can improve a blocked cell. */
constexpr uint32_t BLOCKED_VALUE = 0;
constexpr uint32_t UNREACHED_VALUE = UINT32_MAX;

static uint32_t truncate_ticks(double ticks) {
    return ticks < MAX_STEP_TICKS ? (uint32_t)ticks : MAX_STEP_TICKS;
}

void step_costs_init(step_costs *costs, const tstar_grid *grid,
                     const double edge_times[LATTICE_EDGE_COUNT], double corner_detour_time) {
    double heading_times[DIRECTION_COUNT][DIRECTION_COUNT], step_times[DIRECTION_COUNT],
        min_step_time = INFINITY;
    for (unsigned step = 0; step < DIRECTION_COUNT; step++) {
        step_times[step] = INFINITY;
        for (unsigned from = 0; from < DIRECTION_COUNT; from++) {
            const double *times = &edge_times[edge_from_directions(from, step, 0)];
            double min_time = times[0];
            for (unsigned to = 1; to < DIRECTION_COUNT; to++) {
                min_time = min_double(times[to], min_time);
            }
            heading_times[step][from] = min_time;
            step_times[step] = min_double(min_time, step_times[step]);
        }
        min_step_time = fmin(min_step_time, step_times[step]);
    }

    const double ticks_per_time = BUCKET_TICKS / (isfinite(min_step_time) ? min_step_time : 1);
    *costs = (step_costs){.grid = grid, .tick_time = TICK_ROUNDING_FACTOR / ticks_per_time};
    for (unsigned step = 0; step < DIRECTION_COUNT; step++) {
        costs->step_ticks[step] =
            truncate_ticks(fmax(step_times[step] * ticks_per_time, BUCKET_TICKS));
        const uint32_t detour_ticks =
            truncate_ticks(fmax(corner_detour_time * ticks_per_time, costs->step_ticks[step]));
        costs->corner_detour_ticks[step] = detour_ticks;
        if (detour_ticks > costs->max_step_ticks) {
            costs->max_step_ticks = detour_ticks;
        }
        for (unsigned from = 0; from < DIRECTION_COUNT; from++) {
            costs->heading_ticks[step][from] =
                (float)truncate_ticks(heading_times[step][from] * ticks_per_time);
        }
    }
}

bool cost_field_init(cost_field *field, const step_costs *costs, arena *memory) {
    *field = (cost_field){.costs = costs, .memory = memory};
    return tiles_init(&field->ticks, costs->grid, memory);
}

static uint32_t *create_tile(const cost_field *field, grid_cell cell) {
    uint32_t *tile = arena_allocate(field->memory, TILE_CELLS * sizeof *tile);
    const tstar_grid *grid = field->costs->grid;
    const grid_cell offset = tile_get_offset(cell);
    const grid_cell corner = {cell.x - offset.x, cell.y - offset.y};
    for (int32_t row = 0; tile && row < TILE_SIDE && corner.y + row <= grid->height; row++) {
        const uint32_t blocked_bits = (uint32_t)grid_get_row_bits(grid, corner.x, corner.y + row);
        uint32_t *values = tile + (ptrdiff_t)row * TILE_SIDE;
        memset(values, UINT8_MAX, TILE_SIDE * sizeof *values);
        for (uint32_t bits = blocked_bits; bits; bits &= bits - 1) {
            values[__builtin_ctz(bits)] = BLOCKED_VALUE;
        }
    }
    return tile;
}

/* Returns nullptr if allocation fails. */
static inline uint32_t *get_value_slot(const cost_field *field, grid_cell cell) {
    void **tile = tiles_get_slot(&field->ticks, cell);
    if (!*tile) {
        *tile = create_tile(field, cell);
    }
    return *tile ? (uint32_t *)*tile + tile_get_index(cell) : nullptr;
}

static inline bool find_neighbours(const cost_field *field, grid_cell cell, uint32_t *value,
                                   uint32_t *neighbours[DIRECTION_COUNT]) {
    const grid_cell offset = tile_get_offset(cell);
    if ((uint32_t)offset.x - 1 < TILE_SIDE - 2 && (uint32_t)offset.y - 1 < TILE_SIDE - 2) {
#pragma GCC unroll 8
        for (unsigned step = 0; step < DIRECTION_COUNT; step++) {
            const grid_cell delta = cell_get_neighbour((grid_cell){0, 0}, step);
            neighbours[step] = value + (ptrdiff_t)delta.y * TILE_SIDE + delta.x;
        }
        return true;
    }
#pragma GCC unroll 8
    for (unsigned step = 0; step < DIRECTION_COUNT; step++) {
        neighbours[step] = get_value_slot(field, cell_get_neighbour(cell, step));
        if (!neighbours[step]) {
            return false;
        }
    }
    return true;
}

static inline uint32_t get_level(uint32_t value) {
    return (value - 1) / BUCKET_TICKS;
}

static inline void decrease_value(cost_field *field, grid_cell cell, uint32_t *value,
                                  uint32_t new_value) {
    const bool is_queued = get_level(*value) == get_level(new_value);
    *value = new_value;
    if (is_queued) {
        return;
    }
    cell_bucket *bucket = &field->buckets[get_level(new_value) % BUCKET_COUNT];
    field->queued_count +=
        ARENA_PUSH(field->memory, bucket, (uint32_t)cell.x << PACKED_Y_BITS | (uint32_t)cell.y);
}

void cost_field_add_source(cost_field *field, grid_cell cell, double time) {
    uint32_t *value = get_value_slot(field, cell);
    const uint32_t source_value =
        1 + truncate_ticks(time * TICK_ROUNDING_FACTOR / field->costs->tick_time);
    if (value && source_value < *value) {
        decrease_value(field, cell, value, source_value);
    }
}

/* Relaxes the steps into the finalized `cell`. Diagonal steps past a blocked corner are allowed,
 * because a curved edge can pass around it. */
static inline void relax_neighbours(cost_field *field, grid_cell cell) {
    const step_costs *costs = field->costs;
    uint32_t *value = get_value_slot(field, cell), *neighbours[DIRECTION_COUNT];
    if (!value || get_level(*value) != field->level ||
        !find_neighbours(field, cell, value, neighbours)) {
        return;
    }
    const uint32_t cell_value = *value;
#pragma GCC unroll 8
    for (unsigned side = 0; side < DIRECTION_COUNT; side++) {
        const unsigned step = direction_get_opposite(side);
        uint32_t new_value = cell_value + costs->step_ticks[step];
        if (new_value >= *neighbours[side]) {
            continue;
        }
        if (side % 2 && *neighbours[side - 1] == BLOCKED_VALUE &&
            *neighbours[(side + 1) % DIRECTION_COUNT] == BLOCKED_VALUE) {
            new_value = cell_value + costs->corner_detour_ticks[step];
        }
        if (new_value < *neighbours[side]) {
            decrease_value(field, cell_get_neighbour(cell, side), neighbours[side], new_value);
        }
    }
}

static bool process_bucket(cost_field *field) {
    if (!field->queued_count || field->level == LAST_LEVEL) {
        return false;
    }
    cell_bucket *bucket = &field->buckets[field->level % BUCKET_COUNT];
    const size_t count = bucket->count;
    for (size_t i = 0; i < count; i++) {
        const uint32_t code = bucket->items[i];
        relax_neighbours(field, (grid_cell){(int32_t)(code >> PACKED_Y_BITS), (uint16_t)code});
    }
    bucket->count = 0;
    field->queued_count -= count;
    field->level++;
    return budget_charge_work(field->memory->budget, count * CELL_WORK_NS);
}

/* Values beyond LAST_LEVEL are clamped, which preserves consistency. */
static float ticks_from_value(const cost_field *field, uint32_t value) {
    if (value == BLOCKED_VALUE || (value == UNREACHED_VALUE && !field->queued_count)) {
        return INFINITY;
    }
    const uint32_t max_ticks = LAST_LEVEL * BUCKET_TICKS;
    return (float)(value - 1 < max_ticks ? value - 1 : max_ticks);
}

static inline uint32_t *finalize_cell(cost_field *field, grid_cell cell) {
    uint32_t *value = get_value_slot(field, cell);
    while (value && *value != BLOCKED_VALUE && get_level(*value) > field->level &&
           process_bucket(field)) {
    }
    return value;
}

float cost_field_get_ticks(cost_field *field, grid_cell cell) {
    const uint32_t *value = finalize_cell(field, cell);
    return value ? ticks_from_value(field, *value) : INFINITY;
}

void cost_field_get_heading_ticks(cost_field *field, grid_cell cell, float ticks[DIRECTION_COUNT]) {
    const step_costs *costs = field->costs;
    float min_ticks[DIRECTION_COUNT];
    for (unsigned heading = 0; heading < DIRECTION_COUNT; heading++) {
        min_ticks[heading] = ticks[heading] = INFINITY;
    }
    uint32_t *value = finalize_cell(field, cell), *neighbours[DIRECTION_COUNT];
    if (!value || isinf(ticks_from_value(field, *value)) ||
        !find_neighbours(field, cell, value, neighbours)) {
        return;
    }
    const uint32_t last_level = get_level(*value) + costs->max_step_ticks / BUCKET_TICKS + 1;
    while (field->level < last_level && process_bucket(field)) {
    }
    for (unsigned step = 0; step < DIRECTION_COUNT; step++) {
        const float next_ticks = ticks_from_value(field, *neighbours[step]);
        for (unsigned heading = 0; heading < DIRECTION_COUNT; heading++) {
            const float cost = costs->heading_ticks[step][heading] + next_ticks;
            min_ticks[heading] = cost < min_ticks[heading] ? cost : min_ticks[heading];
        }
    }
    const float cell_ticks = ticks_from_value(field, *value);
    for (unsigned heading = 0; heading < DIRECTION_COUNT; heading++) {
        ticks[heading] = min_ticks[heading] > cell_ticks ? min_ticks[heading] : cell_ticks;
    }
}
