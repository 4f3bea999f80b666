/* QGroundControl's .plan. */
#pragma once

#include "api/base/fields.h"
#include "api/formats/mission/file.h"

/* `file` must be zeroed, and `mission` empty. Does not read the fence. */
[[nodiscard]] bool qgc_read_mission(const api_field *plan, mission_file *file,
                                    tstar_mission *mission, api_problem *problem);

/* Whether `value` is a .plan, or the `geoFence` of one. */
bool qgc_is_fence_file(const json_t *value);

/* Reads a fence of version 1 or 2. The file specifies the kind of each zone. */
[[nodiscard]] bool qgc_read_fence(const api_field *field, tstar_zone_list *zones,
                                  api_problem *problem);

/* Reads [latitude, longitude], ignoring an altitude. */
[[nodiscard]] bool qgc_read_coordinate(const api_field *field, tstar_vec2 *coordinate,
                                       api_problem *problem);
