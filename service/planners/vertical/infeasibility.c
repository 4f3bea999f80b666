/* Proofs and descriptions of why a pose or a leg has no solution. */
#include <stdio.h>

#include "service/base/error.h"
#include "service/base/heap.h"
#include "service/collision/altitude_constraints.h"
#include "service/planners/vertical/leg.h"
#include "service/world/terrain.h"

static constexpr double MAX_CLIMB_RATE_M_S = 1000;

/* The cells of a flood fill along the leg, or along one terrain cell. At the latter resolution, one
 * cell lies entirely within any ridge that is one sample wide. */
static constexpr double FLOOD_LEG_CELL_COUNT = 150;
static constexpr double FLOOD_TERRAIN_CELL_COUNT = 2.5;
static constexpr size_t FLOOD_MAX_CELL_COUNT = 200'000;
static constexpr size_t FLOOD_CELL_NS = 500;

typedef struct description {
    char text[200];
} description;

static description describe_position(const vertical_context *context, tstar_vec2 position) {
    const tstar_frame *frame = heights_get_frame(context->model.obstacles.heights);
    const tstar_vec2 coordinate = tstar_frame_from_plane(frame, position);
    description result;
    if (frame->geographic) {
        snprintf(result.text, sizeof result.text, "latitude %.5f, longitude %.5f", coordinate.y,
                 coordinate.x);
    } else {
        snprintf(result.text, sizeof result.text, "x %.0f, y %.0f", coordinate.x, coordinate.y);
    }
    return result;
}

static description describe_zone(tstar_obstacle zone) {
    const char *kind = zone.kind == TSTAR_OBSTACLE_NO_FLY ? "no-fly" : "keep-in";
    description result;
    if (zone.name) {
        snprintf(result.text, sizeof result.text, "the %s zone \"%.*s\"", kind,
                 error_get_name_length(zone.name), zone.name);
    } else {
        snprintf(result.text, sizeof result.text, "the %s zone %zu", kind, zone.zone);
    }
    return result;
}

/* Writes a `reason` that follows "The aircraft is ", for an illegal `altitude`. */
static void describe_violation(const collision_space *space, const swept_line *track,
                               double altitude, char *reason, size_t size) {
    const collision_violation violation =
        collision_check_altitudes(space, track, (altitude_interval){altitude, altitude});
    const altitude_interval agl = heights_get_limits(space->heights).agl;
    const double limit = violation.altitude_limit;
    switch (violation.kind) {
    case VIOLATION_UNKNOWN_GROUND:
        snprintf(reason, size, "over unknown ground, or within the clearance of it");
        break;
    case VIOLATION_MIN_AGL:
        snprintf(reason, size,
                 "too low at %.1f m: the ground within the clearance rises to %.1f m, so min_agl "
                 "needs %.1f m",
                 altitude, limit - agl.min, limit);
        break;
    case VIOLATION_MAX_AGL:
        snprintf(reason, size,
                 "too high at %.1f m: the ground is at %.1f m, so max_agl allows %.1f m", altitude,
                 limit - agl.max, limit);
        break;
    case VIOLATION_MIN_AMSL:
        snprintf(reason, size, "too low at %.1f m: min_amsl is %.1f m", altitude, limit);
        break;
    case VIOLATION_MAX_AMSL:
        snprintf(reason, size, "too high at %.1f m: max_amsl is %.1f m", altitude, limit);
        break;
    case VIOLATION_OBSTACLE:
        snprintf(reason, size, "at %.1f m, which %s forbids, including the margin", altitude,
                 describe_zone(violation.obstacle).text);
        break;
    default:
        snprintf(reason, size, "at %.1f m, with no margin to the altitude limits", altitude);
    }
}

