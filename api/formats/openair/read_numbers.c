#include "api/formats/openair/read.h"

#include <ctype.h>

const char *openair_parse_number(const char *text, const char *decimal_marks, double *number) {
    if (!text || !isdigit((unsigned char)text[*text == '.'])) {
        return nullptr;
    }
    double mantissa = 0, divisor = 1;
    for (; isdigit((unsigned char)*text); text++) {
        mantissa = 10 * mantissa + (*text - '0');
    }
    if (is_char_in_set(*text, decimal_marks)) {
        for (text++; isdigit((unsigned char)*text); text++) {
            mantissa = 10 * mantissa + (*text - '0');
            divisor *= 10;
        }
    }
    *number = mantissa / divisor;
    return isfinite(*number) ? text : nullptr;
}

/* Parses degrees, optional minutes and seconds, and a letter; `hemispheres[1]` is negative. */
static const char *parse_angle(const char *text, const char hemispheres[static 2], double max_deg,
                               double *angle_deg) {
    double divisor = 1, term = 0;
    *angle_deg = 0;
    text = text ? skip_characters(text, " \t,") : nullptr;
    for (int i = 0;
         text && i < 3 && term == floor(term) && (i == 0 || isdigit((unsigned char)*text)); i++) {
        text = openair_parse_number(text, ".,", &term);
        text = text && (i == 0 || term <= 60) ? skip_characters(text, " \t:'\"°") : nullptr;
        *angle_deg += term / divisor;
        divisor *= 60;
    }
    const int letter = text && *angle_deg <= max_deg ? toupper((unsigned char)*text) : 0;
    *angle_deg *= letter == hemispheres[1] ? -1 : 1;
    return letter == hemispheres[0] || letter == hemispheres[1] ? text + 1 : nullptr;
}

const char *openair_parse_coordinate(const char *text, tstar_vec2 *coordinate) {
    return parse_angle(parse_angle(text, "NS", 90, &coordinate->y), "EW", 180, &coordinate->x);
}

const char *openair_parse_bearing(const char *text, double *bearing_deg) {
    text = text ? skip_characters(text, " \t") : nullptr;
    text = text && *text == ',' ? skip_characters(text + 1, " \t") : nullptr;
    text = openair_parse_number(text, ".", bearing_deg);
    return *bearing_deg <= 360 ? text : nullptr;
}
