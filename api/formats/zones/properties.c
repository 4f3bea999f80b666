#include "api/formats/zones/properties.h"

#include <stdio.h>

/* Indexed by OpenAIP's numeric codes. The name of any other type is its code. */
static const char *const OPENAIP_UNITS[] = {[0] = "M", [1] = "FT", [6] = "FL"};
static const char *const OPENAIP_DATUMS[] = {"GND", "MSL", "STD"};
static const char *const OPENAIP_TYPES[] = {"OTHER", "R",   "Q",    "P",   "CTR",
                                            "TMZ",   "RMZ", "TMA",  "TRA", "TSA",
                                            "FIR",   "UIR", "ADIZ", "ATZ", "MATZ"};

/* `path` is nullptr, a key, or keys separated by dots. A value of null or "" is missing. */
static const json_t *get_property(const json_t *object, const char *path) {
    const json_t *value = nullptr;
    while (path && object && !(value = json_object_get(object, path))) {
        const char *dot = strchr(path, '.');
        char key[80];
        snprintf(key, sizeof key, "%.*s", dot ? (int)(dot - path) : 0, path);
        object = json_object_get(object, key);
        path = dot ? dot + 1 : nullptr;
    }
    return json_is_null(value) || json_matches_keyword(value, "") ? nullptr : value;
}

static tstar_height read_limit(const json_t *object, const limit_keys *keys, bool is_ceiling) {
    altitude_spec spec = {};
    altitude_spec_add_json(&spec, get_property(object, keys->value));
    if (spec.has_number) {
        altitude_spec_add_json(&spec, get_property(object, keys->unit));
        altitude_spec_add_json(&spec, get_property(object, keys->reference));
    }
    return altitude_spec_resolve(spec, keys->defaults, is_ceiling);
}

/* The request declares that this limit exists, so a missing one is unknown and not unlimited. */
static tstar_height read_named_limit(const json_t *properties, const limit_keys *keys,
                                     bool is_ceiling) {
    return get_property(properties, keys->value) ? read_limit(properties, keys, is_ceiling)
                                                 : (tstar_height){TSTAR_DATUM_UNKNOWN, 0};
}

tstar_zone_limits zone_limits_from_layer(const json_t *layer) {
    static const limit_keys FLOOR = {"lower", "uom", "lowerReference", {.unit = UNIT_METRES}};
    static const limit_keys CEILING = {"upper", "uom", "upperReference", {.unit = UNIT_METRES}};
    return zone_limits_create(read_limit(layer, &FLOOR, false), read_limit(layer, &CEILING, true));
}

tstar_zone_limits zone_limits_from_volume(const json_t *volume) {
    static const limit_keys FLOOR = {"lowerLimit", "uomDimensions", "lowerVerticalReference", {}};
    static const limit_keys CEILING = {"upperLimit", "uomDimensions", "upperVerticalReference", {}};
    return zone_limits_create(read_limit(volume, &FLOOR, false),
                              read_limit(volume, &CEILING, true));
}

/* Returns -1 unless `value` is a non-negative integer, written as 3 or 3.0. */
static long code_from_json(const json_t *value) {
    const double number = json_is_number(value) ? json_number_value(value) : -1;
    return number >= 0 && number <= 1e9 && number == floor(number) ? (long)number : -1;
}

/* `value` is a keyword, or an index into `keywords`. */
static void add_coded_keyword(altitude_spec *spec, const json_t *value, const char *const *keywords,
                              size_t count) {
    const long code = code_from_json(value);
    if (json_is_number(value)) {
        altitude_spec_add_text(spec, code >= 0 && (size_t)code < count ? keywords[code] : nullptr);
    } else {
        altitude_spec_add_json(spec, value);
    }
}

/* `limit` is {"value": 4500, "unit": 1, "referenceDatum": 1}, that form with keywords, or the older
 * form {"value": "F 4500", "ref": "MSL"}. */
static tstar_height read_openaip_limit(const json_t *limit, bool is_ceiling) {
    altitude_spec spec = {.is_invalid = limit && !get_property(limit, "value")};
    altitude_spec_add_json(&spec, json_object_get(limit, "value"));
    add_coded_keyword(&spec, json_object_get(limit, "unit"), OPENAIP_UNITS,
                      ARRAY_LENGTH(OPENAIP_UNITS));
    add_coded_keyword(&spec, json_object_get(limit, "referenceDatum"), OPENAIP_DATUMS,
                      ARRAY_LENGTH(OPENAIP_DATUMS));
    altitude_spec_add_json(&spec, json_object_get(limit, "ref"));
    return altitude_spec_resolve(spec, (altitude_spec){}, is_ceiling);
}

static void read_type(zone_reader *reader, const json_t *type, bool is_openaip) {
    const long code = code_from_json(type);
    if (code >= 0) {
        char digits[24];
        snprintf(digits, sizeof digits, "%ld", code);
        const bool has_name = is_openaip && (size_t)code < ARRAY_LENGTH(OPENAIP_TYPES);
        zone_reader_set_type(reader, has_name ? OPENAIP_TYPES[code] : digits);
    } else if (json_is_string(type)) {
        zone_reader_set_type(reader, json_string_value(type));
    }
}

