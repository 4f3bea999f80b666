/* Tours to plan, and a checker of their results. Failures abort. */
#pragma once

#include "service/base/random.h"
#include "tstar/fleet.h"

typedef struct tour_case {
    tstar_request *request;
    tstar_tour *tour;
} tour_case;

/* An open tour with no stops, start or goal, and with no time limit. */
tour_case tour_case_create(tstar_vehicle vehicle, tstar_vec2 wind);
void tour_case_free(tour_case *problem);

/* A radius of 0 gives a point. */
tstar_stop *tour_add_disc(const tour_case *problem, tstar_vec2 center, double radius);
tstar_stop *tour_add_line(const tour_case *problem, tstar_vec2 from, tstar_vec2 to);

/* North-south lines of 600 m, at 18 m/s and 35° of bank. */
tour_case tour_case_create_survey(int line_count, double spacing, tstar_vec2 wind);

/* Returns nullptr if the plan passes check_plan on its route, begins and ends as requested, and is
 * at each stop at the reported time. `obstacles` holds the options of the request's map, or
 * nullptr. */
const char *check_tour(const tour_case *problem, const tstar_map_options *obstacles,
                       const tstar_tour_result *result);
