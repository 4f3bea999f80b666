#include "service/tour/local_search.h"

/* In a survey, the optimal successor of a line is often a turn diameter, or several lines, away. */
constexpr size_t MAX_NEIGHBOR_COUNT = 12;

/* The range that an Or-opt move relocates, and each range that a perturbation swaps. */
constexpr size_t MAX_RELOCATION_NODE_COUNT = 3;
constexpr size_t MAX_PERTURBATION_NODE_COUNT = 12;

/* The nodes on each side of a leg whose samples are reselected: when a move is evaluated, which
 * must be fast, and after it is accepted. */
constexpr size_t MOVE_WINDOW_NODE_COUNT = 1;
constexpr size_t DESCENT_WINDOW_NODE_COUNT = 3;

constexpr size_t MOVE_WORK_PER_NODE_NS = 30;

/* Swaps the index ranges [first, middle) and [middle, end), and may reverse either. With an empty
 * second range it is a 2-opt move, and with a short one an Or-opt move. Index 0 is fixed. */
typedef struct tour_move {
    size_t first, middle, end;
    bool reverses_first, reverses_second;
} tour_move;

struct local_search {
    leg_table *table;
    tour_problem *problem;
    size_t neighbor_count;
    uint8_t neighbors[TOUR_MAX_NODE_COUNT][MAX_NEIGHBOR_COUNT];
    discrete_tour tour;
    uint8_t indexes[TOUR_MAX_NODE_COUNT];  /* of each node in `tour` */
    double leg_costs[TOUR_MAX_NODE_COUNT]; /* leg i starts at index i */
    bool is_active[TOUR_MAX_NODE_COUNT];   /* by node: it has moves to evaluate */
    graph_layer layers[];                  /* the workspace of select_samples */
};

/* The node at `index`, which wraps to 0 at `search->tour.count`. */
static size_t get_node(const local_search *search, size_t index) {
    return search->tour.visits[index < search->tour.count ? index : 0].node;
}

static void set_current_tour(local_search *search, const discrete_tour *tour) {
    search->tour = *tour;
    search->tour.cost = 0;
    for (size_t i = 0; i < tour->count; i++) {
        const tour_visit from = tour->visits[i], to = discrete_tour_get_visit(tour, i + 1);
        search->indexes[from.node] = (uint8_t)i;
        search->tour.cost += search->leg_costs[i] = leg_compute_cost(search->table, from, to);
    }
}

/* Reselects `window` samples on each side of the legs that end at `indexes`. `trial` becomes the
 * current tour if its cost is then below `max_cost`. */
static bool try_tour(local_search *search, discrete_tour *trial, const size_t *indexes,
                     size_t index_count, size_t window, double max_cost) {
    const size_t count = trial->count;
    bool is_free[TOUR_MAX_NODE_COUNT] = {};
    for (size_t i = 0; i < index_count; i++) {
        for (size_t offset = 0; offset < 2 * window; offset++) {
            is_free[(indexes[i] + window * (count - 1) + offset) % count] = true;
        }
    }
    if (!memchr(is_free, false, count)) {
        const bool has_one_sample = search->problem->nodes[trial->visits[0].node].sample_count == 1;
        is_free[has_one_sample ? 0 : tour_draw_index(search->problem, count)] = false;
    }
    if (!select_samples(search->table, search->layers, trial, is_free, max_cost)) {
        return false;
    }
    set_current_tour(search, trial);
    return true;
}

static bool improve_samples(local_search *search, size_t index) {
    discrete_tour trial = search->tour;
    return try_tour(search, &trial, &index, 1, DESCENT_WINDOW_NODE_COUNT,
                    search->tour.cost - search->table->tolerance);
}

static void copy_range(const local_search *search, size_t first, size_t end, bool is_reversed,
                       tour_visit *output) {
    for (size_t i = first; i < end; i++) {
        tour_visit visit = search->tour.visits[is_reversed ? first + end - 1 - i : i];
        if (is_reversed) {
            visit.sample = tour_get_sample(search->problem, visit)->reverse_index;
        }
        *output++ = visit;
    }
}

