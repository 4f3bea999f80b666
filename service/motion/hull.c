/* Each lane evaluates the reachable set's support function in one direction. Its excess is the
 * support value minus the target's projection; a negative excess rules out the current duration. */
#include "service/motion/hull.h"

#include "service/base/plane.h"
#include "service/motion/simd.h"

constexpr int VECTOR_COUNT = 2;
constexpr int MAX_ITERATIONS = 4;
constexpr float PI = (float)M_PI;

/* Added to each excess, relative to its terms. It is many times the rounding error of a float. */
constexpr float MARGIN_FRACTION = 1e-5F;

/* Iteration ends when the duration increases by less than this. */
constexpr float MIN_GAIN_FRACTION = 0.02F;

typedef struct simd_angles {
    simd_float angle, cos, sin;
} simd_angles;

/* Half of the directions, relative to the crab heading. The other half are their opposites. */
static const simd_angles DIRECTIONS = {
    {0, 0.39269908F, 0.78539816F, 1.17809725F, 1.57079633F, 1.96349541F, 2.35619449F, 2.74889357F},
    {1, 0.92387953F, 0.70710678F, 0.38268343F, 0, -0.38268343F, -0.70710678F, -0.92387953F},
    {0, 0.38268343F, 0.70710678F, 0.92387953F, 1, 0.92387953F, 0.70710678F, 0.38268343F},
};

/* The excess is slope × time - offset, plus the turn loss that is not yet incurred at that time. */
typedef struct support_function {
    simd_angles direction; /* the absolute angle from the x axis */
    simd_float slope, offset;
    simd_float aligned_time; /* the earliest time at which the heading can equal `direction` */
    simd_float aligned_excess;
    simd_float root_time; /* of the excess; valid if it is after `aligned_time` */
} support_function;

typedef struct hull_job {
    const hull_problem *problem;
    float crab_angle, time, early_exit_threshold;
} hull_job;

SIMD_INLINE simd_angles rotate_angles(const simd_angles *from, float radians, float cosine,
                                      float sine) {
    return (simd_angles){from->angle + radians, from->cos * cosine - from->sin * sine,
                         from->sin * cosine + from->cos * sine};
}

/* The minimum progress lost, relative to a straight line along the direction, in a `turn` away from
 * it in [0, 2 pi]. The speed is fast within pi / 2 of the direction, and slow elsewhere. */
SIMD_INLINE void compute_turn_loss(const simd_angles *turn, float v_slow, simd_float *loss) {
    const simd_mask enters_slow = SIMD_IS_NEGATIVE(PI / 2 - turn->angle);
    const simd_mask exits_slow = SIMD_IS_NEGATIVE(3 * PI / 2 - turn->angle);
    const simd_float slow_gain = SIMD_SELECT(exits_slow, SIMD_BROADCAST(-2.0F), turn->sin - 1);
    *loss = turn->angle - turn->sin + SIMD_AND(enters_slow, (1 - v_slow) * slow_gain);
}

SIMD_INLINE void init_support(const hull_job *job, int index, float pass_count,
                              support_function *support) {
    const hull_problem *problem = job->problem;
    const float sign = index == 0 ? 1 : -1;
    const simd_angles offsets = {DIRECTIONS.angle - (float)index * PI, sign * DIRECTIONS.cos,
                                 sign * DIRECTIONS.sin};
    const simd_angles axis = rotate_angles(
        &offsets, job->crab_angle, (float)problem->crab_heading.x, (float)problem->crab_heading.y);
    support->direction =
        (simd_angles){PI - SIMD_ABS(PI - SIMD_ABS(axis.angle)), axis.cos, SIMD_ABS(axis.sin)};

    const float half_turn = (float)problem->half_turn;
    const float half_cos = (float)problem->half_turn_direction.x;
    const float half_sin = (float)problem->half_turn_direction.y;
    const simd_angles far_end = rotate_angles(&support->direction, half_turn, half_cos, half_sin);
    simd_angles near_end = rotate_angles(&support->direction, -half_turn, half_cos, -half_sin);
    const simd_mask is_in_turn = SIMD_IS_NEGATIVE(near_end.angle);
    near_end.sin = SIMD_SELECT(is_in_turn, -near_end.sin, near_end.sin);
    near_end.angle = SIMD_ABS(near_end.angle);
    simd_float far_loss, near_loss;
    compute_turn_loss(&far_end, (float)problem->v_slow, &far_loss);
    compute_turn_loss(&near_end, (float)problem->v_slow, &near_loss);
    const simd_float loss =
        far_loss + SIMD_SELECT(is_in_turn, near_loss, (pass_count - 1) * near_loss);

    const float x = (float)problem->target.x, y = (float)problem->target.y;
    support->slope =
        1 + MARGIN_FRACTION + axis.cos * (float)problem->wind.x + axis.sin * (float)problem->wind.y;
    support->offset =
        axis.cos * x + axis.sin * y + loss - MARGIN_FRACTION * (2 + fabsf(x) + fabsf(y));
    support->aligned_time = pass_count * support->direction.angle;
    support->aligned_excess = support->slope * support->aligned_time - support->offset;
    support->root_time = support->offset / support->slope;
}

