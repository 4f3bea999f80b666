/* The energy of a mission's predicted flight, and its point of no return.
 *
 * An aircraft that can return home from one item can also return from every earlier one, if only by
 * continuing to that item. A binary search therefore finds the first item without a return. */
#include "service/autopilot/item.h"
#include "service/base/cancellation.h"
#include "service/base/error.h"
#include "service/base/stats.h"
#include "service/base/vec2.h"
#include "service/energy/energy.h"

typedef struct return_search {
    tstar_planner *planner;
    const tstar_frame *frame;
    tstar_request request; /* of the return, except for its start */
    const tstar_powertrain *powertrain;
    tstar_mission_result *mission;
    cancellation_token token;
    bool has_ignored_obstacles;
    tstar_error *error;
} return_search;

static energy_meter measure_step_energy(const return_search *search, size_t step_count) {
    energy_meter meter = energy_meter_create(search->powertrain);
    for (size_t i = 0; i < step_count; i++) {
        const tstar_flight_step *step = &search->mission->predicted->steps.items[i];
        if (step->is_grounded) {
            meter.time += step->duration;
            continue;
        }
        energy_meter_add_segment(&meter, max_double(step->duration - step->hovering, 0),
                                 step->airspeed, step->turn_rate, step->climb);
        if (step->hovering > 0) {
            energy_meter_add_hover(&meter, step->hovering);
        }
    }
    return meter;
}

static bool is_obstructed(tstar_status status) {
    return status == TSTAR_START_BLOCKED || status == TSTAR_GOAL_BLOCKED ||
           status == TSTAR_OUTSIDE_MAP || status == TSTAR_NO_PATH;
}

static tstar_status plan_return(const return_search *search, tstar_request *request,
                                double *energy_wh) {
    tstar_result *result;
    token_apply_to_options(&search->token, &request->options);
    const tstar_status status = tstar_solve(search->planner, request, &result, search->error);
    if (result) {
        stats_add(&search->mission->stats, &result->plan.stats);
        *energy_wh = tstar_flight_energy(search->powertrain, result, nullptr).used_wh;
        tstar_result_destroy(result);
    }
    if (status == TSTAR_WIND_TOO_STRONG) {
        *energy_wh = INFINITY;
        return TSTAR_OK;
    }
    return status;
}

/* A mission with conflicts may leave the aircraft where no plan can start. The request is then
 * relaxed: first its heading, clearance and altitudes, and then its obstacles. */
static tstar_status compute_return_energy(return_search *search, const tstar_flight_step *step,
                                          double *energy_wh) {
    const tstar_height heights[2] = {{TSTAR_DATUM_AMSL, step->altitude}};
    tstar_request request = search->request;
    request.route.start = tstar_frame_pose_to_plane(search->frame, step->end);
    request.pose_heights = heights;
    tstar_status status = plan_return(search, &request, energy_wh);
    if (is_obstructed(status)) {
        request.route.start.heading = TSTAR_ANY_HEADING;
        request.options.clearance = 0;
        request.options.map = request.heights ? request.heights->walls : request.options.map;
        request.heights = nullptr;
        status = plan_return(search, &request, energy_wh);
    }
    if (is_obstructed(status)) {
        request.options.map = nullptr;
        search->has_ignored_obstacles = true;
        status = plan_return(search, &request, energy_wh);
    }
    return status;
}

/* The first step after which a return would use the reserve; the step count if there is none. */
static tstar_status find_no_return_step(return_search *search, size_t *step_index) {
    const tstar_prediction *predicted = search->mission->predicted;
    size_t low = 0;
    size_t high = predicted->steps.count;
    /* The last step is tested first, since that decides most missions. */
    for (size_t index = high - 1; low < high; index = (low + high) / 2) {
        const double available_wh = measure_step_energy(search, index + 1).energy.remaining_wh -
                                    search->powertrain->reserve_wh;
        double required_wh = 0;
        if (available_wh >= 0) {
            RETURN_IF_ERROR(
                compute_return_energy(search, &predicted->steps.items[index], &required_wh));
        }
        if (required_wh <= available_wh) {
            low = index + 1;
        } else {
            high = index;
        }
    }
    *step_index = low;
    return TSTAR_OK;
}

