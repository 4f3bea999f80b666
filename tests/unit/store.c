#include <criterion/criterion.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/store/maps.h"
#include "tests/support/maps.h"

#define MAP_WITH_ALL_FIELDS                                                                        \
    "{'rows': ['.#.', '..#'], 'cell_size': 0.1, 'origin': {'lat': 47, 'lon': 8.5},"                \
    " 'no_fly': [{'type': 'Point', 'id': 'mast', 'coordinates': [8.5, 47.25], 'radius': 30},"      \
    "            {'type': 'Feature', 'geometry': null}],"                                          \
    " 'keep_in': {'type': 'Polygon', 'id': 'pen', 'coordinates': [" SQUARE_RING "]}}"

static char data_directory[] = "/tmp/tstar-store-XXXXXX";
static item_store *store;
static api_problem problem;

static void reopen_store(const char *path, size_t memory_bytes, size_t directory_bytes) {
    store_destroy(store);
    cr_assert(store_create(&MAP_KIND, &(store_options){memory_bytes, path, directory_bytes}, &store,
                           &problem));
}

static void restart_store(void) {
    reopen_store(data_directory, MEBIBYTE, MEBIBYTE);
}

static void create_directory(void) {
    cr_assert_not_null(mkdtemp(data_directory));
    restart_store();
}

static int remove_entry(const char *path, const struct stat *, int, struct FTW *) {
    return remove(path);
}

