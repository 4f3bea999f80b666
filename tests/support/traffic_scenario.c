#include "tests/support/traffic_scenario.h"

#include "tests/support/obstacles.h"
#include "tests/support/require.h"

/* The sampling period. Positions between samples are interpolated linearly. */
constexpr double SAMPLE_INTERVAL_S = 0.05;

void traffic_scenario_generate(traffic_scenario *scenario, random_generator *random) {
    for (size_t i = 0; i < TRAFFIC_SCENARIO_ZONE_COUNT; i++) {
        scenario->shapes[i] =
            (tstar_shape){.center = {random_draw_uniform(random, 0, TRAFFIC_SCENARIO_SIDE_M),
                                     random_draw_uniform(random, 0, TRAFFIC_SCENARIO_SIDE_M)},
                          .radius = random_draw_uniform(random, 20, 90)};
        scenario->zones[i] = (tstar_zone){TSTAR_ZONE_NO_FLY, nullptr, &scenario->shapes[i], 1};
    }
    scenario->options = tstar_map_options_default();
    scenario->options.zones = scenario->zones;
    scenario->options.zone_count = TRAFFIC_SCENARIO_ZONE_COUNT;
    REQUIRE(tstar_map_create(&scenario->options, &scenario->map, nullptr) == TSTAR_OK);
}

void traffic_scenario_free(traffic_scenario *scenario) {
    tstar_map_destroy(scenario->map);
}

tstar_plan_options traffic_scenario_get_options(const traffic_scenario *scenario) {
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){15, 22, TSTAR_LIMIT_LATERAL_ACCEL, 6.87};
    options.wind = (tstar_vec2){4, -3};
    options.map = scenario ? scenario->map : nullptr;
    options.clearance = TRAFFIC_SCENARIO_CLEARANCE_M;
    options.time_limit = INFINITY;
    return options;
}

tstar_vec2 traffic_scenario_sample_position(const traffic_scenario *scenario,
                                            random_generator *random, double margin) {
    for (;;) {
        const tstar_vec2 position = {random_draw_uniform(random, 0, TRAFFIC_SCENARIO_SIDE_M),
                                     random_draw_uniform(random, 0, TRAFFIC_SCENARIO_SIDE_M)};
        if (obstacles_compute_distance(&scenario->options, position, INFINITY) >
            TRAFFIC_SCENARIO_CLEARANCE_M + margin) {
            return position;
        }
    }
}

tstar_route traffic_scenario_sample_route(random_generator *random) {
    const double outside_distance = 200;
    const bool is_backwards = random_draw_index(random, 2),
               is_northward = random_draw_index(random, 2);
    tstar_pose ends[2];
    for (int end = 0; end < 2; end++) {
        const double along_offset =
            end != is_backwards ? TRAFFIC_SCENARIO_SIDE_M + outside_distance : -outside_distance;
        const double cross_offset = random_draw_uniform(random, 0, TRAFFIC_SCENARIO_SIDE_M);
        ends[end] = (tstar_pose){is_northward ? cross_offset : along_offset,
                                 is_northward ? along_offset : cross_offset, TSTAR_ANY_HEADING};
    }
    return (tstar_route){.start = ends[0], .goal = ends[1]};
}

typedef struct sample {
    double x, y, amsl;
} sample;

/* The positions of a flight at `count` ticks, starting at `first_tick`. */
typedef struct sampled_flight {
    long first_tick, count;
    sample *samples;
} sampled_flight;

/* Simpson's rule. */
static void advance_pose(tstar_pose *pose, const tstar_segment *controls, tstar_vec2 wind,
                         double time) {
    for (int i = 0; i < 3; i++) {
        const double heading = pose->heading + controls->turn_rate * time * i / 2;
        const double weight = time * (i == 1 ? 4 : 1) / 6;
        pose->x += weight * (controls->airspeed * cos(heading) + wind.x);
        pose->y += weight * (controls->airspeed * sin(heading) + wind.y);
    }
    pose->heading += controls->turn_rate * time;
}

static double interpolate_altitude(const tstar_profile *profile, double time) {
    for (size_t i = 1; i < profile->count; i++) {
        const tstar_profile_point *a = &profile->points[i - 1], *b = &profile->points[i];
        if (time <= b->time) {
            return a->amsl + (b->amsl - a->amsl) * (time - a->time) / (b->time - a->time);
        }
    }
    return NAN;
}

static sampled_flight sample_flight(const timed_flight *flight) {
    const tstar_plan *plan = &flight->result->plan;
    sampled_flight result = {.first_tick = lround(ceil(flight->departure / SAMPLE_INTERVAL_S))};
    result.samples =
        calloc((size_t)(plan->duration / SAMPLE_INTERVAL_S) + 2, sizeof *result.samples);
    REQUIRE(result.samples && plan->segment_count > 0);
    tstar_pose pose = plan->segments[0].start;
    double now = 0, segment_end = 0;
    for (size_t i = 0; i < plan->segment_count; i++) {
        segment_end += plan->segments[i].duration;
        for (;;) {
            const double tick =
                (double)(result.first_tick + result.count) * SAMPLE_INTERVAL_S - flight->departure;
            advance_pose(&pose, &plan->segments[i], flight->wind, fmin(tick, segment_end) - now);
            now = fmin(tick, segment_end);
            if (tick > segment_end) {
                break;
            }
            result.samples[result.count++] =
                (sample){pose.x, pose.y, interpolate_altitude(&flight->result->profile, now)};
        }
    }
    return result;
}

static double compute_pair_separation(const sampled_flight *a, const sampled_flight *b,
                                      double vertical_m, double min_distance) {
    const long end = a->first_tick + a->count < b->first_tick + b->count ? a->first_tick + a->count
                                                                         : b->first_tick + b->count;
    for (long tick = a->first_tick > b->first_tick ? a->first_tick : b->first_tick; tick + 1 < end;
         tick++) {
        const sample *p = &a->samples[tick - a->first_tick], *q = &b->samples[tick - b->first_tick];
        const double x = p->x - q->x, y = p->y - q->y;
        const double dx = p[1].x - q[1].x - x, dy = p[1].y - q[1].y - y;
        const double distance = sqrt(x * x + y * y);
        if (distance > min_distance + 10) {
            tick += (long)((distance - min_distance - 10) /
                           (200 * SAMPLE_INTERVAL_S)); /* closing speeds are below 200 m/s */
        } else if (!(fabs(p->amsl - q->amsl) >= vertical_m - 1e-3) &&
                   !(fabs(p[1].amsl - q[1].amsl) >= vertical_m - 1e-3)) {
            const double fraction = fmin(fmax(-(x * dx + y * dy) / (dx * dx + dy * dy), 0), 1);
            min_distance = fmin(min_distance, hypot(x + fraction * dx, y + fraction * dy));
        }
    }
    return min_distance;
}

double compute_min_separation(const timed_flight *flights, size_t count, double vertical_m) {
    sampled_flight *result = calloc(count + 1, sizeof *result);
    REQUIRE(result);
    double min_distance = INFINITY;
    for (size_t i = 0; i < count; i++) {
        result[i] = sample_flight(&flights[i]);
        for (size_t other_index = 0; other_index < i; other_index++) {
            min_distance =
                compute_pair_separation(&result[i], &result[other_index], vertical_m, min_distance);
        }
    }
    for (size_t i = 0; i < count; i++) {
        free(result[i].samples);
    }
    free(result);
    return min_distance;
}
