#include "api/formats/mission/read.h"

#include "api/formats/qgc/read.h"
#include "api/formats/wpl/read.h"

bool mission_read(const api_field *field, mission_file *file, tstar_mission *mission,
                  api_problem *problem) {
    if (json_is_object(field->value)) {
        return qgc_read_mission(field, file, mission, problem);
    }
    if (!json_is_string(field->value)) {
        return field_require(field, problem) &&
               FIELD_UNEXPECTED(field, problem, "a .plan object or the text of a QGC WPL file.");
    }
    if (*skip_characters(json_string_value(field->value), " \t\r\n\xEF\xBB\xBF") == '{') {
        return FIELD_UNEXPECTED(field, problem, "a .plan as an object, and not inside a string.");
    }
    return wpl_read_mission(text_from_json(field->value), file, mission, problem) ||
           field_propagate_error(field, problem);
}

bool mission_read_fence(const api_field *field, tstar_zone_list *zones, api_problem *problem) {
    if (json_is_object(field->value)) {
        return qgc_read_fence(field, zones, problem);
    }
    return wpl_read_fence(text_from_json(field->value), zones, problem) ||
           field_propagate_error(field, problem);
}
