/* Discretization of each stop into the samples among which the tour search selects. */
#include <stdio.h>

#include "service/base/error.h"
#include "service/plan/pose_checks.h"
#include "service/tour/phases.h"

/* A disc with a smaller radius, relative to `radius_slow`, is sampled only at its center. */
constexpr double MIN_DISC_RADIUS_TURN_RADII = 0.1;

/* Samples stay within this fraction of a disc's radius, so that rounding keeps them inside. */
constexpr double MAX_RADIUS_FRACTION = 1 - 1e-9;

/* Positions tested in a disc whose regular samples are all blocked. */
constexpr int DISC_PROBE_COUNT = 512;

constexpr size_t SAMPLE_WORK_NS = 20'000;

static bool is_position_free(const tour_problem *problem, const tstar_stop *disc,
                             tstar_vec2 position) {
    char reason[TSTAR_ERROR_DETAIL_SIZE];
    return request_check_position(problem->request, position, disc->height, reason,
                                  sizeof reason) == TSTAR_OK;
}

/* `prefix` precedes the reason, as in "Stop 3 is a line with an end that is ". */
static tstar_status check_position(const tour_problem *problem, size_t index, tstar_vec2 position,
                                   tstar_height height, const char *prefix) {
    char reason[TSTAR_ERROR_DETAIL_SIZE];
    const size_t length = (size_t)snprintf(reason, sizeof reason, "%s", prefix);
    const tstar_status status = request_check_position(problem->request, position, height,
                                                       reason + length, sizeof reason - length);
    return status == TSTAR_OK ? status : tour_reject_stop(problem, index, status, reason);
}

static void add_sample(tour_node *node, tstar_pose pose, tstar_height height) {
    node->samples[node->sample_count++] = (tour_sample){pose, pose, height, .exit_height = height};
}

static double heading_from_index(int index) {
    return wrap_angle(FULL_TURN_RAD * index / TSTAR_TOUR_HEADINGS);
}

static void sample_point(tour_node *node, tstar_pose pose, tstar_height height) {
    const bool is_heading_free = isnan(pose.heading);
    for (int i = 0; i < (is_heading_free ? TSTAR_TOUR_HEADINGS : 1); i++) {
        pose.heading = is_heading_free ? heading_from_index(i) : wrap_angle(pose.heading);
        add_sample(node, pose, height);
    }
}

/* An optimal path that must deviate for a disc is tangent to its boundary. Any other crosses its
 * interior, which the sample at the center represents until refinement. */
static tstar_status sample_disc(const tour_problem *problem, size_t index, tour_node *node) {
    const motion_model *model = &problem->space.model;
    const tstar_stop *disc = node->stop;
    const tstar_vec2 center = pose_get_position(disc->pose);
    const double radius = MAX_RADIUS_FRACTION * disc->radius;
    const int max_side = disc->radius < MIN_DISC_RADIUS_TURN_RADII * model->radius_slow ? 0 : 1;
    for (int i = 0; i < TSTAR_TOUR_HEADINGS; i++) {
        const double heading = heading_from_index(i);
        const tstar_vec2 normal = vec2_rotate_left(
            vec2_normalize(vec2_add_scaled(model->wind, vec2_from_angle(heading), model->v_fast)));
        for (int side = -max_side; side <= max_side; side++) {
            const tstar_vec2 position = vec2_add_scaled(center, normal, side * radius);
            if (is_position_free(problem, disc, position)) {
                add_sample(node, (tstar_pose){position.x, position.y, heading}, disc->height);
            }
        }
    }
    /* A Fermat spiral, from the boundary inward. */
    for (int i = DISC_PROBE_COUNT; i > 0 && node->sample_count == 0; i--) {
        const tstar_vec2 position = vec2_add_scaled(center, vec2_from_angle(i * GOLDEN_ANGLE_RAD),
                                                    radius * sqrt((double)i / DISC_PROBE_COUNT));
        if (is_position_free(problem, disc, position)) {
            sample_point(node, (tstar_pose){position.x, position.y, NAN}, disc->height);
        }
    }
    return node->sample_count
               ? TSTAR_OK
               : check_position(problem, index, center, disc->height,
                                "blocked at every sampled position, and its centre is ");
}