static bool apply_move(local_search *search, tour_move move, double max_cost) {
    discrete_tour trial = search->tour;
    const size_t junctions[] = {move.first, move.first + move.end - move.middle, move.end};
    copy_range(search, move.middle, move.end, move.reverses_second, &trial.visits[junctions[0]]);
    copy_range(search, move.first, move.middle, move.reverses_first, &trial.visits[junctions[1]]);
    budget_charge_work(&search->problem->budget, trial.count * MOVE_WORK_PER_NODE_NS);
    if (!try_tour(search, &trial, junctions, ARRAY_LENGTH(junctions), MOVE_WINDOW_NODE_COUNT,
                  max_cost)) {
        return false;
    }
    for (size_t i = 0; i < ARRAY_LENGTH(junctions); i++) {
        search->is_active[get_node(search, junctions[i] - 1)] = true;
        search->is_active[get_node(search, junctions[i])] = true;
    }
    return true;
}

/* The cost of the legs that `move` removes, minus the minimum cost of those that it adds. */
static double compute_max_gain(const local_search *search, tour_move move) {
    const leg_table *table = search->table;
    size_t from = get_node(search, move.first - 1);
    double gain = search->leg_costs[move.first - 1] + search->leg_costs[move.end - 1];
    if (move.middle < move.end) {
        const size_t head = get_node(search, move.middle), tail = get_node(search, move.end - 1);
        gain += search->leg_costs[move.middle - 1] -
                leg_get_min_cost(table, from, move.reverses_second ? tail : head);
        from = move.reverses_second ? head : tail;
    }
    const size_t head = get_node(search, move.first), tail = get_node(search, move.middle - 1);
    return gain -
           (leg_get_min_cost(table, from, move.reverses_first ? tail : head) +
            leg_get_min_cost(table, move.reverses_first ? head : tail, get_node(search, move.end)));
}

static bool try_move(local_search *search, tour_move move) {
    const double tolerance = search->table->tolerance;
    return move.first >= 1 && move.first < move.middle && move.middle <= move.end &&
           move.end <= search->tour.count && compute_max_gain(search, move) > tolerance &&
           apply_move(search, move, search->tour.cost - tolerance);
}

static bool try_reversal(local_search *search, size_t first, size_t end) {
    return try_move(search, (tour_move){first, end, end, .reverses_first = true});
}

/* Moves the range [first, end) to just before index `target`. */
static bool try_relocation(local_search *search, size_t first, size_t end, size_t target,
                           bool is_reversed) {
    if (target > end) {
        return try_move(search, (tour_move){first, end, target, .reverses_first = is_reversed});
    }
    return target < first &&
           try_move(search, (tour_move){target, first, end, .reverses_second = is_reversed});
}

/* Tries the moves that make two indexes adjacent. Index 0 also follows the last index. */
static bool try_adjacency(local_search *search, size_t index, size_t other_index) {
    const size_t count = search->tour.count;
    const size_t low = index < other_index ? index : other_index, high = index + other_index - low;
    if (try_reversal(search, low + 1, high + 1) ||
        (low ? try_reversal(search, low, high) : try_reversal(search, high, count))) {
        return true;
    }
    const size_t before_index = other_index ? other_index : count, after_index = other_index + 1;
    for (size_t length = 1; index > 0 && length <= MAX_RELOCATION_NODE_COUNT; length++) {
        if (try_relocation(search, index, index + length, after_index, false) ||
            try_relocation(search, index, index + length, before_index, true)) {
            return true;
        }
        if (length <= index &&
            (try_relocation(search, index + 1 - length, index + 1, before_index, false) ||
             try_relocation(search, index + 1 - length, index + 1, after_index, true))) {
            return true;
        }
    }
    return false;
}

static bool improve_node(local_search *search, size_t node) {
    const size_t index = search->indexes[node], count = search->tour.count;
    const bool has_new_samples = improve_samples(search, index);
    if (search->problem->tour->keep_order) {
        search->is_active[get_node(search, index + 1)] |= has_new_samples;
        search->is_active[get_node(search, (index + count - 1) % count)] |= has_new_samples;
        return has_new_samples;
    }
    for (size_t i = 0; i < search->neighbor_count && tour_can_continue(search->problem); i++) {
        if (try_adjacency(search, index, search->indexes[search->neighbors[node][i]])) {
            return true;
        }
    }
    return false;
}

