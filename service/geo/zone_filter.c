#include "service/geo/zone_list.h"

#include <strings.h>

#include "service/base/array.h"

/* The standard atmosphere has altitude = SCALE × (1 - (pressure / STANDARD)^EXPONENT). */
constexpr double STANDARD_PRESSURE_HPA = 1013.25;
constexpr double PRESSURE_SCALE_M = 44330.77;
constexpr double PRESSURE_EXPONENT = 0.190263;

typedef struct filter_storage {
    tstar_zone_filter filter; /* first, so that the two have the same address */
    ARRAY(char) types;        /* concatenated NUL-terminated strings */
} filter_storage;

tstar_status tstar_zone_filter_create(tstar_zone_filter **filter) {
    filter_storage *storage = calloc(1, sizeof *storage);
    *filter = (tstar_zone_filter *)storage;
    if (!storage) {
        return TSTAR_OUT_OF_MEMORY;
    }
    storage->filter = (tstar_zone_filter){
        .min_agl = -INFINITY,
        .max_agl = INFINITY,
        .min_amsl = -INFINITY,
        .max_amsl = INFINITY,
        .qnh = NAN,
        .flight_level_margin = NAN,
        .time = {-INFINITY, INFINITY},
    };
    return TSTAR_OK;
}

void tstar_zone_filter_destroy(tstar_zone_filter *filter) {
    if (filter) {
        free(((filter_storage *)filter)->types.items);
        free(filter);
    }
}

tstar_status tstar_zone_filter_ignore_type(tstar_zone_filter *filter, const char *type) {
    const size_t size = strlen(type) + 1;
    filter_storage *storage = (filter_storage *)filter;
    return ARRAY_APPEND(&storage->types, type, size) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

static bool is_type_ignored(const filter_storage *storage, const char *type) {
    for (size_t offset = 0; *type && offset < storage->types.count;
         offset += strlen(storage->types.items + offset) + 1) {
        if (strcasecmp(storage->types.items + offset, type) == 0) {
            return true;
        }
    }
    return false;
}

/* A period that ends before it starts is a data error, and is treated as always active. */
static bool is_outside_periods(tstar_period time, const tstar_zone_rules *rules) {
    for (size_t i = 0; i < rules->period_count; i++) {
        const tstar_period period = rules->periods[i];
        if (period.until < period.from || !(period.from > time.until || period.until < time.from)) {
            return false;
        }
    }
    return rules->period_count > 0;
}

bool tstar_zone_filter_skips(const tstar_zone_filter *filter, const tstar_zone_rules *rules,
                             tstar_skip *reason) {
    if (!filter) {
        return false;
    }
    if (rules->restriction != TSTAR_RESTRICTION_UNSTATED &&
        (filter->ignored_restrictions >> rules->restriction & 1)) {
        *reason = TSTAR_SKIP_RESTRICTION;
    } else if (is_type_ignored((const filter_storage *)filter, rules->type)) {
        *reason = TSTAR_SKIP_TYPE;
    } else if (is_outside_periods(filter->time, rules)) {
        *reason = TSTAR_SKIP_TIME;
    } else {
        return false;
    }
    return true;
}

double amsl_from_pressure_altitude(double metres, double qnh) {
    return isnan(qnh) ? metres
                      : PRESSURE_SCALE_M - (PRESSURE_SCALE_M - metres) *
                                               pow(STANDARD_PRESSURE_HPA / qnh, PRESSURE_EXPONENT);
}

/* The distance of the filter's altitude range below a floor (`side` is -1) or above a ceiling (1),
 * or -INFINITY if they are not comparable. */
static double compute_separation(const tstar_zone_filter *filter, tstar_height limit, double side) {
    const double agl = side < 0 ? filter->max_agl : filter->min_agl;
    const double amsl = side < 0 ? filter->max_amsl : filter->min_amsl;
    const bool has_margin = !isnan(filter->flight_level_margin);
    if (limit.datum == TSTAR_DATUM_PRESSURE && (has_margin || !isnan(filter->qnh))) {
        return side * (amsl - amsl_from_pressure_altitude(limit.metres, filter->qnh)) -
               (has_margin ? filter->flight_level_margin : 0);
    }
    if (limit.datum == TSTAR_DATUM_AGL || limit.datum == TSTAR_DATUM_AMSL) {
        return side * ((limit.datum == TSTAR_DATUM_AGL ? agl : amsl) - limit.metres);
    }
    return -INFINITY;
}

bool tstar_zone_filter_misses(const tstar_zone_filter *filter, tstar_zone_limits limits) {
    /* A layer of zero thickness is a data error, or a placeholder such as 0 for "unlimited". */
    const bool is_flat =
        limits.floor.datum == limits.ceiling.datum && limits.ceiling.metres <= limits.floor.metres;
    return filter && !is_flat &&
           (compute_separation(filter, limits.floor, -1) > 0 ||
            compute_separation(filter, limits.ceiling, 1) > 0);
}

bool tstar_zone_list_is_filtered(const tstar_zone_list *list, size_t index,
                                 const tstar_zone_filter *filter, tstar_skip *reason) {
    const tstar_zone *zone = &list->zones[index];
    bool is_excluded = filter && zone->kind == TSTAR_ZONE_NO_FLY;
    if (is_excluded && tstar_zone_filter_skips(filter, &list->rules[index], reason)) {
        return true;
    }
    for (size_t i = 0; is_excluded && i < zone->shape_count; i++) {
        is_excluded =
            tstar_zone_filter_misses(filter, tstar_zone_list_limits(list, &zone->shapes[i]));
    }
    *reason = TSTAR_SKIP_ALTITUDE;
    return is_excluded;
}

bool zone_filter_is_incomparable(const tstar_zone_filter *filter, tstar_zone_limits limits) {
    const bool has_max = isfinite(filter->max_agl) || isfinite(filter->max_amsl);
    const bool has_min = isfinite(filter->min_agl) || isfinite(filter->min_amsl);
    const bool may_pass_under = has_max && limits.floor.metres > 0;
    const bool may_pass_over = has_min && !has_max && limits.ceiling.datum != TSTAR_DATUM_NONE;
    return (may_pass_under && isinf(compute_separation(filter, limits.floor, -1))) ||
           (may_pass_over && isinf(compute_separation(filter, limits.ceiling, 1)));
}
