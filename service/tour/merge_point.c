#include "service/tour/tour_problem.h"

#include "service/motion/solver.h"

/* Candidate distances from the end of the detour, in fast turn radii. */
static const double DISTANCES_TURN_RADII[] = {64, 16, 8, 4, 2, 1};

/* A nearer candidate must save this fraction of the detour's duration, which exceeds rounding. */
constexpr double MIN_GAIN_FRACTION = 1e-9;

merge_point find_merge_point(const planning_space *space, const trajectory *detour, tstar_pose pose,
                             bool is_entry) {
    const double duration = trajectory_get_duration(detour);
    merge_point best = {is_entry ? 0 : duration, INFINITY};
    double previous_skipped_s = 0;
    for (size_t i = 0; i < ARRAY_LENGTH(DISTANCES_TURN_RADII); i++) {
        const double skipped_s =
            fmin(DISTANCES_TURN_RADII[i] / space->model.rate_fast, duration / 2);
        if (skipped_s == previous_skipped_s) {
            continue;
        }
        previous_skipped_s = skipped_s;
        const double time = is_entry ? skipped_s : duration - skipped_s;
        const tstar_pose merge_pose = trajectory_get_pose(detour, time);
        const tstar_pose from = is_entry ? pose : merge_pose, to = is_entry ? merge_pose : pose;
        const double max_duration = best.added_duration + skipped_s - MIN_GAIN_FRACTION * duration;
        maneuver transition;
        if (solver_find_fastest(&space->model, from, to, max_duration, &transition) &&
            maneuver_is_collision_free(space, from, &transition)) {
            best = (merge_point){time, transition.duration - skipped_s};
        }
    }
    return best;
}