/* Validates the current tour, and copies it to `best` if it is better. Returns whether validation
 * raised the cost of any leg. */
static bool validate_current_tour(local_search *search, discrete_tour *best) {
    discrete_tour tour = search->tour;
    if (!validate_legs(search->table, &tour)) {
        return false;
    }
    *best = tour.cost < best->cost ? tour : *best;
    bool has_increased = false;
    for (size_t i = 0; i < tour.count; i++) {
        const tour_visit from = tour.visits[i], to = discrete_tour_get_visit(&tour, i + 1);
        if (leg_compute_cost(search->table, from, to) >
            search->leg_costs[i] + search->table->tolerance) {
            search->is_active[from.node] = search->is_active[to.node] = has_increased = true;
        }
    }
    set_current_tour(search, &tour);
    return has_increased;
}

/* Descends to a local optimum, and validates that only if it appears better than `best`. */
static void run_descent(local_search *search, discrete_tour *best) {
    const size_t count = search->tour.count;
    do {
        for (size_t node = 0, inactive_count = 0;
             inactive_count < count && tour_can_continue(search->problem);
             node = (node + 1) % count) {
            inactive_count = search->is_active[node] ? 0 : inactive_count + 1;
            search->is_active[node] = search->is_active[node] && improve_node(search, node);
        }
    } while (tour_can_continue(search->problem) &&
             search->tour.cost < best->cost - search->table->tolerance &&
             validate_current_tour(search, best));
}

/* A random swap of two ranges, which no single move can undo. */
static void perturb_tour(local_search *search) {
    tour_problem *problem = search->problem;
    const size_t count = search->tour.count;
    if (count < 3) {
        return;
    }
    size_t cut_indexes[3] = {1 + tour_draw_index(problem, count)};
    const uint8_t *neighbors = search->neighbors[get_node(search, cut_indexes[0])];
    const bool uses_neighbors = tour_draw_index(problem, 2);
    for (size_t i = 1; i < 3; i++) {
        const size_t neighbor = neighbors[tour_draw_index(problem, search->neighbor_count)];
        cut_indexes[i] =
            uses_neighbors
                ? search->indexes[neighbor] + 1U
                : 1 + (cut_indexes[i - 1] + tour_draw_index(problem, MAX_PERTURBATION_NODE_COUNT)) %
                          count;
    }
    /* A sorting network for three values. */
    for (size_t i = 0; i < 3; i++) {
        const size_t low = i % 2, min_index = cut_indexes[low] < cut_indexes[low + 1]
                                                  ? cut_indexes[low]
                                                  : cut_indexes[low + 1];
        cut_indexes[low + 1] += cut_indexes[low] - min_index;
        cut_indexes[low] = min_index;
    }
    if (cut_indexes[0] < cut_indexes[1]) {
        const bool reverses_first = cut_indexes[1] == cut_indexes[2] || tour_draw_index(problem, 2);
        const tour_move move = {cut_indexes[0], cut_indexes[1], cut_indexes[2], reverses_first,
                                tour_draw_index(problem, 2)};
        apply_move(search, move, INFINITY);
    }
}

/* An open tour may end at any node, so its depot is a neighbor of all of them. */
static void find_neighbors(local_search *search) {
    const size_t count = search->tour.count;
    search->neighbor_count = count - 1 < MAX_NEIGHBOR_COUNT ? count - 1 : MAX_NEIGHBOR_COUNT;
    for (size_t index = 0; index < count; index++) {
        const size_t node = get_node(search, index);
        double distances[TOUR_MAX_NODE_COUNT];
        for (size_t i = 0; i < count; i++) {
            distances[i] = i == 0 && !search->problem->tour->closed
                               ? -INFINITY
                               : leg_get_min_cost(search->table, node, get_node(search, i));
        }
        distances[index] = INFINITY;
        for (size_t rank = 0; rank < search->neighbor_count; rank++) {
            size_t nearest_index = 0;
            for (size_t i = 1; i < count; i++) {
                nearest_index = distances[i] < distances[nearest_index] ? i : nearest_index;
            }
            search->neighbors[node][rank] = (uint8_t)get_node(search, nearest_index);
            distances[nearest_index] = INFINITY;
        }
    }
}

