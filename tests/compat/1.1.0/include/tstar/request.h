/* Planning through objects that the library allocates.
 *
 * Later versions add fields at the end of these two structs. So never declare, copy or take the
 * size of one: use the pointers that the library gives. */
#ifndef TSTAR_REQUEST_H
#define TSTAR_REQUEST_H

#include "tstar/heights.h"
#include "tstar/plan.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What it points to stays the caller's, and must last until tstar_solve returns. */
typedef struct tstar_request {
    tstar_plan_options options;
    tstar_route route;

    /* NULL plans in the plane. Otherwise its obstacles take the place of `options.map`. With
     * neither terrain nor a `min_amsl`, the flight goes no lower than the lowest of its poses. */
    const tstar_heights *heights;
    tstar_climb_limits rates;
    /* For the start, each via point and the goal: above sea level, above the ground straight below,
     * or any legal height. NULL is any for all. */
    const tstar_height *pose_heights;
} tstar_request;

#define TSTAR_MAX_WALL_OBSTACLES 8

typedef struct tstar_result {
    tstar_plan plan;       /* after a failure, only its stats */
    tstar_profile profile; /* from 0 to the duration; empty without heights */
    double lower_bound;    /* no flight at all that keeps the clearance is faster */
    /* What gave the flight: "direct", "string", "contact", "lattice", "heights", "tour" or
     * "sidestep". */
    const char *method;

    /* After TSTAR_NO_PATH: whether no flight exists, or else none was found; and, if a wall is in
     * the way, some of what makes it. */
    bool is_proved;
    tstar_obstacle wall[TSTAR_MAX_WALL_OBSTACLES];
    size_t wall_count;
} tstar_result;

/* With tstar_plan_options_default(). The caller must set the vehicle and the route. */
tstar_status tstar_request_create(tstar_request **request);
void tstar_request_destroy(tstar_request *request);

/* The caller destroys the result whatever the status. It is NULL only if memory ran out. */
tstar_status tstar_solve(tstar_planner *planner, const tstar_request *request,
                         tstar_result **result, tstar_error *error);
void tstar_result_destroy(tstar_result *result);

#ifdef __cplusplus
}
#endif

#endif
