#include "api/formats/wpl/read.h"

#include "api/base/file_kind.h"

typedef enum wpl_column {
    COLUMN_INDEX,
    COLUMN_CURRENT,
    COLUMN_FRAME,
    COLUMN_COMMAND,
    COLUMN_PARAMS,
    COLUMN_AUTO_CONTINUE = COLUMN_PARAMS + MAV_PARAM_COUNT,
    COLUMN_COUNT,
} wpl_column;

/* Removes `token` and the separators after it from the start of `text`. */
static bool consume_token(text_span *text, const char *token) {
    if (!text_starts_with(*text, token)) {
        return false;
    }
    *text = text_trim_start(text_skip_bytes(*text, strlen(token)), " \t,;\"");
    return true;
}

/* `version` receives the remainder of the line. */
static bool consume_signature(line_iterator *lines, text_span *version) {
    return text_read_data_line(lines, version) && consume_token(version, "QGC") &&
           consume_token(version, "WPL");
}

bool wpl_has_header(text_span text) {
    line_iterator lines = line_iterator_create(text.data, text.size);
    return consume_signature(&lines, &(text_span){});
}

bool wpl_read_header(line_iterator *lines, int *version, api_problem *problem) {
    const text_span text = lines->remaining;
    text_span version_text;
    if (!consume_signature(lines, &version_text)) {
        return !file_kind_describe_mismatch(file_kind_detect(text.data, text.size), "a mission",
                                            problem) &&
               PROBLEM_INVALID(problem,
                               "The text is not a mission; expected \"QGC WPL 110\" as its first "
                               "line. If it is a fence, pass it as map.keep_in (--fence).");
    }
    text_span suffix = version_text;
    *version = consume_token(&suffix, "110")   ? WPL_VERSION
               : consume_token(&suffix, "120") ? WPL_VERSION_WITHOUT_HOME
                                               : 0;
    return (*version && !suffix.size) ||
           PROBLEM_INVALID(
               problem, "Line %zu has the QGC WPL version \"%.*s\"; expected 110 or 120.",
               lines->line_number, text_get_quoted_length(version_text), version_text.data);
}

