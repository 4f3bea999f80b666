/* A* over cells, from the goal toward the start. Altitude is not a dimension of the grid: a cell
 * holds a few labels, each a time to the goal and the altitudes from which it applies. From other
 * altitudes the time to climb or descend to those is added. */
#include "service/base/heap.h"
#include "service/collision/altitude_constraints.h"
#include "service/motion/bounds.h"
#include "service/planners/vertical/leg.h"

/* Steps in eight directions overestimate the time of a straight line by up to this ratio. So a step
 * is charged only for what it adds to the sum of the previous ones, which decays at each step. */
static constexpr double OCTILE_EXCESS_RATIO = 1.0824;
static constexpr double SMOOTHING_DECAY_RATIO = 0.75;

/* Without a `max_agl`, a cell samples the terrain within this fraction of its size, so that a ridge
 * between two cells is missed less often. */
static constexpr double TERRAIN_RADIUS_FRACTION = 0.25;

/* When climbing dominates the time, all routes in a wide area are equally fast. This fraction of a
 * route's horizontal time is added to its key, so that the search prefers shorter ones. */
static constexpr double DETOUR_WEIGHT_FRACTION = 0.05;

/* The weight of the time to climb in place. It is below 1, so that a search defers circling. */
static constexpr double WAIT_WEIGHT_FRACTION = 0.99;

/* Two labels represent the routes over and around a ridge. A third costs more than it saves. */
static constexpr size_t MAX_LAYER_LABEL_COUNT = 2;

static constexpr uint32_t TILE_SIDE_CELL_COUNT = 16;
static constexpr size_t CELL_NS = 500;

/* The coordinates of the cell that is centred on the goal, which keep all others positive. */
static constexpr int32_t GOAL_COORDINATE = 1 << 26;

typedef struct field_cell field_cell;

typedef struct cell_label {
    double time;
    altitude_interval altitudes;
    altitude_interval layer; /* between the zones below and above, which waiting cannot cross */
    tstar_vec2 smoothed_offset;
    field_cell *cell;
    struct cell_label *next; /* among the cell's closed labels */
} cell_label;

struct field_cell {
    cell_label *closed;
    tstar_vec2 position;   /* the centre, or a point of the reference trajectory */
    double reference_time; /* NAN for a centre */
    double min_time_from_start;
    int32_t x, y;
    bool is_near_obstacle; /* full-height obstacles only */
    altitude_interval band;
    const altitude_set *layers; /* the altitudes outside zones; nullptr if there is no zone */
    const cell_label *last_queued;
};

typedef struct field_tile {
    field_cell *cells[TILE_SIDE_CELL_COUNT * TILE_SIDE_CELL_COUNT];
} field_tile;

struct heuristic_field {
    const vertical_context *context;
    heuristic_request request;
    arena *memory;
    hash_map tiles;
    uint64_t last_key;
    field_tile *last_tile;
    heap open;
    size_t cell_count;
};

static double get_travel_time(const heuristic_field *field, tstar_vec2 offset) {
    return bound_compute_straight_line(&field->context->space.model, offset);
}

static tstar_vec2 get_grid_coordinates(const heuristic_field *field, tstar_vec2 position) {
    const tstar_vec2 cells =
        vec2_scale(vec2_sub(position, pose_get_position(field->request.to->pose)),
                   1 / field->request.cell_size);
    return (tstar_vec2){clamp_double(cells.x + GOAL_COORDINATE, 2, 2.0 * GOAL_COORDINATE),
                        clamp_double(cells.y + GOAL_COORDINATE, 2, 2.0 * GOAL_COORDINATE)};
}

