#include "api/formats/zones/limits.h"

#include <ctype.h>
#include <time.h>

constexpr double DAY_S = 86'400;
constexpr double MAX_UTC_OFFSET_S = 14 * 3600;

/* Returns the text after the time of day, or nullptr. */
static const char *parse_time_of_day(const char *text, struct tm *date) {
    const bool is_end_of_day = strncmp(text, "24:00", 5) == 0;
    text = is_end_of_day ? text + 5 : strptime(text, "%H:%M", date);
    date->tm_mday += is_end_of_day;
    if (text && *text == ':') {
        text = strptime(text, ":%S", date);
    }
    return text && *text == '.' ? text + 1 + strspn(text + 1, "0123456789") : text;
}

bool period_parse(const char *text, tstar_period *period) {
    struct tm date = {}, time_zone = {};
    const char *cursor = text ? strptime(text, "%F", &date) : nullptr;
    /* A two-digit year is rejected, because it could be a day. */
    if (!cursor || (size_t)(cursor - text) < strlen("2030-1-1") ||
        !isdigit((unsigned char)text[2])) {
        return false;
    }
    const bool is_date_only = !*cursor;
    if (!is_date_only) {
        cursor = strchr("Tt ", *cursor) ? parse_time_of_day(cursor + 1, &date) : nullptr;
    }
    const bool is_local = cursor && !*cursor;
    if (cursor && !is_local) {
        const bool is_utc = strcmp(cursor, "z") == 0 || strcmp(cursor, " UTC") == 0;
        cursor = is_utc ? "" : strptime(cursor, "%z", &time_zone);
    }
    const double time = (double)timegm(&date) - (double)time_zone.tm_gmtoff;
    const double uncertainty = is_local ? MAX_UTC_OFFSET_S : 0;
    *period = (tstar_period){time - uncertainty, time + uncertainty + (is_date_only ? DAY_S : 0)};
    return cursor && !*cursor;
}
