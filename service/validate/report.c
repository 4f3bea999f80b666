#include "service/validate/report.h"

tstar_finding finding_to_public(const flight_environment *environment, const finding *source) {
    return (tstar_finding){
        .code = source->code,
        .detail = source->message,
        .zone = source->zone,
        .from = source->from,
        .to = source->to,
        .place = isnan(source->position.x) ? source->position
                                           : environment_unproject(environment, source->position),
        .distance = source->distance,
    };
}

void report_append_entry(tstar_mission_result *result, tstar_findings *list, tstar_finding entry) {
    const size_t detail_bytes = strlen(entry.detail) + 1;
    tstar_finding *copy = malloc(sizeof *copy + detail_bytes);
    if (!copy || !ARRAY_PUSH(list, copy)) { /* NOLINT(bugprone-sizeof-expression) */
        free(copy);
        result->warnings.incomplete = true;
        return;
    }
    *copy = entry;
    copy->detail = memcpy(copy + 1, entry.detail, detail_bytes);
}

static tstar_vec2 record_failure_location(const flight_environment *environment,
                                          const finding *cause, tstar_mission_result *result) {
    result->unflyable_zone = cause->zone;
    return result->unflyable_place = finding_to_public(environment, cause).place;
}

tstar_status report_not_flyable(const flight_environment *environment, const char *subject,
                                const finding *cause, const char *hint,
                                tstar_mission_result *result) {
    const tstar_vec2 coordinate = record_failure_location(environment, cause, result);
    return ERROR_SET(environment->error, TSTAR_NOT_FLYABLE, TSTAR_SUBJECT_NONE,
                     "%s %s, at latitude %.6f, longitude %.6f. %s", subject, cause->message,
                     coordinate.y, coordinate.x, hint);
}

tstar_status report_blocked_waypoint(const flight_environment *environment,
                                     const finding_array *findings) {
    for (size_t i = 0; i < findings->count; i++) {
        if (strcmp(findings->items[i].code, "via_blocked") == 0) {
            return ERROR_SET(environment->error, TSTAR_VIA_BLOCKED, TSTAR_SUBJECT_NONE, "%s",
                             findings->items[i].message);
        }
    }
    return TSTAR_OK;
}

static bool rejects_export(const finding *entry, report_policy policy) {
    if (policy == REPORT_CONFLICTS || entry->phase != PHASE_MISSION) {
        return false;
    }
    return entry->is_marginal
               ? policy == REPORT_STRICT_EXPORT
               : entry->severity == SEVERITY_CONFLICT && strcmp(entry->code, "unchecked") != 0;
}

static void add_export_warning(const flight_environment *environment, const finding *entry,
                               tstar_mission_result *result) {
    if (entry->phase != PHASE_MISSION) {
        tstar_warnings_add(&result->warnings, "%s %s", entry->message,
                           entry->phase == PHASE_FROM_HOME
                               ? "This applies only if the aircraft flies there directly from home."
                               : "This applies unless export.landing or an item added before "
                                 "upload ends the flight.");
    } else if (entry->severity == SEVERITY_CONFLICT && entry->is_marginal) {
        const tstar_vec2 coordinate = finding_to_public(environment, entry).place;
        tstar_warnings_add(&result->warnings,
                           "The flight is predicted to fall short of the requested margins at "
                           "latitude %.6f, longitude %.6f. %s",
                           coordinate.y, coordinate.x, entry->message);
    } else {
        tstar_warnings_add(&result->warnings, "%s", entry->message);
    }
}

tstar_status report_findings(const flight_environment *environment, const finding_array *findings,
                             report_policy policy, tstar_mission_result *result) {
    const finding *worst_finding = nullptr;
    for (size_t i = 0; i < findings->count; i++) {
        const finding *entry = &findings->items[i];
        if (rejects_export(entry, policy)) {
            worst_finding = finding_is_worse(entry, worst_finding) ? entry : worst_finding;
        } else if (policy != REPORT_CONFLICTS) {
            add_export_warning(environment, entry, result);
        } else if (entry->severity != SEVERITY_NOTE) {
            tstar_warnings_add(&result->warnings, "%s", entry->message);
            if (entry->severity == SEVERITY_CONFLICT) {
                report_append_entry(result, &result->conflicts,
                                    finding_to_public(environment, entry));
            }
        }
    }
    if (!worst_finding) {
        return TSTAR_OK;
    }
    const tstar_vec2 coordinate = record_failure_location(environment, worst_finding, result);
    return ERROR_SET(environment->error, TSTAR_NOT_FLYABLE, TSTAR_SUBJECT_NONE,
                     "The best mission found fails at latitude %.6f, longitude %.6f. %s",
                     coordinate.y, coordinate.x, worst_finding->message);
}
