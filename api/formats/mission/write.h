/* Writing a mission in any mission_format. */
#pragma once

#include "api/formats/mission/file.h"

/* Resets `file` to a new file in `format`, unless it already has that format, and warns of the data
 * that is lost. Fails, without a pointer, if the conversion would change the trajectory. */
[[nodiscard]] bool mission_file_convert(mission_file *file, const tstar_mission *mission,
                                        mission_format format, tstar_warnings *warnings,
                                        api_problem *problem);

/* Writes a new standalone file. A .plan also contains `warnings`. */
void mission_write_file(mission_format format, const tstar_mission *mission,
                        const tstar_warnings *warnings, api_buffer *out);

/* Writes the member `mission`: a .plan object, or the text of a WPL file. */
void json_write_mission(json_writer *json, mission_file *file, const tstar_mission *mission);

/* A copy of `file->document`, or a new .plan, with the items of `mission` and every member that
 * loaders require. Records such additions in `file->repairs`. The caller owns the result, which is
 * nullptr if allocation fails. */
[[nodiscard]] json_t *qgc_build_document(mission_file *file, const tstar_mission *mission);

/* Writes `QGC WPL` text in the only dialect that every loader accepts: single tabs, LF line
 * endings, decimal points and no blank lines. */
void wpl_write_mission(const mission_file *file, const tstar_mission *mission, api_buffer *out);
