#include "api/formats/geojson/write_zones.h"

#include <time.h>

/* Unix times of the years 1000 and 10000, between which a year has four digits. */
constexpr double MIN_TIME_S = -30610224000.0;
constexpr double MAX_TIME_S = 253402300800.0;

static void write_position(json_writer *json, const char *key, tstar_vec2 position) {
    json_begin_array(json, key);
    json_write_exact(json, nullptr, position.x);
    json_write_exact(json, nullptr, position.y);
    json_end_array(json);
}

static void write_limit(json_writer *json, const char *key, const char *reference_key,
                        tstar_height limit) {
    static const char *const REFERENCES[] = {[TSTAR_DATUM_AMSL] = "AMSL",
                                             [TSTAR_DATUM_AGL] = "AGL",
                                             [TSTAR_DATUM_PRESSURE] = "STD",
                                             [TSTAR_DATUM_UNKNOWN] = "UNKNOWN"};
    if (limit.datum != TSTAR_DATUM_NONE) {
        json_write_exact(json, key, limit.metres);
        json_write_string(json, reference_key, REFERENCES[limit.datum]);
    }
}

/* `limits` become ED-318's `layer` member. */
static void write_shape(json_writer *json, const tstar_shape *shape, tstar_zone_limits limits,
                        bool with_limits) {
    json_begin_object(json, nullptr);
    json_write_string(json, "type", shape->ring_count ? "Polygon" : "Point");
    if (shape->ring_count) {
        json_begin_array(json, "coordinates");
        for (size_t ring_index = 0; ring_index < shape->ring_count; ring_index++) {
            const tstar_ring ring = shape->rings[ring_index];
            json_begin_array(json, nullptr);
            for (size_t i = 0; i < ring.point_count + with_limits; i++) {
                write_position(json, nullptr, ring.points[i < ring.point_count ? i : 0]);
            }
            json_end_array(json);
        }
        json_end_array(json);
    } else {
        json_write_exact(json, "radius", shape->radius);
        write_position(json, "coordinates", shape->center);
    }
    if (with_limits &&
        (limits.floor.datum != TSTAR_DATUM_NONE || limits.ceiling.datum != TSTAR_DATUM_NONE)) {
        json_begin_object(json, "layer");
        write_limit(json, "lower", "lowerReference", limits.floor);
        write_limit(json, "upper", "upperReference", limits.ceiling);
        json_write_string(json, "uom", "m");
        json_end_object(json);
    }
    json_end_object(json);
}

/* Omits a time outside [MIN_TIME_S, MAX_TIME_S), such as the end of an unbounded period. */
static void write_time(json_writer *json, const char *key, double seconds) {
    if (seconds >= MIN_TIME_S && seconds < MAX_TIME_S) {
        char text[32];
        strftime(text, sizeof text, "%FT%TZ", gmtime_r(&(time_t){(time_t)seconds}, &(struct tm){}));
        json_write_string(json, key, text);
    }
}

static void write_rules(json_writer *json, const tstar_zone_rules *rules) {
    static const char *const RESTRICTIONS[] = {nullptr,       "PROHIBITED", "REQ_AUTHORISATION",
                                               "CONDITIONAL", "USPACE",     "NO_RESTRICTION"};
    if (rules->restriction != TSTAR_RESTRICTION_UNSTATED) {
        json_write_string(json, "restriction", RESTRICTIONS[rules->restriction]);
    }
    if (*rules->type) {
        json_write_string(json, "airspace_type", rules->type);
    }
    if (rules->period_count > 0) {
        json_begin_array(json, "applicability");
        for (size_t i = 0; i < rules->period_count; i++) {
            json_begin_object(json, nullptr);
            write_time(json, "startDateTime", rules->periods[i].from);
            write_time(json, "endDateTime", rules->periods[i].until);
            json_end_object(json);
        }
        json_end_array(json);
    }
}

static void write_zone(json_writer *json, const tstar_zone_list *list, size_t index,
                       const tstar_zone_filter *filter, bool with_limits) {
    const tstar_zone *zone = &list->zones[index];
    json_begin_object(json, nullptr);
    if (with_limits) {
        json_write_string(json, "type", "Feature");
        json_begin_object(json, "properties");
        json_write_string(json, "name", zone->name);
        write_rules(json, &list->rules[index]);
        json_end_object(json);
        json_begin_object(json, "geometry");
    }
    json_write_string(json, "type", "GeometryCollection");
    if (!with_limits) {
        json_write_string(json, "name", zone->name);
    }
    json_begin_array(json, "geometries");
    for (size_t i = 0; i < zone->shape_count; i++) {
        const tstar_zone_limits limits = tstar_zone_list_limits(list, &zone->shapes[i]);
        if (!tstar_zone_filter_misses(filter, limits)) {
            write_shape(json, &zone->shapes[i], limits, with_limits);
        }
    }
    json_end_array(json);
    if (with_limits) {
        json_end_object(json);
    }
    json_end_object(json);
}

zones_output zones_output_from_list(const tstar_zone_list *list, const tstar_zone_filter *filter,
                                    bool with_limits) {
    zones_output zones = {.list = list, .filter = filter, .with_limits = with_limits};
    memcpy(zones.skipped, list->skipped, sizeof zones.skipped);
    return zones;
}

void geojson_write_zones(json_writer *json, const char *key, zones_output *zones,
                         tstar_zone_kind kind) {
    const tstar_zone_filter *filter = kind == TSTAR_ZONE_NO_FLY ? zones->filter : nullptr;
    json_begin_array(json, key);
    for (const tstar_zone_list *list = zones->list; list; list = list->base) {
        for (size_t i = 0; i < list->count; i++) {
            if (list->zones[i].kind != kind) {
                continue;
            }
            tstar_skip reason;
            if (tstar_zone_list_is_filtered(list, i, filter, &reason)) {
                zones->skipped[reason]++;
            } else {
                write_zone(json, list, i, filter, zones->with_limits);
            }
        }
    }
    json_end_array(json);
}
