/* Flies seeded exports and re-routed missions in ArduPlane's simulator, and compares each flight
 * with its zones and its prediction. Fails if any enters a zone, or over 5 % violate the clearance.
 */
#include "service/base/mavlink.h"
#include "service/base/vec2.h"
#include "tests/bench/support/measure.h"
#include "tests/fly/simulator.h"
#include "tests/support/client.h"
#include "tests/support/export_scenario.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

/* Without a takeoff, the flight starts LEAD_IN_M before the mission. It extends RUN_OUT_M past the
 * last leg. */
constexpr double LEAD_IN_M = 2000;
constexpr double RUN_OUT_M = 500;
constexpr double ALTITUDE_M = 100;

/* The maximum time between the closest approach to a waypoint and the completion of its item. */
constexpr double PASSING_WINDOW_S = 15;

typedef struct trial {
    export_scenario input;
    json_t *request;
    client_reply reply;
    simulation setup;
    size_t first_item; /* the first compared item; 0 for the launch */
    double predicted_duration;
} trial;

typedef struct trial_stats {
    int simulated_count, skipped_count, collision_count, violation_count;
    double min_margin;
    series track_errors, height_errors, time_errors;
} trial_stats;

static double get_array_number(const json_t *array, size_t index) {
    return json_number_value(json_array_get(array, index));
}

static mission_item_message create_item(int command, tstar_vec2 position, double altitude) {
    const tstar_vec2 coordinate = equator_unproject(position);
    return (mission_item_message){.lat = (int32_t)lround(coordinate.y * 1e7),
                                  .lon = (int32_t)lround(coordinate.x * 1e7),
                                  .altitude = (float)altitude,
                                  .command = (uint16_t)command,
                                  .frame = MAV_FRAME_HOME,
                                  .auto_continue = 1};
}

static tstar_vec2 get_item_position(const mission_item_message *item) {
    return equator_project((tstar_vec2){item->lon * 1e-7, item->lat * 1e-7});
}

static void append_item(trial *test, mission_item_message item) {
    REQUIRE(ARRAY_PUSH(&test->setup.items, item));
}

static item_list parse_reply_items(const trial *test) {
    const json_t *items = json_object_get(
        json_object_get(json_object_get(test->reply.json, "mission"), "mission"), "items");
    item_list list = {};
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *entry = json_array_get(items, i);
        const json_t *params = json_object_get(entry, "params");
        const mission_item_message item = {
            {(float)get_array_number(params, 0), (float)get_array_number(params, 1),
             (float)get_array_number(params, 2)},
            (int32_t)lround(get_array_number(params, MAV_LAT) * 1e7),
            (int32_t)lround(get_array_number(params, MAV_LON) * 1e7),
            (float)get_array_number(params, MAV_ALT),
            .command = (uint16_t)json_integer_value(json_object_get(entry, "command")),
            .frame = (uint8_t)json_integer_value(json_object_get(entry, "frame")),
            .auto_continue = 1};
        REQUIRE(ARRAY_PUSH(&list, item));
    }
    REQUIRE(list.count >= 3);
    return list;
}

static double compute_bearing_deg(tstar_vec2 direction) {
    return fmod(atan2(direction.x, direction.y) / RADIANS_PER_DEGREE + 360, 360);
}

/* The aircraft arrives with the start's heading or else along the first leg, at its cruise or the
 * first speed commanded, whichever is higher. */
static void add_lead_in(trial *test, const item_list *items) {
    const export_scenario *input = &test->input;
    const tstar_vec2 start = get_item_position(&items->items[0]);
    const double airspeed = fmax(items->items[1].params[1], input->aircraft.cruise_airspeed);
    tstar_vec2 course = vec2_sub(get_item_position(&items->items[2]), start);
    if (!isnan(input->start_heading_deg)) {
        const double heading = input->start_heading_deg * RADIANS_PER_DEGREE;
        const double wind = input->wind_from_deg * RADIANS_PER_DEGREE;
        course = (tstar_vec2){airspeed * sin(heading) - input->wind_speed * sin(wind),
                              airspeed * cos(heading) - input->wind_speed * cos(wind)};
    }
    course = vec2_normalize(course);
    test->setup.launch_heading_deg = compute_bearing_deg(course);
    append_item(test, create_item(MAV_WAYPOINT, vec2_add_scaled(start, course, -LEAD_IN_M), 0));
    mission_item_message takeoff =
        create_item(MAV_TAKEOFF, vec2_add_scaled(start, course, -0.9 * LEAD_IN_M), ALTITUDE_M / 2);
    takeoff.params[0] = 15;
    append_item(test, takeoff);
    append_item(test, create_item(MAV_WAYPOINT, vec2_add_scaled(start, course, -0.6 * LEAD_IN_M),
                                  ALTITUDE_M));
    append_item(test, (mission_item_message){{MAV_SPEED_AIR, (float)airspeed, MAV_SPEED_NO_CHANGE},
                                             .command = MAV_CHANGE_SPEED,
                                             .frame = MAV_FRAME_NO_POSITION,
                                             .auto_continue = 1});
    test->first_item = test->setup.items.count;
}

