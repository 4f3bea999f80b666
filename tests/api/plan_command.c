/* `tstar plan`, run by a shell in a temporary directory. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/api/support/missions.h"
#include "tests/api/support/ridge.h"
#include "tests/support/server.h"
#include "tests/support/timeout.h"

#define VEHICLE_FLAGS " --v-min 16 --v-max=24 --max-bank-deg 35 "
#define ECHO_REQUEST                                                                               \
    "echo '{\"vehicle\": {\"v_min\": 10, \"v_max\": 10, \"max_lateral_accel\": 5}, \"start\": "    \
    "{\"lat\": 0.1, \"lon\": 30}, \"goal\": {\"lat\": 0.13, \"lon\": 30}}'"

static char test_directory[] = "/tmp/tstar-test-XXXXXX";
static char *output; /* stdout and stderr of the last script */

static int run_script(const char *script) {
    static const char PRELUDE[] = "program=$(realpath \"${TSTAR_PROGRAM:-build/tstar}\"); "
                                  "plan() { \"$program\" plan \"$@\"; }; cd \"$1\" && eval \"$2\"";
    test_server shell;
    server_spawn(&shell, FLAGS("sh", "-c", PRELUDE, "sh", test_directory, script));
    const int status = server_wait(&shell);
    free(output);
    output = server_read_log(&shell);
    return status;
}

static void expect_script(const char *script, int status, const char *substring) {
    const int actual_status = run_script(script);
    cr_expect(actual_status == status && strstr(output, substring), "%s\nexited with %d: %s",
              script, actual_status, output);
}

static FILE *create_file(const char *name) {
    char path[128];
    snprintf(path, sizeof path, "%s/%s", test_directory, name);
    FILE *file = fopen(path, "w");
    cr_assert_not_null(file);
    return file;
}

static void write_square_zone(const char *name, double north_m, double half_side_m) {
    FILE *file = create_file(name);
    for (int corner = 0; corner <= 4; corner++) {
        fprintf(file, "%.7f %.7f\n", TEST_LAT(north_m + (corner & 2 ? half_side_m : -half_side_m)),
                TEST_LON((corner + 1) & 2 ? half_side_m : -half_side_m));
    }
    fclose(file);
}

static void create_input_files(void) {
    cr_assert_not_null(mkdtemp(test_directory));
    const test_mission mission =
        MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500), NAV_ITEM(MAV_LAND, 0, 4000, 0));
    json_t *plan = mission_to_plan(&mission);
    json_t *wpl = mission_to_wpl(&mission);
    FILE *file = create_file("in.plan");
    json_dumpf(plan, file, JSON_INDENT(4));
    fclose(file);
    file = create_file("in.txt");
    fputs(json_string_value(wpl), file);
    fclose(file);
    json_decref(plan);
    json_decref(wpl);
    write_square_zone("near.poly", 1200, 100);
    write_square_zone("far.poly", 2000, 150);
    write_square_zone("approach.poly", 3200, 100);
}

static void remove_test_directory(void) {
    run_script("rm -r \"$1\"");
    free(output);
}

TestSuite(plan_command, .init = create_input_files, .fini = remove_test_directory,
          .timeout = TEST_TIMEOUT);

Test(plan_command, output_extension_selects_the_format) {
    expect_script(ECHO_REQUEST " | plan -", 0, "\"segments\"");
    expect_script(ECHO_REQUEST " | plan - -o out.svg && cat out.svg", 0, "<svg");
    expect_script(ECHO_REQUEST " | plan - --format wpl --altitude 70 --v-max 12 --max-bank-deg 30",
                  0, "\t178\t0\t12\t-1\t");
    expect_script(ECHO_REQUEST " | plan - --altitude 70 -o out.plan", 0,
                  "warning: The mission has no land");
    expect_script(ECHO_REQUEST " | plan - --wind-speed 11 --wind-from-deg 0", 1,
                  "[wind_too_strong at /wind");
}

Test(plan_command, reroutes_a_mission_around_every_zone_file) {
    cr_assert_eq(run_script("plan in.txt -q" VEHICLE_FLAGS
                            "--no-fly near.poly --no-fly far.poly --clearance 50 "
                            "-o in.txt 2>/dev/null && cat in.txt"),
                 0);
    const test_mission result = mission_load_wpl(output);
    cr_expect_gt(mission_compute_point_distance(&result, 0, 1200), 150);
    cr_expect_gt(mission_compute_point_distance(&result, 0, 2000), 200);
    expect_script("plan in.plan" VEHICLE_FLAGS
                  "--no-fly near.poly -o out.plan --report report.json && "
                  "grep -c '\"changes\"' report.json",
                  0, "changed: The leg from item 1 to item 2 enters");
}

