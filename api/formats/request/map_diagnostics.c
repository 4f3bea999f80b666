/* The errors and warnings about a map's zones that depend on the scene. */
#include "api/formats/request/map.h"

#include <stdio.h>

#define UNREADABLE_LIMITS "Zones that block all altitudes because a limit could not be read: %zu. "

static bool filters_by_altitude(const tstar_zone_filter *filter) {
    return filter && (isfinite(filter->min_agl) || isfinite(filter->max_agl) ||
                      isfinite(filter->min_amsl) || isfinite(filter->max_amsl));
}

static bool has_unreadable_limit(const tstar_zone_list *list, const tstar_zone *zone) {
    for (size_t i = 0; i < zone->shape_count; i++) {
        const tstar_zone_limits limits = tstar_zone_list_limits(list, &zone->shapes[i]);
        if (limits.floor.datum == TSTAR_DATUM_UNKNOWN ||
            limits.ceiling.datum == TSTAR_DATUM_UNKNOWN) {
            return true;
        }
    }
    return false;
}

size_t map_source_count_unreadable_limits(const map_source *source) {
    size_t zone_count = 0;
    for (const tstar_zone_list *list = source->zones; list && list->has_limits; list = list->base) {
        for (size_t i = 0; i < list->count; i++) {
            zone_count += list->zones[i].kind == TSTAR_ZONE_NO_FLY &&
                          has_unreadable_limit(list, &list->zones[i]);
        }
    }
    return zone_count;
}

static void add_unknown_limit_warnings(const map_source *source, const tstar_scene *scene,
                                       tstar_warnings *warnings) {
    const size_t zone_count =
        scene ? scene->unreadable_limits : map_source_count_unreadable_limits(source);
    const char *keys = source->diagnostics.limit_keys;
    if (zone_count && *keys) {
        tstar_warnings_add(warnings,
                           UNREADABLE_LIMITS "These keys resemble limits: %s. Specify the keys, "
                                             "their unit and their reference in `zone_properties`.",
                           zone_count, keys);
    } else if (zone_count) {
        tstar_warnings_add(warnings,
                           UNREADABLE_LIMITS "Expected a number, a unit and a reference (AGL, AMSL "
                                             "or STD), with the ceiling above the floor.",
                           zone_count);
    }
    if (source->base_lacks_limits && (!scene || scene->zones_used)) {
        tstar_warnings_add(warnings, "The stored map has no floors or ceilings, so its zones block "
                                     "all altitudes. Store its file again with `keep_limits`.");
    }
}

static void add_filter_warnings(const map_source *source, const tstar_scene *scene,
                                tstar_warnings *warnings) {
    const tstar_zone_list *zones = source->zones;
    if (!zones->has_limits && !zones->skipped[TSTAR_SKIP_ALTITUDE] &&
        (scene ? scene->zones_used : zones->count)) {
        tstar_warnings_add(warnings,
                           "The filter's altitudes excluded nothing, because no zone specifies a "
                           "floor or a ceiling. If some do, name their keys in `zone_properties`.");
    }
    if (scene && scene->incomparable_limits) {
        tstar_warnings_add(warnings,
                           "Zones that were kept because their limits have a different reference "
                           "from the filter's altitudes: %zu. Specify both AGL and AMSL altitudes, "
                           "and `qnh` or `flight_level_margin` for flight levels.",
                           scene->incomparable_limits);
    }
}

bool map_source_validate_zones(const map_source *source, const tstar_scene *scene,
                               tstar_warnings *warnings, api_problem *problem) {
    const zone_diagnostics *diagnostics = &source->diagnostics;
    for (size_t i = 0; i < diagnostics->deferred_errors.count; i++) {
        const deferred_error *error = &diagnostics->deferred_errors.items[i];
        if (!scene ||
            tstar_scene_is_near(scene, error->bounds.min, error->bounds.max, error->margin_m)) {
            *problem = error->problem;
            return false;
        }
    }
    if (diagnostics->deferred_errors.count) {
        const api_problem *example = &diagnostics->deferred_errors.items[0].problem;
        tstar_warnings_add(warnings,
                           "Invalid shapes that were skipped because they are far from the "
                           "route: %zu. The first is at %s. %s",
                           diagnostics->deferred_errors.count, example->pointer, example->detail);
    }
    tstar_warnings_add_all(warnings, &diagnostics->warnings);
    if (filters_by_altitude(source->filter) || source->keep_limits) {
        add_unknown_limit_warnings(source, scene, warnings);
    }
    if (filters_by_altitude(source->filter)) {
        add_filter_warnings(source, scene, warnings);
    }
    return true;
}

void map_source_warn_unknown_limits(const map_source *source, const tstar_scene *scene,
                                    tstar_warnings *warnings) {
    if (!filters_by_altitude(source->filter)) {
        add_unknown_limit_warnings(source, scene, warnings);
    }
}

void map_source_add_error_hints(const map_source *source, const tstar_scene *scene,
                                bool has_altitudes, api_problem *problem) {
    const problem_kind kind = problem->kind;
    tstar_warnings warnings = {};
    if (kind != PROBLEM_START_BLOCKED && kind != PROBLEM_GOAL_BLOCKED &&
        kind != PROBLEM_VIA_BLOCKED && kind != PROBLEM_NO_PATH) {
        return;
    }
    if (has_altitudes || filters_by_altitude(source->filter)) {
        add_unknown_limit_warnings(source, scene, &warnings);
    }
    if (!has_altitudes && filters_by_altitude(source->filter)) {
        add_filter_warnings(source, scene, &warnings);
    }
    for (size_t i = 0; i < warnings.count; i++) {
        const size_t length = strlen(problem->detail);
        if (length + 1 + strlen(warnings.items[i]) < sizeof problem->detail) {
            snprintf(problem->detail + length, sizeof problem->detail - length, " %s",
                     warnings.items[i]);
        }
    }
    tstar_warnings_free(&warnings);
}
