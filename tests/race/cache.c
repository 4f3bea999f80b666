/* Planners on several threads share a cache, first unlimited and then with a budget of 0. */
#include <pthread.h>

#include "tests/support/ascii_grid.h"
#include "tests/support/require.h"

constexpr size_t THREAD_COUNT = 6;
constexpr size_t WIND_COUNT = 3;
constexpr size_t ROUND_COUNT = 4;

typedef struct worker {
    pthread_t thread;
    pthread_barrier_t *barrier;
    tstar_cache *cache;
    const scenario *problem;
    size_t index;
    uint64_t solved_count;
    double durations[WIND_COUNT];
} worker;

static void *run_worker(void *context) {
    worker *self = context;
    tstar_planner *planner;
    REQUIRE(tstar_planner_create(self->cache, &planner) == TSTAR_OK);
    pthread_barrier_wait(self->barrier);
    for (size_t i = 0; i < WIND_COUNT * ROUND_COUNT; i++) {
        const size_t wind_index = (i + self->index / 2) % WIND_COUNT;
        tstar_plan_options options = scenario_get_options(self->problem);
        options.wind = (tstar_vec2){0.05 * (double)(wind_index + 1), 0.02};
        options.epsilon = 0;
        options.refine = false;
        options.time_limit = INFINITY;
        tstar_plan plan;
        REQUIRE(tstar_plan_route(planner, &options, &self->problem->route, &plan, nullptr) ==
                TSTAR_OK);
        self->solved_count += plan.stats.transitions_solved;
        self->durations[wind_index] = plan.duration;
        tstar_plan_free(&plan);
        tstar_cache_list(self->cache, &(tstar_table_info){}, 1);
    }
    tstar_planner_destroy(planner);
    return nullptr;
}

static tstar_cache_stats run_workers(const scenario *problem, size_t budget_bytes) {
    tstar_cache *cache;
    REQUIRE(tstar_cache_create(budget_bytes, &cache) == TSTAR_OK);
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, nullptr, THREAD_COUNT);
    worker workers[THREAD_COUNT];
    for (size_t i = 0; i < THREAD_COUNT; i++) {
        workers[i] = (worker){.barrier = &barrier, .cache = cache, .problem = problem, .index = i};
        REQUIRE(pthread_create(&workers[i].thread, nullptr, run_worker, &workers[i]) == 0);
    }
    uint64_t solved_count = 0;
    for (size_t i = 0; i < THREAD_COUNT; i++) {
        pthread_join(workers[i].thread, nullptr);
        solved_count += workers[i].solved_count;
        for (size_t wind_index = 0; wind_index < WIND_COUNT; wind_index++) {
            REQUIRE(fabs(workers[i].durations[wind_index] - workers[0].durations[wind_index]) <
                    1e-9);
        }
    }
    const tstar_cache_stats stats = tstar_cache_get_stats(cache);
    REQUIRE(stats.transitions_solved == solved_count);
    pthread_barrier_destroy(&barrier);
    tstar_cache_destroy(cache);
    return stats;
}

int main(void) {
    scenario problem = scenario_from_ascii("........\n........\n...##...\n...##...\n",
                                           (tstar_pose){1, 1, 0}, (tstar_pose){6, 1, 0});
    const tstar_cache_stats unlimited_stats = run_workers(&problem, SIZE_MAX);
    REQUIRE(unlimited_stats.misses == WIND_COUNT && unlimited_stats.evictions == 0);
    const tstar_cache_stats eviction_stats = run_workers(&problem, 0);
    REQUIRE(eviction_stats.evictions == eviction_stats.misses && eviction_stats.tables == 0);
    scenario_free(&problem);
    puts("cache: no race");
    return 0;
}