static tstar_status reject_blocked_line(const tour_problem *problem, size_t index,
                                        const tstar_segment *line) {
    const planning_space *space = &problem->space;
    const trajectory_segment segment = segment_from_controls(line, space->model.wind, 0);
    const trajectory path = trajectory_get_view(&segment, 1);
    const tstar_approach approach =
        collision_find_closest_approach(&space->obstacles, &path, INFINITY);
    const char *name = approach.obstacle.name;
    char description[TSTAR_ERROR_DETAIL_SIZE];
    snprintf(description, sizeof description,
             "a line that violates clearance = %g from %s%.*s%s, %.0f %% along its length. Split "
             "it there",
             space->obstacles.clearance, name ? "the zone \"" : "an obstacle",
             name ? error_get_name_length(name) : 0, name ? name : "", name ? "\"" : "",
             100 * approach.time / line->duration);
    return tour_reject_stop(problem, index, TSTAR_VIA_BLOCKED, description);
}

/* Sample 0 starts at the stop's `pose`, and sample 1 at its `end`. */
static tstar_status sample_line(tour_problem *problem, size_t index, tour_node *node) {
    const tstar_vec2 ends[] = {pose_get_position(node->stop->pose), node->stop->end};
    const tstar_height heights[] = {node->stop->height, node->stop->end_height};
    for (int i = 0; i < 2; i++) {
        RETURN_IF_ERROR(
            check_position(problem, index, ends[i], heights[i], "a line with an end that is "));
    }
    for (int from = 0, to = 1; from < 2; from++, to--) {
        const tstar_segment line = tour_compute_line(problem, ends[from], ends[to]);
        if (!controls_are_collision_free(&problem->space, &line)) {
            return reject_blocked_line(problem, index, &line);
        }
        const bool is_blocked =
            problem->request->heights &&
            !tour_fit_profile(problem, &line, 1, heights[from], heights[to], nullptr);
        const tstar_pose exit = {ends[to].x, ends[to].y, line.start.heading};
        node->samples[node->sample_count++] =
            (tour_sample){line.start, exit, heights[from], heights[to], 0, is_blocked, is_blocked};
    }
    if (node->samples[0].is_entry_blocked && node->samples[1].is_entry_blocked &&
        tour_can_continue(problem)) {
        return tour_reject_stop(problem, index, TSTAR_VIA_BLOCKED,
                                "a line with no altitude profile within the altitude limits, "
                                "max_climb_rate and max_sink_rate. Split it, or relax those");
    }
    return TSTAR_OK;
}

static bool is_valid_position(tstar_vec2 position) {
    return fabs(position.x) <= MAX_MAGNITUDE && fabs(position.y) <= MAX_MAGNITUDE;
}

static tstar_status validate_stop(const tour_problem *problem, size_t index) {
    const tstar_stop *stop = problem->nodes[index].stop;
    char description[TSTAR_ERROR_DETAIL_SIZE] = "";
    const size_t size = sizeof description;
    if (!is_valid_position(pose_get_position(stop->pose)) || isinf(stop->pose.heading)) {
        snprintf(description, size,
                 "at (%g, %g) with heading %g; expected values within 1e100 of 0", stop->pose.x,
                 stop->pose.y, stop->pose.heading);
    } else if (stop->is_line && !is_valid_position(stop->end)) {
        snprintf(description, size, "a line to (%g, %g); expected values within 1e100 of 0",
                 stop->end.x, stop->end.y);
    } else if (!(stop->radius >= 0 && stop->radius <= MAX_MAGNITUDE)) {
        snprintf(description, size, "a disc with radius %g; expected a value in [0, 1e100]",
                 stop->radius);
    } else if (stop->is_line && stop->radius > 0) {
        snprintf(description, size, "a line with radius %g; expected no radius", stop->radius);
    } else if ((stop->is_line || stop->radius > 0) && !isnan(stop->pose.heading)) {
        snprintf(description, size, "a %s with a heading; expected a heading only on a point",
                 stop->is_line ? "line" : "disc");
    } else if (stop->is_line && vec2_are_equal(stop->end, pose_get_position(stop->pose))) {
        snprintf(description, size, "a line of zero length; expected distinct ends, or a point");
    }
    return description[0] ? tour_reject_stop(problem, index, TSTAR_INVALID_ARGUMENT, description)
                          : TSTAR_OK;
}

static tstar_status sample_stop(tour_problem *problem, size_t index, tour_node *node) {
    const tstar_stop *stop = node->stop = problem->tour->stops[index];
    RETURN_IF_ERROR(validate_stop(problem, index));
    if (stop->is_line) {
        return sample_line(problem, index, node);
    }
    if (stop->radius > 0) {
        return sample_disc(problem, index, node);
    }
    sample_point(node, stop->pose, stop->height);
    return check_position(problem, index, pose_get_position(stop->pose), stop->height, "");
}

