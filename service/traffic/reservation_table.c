#include "service/traffic/reservation_table.h"

#include "service/base/error.h"

constexpr double MIN_SEPARATION_M = 1e-3;

/* Limits the horizontal separation, and the magnitude of a local position or an altitude. */
constexpr double MAX_DISTANCE_M = 1e9;

/* The limits on a leg between consecutive positions of external traffic. */
constexpr double MAX_LEG_LENGTH_M = 2e6;
constexpr double MIN_LEG_DURATION_S = 1e-3;

/* Exceeds every rounding error in a test of whether two flights overlap in time. */
constexpr double OVERLAP_MARGIN_S = 1;

tstar_status tstar_timetable_create(double horizontal, double vertical, bool geographic,
                                    tstar_timetable **timetable, tstar_error *error) {
    *timetable = nullptr;
    if (!(horizontal >= MIN_SEPARATION_M && horizontal <= MAX_DISTANCE_M)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_SEPARATION,
                         "separation.horizontal is %g; expected a value in [0.001, 1e9].",
                         horizontal);
    }
    if (!(vertical >= MIN_SEPARATION_M)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_SEPARATION,
                         "separation.vertical is %g; expected a value >= 0.001.", vertical);
    }
    *timetable = malloc(sizeof **timetable);
    if (!*timetable) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    **timetable =
        (tstar_timetable){.traffic.minima = {horizontal, vertical}, .is_geographic = geographic};
    return TSTAR_OK;
}

void tstar_timetable_destroy(tstar_timetable *timetable) {
    if (timetable) {
        for (size_t i = 0; i < timetable->reservations.count; i++) {
            trajectory_bvh_free(&timetable->reservations.items[i].tree);
        }
        ARRAY_FREE(&timetable->reservations);
        traffic_table_free(&timetable->traffic);
        free(timetable);
    }
}

tstar_status reservation_table_add(tstar_timetable *table, const traffic_flight *flight) {
    reservation entry = {flight->departure,
                         .arrival = flight->departure + trajectory_get_duration(&flight->path)};
    if (!ARRAY_RESERVE(&table->reservations, 1) ||
        trajectory_bvh_build(&entry.tree, flight, table->traffic.minima) != TSTAR_OK ||
        traffic_table_add(&table->traffic, flight) != TSTAR_OK) {
        trajectory_bvh_free(&entry.tree);
        return TSTAR_OUT_OF_MEMORY;
    }
    table->reservations.items[table->reservations.count++] = entry;
    return TSTAR_OK;
}

#define REJECT_POSITION(error, status, index, ...)                                                 \
    (error_describe((error), TSTAR_SUBJECT_TRAFFIC, (index), __VA_ARGS__), (status))

static tstar_status validate_position(bool is_geographic, const tstar_timed_place *positions,
                                      size_t index, tstar_error *error) {
    const tstar_timed_place *position = &positions[index];
    const tstar_vec2 coordinate = position->place;
    if (!(fabs(position->time) <= TSTAR_MAX_CLOCK)) {
        return REJECT_POSITION(error, TSTAR_INVALID_ARGUMENT, index,
                               "time is %g; expected a value within 1e10 of 0.", position->time);
    }
    if (index > 0 && !(position->time - position[-1].time >= MIN_LEG_DURATION_S / 2)) {
        return REJECT_POSITION(
            error, TSTAR_INVALID_ARGUMENT, index,
            "time is %.15g; expected at least 0.001 after the previous time, %.15g.",
            position->time, position[-1].time);
    }
    if (is_geographic ? !tstar_on_globe(coordinate)
                      : !(vec2_get_length(coordinate) <= MAX_DISTANCE_M)) {
        return REJECT_POSITION(error, TSTAR_INVALID_ARGUMENT, index,
                               "The position is (%g, %g); expected %s.", coordinate.x, coordinate.y,
                               is_geographic ? "a valid longitude and latitude"
                                             : "one within 1e9 of the origin");
    }
    if (isnan(position->amsl) != isnan(positions->amsl) || fabs(position->amsl) > MAX_DISTANCE_M) {
        return REJECT_POSITION(
            error, TSTAR_INVALID_ARGUMENT, index,
            "amsl is %g, and %g at the first position; expected a height within 1e9 "
            "of 0 at all positions of a flight, or at none.",
            position->amsl, positions->amsl);
    }
    return TSTAR_OK;
}