static void remove_directory(void) {
    store_destroy(store);
    nftw(data_directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

TestSuite(store, .init = create_directory, .fini = remove_directory);

/* Returns the id, which is empty on failure. */
static store_id put_map(const char *json, bool *is_created) {
    map_source source = maps_read(json, store);
    stored_item *map;
    store_id id = {""};
    if (map_store_put(store, &source, &map, is_created ? is_created : &(bool){false}, &problem)) {
        store_id_parse(stored_item_get_id(map), &id);
    }
    stored_item_release(map);
    map_source_free(&source);
    return id;
}

static bool contains_map(const char *id) {
    stored_item *map;
    const bool is_found = store_get(store, id, &map, &problem);
    stored_item_release(map);
    return is_found;
}

static const char *get_map_path(const store_id *id) {
    static char path[128];
    snprintf(path, sizeof path, "%s/%s.map", data_directory, id->digits);
    return path;
}

static void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    cr_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* Version 1.0.0 wrote this file. Every later version must load them. */
Test(store, version_1_file_loads_and_keeps_its_id) {
    const store_id id = {"11870960c740fe7bbf3503b2358d0d36922aa7b8aee92ae7556333733b9a737a"};
    write_file(get_map_path(&id),
               "tstar-map 1\n{\"map\":{\"no_fly\":[{\"type\":\"GeometryCollection\",\"name\":"
               "\"mast\",\"geometries\":[{\"type\":\"Point\",\"radius\":30,\"coordinates\":[8."
               "5,47.25]}]}],\"keep_in\":[{\"type\":\"GeometryCollection\",\"name\":\"pen\","
               "\"geometries\":[{\"type\":\"Polygon\",\"coordinates\":[[[0,0],[4,0],[4,4],"
               "[0,4]]]}]}],\"cell_size\":0.1,\"origin\":{\"lon\":8.5,\"lat\":47},\"rows\":["
               "\".#.\",\"..#\"]},\"degrees\":false,\"skipped\":{\"no_geometry\":1}}\n");
    stored_item *map;
    api_buffer summary = {};
    cr_assert(store_get(store, id.digits, &map, &problem), "%s", problem.detail);
    stored_map_write_summary(map, nullptr, &summary);
    cr_expect(
        strstr(buffer_get_string(&summary),
               "\"width\":3,\"height\":2,\"cell_size\":0.1,\"origin\":{\"lon\":8.5,\"lat\":47},"
               "\"zones\":2,\"vertices\":5,\"skipped\":{\"no_geometry\":1}"));
    buffer_free(&summary);
    stored_item_release(map);
    bool is_created = true;
    const store_id repeated_id = put_map(MAP_WITH_ALL_FIELDS, &is_created);
    cr_expect_str_eq(repeated_id.digits, id.digits);
    cr_expect_not(is_created);
}

/* EXPECTED_ID is the id that version 1.1.0 computes. */
Test(store, version_2_map_keeps_its_id) {
    static const char EXPECTED_ID[] =
        "00f307e9bf77f978118749de8b26ccb12412bb987679c1cd7ad005bda0e8707a";
    map_source source =
        maps_read("{'no_fly': {'type': 'Feature', 'properties': {'name': 'mast', 'radius': 30}, "
                  "'geometry': {'type': 'Point', 'coordinates': [8.5, 47.25]}}}",
                  store);
    source.keep_limits = true;
    stored_item *map;
    cr_assert(map_store_put(store, &source, &map, &(bool){}, &problem));
    stored_item_release(map);
    map_source_free(&source);
    restart_store();
    cr_expect(contains_map(EXPECTED_ID));
}

Test(store, replicas_share_maps_and_deletions) {
    const store_id id = put_map(MAP_WITH_ALL_FIELDS, nullptr);
    item_store *first_replica = store;
    store = nullptr;
    restart_store();
    cr_expect(contains_map(id.digits));
    cr_assert(store_delete(first_replica, id.digits, &problem));
    cr_expect_not(contains_map(id.digits));
    cr_expect_not(store_delete(store, id.digits, &problem));
    cr_expect_eq(problem.kind, PROBLEM_MAP_NOT_FOUND);
    store_destroy(first_replica);
}

Test(store, request_shares_the_grid_and_outlives_a_deletion) {
    char json[300];
    const store_id id = put_map(MAP_WITH_ALL_FIELDS, nullptr);
    snprintf(json, sizeof json, "{'id': '%s', 'no_fly': " SQUARE_POLYGON "}", id.digits);
    map_source first_source = maps_read(json, store);
    map_source second_source = maps_read(json, store);
    cr_assert(store_delete(store, id.digits, &problem));
    cr_expect_eq(first_source.grid, second_source.grid);
    cr_expect_eq(first_source.zones->count, 1);
    cr_expect_eq(first_source.zones->base->count, 2);
    map_source_free(&first_source);
    map_source_free(&second_source);
}

Test(store, corrupt_file_is_reported_and_replaced_by_the_next_put) {
    const store_id id = put_map(MAP_WITH_ALL_FIELDS, nullptr);
    const char *const contents[][2] = {
        {"", "corrupt"},
        {"tstar-map 1\n{\"map\":{\"rows\":[\".\"]}}\n", "corrupt"},
        {"tstar-map 3\n", "later version"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(contents); i++) {
        write_file(get_map_path(&id), contents[i][0]);
        restart_store();
        cr_assert_not(contains_map(id.digits));
        cr_expect(problem_matches(&problem, PROBLEM_STORAGE_ERROR, "", contents[i][1]));
        put_map(MAP_WITH_ALL_FIELDS, nullptr);
        restart_store();
        cr_expect(contains_map(id.digits));
    }
}

static size_t count_files(const char *pattern, bool sets_old_mtime) {
    char path[128];
    glob_t matches = {};
    snprintf(path, sizeof path, "%s/%s", data_directory, pattern);
    glob(path, 0, nullptr, &matches);
    for (size_t i = 0; sets_old_mtime && i < matches.gl_pathc; i++) {
        utimensat(AT_FDCWD, matches.gl_pathv[i], (const struct timespec[2]){{0}}, 0);
    }
    const size_t count = matches.gl_pathc;
    globfree(&matches);
    return count;
}

static void kill_self(int) {
    raise(SIGKILL);
}

/* RLIMIT_FSIZE raises the signal in the middle of the write. */
Test(store, kill_during_a_write_leaves_no_corrupt_map) {
    const store_id previous_id = put_map("{'rows': ['.']}", nullptr);
    const pid_t writer_pid = fork();
    if (writer_pid == 0) {
        signal(SIGXFSZ, kill_self);
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, 100});
        put_map(MAP_WITH_ALL_FIELDS, nullptr);
        _exit(0);
    }
    int status;
    cr_assert(waitpid(writer_pid, &status, 0) == writer_pid && WIFSIGNALED(status));
    restart_store();
    cr_expect(contains_map(previous_id.digits));
    cr_expect_eq(count_files("*.map", false), 1);
    cr_expect_eq(count_files(".tstar-*", true), 1, "a recent file may be another replica's");
    cr_expect(contains_map(put_map(MAP_WITH_ALL_FIELDS, nullptr).digits));
    cr_expect_eq(count_files(".tstar-*", false), 0);
}

Test(store, rejects_a_path_as_an_id) {
    const store_id id = put_map(MAP_WITH_ALL_FIELDS, nullptr);
    char paths[3][200];
    snprintf(paths[0], sizeof paths[0], "./%s", id.digits);
    snprintf(paths[1], sizeof paths[1], "%s/%s", data_directory, id.digits);
    snprintf(paths[2], sizeof paths[2], "%s.map", id.digits);
    for (size_t i = 0; i < 3; i++) {
        cr_expect_not(contains_map(paths[i]));
        cr_expect_not(store_delete(store, paths[i], &problem));
        cr_expect_eq(problem.kind, PROBLEM_MAP_NOT_FOUND);
    }
    cr_expect(contains_map(id.digits));
}

Test(store, evicts_the_least_recently_used_map) {
    const store_id first_id = put_map("{'rows': ['#..']}", nullptr);
    const size_t item_bytes = store_get_stats(store).bytes;
    reopen_store(nullptr, 2 * item_bytes + item_bytes / 2, 0);
    put_map("{'rows': ['#..']}", nullptr);
    const store_id second_id = put_map("{'rows': ['.#.']}", nullptr);
    cr_expect(contains_map(first_id.digits));
    const store_id third_id = put_map("{'rows': ['..#']}", nullptr);
    cr_expect(contains_map(first_id.digits) && contains_map(third_id.digits) &&
              !contains_map(second_id.digits));
    cr_expect_eq(store_get_stats(store).eviction_count, 1);
}

Test(store, rejects_a_map_above_the_limits) {
    reopen_store(nullptr, 100, 0);
    cr_expect_eq(put_map(MAP_WITH_ALL_FIELDS, nullptr).digits[0], '\0');
    cr_expect(problem_matches(&problem, PROBLEM_LIMIT_EXCEEDED, "", "at most 100"));
    reopen_store(data_directory, 0, 200);
    cr_expect(contains_map(put_map("{'rows': ['.']}", nullptr).digits),
              "a directory needs no memory");
    cr_expect_eq(put_map(MAP_WITH_ALL_FIELDS, nullptr).digits[0], '\0');
    cr_expect(problem_matches(&problem, PROBLEM_LIMIT_EXCEEDED, "", "full"));
}
