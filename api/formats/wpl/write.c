#include "api/formats/mission/write.h"

/* Appends `source` verbatim, except that a decimal comma becomes a point. */
static void copy_number(text_span source, api_buffer *out) {
    for (size_t i = 0; i < source.size; i++) {
        buffer_append_char(out, (char)(source.data[i] == ',' ? '.' : source.data[i]));
    }
}

static void write_row(const mission_file *file, const tstar_item *item, size_t index,
                      api_buffer *out) {
    const bool has_source = item->origin != TSTAR_ITEM_NEW && item->entry < file->spellings.count;
    const double jump_target = (double)(!file->omits_home + item->jump_target);
    buffer_printf(out, "%zu\t%d\t%d\t%d", index, item->current, item->frame, item->command);
    for (size_t i = 0; i < MAV_PARAM_COUNT; i++) {
        const double value = isnan(item->params[i]) ? 0 : item->params[i];
        buffer_append_char(out, '\t');
        if (i == MAV_P1 && item->command == MAV_JUMP && value != jump_target) {
            buffer_append_exact(out, jump_target);
        } else if (has_source) {
            copy_number(file->spellings.items[item->entry].params[i], out);
        } else if ((i == MAV_LAT || i == MAV_LON) && item->origin == TSTAR_ITEM_NEW) {
            buffer_printf(out, "%.*f", MAV_DEGREE_DECIMALS, value);
        } else {
            buffer_append_exact(out, value);
        }
    }
    buffer_printf(out, "\t%d\n", item->auto_continue);
}

void wpl_write_mission(const mission_file *file, const tstar_mission *mission, api_buffer *out) {
    buffer_printf(out, "QGC WPL %d\n", file->omits_home ? WPL_VERSION_WITHOUT_HOME : WPL_VERSION);
    if (!file->omits_home) {
        write_row(file, &mission->home, 0, out);
    }
    for (size_t i = 0; i < mission->list.count; i++) {
        write_row(file, &mission->list.items[i], i + !file->omits_home, out);
    }
}