Test(plan_command, every_encoding_yields_the_same_mission) {
    expect_script("plan_quietly() { plan $1" VEHICLE_FLAGS "--no-fly $2 2>/dev/null; }\n"
                  "for file in in.txt in.plan; do for encoding in UTF-16 UTF-16BE; do\n"
                  "  sed 's/$/\\r\\n/' $file | iconv -f UTF-8 -t $encoding > utf16\n"
                  "  tr . , < near.poly | iconv -f UTF-8 -t $encoding > utf16.poly\n"
                  "  plan_quietly $file near.poly > expected &&\n"
                  "  plan_quietly utf16 utf16.poly | cmp - expected || exit 1\n"
                  "done; done; echo same",
                  0, "same");
}

Test(plan_command, failure_preserves_the_output_file) {
    expect_script("cp in.plan copy; plan in.plan" VEHICLE_FLAGS
                  "--no-fly approach.poly --strict -o in.plan; "
                  "status=$?; cmp in.plan copy && ! ls in.plan.* 2>/dev/null && exit $status",
                  1, "it is a landing");
    expect_script("plan in.plan" VEHICLE_FLAGS "-o missing/out.plan", 1,
                  "Cannot write missing/out.plan");
    expect_script("plan in.plan" VEHICLE_FLAGS "-o out.csv", 1, "no format \"csv\"");
}

Test(plan_command, converts_renders_or_only_validates_a_mission) {
    expect_script("plan in.plan" VEHICLE_FLAGS "-o out.waypoints && head -1 out.waypoints", 0,
                  "QGC WPL 110");
    expect_script("plan out.waypoints" VEHICLE_FLAGS "-f qgc", 0, "\"firmwareType\": 3");
    expect_script("plan in.plan" VEHICLE_FLAGS "-f svg", 0, "id=\"track\"");
    expect_script("plan in.plan" VEHICLE_FLAGS "--no-reroute -f json", 0, "\"changes\":[]");
}

Test(plan_command, reads_the_vehicle_from_parameters_and_prints_the_prediction) {
    expect_script("printf 'AIRSPEED_MAX,25\\r\\n' | iconv -t UTF-16 > a.param; "
                  "plan in.plan --parameters a.param -f json",
                  0, "\"v_max\":25,");
    expect_script("echo ROLL_LIMIT_DEG 4500 > b.parm; plan in.plan --parameters b.parm", 1,
                  "b.parm: Line 1");
    expect_script(ECHO_REQUEST " | plan - --altitude 1 --strict -o out.waypoints", 0,
                  "Predicted flight: 331.8 s");
}

Test(plan_command, reads_terrain_from_files_or_a_directory) {
    api_buffer ridge = create_ridge_file();
    FILE *file = create_file("ridge.tif");
    cr_assert(fwrite(ridge.data, ridge.size, 1, file) == 1 && fclose(file) == 0);
    buffer_free(&ridge);
    expect_script("echo \"{" CLIMBING_VEHICLE ", " RIDGE_ROUTE "}\" | tr \\' '\"' > r.json", 0, "");
    expect_script("plan r.json --terrain ridge.tif", 0, "\"amsl\":600,\"ground\":500");
    expect_script("plan r.json --terrain-dir . -o r.kml && cat r.kml", 0, "8.01,47.02,600");
    expect_script("plan r.json --terrain ridge.tif --terrain-unit ft", 0, "\"ground\":152.4");
    expect_script("plan r.json --terrain ridge.tif --min-agl 50 --max-amsl 940", 1, "no_path");
    expect_script("plan r.json --terrain ridge.tif --terrain r.json", 1, "r.json: The terrain has");
    expect_script("plan r.json --terrain-dir . --fill-voids 5", 1, "require --terrain");
}

