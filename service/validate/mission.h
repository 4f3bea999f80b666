/* The validator of every mission, whether exported, checked or repaired. It simulates the ensemble,
 * passes each simulated trajectory and each straight leg to validate_trajectory, and then runs the
 * table of mission checks in mission.c. */
#pragma once

#include "service/autopilot/mission_simulator.h"
#include "service/validate/trajectory.h"

typedef struct mission_rules {
    simulation_options simulation;
    size_t max_item_count;

    /* The caller repairs the mission, so a finding also states why a conflict remains. */
    bool is_repaired;
    /* For each item, whether a repair inserted it; may be nullptr. An inserted item has the number
     * of the item that ends its leg, and findings refer to that whole leg. */
    const bool *is_inserted;
    double recording_margin; /* obstacle_violations are recorded this far beyond the clearance */
} mission_rules;

/* Identifies the simulated motions to one item by one kind of entry. The indexes are those of
 * navigator_state. A return is attributed to the item that started it. */
typedef struct violation_source {
    entry_kind entry;
    flight_phase phase;
    size_t from, to;
} violation_source;

/* The closest approach to an obstacle among the motions of one source. */
typedef struct obstacle_violation {
    violation_source source;
    tstar_approach approach; /* in planar coordinates */
    size_t pending_index;    /* the item being simulated */
    double loiter_radius;    /* if the aircraft is on that item's circle; otherwise 0 */
    bool is_return_climb;
    bool follows_takeoff; /* before the first turn is complete */
    bool is_volume;       /* the zone can be passed at other altitudes */
    bool is_inherited;    /* the previous motion ended in this violation */
} obstacle_violation;

/* The worst violation of the terrain or an altitude limit among the motions of one source. */
typedef struct altitude_violation {
    violation_source source;
    finding description;
    double min_agl;
} altitude_violation;

/* The first takeoff whose course the launch determines. */
typedef struct takeoff_run {
    size_t index; /* MISSION_NO_ITEM if there is none */
    tstar_vec2 start;
    double course, max_length;
} takeoff_run;

typedef struct mission_validation {
    finding_array findings;
    mission_simulation simulation;

    /* The input of the mission checks, and of a repair. */
    ARRAY(obstacle_violation) obstacle_violations; /* sorted by `source.to` */
    ARRAY(altitude_violation) altitude_violations;
    takeoff_run takeoff;
    size_t wait_index; /* the first unmodelled wait near an obstacle, or MISSION_NO_ITEM */
} mission_validation;

/* Findings do not affect the status. The caller frees `result` even on failure. */
[[nodiscard]] tstar_status validate_mission(const flight_environment *environment,
                                            const tstar_mission *mission,
                                            const mission_rules *rules, mission_validation *result);

/* Accepts a zeroed `result`, and leaves it zeroed. */
void mission_validation_free(mission_validation *result);
