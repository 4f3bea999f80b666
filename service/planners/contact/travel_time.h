/* Travel times along straight tracks in wind, and the time that a turn adds.
 *
 * The wind triangle's time over an offset d splits into norm(d) + drift(d). The drift is linear, so
 * along any track it depends only on the endpoints, and the norm is a Euclidean length after a
 * linear map. The fastest track around obstacles is therefore a tangent path, as in zero wind. */
#pragma once

#include "service/motion/model.h"
#include "service/wind/triangle.h"

constexpr unsigned ARC_STEP_COUNT = 128; /* per π; even, so the norm is monotonic within a step */
constexpr unsigned LOSS_STEP_COUNT = 64;

typedef struct travel_metric {
    const motion_model *model;
    double speed_squared_excess;             /* v_max² − |wind|² */
    tstar_vec2 wind_axis;                    /* bearings on a circle are measured from this */
    double switch_angle;                     /* beyond this heading error, v_min is optimal */
    tstar_vec2 switch_turn;                  /* its cosine and sine */
    double arc_norms[ARC_STEP_COUNT + 1];    /* along a unit circle from bearing 0, rounded down */
    double turn_losses[LOSS_STEP_COUNT + 2]; /* by the distance between two heading vectors */
} travel_metric;

void travel_metric_init(travel_metric *metric, const motion_model *model);

static inline double travel_get_norm(const travel_metric *metric, tstar_vec2 offset) {
    const double wind_dot = vec2_dot(metric->model->wind, offset);
    return sqrt(wind_dot * wind_dot + metric->speed_squared_excess * vec2_dot(offset, offset)) /
           metric->speed_squared_excess;
}

static inline double travel_get_drift(const travel_metric *metric, tstar_vec2 offset) {
    return -vec2_dot(metric->model->wind, offset) / metric->speed_squared_excess;
}

/* A lower bound on the norm along a unit circle from `bearing`, in [0, 2π), through `angle`, in
 * [-2π, 2π]. */
double travel_get_arc_norm(const travel_metric *metric, double bearing, double angle);

/* Straight motion at v_max. */
typedef struct straight_motion {
    double time;
    tstar_vec2 heading_vector;
    double inverse_speed; /* seconds per unit of distance lost along the heading */
} straight_motion;

static inline straight_motion travel_compute_straight(const travel_metric *metric,
                                                      tstar_vec2 offset) {
    const motion_model *model = metric->model;
    const double time = wind_compute_travel_time(model->wind, offset, model->v_fast);
    if (!(time > 0)) {
        return (straight_motion){};
    }
    const tstar_vec2 heading_vector =
        vec2_scale(vec2_add_scaled(offset, model->wind, -time), 1 / (time * model->v_fast));
    return (straight_motion){time, heading_vector,
                             1 / (model->v_fast + vec2_dot(model->wind, heading_vector))};
}

/* A lower bound on the time added to straight motion over `offset` by having `heading`, which may
 * be free, at one end. docs/how-it-works.md has the proof. */
double travel_bound_turn_time(const travel_metric *metric, tstar_vec2 offset, double heading);

/* Estimates the time that a turn adds to a long `line`. A free `heading_vector` is zero. */
static inline double travel_estimate_turn_time(const travel_metric *metric,
                                               const straight_motion *line,
                                               tstar_vec2 heading_vector) {
    if (heading_vector.x == 0 && heading_vector.y == 0) {
        return 0;
    }
    const double position =
        min_double(vec2_get_length(vec2_sub(heading_vector, line->heading_vector)), 2) *
        (LOSS_STEP_COUNT / 2.0);
    const double *sample = &metric->turn_losses[(int)position];
    return line->inverse_speed * (sample[0] + (position - (int)position) * (sample[1] - sample[0]));
}

/* The displacement of the optimal turn from `heading_vector` to the `line_heading` of a long line.
 * The opposite turn has the same displacement. */
tstar_vec2 travel_compute_turn_offset(const travel_metric *metric, tstar_vec2 heading_vector,
                                      tstar_vec2 line_heading);