/* Returns nullptr if the tile is absent and not `should_create`, or if allocation fails. */
static inline field_cell **find_cell_slot(heuristic_field *field, uint32_t x, uint32_t y,
                                          bool should_create) {
    const uint64_t key = get_cell_key(x / TILE_SIDE_CELL_COUNT, y / TILE_SIDE_CELL_COUNT, 0);
    if (key != field->last_key) {
        field_tile *tile = hash_map_get(&field->tiles, key);
        void **slot = !tile && should_create
                          ? hash_map_get_or_insert(&field->tiles, field->memory, key)
                          : nullptr;
        if (slot) {
            *slot = tile = arena_allocate_zeroed(field->memory, sizeof *tile);
        }
        if (!tile) {
            return nullptr;
        }
        field->last_key = key;
        field->last_tile = tile;
    }
    return &field->last_tile
                ->cells[y % TILE_SIDE_CELL_COUNT * TILE_SIDE_CELL_COUNT + x % TILE_SIDE_CELL_COUNT];
}

/* Tests a line against the full-height obstacles, with `extra_clearance`. */
static bool is_line_free(const heuristic_field *field, tstar_vec2 from, tstar_vec2 to,
                         double extra_clearance) {
    collision_space obstacles = field->context->space.obstacles;
    if (collision_space_is_empty(&obstacles)) {
        return true;
    }
    obstacles.clearance += extra_clearance;
    const trajectory_segment line = segment_from_line(from, to);
    return collision_is_segment_free(&obstacles, &line);
}

/* Tests `from` to `to` at half the clearance, since a trajectory can curve around a corner. */
static bool is_visible(const heuristic_field *field, tstar_vec2 from, tstar_vec2 to) {
    return is_line_free(field, from, to, -field->context->space.obstacles.clearance / 2);
}

static void sample_cell(const heuristic_field *field, field_cell *cell) {
    const vertical_model *model = &field->context->model;
    const double size = field->request.cell_size;
    const tstar_vec2 position = cell->position;
    cell->min_time_from_start =
        get_travel_time(field, vec2_sub(position, pose_get_position(field->request.from->pose)));
    cell->is_near_obstacle = !is_line_free(field, position, position, 1.5 * size);

    collision_space obstacles = model->obstacles;
    if (heights_get_limits(obstacles.heights).agl.max == INFINITY) {
        obstacles.clearance = max_double(obstacles.clearance, TERRAIN_RADIUS_FRACTION * size);
    }
    const swept_line sample = swept_line_from_position(position);
    const local_ground ground = collision_get_ground(&obstacles, &sample);
    cell->band = collision_get_altitude_band(&obstacles, &ground);
    cell->band.min = max_double(cell->band.min, model->min_altitude);
    if (cell->is_near_obstacle && !is_line_free(field, position, position, 0)) {
        cell->band = NO_ALTITUDES;
    }
    if (interval_is_empty(cell->band)) {
        return;
    }
    /* No zone may lie undetected between two cells. */
    obstacles.clearance = max_double(obstacles.clearance, size / 2);
    altitude_set layers = altitude_set_from_interval(ALL_ALTITUDES);
    collision_remove_zone_altitudes(&obstacles, &sample, &ground, &layers);
    if (layers.count != 1 || !interval_contains(layers.intervals[0], ALL_ALTITUDES)) {
        altitude_set *copy = arena_allocate(field->memory, sizeof *copy);
        cell->layers = copy ? memcpy(copy, &layers, sizeof layers) : nullptr;
    }
}

static field_cell *create_cell(heuristic_field *field, int32_t x, int32_t y, tstar_vec2 position,
                               double reference_time) {
    field_cell *cell = arena_allocate(field->memory, sizeof *cell);
    if (cell) {
        *cell =
            (field_cell){.position = position, .reference_time = reference_time, .x = x, .y = y};
        sample_cell(field, cell);
        field->cell_count++;
    }
    return cell;
}

static field_cell *get_or_create_cell(heuristic_field *field, int32_t x, int32_t y) {
    field_cell **slot = find_cell_slot(field, (uint32_t)x, (uint32_t)y, true);
    if (slot && !*slot) {
        const tstar_vec2 center = vec2_add_scaled(
            pose_get_position(field->request.to->pose),
            (tstar_vec2){x - GOAL_COORDINATE, y - GOAL_COORDINATE}, field->request.cell_size);
        *slot = create_cell(field, x, y, center, NAN);
    }
    return slot ? *slot : nullptr;
}