/* Raises `next_time` to a time before which the excess stays negative. `misalignment` is the angle
 * that remains to be turned at `time`. */
SIMD_INLINE void advance_time(const support_function *support, const simd_angles *misalignment,
                              float v_slow, float pass_count, float time, simd_float *next_time) {
    const simd_mask is_unaligned = ~SIMD_IS_NEGATIVE(misalignment->angle);
    simd_float pending_loss;
    compute_turn_loss(misalignment, v_slow, &pending_loss);
    const simd_float excess =
        support->slope * time - support->offset + SIMD_AND(is_unaligned, pass_count * pending_loss);

    /* The excess is convex in time, so its secant bounds it from above. Its second derivative is at
     * most 1 / pass_count, so a parabola does too. */
    const simd_float deficit = SIMD_ABS(excess);
    const simd_float secant_step = (support->aligned_time - time) * deficit /
                                   (SIMD_ABS(support->aligned_excess) + deficit + MARGIN_FRACTION);
    const simd_float cosine = misalignment->cos;
    const simd_float rate =
        support->slope - 1 + SIMD_SELECT(SIMD_IS_NEGATIVE(cosine), v_slow * cosine, cosine);
    simd_float root = rate * rate + deficit * (2 / pass_count);
    simd_compute_sqrt(&root);
    const simd_float parabola_step = pass_count * (root - rate);

    const simd_float step = SIMD_AND(is_unaligned, SIMD_MAX(secant_step, parabola_step));
    const simd_float end_time =
        SIMD_SELECT(SIMD_IS_NEGATIVE(support->aligned_excess), support->root_time, time + step);
    const simd_float proven_time = SIMD_AND(SIMD_IS_NEGATIVE(excess), end_time);
    *next_time = SIMD_MAX(*next_time, proven_time);
}

SIMD_INLINE void raise_bound(hull_job *job) {
    /* A heading excursion is traversed out and back, unless the end heading is free. */
    const float pass_count = job->problem->has_free_end ? 1 : 2;
    const float v_slow = (float)job->problem->v_slow;
    support_function supports[VECTOR_COUNT];
    for (int i = 0; i < VECTOR_COUNT; i++) {
        init_support(job, i, pass_count, &supports[i]);
    }
    for (int step = 0; step < MAX_ITERATIONS && job->time < job->early_exit_threshold; step++) {
        const float time = job->time;
        const float max_heading = time < pass_count * PI ? time / pass_count : PI;
        const float cosine = cosf(max_heading), sine = sinf(max_heading);
        simd_float next_time = SIMD_BROADCAST(time);
        for (int i = 0; i < VECTOR_COUNT; i++) {
            const simd_angles misalignment =
                rotate_angles(&supports[i].direction, -max_heading, cosine, -sine);
            advance_time(&supports[i], &misalignment, v_slow, pass_count, time, &next_time);
        }
        job->time = simd_reduce_max(&next_time);
        if (job->time < time * (1 + MIN_GAIN_FRACTION)) {
            break;
        }
    }
}

SIMD_KERNEL(run_job, raise_bound, hull_job)

double hull_compute_bound(const hull_problem *problem, double initial_bound,
                          double early_exit_threshold) {
    const double bound = max_double(initial_bound, 2 * problem->half_turn);
    if (bound >= early_exit_threshold) {
        return bound;
    }
    hull_job job = {problem, (float)vec2_get_angle(problem->crab_heading), (float)bound,
                    (float)early_exit_threshold};
    run_job(&job);
    return max_double(bound, job.time * (1 - MARGIN_FRACTION));
}
