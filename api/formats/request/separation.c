#include "api/formats/request/separation.h"

#include <stdlib.h>

#include "api/formats/request/pose.h"

/* Each flight of a batch is compared with every traffic flight. */
constexpr size_t MAX_TRAFFIC_FLIGHT_COUNT = 10'000;

constexpr number_range RANGE_TIME_S = {.min = -TSTAR_MAX_CLOCK, .max = TSTAR_MAX_CLOCK};
constexpr number_range RANGE_SEPARATION = {.min = 1e-3, .max = 1e9};

static bool reject_without_separation(const api_field *field, api_problem *problem) {
    return !field->value ||
           FIELD_INVALID(field, problem,
                         "`%s` requires `separation` in the batch, such as {\"horizontal\": 100}.",
                         field->name);
}

bool separation_ensure_timetable(batch_separation *separation, bool is_geographic,
                                 api_problem *problem) {
    tstar_error error;
    return separation->timetable ||
           problem_check_status(tstar_timetable_create(separation->horizontal, separation->vertical,
                                                       is_geographic, &separation->timetable,
                                                       &error),
                                &error, problem);
}

static bool read_sample(const api_field *field, tstar_timed_place *sample, pose_form *form,
                        api_problem *problem) {
    const char *const *names = FIELD_NAMES("time", "x", "y", "lat", "lon", "amsl");
    tstar_frame_pose pose;
    if (!pose_read_from_object(field, names, &pose, form, problem)) {
        return false;
    }
    *sample = (tstar_timed_place){.place = pose.place, .amsl = NAN};
    return field_read_required_number(FIELD_MEMBER(field, "time"), RANGE_TIME_S, &sample->time,
                                      problem) &&
           field_read_number(FIELD_MEMBER(field, "amsl"), RANGE_ANY, &sample->amsl, problem);
}

/* The first sample of the first flight sets `is_geographic`. */
static bool add_traffic_flight(const api_field *flight, tstar_timed_place *samples,
                               size_t sample_count, batch_separation *separation,
                               bool *is_geographic, api_problem *problem) {
    for (size_t i = 0; i < sample_count; i++) {
        const api_field field = field_get_item(flight, i);
        pose_form form = POSE_XY;
        if (!read_sample(&field, &samples[i], &form, problem)) {
            return false;
        }
        *is_geographic = separation->timetable ? *is_geographic : form == POSE_GEOGRAPHIC;
        if (!separation_ensure_timetable(separation, *is_geographic, problem) ||
            !pose_check_kind(&field, form, *is_geographic, problem)) {
            return false;
        }
    }
    tstar_error error;
    const tstar_status status =
        tstar_timetable_add_traffic(separation->timetable, samples, sample_count, &error);
    return problem_check_status(status, &error, problem) ||
           field_propagate_error(FIELD_ITEM(flight, error.index), problem);
}

static bool read_traffic(const api_field *traffic, batch_separation *separation,
                         api_problem *problem) {
    size_t flight_count = 0;
    bool is_geographic = false;
    bool ok = field_read_array(traffic, MAX_TRAFFIC_FLIGHT_COUNT, &flight_count, problem);
    for (size_t i = 0; ok && i < flight_count; i++) {
        const api_field flight = field_get_item(traffic, i);
        size_t sample_count = 0;
        if (!field_read_array(&flight, TSTAR_MAX_TRAFFIC_POINTS, &sample_count, problem)) {
            return false;
        }
        if (sample_count < 2) {
            return FIELD_UNEXPECTED(&flight, problem, "at least two timed positions.");
        }
        tstar_timed_place *samples = calloc(sample_count, sizeof *samples);
        ok = samples ? add_traffic_flight(&flight, samples, sample_count, separation,
                                          &is_geographic, problem)
                     : PROBLEM_FAIL_MEMORY(problem);
        free(samples);
    }
    return ok;
}

bool separation_read(const api_field *batch, batch_separation *separation, api_problem *problem) {
    const api_field field = field_get_member(batch, "separation");
    const api_field traffic = field_get_member(batch, "traffic");
    *separation = (batch_separation){.is_enabled = field.value != nullptr, .vertical = INFINITY};
    if (!separation->is_enabled) {
        return reject_without_separation(&traffic, problem);
    }
    return field_check_object(&field, FIELD_NAMES("horizontal", "vertical"), problem) &&
           field_read_required_number(FIELD_MEMBER(&field, "horizontal"), RANGE_SEPARATION,
                                      &separation->horizontal, problem) &&
           field_read_number(FIELD_MEMBER(&field, "vertical"), RANGE_SEPARATION,
                             &separation->vertical, problem) &&
           read_traffic(&traffic, separation, problem);
}

bool separation_read_departure(const batch_separation *separation, const api_field *plan,
                               double *earliest_time, double *max_delay, api_problem *problem) {
    const api_field departure = field_get_member(plan, "departure");
    const api_field delay = field_get_member(plan, "max_delay");
    *earliest_time = 0;
    *max_delay = INFINITY;
    if (!separation->is_enabled) {
        return reject_without_separation(&departure, problem) &&
               reject_without_separation(&delay, problem);
    }
    return field_read_number(&departure, RANGE_TIME_S, earliest_time, problem) &&
           field_read_number(&delay, RANGE_NOT_NEGATIVE, max_delay, problem);
}
