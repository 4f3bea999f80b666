#include "tests/api/support/ridge.h"

#include <geotiffio.h>
#include <stdio.h>

#include "tests/api/support/api.h"
#include "tests/support/terrain_files.h"

api_buffer create_ridge_file(void) {
    constexpr int COLUMN_COUNT = 60;
    constexpr int ROW_COUNT = 40;
    static float elevations[COLUMN_COUNT * ROW_COUNT];
    for (int i = 0; i < COLUMN_COUNT * ROW_COUNT; i++) {
        elevations[i] = i % COLUMN_COUNT == 30 ? 900 : 500;
    }
    return create_geotiff(&(geotiff_config){
        COLUMN_COUNT,
        ROW_COUNT,
        elevations,
        {8, 47.04},
        {0.001, 0.001},
        .keys = {{GTModelTypeGeoKey, ModelTypeGeographic, 0}, {GeographicTypeGeoKey, 4326, 0}}});
}

const char *store_ridge(void) {
    api_buffer file = create_ridge_file();
    ASSERT_STATUS(api_call(&(client_request){
                      .path = "/v1/terrain", .body = file.data, .body_size = file.size}),
                  201);
    buffer_free(&file);
    static char id[128];
    snprintf(id, sizeof id, "%s", api_get_string("/id"));
    return id;
}
