#include "api/formats/request/options.h"

constexpr number_range RANGE_AGL_M = {.max = 1e5};
constexpr number_range RANGE_AMSL_M = {.min = -1e5, .max = 1e5};

bool altitude_read(const api_field *field, tstar_heights_options *options, api_problem *problem) {
    const char *const *names = FIELD_NAMES("min_agl", "max_agl", "min_amsl", "max_amsl", "margin",
                                           "qnh", "flight_level_margin");
    return field_check_object(field, names, problem) &&
           field_read_number(FIELD_MEMBER(field, "min_agl"), RANGE_AGL_M, &options->min_agl,
                             problem) &&
           field_read_number(FIELD_MEMBER(field, "max_agl"), RANGE_AGL_M, &options->max_agl,
                             problem) &&
           field_read_number(FIELD_MEMBER(field, "min_amsl"), RANGE_AMSL_M, &options->min_amsl,
                             problem) &&
           field_read_number(FIELD_MEMBER(field, "max_amsl"), RANGE_AMSL_M, &options->max_amsl,
                             problem) &&
           field_read_number(FIELD_MEMBER(field, "margin"), RANGE_AGL_M, &options->margin,
                             problem) &&
           field_read_number(FIELD_MEMBER(field, "qnh"), RANGE_POSITIVE, &options->qnh, problem) &&
           field_read_number(FIELD_MEMBER(field, "flight_level_margin"), RANGE_AGL_M,
                             &options->flight_level_margin, problem);
}

bool altitude_read_from_pose(const api_field *pose, tstar_height *altitude, api_problem *problem) {
    const api_field amsl = field_get_member(pose, "amsl"), agl = field_get_member(pose, "agl");
    if (amsl.value && agl.value) {
        return FIELD_UNEXPECTED(&agl, problem, "only one of amsl and agl.");
    }
    const tstar_datum datum = amsl.value  ? TSTAR_DATUM_AMSL
                              : agl.value ? TSTAR_DATUM_AGL
                                          : TSTAR_DATUM_NONE;
    *altitude = (tstar_height){datum, 0};
    return field_read_number(&amsl, RANGE_AMSL_M, &altitude->metres, problem) &&
           field_read_number(&agl, RANGE_AGL_M, &altitude->metres, problem);
}
