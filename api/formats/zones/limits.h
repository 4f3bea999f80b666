/* The notations of airspace files for floors, ceilings, restrictions and times. */
#pragma once

#include "api/base/fields.h"
#include "service/base/vec2.h"
#include "tstar/zones.h"

typedef enum altitude_unit {
    UNIT_UNSPECIFIED,
    UNIT_METRES,
    UNIT_FEET,
    UNIT_FLIGHT_LEVELS,
} altitude_unit;

/* A floor or a ceiling, accumulated from its value, unit and reference. A zeroed one is empty. */
typedef struct altitude_spec {
    bool has_number, is_unlimited;
    bool is_invalid; /* a token is unknown, or two tokens conflict */
    double number;
    altitude_unit unit;
    tstar_datum datum;
} altitude_spec;

/* `text` is, for example, "2500ft AMSL", "FL 95", "GND", "m" or "AGL". nullptr is invalid. */
void altitude_spec_add_text(altitude_spec *spec, const char *text);

/* `value` is a number, or a string for altitude_spec_add_text. nullptr and null add nothing. */
void altitude_spec_add_json(altitude_spec *spec, const json_t *value);

/* `defaults` supplies a missing unit or datum. A `spec` with neither a number nor a keyword for the
 * surface is no limit. */
tstar_height altitude_spec_resolve(altitude_spec spec, altitude_spec defaults, bool is_ceiling);

/* If `ceiling` is not above `floor`, both become unknown. */
tstar_zone_limits zone_limits_create(tstar_height floor, tstar_height ceiling);

/* In the order of tstar_restriction, from TSTAR_RESTRICTION_PROHIBITED, followed by ED-318's
 * alternative spelling and nullptr. */
extern const char *const RESTRICTION_NAMES[];
tstar_restriction restriction_from_json(const json_t *value);

/* Parses an ISO 8601 date or time into the interval that it may denote: one instant if it has a
 * time zone, and otherwise the union over all time zones. `text` may be nullptr, which fails. */
[[nodiscard]] bool period_parse(const char *text, tstar_period *period);