/* Returns false if `properties` match none of OpenAIP's schemas. */
static bool read_openaip_properties(zone_reader *reader, const json_t *properties) {
    static const struct {
        const char *floor, *ceiling, *type;
    } SCHEMAS[] = {
        {"lowerLimit", "upperLimit", "type"},
        {"lowerCeiling", "upperCeiling", "type"},
        {"alt_limits.bottom", "alt_limits.top", "category"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(SCHEMAS); i++) {
        const json_t *floor = get_property(properties, SCHEMAS[i].floor);
        const json_t *ceiling = get_property(properties, SCHEMAS[i].ceiling);
        if (json_is_object(floor) || json_is_object(ceiling)) {
            reader->altitude_limits = zone_limits_create(read_openaip_limit(floor, false),
                                                         read_openaip_limit(ceiling, true));
            read_type(reader, json_object_get(properties, SCHEMAS[i].type), true);
            return true;
        }
    }
    return false;
}

static bool has_any_limit(tstar_zone_limits limits) {
    return limits.floor.datum != TSTAR_DATUM_NONE || limits.ceiling.datum != TSTAR_DATUM_NONE;
}

/* An array of several volumes is not read, because any of them could match the outline. */
static tstar_zone_limits read_geozone_limits(const json_t *properties) {
    const json_t *volumes = json_object_get(properties, "geometry");
    const tstar_zone_limits candidates[] = {
        zone_limits_from_volume(properties),
        zone_limits_from_volume(json_array_size(volumes) == 1 ? json_array_get(volumes, 0)
                                                              : volumes),
        zone_limits_from_layer(json_object_get(properties, "layer")),
    };
    for (size_t i = 0; i < ARRAY_LENGTH(candidates); i++) {
        if (has_any_limit(candidates[i])) {
            return candidates[i];
        }
    }
    return (tstar_zone_limits){};
}

static void read_altitude_limits(zone_reader *reader, const json_t *properties) {
    const zone_keys *keys = &reader->options->keys;
    tstar_zone_limits *limits = &reader->altitude_limits;
    if (!read_openaip_properties(reader, properties)) {
        *limits = read_geozone_limits(properties);
    }
    /* A feature without the request's keys keeps the limits above, because files may be mixed. */
    const bool has_named_key = get_property(properties, keys->floor.value) ||
                               get_property(properties, keys->ceiling.value);
    if (has_named_key || !has_any_limit(*limits)) {
        *limits = zone_limits_create(
            keys->floor.value ? read_named_limit(properties, &keys->floor, false) : limits->floor,
            keys->ceiling.value ? read_named_limit(properties, &keys->ceiling, true)
                                : limits->ceiling);
    }
    const bool is_unknown =
        limits->floor.datum == TSTAR_DATUM_UNKNOWN || limits->ceiling.datum == TSTAR_DATUM_UNKNOWN;
    const bool is_unspecified =
        !has_any_limit(*limits) && !has_named_key && reader->kind == TSTAR_ZONE_NO_FLY;
    if ((is_unknown || is_unspecified) &&
        unread_keys_find_limits(properties, reader->diagnostics->limit_keys) && is_unspecified) {
        limits->floor.datum = limits->ceiling.datum = TSTAR_DATUM_UNKNOWN;
    }
}

/* For a property that is not a string, returns a text that period_parse rejects. */
static const char *get_time_property(const json_t *properties, const char *key) {
    const json_t *value = get_property(properties, key);
    return value && !json_is_string(value) ? "?" : json_string_value(value);
}

static bool read_periods(zone_reader *reader, const json_t *properties) {
    const char *from = get_time_property(properties, reader->options->keys.from);
    const char *until = get_time_property(properties, reader->options->keys.until);
    if (from || until) {
        return zone_reader_add_period(reader, from, until);
    }
    const json_t *periods = json_object_get(properties, "limitedApplicability");
    return zone_reader_add_periods(reader, periods ? periods
                                                   : json_object_get(properties, "applicability"));
}

bool zone_properties_read(zone_reader *reader, const json_t *properties) {
    const zone_keys *keys = &reader->options->keys;
    /* `type` is a restriction only in ED-318, which requires `variant`. */
    const bool is_geozone = json_object_get(properties, "variant") != nullptr;
    const char *restriction_key = keys->restriction ? keys->restriction
                                  : is_geozone      ? "type"
                                                    : "restriction";
    read_altitude_limits(reader, properties);
    reader->rules.restriction = restriction_from_json(get_property(properties, restriction_key));
    read_type(reader, get_property(properties, keys->type ? keys->type : "airspace_type"), false);
    return read_periods(reader, properties) &&
           zone_reader_apply_rules(reader, is_geozone && !keys->restriction);
}

bool zone_properties_read_radius(const zone_reader *reader, const json_t *properties,
                                 double *radius_m) {
    const zone_keys *keys = &reader->options->keys;
    const json_t *value = get_property(properties, keys->radius);
    const char *text = json_string_value(value);
    char *end = "";
    *radius_m = keys->radius_unit_m * (text ? strtod(text, &end) : json_number_value(value));
    if (!value || ((text || json_is_number(value)) && !*end && *radius_m >= 0 &&
                   *radius_m <= RANGE_RADIUS.max)) {
        return true;
    }
    const api_field property = {.value = value, .parent = &(api_field){}, .name = keys->radius};
    return FIELD_UNEXPECTED(&property, reader->problem,
                            "the radius of zone \"%s\": a number >= 0, with a decimal point and "
                            "no unit.",
                            zone_reader_get_name(reader));
}
