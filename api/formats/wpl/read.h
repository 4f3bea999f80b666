/* `QGC WPL` text, which may contain a mission or a fence. Problems have no pointer. */
#pragma once

#include "api/base/text.h"
#include "api/formats/mission/file.h"
#include "api/formats/zones/reader.h"

/* `file` must be zeroed, and `mission` empty. Does not read the fence. */
[[nodiscard]] bool wpl_read_mission(text_span text, mission_file *file, tstar_mission *mission,
                                    api_problem *problem);

/* Adds the fence rows of `text` to `zones`. `text` may have none. */
[[nodiscard]] bool wpl_read_fence(text_span text, tstar_zone_list *zones, api_problem *problem);

/* Calls wpl_read_fence for a zone file, and fails if `text` has no fence rows. */
[[nodiscard]] zone_text_reader wpl_read_zones;

/* Whether the first data line of `text` is a WPL header, of any version. */
bool wpl_has_header(text_span text);

typedef struct wpl_row {
    size_t index;
    int frame, command;
    bool is_current, auto_continue;
    row_number params[MAV_PARAM_COUNT];
} wpl_row;

/* Advances `lines` to the first row. */
[[nodiscard]] bool wpl_read_header(line_iterator *lines, int *version, api_problem *problem);

/* `line` must be a result of text_read_data_line. */
[[nodiscard]] bool wpl_parse_row(text_span line, size_t line_number, wpl_row *row,
                                 api_problem *problem);
