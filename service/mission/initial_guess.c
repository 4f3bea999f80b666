/* Converts a planned trajectory to waypoints. An autopilot cuts every corner, so the first stage
 * circumscribes a polygon around each turn. With a tolerance that polygon is dense, and a second
 * stage decimates it in order of increasing deviation from the path. */
#include "service/base/error.h"
#include "service/mission/optimizer.h"
#include "service/wind/triangle.h"

/* The maximum turn angle between two samples, and at one waypoint. */
constexpr double MAX_TURN_STEP_RAD = 10 * RADIANS_PER_DEGREE;
constexpr double MAX_CORNER_RAD = 100 * RADIANS_PER_DEGREE;

/* Headings that differ by less than this are parallel. */
constexpr double PARALLEL_TOLERANCE_RAD = 1e-3;

/* A shorter straight segment does not separate two turns in the same direction. */
constexpr double MIN_STRAIGHT_S = 3;

/* The deviation of the dense polygon, as a fraction of the tolerance or the margin. Merging two
 * corners quadruples it, so two merges stay within the tolerance. */
constexpr double SAMPLING_ERROR_FRACTION = 0.05;
constexpr double MIN_SAMPLING_ERROR_M = 0.005;
constexpr size_t MAX_WAYPOINT_COUNT = 200'000;

/* The minimum number of points per segment at which the deviation is measured. */
constexpr size_t MIN_SAMPLE_COUNT = 8;

/* Pass k of the decimation accepts a deviation of tolerance × DEVIATION_GROWTH_FACTOR^k. */
constexpr double DEVIATION_GROWTH_FACTOR = 1.5;
constexpr int FIRST_PASS_EXPONENT = -5;

typedef struct guess_builder {
    const waypoint_problem *problem;
    const initial_guess_config *config;
    double sampling_error; /* INFINITY without a tolerance */
    waypoint defaults;     /* of the generated waypoints of the current route leg */
    waypoint_list *waypoints;
} guess_builder;

typedef struct tangent {
    tstar_vec2 position, course;
    double time;
} tangent;

static double get_turn_angle(const trajectory_segment *segment) {
    return fabs(segment->turn_rate) * segment->duration;
}

/* The deviation of a step grows with the square of its duration. */
static size_t count_steps(const trajectory_segment *segment, double sampling_error) {
    const double acceleration = fabs(segment->airspeed * segment->turn_rate);
    return 1 + (size_t)max_double(get_turn_angle(segment) / MAX_TURN_STEP_RAD,
                                  segment->duration * sqrt(acceleration / (8 * sampling_error)));
}

static tangent compute_tangent(const trajectory_segment *segment, double elapsed) {
    const trajectory_point point = segment_get_point(segment, elapsed);
    const tstar_vec2 heading = vec2_from_angle(segment->heading + segment->turn_rate * elapsed);
    const tstar_vec2 velocity = vec2_add_scaled(segment->wind, heading, segment->airspeed);
    return (tangent){point.position, vec2_normalize(velocity), point.time};
}

/* A planar path has no altitudes, and leaves that of `point` unchanged. */
static bool append_waypoint(const guess_builder *builder, waypoint point, double time) {
    const double altitude = trajectory_get_point(builder->config->path, time).altitude;
    point.altitude = isnan(altitude) || point.is_altitude_fixed ? point.altitude : altitude;
    point.path_time = time;
    return ARRAY_PUSH(builder->waypoints, point);
}

static bool append_corner(const guess_builder *builder, tangent from, tangent to) {
    const double sine = vec2_cross(from.course, to.course);
    if (fabs(sine) < PARALLEL_TOLERANCE_RAD) {
        return true;
    }
    const double distance = vec2_cross(vec2_sub(to.position, from.position), to.course) / sine;
    waypoint corner = builder->defaults;
    corner.position = vec2_add_scaled(from.position, from.course, distance);
    return append_waypoint(builder, corner, (from.time + to.time) / 2);
}