/* Writes a `reason` that follows "The aircraft is ", for a `track` with no legal altitude. */
static void describe_blocked_track(const vertical_model *model, const swept_line *track,
                                   char *reason, size_t size) {
    const collision_space *space = &model->obstacles;
    const local_ground ground = collision_get_ground(space, track);
    const altitude_interval band = collision_get_altitude_band(space, &ground);
    if (ground.nearby.highest == INFINITY || !interval_is_empty(band)) {
        const double altitude = max_double(band.min, model->min_altitude);
        describe_violation(space, track, isfinite(altitude) ? altitude : 0, reason, size);
        return;
    }
    snprintf(reason, size,
             "at no legal altitude: the ground within the clearance rises to %.1f m, the "
             "minimum altitude is %.1f m, and %s allows %.1f m",
             ground.nearby.highest, band.min,
             band.max < heights_get_limits(space->heights).amsl.max ? "max_agl" : "max_amsl",
             band.max);
}

tstar_status check_climb_limits(tstar_climb_limits rates, tstar_error *error) {
    const bool is_climb_valid =
        rates.max_climb_rate >= 0 && rates.max_climb_rate <= MAX_CLIMB_RATE_M_S;
    if (is_climb_valid && rates.max_sink_rate >= 0 && rates.max_sink_rate <= MAX_CLIMB_RATE_M_S) {
        return TSTAR_OK;
    }
    return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE,
                     "%s is %g; expected a value in [0, %g] m/s.",
                     is_climb_valid ? "max_sink_rate" : "max_climb_rate",
                     is_climb_valid ? rates.max_sink_rate : rates.max_climb_rate,
                     MAX_CLIMB_RATE_M_S);
}

bool check_pose_height(const tstar_heights *heights, tstar_height height, char *reason,
                       size_t reason_size) {
    if (height.datum == TSTAR_DATUM_AGL && !heights->terrain) {
        snprintf(reason, reason_size, "at agl = %g, which needs terrain", height.metres);
        return false;
    }
    if (height.datum != TSTAR_DATUM_NONE &&
        ((unsigned)height.datum > TSTAR_DATUM_AGL || !(fabs(height.metres) <= MAX_ALTITUDE_M))) {
        snprintf(reason, reason_size,
                 "at a height of %g m; expected one within %g m of sea level or of the ground",
                 height.metres, MAX_ALTITUDE_M);
        return false;
    }
    return true;
}

altitude_set get_pose_altitudes(const collision_space *space, double min_altitude,
                                tstar_vec2 position, tstar_height height, char *reason,
                                size_t reason_size) {
    const vertical_model model = {.obstacles = *space, .min_altitude = min_altitude};
    const swept_line track = swept_line_from_position(position);
    const altitude_set legal = model_get_legal_altitudes(&model, &track);
    const double datum_altitude = height.datum == TSTAR_DATUM_AGL
                                      ? tstar_terrain_ground(space->heights->terrain, position)
                                      : 0;
    const double altitude = height.datum == TSTAR_DATUM_NONE ? NAN : datum_altitude + height.metres;
    const altitude_set requested = altitude_set_from_altitude(altitude);
    const altitude_set allowed = altitude_set_intersect(&requested, &legal);
    if (!allowed.count && isnan(altitude)) {
        describe_blocked_track(&model, &track, reason, reason_size);
    } else if (!allowed.count) {
        describe_violation(space, &track, altitude, reason, reason_size);
    }
    return allowed;
}

/* Finds the route between two positions that minimizes the maximum elevation. A cell counts as its
 * minimum elevation, so that the result is a lower bound. */
typedef struct flood_fill {
    const tstar_terrain *terrain;
    tstar_vec2 origin;
    tstar_vec2 target; /* in cells from `origin` */
    double cell_size;
    double max_elevation;
    tstar_vec2 saddle; /* the position of `max_elevation` */
    bool has_reached_target;
    arena memory;
    hash_map visited;
    heap open;
} flood_fill;

typedef struct flood_cell {
    int32_t x, y;
    double elevation;
} flood_cell;

static tstar_vec2 get_cell_center(const flood_fill *fill, int32_t x, int32_t y) {
    return vec2_add_scaled(fill->origin, (tstar_vec2){x, y}, fill->cell_size);
}

