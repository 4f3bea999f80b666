#include "api/formats/zones/reader.h"

constexpr size_t MAX_IGNORED_TYPE_COUNT = 100;

/* This range includes every recorded sea-level pressure, and excludes values in inHg or Pa. */
constexpr number_range RANGE_QNH_HPA = {.min = 850, .max = 1100};

static bool read_time(const api_field *field, double *time, api_problem *problem) {
    tstar_period period = {*time, *time};
    if (field->value &&
        !(period_parse(json_string_value(field->value), &period) && period.from == period.until)) {
        return FIELD_UNEXPECTED(field, problem,
                                "a time with a time zone, such as \"2030-06-15T09:00:00Z\".");
    }
    *time = period.from;
    return true;
}

static bool read_altitude(const api_field *field, double *altitude, api_problem *problem) {
    return field_read_number(field, RANGE_ANY, altitude, problem);
}

static bool read_interval(const api_field *filter, const char *min_name, const char *max_name,
                          typeof(read_time) *read_bound, double *min_value, double *max_value,
                          api_problem *problem) {
    const api_field max_field = field_get_member(filter, max_name);
    return read_bound(FIELD_MEMBER(filter, min_name), min_value, problem) &&
           read_bound(&max_field, max_value, problem) &&
           (*min_value <= *max_value ||
            FIELD_UNEXPECTED(&max_field, problem, "a value not less than `%s`.", min_name));
}

static bool read_ignored_restrictions(const api_field *field, unsigned *mask,
                                      api_problem *problem) {
    size_t item_count = 0;
    bool ok = field_read_array(field, SIZE_MAX, &item_count, problem);
    for (size_t i = 0; ok && i < item_count; i++) {
        const api_field item = field_get_item(field, i);
        ok = field_require(&item, problem) &&
             field_read_choice(&item, RESTRICTION_NAMES, &(int){}, problem);
        *mask |= 1U << restriction_from_json(item.value);
    }
    return ok;
}

static bool read_ignored_types(const api_field *field, tstar_zone_filter *filter,
                               api_problem *problem) {
    size_t type_count = 0;
    bool ok = field_read_array(field, MAX_IGNORED_TYPE_COUNT, &type_count, problem);
    for (size_t i = 0; ok && i < type_count; i++) {
        const api_field item = field_get_item(field, i);
        const char *type = json_string_value(item.value);
        if (!type || strlen(type) >= TSTAR_ZONE_TYPE_SIZE) {
            return FIELD_UNEXPECTED(&item, problem, "a string of fewer than %d bytes.",
                                    TSTAR_ZONE_TYPE_SIZE);
        }
        ok =
            tstar_zone_filter_ignore_type(filter, type) == TSTAR_OK || PROBLEM_FAIL_MEMORY(problem);
    }
    return ok;
}

