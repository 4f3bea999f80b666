/* A request's `mission`: a .plan object, or the text of a QGC WPL file. */
#pragma once

#include "api/base/fields.h"
#include "api/formats/mission/file.h"

/* `file` must be zeroed, and `mission` empty. Does not read the fence. */
[[nodiscard]] bool mission_read(const api_field *field, mission_file *file, tstar_mission *mission,
                                api_problem *problem);

/* Adds the mission's own fence, if it has one, to `zones`. */
[[nodiscard]] bool mission_read_fence(const api_field *field, tstar_zone_list *zones,
                                      api_problem *problem);