/* Cells up to `max_elevation` come first, nearest to the target first; then known cells by their
 * elevation; then unknown ones. */
static void queue_cell(flood_fill *fill, int32_t x, int32_t y) {
    void **slot = hash_map_get_or_insert(&fill->visited, &fill->memory, get_cell_key(x, y, 0));
    flood_cell *cell = slot && !*slot ? arena_allocate(&fill->memory, sizeof *cell) : nullptr;
    if (!cell) {
        return;
    }
    const tstar_vec2 center = get_cell_center(fill, x, y);
    const aabb area = aabb_inflate((aabb){center, center}, fill->cell_size / 2);
    *cell = (flood_cell){x, y, terrain_compute_box_range(fill->terrain, area).lowest};
    *slot = cell;
    const double distance = vec2_get_length(vec2_sub(fill->target, (tstar_vec2){x, y}));
    const double key = cell->elevation <= fill->max_elevation ? -1 / (1 + distance)
                       : cell->elevation < INFINITY ? cell->elevation - TSTAR_TILE_LEAST_HEIGHT
                                                    : 1e6 + distance;
    heap_push(&fill->open, &fill->memory, (heap_item){key, .pointer = cell});
}

static flood_fill run_flood_fill(const vertical_context *context, tstar_vec2 from, tstar_vec2 to,
                                 double initial_elevation) {
    const tstar_terrain *terrain = context->model.obstacles.heights->terrain;
    const tstar_vec2 offset = vec2_sub(to, from);
    const double cell_size = max_double(terrain_get_cell_size(terrain) / FLOOD_TERRAIN_CELL_COUNT,
                                        vec2_get_length(offset) / FLOOD_LEG_CELL_COUNT);
    flood_fill fill = {.terrain = terrain,
                       .origin = from,
                       .target = vec2_scale(offset, 1 / cell_size),
                       .cell_size = cell_size,
                       .max_elevation = initial_elevation,
                       .memory = {.budget = context->budget}};
    queue_cell(&fill, 0, 0);
    while (fill.open.count && fill.visited.count < FLOOD_MAX_CELL_COUNT &&
           !fill.has_reached_target && fill.max_elevation < INFINITY &&
           budget_charge_work(context->budget, FLOOD_CELL_NS)) {
        const flood_cell *cell = heap_pop(&fill.open).pointer;
        if (cell->elevation > fill.max_elevation) {
            fill.max_elevation = cell->elevation;
            fill.saddle = get_cell_center(&fill, cell->x, cell->y);
        }
        fill.has_reached_target =
            fabs(cell->x - fill.target.x) <= 0.5 && fabs(cell->y - fill.target.y) <= 0.5;
        queue_cell(&fill, cell->x + 1, cell->y);
        queue_cell(&fill, cell->x - 1, cell->y);
        queue_cell(&fill, cell->x, cell->y + 1);
        queue_cell(&fill, cell->x, cell->y - 1);
    }
    arena_release(&fill.memory);
    return fill;
}

bool prove_terrain_separation(const vertical_context *context, tstar_vec2 from, tstar_vec2 to,
                              tstar_error *error) {
    const tstar_heights *heights = context->model.obstacles.heights;
    if (!heights->terrain) {
        return false;
    }
    const altitude_limits limits = heights_get_limits(heights);
    const double max_ground =
        min_double(limits.amsl.max - limits.agl.min, TSTAR_TILE_GREATEST_HEIGHT);
    flood_fill fill = run_flood_fill(context, from, to, max_ground);
    if (!fill.has_reached_target && fill.max_elevation == max_ground) {
        /* The region around `from` exceeds the cell limit, but the one around `to` may not. */
        fill = run_flood_fill(context, to, from, max_ground);
    }
    if (fill.max_elevation == max_ground || context->budget->status != TSTAR_OK) {
        return false;
    }
    const description saddle = describe_position(context, fill.saddle);
    if (fill.max_elevation == INFINITY) {
        error_describe(error, TSTAR_SUBJECT_NONE, 0,
                       "Every path crosses ground of unknown elevation, for example at %s. Add "
                       "terrain that covers the gap.",
                       saddle.text);
    } else {
        error_describe(error, TSTAR_SUBJECT_ALTITUDE, 0,
                       "Every path crosses ground of %.0f m or more, and the lowest pass is near "
                       "%s. With min_agl = %g that needs at least %.0f m, but max_amsl is %g m.",
                       floor(fill.max_elevation), saddle.text, limits.agl.min,
                       floor(fill.max_elevation + limits.agl.min), limits.amsl.max);
    }
    return true;
}

