/* Wrappers of the tstar_zone_list functions that report a problem, which has no pointer. */
#pragma once

#include "api/base/problem.h"
#include "service/base/array.h"
#include "tstar/zones.h"

typedef ARRAY(tstar_vec2) point_array;

[[nodiscard]] static inline bool zones_begin_zone(tstar_zone_list *list, tstar_zone_kind kind,
                                                  const char *name, api_problem *problem) {
    tstar_error error;
    return problem_check_status(tstar_zone_list_begin(list, kind, name, &error), &error, problem);
}

[[nodiscard]] static inline bool zones_check_capacity(const tstar_zone_list *list, size_t count,
                                                      api_problem *problem) {
    tstar_error error;
    return problem_check_status(tstar_zone_list_check_room(list, count, &error), &error, problem);
}

[[nodiscard]] static inline bool zones_add_ring(tstar_zone_list *list, tstar_ring ring,
                                                bool is_hole, api_problem *problem) {
    tstar_error error;
    const tstar_status status = tstar_zone_list_add_ring(list, ring, is_hole, &error);
    return problem_check_status(status, &error, problem);
}

[[nodiscard]] static inline bool zones_add_circle(tstar_zone_list *list, tstar_vec2 center,
                                                  double radius, api_problem *problem) {
    tstar_error error;
    const tstar_status status = tstar_zone_list_add_circle(list, center, radius, &error);
    return problem_check_status(status, &error, problem);
}

/* Appends to an ARRAY of vertices or shapes that will be added to `list`, unless `array` exceeds
 * the vertex limit of `list`. */
#define ZONES_STAGE_ITEM(list, array, item, problem)                                               \
    (zones_check_capacity((list), (array)->count, (problem)) &&                                    \
     (ARRAY_PUSH((array), (item)) || PROBLEM_FAIL_MEMORY(problem)))