/* Near a full-height obstacle, a cell that the reference trajectory crosses is sampled on it. */
static void create_reference_cells(heuristic_field *field) {
    const planning_space *space = &field->context->space;
    const trajectory *reference = field->request.reference;
    const double size = field->request.cell_size;
    const double interval = size / (4 * space->model.v_fast);
    for (size_t i = 0; space->obstacles.map && i < reference->count; i++) {
        const trajectory_segment *segment = &reference->items[i];
        const size_t sample_count = (size_t)(segment->duration / interval) + 1;
        for (size_t k = 0; k < sample_count && budget_charge_work(field->context->budget, CELL_NS);
             k++) {
            const trajectory_point point = segment_get_point(segment, (double)k * interval);
            const tstar_vec2 coordinates = get_grid_coordinates(field, point.position);
            const int32_t x = (int32_t)(coordinates.x + 0.5), y = (int32_t)(coordinates.y + 0.5);
            field_cell **slot = find_cell_slot(field, (uint32_t)x, (uint32_t)y, true);
            if (slot && !*slot &&
                !is_line_free(field, point.position, point.position, 2.5 * size)) {
                *slot = create_cell(field, x, y, point.position, point.time);
            }
        }
    }
}

static bool are_cells_connected(const heuristic_field *field, const field_cell *a,
                                const field_cell *b) {
    const double reference_distance =
        fabs(a->reference_time - b->reference_time) * field->context->space.model.v_slow;
    return !a->is_near_obstacle || !b->is_near_obstacle ||
           reference_distance < 3 * field->request.cell_size ||
           is_visible(field, a->position, b->position);
}

/* Whether `a` is as fast as `b`, to within one cell, from every altitude of `b`. */
static bool dominates_label(const heuristic_field *field, const cell_label *a,
                            const cell_label *b) {
    const double tolerance = field->request.cell_size / field->context->space.model.v_fast;
    const double time_margin = b->time + tolerance - a->time;
    const tstar_climb_limits rates = climb_limits_reverse(field->context->model.rates);
    return time_margin >= 0 &&
           interval_contains(interval_expand(a->altitudes, rates, time_margin), b->altitudes);
}

static bool is_label_redundant(const heuristic_field *field, const cell_label *label) {
    size_t layer_label_count = 0;
    for (const cell_label *entry = label->cell->closed; entry; entry = entry->next) {
        if (entry->layer.min == label->layer.min && (++layer_label_count >= MAX_LAYER_LABEL_COUNT ||
                                                     dominates_label(field, entry, label))) {
            return true;
        }
    }
    return false;
}

/* An estimate of the duration from the start to the goal through `label`. */
static double compute_label_key(const heuristic_field *field, const cell_label *label) {
    const altitude_set altitudes = altitude_set_from_interval(label->altitudes);
    const double climb_time = altitude_set_get_climb_time(&field->request.from->altitudes,
                                                          &altitudes, field->context->model.rates);
    const double travel_time = label->cell->min_time_from_start;
    return label->time + max_double(travel_time, climb_time) +
           DETOUR_WEIGHT_FRACTION * (label->time + travel_time);
}

static void queue_label(heuristic_field *field, const cell_label *label) {
    const cell_label *last_label = label->cell->last_queued;
    if (is_label_redundant(field, label) ||
        (last_label && last_label->layer.min == label->layer.min &&
         last_label->time <= label->time && dominates_label(field, last_label, label))) {
        return;
    }
    const double key = compute_label_key(field, label);
    cell_label *copy = key < INFINITY ? arena_allocate(field->memory, sizeof *copy) : nullptr;
    if (copy) {
        *copy = *label;
        label->cell->last_queued = copy;
        heap_push(&field->open, field->memory, (heap_item){key, .pointer = copy});
    }
}

