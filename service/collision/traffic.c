#include "service/collision/traffic.h"

/* The tolerance of the vertical separation minimum. */
constexpr double ALTITUDE_TOLERANCE_M = 1e-6;

/* An interval that is still undecided after this many bisections counts as a violation. */
constexpr int MAX_BISECTION_DEPTH = 48;

vec3 traffic_flight_project(const traffic_flight *flight, tstar_vec2 position) {
    return vec3_from_coordinate(
        flight->frame.geographic,
        flight->is_external ? position : tstar_frame_from_plane(&flight->frame, position));
}

/* The projection to a frame never shrinks a length, so a speed in the frame is an upper bound. */
static double get_max_speed(const traffic_flight *flight, const trajectory_segment *segment) {
    if (flight->is_external) {
        return vec3_get_distance(traffic_flight_project(flight, segment->start.position),
                                 traffic_flight_project(flight, segment->end.position)) /
               segment->duration;
    }
    return segment_get_controls(segment).airspeed + vec2_get_length(segment->wind);
}

double traffic_flight_get_max_acceleration(const traffic_flight *flight,
                                           const trajectory_segment *segment) {
    const double turn_acceleration = segment->airspeed * fabs(segment->turn_rate);
    if (flight->is_external || !flight->frame.geographic) {
        return turn_acceleration;
    }
    const double speed = get_max_speed(flight, segment);
    return turn_acceleration + 2 * speed * speed / MIN_EARTH_RADIUS_M;
}

typedef struct flight_state {
    vec3 position;
    double altitude;
    const trajectory_segment *segment;
} flight_state;

/* `time` is on the flight's own clock. */
static flight_state get_flight_state(const traffic_flight *flight, double time) {
    const trajectory_segment *segment =
        &flight->path.items[trajectory_find_segment(&flight->path, time)];
    const double elapsed = clamp_double(time - segment->start.time, 0, segment->duration);
    const trajectory_point point = segment_get_point(segment, elapsed);
    if (!flight->is_external) {
        return (flight_state){traffic_flight_project(flight, point.position), point.altitude,
                              segment};
    }
    const vec3 start = traffic_flight_project(flight, segment->start.position);
    const vec3 offset = vec3_sub(traffic_flight_project(flight, segment->end.position), start);
    return (flight_state){vec3_add_scaled(start, offset, elapsed / segment->duration),
                          point.altitude, segment};
}

static void init_entry(traffic_entry *entry, const traffic_flight *flight) {
    entry->flight = *flight;
    entry->duration = trajectory_get_duration(&flight->path);
    for (size_t i = 0; i <= TRAFFIC_CHECKPOINT_INTERVAL_COUNT; i++) {
        const double time = entry->duration * (double)i / TRAFFIC_CHECKPOINT_INTERVAL_COUNT;
        entry->checkpoints[i] = get_flight_state(flight, time).position;
    }
    entry->max_speed = 0;
    for (size_t i = 0; i < flight->path.count; i++) {
        entry->max_speed =
            max_double(entry->max_speed, get_max_speed(flight, &flight->path.items[i]));
    }
}

