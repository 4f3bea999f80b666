/* A mission's positions in the plane, which every model of the ensemble shares. */
#pragma once

#include "service/autopilot/environment.h"
#include "service/world/point_index.h"

/* Either member is NAN if the item leaves it unchanged. */
typedef struct item_target {
    tstar_vec2 position;
    double altitude;
} item_target;

constexpr item_target NO_TARGET = {{NAN, NAN}, NAN};

static inline bool target_has_position(item_target target) {
    return !isnan(target.position.x);
}

typedef struct projected_mission {
    const flight_environment *environment;
    const tstar_mission *mission;
    size_t item_count;
    item_target home, *targets; /* one for each item, and NO_TARGET for the mission's end */
    point_index rally_points;   /* with rally point indexes as ids */
    point_index landings; /* each MAV_LAND_START, or else the first landing; ids are item indexes */
    bool has_landing_marker; /* `landings` holds MAV_LAND_START items */
    size_t terminal_index;   /* a waypoint at which a branch ends abeam, or MISSION_NO_ITEM */
} projected_mission;

/* Borrows `environment` and `mission`. The caller frees `projected` even on failure. */
[[nodiscard]] tstar_status projected_mission_init(projected_mission *projected,
                                                  const flight_environment *environment,
                                                  const tstar_mission *mission, bool ends_abeam);
void projected_mission_free(projected_mission *projected);