/* Propagates `successor` backward to `cell`, which is `duration` earlier. */
static void relax_cell(heuristic_field *field, const cell_label *successor, field_cell *cell,
                       double duration, tstar_vec2 smoothed_offset) {
    const tstar_climb_limits rates = climb_limits_reverse(field->context->model.rates);
    const altitude_interval altitudes = interval_expand(successor->altitudes, rates, duration);
    for (size_t i = 0; i < (cell->layers ? cell->layers->count : 1); i++) {
        const altitude_interval layer = cell->layers ? cell->layers->intervals[i] : ALL_ALTITUDES;
        const altitude_interval legal = interval_intersect(layer, cell->band);
        if (interval_is_empty(legal) || !interval_overlaps(layer, successor->layer)) {
            continue;
        }
        const double wait_s = interval_get_climb_time(altitudes, legal, rates);
        if (wait_s < INFINITY) {
            const altitude_interval expanded = interval_expand(altitudes, rates, wait_s);
            const altitude_interval clamped = {interval_clamp(legal, expanded.min),
                                               interval_clamp(legal, expanded.max)};
            queue_label(field, &(cell_label){successor->time + duration + wait_s, clamped, layer,
                                             smoothed_offset, cell, nullptr});
        }
    }
}

static void expand_label(heuristic_field *field, const cell_label *label) {
    const field_cell *center = label->cell;
    const double smoothed_time = get_travel_time(field, label->smoothed_offset);
    for (int i = 0; i < 9; i++) {
        field_cell *cell =
            i == 4 ? nullptr
                   : get_or_create_cell(field, center->x + i % 3 - 1, center->y + i / 3 - 1);
        if (!cell || interval_is_empty(cell->band) || !are_cells_connected(field, center, cell)) {
            continue;
        }
        const tstar_vec2 step = vec2_sub(center->position, cell->position);
        const tstar_vec2 smoothed_offset = vec2_add(label->smoothed_offset, step);
        const double duration = max_double(get_travel_time(field, smoothed_offset) - smoothed_time,
                                           get_travel_time(field, step) / OCTILE_EXCESS_RATIO);
        relax_cell(field, label, cell, duration,
                   vec2_scale(smoothed_offset, SMOOTHING_DECAY_RATIO));
    }
}

static void queue_goal_labels(heuristic_field *field) {
    const boundary_state *goal = field->request.to;
    const tstar_vec2 position = pose_get_position(goal->pose);
    const collision_space *obstacles = &field->context->model.obstacles;
    const swept_line sample = swept_line_from_position(position);
    const local_ground ground = collision_get_ground(obstacles, &sample);
    altitude_set layers = altitude_set_from_interval(ALL_ALTITUDES);
    collision_remove_zone_altitudes(obstacles, &sample, &ground, &layers);
    for (size_t k = 0; layers.count && k < goal->altitudes.count; k++) {
        const altitude_interval altitudes = goal->altitudes.intervals[k];
        const cell_label label = {.altitudes = altitudes,
                                  .layer = altitude_set_find_nearest(&layers, altitudes.min)};
        for (int i = 0; i < 9; i++) {
            field_cell *cell =
                get_or_create_cell(field, GOAL_COORDINATE + i % 3 - 1, GOAL_COORDINATE + i / 3 - 1);
            if (cell && (!cell->is_near_obstacle || is_visible(field, cell->position, position))) {
                const tstar_vec2 step = vec2_sub(position, cell->position);
                relax_cell(field, &label, cell, get_travel_time(field, step), step);
            }
        }
    }
}