bool wpl_parse_row(text_span line, size_t line_number, wpl_row *row, api_problem *problem) {
    static const struct {
        wpl_column column;
        const char *name;
        int max;
    } INTEGER_COLUMNS[] = {
        {COLUMN_INDEX, "index", 999'999},          {COLUMN_CURRENT, "current", 1},
        {COLUMN_FRAME, "frame", MAV_MAX_FRAME},    {COLUMN_COMMAND, "command", MAV_MAX_COMMAND},
        {COLUMN_AUTO_CONTINUE, "autocontinue", 1},
    };
    row_number numbers[COLUMN_COUNT];
    if (!number_row_parse(line, line_number,
                          "index, current, frame, command, four parameters, latitude, longitude, "
                          "altitude and autocontinue",
                          numbers, COLUMN_COUNT, problem)) {
        return false;
    }
    for (size_t i = 0; i < ARRAY_LENGTH(INTEGER_COLUMNS); i++) {
        const double value = numbers[INTEGER_COLUMNS[i].column].value;
        if (!(value >= 0 && value <= INTEGER_COLUMNS[i].max && value == trunc(value))) {
            return PROBLEM_INVALID(problem, "Line %zu: %s is %g; expected an integer in [0, %d].",
                                   line_number, INTEGER_COLUMNS[i].name, value,
                                   INTEGER_COLUMNS[i].max);
        }
    }
    *row = (wpl_row){
        .index = (size_t)numbers[COLUMN_INDEX].value,
        .frame = (int)numbers[COLUMN_FRAME].value,
        .command = (int)numbers[COLUMN_COMMAND].value,
        .is_current = numbers[COLUMN_CURRENT].value != 0,
        .auto_continue = numbers[COLUMN_AUTO_CONTINUE].value != 0,
    };
    memcpy(row->params, numbers + COLUMN_PARAMS, sizeof row->params);
    return true;
}

static bool add_row(const wpl_row *row, tstar_mission *mission, mission_file *file,
                    api_problem *problem) {
    tstar_item item = {.command = row->command,
                       .frame = row->frame,
                       .current = row->is_current,
                       .auto_continue = row->auto_continue,
                       .origin = TSTAR_ITEM_PLAIN,
                       .number = row->index,
                       .entry = file->spellings.count};
    wpl_spelling spelling;
    for (size_t i = 0; i < MAV_PARAM_COUNT; i++) {
        item.params[i] = row->params[i].value;
        spelling.params[i] = row->params[i].text;
    }
    if (!ARRAY_PUSH(&file->spellings, spelling) ||
        (item.command == MAV_RALLY_POINT &&
         tstar_mission_add_rally_point(mission, &item, nullptr) != TSTAR_OK)) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    const bool is_home = item.entry == 0 && !file->omits_home && item.number == 0 &&
                         (item.command == MAV_WAYPOINT || item.command == 0);
    if (is_home && item.command == 0) {
        item.command = MAV_WAYPOINT;
        tstar_warnings_add(&file->repairs, "The home row's command was 0, and is now 16.");
    }
    tstar_error error;
    return problem_check_status(is_home ? tstar_mission_set_home(mission, &item, &error)
                                        : tstar_mission_add(mission, &item, &error),
                                &error, problem);
}

/* Loaders number the rows by position, and ignore the index column. The target of a jump is
 * ambiguous unless the two agree. */
static bool check_indexes(const tstar_mission *mission, mission_file *file, api_problem *problem) {
    const bool has_home_row = !file->omits_home && mission->home.origin != TSTAR_ITEM_NEW;
    const size_t first_index = has_home_row || mission->list.items[0].number > 0;
    size_t first_mismatch = SIZE_MAX;
    bool has_jump = false;
    for (size_t i = mission->list.count; i-- > 0;) {
        first_mismatch = mission->list.items[i].number == first_index + i ? first_mismatch : i;
        has_jump |= mission->list.items[i].command == MAV_JUMP;
    }
    if (first_mismatch != SIZE_MAX && has_jump) {
        return PROBLEM_INVALID(
            problem,
            "The row with index %zu is out of sequence; expected index %zu. That "
            "makes the mission's jumps ambiguous.",
            mission->list.items[first_mismatch].number, first_index + first_mismatch);
    }
    if (first_mismatch != SIZE_MAX) {
        tstar_warnings_add(&file->repairs, "The row indexes were out of sequence, and were "
                                           "renumbered. Check that no row is missing.");
    }
    return true;
}

/* Fence and rally rows are not mission items. */
static bool has_mission_items(const tstar_mission *mission) {
    for (size_t i = 0; i < mission->list.count; i++) {
        const int command = mission->list.items[i].command;
        if (command < MAV_FENCE_RETURN_POINT || command > MAV_RALLY_POINT) {
            return true;
        }
    }
    return false;
}

bool wpl_read_mission(text_span text, mission_file *file, tstar_mission *mission,
                      api_problem *problem) {
    line_iterator lines = line_iterator_create(text.data, text.size);
    int version = 0;
    file->format = MISSION_WPL;
    mission->autopilot = TSTAR_AUTOPILOT_ARDUPILOT;
    if (!wpl_read_header(&lines, &version, problem)) {
        return false;
    }
    file->omits_home = version == WPL_VERSION_WITHOUT_HOME;
    for (text_span line; text_read_data_line(&lines, &line);) {
        wpl_row row;
        if (!wpl_parse_row(line, lines.line_number, &row, problem) ||
            !add_row(&row, mission, file, problem)) {
            return false;
        }
    }
    if (!has_mission_items(mission)) {
        return PROBLEM_INVALID(problem, "%s",
                               mission->list.count
                                   ? "The file has only a fence or rally points; expected mission "
                                     "items. Pass a fence as map.keep_in (--fence)."
                                   : "The mission has no items after home; expected at least one.");
    }
    if (!file->omits_home && mission->home.origin == TSTAR_ITEM_NEW) {
        tstar_warnings_add(
            &file->repairs,
            "A blank home row was added, because loaders read the first row as home.");
    }
    if (text_contains(text, '#')) {
        tstar_warnings_add(&file->repairs,
                           "Comments were removed, because QGroundControl rejects them.");
    }
    tstar_error error;
    return check_indexes(mission, file, problem) &&
           problem_check_status(tstar_mission_link_jumps(mission, &error), &error, problem);
}