/* The segments in [`first`, `end`) turn in one direction. Their corners get equal angles. */
static bool append_turn(const guess_builder *builder, const trajectory_segment *first,
                        const trajectory_segment *end) {
    double remaining_angle = 0;
    for (const trajectory_segment *segment = first; segment < end; segment++) {
        remaining_angle += get_turn_angle(segment);
    }
    const double corner_angle = remaining_angle / ceil(remaining_angle / MAX_CORNER_RAD);
    tangent from = compute_tangent(first, 0);
    tangent to = from;
    double angle = 0;
    for (const trajectory_segment *segment = first; segment < end; segment++) {
        const size_t step_count = count_steps(segment, builder->sampling_error);
        for (size_t step = 1; step <= step_count; step++) {
            to = compute_tangent(segment, segment->duration * (double)step / (double)step_count);
            angle += get_turn_angle(segment) / (double)step_count;
            remaining_angle -= get_turn_angle(segment) / (double)step_count;
            /* Upwind, the course turns faster than the heading. */
            if (isfinite(builder->sampling_error) ||
                (angle >= corner_angle && remaining_angle > corner_angle / 2) ||
                vec2_dot(from.course, to.course) < cos(MAX_CORNER_RAD + MAX_TURN_STEP_RAD)) {
                if (!append_corner(builder, from, to)) {
                    return false;
                }
                from = to;
                angle = 0;
            }
        }
    }
    return append_corner(builder, from, to);
}

/* A change of climb rate near either end of the straight is left to the corner there. */
static bool append_climb_changes(const guess_builder *builder, const trajectory_segment *first,
                                 const trajectory_segment *end) {
    for (const trajectory_segment *segment = first + 1; segment < end; segment++) {
        const double time = segment->start.time;
        waypoint point = builder->defaults;
        point.position = segment->start.position;
        if (min_double(time - first->start.time, end[-1].end.time - time) > MIN_STRAIGHT_S &&
            !append_waypoint(builder, point, time)) {
            return false;
        }
    }
    return true;
}

/* Returns the first segment after `first` that has other horizontal controls. */
static const trajectory_segment *skip_climb_changes(const trajectory_segment *first) {
    while (first->end_vertex == VERTEX_CLIMB_CHANGE) {
        first++;
    }
    return first + 1;
}

static bool continues_turn(const trajectory_segment *segment, double turn_rate) {
    if (segment->turn_rate != 0) {
        return segment->turn_rate * turn_rate > 0;
    }
    return skip_climb_changes(segment)[-1].end.time - segment->start.time < MIN_STRAIGHT_S;
}

static bool is_heading_parallel(const waypoint *point, const trajectory_segment *segment) {
    const tstar_vec2 difference =
        vec2_sub(point->heading_vector, vec2_from_angle(segment->heading));
    return vec2_get_length(difference) < PARALLEL_TOLERANCE_RAD;
}

/* Appends the waypoints of [`first`, `end`), which leads from `pose[-1]` to `pose`. */
static bool append_route_leg(guess_builder *builder, const trajectory_segment *first,
                             const trajectory_segment *end, const waypoint *pose) {
    /* A survey line is specified as two poses that point along it. */
    bool is_survey_line = end[-1].end.time > first->start.time &&
                          is_heading_parallel(pose - 1, first) &&
                          is_heading_parallel(pose, end - 1);
    for (const trajectory_segment *segment = first; segment < end; segment++) {
        is_survey_line &= get_turn_angle(segment) < PARALLEL_TOLERANCE_RAD;
    }
    waypoint last = *pose;
    last.airspeed = builder->problem->max_airspeed > 0 ? builder->config->airspeed : pose->airspeed;
    last.is_survey_line = is_survey_line;
    builder->defaults = (waypoint){.altitude = last.altitude,
                                   .airspeed = last.airspeed,
                                   .is_position_fixed = is_survey_line,
                                   .is_acceptance_fixed = is_survey_line,
                                   .is_survey_line = is_survey_line};
    for (const trajectory_segment *next; first < end; first = next) {
        next = skip_climb_changes(first);
        while (first->turn_rate != 0 && next < end && continues_turn(next, first->turn_rate)) {
            next = skip_climb_changes(next);
        }
        if (!(first->turn_rate == 0 ? append_climb_changes : append_turn)(builder, first, next)) {
            return false;
        }
    }
    return append_waypoint(builder, last, end[-1].end.time);
}

/* The distance between the path and the legs `from` → `*corner` → `to`, in either direction, or a
 * value above `max_deviation`. Sets `corner->path_time`. */
