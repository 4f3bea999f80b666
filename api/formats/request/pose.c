#include "api/formats/request/pose.h"

#include "api/formats/request/options.h"
#include "service/base/vec2.h"

#define POSE_FIELDS "x", "y", "heading_deg", "lat", "lon", "row", "col"

static const struct {
    const char *x_name, *y_name;
    tstar_vec2 max;
} POSE_FORMS[] = {
    [POSE_XY] = {"x", "y", {DBL_MAX, DBL_MAX}},
    [POSE_CELL] = {"col", "row", {DBL_MAX, DBL_MAX}},
    [POSE_GEOGRAPHIC] = {"lon", "lat", {180, 90}},
};

static bool detect_pose_form(const api_field *field, pose_form *form, api_problem *problem) {
    int match_count = 0;
    for (pose_form i = POSE_XY; i <= POSE_GEOGRAPHIC; i++) {
        if (field_has_member(field, POSE_FORMS[i].x_name) ||
            field_has_member(field, POSE_FORMS[i].y_name)) {
            *form = i;
            match_count++;
        }
    }
    return match_count == 1 ||
           FIELD_INVALID(field, problem,
                         "The pose has %s; expected x and y, row and col, or lat and lon.",
                         match_count ? "more than one kind of position" : "no position");
}

bool pose_read_from_object(const api_field *field, const char *const *known_names,
                           tstar_frame_pose *pose, pose_form *form, api_problem *problem) {
    if (!field_require(field, problem) || !field_check_object(field, known_names, problem) ||
        !detect_pose_form(field, form, problem)) {
        return false;
    }
    const api_field x = field_get_member(field, POSE_FORMS[*form].x_name);
    const api_field y = field_get_member(field, POSE_FORMS[*form].y_name);
    const tstar_vec2 limit = POSE_FORMS[*form].max;
    if (fabs(json_number_value(y.value)) > limit.y && fabs(json_number_value(y.value)) <= limit.x) {
        return FIELD_UNEXPECTED(&y, problem, "a value in [-90, 90]. lat and lon may be swapped.");
    }
    double heading_deg = NAN;
    if (!field_read_required_number(&x, RANGE_BETWEEN(-limit.x, limit.x), &pose->place.x,
                                    problem) ||
        !field_read_required_number(&y, RANGE_BETWEEN(-limit.y, limit.y), &pose->place.y,
                                    problem) ||
        !field_read_number(FIELD_MEMBER(field, "heading_deg"), RANGE_ANY, &heading_deg, problem)) {
        return false;
    }
    pose->heading_deg = isnan(heading_deg) ? NAN : wrap_degrees(heading_deg);
    return true;
}

bool pose_read(const api_field *field, tstar_frame_pose *pose, pose_form *form,
               api_problem *problem) {
    return pose_read_from_object(field, FIELD_NAMES(POSE_FIELDS), pose, form, problem);
}

bool pose_read_with_altitude(const api_field *field, tstar_frame_pose *pose, pose_form *form,
                             tstar_height *altitude, double *radius, api_problem *problem) {
    const char *const *names = FIELD_NAMES(POSE_FIELDS, "amsl", "agl", radius ? "radius" : nullptr);
    return pose_read_from_object(field, names, pose, form, problem) &&
           (!radius || field_read_number(FIELD_MEMBER(field, "radius"), RANGE_NOT_NEGATIVE, radius,
                                         problem)) &&
           altitude_read_from_pose(field, altitude, problem);
}

bool pose_check_kind(const api_field *field, pose_form form, bool is_geographic,
                     api_problem *problem) {
    return (form == POSE_GEOGRAPHIC) == is_geographic ||
           FIELD_INVALID(field, problem,
                         "The pose has %s and %s; expected %s, like the first pose.",
                         POSE_FORMS[form].y_name, POSE_FORMS[form].x_name,
                         is_geographic ? "a geographic position (lat and lon)"
                                       : "a local position (x and y, or row and col)");
}