static bool read_filter(const api_field *field, zone_options *options, api_problem *problem) {
    if (tstar_zone_filter_create(&options->filter) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    tstar_zone_filter *filter = options->filter;
    const char *const *names = FIELD_NAMES(
        "min_agl", "max_agl", "min_amsl", "max_amsl", "qnh", "flight_level_margin", "from", "until",
        "ignore_restrictions", "ignore_types", "ignore_points_and_lines");
    return field_check_object(field, names, problem) &&
           read_interval(field, "min_agl", "max_agl", read_altitude, &filter->min_agl,
                         &filter->max_agl, problem) &&
           read_interval(field, "min_amsl", "max_amsl", read_altitude, &filter->min_amsl,
                         &filter->max_amsl, problem) &&
           read_interval(field, "from", "until", read_time, &filter->time.from, &filter->time.until,
                         problem) &&
           field_read_number(FIELD_MEMBER(field, "qnh"), RANGE_QNH_HPA, &filter->qnh, problem) &&
           field_read_number(FIELD_MEMBER(field, "flight_level_margin"), RANGE_NOT_NEGATIVE,
                             &filter->flight_level_margin, problem) &&
           read_ignored_restrictions(FIELD_MEMBER(field, "ignore_restrictions"),
                                     &filter->ignored_restrictions, problem) &&
           read_ignored_types(FIELD_MEMBER(field, "ignore_types"), filter, problem) &&
           field_read_bool(FIELD_MEMBER(field, "ignore_points_and_lines"),
                           &options->ignore_points_and_lines, problem);
}

static bool read_limit_keys(const api_field *field, limit_keys *keys, api_problem *problem) {
    const api_field unit = field_get_member(field, "unit");
    const api_field reference = field_get_member(field, "reference");
    if (!field_check_object(
            field, FIELD_NAMES("key", "unit", "unit_key", "reference", "reference_key"), problem) ||
        !field_read_string(FIELD_MEMBER(field, "key"), &keys->value, problem) ||
        !field_read_string(FIELD_MEMBER(field, "unit_key"), &keys->unit, problem) ||
        !field_read_string(FIELD_MEMBER(field, "reference_key"), &keys->reference, problem) ||
        !field_read_choice(&unit, FIELD_NAMES("m", "ft", "FL"), &(int){}, problem) ||
        !field_read_choice(&reference, FIELD_NAMES("AGL", "AMSL", "STD"), &(int){}, problem)) {
        return false;
    }
    altitude_spec_add_json(&keys->defaults, unit.value);
    altitude_spec_add_json(&keys->defaults, reference.value);
    if (keys->defaults.is_invalid) {
        return FIELD_UNEXPECTED(&reference, problem, "\"STD\", because `unit` is \"FL\".");
    }
    return keys->value || !(keys->unit || keys->reference) ||
           FIELD_INVALID(field, problem,
                         "zone_properties.%s.key is missing; `unit_key` and `reference_key` "
                         "require it.",
                         field->name);
}

static bool read_radius_key(const api_field *field, zone_keys *keys, api_problem *problem) {
    static constexpr double METRES_PER_UNIT[] = {1, 1000, METRES_PER_FOOT, METRES_PER_NAUTICAL_MILE,
                                                 5280 * METRES_PER_FOOT};
    const api_field key = field_get_member(field, "key");
    const api_field unit = field_get_member(field, "unit");
    int unit_index = 0;
    const bool ok =
        field_check_object(field, FIELD_NAMES("key", "unit"), problem) &&
        field_require(&key, problem) && field_read_string(&key, &keys->radius, problem) &&
        field_require(&unit, problem) &&
        field_read_choice(&unit, FIELD_NAMES("m", "km", "ft", "NM", "mi"), &unit_index, problem);
    keys->radius_unit_m = METRES_PER_UNIT[unit_index];
    return ok;
}

static bool read_zone_keys(const api_field *field, zone_keys *keys, api_problem *problem) {
    const api_field radius = field_get_member(field, "radius");
    const char *const *names =
        FIELD_NAMES("floor", "ceiling", "radius", "from", "until", "restriction", "type");
    return field_check_object(field, names, problem) &&
           read_limit_keys(FIELD_MEMBER(field, "floor"), &keys->floor, problem) &&
           read_limit_keys(FIELD_MEMBER(field, "ceiling"), &keys->ceiling, problem) &&
           (!radius.value || read_radius_key(&radius, keys, problem)) &&
           field_read_string(FIELD_MEMBER(field, "from"), &keys->from, problem) &&
           field_read_string(FIELD_MEMBER(field, "until"), &keys->until, problem) &&
           field_read_string(FIELD_MEMBER(field, "restriction"), &keys->restriction, problem) &&
           field_read_string(FIELD_MEMBER(field, "type"), &keys->type, problem);
}

bool zone_options_read(const api_field *map, zone_options *options, api_problem *problem) {
    const api_field filter = field_get_member(map, "zone_filter");
    const api_field keys = field_get_member(map, "zone_properties");
    *options = (zone_options){};
    return (!filter.value || read_filter(&filter, options, problem)) &&
           (!keys.value || read_zone_keys(&keys, &options->keys, problem));
}