static void insert_node(const leg_table *table, discrete_tour *tour, size_t node) {
    size_t index = tour->count;
    double min_increase = INFINITY;
    for (size_t i = 1; !table->problem->tour->keep_order && i <= tour->count; i++) {
        const size_t from = tour->visits[i - 1].node, to = discrete_tour_get_visit(tour, i).node;
        const double increase = leg_get_min_cost(table, from, node) +
                                leg_get_min_cost(table, node, to) -
                                leg_get_min_cost(table, from, to);
        index = increase < min_increase ? i : index;
        min_increase = min_double(min_increase, increase);
    }
    memmove(&tour->visits[index + 1], &tour->visits[index],
            (tour->count++ - index) * sizeof *tour->visits);
    tour->visits[index] = (tour_visit){(uint8_t)node, 0};
}

/* Farthest insertion on the minimum costs. A distance of -INFINITY excludes a node. */
static void insert_nodes(const leg_table *table, discrete_tour *tour, const bool *is_included) {
    double distances[TOUR_MAX_NODE_COUNT] = {};
    for (size_t node = 0; node < table->node_count; node++) {
        distances[node] = is_included[node] ? INFINITY : -INFINITY;
        for (size_t i = 0; i < tour->count; i++) {
            const size_t from = tour->visits[i].node;
            distances[node] = min_double(
                distances[node], from == node ? -INFINITY : leg_get_min_cost(table, from, node));
        }
    }
    for (;;) {
        size_t next = 0;
        for (size_t node = 1; node < table->node_count; node++) {
            const bool is_out_of_order =
                table->problem->tour->keep_order && distances[next] > -INFINITY;
            next = distances[node] > distances[next] && !is_out_of_order ? node : next;
        }
        if (distances[next] == -INFINITY) {
            return;
        }
        insert_node(table, tour, next);
        distances[next] = -INFINITY;
        for (size_t node = 0; node < table->node_count; node++) {
            distances[node] = min_double(distances[node], leg_get_min_cost(table, next, node));
        }
    }
}

local_search *local_search_create(leg_table *table) {
    local_search *search = arena_allocate_zeroed(
        &table->problem->memory, sizeof *search + (table->node_count + 1) * sizeof(graph_layer));
    if (search) {
        search->table = table;
        search->problem = table->problem;
    }
    return search;
}

void local_search_extend_tour(local_search *search, discrete_tour *best, const bool *is_included) {
    insert_nodes(search->table, best, is_included);
    set_current_tour(search, best);
    find_neighbors(search);
    for (size_t i = 0; i < best->count; i++) {
        search->is_active[get_node(search, i)] = true;
        if (i % DESCENT_WINDOW_NODE_COUNT == 0 && tour_can_continue(search->problem)) {
            improve_samples(search, i);
        }
    }
    /* Validating first gives a solution even if the deadline interrupts the descent. */
    best->cost = INFINITY;
    validate_current_tour(search, best);
    run_descent(search, best);
}

void local_search_improve_tour(local_search *search, discrete_tour *best,
                               size_t max_stall_iterations) {
    for (size_t stall_count = 0;
         stall_count < max_stall_iterations && tour_can_continue(search->problem); stall_count++) {
        const double previous_cost = best->cost;
        set_current_tour(search, best);
        perturb_tour(search);
        run_descent(search, best);
        budget_charge_work(&search->problem->budget, best->count * MOVE_WORK_PER_NODE_NS);
        stall_count = best->cost < previous_cost ? 0 : stall_count;
    }
}

bool local_search_solve_exactly(local_search *search, discrete_tour *best) {
    for (discrete_tour trial = *best;
         tour_can_continue(search->problem) && held_karp_improve_tour(search->table, &trial);
         trial = *best) {
        set_current_tour(search, &trial);
        if (!validate_current_tour(search, best)) {
            break;
        }
        run_descent(search, best);
    }
    return tour_can_continue(search->problem) && !search->table->has_estimates;
}