static double compute_corner_deviation(const guess_builder *builder, const waypoint *from,
                                       waypoint *corner, const waypoint *to, double max_deviation) {
    const trajectory *path = builder->config->path;
    const line_segment incoming = {from->position, corner->position};
    const line_segment outgoing = {corner->position, to->position};
    double deviation = 0;
    double corner_distance = INFINITY;
    for (size_t i = trajectory_find_segment(path, from->path_time);
         i < path->count && path->items[i].start.time <= to->path_time &&
         deviation <= max_deviation;
         i++) {
        const trajectory_segment *segment = &path->items[i];
        const double start = max_double(from->path_time - segment->start.time, 0);
        const double end = min_double(to->path_time - segment->start.time, segment->duration);
        const double fraction = segment->duration > 0 ? (end - start) / segment->duration : 0;
        const size_t sample_count =
            MIN_SAMPLE_COUNT +
            (size_t)(fraction * (double)count_steps(segment, builder->sampling_error));
        trajectory_point previous_point = segment_get_point(segment, start);
        for (size_t sample = 1; sample <= sample_count; sample++) {
            const trajectory_point point = segment_get_point(
                segment, start + (end - start) * (double)sample / (double)sample_count);
            deviation = max_double(
                deviation, min_double(line_segment_get_point_distance(incoming, point.position),
                                      line_segment_get_point_distance(outgoing, point.position)));
            const double distance = line_segment_get_point_distance(
                (line_segment){previous_point.position, point.position}, corner->position);
            if (distance < corner_distance) {
                corner_distance = distance;
                corner->path_time = (previous_point.time + point.time) / 2;
            }
            previous_point = point;
        }
    }
    return max_double(deviation, corner_distance);
}

/* Whether the legs `from` → `*corner` → `to` are collision-free and within `max_deviation` of the
 * path. */
static bool is_corner_valid(const guess_builder *builder, const waypoint *from, waypoint *corner,
                            const waypoint *to, double max_deviation) {
    const waypoint_problem *problem = builder->problem;
    const double clearance =
        problem->space.clearance + min_double(builder->config->margin, ROUNDING_MARGIN_M);
    const line_segment incoming = {from->position, corner->position};
    const line_segment outgoing = {corner->position, to->position};
    return compute_corner_deviation(builder, from, corner, to, max_deviation) <= max_deviation &&
           compute_leg_distance(problem, incoming, clearance) >= clearance &&
           compute_leg_distance(problem, outgoing, clearance) >= clearance;
}

/* Tries to eliminate the free waypoint `*point`, whose predecessor is `from`: by merging it into
 * its successor, which keeps the legs tangent to the path, or else by omitting it. */
static bool try_eliminate_waypoint(const guess_builder *builder, const waypoint *from,
                                   waypoint *point, double max_deviation, bool *is_merged) {
    const line_segment incoming = {from->position, point->position};
    waypoint *next = point + 1;
    waypoint corner = *next;
    if (!next->is_position_fixed) {
        const double extension = compute_leg_extension(incoming, waypoint_get_leg(next + 1));
        corner.position = vec2_add_scaled(
            point->position, vec2_normalize(vec2_sub(incoming.to, incoming.from)), extension);
        *is_merged = extension > 0 && extension < 2 * waypoint_get_leg_length(next) &&
                     is_corner_valid(builder, from, &corner, next + 1, max_deviation);
        if (*is_merged) {
            *next = corner;
            return true;
        }
    }
    corner = *next;
    return is_corner_valid(builder, from, &corner, next, max_deviation);
}

/* Tries to move the free waypoint `*point` along a leg that is shorter than `min_spacing` and has a
 * fixed waypoint at its other end. That preserves the course at the fixed waypoint. */
static bool try_lengthen_leg(const guess_builder *builder, const waypoint *from, waypoint *point,
                             double max_deviation) {
    const double min_length = builder->problem->min_spacing;
    const waypoint *const neighbors[] = {from, point + 1};
    for (size_t i = 0; i < ARRAY_LENGTH(neighbors); i++) {
        const tstar_vec2 offset = vec2_sub(point->position, neighbors[i]->position);
        if (!neighbors[i]->is_position_fixed || vec2_get_length(offset) >= min_length) {
            continue;
        }
        waypoint moved_point = *point;
        moved_point.position = vec2_add_scaled(neighbors[i]->position, vec2_normalize(offset),
                                               min_length + ROUNDING_MARGIN_M);
        if (is_corner_valid(builder, from, &moved_point, point + 1, max_deviation)) {
            *point = moved_point;
            return true;
        }
    }
    return false;
}

