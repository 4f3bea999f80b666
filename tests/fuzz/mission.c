/* Ground stations' files: .plan and WPL missions, their fences, and weather reports. Every
 * reader gets every input. A parsed mission must round-trip with all its items. */
#include <math.h>

#include "api/base/document.h"
#include "api/formats/metar/read.h"
#include "api/formats/mission/write.h"
#include "api/formats/qgc/read.h"
#include "api/formats/wpl/read.h"
#include "tests/fuzz/fuzz.h"

static tstar_mission *create_mission(void) {
    tstar_mission *mission = nullptr;
    FUZZ_CHECK(tstar_mission_create(&mission) == TSTAR_OK, "out of memory");
    return mission;
}

static void check_items_equal(const tstar_mission *expected, const tstar_mission *actual) {
    FUZZ_CHECK(expected->list.count == actual->list.count, "list.count changed");
    for (size_t i = 0; i < expected->list.count; i++) {
        FUZZ_CHECK(expected->list.items[i].command == actual->list.items[i].command,
                   "a command changed");
    }
}

static void read_waypoints(text_span text) {
    tstar_mission *mission = create_mission();
    mission_file file = {};
    tstar_mission *reloaded = create_mission();
    mission_file reloaded_file = {};
    api_buffer serialized = {};
    api_problem problem;
    if (wpl_read_mission(text, &file, mission, &problem)) {
        wpl_write_mission(&file, mission, &serialized);
        FUZZ_CHECK(wpl_read_mission((text_span){serialized.data, serialized.size}, &reloaded_file,
                                    reloaded, &problem),
                   problem.detail);
        check_items_equal(mission, reloaded);
    } else {
        fuzz_check_problem(&problem);
    }
    tstar_mission_destroy(reloaded);
    mission_file_free(&reloaded_file);
    tstar_mission_destroy(mission);
    mission_file_free(&file);
    buffer_free(&serialized);
}

static void read_plan(const api_field *plan) {
    tstar_mission *mission = create_mission();
    mission_file file = {};
    tstar_mission *reloaded = create_mission();
    mission_file reloaded_file = {};
    api_problem problem;
    if (qgc_read_mission(plan, &file, mission, &problem)) {
        json_t *serialized = qgc_build_document(&file, mission);
        const api_field root = field_from_root(serialized);
        FUZZ_CHECK(serialized && qgc_read_mission(&root, &reloaded_file, reloaded, &problem),
                   problem.detail);
        check_items_equal(mission, reloaded);
        json_decref(serialized);
    } else {
        fuzz_check_problem(&problem);
    }
    tstar_mission_destroy(reloaded);
    mission_file_free(&reloaded_file);
    tstar_mission_destroy(mission);
    mission_file_free(&file);
}

/* `json` is nullptr for a fence that is text. */
static void read_fence(text_span text, const api_field *json) {
    tstar_zone_list *zones = nullptr;
    FUZZ_CHECK(tstar_zone_list_create(nullptr, &zones) == TSTAR_OK, "out of memory");
    zones->vertex_limit = fuzz_get_limits()->vertex_count;
    api_problem problem;
    if (!(json ? qgc_read_fence(json, zones, &problem) : wpl_read_fence(text, zones, &problem))) {
        fuzz_check_problem(&problem);
    }
    tstar_zone_list_release(zones);
}

static void read_metar(text_span text) {
    char *report = strndup(text.data, text.size);
    tstar_warnings warnings = {};
    api_problem problem;
    metar_wind wind;
    FUZZ_CHECK(report, "out of memory");
    if (metar_read(report, &wind, &warnings, &problem)) {
        FUZZ_CHECK(wind.speed >= 0 && wind.speed < 1000 && fabs(wind.from_deg - 180) <= 180,
                   report);
    } else {
        fuzz_check_problem(&problem);
    }
    tstar_warnings_free(&warnings);
    free(report);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_text decoded;
    api_document document;
    api_problem problem;
    if (!text_decode((const char *)data, size, &decoded, &problem)) {
        fuzz_check_problem(&problem);
        return 0;
    }
    const text_span text = {decoded.data, decoded.size};
    if (document_parse(text.data, text.size, fuzz_get_limits(), &document, &problem)) {
        const api_field root = field_from_root(document.root);
        read_plan(&root);
        if (qgc_is_fence_file(root.value)) {
            read_fence(text, &root);
        }
        document_free(&document);
    } else {
        fuzz_check_problem(&problem);
        read_waypoints(text);
        read_fence(text, nullptr);
        read_metar(text);
    }
    text_free(&decoded);
    return 0;
}