Test(plan_command, errors_name_the_flag_or_file) {
    expect_script("plan --help", 0, "Usage: tstar plan");
    expect_script("plan", 2, "FILE is missing");
    expect_script("plan in.plan --clearence 5", 2, "--clearance");
    expect_script("plan in.plan --v-min 12,5", 2, "a point for decimals");
    expect_script("plan in.plan --v-min", 2, "has no value");
    expect_script("plan in.plan", 1, "Add --parameters, or --v-min");
    expect_script("sed 2s/0/O/ far.poly > bad.poly; plan in.plan" VEHICLE_FLAGS
                  "--no-fly near.poly --no-fly bad.poly --no-fly far.poly",
                  1, "tstar: bad.poly: Line 2");
    expect_script("plan in.plan" VEHICLE_FLAGS "--fence in.plan", 1,
                  "in.plan: The keep-in file has no zones");
    expect_script("echo '[]' > none.json; plan in.plan" VEHICLE_FLAGS "--fence none.json", 1,
                  "none.json: The keep-in file has no zones");
    expect_script(ECHO_REQUEST " | plan - -o out.gpx", 1, "no format \"gpx\"");
    expect_script("echo '{\"export\": 3}' | plan - --strict -f wpl", 1,
                  "export is 3; expected an object");
    expect_script("plan missing.plan", 1, "Cannot read missing.plan");
    expect_script("sed '3s|$| // a note|' in.plan > bad.plan; plan bad.plan" VEHICLE_FLAGS, 1,
                  "bad.plan: Invalid JSON at line 3");
}

Test(plan_command, rejects_abbreviations_and_attached_values) {
    expect_script("plan in.plan --clear 5", 2,
                  "Unknown option --clear. Did you mean \"--clearance\"?");
    expect_script("plan in.plan --max 5", 2, "Unknown option --max.");
    expect_script("plan in.plan --stric=1", 2, "Unknown option --stric.");
    expect_script("plan in.plan -fence near.poly", 2,
                  "Unknown option -fence. Did you mean \"--fence");
    expect_script("plan in.plan -qh", 2, "Unknown option -qh.");
    expect_script("plan in.plan --strict=1", 2, "--strict takes no value");
    expect_script("plan in.plan --output --strict", 2, "--output has no value");
    expect_script("plan in.plan -o a -o b", 2, "--output is both \"a\" and \"b\"");
    expect_script("\"$program\" health --token=s3cret 2>&1 | grep -v s3cret", 0, "option --token.");
}

Test(plan_command, accepts_every_spelling_in_any_order) {
    expect_script("cp in.plan ./-in; plan -f=wpl --wind-east -3 --wind-north=-1" VEHICLE_FLAGS
                  "-- -in",
                  0, "QGC WPL 110");
    expect_script("export POSIXLY_CORRECT=1; plan in.plan -f wpl" VEHICLE_FLAGS, 0, "QGC WPL 110");
}

Test(plan_command, runs_tours_batches_and_matrices) {
#define ORIGIN "{\"x\": 0, \"y\": 0}"
#define TARGET "{\"x\": 2400, \"y\": 0}"
#define PLAN_PREFIX "{\"start\": " ORIGIN ", \"goal\": " TARGET
    expect_script("echo '{\"start\": " TARGET ", \"stops\": [" ORIGIN
                  ", {\"x\": 900, \"y\": 0}]}' | plan -" VEHICLE_FLAGS
                  "--power 16:180,20:200,24:360 --cruise range",
                  0, "\"order\":[1,0]");
    cr_expect(strstr(output, "\"duration\":120,"), "%s", output);
    expect_script("echo '{\"sources\": [" ORIGIN "], \"targets\": [" TARGET
                  "]}' | plan -" VEHICLE_FLAGS,
                  0, "[[100]]");
    expect_script("echo '{\"separation\": {\"horizontal\": 50}, \"plans\": [" PLAN_PREFIX
                  "}, " PLAN_PREFIX
                  ", \"max_delay\": 1}]}' | tee batch.json | plan -" VEHICLE_FLAGS,
                  1, "[no_slot at /plans/1/max_delay]");
    cr_expect(strstr(output, "\"arrival\":100") && strstr(output, "1 of the 2 plans failed"), "%s",
              output);
    expect_script("plan batch.json -f svg" VEHICLE_FLAGS, 1, "only as JSON");
    expect_script("echo '{\"plans\": [{\"wind\": {}}]}' | plan - --wind-east 3", 1,
                  "plan 0 has its own wind");
    expect_script("plan batch.json --power 16,180", 2, "such as 16:160");
}