static size_t find_previous_waypoint(const item_list *items, size_t index) {
    do {
        index--;
    } while (index > 0 && items->items[index].command != MAV_WAYPOINT);
    return index;
}

static void build_mission(trial *test) {
    item_list items = parse_reply_items(test);
    const tstar_vec2 home = test->input.points[0];
    if (items.items[0].command == MAV_TAKEOFF) {
        append_item(test, create_item(MAV_WAYPOINT, home, 0));
        test->setup.launch_heading_deg =
            compute_bearing_deg(vec2_sub(get_item_position(items.items), home));
    } else {
        add_lead_in(test, &items);
    }
    const size_t last_index = find_previous_waypoint(&items, items.count);
    const json_t *times = json_object_get(json_object_get(test->reply.json, "predicted"), "items");
    test->predicted_duration =
        json_number_value(json_object_get(json_array_get(times, last_index), "time"));
    test->setup.last_item = test->setup.items.count + last_index;
    REQUIRE(ARRAY_APPEND(&test->setup.items, items.items, items.count));
    if (last_index + 1 == items.count) {
        const tstar_vec2 goal = get_item_position(&items.items[last_index]);
        const tstar_vec2 course = vec2_sub(
            goal, get_item_position(&items.items[find_previous_waypoint(&items, last_index)]));
        append_item(test, create_item(MAV_WAYPOINT,
                                      vec2_add_scaled(goal, vec2_normalize(course), RUN_OUT_M),
                                      items.items[last_index].altitude));
    }
    ARRAY_FREE(&items);
}

static const telemetry_sample *find_closest_sample(const trial *test, const sample_list *samples,
                                                   size_t item) {
    const tstar_vec2 position = get_item_position(&test->setup.items.items[item]);
    const telemetry_sample *completion = samples->items;
    while (completion->item <= item) {
        completion++;
    }
    const telemetry_sample *nearest = completion;
    for (const telemetry_sample *cursor = samples->items; cursor < samples->items + samples->count;
         cursor++) {
        if (fabs(cursor->time - completion->time) < PASSING_WINDOW_S &&
            vec2_get_length(vec2_sub(cursor->position, position)) <
                vec2_get_length(vec2_sub(nearest->position, position))) {
            nearest = cursor;
        }
    }
    return nearest;
}

/* The horizontal and vertical distances from the predicted track. */
typedef struct deviation {
    double lateral, vertical;
} deviation;

static deviation compute_deviation(const json_t *track, const telemetry_sample *sample) {
    deviation nearest = {INFINITY, 0};
    for (size_t i = 1; i < json_array_size(track); i++) {
        const json_t *ends[] = {json_array_get(track, i - 1), json_array_get(track, i)};
        const tstar_vec2 from = equator_project(
            (tstar_vec2){get_array_number(ends[0], 0), get_array_number(ends[0], 1)});
        const tstar_vec2 to = equator_project(
            (tstar_vec2){get_array_number(ends[1], 0), get_array_number(ends[1], 1)});
        const tstar_vec2 line = vec2_sub(to, from);
        const double fraction = clamp_double(vec2_dot(vec2_sub(sample->position, from), line) /
                                                 max_double(vec2_dot(line, line), 1e-9),
                                             0, 1);
        const deviation candidate = {distance_to_line(sample->position, from, to),
                                     sample->amsl - (1 - fraction) * get_array_number(ends[0], 2) -
                                         fraction * get_array_number(ends[1], 2)};
        nearest =
            hypot(candidate.lateral, candidate.vertical) < hypot(nearest.lateral, nearest.vertical)
                ? candidate
                : nearest;
    }
    return nearest;
}

