#include "tests/support/integrate.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

/* An eighth-order step through this angle is exact to rounding. */
constexpr double MAX_STEP_ANGLE_RAD = 0.2;

typedef struct ode_context {
    const tstar_segment *segment;
    tstar_vec2 wind;
} ode_context;

static int evaluate_dynamics(double time, const double state[], double rates[], void *context) {
    (void)time;
    const ode_context *inputs = context;
    rates[0] = inputs->segment->airspeed * cos(state[2]) + inputs->wind.x;
    rates[1] = inputs->segment->airspeed * sin(state[2]) + inputs->wind.y;
    rates[2] = inputs->segment->turn_rate;
    return GSL_SUCCESS;
}

static void notify_observer(const integrate_observer *observer, const double state[3]) {
    if (observer) {
        observer->visit((tstar_vec2){state[0], state[1]}, observer->context);
    }
}

static bool integrate_segment(gsl_odeiv2_step *stepper, ode_context inputs, double state[3],
                              const integrate_observer *observer) {
    const gsl_odeiv2_system system = {evaluate_dynamics, nullptr, 3, &inputs};
    const double duration = inputs.segment->duration;
    const double min_step_count =
        fmax(fabs(inputs.segment->turn_rate) * duration / MAX_STEP_ANGLE_RAD,
             observer ? duration / observer->interval : 0);
    const size_t step_count = (size_t)min_step_count + 1;
    for (size_t step = 0; step < step_count; step++) {
        double errors[3];
        if (gsl_odeiv2_step_apply(stepper, 0, duration / (double)step_count, state, errors, nullptr,
                                  nullptr, &system) != GSL_SUCCESS) {
            return false;
        }
        notify_observer(observer, state);
    }
    return true;
}

tstar_pose integrate_segments(const tstar_segment *segments, size_t count, tstar_pose start,
                              tstar_vec2 wind, const integrate_observer *observer) {
    gsl_odeiv2_step *stepper = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rk8pd, 3);
    double state[3] = {start.x, start.y, start.heading};
    bool is_ok = stepper != nullptr;
    notify_observer(observer, state);
    for (size_t i = 0; is_ok && i < count; i++) {
        is_ok = integrate_segment(stepper, (ode_context){&segments[i], wind}, state, observer);
    }
    gsl_odeiv2_step_free(stepper);
    return is_ok ? (tstar_pose){state[0], state[1], state[2]} : (tstar_pose){NAN, NAN, NAN};
}
