#include "service/traffic/trajectory_bvh.h"

#include <float.h>

/* Fractions of the horizontal separation: the error of the line segments, and a margin that lets
 * validation terminate. Together they separate flights by up to 1.2 % more than required. */
constexpr double MAX_DEVIATION_FRACTION = 0.005;
constexpr double MARGIN_FRACTION = 0.002;

/* Limits the subdivision of a turn when the separation is very small. */
constexpr double MIN_TURN_STEP_RAD = 0.02;

/* Level flights that are exactly the vertical separation apart do not conflict. */
constexpr double ALTITUDE_TOLERANCE_M = 1e-7;

/* A departure follows a conflict by this margin, which exceeds the rounding error of any clock. */
constexpr double TIME_MARGIN_S = 1e-3;

/* Segments are parallel if the squared sine of their angle is below this. */
constexpr double MIN_SINE_SQUARED = 1e-12;

/* The vertex count of a rectangle that is clipped by two half-planes. */
constexpr size_t MAX_VERTEX_COUNT = 6;

static bool add_sample(trajectory_bvh *tree, const traffic_flight *flight, trajectory_point point) {
    const vec3 position = traffic_flight_project(flight, point.position);
    return ARRAY_PUSH(&tree->samples, (trajectory_sample){point.time, position, point.altitude});
}

/* With an acceleration of at most a, a step of duration t deviates by at most a t² / 8. */
static bool sample_segment(trajectory_bvh *tree, const traffic_flight *flight,
                           const trajectory_segment *segment, double max_deviation) {
    const double turn_rate = fabs(segment->turn_rate);
    double max_step = INFINITY;
    if (turn_rate > 0) {
        max_step = max_double(sqrt(8 * max_deviation / (segment->airspeed * turn_rate)),
                              MIN_TURN_STEP_RAD / turn_rate);
    }
    if (flight->frame.geographic && !flight->is_external) {
        max_step = min_double(max_step, MAX_SURFACE_SEGMENT_M /
                                            (segment->airspeed + vec2_get_length(segment->wind)));
    }
    const size_t step_count = (size_t)max_double(ceil(segment->duration / max_step), 1);
    const double step = segment->duration / (double)step_count;
    const double acceleration = traffic_flight_get_max_acceleration(flight, segment);
    tree->max_deviation = max_double(tree->max_deviation, acceleration * step * step / 8);
    for (size_t i = 1; i < step_count; i++) {
        if (!add_sample(tree, flight, segment_get_point(segment, (double)i * step))) {
            return false;
        }
    }
    return add_sample(tree, flight, segment->end);
}

static size_t get_right_child_offset(const trajectory_bvh_node *node) {
    return 2 * (node->segment_count / 2);
}

static vec3 get_node_position(const trajectory_bvh_node *node, double time) {
    return vec3_add_scaled(node->start, node->velocity, time - node->start_time);
}

static void build_subtree(const trajectory_sample *samples, size_t first, size_t count,
                          trajectory_bvh_node *node) {
    const trajectory_sample *from = &samples[first], *to = &samples[first + count];
    const double duration = to->time - from->time;
    const bool is_planar = isnan(from->altitude);
    *node = (trajectory_bvh_node){
        .start_time = from->time,
        .end_time = to->time,
        .start = from->position,
        .velocity = vec3_add_scaled((vec3){}, vec3_sub(to->position, from->position),
                                    duration > 0 ? 1 / duration : 0),
        .min_altitude = is_planar ? -INFINITY : min_double(from->altitude, to->altitude),
        .max_altitude = is_planar ? INFINITY : max_double(from->altitude, to->altitude),
        .first_sample = first,
        .segment_count = count,
    };
    if (count > 1) {
        trajectory_bvh_node *left = node + 1, *right = node + get_right_child_offset(node);
        build_subtree(samples, first, count / 2, left);
        build_subtree(samples, first + count / 2, count - count / 2, right);
        node->max_deviation =
            vec3_get_distance(right->start, get_node_position(node, right->start_time)) +
            max_double(left->max_deviation, right->max_deviation);
        node->min_altitude = min_double(left->min_altitude, right->min_altitude);
        node->max_altitude = max_double(left->max_altitude, right->max_altitude);
    }
}