/* Appends the leg that ends at position `index`, subdivided to follow the Earth's surface. */
static tstar_status append_leg(const tstar_timetable *table, const tstar_timed_place *positions,
                               size_t index, trajectory *path, tstar_error *error) {
    const tstar_timed_place *position = &positions[index];
    const trajectory_point to = {position->place, position->amsl, position->time - positions->time};
    const trajectory_point from = path->count ? path->items[path->count - 1].end : to;
    const vec3 start = vec3_from_coordinate(table->is_geographic, from.position);
    const vec3 end = vec3_from_coordinate(table->is_geographic, to.position);
    const double length = table->is_geographic ? vec3_get_distance(start, end) : 0;
    if (length > MAX_LEG_LENGTH_M) {
        return REJECT_POSITION(
            error, TSTAR_INVALID_ARGUMENT, index,
            "The position is %.0f km from the previous one; expected at most %g km.", length / 1000,
            MAX_LEG_LENGTH_M / 1000);
    }
    const size_t step_count = (size_t)max_double(ceil(length / MAX_SURFACE_SEGMENT_M), 1);
    const size_t point_count = path->count + (index > 1) + step_count;
    if (table->external_point_count + point_count > TSTAR_MAX_TRAFFIC_POINTS) {
        return REJECT_POSITION(
            error, TSTAR_LIMIT_EXCEEDED, index,
            "traffic exceeds the limit of %d positions, where each kilometre of a "
            "longer leg counts as one. Omit distant flights.",
            TSTAR_MAX_TRAFFIC_POINTS);
    }
    /* Equal times give equal arcs, which are not equal fractions of the straight line. */
    const double angle = 2 * asin(length / (2 * sqrt(vec3_dot(start, start))));
    for (size_t i = 1; i <= step_count; i++) {
        trajectory_point point = to;
        if (i < step_count) {
            const double fraction = (double)i / (double)step_count, sine = sin(fraction * angle);
            point = point_interpolate(from, to, fraction);
            point.position = coordinate_from_vec3(vec3_add_scaled(
                start, vec3_sub(end, start), sine / (sine + sin((1 - fraction) * angle))));
        }
        if (trajectory_append_sample(path, point, (tstar_vec2){}) != TSTAR_OK) {
            return ERROR_OUT_OF_MEMORY(error);
        }
    }
    return TSTAR_OK;
}

tstar_status tstar_timetable_add_traffic(tstar_timetable *timetable,
                                         const tstar_timed_place *points, size_t count,
                                         tstar_error *error) {
    if (count < 2) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "A flight of traffic has %zu timed positions; expected at least two.",
                         count);
    }
    traffic_flight flight = {.frame.geographic = timetable->is_geographic,
                             .departure = points->time,
                             .number = timetable->external_flight_count,
                             .is_external = true};
    tstar_status status;
    for (size_t i = 0; i < count; i++) {
        CLEANUP_IF_ERROR(status, validate_position(timetable->is_geographic, points, i, error));
        CLEANUP_IF_ERROR(status, append_leg(timetable, points, i, &flight.path, error));
    }
    if (reservation_table_add(timetable, &flight) == TSTAR_OK) {
        timetable->external_flight_count++;
        timetable->external_point_count += flight.path.count + 1;
        return TSTAR_OK;
    }
    status = ERROR_OUT_OF_MEMORY(error);
cleanup:
    trajectory_free(&flight.path);
    return status;
}

static bool overlaps_in_time(const reservation *entry, const trajectory_bvh *tree,
                             double departure) {
    return entry->departure < departure + tree->nodes.items->end_time + OVERLAP_MARGIN_S &&
           departure < entry->arrival + OVERLAP_MARGIN_S;
}

tstar_status reservation_table_find_departure(const tstar_timetable *table,
                                              const trajectory_bvh *tree, double earliest,
                                              double latest, const cancellation_token *token,
                                              double *result) {
    const size_t count = table->reservations.count;
    double departure = earliest;
    /* Cycles through the reservations until `count` consecutive ones have no conflict. */
    for (size_t i = 0, pass_count = 0; pass_count < count && departure <= latest;
         i = i + 1 < count ? i + 1 : 0) {
        const reservation *entry = &table->reservations.items[i];
        const double previous_departure = departure;
        if (overlaps_in_time(entry, tree, departure)) {
            departure += trajectory_bvh_compute_delay(tree, &entry->tree, table->traffic.minima,
                                                      departure - entry->departure,
                                                      latest - entry->departure);
        }
        pass_count = departure == previous_departure ? pass_count + 1 : 0;
        if (i + 1 == count && pass_count < count) {
            RETURN_IF_ERROR(token_get_status(token));
        }
    }
    *result = departure <= latest ? departure : INFINITY;
    return TSTAR_OK;
}

conflict_interval reservation_table_find_conflict(const tstar_timetable *table,
                                                  const trajectory_bvh *tree, double departure,
                                                  size_t *index) {
    conflict_interval first_conflict = NO_CONFLICT;
    for (size_t i = 0; i < table->reservations.count; i++) {
        const reservation *entry = &table->reservations.items[i];
        if (!overlaps_in_time(entry, tree, departure)) {
            continue;
        }
        const conflict_interval conflict = trajectory_bvh_find_conflict(
            tree, &entry->tree, table->traffic.minima, departure - entry->departure);
        if (conflict.start_time < first_conflict.start_time) {
            first_conflict = conflict;
            *index = i;
        }
    }
    return first_conflict;
}