heuristic_field *heuristic_create(const vertical_context *context, const heuristic_request *request,
                                  arena *memory) {
    heuristic_field *field = arena_allocate(memory, sizeof *field);
    if (!field) {
        return nullptr;
    }
    *field = (heuristic_field){.context = context, .request = *request, .memory = memory};
    create_reference_cells(field);
    queue_goal_labels(field);
    const tstar_vec2 start = pose_get_position(request->from->pose);
    const size_t label_ns = collision_get_altitude_query_ns(&context->model.obstacles) + CELL_NS;
    double max_key = INFINITY;
    while (field->open.count && heap_get_min_key(&field->open) < max_key &&
           field->cell_count < request->max_cell_count &&
           budget_charge_work(context->budget, label_ns)) {
        const heap_item item = heap_pop(&field->open);
        cell_label *label = item.pointer;
        if (is_label_redundant(field, label)) {
            continue;
        }
        label->next = label->cell->closed;
        label->cell->closed = label;
        expand_label(field, label);
        if (max_key == INFINITY &&
            vec2_get_length(vec2_sub(label->cell->position, start)) < 1.5 * request->cell_size &&
            heuristic_get_start_time(field) < INFINITY) {
            max_key =
                item.key * (1 + request->excess_fraction) + M_PI / context->space.model.rate_fast;
        }
    }
    return max_key < INFINITY && context->budget->status == TSTAR_OK ? field : nullptr;
}

static inline double get_cell_time(const field_cell *cell, altitude_interval altitudes,
                                   tstar_climb_limits rates) {
    double min_time = INFINITY;
    for (const cell_label *label = cell->closed; label; label = label->next) {
        if (interval_overlaps(altitudes, label->layer)) {
            const double wait_s = interval_get_climb_time(altitudes, label->altitudes, rates);
            min_time = min_double(min_time, label->time + WAIT_WEIGHT_FRACTION * wait_s);
        }
    }
    return min_time;
}

/* Interpolates bilinearly where possible, and otherwise takes the best visible corner. */
double heuristic_get_time(heuristic_field *field, tstar_vec2 position,
                          altitude_interval altitudes) {
    const tstar_climb_limits rates = field->context->model.rates;
    const tstar_vec2 coordinates = get_grid_coordinates(field, position);
    const uint32_t x = (uint32_t)coordinates.x, y = (uint32_t)coordinates.y;
    const field_cell *corners[4];
    double times[4];
    bool is_smooth = true;
    for (uint32_t i = 0; i < 4; i++) {
        field_cell **slot = find_cell_slot(field, x + i % 2, y + i / 2, false);
        corners[i] = slot ? *slot : nullptr;
        times[i] = corners[i] ? get_cell_time(corners[i], altitudes, rates) : INFINITY;
        is_smooth = is_smooth && corners[i] && times[i] < INFINITY && !corners[i]->is_near_obstacle;
    }
    if (is_smooth) {
        const double south_time = times[0] + (times[1] - times[0]) * (coordinates.x - x);
        const double north_time = times[2] + (times[3] - times[2]) * (coordinates.x - x);
        return south_time + (north_time - south_time) * (coordinates.y - y);
    }
    double min_time = INFINITY;
    for (int i = 0; i < 4; i++) {
        if (!corners[i] || !(times[i] < min_time)) {
            continue;
        }
        const double travel_time = get_travel_time(field, vec2_sub(corners[i]->position, position));
        const altitude_interval reachable = interval_expand(altitudes, rates, travel_time);
        const double time =
            travel_time + min_double(times[i], get_cell_time(corners[i], reachable, rates));
        if (time < min_time &&
            (!corners[i]->is_near_obstacle || is_visible(field, position, corners[i]->position))) {
            min_time = time;
        }
    }
    return min_time;
}

double heuristic_get_start_time(heuristic_field *field) {
    const boundary_state *start = field->request.from;
    double min_time = INFINITY;
    for (size_t i = 0; i < start->altitudes.count; i++) {
        min_time = min_double(min_time, heuristic_get_time(field, pose_get_position(start->pose),
                                                           start->altitudes.intervals[i]));
    }
    return min_time;
}
