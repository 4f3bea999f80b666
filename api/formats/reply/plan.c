#include "api/formats/plan/sampler.h"
#include "api/formats/reply/values.h"

static void write_segments(json_writer *json, const plan_output *output) {
    const tstar_plan *plan = output->plan;
    size_t via_index = 0;
    json_begin_array(json, "segments");
    for (size_t i = 0; i < plan->segment_count; i++) {
        const tstar_frame_pose *requested_pose = i == 0 ? output->poses : nullptr;
        while (via_index < output->route->via_count && plan->via_segments[via_index] <= i) {
            requested_pose = &output->poses[++via_index];
        }
        json_write_segment(json, output->frame, &plan->segments[i], requested_pose);
    }
    json_end_array(json);
}

static void write_stop(json_writer *json, const char *key, const plan_output *output,
                       size_t index) {
    const plan_stop stop = plan_get_stop(output, index);
    json_begin_object(json, key);
    json_write_pose_members(json, output->frame, stop.pose, &output->poses[index]);
    if (output->profile) {
        json_write_fixed(json, "amsl", plan_get_amsl(output, stop.time), ALTITUDE_DECIMALS);
    }
    if (stop.is_via) {
        json_write_double(json, "time", stop.time);
        json_write_uint(json, "segment", stop.segment_index);
    }
    json_end_object(json);
}

static void write_profile(json_writer *json, const tstar_profile *profile) {
    json_begin_array(json, "profile");
    for (size_t i = 0; i < profile->count; i++) {
        json_begin_object(json, nullptr);
        json_write_double(json, "time", profile->points[i].time);
        json_write_double(json, "amsl", profile->points[i].amsl);
        json_write_fixed(json, "ground", profile->points[i].ground, ALTITUDE_DECIMALS);
        json_end_object(json);
    }
    json_end_array(json);
}

void json_write_plan_summary(json_writer *json, const plan_output *output) {
    const tstar_plan *plan = output->plan;
    const tstar_vehicle *vehicle = &output->options->vehicle;
    json_write_double(json, "duration", plan->duration);
    json_write_double(json, "length", plan->length);
    json_begin_object(json, "bound");
    json_write_double(json, "epsilon", plan->bound.epsilon);
    json_write_double(json, "lattice_lower_bound", plan->bound.lattice_lower_bound);
    json_write_bool(json, "guaranteed", plan->bound.guaranteed);
    json_write_double(json, "lower_bound", output->lower_bound);
    json_write_double(json, "gap",
                      plan->duration > 0 ? plan->duration / output->lower_bound - 1 : 0);
    json_end_object(json);
    json_write_double(json, "least_clearance", output->min_clearance);
    json_write_double(json, "cell_size", plan->cell_size > 0 ? plan->cell_size : NAN);
    json_write_zone_counts(json, output->scene);
    json_write_heights(json, output->heights, output->min_agl);
    json_write_vehicle(json, output->parameters, vehicle, output->rates);
    json_write_tour_members(json, output->tour, output->tour_result, output->frame);
    if (output->slot) {
        /* `departure` and `arrival` are not rounded, because they may be Unix times. */
        json_write_exact(json, "departure", output->slot->departure);
        json_write_exact(json, "arrival", output->slot->departure + plan->duration);
        json_write_bool(json, "rerouted", output->slot->rerouted);
    }
    json_write_energy(json, output->powertrain, &output->energy, vehicle->v_max);
    json_write_wind(json, output->wind);
}

bool reply_write_plan(const plan_output *output, api_buffer *out, api_problem *) {
    const size_t goal_index = plan_get_stop_count(output) - 1;
    json_writer json = {.out = out};
    json_begin_object(&json, nullptr);
    json_write_plan_summary(&json, output);
    write_stop(&json, "start", output, 0);
    json_begin_array(&json, "via");
    for (size_t i = 1; i < goal_index; i++) {
        write_stop(&json, nullptr, output, i);
    }
    json_end_array(&json);
    write_stop(&json, "end", output, goal_index);
    write_segments(&json, output);
    if (output->profile) {
        write_profile(&json, output->profile);
    }
    json_write_stats(&json, &output->plan->stats, output->method);
    json_write_warnings(&json, output->warnings);
    json_end_object(&json);
    return true;
}
