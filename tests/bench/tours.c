/* Benchmarks surveys with known optima, seeded tours of increasing size, and published tours. The
 * arguments are an optional file of closed tours through discs, {"instances": [{"turn_radius",
 * "upper_bound", "discs": [[x, y, radius]]}]}, and a stride N that selects every Nth instance. */
#include <jansson.h>

#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/tours.h"
#include "tests/support/traffic_scenario.h"

typedef struct timed_tour {
    double duration, seconds;
    bool exact, cut_short;
} timed_tour;

/* Frees `problem`. */
static timed_tour time_tour(tstar_planner *planner, tour_case *problem) {
    tstar_tour_result *result;
    tstar_error error;
    const timing start = timing_read_clocks();
    if (tstar_tour_solve(planner, problem->request, problem->tour, &result, &error) != TSTAR_OK) {
        fprintf(stderr, "%s\n", error.detail);
        abort();
    }
    const tstar_plan *plan = &result->flight->plan;
    const timed_tour measurement = {plan->duration, timing_get_elapsed(start).cpu, result->exact,
                                    plan->cut_short};
    tstar_tour_result_destroy(result);
    tour_case_free(problem);
    return measurement;
}

static void run_surveys(tstar_planner *planner) {
    static const struct {
        double spacing;
        tstar_vec2 wind;
    } SURVEYS[] = {{25, {0, 0}}, {25, {6, 0}}, {25, {0, 6}}, {120, {6, 0}}};
    printf("14 north-south lines of 600 m, at 18 m/s and 35 degrees of bank:\n");
    printf("%8s %8s %10s %6s %8s\n", "spacing", "wind", "duration", "exact", "ms");
    for (size_t i = 0; i < sizeof SURVEYS / sizeof *SURVEYS; i++) {
        tour_case problem = tour_case_create_survey(14, SURVEYS[i].spacing, SURVEYS[i].wind);
        const timed_tour tour = time_tour(planner, &problem);
        printf("%8g %5g, %g %10.1f %6s %8.1f\n", SURVEYS[i].spacing, SURVEYS[i].wind.x,
               SURVEYS[i].wind.y, tour.duration, tour.exact ? "yes" : "no", 1e3 * tour.seconds);
    }
}

static const char *const KINDS[] = {"points", "discs", "lines", "urban"};

static traffic_scenario zones;

static tour_case generate_urban_tour(random_generator *random, int stop_count) {
    const tstar_plan_options options = traffic_scenario_get_options(&zones);
    const tour_case problem = tour_case_create(options.vehicle, options.wind);
    problem.request->options = options;
    for (int i = 0; i < stop_count; i++) {
        tour_add_disc(&problem, traffic_scenario_sample_position(&zones, random, 10), 0);
    }
    problem.tour->closed = true;
    return problem;
}

/* Generates `stop_count` stops about four turn radii apart, for a two-speed vehicle in wind. */
static tour_case generate_tour(random_generator *random, size_t kind, int stop_count) {
    const tstar_vehicle vehicle = {0.7, 1, TSTAR_LIMIT_LATERAL_ACCEL, 1};
    const tour_case problem = tour_case_create(vehicle, (tstar_vec2){0.25, 0.15});
    const double side = 4 * sqrt(stop_count);
    for (int i = 0; i < stop_count; i++) {
        const tstar_vec2 position = {random_draw_uniform(random, 0, side),
                                     random_draw_uniform(random, 0, side)};
        if (kind == 2) {
            const double angle = random_draw_uniform(random, 0, M_PI);
            tour_add_line(&problem, position,
                          (tstar_vec2){position.x + 3 * cos(angle), position.y + 3 * sin(angle)});
        } else {
            tour_add_disc(&problem, position, (double)kind * random_draw_uniform(random, 0.3, 1));
        }
    }
    problem.tour->closed = true;
    return problem;
}

static void run_seeded_tours(tstar_planner *planner) {
    constexpr int TRIAL_COUNT = 2;
    traffic_scenario_generate(&zones, &(random_generator){7});
    printf("\nSeeded closed tours in wind, with no time limit:\n");
    printf("%-8s %6s %10s %10s\n", "stops", "count", "ms", "duration");
    for (size_t kind = 0; kind < sizeof KINDS / sizeof *KINDS; kind++) {
        for (int stop_count = 20; stop_count <= TSTAR_MAX_STOPS; stop_count *= 10) {
            double seconds = 0, duration = 0;
            for (int trial = 0; trial < TRIAL_COUNT; trial++) {
                random_generator random = {trial};
                tour_case problem = kind == 3 ? generate_urban_tour(&random, stop_count)
                                              : generate_tour(&random, kind, stop_count);
                const timed_tour tour = time_tour(planner, &problem);
                seconds += tour.seconds / TRIAL_COUNT;
                duration += tour.duration / TRIAL_COUNT;
            }
            printf("%-8s %6d %10.0f %10.2f\n", KINDS[kind], stop_count, 1e3 * seconds, duration);
        }
    }
    traffic_scenario_free(&zones);
}

static double get_array_number(const json_t *array, size_t index) {
    return json_number_value(json_array_get(array, index));
}

static tour_case read_instance(const json_t *instance) {
    const double radius = json_number_value(json_object_get(instance, "turn_radius"));
    const tstar_vehicle vehicle = {1, 1, TSTAR_LIMIT_TURN_RATE, 1 / radius};
    const tour_case problem = tour_case_create(vehicle, (tstar_vec2){0, 0});
    const json_t *discs = json_object_get(instance, "discs");
    for (size_t i = 0; i < json_array_size(discs); i++) {
        const json_t *disc = json_array_get(discs, i);
        tour_add_disc(&problem, (tstar_vec2){get_array_number(disc, 0), get_array_number(disc, 1)},
                      get_array_number(disc, 2));
    }
    problem.tour->closed = true;
    problem.request->options.time_limit = 1;
    return problem;
}

static void run_published_tours(tstar_planner *planner, const char *path, size_t stride) {
    json_t *file = json_load_file(path, 0, nullptr);
    const json_t *instances = json_object_get(file, "instances");
    REQUIRE(json_array_size(instances) > 0 && stride > 0);
    series ratios = {}, seconds = {};
    int truncated_count = 0;
    for (size_t i = 0; i < json_array_size(instances); i += stride) {
        const json_t *instance = json_array_get(instances, i);
        tour_case problem = read_instance(instance);
        const timed_tour tour = time_tour(planner, &problem);
        series_add(&ratios,
                   tour.duration / json_number_value(json_object_get(instance, "upper_bound")));
        series_add(&seconds, tour.seconds);
        truncated_count += tour.cut_short;
    }
    printf("\n%zu published tours through discs, with a limit of 1 s, which truncated %d.\n",
           ratios.count, truncated_count);
    printf("Over the published length: mean %.4f, median %.4f, max %.4f.\n",
           series_get_mean(&ratios), series_get_median(&ratios), series_get_quantile(&ratios, 1));
    printf("Milliseconds: mean %.0f, max %.0f.\n", 1e3 * series_get_mean(&seconds),
           1e3 * series_get_quantile(&seconds, 1));
    series_free(&ratios);
    series_free(&seconds);
    json_decref(file);
}

int main(int argc, char **argv) {
    planner_fixture fixture = planner_fixture_create();
    if (argc > 1) {
        run_published_tours(fixture.planner, argv[1], argc > 2 ? strtoul(argv[2], nullptr, 10) : 1);
    } else {
        run_surveys(fixture.planner);
        run_seeded_tours(fixture.planner);
    }
    planner_fixture_destroy(&fixture);
    return 0;
}
