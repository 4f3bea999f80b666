/* Files of zones, as POST /v1/maps accepts them without a JSON wrapper: KML, KMZ, OpenAir and JSON
 * with limits. An accepted file must round-trip through the canonical form, limits included,
 * without change. */
#include "api/base/file_kind.h"
#include "api/store/maps.h"
#include "tests/fuzz/fuzz.h"

static void check_round_trip(map_source *source) {
    api_buffer expected = {}, actual = {};
    map_source reloaded;
    api_problem problem;
    source->keep_limits = true;
    canonical_map_write(source, &expected);
    FUZZ_CHECK(canonical_map_read(expected.data, expected.size, &reloaded, &problem),
               problem.detail);
    canonical_map_write(&reloaded, &actual);
    FUZZ_CHECK(expected.size == actual.size &&
                   memcmp(expected.data, actual.data, expected.size) == 0,
               buffer_get_string(&expected));
    map_source_free(&reloaded);
    buffer_free(&expected);
    buffer_free(&actual);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const text_span bytes = {(const char *)data, size};
    api_limits limits = *fuzz_get_limits();
    limits.vertex_count = 2000; /* enough for a few arcs */
    map_source source;
    api_problem problem;
    if (file_kind_describe_mismatch(file_kind_detect(bytes.data, size), "anything", &problem)) {
        fuzz_check_problem(&problem);
    }
    if (map_source_read_file(bytes, size % 4 ? TSTAR_ZONE_NO_FLY : TSTAR_ZONE_KEEP_IN,
                             size % 4 == 1, &limits, &source, &problem) &&
        map_source_validate_zones(&source, nullptr, nullptr, &problem)) {
        check_round_trip(&source);
    } else {
        fuzz_check_problem(&problem);
    }
    map_source_free(&source);
    return 0;
}