/* A deviation beyond the tolerance is accepted only to remove a short leg or
 * one of `excess_count` items. */
static tstar_status run_decimation_pass(const guess_builder *builder, int exponent,
                                        size_t excess_count) {
    const double max_deviation = builder->config->tolerance *
                                 pow(DEVIATION_GROWTH_FACTOR, exponent) *
                                 (1 - SAMPLING_ERROR_FRACTION);
    waypoint *points = builder->waypoints->items;
    size_t kept_count = 1;
    bool is_merged = false; /* skips a merged waypoint in this pass, for uniform leg lengths */
    for (size_t i = 1; i < builder->waypoints->count; i++) {
        RETURN_IF_ERROR(token_get_status(&builder->problem->token));
        const waypoint *from = &points[kept_count - 1];
        const bool is_candidate = !points[i].is_position_fixed && !is_merged;
        const bool has_short_leg =
            is_candidate &&
            min_double(vec2_get_length(vec2_sub(points[i].position, from->position)),
                       waypoint_get_leg_length(&points[i + 1])) < builder->problem->min_spacing;
        is_merged = false;
        const bool is_lengthened = has_short_leg && exponent >= 0 &&
                                   try_lengthen_leg(builder, from, &points[i], max_deviation);
        if (is_candidate && !is_lengthened &&
            (exponent <= 0 || excess_count > 0 || has_short_leg) &&
            try_eliminate_waypoint(builder, from, &points[i], max_deviation, &is_merged)) {
            excess_count -= excess_count > 0;
        } else {
            points[kept_count++] = points[i];
        }
    }
    builder->waypoints->count = kept_count;
    return TSTAR_OK;
}

/* Assigns `replacement` to each run of legs at `airspeed` that lasts less than `min_duration`,
 * unless it is the whole route. */
static void replace_short_runs(const guess_builder *builder, double airspeed, double replacement,
                               double min_duration) {
    const tstar_vec2 wind = builder->config->path->items->wind;
    waypoint *points = builder->waypoints->items;
    const size_t count = builder->waypoints->count;
    for (size_t first = 1, end = 1; first < count; first = ++end) {
        double duration = 0;
        for (; end < count && points[end].airspeed == airspeed; end++) {
            duration += wind_compute_travel_time(
                wind, vec2_sub(points[end].position, points[end - 1].position), airspeed);
        }
        for (size_t i = first; duration < min_duration && end - first + 1 < count && i < end; i++) {
            points[i].airspeed = replacement;
        }
    }
}

/* Time-optimal paths use only the two ends of the airspeed range. A lower airspeed widens no turn,
 * so a leg is slow if a third of its path is, and short fast runs are removed first. */
static void assign_airspeeds(const guess_builder *builder, double min_hold_s) {
    const trajectory *path = builder->config->path;
    const double min_airspeed = builder->problem->min_airspeed;
    const double max_airspeed = builder->problem->max_airspeed;
    if (max_airspeed == 0) {
        return;
    }
    for (size_t i = 1; i < builder->waypoints->count; i++) {
        waypoint *to = &builder->waypoints->items[i];
        double slow_duration = 0;
        for (size_t j = trajectory_find_segment(path, to[-1].path_time);
             j < path->count && path->items[j].start.time < to->path_time; j++) {
            const trajectory_segment *segment = &path->items[j];
            if (segment->airspeed < (min_airspeed + max_airspeed) / 2) {
                slow_duration += min_double(segment->end.time, to->path_time) -
                                 max_double(segment->start.time, to[-1].path_time);
            }
        }
        to->airspeed =
            3 * slow_duration > to->path_time - to[-1].path_time ? min_airspeed : max_airspeed;
    }
    replace_short_runs(builder, max_airspeed, min_airspeed, min_hold_s);
    replace_short_runs(builder, min_airspeed, max_airspeed, min_hold_s);
}

/* Decimates up to the tolerance, and beyond it while `max_items` or `min_spacing` is violated.
 * `extra_count` items follow the route. */
