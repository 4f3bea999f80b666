#include "api/endpoints/job.h"

#include "api/formats/request/options.h"

bool job_has_heights(const planning_job *job) {
    for (size_t i = 0; i < job->pose_count; i++) {
        if (job->pose_heights[i].datum != TSTAR_DATUM_NONE) {
            return true;
        }
    }
    return field_has_member(job->fields, "altitude") || terrain_is_selected(&job->source->terrain);
}

bool job_read_altitude(planning_job *job, api_problem *problem) {
    if (!job_has_heights(job)) {
        return true;
    }
    if (tstar_heights_options_create(&job->altitude) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    return altitude_read(FIELD_MEMBER(job->fields, "altitude"), job->altitude, problem);
}

/* Excluding zones by altitude is safe only if the plan stays within the filter's limits. A mission
 * has no poses, and job_widen_zone_filter covers it instead. */
static bool check_zone_filter(const planning_job *job, api_problem *problem) {
    const tstar_zone_filter *filter = job->source->filter;
    const tstar_heights_options *band = job->altitude;
    if (!filter || !job->pose_count) {
        return true;
    }
    const char *exceeded_limit = band->max_agl > filter->max_agl     ? "max_agl"
                                 : band->max_amsl > filter->max_amsl ? "max_amsl"
                                 : band->min_agl < filter->min_agl   ? "min_agl"
                                 : band->min_amsl < filter->min_amsl ? "min_amsl"
                                                                     : nullptr;
    const api_field map = field_get_member(job->fields, "map");
    const api_field field = field_get_member(&map, "zone_filter");
    return !exceeded_limit ||
           FIELD_INVALID(
               &field, problem,
               "map.zone_filter excludes zones beyond its %s, but the plan may exceed that. Set "
               "altitude.%s within it, or remove the filter's altitude limits: a 3-D plan "
               "passes under and over zones.",
               exceeded_limit, exceeded_limit);
}

bool job_create_heights(planning_job *job, api_problem *problem) {
    tstar_heights_options *options = job->altitude;
    if (!options) {
        return true;
    }
    if (!check_zone_filter(job, problem)) {
        return false;
    }
    options->terrain = job->scene->terrain;
    options->map_options = job->scene->map_options;
    options->limits = job->scene->limits;
    options->frame = &job->scene->frame;
    tstar_error error;
    const tstar_status status = tstar_heights_create(options, &job->heights, &error);
    return status == TSTAR_OK || options_report_error(job->fields, status, &error, problem);
}

void job_warn_of_missing_limits(planning_job *job) {
    if (!job->heights) {
        return;
    }
    const tstar_scene *scene = job->scene;
    if (!job->heights->terrain) {
        tstar_warnings_add(
            &job->warnings,
            "Without map.terrain, the trajectory is not checked against the ground.");
    } else if (!field_has_member(FIELD_MEMBER(job->fields, "altitude"), "min_agl")) {
        tstar_warnings_add(&job->warnings,
                           "Without altitude.min_agl, ground clearance may be zero.");
    }
    map_source_warn_unknown_limits(job->source, scene, &job->warnings);
    if (job->heights->incomparable_zones > scene->unreadable_limits) {
        tstar_warnings_add(
            &job->warnings,
            "Zones with a limit that cannot be compared with the plan's altitude, and that "
            "therefore block every altitude: %zu. A limit above the ground needs map.terrain, "
            "and a flight level needs altitude.qnh or altitude.flight_level_margin.",
            job->heights->incomparable_zones - scene->unreadable_limits);
    }
    if (scene->skipped[TSTAR_SKIP_ALTITUDE]) {
        tstar_warnings_add(&job->warnings,
                           "Zones that a filter excluded by altitude: %zu. The trajectory is not "
                           "checked against them, and keeps no margin from them.",
                           scene->skipped[TSTAR_SKIP_ALTITUDE]);
    }
}

void job_warn_of_missing_rates(planning_job *job) {
    const bool can_climb = job->aircraft.rates.max_climb_rate > 0;
    const bool can_sink = job->aircraft.rates.max_sink_rate > 0;
    if (job->heights && !(can_climb && can_sink)) {
        tstar_warnings_add(&job->warnings, "The vehicle has no %s, so the plan never %s.",
                           can_sink    ? "max_climb_rate"
                           : can_climb ? "max_sink_rate"
                                       : "max_climb_rate or max_sink_rate",
                           can_sink    ? "climbs"
                           : can_climb ? "sinks"
                                       : "changes height");
    }
}
