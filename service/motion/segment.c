#include "tstar/motion.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_ellint.h>

#include "service/base/plane.h"
#include "service/motion/numerics.h"

constexpr size_t GAUSS_POINT_COUNT = 8; /* GSL has this table built in, so it does not allocate */
constexpr int MAX_PANEL_COUNT = 8;      /* beyond this, the elliptic integral is faster */

/* sin(x) / x. Most segments are short turns, for which the Taylor series is faster. */
static double compute_sinc(double x) {
    const double x2 = x * x;
    if (x2 > 0.6) {
        return sin(x) / x;
    }
    const double x4 = x2 * x2;
    const double low = (-1.0 / 6 + x2 * (1.0 / 120)) + x4 * (-1.0 / 5040 + x2 * (1.0 / 362880));
    const double high = (-1.0 / 39916800 + x2 * (1.0 / 6227020800)) - x4 * (1.0 / 1307674368000);
    return 1 + x2 * (low + x4 * x4 * high);
}

tstar_pose tstar_segment_pose_at(const tstar_segment *segment, tstar_vec2 wind, double time) {
    /* The chord form has no cancellation as `turn_rate` approaches 0. */
    const double half_sweep = segment->turn_rate * time / 2;
    const double chord_length = segment->airspeed * time * compute_sinc(half_sweep);
    const tstar_vec2 direction = vec2_from_angle(segment->start.heading + half_sweep);
    return (tstar_pose){
        .x = segment->start.x + (chord_length * direction.x + wind.x * time),
        .y = segment->start.y + (chord_length * direction.y + wind.y * time),
        .heading = segment->start.heading + 2 * half_sweep,
    };
}

/* Returns the ground speed of `segment` at the unit vector `heading`. */
static double compute_ground_speed(const tstar_segment *segment, tstar_vec2 wind,
                                   tstar_vec2 heading) {
    return vec2_get_length(vec2_add_scaled(wind, heading, segment->airspeed));
}

/* Gauss-Legendre quadrature on equal panels, which share the sines and cosines of their nodes. */
static double integrate_by_quadrature(const tstar_segment *segment, tstar_vec2 wind,
                                      int panel_count, const gsl_integration_glfixed_table *rule) {
    const double half_sweep = segment->turn_rate * segment->duration / (2 * panel_count);
    tstar_vec2 offsets[GAUSS_POINT_COUNT / 2];
    for (size_t i = 0; i < GAUSS_POINT_COUNT / 2; i++) {
        offsets[i] = vec2_from_angle(half_sweep * rule->x[i]);
    }
    double sum = 0;
    for (int panel = 0; panel < panel_count; panel++) {
        const tstar_vec2 center =
            vec2_from_angle(segment->start.heading + (2 * panel + 1) * half_sweep);
        for (size_t i = 0; i < GAUSS_POINT_COUNT / 2; i++) {
            sum += rule->w[i] *
                   (compute_ground_speed(segment, wind, vec2_rotate(center, offsets[i])) +
                    compute_ground_speed(segment, wind, vec2_to_frame(center, offsets[i])));
        }
    }
    return sum * segment->duration / (2 * panel_count);
}

/* At an angle a to the wind the ground speed is (v + w) sqrt(1 - k² sin²(a / 2)), so the arc of a
 * trochoid is an elliptic integral of the second kind. */
static double integrate_elliptic(const tstar_segment *segment, tstar_vec2 wind) {
    numerics_init();
    const double wind_speed = vec2_get_length(wind);
    const double max_speed = segment->airspeed + wind_speed;
    const double modulus =
        min_double(2 * sqrt(segment->airspeed * wind_speed) / max_speed, nextafter(1, 0));
    const double start_angle = wrap_angle(segment->start.heading - vec2_get_angle(wind));
    const double end_angle = start_angle + segment->turn_rate * segment->duration;
    const double integral = gsl_sf_ellint_E(end_angle / 2, modulus, GSL_PREC_DOUBLE) -
                            gsl_sf_ellint_E(start_angle / 2, modulus, GSL_PREC_DOUBLE);
    return 2 * max_speed * integral / segment->turn_rate;
}

double tstar_segment_length(const tstar_segment *segment, tstar_vec2 wind) {
    const double wind_speed = vec2_get_length(wind);
    const double sweep = fabs(segment->turn_rate * segment->duration);
    if (wind_speed == 0) {
        return segment->airspeed * segment->duration;
    }
    if (sweep == 0) {
        return compute_ground_speed(segment, wind, vec2_from_angle(segment->start.heading)) *
               segment->duration;
    }
    /* The ground speed is analytic within `max_width` of the real axis, so a panel of that width
     * has an error of about 1e-11. The minimum width avoids the elliptic form for tiny sweeps,
     * where it suffers from cancellation. */
    const double max_width =
        2 * (segment->airspeed - wind_speed) / (segment->airspeed + wind_speed);
    const double panel_count = ceil(sweep / max_double(max_width, 1e-5));
    gsl_integration_glfixed_table *rule =
        panel_count <= MAX_PANEL_COUNT ? gsl_integration_glfixed_table_alloc(GAUSS_POINT_COUNT)
                                       : nullptr;
    if (!rule) {
        return integrate_elliptic(segment, wind);
    }
    const double length = integrate_by_quadrature(segment, wind, (int)panel_count, rule);
    gsl_integration_glfixed_table_free(rule);
    return length;
}
