#include "service/validate/finding.h"

#include <stdarg.h>
#include <stdio.h>

#include "service/base/error.h"

finding finding_create(const char *code, tstar_vec2 position, const char *format, ...) {
    finding result = {code, SEVERITY_CONFLICT, .position = position, .distance = NAN};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result.message, sizeof result.message, format, arguments);
    va_end(arguments);
    return result;
}

finding finding_from_approach(const tstar_scene *scene, tstar_approach approach,
                              bool is_stationary) {
    const tstar_obstacle_kind kind = approach.obstacle.kind;
    const bool is_keep_in = kind == TSTAR_OBSTACLE_KEEP_IN;
    const char *zone = nullptr;
    char obstacle[160] = "the map's blocked cells or boundary";
    if (is_keep_in || kind == TSTAR_OBSTACLE_NO_FLY) {
        zone = approach.obstacle.name ? approach.obstacle.name : "";
        snprintf(obstacle, sizeof obstacle, "the %s zone \"%.*s\"",
                 is_keep_in ? "keep-in" : "no-fly", error_get_name_length(zone), zone);
    }
    const double distance =
        scene ? tstar_scene_ground_clearance(scene, approach.distance) : approach.distance;
    const char *verb = is_stationary ? (is_keep_in ? "is outside" : "is inside")
                                     : (is_keep_in ? "leaves" : "enters");
    const tstar_vec2 position =
        kind == TSTAR_OBSTACLE_NONE ? (tstar_vec2){NAN, NAN} : approach.position;
    finding result =
        approach.distance > 0
            ? finding_create("obstacle", position, "%s within %.1f m of %s",
                             is_stationary ? "is" : "comes", floor(10 * distance) / 10, obstacle)
            : finding_create("obstacle", position, "%s %s", verb, obstacle);
    result.is_marginal = approach.distance > 0;
    result.zone = zone;
    result.distance = kind == TSTAR_OBSTACLE_NONE ? NAN : distance;
    return result;
}
