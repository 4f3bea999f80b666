#include "api/formats/zones/limits.h"

#include <ctype.h>

#include "service/base/array.h"

const char *const RESTRICTION_NAMES[] = {
    "PROHIBITED",     "REQ_AUTHORISATION", "CONDITIONAL", "USPACE",
    "NO_RESTRICTION", "REQ_AUTHORIZATION", nullptr,
};

/* Files concatenate keywords, as in "2000FTAGL", so each keyword precedes its own prefixes. */
static const struct {
    const char *text;
    altitude_spec spec;
} KEYWORDS[] = {
    {"UNLIMITED", {.is_unlimited = true}},
    {"UNLIM", {.is_unlimited = true}},
    {"UNLTD", {.is_unlimited = true}},
    {"UNL", {.is_unlimited = true}},
    {"AGL", {.datum = TSTAR_DATUM_AGL}},
    {"AGND", {.datum = TSTAR_DATUM_AGL}},
    {"ASFC", {.datum = TSTAR_DATUM_AGL}},
    {"GND", {.datum = TSTAR_DATUM_AGL}},
    {"GROUND", {.datum = TSTAR_DATUM_AGL}},
    {"SFC", {.datum = TSTAR_DATUM_AGL}},
    {"SURFACE", {.datum = TSTAR_DATUM_AGL}},
    {"AMSL", {.datum = TSTAR_DATUM_AMSL}},
    {"ASL", {.datum = TSTAR_DATUM_AMSL}},
    {"MSL", {.datum = TSTAR_DATUM_AMSL}},
    {"STD", {.datum = TSTAR_DATUM_PRESSURE}},
    {"FL", {.unit = UNIT_FLIGHT_LEVELS, .datum = TSTAR_DATUM_PRESSURE}},
    {"FEET", {.unit = UNIT_FEET}},
    {"FT", {.unit = UNIT_FEET}},
    {"F", {.unit = UNIT_FEET}},
    {"METERS", {.unit = UNIT_METRES}},
    {"METRES", {.unit = UNIT_METRES}},
    {"M", {.unit = UNIT_METRES}},
};

static void merge_spec(altitude_spec *spec, altitude_spec source) {
    spec->is_invalid |= (source.has_number && spec->has_number) ||
                        (source.unit && spec->unit && source.unit != spec->unit) ||
                        (source.datum && spec->datum && source.datum != spec->datum);
    spec->has_number |= source.has_number;
    spec->is_unlimited |= source.is_unlimited;
    spec->number = source.has_number ? source.number : spec->number;
    spec->unit = source.unit ? source.unit : spec->unit;
    spec->datum = source.datum ? source.datum : spec->datum;
}

/* Parses one number or keyword. Returns the text after it, or nullptr. */
static const char *parse_token(altitude_spec *spec, const char *text) {
    if (isdigit((unsigned char)text[*text == '-'])) {
        char *end;
        merge_spec(spec, (altitude_spec){.has_number = true, .number = strtod(text, &end)});
        /* In "1.500 ft", the point may be a thousands separator. */
        return end - text > 4 && end[-4] == '.' && *end ? nullptr : end;
    }
    if (toupper((unsigned char)text[0]) == 'F' && isdigit((unsigned char)text[1])) {
        return nullptr; /* "F085" is a flight level in a flight plan, and feet elsewhere */
    }
    for (size_t i = 0; i < ARRAY_LENGTH(KEYWORDS); i++) {
        if (strncasecmp(text, KEYWORDS[i].text, strlen(KEYWORDS[i].text)) == 0) {
            merge_spec(spec, KEYWORDS[i].spec);
            return text + strlen(KEYWORDS[i].text);
        }
    }
    return nullptr;
}

void altitude_spec_add_text(altitude_spec *spec, const char *text) {
    while (text && *(text += strspn(text, " \t\r\n"))) {
        text = parse_token(spec, text);
    }
    spec->is_invalid |= !text;
}

void altitude_spec_add_json(altitude_spec *spec, const json_t *value) {
    if (json_is_number(value)) {
        merge_spec(spec, (altitude_spec){.has_number = true, .number = json_number_value(value)});
    } else if (value && !json_is_null(value)) {
        altitude_spec_add_text(spec, json_string_value(value));
    }
}

tstar_height altitude_spec_resolve(altitude_spec spec, altitude_spec defaults, bool is_ceiling) {
    static constexpr double METRES_PER_UNIT[] = {NAN, 1, METRES_PER_FOOT, 100 * METRES_PER_FOOT};
    constexpr tstar_height UNKNOWN = {TSTAR_DATUM_UNKNOWN, 0};
    if (spec.is_invalid || (spec.is_unlimited && (spec.has_number || !is_ceiling))) {
        return UNKNOWN;
    }
    if (!spec.has_number) {
        const bool is_ground = spec.datum == TSTAR_DATUM_AGL && !is_ceiling;
        return (tstar_height){is_ground ? TSTAR_DATUM_AGL : TSTAR_DATUM_NONE, 0};
    }
    const tstar_datum datum = spec.datum ? spec.datum : defaults.datum;
    if (spec.number == 0) {
        /* Zero is the surface as a floor, and a placeholder for "unlimited" as a ceiling. */
        return is_ceiling ? UNKNOWN : (tstar_height){datum ? datum : TSTAR_DATUM_AGL, 0};
    }
    const altitude_unit unit = spec.unit ? spec.unit : defaults.unit;
    const double metres = spec.number * METRES_PER_UNIT[unit];
    const bool is_consistent = unit != UNIT_FLIGHT_LEVELS || datum == TSTAR_DATUM_PRESSURE;
    return datum && is_consistent && isnormal(metres) ? (tstar_height){datum, metres} : UNKNOWN;
}

tstar_zone_limits zone_limits_create(tstar_height floor, tstar_height ceiling) {
    if (floor.datum != TSTAR_DATUM_NONE && floor.datum == ceiling.datum &&
        ceiling.metres <= floor.metres) {
        floor = ceiling = (tstar_height){TSTAR_DATUM_UNKNOWN, 0};
    }
    return (tstar_zone_limits){floor, ceiling};
}

tstar_restriction restriction_from_json(const json_t *value) {
    for (int i = 0; RESTRICTION_NAMES[i]; i++) {
        if (json_matches_keyword(value, RESTRICTION_NAMES[i])) {
            const bool is_alternative_spelling = !RESTRICTION_NAMES[i + 1];
            return is_alternative_spelling ? TSTAR_RESTRICTION_REQ_AUTHORISATION
                                           : (tstar_restriction)(i + 1);
        }
    }
    return TSTAR_RESTRICTION_UNSTATED;
}
