/* The flights of a tstar_timetable, and the departure times that they leave free. */
#pragma once

#include "service/base/cancellation.h"
#include "service/traffic/trajectory_bvh.h"
#include "tstar/fleet.h"

typedef struct reservation {
    double departure, arrival;
    trajectory_bvh tree;
} reservation;

struct tstar_timetable {
    traffic_table traffic;
    ARRAY(reservation) reservations; /* parallel to `traffic.entries` */
    bool is_geographic;
    size_t external_flight_count, external_point_count;
};

/* On TSTAR_OK the table owns `flight->path`. It does not check the flight's separation. */
[[nodiscard]] tstar_status reservation_table_add(tstar_timetable *table,
                                                 const traffic_flight *flight);

/* Sets `result` to the first conflict-free departure in [earliest, latest], or to INFINITY if there
 * is none. Fails only with the status of `token`. */
[[nodiscard]] tstar_status reservation_table_find_departure(const tstar_timetable *table,
                                                            const trajectory_bvh *tree,
                                                            double earliest, double latest,
                                                            const cancellation_token *token,
                                                            double *result);

/* Returns the first conflict at `departure`. If one exists, sets `index` to its reservation. */
conflict_interval reservation_table_find_conflict(const tstar_timetable *table,
                                                  const trajectory_bvh *tree, double departure,
                                                  size_t *index);
