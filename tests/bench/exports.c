/* Exports of seeded flights against their plans without export, through the handler on a warm
 * cache. Usage: exports [SEED]. */
#include <string.h>

#include "api/endpoints/endpoint.h"
#include "service/base/cancellation.h"
#include "tests/bench/support/measure.h"
#include "tests/support/export_scenario.h"
#include "tests/support/require.h"

constexpr int SCENARIOS_PER_LAYOUT = 25;

/* The time budget of an export is that of BUDGET_PLAN_COUNT plans, but at least MIN_BUDGET_S. */
constexpr double BUDGET_PLAN_COUNT = 20;
constexpr double MIN_BUDGET_S = 0.05;

typedef struct export_stats {
    series plans, exports, budget_fractions, duration_ratios, items;
    int failure_count;
} export_stats;

/* The reply's JSON, or nullptr unless its status is 200. */
static json_t *call_handler(endpoint_request request, const char *format, double *seconds) {
    request.query = &(query_parameter){"format", format};
    request.query_count = 1;
    request.arrival_time = get_monotonic_seconds();
    endpoint_reply reply = {};
    const timing start = timing_read_clocks();
    handle_plan(&request, &reply);
    *seconds = timing_get_elapsed(start).cpu;
    json_t *document =
        reply.status == 200 ? json_loadb(reply.body.data, reply.body.size, 0, nullptr) : nullptr;
    reply_free(&reply);
    return document;
}

static double get_number(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static void measure_export(endpoint_request request, const export_scenario *input,
                           export_stats *layout_stats, export_stats *total_stats) {
    json_t *fields = export_scenario_create_request(input);
    char *body = json_dumps(fields, 0);
    request.body = body;
    request.body_size = strlen(body);
    double plan_seconds = 0, export_seconds = 0;
    json_decref(call_handler(request, "mission", &export_seconds));
    json_t *plan = call_handler(request, "json", &plan_seconds);
    json_t *mission = call_handler(request, "mission", &export_seconds);
    const json_t *predicted = json_object_get(mission, "predicted");
    const bool is_collision_free =
        plan && get_number(predicted, "least_clearance") > input->clearance;
    for (int i = 0; i < 2; i++) {
        export_stats *stats = i ? total_stats : layout_stats;
        stats->failure_count += !is_collision_free;
        series_add(&stats->plans, 1e3 * plan_seconds);
        series_add(&stats->exports, 1e3 * export_seconds);
        series_add(&stats->budget_fractions,
                   export_seconds / fmax(BUDGET_PLAN_COUNT * plan_seconds, MIN_BUDGET_S));
        if (is_collision_free) {
            series_add(&stats->duration_ratios,
                       get_number(predicted, "duration") / get_number(plan, "duration"));
            series_add(&stats->items, (double)json_array_size(json_object_get(predicted, "items")));
        }
    }
    json_decref(mission);
    json_decref(plan);
    json_decref(fields);
    free(body);
}

static void print_stats(const char *name, export_stats *stats) {
    printf("%-9s %8.1f %10.1f %7.1f %13.2f %14.3f %6.3f %6.0f %10d\n", name,
           series_get_median(&stats->plans), series_get_median(&stats->exports),
           series_get_quantile(&stats->exports, 1), series_get_median(&stats->budget_fractions),
           series_get_median(&stats->duration_ratios),
           series_get_quantile(&stats->duration_ratios, 1), series_get_median(&stats->items),
           stats->failure_count);
    series_free(&stats->plans);
    series_free(&stats->exports);
    series_free(&stats->budget_fractions);
    series_free(&stats->duration_ratios);
    series_free(&stats->items);
}

int main(int argc, char **argv) {
    const api_limits limits = limits_get_defaults();
    endpoint_services services = {.limits = &limits};
    endpoint_worker worker = {};
    REQUIRE(tstar_cache_create(256 * MEBIBYTE, &services.cache) == TSTAR_OK &&
            tstar_planner_create(services.cache, &worker.planner) == TSTAR_OK);
    random_generator random = {argc > 1 ? strtoull(argv[1], nullptr, 10) : 1};
    printf("Medians of %d flights of each layout, in processor time. The budget is %g plans or %g "
           "ms.\n"
           "           plan ms  export ms     max     of budget  pred./planned    max  items  "
           "violation\n",
           SCENARIOS_PER_LAYOUT, BUDGET_PLAN_COUNT, 1e3 * MIN_BUDGET_S);
    export_stats total_stats = {};
    for (int layout = 0; layout < LAYOUT_COUNT; layout++) {
        export_stats stats = {};
        for (int i = 0; i < SCENARIOS_PER_LAYOUT; i++) {
            const export_scenario input = export_scenario_generate(&random, (export_layout)layout);
            measure_export((endpoint_request){.services = &services, .worker = &worker}, &input,
                           &stats, &total_stats);
        }
        print_stats(LAYOUT_NAMES[layout], &stats);
    }
    print_stats("all", &total_stats);
    tstar_planner_destroy(worker.planner);
    tstar_cache_destroy(services.cache);
    return EXIT_SUCCESS;
}
