/* The public queries about the altitudes along a caller's track. */
#include "service/base/error.h"
#include "service/planners/vertical/corridor.h"
#include "service/trajectory/convert.h"

static vertical_model create_model(const tstar_heights *heights, const tstar_track *track,
                                   tstar_climb_limits rates) {
    return (vertical_model){
        {.clearance = track->clearance, .heights = heights}, rates, track->wind, -INFINITY};
}

/* Validates `track`, and sets the step `limits` for it. */
static tstar_status check_track(const vertical_model *model, const tstar_track *track,
                                step_limits *limits, tstar_error *error) {
    if (!track->segment_count || !(track->clearance >= 0) ||
        !isfinite(track->wind.x + track->wind.y + track->clearance)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "track has segment_count = %zu, clearance = %g and wind = (%g, %g); "
                         "expected at least 1 segment, finite values and clearance >= 0.",
                         track->segment_count, track->clearance, track->wind.x, track->wind.y);
    }
    double duration = 0, max_airspeed = 0;
    for (size_t i = 0; i < track->segment_count; i++) {
        const tstar_segment *segment = &track->segments[i];
        duration += segment->duration;
        max_airspeed = max_double(max_airspeed, segment->airspeed);
        if (!(segment->duration >= 0 && segment->airspeed > 0) ||
            !isfinite(segment->start.x + segment->start.y + segment->start.heading +
                      segment->turn_rate + duration * max_airspeed)) {
            return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                             "track.segments[%zu] has airspeed = %g and duration = %g; expected "
                             "airspeed > 0, duration >= 0 and finite values in all fields.",
                             i, segment->airspeed, segment->duration);
        }
    }
    *limits = get_fine_step_limits(model, max_airspeed, duration);
    return TSTAR_OK;
}

/* Selects the interval nearest to `profile` in each step, and merges equal neighbours. */
static tstar_status convert_corridor(const step_corridor *corridor, const tstar_profile *profile,
                                     tstar_corridor *output) {
    output->steps = calloc(corridor->count, sizeof *output->steps);
    if (!output->steps) {
        return TSTAR_OUT_OF_MEMORY;
    }
    altitude_interval previous = {NAN, NAN};
    double time = 0;
    for (size_t i = 0; i < corridor->count; i++) {
        const corridor_step *step = &corridor->items[i];
        const double altitude = tstar_profile_at(profile, time + step->controls.duration / 2);
        const altitude_interval legal =
            step->legal.count ? altitude_set_find_nearest(&step->legal, altitude) : NO_ALTITUDES;
        time += step->controls.duration;
        output->count -= legal.min == previous.min && legal.max == previous.max;
        output->steps[output->count++] = (tstar_corridor_step){time, legal.min, legal.max};
        previous = legal;
    }
    return TSTAR_OK;
}

tstar_status tstar_heights_corridor(const tstar_heights *heights, const tstar_track *track,
                                    const tstar_profile *profile, tstar_corridor *output,
                                    tstar_error *error) {
    *output = (tstar_corridor){};
    if (!profile->count) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "profile.count is 0; expected at least 1 point.");
    }
    const vertical_model model = create_model(heights, track, (tstar_climb_limits){});
    step_limits limits;
    RETURN_IF_ERROR(check_track(&model, track, &limits, error));
    step_corridor corridor = {};
    tstar_status status;
    for (size_t i = 0; i < track->segment_count; i++) {
        const corridor_step step = {.controls = track->segments[i]};
        CLEANUP_IF_ERROR(status, corridor_append_subdivided(&corridor, &model, &step, limits));
    }
    status = convert_corridor(&corridor, profile, output);
cleanup:
    ARRAY_FREE(&corridor);
    return status == TSTAR_OK ? status : ERROR_OUT_OF_MEMORY(error);
}

void tstar_corridor_free(tstar_corridor *steps) {
    free(steps->steps);
    *steps = (tstar_corridor){};
}

static tstar_status fit_track(const vertical_model *model, const tstar_track *track,
                              step_limits limits, const altitude_set ends[2],
                              tstar_profile *profile) {
    trajectory path = {};
    step_corridor corridor = {};
    resource_budget budget = {};
    altitude_propagation propagation = {model, limits, &budget, ends[0], .output = &corridor};
    tstar_status status;
    CLEANUP_IF_ERROR(status, trajectory_from_track(track, nullptr, &path));
    if (!add_altitude_constraint(&propagation, &ends[0]) ||
        !propagate_trajectory(&propagation, &path, true) ||
        !add_altitude_constraint(&propagation, &ends[1])) {
        status = budget.status == TSTAR_OK ? TSTAR_NO_PATH : budget.status;
        goto cleanup;
    }
    CLEANUP_IF_ERROR(status, fit_profile(&corridor, model->rates, profile));
    const tstar_terrain *terrain = model->obstacles.heights->terrain;
    for (size_t i = 0; terrain && i < profile->count; i++) {
        tstar_profile_point *point = &profile->points[i];
        point->ground =
            tstar_terrain_ground(terrain, trajectory_get_point(&path, point->time).position);
    }
cleanup:
    trajectory_free(&path);
    ARRAY_FREE(&corridor);
    return status;
}

tstar_status tstar_heights_fit(const tstar_heights *heights, const tstar_track *track,
                               tstar_climb_limits rates, double from_amsl, double to_amsl,
                               tstar_profile *profile, tstar_error *error) {
    *profile = (tstar_profile){};
    const vertical_model model = create_model(heights, track, rates);
    step_limits limits;
    RETURN_IF_ERROR(check_climb_limits(rates, error));
    RETURN_IF_ERROR(check_track(&model, track, &limits, error));
    const altitude_set ends[] = {altitude_set_from_altitude(from_amsl),
                                 altitude_set_from_altitude(to_amsl)};
    const tstar_status status = fit_track(&model, track, limits, ends, profile);
    if (status == TSTAR_NO_PATH) {
        return ERROR_SET(error, status, TSTAR_SUBJECT_NONE,
                         "No profile along the track satisfies the altitude limits with "
                         "max_climb_rate = %g and max_sink_rate = %g.",
                         rates.max_climb_rate, rates.max_sink_rate);
    }
    return status == TSTAR_OK
               ? status
               : ERROR_SET(error, status, TSTAR_SUBJECT_NONE, "%s.", tstar_status_text(status));
}
