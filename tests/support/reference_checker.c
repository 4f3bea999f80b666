#include "tests/support/reference_checker.h"

#include "tests/support/integrate.h"
#include "tests/support/obstacles.h"

constexpr double TOLERANCE = 1e-6;

typedef struct clearance_monitor {
    const tstar_map_options *obstacles;
    double clearance;
    bool is_violated;
} clearance_monitor;

static void check_position(tstar_vec2 position, void *context) {
    clearance_monitor *monitor = context;
    monitor->is_violated |=
        obstacles_compute_distance(monitor->obstacles, position, monitor->clearance + 1) <=
        fmax(monitor->clearance - TOLERANCE, 0);
}

static bool matches_pose(tstar_pose actual, tstar_pose expected) {
    return hypot(actual.x - expected.x, actual.y - expected.y) < TOLERANCE &&
           (isnan(expected.heading) ||
            fabs(remainder(actual.heading - expected.heading, 2 * M_PI)) < TOLERANCE);
}

static bool is_within_limits(const tstar_vehicle *vehicle, const tstar_segment *segment) {
    const double max_turn_rate = vehicle->limit_kind == TSTAR_LIMIT_TURN_RATE
                                     ? vehicle->limit
                                     : vehicle->limit / segment->airspeed;
    return segment->duration > 0 && segment->airspeed >= vehicle->v_min &&
           segment->airspeed <= vehicle->v_max &&
           fabs(segment->turn_rate) <= max_turn_rate * (1 + 1e-12);
}

const char *check_plan(const scenario *problem, double clearance, const tstar_plan *plan) {
    const tstar_route *route = &problem->route;
    double duration = 0;
    for (size_t i = 0; i < plan->segment_count; i++) {
        duration += plan->segments[i].duration;
        if (!is_within_limits(&problem->vehicle, &plan->segments[i])) {
            return "a segment exceeds the vehicle's limits";
        }
    }
    if (fabs(duration - plan->duration) > TOLERANCE) {
        return "plan->duration differs from the sum of the segment durations";
    }
    tstar_pose pose = plan->segment_count ? plan->segments[0].start : plan->end;
    if (!matches_pose(pose, route->start)) {
        return "the path does not begin at the start";
    }

    const tstar_map_options grid_options = {.grid = problem->grid};
    clearance_monitor monitor = {problem->obstacles ? problem->obstacles : &grid_options, clearance,
                                 false};
    const integrate_observer observer = {
        .interval = 0.02, .visit = check_position, .context = &monitor};
    size_t start_index = 0;
    for (size_t leg = 0; leg <= route->via_count; leg++) {
        const bool is_last = leg == route->via_count;
        const size_t end_index = is_last ? plan->segment_count : plan->via_segments[leg];
        pose = integrate_segments(plan->segments + start_index, end_index - start_index, pose,
                                  problem->wind, &observer);
        start_index = end_index;
        if (!matches_pose(pose, is_last ? route->goal : route->via[leg])) {
            return is_last ? "the path misses the goal" : "the path misses a via point";
        }
    }
    if (!matches_pose(pose, plan->end)) {
        return "the integrated end pose differs from plan->end";
    }
    return monitor.is_violated ? "the path violates the clearance" : nullptr;
}
