/* The queue of unsolved edges. An estimate never becomes a state's g, so it cannot displace a real
 * parent. An edge is queued under its minimum key over the expanded states, and once it is solved
 * it is relaxed from all of them. */
#include "service/planners/lattice/frontier.h"

constexpr size_t MAX_RECHECKED_CHUNK_COUNT = 32; /* above this, solving is faster than rechecking */
constexpr size_t VISIT_WORK_NS = 20;

/* Added to an edge's key, per unit of ε, until the first path is found. Most unused transitions cut
 * a blocked corner, end facing an obstacle, lead to a state that is already reached, or lie far
 * behind the frontier. Higher penalties avoid more solves but give a slower first path. */
constexpr double OBSTACLE_PENALTY_CELLS = 1.5;    /* as a distance at v_max */
constexpr double REACHED_PENALTY_CELLS = 3;       /* as a distance at v_max */
constexpr double DISTANCE_PENALTY_FRACTION = 0.5; /* of the time to the goal */

/* The paper's obstacle-aware bound: the shortest collision-free Dubins path, at v_max. */
static double get_slow_dubins_time(edge_set *slow_edges, const cell_states *cell,
                                   lattice_edge edge) {
    const grid_cell position = cell_get_position(cell);
    const motion_primitive *primitive = edges_find_free_primitive(
        slow_edges, edge, position, window_from_grid(slow_edges->grid, position), INFINITY);
    return primitive ? primitive->duration : INFINITY;
}

/* The estimated time of `edge`, or infinity if it cannot improve `next` from `cell`. */
static inline double get_improving_time(const lattice_search *search, const cell_states *cell,
                                        lattice_edge edge, const cell_states *next) {
    search_space *space = search->space;
    const double time = space->slow_edges ? get_slow_dubins_time(space->slow_edges, cell, edge)
                                          : space->edges.min_time[edge];
    const unsigned to = edge_get_end(edge);
    const bool is_improving =
        cell->g[edge_get_start(edge)] + time < next->g[to] && !(next->closed >> to & 1);
    return is_improving ? time : INFINITY;
}

static double compute_penalty(const lattice_search *search, const cell_states *cell,
                              lattice_edge edge, const cell_states *next) {
    const tstar_grid *grid = search->space->edges.grid;
    const unsigned to = edge_get_end(edge);
    int obstacle_count = grid_is_blocked(grid, cell_get_neighbour(cell_get_position(next), to));
    if (cell->x != next->x && cell->y != next->y) {
        obstacle_count += grid_is_blocked(grid, (grid_cell){cell->x, next->y}) +
                          grid_is_blocked(grid, (grid_cell){next->x, cell->y});
    }
    return OBSTACLE_PENALTY_CELLS * obstacle_count +
           (isfinite(next->g[to]) ? REACHED_PENALTY_CELLS : 0) +
           DISTANCE_PENALTY_FRACTION * state_get_h(search, next, to);
}

void unsolved_queue_edge(lattice_search *search, cell_states *cell, lattice_edge edge,
                         const cell_states *next) {
    unsolved_queue *unsolved = &search->unsolved;
    const double g = cell->g[edge_get_start(edge)],
                 h = state_get_h(search, next, edge_get_end(edge));
    const double time = get_improving_time(search, cell, edge, next);
    if (isinf(time)) {
        return;
    }
    unsolved->min_f[edge] = min_double(g + time + h, unsolved->min_f[edge]);
    double key = get_estimate_key(search, g, time, h);
    if (search->policy.defers_until_first_path && key < unsolved->keys[edge]) {
        key += (search->policy.edge_weight - 1) * compute_penalty(search, cell, edge, next);
    }
    if (key < unsolved->keys[edge]) {
        unsolved->min_edge = key < unsolved_get_min_key(search) ? edge : unsolved->min_edge;
        unsolved->keys[edge] = key;
        unsolved->sources[edge] = cell;
    }
}

static void clear_keys(unsolved_queue *unsolved, lattice_edge edge) {
    unsolved->keys[edge] = unsolved->min_f[edge] = INFINITY;
}

static const cell_states *get_end_cell(lattice_search *search, const cell_states *cell,
                                       lattice_edge edge) {
    return states_get_or_create_cell(
        search, cell->leg, cell_get_neighbour(cell_get_position(cell), edge_get_step(edge)));
}

/* From every expanded state, relaxes `edge` if it is solved, and otherwise queues it again. */
static void revisit_edge(lattice_search *search, lattice_edge edge) {
    const bool is_solved = !edges_is_unsolved(&search->space->edges, edge);
    clear_keys(&search->unsolved, edge);
    for (const cell_chunk *chunk = search->expanded[edge_get_start(edge)];
         chunk && budget_charge_work(search->memory.budget, chunk->count * VISIT_WORK_NS);
         chunk = chunk->next) {
        for (size_t i = 0; i < chunk->count; i++) {
            if (is_solved) {
                states_relax_edge(search, chunk->cells[i], edge);
                continue;
            }
            const cell_states *next = get_end_cell(search, chunk->cells[i], edge);
            if (next) {
                unsolved_queue_edge(search, chunk->cells[i], edge, next);
            }
        }
    }
}

static void update_min_edge(unsolved_queue *unsolved) {
    lattice_edge min_edge = 0;
    double min_key = unsolved->keys[0];
    for (lattice_edge edge = 1; edge < LATTICE_EDGE_COUNT; edge++) {
        if (unsolved->keys[edge] < min_key) {
            min_key = unsolved->keys[edge];
            min_edge = edge;
        }
    }
    unsolved->min_edge = min_edge;
}

/* A solved edge may have made `edge` redundant since it was queued. */
static bool should_solve_edge(lattice_search *search, lattice_edge edge) {
    const cell_states *source = search->unsolved.sources[edge];
    const cell_states *next = get_end_cell(search, source, edge);
    if (next && isfinite(get_improving_time(search, source, edge, next))) {
        return true;
    }
    size_t chunk_count = 0;
    for (const cell_chunk *chunk = search->expanded[edge_get_start(edge)]; chunk;
         chunk = chunk->next) {
        chunk_count++;
    }
    return chunk_count > MAX_RECHECKED_CHUNK_COUNT;
}

void unsolved_solve_next_edge(lattice_search *search) {
    const lattice_edge edge = search->unsolved.min_edge;
    if (should_solve_edge(search, edge)) {
        lattice_edge solved_edges[MAX_EDGES_PER_SLOT];
        const size_t count = edges_solve_slot(&search->space->edges, edge, solved_edges);
        for (size_t i = 0; i < count; i++) {
            revisit_edge(search, solved_edges[i]);
        }
    } else {
        revisit_edge(search, edge);
    }
    update_min_edge(&search->unsolved);
}

void unsolved_requeue_all(lattice_search *search) {
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        clear_keys(&search->unsolved, edge);
    }
    for (lattice_edge edge = 0; search->all_cells && edge < LATTICE_EDGE_COUNT; edge++) {
        if (edges_is_unsolved(&search->space->edges, edge)) {
            revisit_edge(search, edge);
        }
    }
}

void unsolved_remove_penalties(lattice_search *search) {
    search->policy.defers_until_first_path = false;
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        search->unsolved.keys[edge] = search->policy.edge_weight * search->unsolved.min_f[edge];
    }
    update_min_edge(&search->unsolved);
}
