/* The queue of states, and their expansion over solved edges. */
#include "service/planners/lattice/frontier.h"

constexpr size_t EXPANSION_WORK_NS = 300;
constexpr size_t REQUEUE_WORK_NS = 10;

static void append_cell(lattice_search *search, cell_chunk **list, cell_states *cell) {
    if (!*list || (*list)->count == CHUNK_CELLS) {
        cell_chunk *chunk = arena_allocate(&search->memory, sizeof *chunk);
        if (!chunk) {
            return;
        }
        chunk->next = *list;
        chunk->count = 0;
        *list = chunk;
    }
    (*list)->cells[(*list)->count++] = cell;
}

cell_states *states_find_cell(const lattice_search *search, size_t leg, grid_cell position) {
    cell_states **tile = *tiles_get_slot(&search->legs[leg].cells, position);
    return tile ? tile[tile_get_index(position)] : nullptr;
}

static cell_states *create_cell(lattice_search *search, size_t leg, grid_cell position) {
    if (grid_is_blocked(search->space->costs.grid, position)) {
        return nullptr;
    }
    void **tile = tiles_get_slot(&search->legs[leg].cells, position);
    if (!*tile) {
        *tile = arena_allocate_zeroed(&search->memory, TILE_CELLS * sizeof(void *));
    }
    cell_states *cell = *tile ? arena_allocate(&search->memory, sizeof *cell) : nullptr;
    if (!cell) {
        return nullptr;
    }
    for (unsigned heading = 0; heading < DIRECTION_COUNT; heading++) {
        cell->g[heading] = INFINITY;
    }
    cell->key = INFINITY;
    cell->x = (int16_t)position.x;
    cell->y = (int16_t)position.y;
    cell->leg = (uint16_t)leg;
    cell->pending = cell->closed = cell->listed = 0;
    ((cell_states **)*tile)[tile_get_index(position)] = cell;
    append_cell(search, &search->all_cells, cell);
    return cell;
}

static void update_h(const lattice_search *search, cell_states *cell) {
    terminal_get_heading_ticks(search->legs[cell->leg].to, cell_get_position(cell), cell->h);
}

cell_states *states_get_or_create_cell(lattice_search *search, size_t leg, grid_cell position) {
    cell_states *cell = states_find_cell(search, leg, position);
    if (cell && !isnan(cell->h[0])) {
        return cell;
    }
    cell = cell ? cell : create_cell(search, leg, position);
    if (cell) {
        update_h(search, cell);
    }
    return cell;
}

static inline double get_state_key(const lattice_search *search, const cell_states *cell,
                                   unsigned heading) {
    return cell->g[heading] + search->policy.heuristic_weight * state_get_h(search, cell, heading);
}

static inline void queue_cell(lattice_search *search, cell_states *cell, double key) {
    if (key < cell->key) {
        cell->key = key;
        heap_push(&search->states, &search->memory, (heap_item){.key = key, .pointer = cell});
    }
}

/* The minimum key over the bit mask `headings`. Sets `best_heading` to the heading that has it. */
static inline double get_min_key(const lattice_search *search, const cell_states *cell,
                                 unsigned headings, unsigned *best_heading) {
    double min_key = INFINITY;
    for (; headings; headings &= headings - 1) {
        const unsigned heading = (unsigned)__builtin_ctz(headings);
        const double key = get_state_key(search, cell, heading);
        *best_heading = key < min_key ? heading : *best_heading;
        min_key = min_double(key, min_key);
    }
    return min_key;
}

static inline void queue_headings(lattice_search *search, cell_states *cell, unsigned headings) {
    unsigned best_heading = 0;
    queue_cell(search, cell,
               get_min_key(search, cell, headings & ~(unsigned)cell->closed, &best_heading));
}

static inline void set_g(cell_states *cell, unsigned heading, double g, unsigned parent) {
    cell->g[heading] = g;
    cell->parent[heading] = (uint8_t)parent;
    cell->pending |= (uint8_t)(1U << heading);
}

void states_decrease_cost(lattice_search *search, cell_states *cell, unsigned heading, double g,
                          unsigned parent) {
    set_g(cell, heading, g, parent);
    queue_headings(search, cell, 1U << heading);
}

/* Returns whether the solved `edge` decreased the g of its end state. */
static inline bool relax_edge(lattice_search *search, const cell_states *cell, cell_window blocked,
                              lattice_edge edge, cell_states *next) {
    const double g = cell->g[edge_get_start(edge)], previous_g = next->g[edge_get_end(edge)];
    const motion_primitive *primitive = edges_find_free_primitive(
        &search->space->edges, edge, cell_get_position(cell), blocked, previous_g - g);
    if (!primitive || g + primitive->duration >= previous_g) {
        return false;
    }
    set_g(next, edge_get_end(edge), g + primitive->duration, edge / DIRECTION_COUNT);
    return true;
}

void states_relax_edge(lattice_search *search, const cell_states *cell, lattice_edge edge) {
    const edge_set *edges = &search->space->edges;
    const grid_cell position = cell_get_position(cell);
    cell_states *next =
        states_find_cell(search, cell->leg, cell_get_neighbour(position, edge_get_step(edge)));
    if (next &&
        cell->g[edge_get_start(edge)] + edges->min_time[edge] < next->g[edge_get_end(edge)] &&
        relax_edge(search, cell, window_from_grid(edges->grid, position), edge, next)) {
        queue_headings(search,
                       states_get_or_create_cell(search, next->leg, cell_get_position(next)),
                       1U << edge_get_end(edge));
    }
}