static void compare_with_prediction(const trial *test, const sample_list *samples,
                                    trial_stats *stats) {
    const json_t *predicted = json_object_get(test->reply.json, "predicted");
    const json_t *track = json_object_get(json_object_get(predicted, "track"), "coordinates");
    const telemetry_sample *first_sample =
        test->first_item ? find_closest_sample(test, samples, test->first_item) : samples->items;
    const telemetry_sample *last_sample = find_closest_sample(test, samples, test->setup.last_item);
    double min_distance = INFINITY, sum_of_squares = 0, sample_count = 0, height_error = 0;
    for (const telemetry_sample *cursor = first_sample; cursor < last_sample; cursor++) {
        min_distance = fmin(min_distance, export_scenario_distance_to_line(
                                              &test->input, cursor->position, cursor[1].position));
        const deviation error = compute_deviation(track, cursor);
        sum_of_squares += error.lateral * error.lateral;
        sample_count++;
        height_error = fmax(height_error, fabs(error.vertical));
    }

    const double track_error = sqrt(sum_of_squares / sample_count);
    const double time_error =
        100 * (test->predicted_duration / (last_sample->time - first_sample->time) - 1);
    const double margin = min_distance - test->input.clearance;
    printf("%9.0f %9.1f %6.1f %9.1f %9.1f %+7.1f %s\n", test->input.clearance,
           json_number_value(json_object_get(predicted, "least_clearance")), min_distance,
           track_error, height_error, time_error,
           min_distance <= 0 ? "COLLISION"
           : margin < 0      ? "VIOLATION"
                             : "");
    stats->simulated_count++;
    stats->collision_count += min_distance <= 0;
    stats->violation_count += margin < 0;
    stats->min_margin = fmin(stats->min_margin, margin);
    series_add(&stats->track_errors, track_error);
    series_add(&stats->height_errors, height_error);
    series_add(&stats->time_errors, fabs(time_error));
}

/* Creates a takeoff, a direct leg to each of `input->points`, and a return to launch. */
static json_t *create_straight_mission(const export_scenario *input) {
    REQUIRE(input->point_count <= (int)ARRAY_LENGTH(input->points));
    const tstar_vec2 home = input->points[0];
    const tstar_vec2 departure_direction = vec2_normalize(vec2_sub(input->points[1], home));
    json_t *items = json_array();
    for (int i = 0; i <= input->point_count + 1; i++) {
        const bool is_return = i > input->point_count;
        const tstar_vec2 coordinate =
            equator_unproject(i == 0 ? vec2_add_scaled(home, departure_direction, 100)
                                     : input->points[i < input->point_count ? i : 0]);
        json_array_append_new(items,
                              json_pack("{s:s,s:i,s:i,s:b,s:i,s:[i,i,i,i,f,f,f]}", "type",
                                        "SimpleItem", "command",
                                        i == 0      ? MAV_TAKEOFF
                                        : is_return ? MAV_RETURN_TO_LAUNCH
                                                    : MAV_WAYPOINT,
                                        "frame", is_return ? MAV_FRAME_NO_POSITION : MAV_FRAME_HOME,
                                        "autoContinue", 1, "doJumpId", i + 1, "params",
                                        i == 0 ? 15 : 0, 0, 0, 0, is_return ? 0 : coordinate.y,
                                        is_return ? 0 : coordinate.x, i == 0 ? 20 : ALTITUDE_M));
    }
    const tstar_vec2 coordinate = equator_unproject(home);
    return json_pack("{s:s,s:i,s:s,s:{s:i,s:i,s:[f,f,i],s:o}}", "fileType", "Plan", "version", 1,
                     "groundStation", "QGroundControl", "mission", "version", 2, "firmwareType", 3,
                     "plannedHomePosition", coordinate.y, coordinate.x, 0, "items", items);
}

/* Half the flights have the yaw controller on. A third of the exports begin with a takeoff, and a
 * third climb 200 m. */