/* A return uses `cruise_speed`, if that exceeds the wind speed. */
static void configure_return(return_search *search, double cruise_speed) {
    const tstar_prediction *predicted = search->mission->predicted;
    tstar_vec2 home = item_get_coordinate(&search->mission->mission->home);
    if (!tstar_on_globe(home) || (home.x == 0 && home.y == 0)) {
        home = predicted->track.count ? predicted->track.items->place
                                      : predicted->steps.items->end.place;
        tstar_warnings_add(
            &search->mission->warnings,
            "The mission has no home, so the return is assumed to end at its start.");
    }
    tstar_plan_options *options = &search->request.options;
    if (cruise_speed > vec2_get_length(options->wind)) {
        options->vehicle.v_max = cruise_speed;
    }
    options->vehicle.v_min = options->vehicle.v_max;
    options->anytime = false;
    const tstar_frame_pose goal = {home, TSTAR_ANY_HEADING};
    search->request.route = (tstar_route){.goal = tstar_frame_pose_to_plane(search->frame, goal)};
}

static tstar_status check_return(return_search *search, tstar_mission_energy *energy) {
    const tstar_prediction *predicted = search->mission->predicted;
    configure_return(search, energy->cruise_speed);
    size_t step_index;
    RETURN_IF_ERROR(find_no_return_step(search, &step_index));
    if (step_index < predicted->steps.count) {
        const energy_meter meter = measure_step_energy(search, step_index + 1);
        energy->no_return_item = predicted->steps.items[step_index].item;
        energy->no_return_time = meter.time;
        tstar_warnings_add(&search->mission->warnings,
                           "From item %zu of the new mission, %.0f s into the flight, the aircraft "
                           "cannot return home%s. It has %.1f Wh left there.",
                           energy->no_return_item + 1, meter.time,
                           search->powertrain->reserve_wh > 0 ? " with its reserve" : "",
                           max_double(meter.energy.remaining_wh, 0));
    }
    if (search->has_ignored_obstacles) {
        tstar_warnings_add(&search->mission->warnings,
                           "No collision-free return was found from a part of the mission, so its "
                           "energy is that of a direct flight.");
    }
    return TSTAR_OK;
}

tstar_status tstar_mission_measure_energy(tstar_planner *planner, const tstar_scene *scene,
                                          const tstar_request *request,
                                          const tstar_powertrain *powertrain,
                                          tstar_mission_result *mission,
                                          tstar_mission_energy *energy, tstar_error *error) {
    const tstar_prediction *predicted = mission->predicted;
    for (size_t i = 0; isnan(powertrain->hover_watts) && i < predicted->steps.count; i++) {
        if (predicted->steps.items[i].hovering > 0) {
            return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE,
                             "vehicle.hover_watts is missing; it is required, because the aircraft "
                             "hovers at item %zu and the power curve is for wing-borne flight.",
                             predicted->steps.items[i].item + 1);
        }
    }
    for (size_t i = 0; i < mission->mission->list.count; i++) {
        if (mission->mission->list.items[i].origin == TSTAR_ITEM_OPAQUE) {
            tstar_warnings_add(
                &mission->warnings,
                "The energy excludes the entries whose paths the file does not list.");
            break;
        }
    }
    return_search search = {.planner = planner,
                            .frame = &scene->frame,
                            .request = *request,
                            .powertrain = powertrain,
                            .mission = mission,
                            .token = token_from_options(&request->options),
                            .error = error};
    const energy_meter meter = measure_step_energy(&search, predicted->steps.count);
    *energy = (tstar_mission_energy){
        .flight = energy_meter_get_result(&meter, &mission->warnings),
        .cruise_speed =
            mission->cruise_speed > 0 ? mission->cruise_speed : request->options.vehicle.v_max,
        .no_return_item = SIZE_MAX,
        .no_return_time = NAN,
    };
    if (isnan(powertrain->battery_wh) || predicted->steps.count == 0) {
        return TSTAR_OK;
    }
    return check_return(&search, energy);
}