static tstar_status simplify_waypoints(const guess_builder *builder, size_t extra_count,
                                       bool *is_item_limited) {
    const waypoint_problem *problem = builder->problem;
    waypoint_list *waypoints = builder->waypoints;
    const double max_factor = waypoint_list_get_length(waypoints) / builder->config->tolerance;
    double min_hold_s = problem->min_speed_hold;
    for (int exponent = FIRST_PASS_EXPONENT;; exponent++) {
        size_t excess_count = 0;
        if (exponent > 0) {
            assign_airspeeds(builder, min_hold_s);
            const size_t item_count = waypoint_list_count_items(waypoints) + extra_count;
            excess_count = item_count > problem->max_items ? item_count - problem->max_items : 0;
            if (pow(DEVIATION_GROWTH_FACTOR, exponent) > max_factor ||
                (excess_count == 0 &&
                 waypoint_list_get_min_leg_length(waypoints) >= problem->min_spacing)) {
                break;
            }
        }
        if (excess_count > 0) {
            min_hold_s *= DEVIATION_GROWTH_FACTOR;
            if (is_item_limited) {
                *is_item_limited = true;
            }
        }
        RETURN_IF_ERROR(run_decimation_pass(builder, exponent, excess_count));
    }
    for (size_t i = 0; i < waypoints->count; i++) {
        waypoint *point = &waypoints->items[i];
        if (!point->is_position_fixed) {
            point->position = round_position(problem->scene, point->position);
        }
    }
    return TSTAR_OK;
}

tstar_status create_initial_guess(const waypoint_problem *problem,
                                  const initial_guess_config *config, waypoint_list *waypoints,
                                  bool *is_item_limited) {
    guess_builder builder = {problem, config, INFINITY, .waypoints = waypoints};
    if (config->tolerance > 0) {
        builder.sampling_error =
            max_double(SAMPLING_ERROR_FRACTION * min_double(config->tolerance, 4 * config->margin),
                       MIN_SAMPLING_ERROR_M);
    }
    const waypoint_list *fixed_waypoints = config->fixed_waypoints;
    size_t pose_index = config->start_index;
    if (!ARRAY_APPEND(waypoints, fixed_waypoints->items, pose_index) ||
        !append_waypoint(&builder, fixed_waypoints->items[pose_index++], 0)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    const trajectory_segment *segments = config->path->items;
    for (size_t first = 0, end; first < config->path->count; first = end) {
        end = trajectory_find_leg_end(config->path, first);
        if (!append_route_leg(&builder, segments + first, segments + end,
                              &fixed_waypoints->items[pose_index++])) {
            return TSTAR_OUT_OF_MEMORY;
        }
        if (waypoints->count > MAX_WAYPOINT_COUNT) {
            return ERROR_SET(problem->error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                             "With export.tolerance = %g, the path needs more than %zu samples. "
                             "Raise export.tolerance, or split the flight.",
                             config->tolerance, MAX_WAYPOINT_COUNT);
        }
    }
    const size_t extra_count = fixed_waypoints->count - pose_index;
    if (config->tolerance > 0) {
        RETURN_IF_ERROR(simplify_waypoints(&builder, extra_count, is_item_limited));
    }
    return ARRAY_APPEND(waypoints, fixed_waypoints->items + pose_index, extra_count)
               ? TSTAR_OK
               : TSTAR_OUT_OF_MEMORY;
}

double compute_path_deviation(const trajectory *path, const waypoint_list *waypoints) {
    double deviation = 0;
    size_t leg_index = 1; /* of the previous sample, which is usually near the next one too */
    for (size_t i = 0; i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        const size_t sample_count = MIN_SAMPLE_COUNT + count_steps(segment, INFINITY);
        for (size_t sample = 0; sample < sample_count; sample++) {
            const double elapsed = segment->duration * (double)sample / (double)sample_count;
            const tstar_vec2 position = segment_get_point(segment, elapsed).position;
            double distance = INFINITY;
            for (size_t j = 1; j < waypoints->count && distance > deviation; j++) {
                const line_segment leg = waypoint_get_leg(&waypoints->items[leg_index]);
                distance = min_double(distance, line_segment_get_point_distance(leg, position));
                leg_index =
                    distance > deviation ? leg_index % (waypoints->count - 1) + 1 : leg_index;
            }
            deviation = max_double(deviation, distance);
        }
    }
    return deviation;
}
