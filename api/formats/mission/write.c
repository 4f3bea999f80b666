#include "api/formats/mission/write.h"

void mission_write_file(mission_format format, const tstar_mission *mission,
                        const tstar_warnings *warnings, api_buffer *out) {
    mission_file file = {.format = format}; /* a new file allocates nothing */
    if (format == MISSION_WPL) {
        wpl_write_mission(&file, mission, out);
        return;
    }
    json_t *plan = qgc_build_document(&file, mission);
    json_writer json = {.out = out, .is_indented = true};
    json_begin_object(&json, nullptr);
    json_write_tree_members(&json, plan);
    json_write_warning_array(&json, "tstarWarnings", warnings); /* loaders ignore unknown keys */
    json_end_object(&json);
    buffer_append_char(out, '\n');
    out->failed |= !plan;
    json_decref(plan);
}

void json_write_mission(json_writer *json, mission_file *file, const tstar_mission *mission) {
    if (file->format == MISSION_QGC) {
        json_t *plan = qgc_build_document(file, mission);
        json_write_tree(json, "mission", plan);
        json->out->failed |= !plan;
        json_decref(plan);
        return;
    }
    api_buffer wpl = {};
    wpl_write_mission(file, mission, &wpl);
    const char *text = buffer_get_string(&wpl);
    json_write_string(json, "mission", text ? text : "");
    json->out->failed |= !text;
    buffer_free(&wpl);
}