static void sample_depot(const tour_problem *problem, tour_node *depot) {
    constexpr tstar_pose ABSENT_POSE = {NAN, NAN, NAN};
    const tstar_tour *tour = problem->tour;
    tstar_pose start = problem->request->route.start, goal = problem->request->route.goal;
    start.heading = wrap_angle(start.heading);
    goal.heading = wrap_angle(goal.heading);
    if (tour->closed) {
        sample_point(depot, start, tour_get_endpoint_height(problem, false));
    } else {
        depot->samples[depot->sample_count++] =
            (tour_sample){.entry = tour->has_goal ? goal : ABSENT_POSE,
                          .exit = tour->has_start ? start : ABSENT_POSE,
                          .entry_height = tour_get_endpoint_height(problem, true),
                          .exit_height = tour_get_endpoint_height(problem, false)};
    }
}

static void find_reverse_samples(const motion_model *model, tour_node *node) {
    for (tour_sample *sample = node->samples; sample < node->samples + node->sample_count;
         sample++) {
        double min_distance = INFINITY;
        for (size_t i = 0; i < node->sample_count; i++) {
            const tstar_pose exit_pose = node->samples[i].exit;
            const double distance =
                vec2_get_length(pose_get_offset(sample->entry, exit_pose)) / model->radius_fast +
                fabs(wrap_angle(exit_pose.heading + M_PI - sample->entry.heading));
            if (distance < min_distance) {
                min_distance = distance;
                sample->reverse_index = (uint8_t)i;
            }
        }
    }
}

/* Whether five turn rates all collide within the time of a quarter turn. Reversing time reverses
 * the wind as well as the heading. */
static bool is_collision_likely(const planning_space *space, tstar_pose pose, bool is_backward) {
    static const double TURN_RATE_FRACTIONS[] = {0, -1, 1, -0.5, 0.5};
    const motion_model *model = &space->model;
    const tstar_vec2 wind = vec2_scale(model->wind, is_backward ? -1 : 1);
    for (size_t i = 0; i < ARRAY_LENGTH(TURN_RATE_FRACTIONS); i++) {
        const tstar_segment turn = {is_backward ? pose_reverse_heading(pose) : pose, model->v_slow,
                                    TURN_RATE_FRACTIONS[i] * model->rate_slow,
                                    M_PI / 2 / model->rate_slow};
        const trajectory_segment segment = segment_from_controls(&turn, wind, 0);
        if (collision_is_segment_free(&space->obstacles, &segment)) {
            return false;
        }
    }
    return true;
}

/* The planner is slow to prove a pose infeasible, so this heuristic blocks samples in advance. If
 * it would block all of them, as in a narrow corridor, it blocks none. */
static void block_colliding_samples(const planning_space *space, tour_node *node) {
    bool collides_ahead[TOUR_MAX_SAMPLE_COUNT], collides_behind[TOUR_MAX_SAMPLE_COUNT];
    bool has_free_sample = false;
    for (size_t i = 0; i < node->sample_count; i++) {
        collides_behind[i] = is_collision_likely(space, node->samples[i].entry, true);
        collides_ahead[i] = is_collision_likely(space, node->samples[i].exit, false);
        has_free_sample |=
            !collides_behind[i] && !collides_ahead[i] && !node->samples[i].is_entry_blocked;
    }
    for (size_t i = 0; has_free_sample && i < node->sample_count; i++) {
        node->samples[i].is_entry_blocked |= collides_behind[i];
        node->samples[i].is_exit_blocked |= collides_ahead[i];
    }
}

tstar_status tour_sample_nodes(tour_problem *problem) {
    const tstar_tour *tour = problem->tour;
    problem->node_count = tour->stop_count + (tour->has_start || !tour->closed);
    for (size_t i = 0; i < problem->node_count; i++) {
        tour_node *node = &problem->nodes[i];
        node->samples =
            arena_allocate(&problem->memory, sizeof(tour_sample[TOUR_MAX_SAMPLE_COUNT]));
        if (!node->samples) {
            break;
        }
        if (i < tour->stop_count) {
            RETURN_IF_ERROR(sample_stop(problem, i, node));
        } else {
            sample_depot(problem, node);
        }
        if (node->sample_count > 1) {
            find_reverse_samples(&problem->space.model, node);
            block_colliding_samples(&problem->space, node);
        }
        if (!budget_charge_work(&problem->budget, node->sample_count * SAMPLE_WORK_NS)) {
            break;
        }
    }
    return problem->budget.status;
}
