/* The checks of the start and the end of a flight, and the related notes for the operator. */
#include "service/validate/mission_checks.h"
#include "service/wind/atmosphere.h"

/* The maximum glide slope of an aircraft with flaps and reverse thrust. */
constexpr double MAX_GLIDE_SLOPE_RAD = 20 * RADIANS_PER_DEGREE;

/* The default of FW_LND_ANG. */
constexpr double TYPICAL_GLIDE_SLOPE_RAD = 5 * RADIANS_PER_DEGREE;

/* A larger turn at an airborne start makes the result depend on the arrival heading. */
constexpr double MAX_START_TURN_RAD = 30 * RADIANS_PER_DEGREE;

/* The ratio of true to equivalent airspeed at about 1,000 m. */
constexpr double MAX_UNREPORTED_AIRSPEED_RATIO = 1.05;

static double get_compass_heading(const validation_context *context, tstar_vec2 position,
                                  double angle) {
    return tstar_frame_pose_from_plane(&context->environment->scene->frame,
                                       (tstar_pose){position.x, position.y, angle})
        .heading_deg;
}

/* The operator chooses the launch course. That is a warning only if some course is blocked. */
void check_takeoff(validation_context *context) {
    const takeoff_run *takeoff = &context->result->takeoff;
    if (takeoff->index == MISSION_NO_ITEM) {
        return;
    }
    const bool is_free =
        environment_is_disc_free(context->environment, takeoff->start, takeoff->max_length);
    const finding base = finding_from_item(context, takeoff->index, "launch",
                                           is_free ? SEVERITY_NOTE : SEVERITY_WARNING);
    add_finding(context, base,
                "Launch toward %.0f degrees. At item %zu ArduPlane climbs along its launch heading "
                "for about %.0f m, and only that course was checked.%s",
                get_compass_heading(context, takeoff->start, takeoff->course), base.to,
                takeoff->max_length, is_free ? "" : " Some other courses are blocked.");
}

/* A mission file records neither the altitude nor the heading that an airborne start assumes. */
void check_airborne_start(validation_context *context) {
    const flight_environment *environment = context->environment;
    const aircraft_state *aircraft = context->rules->simulation.start_states;
    if (!aircraft) {
        return;
    }
    const item_target *start = context->projected->targets, *end = start + 1;
    const finding note = finding_from_item(context, 0, "airborne_start", SEVERITY_NOTE);
    if (environment->heights) {
        add_finding(context, note,
                    "With no takeoff, the aircraft must be at %.0f m above sea level at the start. "
                    "Its climb to there was not checked.",
                    start->altitude);
    }
    while (!target_has_position(*end) && end < start + context->projected->item_count) {
        end++;
    }
    const tstar_vec2 velocity = aircraft_get_ground_velocity(environment->ensemble.items, aircraft);
    const tstar_vec2 first_leg = vec2_to_frame(vec2_sub(end->position, start->position), velocity);
    if (environment->map && fabs(vec2_get_angle(first_leg)) > MAX_START_TURN_RAD) {
        add_finding(context, note,
                    "Arrive at the start heading %.0f degrees. The turn that follows was checked "
                    "only for that heading.",
                    get_compass_heading(context, start->position,
                                        vec2_get_angle(aircraft->heading_vector)));
    }
}

void check_air_density(validation_context *context) {
    double max_altitude = -INFINITY;
    for (size_t i = 0; i < context->projected->item_count; i++) {
        max_altitude = fmax(max_altitude, context->projected->targets[i].altitude);
    }
    const double airspeed_ratio = compute_true_airspeed_ratio(max_altitude);
    if (airspeed_ratio > MAX_UNREPORTED_AIRSPEED_RATIO) {
        add_finding(context, finding_from_code("air_density", SEVERITY_NOTE),
                    "The autopilot reads the vehicle's speeds as equivalent airspeeds. At %.0f m "
                    "the true ones are %.0f %% higher. The prediction includes that, and a plan "
                    "without a mission does not.",
                    max_altitude, 100 * (airspeed_ratio - 1));
    }
}

/* The simulation ends a landing at its position, which a steep approach cannot reach. */
static void check_final_approach(validation_context *context, size_t index, item_target start) {
    const item_target end = context->projected->targets[index];
    const double runway_altitude =
        isnan(end.altitude)
            ? environment_get_ground_altitude(context->environment, context->mission, end.position)
            : end.altitude;
    const double height = start.altitude - runway_altitude;
    const double distance = vec2_get_length(vec2_sub(end.position, start.position));
    const double slope = atan2(height, distance);
    const double overshoot = height / tan(MAX_GLIDE_SLOPE_RAD) - distance;
    finding base = finding_from_item(context, index, "landing", SEVERITY_NOTE);
    if (overshoot > 0) {
        base.severity = environment_is_disc_free(context->environment, end.position, overshoot)
                            ? SEVERITY_WARNING
                            : SEVERITY_CONFLICT;
        base.is_marginal = true;
        add_finding(context, base,
                    "The final approach to item %zu descends at %.0f degrees, too steeply to land "
                    "on wings, and would overshoot by %.0f m or more. Start it %.0f m from the "
                    "landing, or lower.",
                    base.to, slope / RADIANS_PER_DEGREE, ceil(overshoot),
                    ceil(height / tan(TYPICAL_GLIDE_SLOPE_RAD)));
    } else if (slope > TYPICAL_GLIDE_SLOPE_RAD || slope <= 0) {
        add_finding(context, base,
                    "The final approach descends at %.1f degrees. Check that the aircraft can fly "
                    "that.%s",
                    slope / RADIANS_PER_DEGREE,
                    ANY_FIRMWARE_HAS(context->mission->autopilot, requires_landing)
                        ? " PX4 rejects a slope that is not between 0 and FW_LND_ANG."
                        : "");
    }
}

void check_landings(validation_context *context) {
    item_target start = NO_TARGET;
    for (size_t i = 0; !context->mission->is_vtol && i < context->projected->item_count; i++) {
        const tstar_item *item = mission_get_item(context->mission, i);
        const item_target target = context->projected->targets[i];
        if (item->command == MAV_LAND && target_has_position(start) &&
            target_has_position(target)) {
            check_final_approach(context, i, start);
        }
        if (item_is_landing(item) || item_is_jump(item) || item->command == MAV_RETURN_TO_LAUNCH) {
            start = NO_TARGET;
        } else if (target_has_position(target)) {
            start.position = target.position;
            start.altitude = isnan(target.altitude) ? start.altitude : target.altitude;
        }
    }
}

void check_landing_exists(validation_context *context) {
    bool has_landing = false;
    for (size_t i = 0; i < context->projected->item_count; i++) {
        has_landing |= item_is_landing(mission_get_item(context->mission, i));
    }
    if (!has_landing && !ANY_FIRMWARE_LACKS(context->mission->autopilot, requires_landing)) {
        add_finding(context, finding_from_code("no_landing", SEVERITY_NOTE),
                    "The mission has no landing, and by default PX4 rejects that on a plane. Set "
                    "export.landing, or add one before upload.");
    }
}
