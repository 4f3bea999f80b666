/* Types shared by the mission file readers and writers. The formats are QGroundControl's .plan and
 * `QGC WPL` text. */
#pragma once

#include <jansson.h>

#include "api/base/text.h"
#include "service/base/array.h"
#include "service/base/mavlink.h"
#include "tstar/mission.h"

constexpr int WPL_VERSION = 110;
constexpr int WPL_VERSION_WITHOUT_HOME = 120;

typedef enum mission_format {
    MISSION_QGC,
    MISSION_WPL,
} mission_format;

/* The source text of each parameter of one WPL row. */
typedef struct wpl_spelling {
    text_span params[MAV_PARAM_COUNT];
} wpl_spelling;

/* The parts of a file outside its tstar_mission, which make writing it back lossless. It borrows
 * the text or JSON tree that was read. A new file sets only `format`. */
typedef struct mission_file {
    mission_format format;
    const json_t *document;        /* the .plan that was read, or nullptr */
    ARRAY(wpl_spelling) spellings; /* indexed by tstar_item.entry */
    bool omits_home;               /* WPL_VERSION_WITHOUT_HOME */
    tstar_warnings repairs;        /* changes that only make the file loadable */
} mission_file;

static inline void mission_file_free(mission_file *file) {
    ARRAY_FREE(&file->spellings);
    tstar_warnings_free(&file->repairs);
}