tstar_status traffic_table_add(traffic_table *table, const traffic_flight *flight) {
    if (!ARRAY_RESERVE(&table->entries, 1)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    init_entry(&table->entries.items[table->entries.count++], flight);
    return TSTAR_OK;
}

void traffic_table_free(traffic_table *table) {
    for (size_t i = 0; i < table->entries.count; i++) {
        trajectory_free(&table->entries.items[i].flight.path);
    }
    ARRAY_FREE(&table->entries);
}

/* Times are on the clock of `a`. */
typedef struct flight_pair {
    const traffic_entry *a, *b;
    double clock_offset; /* the time on the clock of `b` when `a` departs */
    separation_minima minima;
} flight_pair;

typedef struct pair_state {
    double time, distance;
    flight_state a, b;
} pair_state;

static pair_state get_pair_state(const flight_pair *pair, double time) {
    const flight_state a = get_flight_state(&pair->a->flight, time);
    const flight_state b = get_flight_state(&pair->b->flight, time + pair->clock_offset);
    return (pair_state){time, vec3_get_distance(a.position, b.position), a, b};
}

/* Neither flight may change segment between `first` and `last`, so altitudes are linear in time. */
static bool are_segments_separated(const flight_pair *pair, const pair_state *first,
                                   const pair_state *last) {
    const double first_difference = first->a.altitude - first->b.altitude;
    const double last_difference = last->a.altitude - last->b.altitude;
    const double vertical = pair->minima.vertical;
    if ((first_difference >= vertical && last_difference >= vertical) ||
        (first_difference <= -vertical && last_difference <= -vertical)) {
        return true;
    }
    const vec3 start = vec3_sub(first->a.position, first->b.position);
    const vec3 change = vec3_sub(vec3_sub(last->a.position, last->b.position), start);
    const double length_squared = vec3_dot(change, change);
    const double fraction =
        length_squared > 0 ? clamp_double(-vec3_dot(start, change) / length_squared, 0, 1) : 0;
    const double duration = last->time - first->time;
    const double acceleration =
        traffic_flight_get_max_acceleration(&pair->a->flight, first->a.segment) +
        traffic_flight_get_max_acceleration(&pair->b->flight, first->b.segment);
    const double max_deviation = acceleration * duration * duration / 8;
    return vec3_get_distance(vec3_add_scaled(start, change, fraction), (vec3){}) - max_deviation >=
           pair->minima.horizontal;
}

static bool is_conflict(const flight_pair *pair, const pair_state *state) {
    return state->distance < pair->minima.horizontal &&
           !(fabs(state->a.altitude - state->b.altitude) >= pair->minima.vertical);
}

/* Returns the time of a violation between `first` and `last`, or NAN. */
static double find_violation_by_bisection(const flight_pair *pair, const pair_state *first,
                                          const pair_state *last, int depth) {
    if (is_conflict(pair, first) || is_conflict(pair, last)) {
        return is_conflict(pair, first) ? first->time : last->time;
    }
    const double max_closure =
        (pair->a->max_speed + pair->b->max_speed) * (last->time - first->time);
    if (first->distance + last->distance - max_closure >= 2 * pair->minima.horizontal) {
        return NAN;
    }
    /* At the maximum depth, an interval that spans two segments is only their common instant. */
    const bool is_instant = depth == MAX_BISECTION_DEPTH;
    const bool is_smooth =
        first->a.segment == last->a.segment && first->b.segment == last->b.segment;
    if ((is_instant || is_smooth) && are_segments_separated(pair, first, last)) {
        return NAN;
    }
    if (is_instant) {
        return first->time;
    }
    const pair_state midpoint = get_pair_state(pair, (first->time + last->time) / 2);
    const double time = find_violation_by_bisection(pair, first, &midpoint, depth + 1);
    return isnan(time) ? find_violation_by_bisection(pair, &midpoint, last, depth + 1) : time;
}

/* Returns the checkpoint nearest to `time`, and adds the bound on its error to `max_error`. */
static vec3 estimate_position(const traffic_entry *entry, double time, double *max_error) {
    const double step = entry->duration / TRAFFIC_CHECKPOINT_INTERVAL_COUNT;
    const double index =
        step > 0 ? clamp_double(floor(time / step + 0.5), 0, TRAFFIC_CHECKPOINT_INTERVAL_COUNT) : 0;
    *max_error += entry->max_speed * fabs(time - index * step);
    return entry->checkpoints[(size_t)index];
}

/* Conservative advancement while the flights are distant, and bisection where they are close.
 * Returns the time of a violation, or NAN. */
static double find_violation(const flight_pair *pair) {
    const traffic_entry *a = pair->a, *b = pair->b;
    const double end_time = min_double(a->duration, b->duration - pair->clock_offset);
    const double min_step =
        min_double(a->duration, b->duration) / TRAFFIC_CHECKPOINT_INTERVAL_COUNT;
    for (double time = max_double(0, -pair->clock_offset); time <= end_time;) {
        double max_error = 0;
        const vec3 a_position = estimate_position(a, time, &max_error);
        const vec3 b_position = estimate_position(b, time + pair->clock_offset, &max_error);
        const double safe_duration =
            (vec3_get_distance(a_position, b_position) - max_error - pair->minima.horizontal) /
            (a->max_speed + b->max_speed);
        const bool is_distant = safe_duration > min_step / 4;
        const double until = min_double(time + (is_distant ? safe_duration : min_step), end_time);
        if (!is_distant) {
            const pair_state first = get_pair_state(pair, time), last = get_pair_state(pair, until);
            const double violation_time = find_violation_by_bisection(pair, &first, &last, 0);
            if (!isnan(violation_time)) {
                return violation_time;
            }
        }
        time = until > time ? until : INFINITY;
    }
    return NAN;
}

bool traffic_is_separated(const traffic_obstacle *obstacle, const trajectory *path,
                          traffic_violation *violation) {
    const traffic_table *table = obstacle->table;
    traffic_entry entry;
    init_entry(&entry, &(traffic_flight){.path = *path, .frame = *obstacle->frame});
    flight_pair pair = {.a = &entry, .minima = table->minima};
    pair.minima.vertical -= ALTITUDE_TOLERANCE_M;
    for (size_t i = 0; i < table->entries.count; i++) {
        pair.b = &table->entries.items[i];
        pair.clock_offset = obstacle->departure - pair.b->flight.departure;
        const double time = find_violation(&pair);
        if (!isnan(time)) {
            if (violation) {
                *violation = (traffic_violation){time, &pair.b->flight};
            }
            return false;
        }
    }
    return true;
}
