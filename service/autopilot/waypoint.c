/* Simulates the flight to a waypoint until the autopilot accepts it. */
#include "service/autopilot/integrator.h"
#include "service/base/error.h"

tstar_status simulate_waypoint(const flight_model *model, const waypoint_target *target,
                               aircraft_state *aircraft, trajectory *path) {
    flight_integrator integrator = integrator_begin(model, aircraft, path);
    active_leg leg = leg_begin(&integrator, target->position, target->altitude);
    acceptance_rule rule = {.max_pass_distance = INFINITY};
    if (target->is_terminal) {
        leg.level_length = 0;
    } else {
        rule = model->firmware->get_acceptance_rule(&model->parameters, target, leg.line.direction,
                                                    integrator.airspeed_ratio);
        leg.line.length += rule.pass_by_distance;
        leg.line.end = vec2_add_scaled(leg.line.end, leg.line.direction, rule.pass_by_distance);
    }
    const tstar_status status =
        integrator_finish(&integrator, leg_follow(&integrator, &leg, &rule));
    aircraft->leg_start = target->position;
    aircraft->leg_start_altitude = leg.end_altitude;
    if (status != TSTAR_OK || !model->firmware->waits_for_altitude || target->is_terminal ||
        fabs(aircraft->altitude - leg.end_altitude) <= model->parameters.altitude_tolerance) {
        return status;
    }
    /* The aircraft loiters to the altitude, and must then reach or pass the waypoint again. */
    const loiter_target loiter = {
        .center = target->position, .altitude = leg.end_altitude, .until_altitude = true};
    RETURN_IF_ERROR(simulate_loiter(model, &loiter, aircraft, path));
    leg.start_altitude = leg.end_altitude;
    integrator = integrator_begin(model, aircraft, path);
    return integrator_finish(&integrator, leg_follow(&integrator, &leg, &rule));
}
