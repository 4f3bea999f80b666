/* Grids, GeoJSON and geozones, read and then projected around a route. An input is tried as a whole
 * `map` object, and as the text of a grid and of each kind of zone. */
#include "api/formats/request/map.h"
#include "api/base/document.h"
#include "api/base/text.h"
#include "tests/fuzz/fuzz.h"

static void create_scene(const map_source *source, bool is_geographic) {
    static const tstar_vec2 COORDINATES[] = {{8.54, 47.39}, {8.58, 47.41}};
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){16, 24, TSTAR_LIMIT_LATERAL_ACCEL, 7};
    options.clearance = 0.1;
    tstar_scene_request request = {
        .geographic = is_geographic, .places = COORDINATES, .place_count = 2, .options = &options};
    tstar_scene *scene = nullptr;
    tstar_warnings warnings = {};
    tstar_error error;
    api_problem problem;
    if (map_source_fill_scene_request(source, &request, &problem) &&
        problem_check_status(tstar_scene_create(&request, &scene, &warnings, &error), &error,
                             &problem)) {
        const tstar_segment turn = {
            tstar_frame_pose_to_plane(&scene->frame, (tstar_frame_pose){COORDINATES[0], 90}),
            .airspeed = 16, .turn_rate = 0.4, .duration = 5};
        FUZZ_CHECK(tstar_map_least_clearance(scene->map, &turn, 1, (tstar_vec2){3, 1}) >= 0,
                   "the clearance is negative or NaN");
    } else {
        fuzz_check_problem(&problem);
    }
    tstar_scene_destroy(scene);
    tstar_warnings_free(&warnings);
}

static void read_map(const json_t *map) {
    const api_field field = field_from_root(map);
    map_source source = {};
    api_problem problem;
    if (map_source_read(&field, fuzz_get_limits(), nullptr, &source, &problem)) {
        create_scene(&source, false);
        create_scene(&source, true);
    } else {
        fuzz_check_problem(&problem);
    }
    map_source_free(&source);
}

static void read_as_member(const char *name, text_span text) {
    /* As in a request, a string is UTF-8 and holds no NUL. */
    json_t *map = json_pack("{s:s%}", name, text.data, strnlen(text.data, text.size));
    if (map) {
        read_map(map);
    }
    json_decref(map);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_document document;
    api_text decoded_text;
    api_problem problem;
    if (document_parse((const char *)data, size, fuzz_get_limits(), &document, &problem)) {
        read_map(document.root);
        document_free(&document);
    }
    if (text_decode((const char *)data, size, &decoded_text, &problem)) {
        const text_span text = {decoded_text.data, decoded_text.size};
        read_as_member("text", text);
        read_as_member(size % 2 ? "no_fly" : "keep_in", text);
        text_free(&decoded_text);
    }
    return 0;
}