static description describe_last_step(const altitude_propagation *propagation) {
    const vertical_model *model = propagation->model;
    const tstar_segment *step = &propagation->last_step;
    const swept_line track = swept_line_from_step(
        step, pose_get_position(tstar_segment_pose_at(step, model->wind, step->duration)));
    const altitude_set legal = model_get_legal_altitudes(model, &track);
    description result;
    if (!legal.count) {
        describe_blocked_track(model, &track, result.text, sizeof result.text);
        return result;
    }
    const double min_altitude = legal.intervals[0].min;
    const double altitude = interval_clamp(
        altitude_set_find_nearest(&propagation->reachable, min_altitude), min_altitude);
    describe_violation(&model->obstacles, &track, altitude, result.text, sizeof result.text);
    return result;
}

static const char *get_hint(const vertical_context *context) {
    const tstar_climb_limits rates = context->model.rates;
    return rates.max_climb_rate == 0 || rates.max_sink_rate == 0
               ? "Set the vehicle's max_climb_rate and max_sink_rate."
               : "Relax the altitude limits, or change a pose's altitude or heading.";
}

void describe_inevitable_collision(const vertical_context *context, const boundary_state *state,
                                   bool is_arrival, tstar_error *error) {
    error_describe(error, TSTAR_SUBJECT_NONE, 0,
                   "No path was found that %s %s with that heading and altitude. Within the time "
                   "of one circle, every path %s there violates an altitude limit or hits an "
                   "obstacle. %s",
                   is_arrival ? "arrives at" : "leaves",
                   describe_position(context, pose_get_position(state->pose)).text,
                   is_arrival ? "to" : "from", get_hint(context));
}

void describe_reference_violation(const vertical_context *context, const boundary_state *from,
                                  const boundary_state *to, const trajectory *reference,
                                  tstar_error *error) {
    /* A step that no climb can pass is more informative than one that is reached too low. */
    altitude_propagation propagation = context_begin_propagation(context, from->altitudes, nullptr);
    propagation.max_wait_s = INFINITY;
    bool is_feasible = propagate_trajectory(&propagation, reference, true);
    if (is_feasible) {
        propagation = context_begin_propagation(context, from->altitudes, nullptr);
        is_feasible = propagate_trajectory(&propagation, reference, true);
    }
    if (!is_feasible) {
        error_describe(
            error, TSTAR_SUBJECT_NONE, 0,
            "No path was found around or over %s, where the aircraft would be %s. %s",
            describe_position(context, pose_get_position(propagation.last_step.start)).text,
            describe_last_step(&propagation).text, get_hint(context));
        return;
    }
    const altitude_interval required = to->altitudes.intervals[0];
    const altitude_interval reachable =
        altitude_set_find_nearest(&propagation.reachable, required.min);
    error_describe(error, TSTAR_SUBJECT_NONE, 0,
                   "No path was found that arrives at %s at %.1f m. The direct path arrives "
                   "between %.1f and %.1f m, and no longer one was found that %s further. %s",
                   describe_position(context, pose_get_position(to->pose)).text,
                   interval_clamp(required, reachable.min), reachable.min, reachable.max,
                   required.min > reachable.max ? "climbs" : "descends", get_hint(context));
}
