/* The internal state of a search.
 *
 * Three queues hold the items that may lead to a better path: states reached over solved edges,
 * unsolved edges out of expanded states, and unsolved connectors. The item with the minimum key is
 * processed next, and the search ends when the goal's cost does not exceed that key. No key exceeds
 * `edge_weight` × f, which gives the suboptimality bound. The search cannot end before it has a
 * path, so with `defers_until_first_path` the keys of unsolved edges may be higher until then. */
#pragma once

#include "service/base/heap.h"
#include "service/base/vec2.h"
#include "service/planners/lattice/search.h"

typedef struct search_policy {
    double heuristic_weight;      /* a state's key is g + heuristic_weight · h */
    double edge_weight;           /* an estimate's key is at least g + edge_weight · (f - g) */
    double deferral;              /* and rises toward edge_weight · f by this factor of its time */
    bool reopens_states;          /* when their g decreases; `deferral` requires it */
    bool defers_until_first_path; /* until then, edges that are rarely useful are solved last */
} search_policy;

/* The eight states of one cell on one leg. They share one queue entry, so an expansion makes at
 * most 8 pushes instead of 64. */
typedef struct cell_states {
    double g[DIRECTION_COUNT];
    float h[DIRECTION_COUNT];        /* ticks to the leg's end; h[0] is NaN if stale */
    double key;                      /* of its valid queue entry, or infinite */
    uint8_t parent[DIRECTION_COUNT]; /* edge / 8, or PARENT_TERMINAL + a heading index */
    int16_t x, y;
    uint16_t leg;
    /* A bit for each heading. */
    uint8_t pending; /* g has decreased since the state was last expanded */
    uint8_t closed;  /* not to be expanded again in this run */
    uint8_t listed;  /* in the search's `expanded` */
} cell_states;

constexpr unsigned PARENT_TERMINAL = LATTICE_EDGE_COUNT / DIRECTION_COUNT;
constexpr size_t CHUNK_CELLS = 62;

/* An unrolled linked list that grows at its head. */
typedef struct cell_chunk {
    struct cell_chunk *next;
    size_t count;
    cell_states *cells[CHUNK_CELLS];
} cell_chunk;

typedef enum connector_kind : uint8_t {
    CONNECTOR_ENTRY,  /* from the leg's start to a state */
    CONNECTOR_EXIT,   /* from a state to the leg's end */
    CONNECTOR_DIRECT, /* from the leg's start to its end */
} connector_kind;

typedef struct connector_id {
    uint16_t leg;
    connector_kind kind;
    uint8_t from, to; /* a terminal's heading index or connected state */
} connector_id;

typedef struct terminal_label {
    double g;
    connector_id parent;
} terminal_label;

typedef struct search_leg {
    lattice_terminal *from, *to;
    tile_map cells;        /* of cell_states pointers */
    double remaining_cost; /* a lower bound on the legs after this one */
    terminal_label arrivals[DIRECTION_COUNT];
    lazy_connector *direct_connectors; /* by heading of `from`, then of `to`; may be nullptr */
} search_leg;

/* For each unsolved edge, the minimum key over the expanded states that can use it. */
typedef struct unsolved_queue {
    double keys[LATTICE_EDGE_COUNT];
    double min_f[LATTICE_EDGE_COUNT];
    cell_states *sources[LATTICE_EDGE_COUNT];
    lattice_edge min_edge; /* has the minimum key */
} unsolved_queue;

struct lattice_search {
    search_space *space;
    arena memory;
    search_policy policy;
    double min_total_cost; /* the heuristic at the start */
    double upper_bound;    /* the cost of another planner's path, or infinite */
    bool has_new_goal;     /* since the last run */
    heap states, connectors;
    unsolved_queue unsolved;
    cell_chunk *all_cells;
    cell_chunk *expanded[DIRECTION_COUNT]; /* by heading; kept only while some edge is unsolved */
    size_t leg_count;
    search_leg legs[];
};

static inline grid_cell cell_get_position(const cell_states *cell) {
    return (grid_cell){cell->x, cell->y};
}

static inline double state_get_h(const lattice_search *search, const cell_states *cell,
                                 unsigned heading) {
    return search->space->costs.tick_time * cell->h[heading] +
           search->legs[cell->leg].remaining_cost;
}

/* The key of an edge with estimated `time`, between a state at cost `g` and one with `h`. */
static inline double get_estimate_key(const lattice_search *search, double g, double time,
                                      double h) {
    const search_policy *policy = &search->policy;
    const double delay = min_double(policy->deferral * time, g);
    return g + policy->edge_weight * (time + h) + (policy->edge_weight - 1) * delay;
}

/* The result of an expansion, for the other two queues. */
typedef struct expansion {
    cell_states *cell;
    unsigned heading;
    cell_states *next[DIRECTION_COUNT]; /* by step */
    uint64_t
        unsolved; /* a bit for each unsolved edge that may decrease a g, by step and end heading */
} expansion;

/* states.c */
cell_states *states_find_cell(const lattice_search *search, size_t leg, grid_cell position);
/* The cell's `h` is up to date. Returns nullptr if it is blocked or allocation fails. */
cell_states *states_get_or_create_cell(lattice_search *search, size_t leg, grid_cell position);
void states_decrease_cost(lattice_search *search, cell_states *cell, unsigned heading, double g,
                          unsigned parent);
void states_relax_edge(lattice_search *search, const cell_states *cell, lattice_edge edge);
/* Returns false if the popped entry was stale. */
bool states_expand_next_entry(lattice_search *search, expansion *expanded);
void states_requeue_all(lattice_search *search);
double states_get_min_f(const lattice_search *search);

/* unsolved_edges.c */
void unsolved_queue_edge(lattice_search *search, cell_states *cell, lattice_edge edge,
                         const cell_states *next);
void unsolved_solve_next_edge(lattice_search *search);
void unsolved_requeue_all(lattice_search *search);
void unsolved_remove_penalties(lattice_search *search);

static inline double unsolved_get_min_key(const lattice_search *search) {
    return search->unsolved.keys[search->unsolved.min_edge];
}

/* connectors.c */
lazy_connector *connector_from_id(const lattice_search *search, connector_id id);
void connectors_queue_exits(lattice_search *search, const cell_states *cell, unsigned heading);
void connectors_solve_next_entry(lattice_search *search);
void connectors_requeue_all(lattice_search *search);
bool leg_has_free_direct_connector(lattice_search *search, size_t leg);