/* Returns a bit for each end heading whose edge is unsolved and may decrease its g. */
static inline uint64_t expand_step(lattice_search *search, cell_states *cell, cell_window blocked,
                                   lattice_edge first_edge, cell_states *next) {
    const edge_set *edges = &search->space->edges;
    const double g = cell->g[edge_get_start(first_edge)];
    unsigned candidate_mask = 0;
#pragma GCC unroll 8
    for (unsigned to = 0; to < DIRECTION_COUNT; to++) {
        candidate_mask |= (unsigned)(g + edges->min_time[first_edge + to] < next->g[to]) << to;
    }
    const unsigned unsolved_mask = edges->unsolved[first_edge / DIRECTION_COUNT];
    unsigned improved_mask = 0;
    for (unsigned bits = candidate_mask & ~unsolved_mask; bits; bits &= bits - 1) {
        const unsigned to = (unsigned)__builtin_ctz(bits);
        improved_mask |= (unsigned)relax_edge(search, cell, blocked, first_edge + to, next) << to;
    }
    queue_headings(search, next, improved_mask);
    return candidate_mask & unsolved_mask;
}

static void expand_state(lattice_search *search, cell_states *cell, unsigned heading,
                         expansion *expanded) {
    *expanded = (expansion){.cell = cell, .heading = heading};
    edge_set *edges = &search->space->edges;
    const uint8_t bit = (uint8_t)(1U << heading);
    cell->pending &= (uint8_t)~bit;
    cell->closed |= search->policy.reopens_states ? 0 : bit;
    if (edges->unsolved_count && !(cell->listed & bit)) {
        cell->listed |= bit;
        append_cell(search, &search->expanded[heading], cell);
    }
    edges->stats->expanded++;
    budget_charge_work(edges->budget, EXPANSION_WORK_NS);

    const grid_cell position = cell_get_position(cell);
    const cell_window blocked = window_from_grid(edges->grid, position);
    for (unsigned step = 0; step < DIRECTION_COUNT; step++) {
        const grid_cell window_cell =
            cell_get_neighbour((grid_cell){WINDOW_ORIGIN, WINDOW_ORIGIN}, step);
        if (blocked >> (window_cell.y * WINDOW_SIDE + window_cell.x) & 1) {
            continue;
        }
        cell_states *next =
            states_get_or_create_cell(search, cell->leg, cell_get_neighbour(position, step));
        if (next) {
            expanded->next[step] = next;
            expanded->unsolved |=
                expand_step(search, cell, blocked, edge_from_directions(heading, step, 0), next)
                << step * DIRECTION_COUNT;
        }
    }
}

bool states_expand_next_entry(lattice_search *search, expansion *expanded) {
    const heap_item item = heap_pop(&search->states);
    cell_states *cell = item.pointer;
    if (item.key != cell->key) {
        return false;
    }
    cell->key = INFINITY;
    unsigned heading = 0;
    const bool is_stale = isnan(cell->h[0]);
    const bool is_expandable =
        !is_stale &&
        get_min_key(search, cell, cell->pending & ~(unsigned)cell->closed, &heading) <= item.key;
    if (is_stale) {
        update_h(search, cell);
    } else if (is_expandable) {
        expand_state(search, cell, heading, expanded);
    }
    queue_headings(search, cell, cell->pending);
    return is_expandable;
}

/* Most cells are irrelevant to a new goal, so they are queued under a cheap lower bound. */
static double get_key_bound(const lattice_search *search, const cell_states *cell) {
    double g = cell->g[0];
#pragma GCC unroll 8
    for (unsigned heading = 1; heading < DIRECTION_COUNT; heading++) {
        g = min_double(cell->g[heading], g);
    }
    const float ticks =
        terminal_get_cell_ticks(search->legs[cell->leg].to, cell_get_position(cell));
    return g + search->policy.heuristic_weight * search->space->costs.tick_time * ticks;
}

static void requeue_cell(lattice_search *search, cell_states *cell) {
    cell->closed = 0;
    cell->h[0] = search->has_new_goal ? NAN : cell->h[0];
    unsigned best_heading = 0;
    cell->key = cell->pending && isnan(cell->h[0])
                    ? get_key_bound(search, cell)
                    : get_min_key(search, cell, cell->pending, &best_heading);
    if (isfinite(cell->key)) {
        heap_append(&search->states, &search->memory,
                    (heap_item){.key = cell->key, .pointer = cell});
    }
}

void states_requeue_all(lattice_search *search) {
    search->states.count = 0;
    for (const cell_chunk *chunk = search->all_cells;
         chunk && budget_charge_work(search->memory.budget, chunk->count * REQUEUE_WORK_NS);
         chunk = chunk->next) {
        for (size_t i = 0; i < chunk->count; i++) {
            requeue_cell(search, chunk->cells[i]);
        }
    }
    heap_heapify(&search->states);
}

double states_get_min_f(const lattice_search *search) {
    double min_f = INFINITY;
    for (size_t i = 0; i < search->states.count; i++) {
        const cell_states *cell = search->states.items[i].pointer;
        if (search->states.items[i].key != cell->key) {
            continue;
        }
        if (isnan(cell->h[0])) {
            return 0;
        }
        for (unsigned bits = cell->pending; bits; bits &= bits - 1) {
            const unsigned heading = (unsigned)__builtin_ctz(bits);
            min_f = min_double(cell->g[heading] + state_get_h(search, cell, heading), min_f);
        }
    }
    return min_f;
}