static void request_mission(trial *test, int port, int seed, bool is_export) {
    test->request = is_export ? export_scenario_create_request(&test->input)
                              : export_scenario_create_conditions(&test->input);
    json_t *parameters = json_object_get(test->request, "parameters");
    if (seed / LAYOUT_COUNT % 2) {
        json_object_update_new(parameters, json_pack("{s:i,s:i,s:i}", "YAW2SRV_DAMP", 1,
                                                     "YAW2SRV_INT", 1, "YAW2SRV_SLIP", 1));
    }
    if (is_export) {
        json_object_set_new(json_object_get(test->request, "export"), "takeoff",
                            json_boolean(seed % 3 == 0));
        if (seed % 3 == 1) {
            json_object_set_new(json_object_get(test->request, "goal"), "amsl",
                                json_real(3 * ALTITUDE_M));
            json_object_set_new(json_object_get(test->request, "export"), "frame",
                                json_string("amsl"));
        }
    } else {
        json_object_set_new(test->request, "mission", create_straight_mission(&test->input));
    }
    json_object_set_new(test->request, "reproducible", json_true());
    char *body = json_dumps(test->request, 0);
    test->reply = client_post(port, is_export ? "/v1/plan?format=mission" : "/v1/missions", body);
    free(body);
    json_object_update_new(parameters,
                           json_pack("{s:f,s:f}", "SIM_WIND_SPD", test->input.wind_speed,
                                     "SIM_WIND_DIR", test->input.wind_from_deg));
    test->setup.parameters = parameters;
}

static bool run_trial(const char *program, int port, int seed, bool is_export, trial_stats *stats) {
    trial test = {export_scenario_generate(&(random_generator){(uint64_t)seed},
                                           (export_layout)(seed % LAYOUT_COUNT)),
                  .setup.program = program};
    request_mission(&test, port, seed, is_export);
    printf("%6d %-8s %-9s", seed, is_export ? "export" : "re-route", LAYOUT_NAMES[test.input.kind]);
    sample_list samples = {};
    bool is_simulator_ok = true;
    if (test.reply.status != 200 || json_is_false(json_object_get(test.reply.json, "clear"))) {
        printf(" skipped: %s\n", test.reply.status == 200 ? "it has conflicts" : test.reply.body);
        stats->skipped_count++;
    } else {
        build_mission(&test);
        is_simulator_ok = simulator_run(&test.setup, &samples);
        if (is_simulator_ok) {
            compare_with_prediction(&test, &samples, stats);
        }
    }
    fflush(stdout);
    ARRAY_FREE(&samples);
    ARRAY_FREE(&test.setup.items);
    client_reply_free(&test.reply);
    json_decref(test.request);
    return is_simulator_ok;
}

/* Returns whether the flights meet the pass criteria. */
static bool print_summary(const char *title, trial_stats *stats, int expected_count) {
    printf(
        "%s: %d flown, %d skipped. %d entered a zone, and %d violated the clearance; the minimum "
        "margin was %.1f m.\n"
        "  The prediction's error, as median (max): track %.1f (%.1f) m RMS, maximum in "
        "height %.1f (%.1f) m, time %.1f (%.1f) %%\n",
        title, stats->simulated_count, stats->skipped_count, stats->collision_count,
        stats->violation_count, stats->min_margin, series_get_median(&stats->track_errors),
        series_get_quantile(&stats->track_errors, 1), series_get_median(&stats->height_errors),
        series_get_quantile(&stats->height_errors, 1), series_get_median(&stats->time_errors),
        series_get_quantile(&stats->time_errors, 1));
    series_free(&stats->track_errors);
    series_free(&stats->height_errors);
    series_free(&stats->time_errors);
    return stats->simulated_count == expected_count && stats->collision_count == 0 &&
           20 * stats->violation_count <= stats->simulated_count;
}

int main(int argc, char **argv) {
    if (argc != 5) {
        fputs("Usage: fly ARDUPLANE EXPORTS REROUTES SEED\n", stderr);
        return EXIT_FAILURE;
    }
    if (!simulator_isolate()) {
        perror("Cannot create the network namespace that the simulator requires");
        return EXIT_FAILURE;
    }
    test_server server;
    REQUIRE(server_start(&server, nullptr));
    int seed = (int)strtol(argv[4], nullptr, 10);
    trial_stats totals[] = {{.min_margin = INFINITY}, {.min_margin = INFINITY}};
    const int expected_count[] = {(int)strtol(argv[2], nullptr, 10),
                                  (int)strtol(argv[3], nullptr, 10)};
    puts("  seed                    clearance predicted  flown  RMS, m  height, m  time, %");
    bool is_ok = true;
    for (int i = 0; i < 2; i++) {
        while (is_ok && totals[i].simulated_count < expected_count[i] &&
               totals[i].skipped_count <= expected_count[i]) {
            is_ok = run_trial(argv[1], server.port, seed++, i == 0, &totals[i]);
        }
    }
    for (int i = 0; i < 2; i++) {
        is_ok &= expected_count[i] == 0 ||
                 print_summary(i == 0 ? "Exports" : "Re-routed", &totals[i], expected_count[i]);
    }
    server_stop(&server);
    return is_ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