tstar_status trajectory_bvh_build(trajectory_bvh *tree, const traffic_flight *flight,
                                  separation_minima minima) {
    const trajectory *path = &flight->path;
    tree->samples.count = 0;
    tree->max_deviation = 0;
    bool is_allocated = add_sample(tree, flight, path->items[0].start);
    for (size_t i = 0; is_allocated && i < path->count; i++) {
        /* The first segment is kept even without a duration, so that there is always a leaf. */
        is_allocated = (i > 0 && path->items[i].duration == 0) ||
                       sample_segment(tree, flight, &path->items[i],
                                      MAX_DEVIATION_FRACTION * minima.horizontal);
    }
    if (!is_allocated || !ARRAY_RESERVE(&tree->nodes, 2 * tree->samples.count)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    build_subtree(tree->samples.items, 0, tree->samples.count - 1, tree->nodes.items);
    return TSTAR_OK;
}

void trajectory_bvh_free(trajectory_bvh *tree) {
    ARRAY_FREE(&tree->samples);
    ARRAY_FREE(&tree->nodes);
}

/* Two line segments, parameterized by the fractions x and y along them. */
typedef struct segment_pair {
    vec3 offset, x_direction, y_direction; /* see get_offset */
    double radius_squared;
    tstar_vec2 vertices[MAX_VERTEX_COUNT]; /* of the (x, y) without vertical separation */
    size_t vertex_count;
    tstar_vec2 lag_gradient; /* of the lag at which the flights are at (x, y) simultaneously */
    double min_lag, max_lag; /* over all conflicts, relative to the lag at (0, 0) */
} segment_pair;

/* Keeps the part of the polygon where constant + gradient · (x, y) <= 0. */
static void clip_polygon(segment_pair *pair, double constant, tstar_vec2 gradient) {
    tstar_vec2 clipped_vertices[2 * MAX_VERTEX_COUNT];
    size_t vertex_count = 0;
    for (size_t i = 0; i < pair->vertex_count; i++) {
        const tstar_vec2 from = pair->vertices[i],
                         to = pair->vertices[(i + 1) % pair->vertex_count];
        const double from_value = constant + vec2_dot(gradient, from);
        const double to_value = constant + vec2_dot(gradient, to);
        if (from_value <= 0) {
            clipped_vertices[vertex_count++] = from;
        }
        if ((from_value <= 0) != (to_value <= 0)) {
            clipped_vertices[vertex_count++] =
                vec2_add_scaled(from, vec2_sub(to, from), from_value / (from_value - to_value));
        }
    }
    pair->vertex_count = vertex_count < MAX_VERTEX_COUNT ? vertex_count : MAX_VERTEX_COUNT;
    memcpy(pair->vertices, clipped_vertices, pair->vertex_count * sizeof *clipped_vertices);
}

static vec3 get_offset(const segment_pair *pair, tstar_vec2 fractions) {
    return vec3_add_scaled(vec3_add_scaled(pair->offset, pair->x_direction, fractions.x),
                           pair->y_direction, -fractions.y);
}

static void add_conflict_point(segment_pair *pair, tstar_vec2 fractions) {
    pair->min_lag = min_double(pair->min_lag, vec2_dot(pair->lag_gradient, fractions));
    pair->max_lag = max_double(pair->max_lag, vec2_dot(pair->lag_gradient, fractions));
}

/* Adds the ends of the part of a polygon edge that is inside the ellipse. */
static void add_edge_conflicts(segment_pair *pair, tstar_vec2 from, tstar_vec2 to) {
    const vec3 start = get_offset(pair, from), change = vec3_sub(get_offset(pair, to), start);
    const double length_squared = vec3_dot(change, change);
    const double center = length_squared > 0 ? -vec3_dot(start, change) / length_squared : 0;
    const vec3 nearest_offset = vec3_add_scaled(start, change, center);
    const double squared_excess = pair->radius_squared - vec3_dot(nearest_offset, nearest_offset);
    const double half_width =
        squared_excess > 0 ? sqrt(squared_excess / length_squared) : -INFINITY;
    if (center - half_width <= 1 && center + half_width >= 0) {
        const tstar_vec2 edge = vec2_sub(to, from);
        add_conflict_point(pair, vec2_add_scaled(from, edge, max_double(center - half_width, 0)));
        add_conflict_point(pair, vec2_add_scaled(from, edge, min_double(center + half_width, 1)));
    }
}

static bool is_inside_polygon(const segment_pair *pair, tstar_vec2 fractions) {
    for (size_t i = 0; i < pair->vertex_count; i++) {
        const tstar_vec2 from = pair->vertices[i],
                         to = pair->vertices[(i + 1) % pair->vertex_count];
        if (vec2_cross(vec2_sub(to, from), vec2_sub(fractions, from)) < 0) {
            return false;
        }
    }
    return pair->vertex_count > 2;
}

/* Adds the two points of the ellipse that have the extreme lags. For parallel segments the ellipse
 * degenerates to a strip, whose extremes are on the polygon's edges. */
static void add_ellipse_conflicts(segment_pair *pair) {
    const double xx = vec3_dot(pair->x_direction, pair->x_direction);
    const double yy = vec3_dot(pair->y_direction, pair->y_direction);
    const double xy = vec3_dot(pair->x_direction, pair->y_direction);
    const double determinant = xx * yy - xy * xy;
    if (!(determinant > MIN_SINE_SQUARED * xx * yy)) {
        return;
    }
    const double x = -vec3_dot(pair->offset, pair->x_direction);
    const double y = vec3_dot(pair->offset, pair->y_direction);
    const tstar_vec2 gradient = pair->lag_gradient;
    const tstar_vec2 center = {(yy * x + xy * y) / determinant, (xy * x + xx * y) / determinant};
    const tstar_vec2 axis = {(yy * gradient.x + xy * gradient.y) / determinant,
                             (xy * gradient.x + xx * gradient.y) / determinant};
    const vec3 nearest_offset = get_offset(pair, center);
    const double scale_squared = (pair->radius_squared - vec3_dot(nearest_offset, nearest_offset)) /
                                 vec2_dot(axis, gradient);
    for (int side = -1; scale_squared > 0 && side <= 1; side += 2) {
        const tstar_vec2 extremum = vec2_add_scaled(center, axis, side * sqrt(scale_squared));
        if (is_inside_polygon(pair, extremum)) {
            add_conflict_point(pair, extremum);
        }
    }
}

typedef struct conflict_query {
    const trajectory_bvh *tree, *other;
    separation_minima minima; /* including the margins */
    double lag, max_lag;
    conflict_interval *conflict; /* nullptr to increase `lag` past each conflict instead */
} conflict_query;

/* The interval in which `a` and `b` may be within `minima.horizontal` at the current lag. */
static bool find_proximity_interval(const conflict_query *query, const trajectory_bvh_node *a,
                                    const trajectory_bvh_node *b, conflict_interval *interval) {
    const double start_time = max_double(a->start_time, b->start_time - query->lag);
    const double overlap = min_double(a->end_time, b->end_time - query->lag) - start_time;
    if (overlap < -TIME_MARGIN_S / 2) {
        return false;
    }
    const vec3 start =
        vec3_sub(get_node_position(a, start_time), get_node_position(b, start_time + query->lag));
    const vec3 velocity = vec3_sub(a->velocity, b->velocity);
    const double speed_squared = vec3_dot(velocity, velocity);
    const double nearest_time = speed_squared > 0 ? -vec3_dot(start, velocity) / speed_squared : 0;
    const vec3 nearest_offset =
        vec3_add_scaled(start, velocity, clamp_double(nearest_time, 0, max_double(overlap, 0)));
    const double radius = query->minima.horizontal + a->max_deviation + b->max_deviation;
    if (vec3_dot(nearest_offset, nearest_offset) >= radius * radius) {
        return false;
    }
    const vec3 line_offset = vec3_add_scaled(start, velocity, nearest_time);
    const double half_duration = sqrt(
        max_double(radius * radius - vec3_dot(line_offset, line_offset), DBL_MIN) / speed_squared);
    *interval = (conflict_interval){start_time + max_double(nearest_time - half_duration, 0),
                                    start_time + min_double(nearest_time + half_duration, overlap)};
    return true;
}

/* The (x, y) at which two segments conflict form a convex set: an ellipse, clipped by their ends
 * and their altitudes. The lags at which they conflict are therefore one interval. */
static void check_segment_pair(conflict_query *query, const trajectory_sample *a,
                               const trajectory_sample *b, conflict_interval proximity) {
    segment_pair pair = {
        .offset = vec3_sub(a->position, b->position),
        .x_direction = vec3_sub(a[1].position, a->position),
        .y_direction = vec3_sub(b[1].position, b->position),
        .radius_squared = query->minima.horizontal * query->minima.horizontal,
        .vertices = {{0, 0}, {1, 0}, {1, 1}, {0, 1}},
        .vertex_count = 4,
        .lag_gradient = {a->time - a[1].time, b[1].time - b->time},
        .min_lag = INFINITY,
        .max_lag = -INFINITY,
    };
    const double z_offset = a->altitude - b->altitude, min_separation = query->minima.vertical;
    if (isfinite(min_separation) && !isnan(z_offset)) {
        const tstar_vec2 gradient = {a[1].altitude - a->altitude, b->altitude - b[1].altitude};
        clip_polygon(&pair, z_offset - min_separation, gradient);
        clip_polygon(&pair, -z_offset - min_separation, vec2_scale(gradient, -1));
    }
    for (size_t i = 0; i < pair.vertex_count; i++) {
        add_edge_conflicts(&pair, pair.vertices[i], pair.vertices[(i + 1) % pair.vertex_count]);
    }
    add_ellipse_conflicts(&pair);
    const double lag = query->lag - (b->time - a->time);
    if (lag < pair.min_lag - TIME_MARGIN_S / 2 || lag > pair.max_lag + TIME_MARGIN_S / 2) {
        return;
    }
    if (query->conflict) {
        query->conflict->start_time = min_double(query->conflict->start_time, proximity.start_time);
        query->conflict->end_time = max_double(query->conflict->end_time, proximity.end_time);
    } else {
        query->lag += pair.max_lag - lag + TIME_MARGIN_S;
    }
}

static void traverse_nodes(conflict_query *query, const trajectory_bvh_node *a,
                           const trajectory_bvh_node *b) {
    conflict_interval proximity;
    if (query->lag > query->max_lag ||
        max_double(a->min_altitude - b->max_altitude, b->min_altitude - a->max_altitude) >
            query->minima.vertical ||
        !find_proximity_interval(query, a, b, &proximity)) {
        return;
    }
    if (a->segment_count == 1 && b->segment_count == 1) {
        check_segment_pair(query, &query->tree->samples.items[a->first_sample],
                           &query->other->samples.items[b->first_sample], proximity);
    } else if (b->segment_count == 1 ||
               (a->segment_count > 1 && a->max_deviation > b->max_deviation)) {
        traverse_nodes(query, a + 1, b);
        traverse_nodes(query, a + get_right_child_offset(a), b);
    } else {
        traverse_nodes(query, a, b + 1);
        traverse_nodes(query, a, b + get_right_child_offset(b));
    }
}

/* Returns the final lag. */
static double run_query(conflict_query query) {
    query.minima.horizontal = (1 + MARGIN_FRACTION) * query.minima.horizontal +
                              query.tree->max_deviation + query.other->max_deviation;
    query.minima.vertical -= ALTITUDE_TOLERANCE_M;
    traverse_nodes(&query, query.tree->nodes.items, query.other->nodes.items);
    return query.lag;
}

double trajectory_bvh_compute_delay(const trajectory_bvh *tree, const trajectory_bvh *other,
                                    separation_minima minima, double lag, double max_lag) {
    return run_query((conflict_query){tree, other, minima, lag, max_lag, nullptr}) - lag;
}

conflict_interval trajectory_bvh_find_conflict(const trajectory_bvh *tree,
                                               const trajectory_bvh *other,
                                               separation_minima minima, double lag) {
    conflict_interval conflict = NO_CONFLICT;
    run_query((conflict_query){tree, other, minima, lag, INFINITY, &conflict});
    return conflict;
}
