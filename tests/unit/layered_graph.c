#include "service/base/layered_graph.h"

#include <criterion/criterion.h>
#include <math.h>

#include "service/base/random.h"
#include "tests/support/timeout.h"

TestSuite(layered_graph, .timeout = TEST_TIMEOUT);

constexpr uint32_t LAYER_COUNT = 6;
constexpr uint32_t MAX_VERTEX_COUNT = 5;
constexpr int SEED_COUNT = 300;

typedef struct graph_fixture {
    graph_layer layers[LAYER_COUNT];
    double costs[LAYER_COUNT][MAX_VERTEX_COUNT * MAX_VERTEX_COUNT];
    double bounds[LAYER_COUNT][MAX_VERTEX_COUNT * MAX_VERTEX_COUNT];
    int evaluation_count;
} graph_fixture;

/* One edge in ten is missing, and each bound is 70 % to 100 % of its edge's cost. */
static void generate_graph(graph_fixture *fixture, uint64_t seed) {
    random_generator generator = {seed};
    *fixture = (graph_fixture){};
    for (uint32_t id = 0; id < LAYER_COUNT; id++) {
        const int vertex_count = 1 + random_draw_index(&generator, MAX_VERTEX_COUNT);
        fixture->layers[id] =
            (graph_layer){.header = {id, vertex_count},
                          .min_edge_cost = 1,
                          .selected_index = random_draw_index(&generator, vertex_count)};
        for (size_t i = 0; i < (size_t)MAX_VERTEX_COUNT * MAX_VERTEX_COUNT; i++) {
            const double cost = random_draw_uniform(&generator, 2, 10);
            fixture->bounds[id][i] = cost * random_draw_uniform(&generator, 0.7, 1);
            fixture->costs[id][i] = random_draw_index(&generator, 10) ? cost : INFINITY;
        }
    }
}

static size_t get_edge_index(const graph_fixture *fixture, layer_vertex from, uint32_t to_index) {
    return from.index * fixture->layers[from.layer_id + 1].header.vertex_count + to_index;
}

static double get_edge_cost(const graph_fixture *fixture, layer_vertex from, uint32_t to_index) {
    return fixture->costs[from.layer_id][get_edge_index(fixture, from, to_index)];
}

static const double *get_bounds(void *context, uint32_t from_id, uint32_t) {
    return ((graph_fixture *)context)->bounds[from_id];
}

static edge_cost evaluate_with_limit(void *context, layer_vertex from, layer_vertex to,
                                     double max_cost) {
    graph_fixture *fixture = context;
    fixture->evaluation_count++;
    const double cost = get_edge_cost(fixture, from, to.index);
    return (edge_cost){cost < max_cost ? cost : INFINITY, true};
}

static edge_cost evaluate_incrementally(void *context, layer_vertex from, layer_vertex to, double) {
    graph_fixture *fixture = context;
    const double cost = get_edge_cost(fixture, from, to.index);
    double *bound = &fixture->bounds[from.layer_id][get_edge_index(fixture, from, to.index)];
    *bound = *bound < 10 ? fmin(*bound + 0.5, cost) : cost;
    return (edge_cost){*bound, *bound == cost};
}

static double enumerate_paths(const graph_fixture *fixture, layer_vertex from) {
    const graph_layer *layer = &fixture->layers[from.layer_id];
    if (from.layer_id == LAYER_COUNT - 1) {
        return from.index == layer->selected_index ? 0 : INFINITY;
    }
    double min_cost = INFINITY;
    for (layer_vertex to = {from.layer_id + 1, 0}; to.index < layer[1].header.vertex_count;
         to.index++) {
        min_cost =
            fmin(min_cost, get_edge_cost(fixture, from, to.index) + enumerate_paths(fixture, to));
    }
    return min_cost;
}

static double compute_expected_cost(const graph_fixture *fixture) {
    return enumerate_paths(fixture, (layer_vertex){0, fixture->layers[0].selected_index});
}

static double compute_selected_cost(const graph_fixture *fixture) {
    double cost = 0;
    for (uint32_t id = LAYER_COUNT - 1; id-- > 0;) {
        cost += get_edge_cost(fixture, (layer_vertex){id, fixture->layers[id].selected_index},
                              fixture->layers[id + 1].selected_index);
    }
    return cost;
}

Test(layered_graph, matches_exhaustive_enumeration) {
    graph_fixture fixture;
    const layered_graph graphs[] = {{nullptr, evaluate_with_limit, &fixture},
                                    {get_bounds, evaluate_with_limit, &fixture},
                                    {get_bounds, evaluate_incrementally, &fixture}};
    for (int seed = 0; seed < 3 * SEED_COUNT; seed++) {
        generate_graph(&fixture, seed);
        const double expected = compute_expected_cost(&fixture);
        const double cost =
            layered_graph_solve(&graphs[seed % 3], fixture.layers, LAYER_COUNT, INFINITY);
        cr_assert_eq(cost, expected, "seed %d", seed);
        cr_assert(isinf(cost) || compute_selected_cost(&fixture) == cost, "seed %d", seed);
    }
}

Test(layered_graph, finds_only_paths_below_max_cost) {
    graph_fixture fixture;
    const layered_graph graph = {get_bounds, evaluate_with_limit, &fixture};
    for (int seed = 0; seed < SEED_COUNT; seed++) {
        generate_graph(&fixture, seed);
        const double expected = compute_expected_cost(&fixture);
        cr_assert(isinf(layered_graph_solve(&graph, fixture.layers, LAYER_COUNT, expected - 1e-6)));
        cr_assert_eq(layered_graph_solve(&graph, fixture.layers, LAYER_COUNT, expected + 1e-6),
                     expected, "seed %d", seed);
    }
}

Test(layered_graph, bounds_halve_the_evaluation_count) {
    graph_fixture fixture;
    int evaluation_counts[2] = {};
    for (int run = 0; run < 2 * SEED_COUNT; run++) {
        const layered_graph graph = {run % 2 ? get_bounds : nullptr, evaluate_with_limit, &fixture};
        generate_graph(&fixture, run / 2);
        layered_graph_solve(&graph, fixture.layers, LAYER_COUNT,
                            compute_expected_cost(&fixture) + 1);
        evaluation_counts[run % 2] += fixture.evaluation_count;
    }
    cr_assert_lt(2 * evaluation_counts[1], evaluation_counts[0]);
}
