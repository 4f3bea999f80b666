/* Storing terrain, through a server's socket. */
#include <criterion/criterion.h>
#include <geotiffio.h>
#include <png.h>
#include <stdio.h>

#include "tests/support/archives.h"
#include "tests/support/client.h"
#include "tests/support/server.h"
#include "tests/support/terrain_files.h"
#include "tests/support/timeout.h"

static char directory[] = "/tmp/tstar-test-XXXXXX";
static test_server server;
static client_reply reply;

static void create_directory(void) {
    cr_assert_not_null(mkdtemp(directory));
}

static void free_fixture(void) {
    test_server rm_process;
    client_reply_free(&reply);
    server_spawn(&rm_process, FLAGS("rm", "-r", directory));
    server_wait(&rm_process);
}

TestSuite(api_terrain, .init = create_directory, .fini = free_fixture, .timeout = TEST_TIMEOUT);

/* A tile of 4 by 3 cells of 100 m, with a void. */
static api_buffer create_small_tile(float first_elevation) {
    const float elevations[] = {first_elevation, 20, 30, 40, 50, NAN, 70, 80, 90, 100, 110, 120};
    return create_geotiff(&(geotiff_config){4,
                                            3,
                                            elevations,
                                            {500000, 4900000},
                                            {100, 100},
                                            .keys = {{ProjectedCSTypeGeoKey, 32612, 0}}});
}

static int send_request(const test_server *target, const char *method, const char *path) {
    client_reply_free(&reply);
    reply = client_call(target->port, &(client_request){.method = method, .path = path});
    return reply.status;
}

/* Frees `file`. */
static int post_file(const char *path, api_buffer file) {
    client_reply_free(&reply);
    reply = client_call(server.port,
                        &(client_request){.path = path, .body = file.data, .body_size = file.size});
    buffer_free(&file);
    return reply.status;
}

typedef struct tile_path {
    char path[160];
} tile_path;

static tile_path get_tile_path(const char *query) {
    tile_path result;
    snprintf(result.path, sizeof result.path, "/v1/terrain/%s%s",
             json_string_value(json_object_get(reply.json, "id")), query);
    return result;
}

#define EXPECT_REPLY(request, expected, substring)                                                 \
    do {                                                                                           \
        const int status_ = (request);                                                             \
        cr_expect(status_ == (expected) && strstr(reply.body, substring), "%d: %.400s", status_,   \
                  reply.body);                                                                     \
    } while (0)

Test(api_terrain, a_tile_has_one_id_in_any_archive) {
    cr_assert(server_start(&server, nullptr));
    EXPECT_REPLY(post_file("/v1/terrain", create_small_tile(10.5F)), 201,
                 "\"width\":4,\"height\":3,\"crs\":\"EPSG:32612\",\"extent\":[-111,44.25");
    EXPECT_REPLY(reply.status, 201,
                 "\"local_extent\":[500000,4899700,500400,4900000],\"resolution\":[100,100],"
                 "\"lowest\":10.5,\"highest\":120,\"voids\":1,\"filled\":0");
    const tile_path stored_tile = get_tile_path("");
    cr_expect_str_eq(client_get_header(&reply, "Location"), stored_tile.path);

    api_buffer tiff_file = create_small_tile(10.5F);
    const archive_entry file = {"dem.tif", tiff_file.data, tiff_file.size};
    cr_expect_eq(post_file("/v1/terrain", create_gzip(file)), 200);
    cr_expect_eq(post_file("/v1/terrain?name=dem.zip&unit=m", create_zip(&file, 1)), 200);
    const tile_path zip_tile = get_tile_path("");
    cr_expect_str_eq(zip_tile.path, stored_tile.path);
    EXPECT_REPLY(post_file("/v1/terrain?unit=ft&fill_voids=1", tiff_file), 201,
                 "\"highest\":36.576,\"voids\":0,\"filled\":1");
    cr_expect_eq(server_get_metric(&server, "tstar_terrain_tiles"), 2);

    EXPECT_REPLY(post_file("/v1/terrain?units=ft", create_small_tile(1)), 422, "unit");
    EXPECT_REPLY(send_request(&server, "GET", stored_tile.path), 200, "\"lowest\":10.5");
    cr_expect_eq(send_request(&server, "DELETE", stored_tile.path), 204);
    EXPECT_REPLY(send_request(&server, "GET", stored_tile.path), 404, "terrain_not_found");
    cr_expect_eq(server_stop(&server), 0);
}

