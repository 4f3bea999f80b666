/* The state that all readers of zone files share. For each zone, a reader calls zone_reader_begin,
 * sets `rules` and calls zone_reader_apply_rules, sets `altitude_limits` and calls
 * zone_reader_apply_limits, adds the shapes that pass the filter, and calls zone_reader_end. */
#pragma once

#include "api/base/limits.h"
#include "api/formats/zones/limits.h"
#include "api/formats/zones/list.h"
#include "service/base/aabb.h"

constexpr size_t ZONE_NAME_BYTES = 120;
constexpr size_t LIMIT_KEYS_BYTES = 200;
constexpr number_range RANGE_RADIUS = {.max = 1e12, .excludes_min = true};

/* Each key names a feature's property, or is a path such as "limits.top". It is nullptr if the
 * request omits it, and is owned by the request's JSON tree. */
typedef struct limit_keys {
    const char *value, *unit, *reference;
    altitude_spec defaults; /* the unit and the reference that the request specifies literally */
} limit_keys;

typedef struct zone_keys {
    limit_keys floor, ceiling;
    const char *radius, *from, *until, *restriction, *type;
    double radius_unit_m;
} zone_keys;

/* A map's `zone_filter` and `zone_properties`. */
typedef struct zone_options {
    tstar_zone_filter *filter; /* may be nullptr; the caller destroys it, even after a failure */
    bool ignore_points_and_lines;
    zone_keys keys;
} zone_options;

[[nodiscard]] bool zone_options_read(const api_field *map, zone_options *options,
                                     api_problem *problem);

/* An invalid shape that is known to lie within `margin_m` of `bounds`. It is an error only for a
 * route that comes near it. */
typedef struct deferred_error {
    aabb bounds;
    double margin_m;
    api_problem problem;
} deferred_error;

/* A zeroed value is empty. */
typedef struct zone_diagnostics {
    tstar_warnings warnings;
    ARRAY(deferred_error) deferred_errors;
    char limit_keys[LIMIT_KEYS_BYTES]; /* a list of unread keys that resemble altitude limits */
} zone_diagnostics;

typedef enum zone_ambiguity {
    AMBIGUITY_RADIUS_UNIT,
    AMBIGUITY_ALTITUDE_REFERENCE,
    AMBIGUITY_CLOSED_LINE,
    AMBIGUITY_CABLE,
    AMBIGUITY_TIME,
    AMBIGUITY_COUNT
} zone_ambiguity;

/* The caller sets the fields up to `problem`; all others must be zero. */
typedef struct zone_reader {
    tstar_zone_list *list;
    tstar_zone_kind kind;
    const zone_options *options; /* has no filter for keep-in zones */
    const api_limits *limits;
    zone_diagnostics *diagnostics;
    api_problem *problem;

    /* Totals over all files of the map, so that many small files cannot bypass a limit. */
    size_t decompressed_bytes, text_zone_count, openair_period_count;
    struct {
        size_t zone_count, last_zone_number;
        char first_zone_name[ZONE_NAME_BYTES];
    } ambiguities[AMBIGUITY_COUNT];

    /* The current zone. */
    size_t zone_number; /* from 1 */
    tstar_zone_rules rules;
    ARRAY(tstar_period) periods;
    bool has_invalid_time;
    bool passes_filter; /* by its rules; the limits are tested for each shape */
    tstar_zone_limits altitude_limits;
    tstar_skip skip_reason; /* recorded if the zone ends with no shapes */
    point_array ring;       /* a reusable buffer */
} zone_reader;

/* Reads the zones of one file, whose `text` is UTF-8. `file` is the field that contains it. The
 * caller sets the pointer of a problem. */
typedef bool zone_text_reader(zone_reader *reader, text_span text, const api_field *file);

/* Converts the ambiguities to warnings and frees the buffers. `reader` remains usable. */
void zone_reader_finish(zone_reader *reader);

/* Begins a zone in a text format. `name` is truncated to fit, and is "unnamed" if empty. */
[[nodiscard]] bool zone_reader_begin(zone_reader *reader, const char *name);

/* Begins a JSON zone. Its name comes from `properties` and `id`, or is the pointer of `zone`. */
[[nodiscard]] bool zone_reader_begin_json(zone_reader *reader, const api_field *zone,
                                          const json_t *properties, const json_t *id);
const char *zone_reader_get_name(const zone_reader *reader);

/* Counts a no-fly zone with no shapes as skipped, and rejects such a keep-in zone. */
[[nodiscard]] bool zone_reader_end(zone_reader *reader, const api_field *zone);

/* Records that the current zone has two interpretations, and the conservative one is used. The
 * reply has one warning per kind of ambiguity. */
void zone_reader_note_ambiguity(zone_reader *reader, zone_ambiguity ambiguity);

/* If `from` or `until` is nullptr or unparsable, that end of the period is unbounded. */
[[nodiscard]] bool zone_reader_add_period(zone_reader *reader, const char *from, const char *until);

/* `periods` is a geozone's array of objects with `startDateTime` and `endDateTime`. */
[[nodiscard]] bool zone_reader_add_periods(zone_reader *reader, const json_t *periods);

void zone_reader_set_type(zone_reader *reader, const char *type);

/* Stores `rules` and `periods` in the current zone, and sets `passes_filter`. A no-fly geozone with
 * NO_RESTRICTION never passes. */
[[nodiscard]] bool zone_reader_apply_rules(zone_reader *reader, bool is_geozone);

/* Applies `altitude_limits` to subsequent shapes. Returns whether they pass the filter. */
bool zone_reader_apply_limits(zone_reader *reader);

/* Whether `ring` has fewer than three distinct points. */
bool ring_is_degenerate(tstar_ring ring);

/* Adds ring `index` of a polygon with `ring_count` rings. A problem points at `field`. */
[[nodiscard]] bool zone_reader_add_ring(zone_reader *reader, tstar_ring ring, size_t index,
                                        size_t ring_count, const api_field *field);

/* `reader->problem` must already describe the point or line. Skips the shape if the request has
 * `ignore_points_and_lines`, and otherwise defers the error. `bounds` is empty if unknown. */
[[nodiscard]] bool zone_reader_add_point_or_line(zone_reader *reader, aabb bounds,
                                                 const api_field *field);
