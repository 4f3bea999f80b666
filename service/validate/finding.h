/* The result of one failed check. */
#pragma once

#include "service/autopilot/mission.h"
#include "service/base/array.h"
#include "tstar/scene.h"

constexpr size_t FINDING_MESSAGE_BYTES = 512;

typedef enum finding_severity : uint8_t {
    SEVERITY_NOTE,     /* an assumption or an instruction for the operator */
    SEVERITY_WARNING,  /* the flight is collision-free, but may not be the intended one */
    SEVERITY_CONFLICT, /* the flight is not known to be safe */
} finding_severity;

typedef struct finding {
    const char *code; /* static; for a conflict, the `reason` in the API */
    finding_severity severity;
    flight_phase phase;
    bool is_marginal;    /* a margin or a performance limit is violated, without a collision */
    size_t from, to;     /* item numbers, with 0 for home and for the mission's end */
    tstar_vec2 position; /* in the plane; NAN if there is none */
    const char *zone;    /* owned by the map or the heights; may be nullptr */
    double distance;     /* from the obstacle, in metres on the ground; NAN if there is none */
    /* A sentence in a mission finding. In a trajectory finding it is only the predicate, such as
     * `enters the no-fly zone "Tower"`, since the caller supplies the subject. */
    char message[FINDING_MESSAGE_BYTES];
} finding;

typedef ARRAY(finding) finding_array;

/* A conflict with `code` at `position`. */
[[gnu::format(printf, 3, 4)]] finding finding_create(const char *code, tstar_vec2 position,
                                                     const char *format, ...);

/* The conflict for a closest approach to an obstacle. `scene` converts the distance to metres on
 * the ground, and may be nullptr. `is_stationary` selects "is inside" instead of "enters". */
finding finding_from_approach(const tstar_scene *scene, tstar_approach approach,
                              bool is_stationary);

/* A collision is worse than a marginal finding, and then a smaller distance is worse. Any finding
 * is worse than a `reference` that is nullptr or has no code. */
static inline bool finding_is_worse(const finding *candidate, const finding *reference) {
    return !reference || !reference->code ||
           (candidate->is_marginal != reference->is_marginal
                ? reference->is_marginal
                : candidate->distance < reference->distance);
}