Test(api_terrain, replicas_share_tiles_within_their_memory_limit) {
    const char *const *flags = FLAGS("--data-dir", directory, "--terrain-mb", "0.001");
    test_server replica;
    cr_assert(server_start(&server, flags) && server_start(&replica, flags));
    cr_assert_eq(post_file("/v1/terrain?fill_voids=1", create_small_tile(1)), 201);
    const tile_path first_tile = get_tile_path("");
    cr_assert_eq(post_file("/v1/terrain", create_small_tile(2)), 201);
    cr_expect_eq(server_get_metric(&server, "tstar_terrain_evictions_total"), 1);
    EXPECT_REPLY(send_request(&server, "GET", first_tile.path), 200, "\"lowest\":1,");
    EXPECT_REPLY(send_request(&replica, "GET", first_tile.path), 200, "\"filled\":1");
    cr_expect_eq(send_request(&replica, "DELETE", first_tile.path), 204);
    cr_expect_eq(send_request(&server, "GET", first_tile.path), 404);
    cr_expect_eq(server_stop(&server) + server_stop(&replica), 0);
}

/* CONTENT is in file format version 1, which later releases must read. */
Test(api_terrain, reads_a_version_1_file_with_the_same_id) {
    static const char ID[] = "b58a29fb8d351fac447fc75bfa04fa8785aa8452b7a574a01af34fe9b3cf8529";
    static const char CONTENT[] =
        "tstar-terrain "
        "1\n{\"columns\":4,\"rows\":3,\"crs\":\"EPSG:32612\",\"x\":500000,\"y\":4900000,"
        "\"cell_width\":100,\"cell_height\":100,\"whole\":true,\"filled\":0}\n"
        "\xfe\xff\x14\0\x1e\0\x28\0\x32\0\0\x80\x46\0\x50\0\x5a\0\x64\0\x6e\0\x78\0";
    char path[128];
    snprintf(path, sizeof path, "%s/%s.terrain", directory, ID);
    FILE *file = fopen(path, "w");
    cr_assert(file && fwrite(CONTENT, sizeof CONTENT - 1, 1, file) == 1 && fclose(file) == 0);
    cr_assert(server_start(&server, FLAGS("--data-dir", directory)));
    snprintf(path, sizeof path, "/v1/terrain/%s", ID);
    EXPECT_REPLY(send_request(&server, "GET", path), 200,
                 "\"lowest\":-2,\"highest\":120,\"voids\":1");
    EXPECT_REPLY(post_file("/v1/terrain", create_small_tile(-2)), 200, ID);
    cr_expect_eq(server_stop(&server), 0);
}

Test(api_terrain, a_png_is_transparent_only_at_voids) {
    cr_assert(server_start(&server, nullptr));
    cr_assert_eq(post_file("/v1/terrain", create_small_tile(10)), 201);
    const tile_path full_image = get_tile_path("?format=png");
    const tile_path inverted_extent = get_tile_path("?format=png&extent=-110,44,-111,45");
    cr_assert_eq(send_request(&server, "GET", full_image.path), 200);
    cr_expect_str_eq(client_get_header(&reply, "Content-Type"), "image/png");
    png_image image = {.version = PNG_IMAGE_VERSION};
    uint8_t pixels[12][4];
    cr_assert(png_image_begin_read_from_memory(&image, reply.body, reply.body_size));
    cr_assert(image.width == 4 && image.height == 3);
    image.format = PNG_FORMAT_RGBA;
    cr_assert(png_image_finish_read(&image, nullptr, pixels, 0, nullptr));
    for (size_t i = 0; i < 12; i++) {
        cr_expect_eq(pixels[i][3], i == 5 ? 0 : 255, "pixel %zu", i);
    }
    EXPECT_REPLY(send_request(&server, "GET", inverted_extent.path), 422, "west,south,east,north");
    cr_expect_eq(server_stop(&server), 0);
}

Test(api_terrain, rejects_a_tile_that_exceeds_a_limit) {
    static const char zeros[3 << 20];
    cr_assert(server_start(&server, FLAGS("--max-tile-mb", "2", "--terrain-mb", "0.0001")));
    EXPECT_REPLY(
        post_file("/v1/terrain", create_gzip((archive_entry){nullptr, zeros, sizeof zeros})), 422,
        "limit of 2097152 bytes");
    EXPECT_REPLY(post_file("/v1/terrain", create_small_tile(1)), 422, "at most 104");
    cr_expect_eq(server_stop(&server), 0);
}

Test(api_terrain, an_unusable_directory_prevents_startup) {
    char path[128];
    snprintf(path, sizeof path, "%s/truncated.tif", directory);
    for (int has_file = 0; has_file < 2; has_file++) {
        cr_assert_not(server_start(&server, FLAGS("--terrain-dir", directory)));
        char *log = server_read_log(&server);
        cr_expect(
            strstr(log, has_file ? "truncated.tif: The TIFF is corrupt" : "contains no terrain"),
            "%s", log);
        free(log);
        FILE *file = fopen(path, "w");
        cr_assert(file && fputs("II*", file) >= 0 && fclose(file) == 0);
    }
}
