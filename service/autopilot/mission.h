/* Access to a mission's list of items. */
#pragma once

#include "service/autopilot/item.h"
#include "service/base/array.h"

constexpr size_t MISSION_NO_ITEM = SIZE_MAX;

static inline size_t mission_get_item_count(const tstar_mission *mission) {
    return mission->list.count;
}

/* The pointer is valid until the next insertion. */
static inline tstar_item *mission_get_item(const tstar_mission *mission, size_t index) {
    return &mission->list.items[index];
}

/* Returns nullptr for MISSION_NO_ITEM and for the item count, which denotes the mission's end. */
static inline const tstar_item *mission_find_item(const tstar_mission *mission, size_t index) {
    return index < mission->list.count ? &mission->list.items[index] : nullptr;
}

/* Sets the autopilot of the empty `copy` to `autopilot`, and validates each item for it. */
[[nodiscard]] tstar_status mission_copy(const tstar_mission *mission, tstar_autopilot autopilot,
                                        tstar_mission *copy, tstar_error *error);

/* A home or rally point that is not near the mission is stale data from another mission. */
bool mission_is_near(const tstar_mission *mission, tstar_vec2 coordinate);
bool mission_has_home(const tstar_mission *mission);

/* Whether `item` has a coordinate that the mission's autopilot may navigate to. */
bool mission_is_destination(const tstar_mission *mission, const tstar_item *item);

/* Whether a part of the flight is certain to occur. The aircraft may already be airborne when it
 * receives a mission, and may receive another before that one ends. */
typedef enum flight_phase : uint8_t {
    PHASE_MISSION,
    PHASE_FROM_HOME,     /* assumes that the aircraft departs from home toward the first item */
    PHASE_AFTER_MISSION, /* the autopilot's own behavior after the last item */
} flight_phase;
