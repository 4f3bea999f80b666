/* Planning the leg between two consecutive poses of a route, and the methods that this combines. */
#pragma once

#include "service/base/arena.h"
#include "service/planners/vertical/context.h"

typedef struct leg_request {
    const boundary_state *from, *to;
    /* The fastest trajectory among the full-height obstacles alone. Its end headings may differ
     * from those of `from` and `to`. */
    const trajectory *reference;
    bool refine;
    bool anytime;     /* run every search, even with a solution */
    bool is_optional; /* skip the finest searches, even without a solution */
} leg_request;

typedef enum leg_outcome : uint8_t {
    LEG_FOUND,
    LEG_NOT_FOUND,
    LEG_PROVED_INFEASIBLE,
} leg_outcome;

/* Fills the empty `corridor` with the fastest solution found, even if the budget fails. Without a
 * solution or a budget failure, `error` describes why there is none. */
leg_outcome plan_leg(const vertical_context *context, const leg_request *request,
                     step_corridor *corridor, tstar_error *error);

constexpr size_t MAX_FIXED_DURATION_MANEUVER_COUNT = 4;

/* Lists maneuvers of exactly `duration`, and returns their number, which may be 0. Each is a turn,
 * a straight and a turn, which absorbs the excess time by a lower airspeed, then by an S-turn, and
 * then by a racetrack, at either end of the straight and on either side. Both headings must be
 * fixed. */
size_t list_fixed_duration_maneuvers(const motion_model *model, tstar_pose from, tstar_pose to,
                                     double duration,
                                     maneuver maneuvers[MAX_FIXED_DURATION_MANEUVER_COUNT]);

typedef struct connection_request {
    const boundary_state *from, *to;
    double max_cost;
    bool allows_delay; /* if the fastest maneuver leaves too little time to climb or descend */
} connection_request;

typedef struct connection_result {
    double duration;
    double cost;            /* the duration plus a switch cost per primitive */
    altitude_set reachable; /* a subset of the altitudes of `to` */
} connection_result;

/* Connects two states by one maneuver. On success, appends its steps to `corridor`. */
bool connect_states(const vertical_context *context, const connection_request *request,
                    step_corridor *corridor, connection_result *result);

/* Shortens the feasible `corridor` between `from` and `to`, and stops early once its duration is
 * `target_duration`. Work is counted and not timed. The corridor always remains feasible. */
void shortcut_corridor(const vertical_context *context, const boundary_state *from,
                       const boundary_state *to, double target_duration, step_corridor *corridor);

/* An estimate of the time to the goal, from any position and altitude near the best routes: that of
 * an aircraft that can turn and climb in place. That is accurate, since a real one climbs as fast
 * by circling or zigzagging. It is sampled on a grid, so it is not a bound. */
typedef struct heuristic_field heuristic_field;

typedef struct heuristic_request {
    const boundary_state *from, *to;
    /* Avoids the full-height obstacles. The field follows it through gaps narrower than a cell. */
    const trajectory *reference;
    double cell_size;
    double excess_fraction; /* the field covers routes up to this much slower than the best */
    size_t max_cell_count;
} heuristic_request;

/* Returns nullptr if the budget fails, or if the grid has no route from the start to the goal. */
[[nodiscard]] heuristic_field *heuristic_create(const vertical_context *context,
                                                const heuristic_request *request, arena *memory);

/* The minimum over `altitudes`; INFINITY outside the routes that the field covers. */
double heuristic_get_time(heuristic_field *field, tstar_vec2 position, altitude_interval altitudes);
double heuristic_get_start_time(heuristic_field *field);

typedef struct beam_request {
    const boundary_state *from, *to;
    heuristic_field *heuristic;
    size_t width;
    double move_duration;
    double max_duration;    /* of a solution; may be INFINITY */
    double target_duration; /* a solution this fast ends the search */
} beam_request;

/* Fills the empty `corridor`, or returns false. */
bool beam_find_corridor(const vertical_context *context, const beam_request *request,
                        step_corridor *corridor);

/* Whether the search finds no feasible trajectory of `duration` that starts at `state` or, if
 * `is_arrival`, ends there. False if the budget fails. */
bool beam_is_collision_inevitable(const vertical_context *context, const boundary_state *state,
                                  bool is_arrival, double duration);

/* Whether high or unknown terrain provably separates `from` and `to`, for any vehicle. If so, it
 * describes that in `error`. */
bool prove_terrain_separation(const vertical_context *context, tstar_vec2 from, tstar_vec2 to,
                              tstar_error *error);

/* Describes a state that no trajectory was found to leave or, if `is_arrival`, to reach. */
void describe_inevitable_collision(const vertical_context *context, const boundary_state *state,
                                   bool is_arrival, tstar_error *error);

/* Describes where the planar `reference` between `from` and `to` has no legal altitude. */
void describe_reference_violation(const vertical_context *context, const boundary_state *from,
                                  const boundary_state *to, const trajectory *reference,
                                  tstar_error *error);
