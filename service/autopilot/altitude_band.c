/* The range of altitudes that a mission commands, computed without terrain. */
#include "service/autopilot/firmware.h"

/* A NAN `altitude` or `home_altitude` leaves the limits that depend on it unchanged. */
static void add_altitude(tstar_mission_band *band, int frame, double altitude,
                         double home_altitude) {
    const double agl = frame == MAV_FRAME_SEA_LEVEL ? altitude - home_altitude : altitude;
    const double amsl = frame == MAV_FRAME_SEA_LEVEL ? altitude : altitude + home_altitude;
    *band = (tstar_mission_band){fmin(band->min_agl, agl), fmax(band->max_agl, agl),
                                 fmin(band->min_amsl, amsl), fmax(band->max_amsl, amsl)};
}

static void add_return_altitudes(tstar_mission_band *band, const tstar_mission *mission,
                                 const firmware *autopilot, const tstar_parameters *input,
                                 double home_altitude) {
    const autopilot_parameters parameters = parameters_resolve(input, autopilot->id, nullptr);
    for (size_t i = 0; i <= mission->rally_points.count; i++) {
        const tstar_item *rally_point = i > 0 ? &mission->rally_points.items[i - 1] : nullptr;
        if (rally_point && !item_has_altitude(rally_point)) {
            continue;
        }
        const int frame = rally_point ? item_get_altitude_frame(rally_point) : MAV_FRAME_HOME;
        const double destination = rally_point ? rally_point->params[MAV_ALT] : 0;
        /* A `current` altitude of NAN minimizes `transit`, and INFINITY maximizes `loiter`. */
        add_altitude(band, frame,
                     autopilot->get_return_altitudes(&parameters, destination, i > 0, NAN).transit,
                     home_altitude);
        add_altitude(
            band, frame,
            autopilot->get_return_altitudes(&parameters, destination, i > 0, INFINITY).loiter,
            home_altitude);
    }
}

tstar_mission_band tstar_mission_heights(const tstar_mission *mission,
                                         const tstar_mission_options *options) {
    tstar_mission_band band = {INFINITY, -INFINITY, INFINITY, -INFINITY};
    if (!mission) {
        add_altitude(&band, options->frame, options->altitude, options->home_altitude);
        if (options->takeoff || options->has_landing) {
            add_altitude(&band, MAV_FRAME_HOME, 0, options->home_altitude);
        }
        return band;
    }
    const double home_altitude =
        item_has_altitude(&mission->home) ? mission->home.params[MAV_ALT] : NAN;
    bool has_return = false, ends_airborne = false;
    for (size_t i = 0; i < mission_get_item_count(mission); i++) {
        const tstar_item *item = mission_get_item(mission, i);
        if (item_is_blocking(item) && item_has_altitude(item)) {
            add_altitude(&band, item_get_altitude_frame(item), item->params[MAV_ALT],
                         home_altitude);
        }
        if (item_is_takeoff(item) || item_is_landing(item)) {
            add_altitude(&band, MAV_FRAME_HOME, 0, home_altitude);
        }
        has_return |= item->command == MAV_RETURN_TO_LAUNCH;
        ends_airborne = !item_is_landing(item) && (ends_airborne || item_has_coordinate(item));
    }
    has_return |= ends_airborne && ANY_FIRMWARE_HAS(options->autopilot, returns_at_mission_end);
    for (size_t i = 0; has_return && i < FIRMWARE_COUNT; i++) {
        if (firmware_matches(FIRMWARES[i], options->autopilot)) {
            add_return_altitudes(&band, mission, FIRMWARES[i], options->parameters, home_altitude);
        }
    }
    return band;
}
