#include "api/formats/reply/values.h"

static void write_visit(json_writer *json, const tstar_stop *stop, const tstar_route *route,
                        const tstar_visit *visit, const tstar_frame *frame) {
    const tstar_pose pose = visit->pose == 0                 ? route->start
                            : visit->pose > route->via_count ? route->goal
                                                             : route->via[visit->pose - 1];
    json_begin_object(json, nullptr);
    json_write_pose_members(json, frame, pose, nullptr);
    json_write_double(json, "time", visit->time);
    if (stop->is_line) {
        json_write_double(json, "end_time", visit->until);
        json_write_bool(json, "reversed", visit->reversed);
    }
    json_end_object(json);
}

void json_write_tour_order(json_writer *json, const tstar_tour *tour,
                           const tstar_tour_result *result) {
    if (!tour || tour->keep_order) {
        return;
    }
    json_begin_array(json, "order");
    for (size_t i = 0; i < result->visit_count; i++) {
        json_write_uint(json, nullptr, result->visits[i].stop);
    }
    json_end_array(json);
}

void json_write_tour_members(json_writer *json, const tstar_tour *tour,
                             const tstar_tour_result *result, const tstar_frame *frame) {
    if (!tour || tour->keep_order) {
        return;
    }
    size_t visit_indices[TSTAR_MAX_STOPS] = {};
    for (size_t i = 0; i < result->visit_count; i++) {
        visit_indices[result->visits[i].stop] = i;
    }
    json_write_tour_order(json, tour, result);
    json_write_bool(json, "exact", result->exact);
    json_begin_array(json, "stops");
    for (size_t i = 0; i < result->visit_count; i++) {
        write_visit(json, tour->stops[i], &result->route, &result->visits[visit_indices[i]], frame);
    }
    json_end_array(json);
}

static void begin_energy(json_writer *json, const tstar_powertrain *powertrain,
                         const tstar_energy *energy, double cruise_speed) {
    json_begin_object(json, "energy");
    json_write_double(json, "used_wh", energy->used_wh);
    json_write_double(json, "turns_wh", energy->turns_wh);
    json_write_double(json, "climbs_wh", energy->climbs_wh);
    json_write_double(json, "cruise_speed", cruise_speed);
    if (!isnan(powertrain->battery_wh)) {
        json_write_double(json, "remaining_wh", energy->remaining_wh);
        json_write_bool(json, "under_reserve", !isnan(energy->reserve_time));
    }
}

void json_write_energy(json_writer *json, const tstar_powertrain *powertrain,
                       const tstar_energy *energy, double cruise_speed) {
    if (powertrain) {
        begin_energy(json, powertrain, energy, cruise_speed);
        json_end_object(json);
    }
}

void json_write_mission_energy(json_writer *json, const tstar_powertrain *powertrain,
                               const tstar_mission_energy *energy) {
    if (!powertrain) {
        return;
    }
    begin_energy(json, powertrain, &energy->flight, energy->cruise_speed);
    if (energy->no_return_item != SIZE_MAX) {
        json_begin_object(json, "no_return");
        json_write_uint(json, "item", energy->no_return_item + 1);
        json_write_double(json, "time", energy->no_return_time);
        json_end_object(json);
    } else if (!isnan(powertrain->battery_wh)) {
        json_write_null(json, "no_return");
    }
    json_end_object(json);
}
