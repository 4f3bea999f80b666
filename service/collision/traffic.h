/* Other aircraft as a time-dependent obstacle. The test evaluates the exact segments, and bounds
 * the motion between the instants that it samples. */
#pragma once

#include "service/collision/traffic_space.h"
#include "service/trajectory/trajectory.h"

constexpr size_t TRAFFIC_CHECKPOINT_INTERVAL_COUNT = 32;

/* Two aircraft conflict when they are within both distances at once. */
typedef struct separation_minima {
    double horizontal, vertical;
} separation_minima;

/* A trajectory located in space and time. A planar trajectory occupies all altitudes. */
typedef struct traffic_flight {
    trajectory path; /* non-empty */
    tstar_frame frame;
    double departure;
    size_t number; /* identifies the flight in messages */
    /* The positions of external traffic are coordinates, so only `frame.geographic` applies, and
     * its segments are straight lines in the common space. */
    bool is_external;
} traffic_flight;

vec3 traffic_flight_project(const traffic_flight *flight, tstar_vec2 position);

/* An upper bound on the acceleration along `segment` in the common space. */
double traffic_flight_get_max_acceleration(const traffic_flight *flight,
                                           const trajectory_segment *segment);

/* A flight with its positions at uniform times, which suffice to separate most pairs. */
typedef struct traffic_entry {
    traffic_flight flight;
    double duration, max_speed;
    vec3 checkpoints[TRAFFIC_CHECKPOINT_INTERVAL_COUNT + 1];
} traffic_entry;

/* The caller sets `minima`; `entries` must be zero. */
typedef struct traffic_table {
    separation_minima minima;
    ARRAY(traffic_entry) entries;
} traffic_table;

/* On TSTAR_OK the table owns `flight->path`. */
[[nodiscard]] tstar_status traffic_table_add(traffic_table *table, const traffic_flight *flight);
void traffic_table_free(traffic_table *table);

/* The traffic that a trajectory in `frame` must avoid if it starts at `departure`. */
typedef struct traffic_obstacle {
    const traffic_table *table;
    const tstar_frame *frame;
    double departure;
} traffic_obstacle;

typedef struct traffic_violation {
    double time; /* on the tested trajectory's clock */
    const traffic_flight *flight;
} traffic_violation;

/* True only if the non-empty `path` provably keeps the separation minima at every instant.
 * Otherwise it sets `violation`, which may be nullptr. */
bool traffic_is_separated(const traffic_obstacle *obstacle, const trajectory *path,
                          traffic_violation *violation);
