/* Creates the findings of mission checks, and attributes them to original items. */
#include "service/validate/mission_checks.h"

#include <stdarg.h>
#include <stdio.h>

void add_finding(validation_context *context, finding base, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(base.message, sizeof base.message, format, arguments);
    va_end(arguments);
    context->conflict_count += base.severity == SEVERITY_CONFLICT;
    if (!ARRAY_PUSH(&context->result->findings, base)) {
        record_status(context, ERROR_OUT_OF_MEMORY(context->environment->error));
    }
}

finding finding_from_item(const validation_context *context, size_t index, const char *code,
                          finding_severity severity) {
    const tstar_item *item = mission_find_item(context->mission, index);
    finding result = finding_from_code(code, severity);
    if (item) {
        result.from = result.to = item->number;
        result.position = context->projected->targets[index].position;
    }
    return result;
}

finding finding_from_unchecked_item(const validation_context *context, size_t index) {
    const bool has_obstacles = environment_has_obstacles(context->environment);
    return finding_from_item(context, index, "unchecked",
                             has_obstacles ? SEVERITY_CONFLICT : SEVERITY_WARNING);
}

const tstar_item *get_original_start(const validation_context *context, size_t index) {
    const tstar_mission *mission = context->mission;
    if (is_inserted_item(context, index)) {
        do {
            index--; /* wraps to MISSION_NO_ITEM */
        } while (index != MISSION_NO_ITEM &&
                 (is_inserted_item(context, index) ||
                  !mission_is_destination(mission, mission_get_item(mission, index))));
    }
    const tstar_item *item = mission_find_item(mission, index);
    return item ? item : &mission->home;
}

size_t get_original_end(const validation_context *context, size_t index) {
    if (!is_inserted_item(context, index)) {
        return index;
    }
    const size_t number = mission_get_item(context->mission, index)->number;
    while (index + 1 < context->projected->item_count &&
           (is_inserted_item(context, index) ||
            mission_get_item(context->mission, index)->number != number)) {
        index++;
    }
    return index;
}
