/* The packed storage of a transition. */
#include "service/planners/lattice/cache/table.h"

static size_t count_primitives(const maneuver *candidates, size_t count) {
    size_t primitive_count = 0;
    for (size_t i = 0; i < count; i++) {
        primitive_count += candidates[i].primitive_count;
    }
    return primitive_count;
}

size_t transition_get_size(const maneuver *candidates, size_t count) {
    return sizeof(transition) + count * sizeof(double) + (count + 1) * sizeof(uint16_t) +
           count_primitives(candidates, count) * (sizeof(double) + sizeof(control_primitive));
}

void transition_pack(transition *packed, const maneuver *candidates, size_t count) {
    double *times = packed->durations + count;
    uint16_t *offsets = (uint16_t *)(times + count_primitives(candidates, count));
    control_primitive *primitives = (control_primitive *)(offsets + count + 1);
    *packed = (transition){count, times, primitives, offsets};
    offsets[0] = 0;
    for (size_t i = 0; i < count; i++) {
        const maneuver *controls = &candidates[i];
        packed->durations[i] = controls->duration;
        memcpy(times + offsets[i], controls->durations, controls->primitive_count * sizeof *times);
        memcpy(primitives + offsets[i], controls->primitives,
               controls->primitive_count * sizeof *primitives);
        offsets[i + 1] = (uint16_t)(offsets[i] + controls->primitive_count);
    }
}

maneuver transition_get_candidate(const transition *packed, size_t index) {
    const size_t offset = packed->offsets[index];
    maneuver controls = {.duration = packed->durations[index],
                         .primitive_count = (uint8_t)(packed->offsets[index + 1] - offset)};
    for (size_t i = 0; i < controls.primitive_count; i++) {
        controls.durations[i] = packed->times[offset + i];
        controls.primitives[i] = packed->primitives[offset + i];
    }
    return controls;
}
