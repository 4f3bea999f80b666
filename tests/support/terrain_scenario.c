#include "tests/support/terrain_scenario.h"

#include "tests/support/require.h"
#include "tests/support/synthetic_terrain.h"

/* The distance between the checked points of a path, and the allowance for rounding. */
constexpr double SAMPLE_SPACING_M = 3.0;
constexpr double TOLERANCE_M = 1e-4;

terrain_fixture terrain_fixture_create(float *heights, size_t side, double cell) {
    terrain_fixture fixture = {.side = side, .cell = cell};
    fixture.heights = heights;
    const tstar_tile_layout layout = {side, side, nullptr, {0, (double)side * cell}, {cell, cell}};
    tstar_tile *tile = create_tile(layout, heights);
    REQUIRE(tstar_terrain_create(&tile, 1, nullptr, &fixture.terrain, nullptr) == TSTAR_OK);
    tstar_tile_release(tile);
    return fixture;
}

void terrain_fixture_free(terrain_fixture *fixture) {
    tstar_terrain_destroy(fixture->terrain);
    free(fixture->heights);
}

double terrain_fixture_get_max_elevation(const terrain_fixture *fixture, tstar_vec2 position,
                                         double search_radius) {
    const double side = (double)fixture->side, radius = search_radius / fixture->cell;
    const double x = position.x / fixture->cell, y = side - position.y / fixture->cell;
    if (!(x >= radius && y >= radius && x < side - radius && y < side - radius)) {
        return INFINITY;
    }
    float max_height = -INFINITY;
    for (int row = (int)(y - radius); row <= (int)(y + radius); row++) {
        const double dy = y < row ? row - y : y > row + 1 ? y - row - 1 : 0;
        for (int column = (int)(x - radius); column <= (int)(x + radius); column++) {
            const double dx = x < column ? column - x : x > column + 1 ? x - column - 1 : 0;
            const float height = fixture->heights[(size_t)row * fixture->side + (size_t)column];
            max_height =
                dx * dx + dy * dy <= radius * radius && height > max_height ? height : max_height;
        }
    }
    return max_height;
}

terrain_scenario terrain_scenario_create(const terrain_fixture *fixture) {
    return (terrain_scenario){
        .ground = fixture,
        .vehicle = {16, 25, TSTAR_LIMIT_LATERAL_ACCEL, 9.80665 * tan(35 * M_PI / 180)},
        .rates = {3, 3},
        .max_agl = INFINITY,
        .min_amsl = -INFINITY,
        .max_amsl = INFINITY,
        .margin = 15,
    };
}

void terrain_scenario_add_pose(terrain_scenario *scenario, tstar_pose pose, double amsl) {
    REQUIRE(scenario->pose_count < SCENARIO_MAX_POSES);
    scenario->poses[scenario->pose_count] = pose;
    scenario->heights[scenario->pose_count++] =
        isnan(amsl) ? (tstar_height){} : (tstar_height){TSTAR_DATUM_AMSL, amsl};
}

void terrain_scenario_add_random_pose(terrain_scenario *scenario, random_generator *random,
                                      double min_distance) {
    const double size = (double)scenario->ground->side * scenario->ground->cell;
    for (int attempt = 0;; attempt++) {
        REQUIRE(attempt < 100000);
        const tstar_vec2 position = {random_draw_uniform(random, 0.1 * size, 0.9 * size),
                                     random_draw_uniform(random, 0.1 * size, 0.9 * size)};
        const double amsl = terrain_fixture_get_max_elevation(scenario->ground, position,
                                                              scenario->clearance + 40) +
                            scenario->min_agl + random_draw_uniform(random, 10, 60);
        const tstar_pose *previous =
            scenario->pose_count ? &scenario->poses[scenario->pose_count - 1] : nullptr;
        if ((!previous ||
             hypot(position.x - previous->x, position.y - previous->y) >= min_distance) &&
            terrain_scenario_allows_point(scenario, position, amsl, -10)) {
            terrain_scenario_add_pose(
                scenario,
                (tstar_pose){position.x, position.y, random_draw_uniform(random, -M_PI, M_PI)},
                amsl);
            return;
        }
    }
}

tstar_heights *terrain_scenario_create_heights(const terrain_scenario *scenario) {
    tstar_shape shapes[SCENARIO_MAX_ZONES];
    tstar_zone zones[SCENARIO_MAX_ZONES];
    tstar_zone_limits limits[SCENARIO_MAX_ZONES];
    for (size_t i = 0; i < scenario->zone_count; i++) {
        shapes[i] =
            (tstar_shape){.center = scenario->zones[i].center, .radius = scenario->zones[i].radius};
        zones[i] = (tstar_zone){TSTAR_ZONE_NO_FLY, nullptr, &shapes[i], 1};
        limits[i] = scenario->zones[i].limits;
    }
    tstar_map_options map = tstar_map_options_default();
    map.zones = zones;
    map.zone_count = scenario->zone_count;

    tstar_heights_options *options;
    REQUIRE(tstar_heights_options_create(&options) == TSTAR_OK);
    options->min_agl = scenario->min_agl;
    options->max_agl = scenario->max_agl;
    options->min_amsl = scenario->min_amsl;
    options->max_amsl = scenario->max_amsl;
    options->margin = scenario->margin;
    options->terrain = scenario->ground ? scenario->ground->terrain : nullptr;
    options->map_options = &map;
    options->limits = limits;
    tstar_heights *heights;
    REQUIRE(tstar_heights_create(options, &heights, nullptr) == TSTAR_OK);
    tstar_heights_options_destroy(options);
    return heights;
}

tstar_request *terrain_scenario_create_request(const terrain_scenario *scenario,
                                               const tstar_heights *heights) {
    tstar_request *request = nullptr;
    REQUIRE(scenario->pose_count >= 2 && tstar_request_create(&request) == TSTAR_OK);
    request->options.vehicle = scenario->vehicle;
    request->options.wind = scenario->wind;
    request->options.clearance = scenario->clearance;
    request->options.time_limit = INFINITY;
    request->route = (tstar_route){scenario->poses[0], scenario->poses[scenario->pose_count - 1],
                                   scenario->poses + 1, scenario->pose_count - 2};
    request->heights = heights;
    request->rates = scenario->rates;
    request->pose_heights = scenario->heights;
    return request;
}

static double convert_to_amsl(tstar_height limit, double ground_amsl, double default_amsl) {
    if (limit.datum == TSTAR_DATUM_NONE) {
        return default_amsl;
    }
    return limit.metres + (limit.datum == TSTAR_DATUM_AGL ? ground_amsl : 0);
}

bool terrain_scenario_allows_point(const terrain_scenario *scenario, tstar_vec2 position,
                                   double amsl, double tolerance) {
    const terrain_fixture *fixture = scenario->ground;
    const double search_radius = fmax(scenario->clearance - tolerance, 0);
    const double ground_elevation =
        fixture && (scenario->zone_count || scenario->max_agl < INFINITY)
            ? terrain_fixture_get_max_elevation(fixture, position, 0)
            : 0;
    bool is_allowed =
        amsl >= scenario->min_amsl - tolerance && amsl <= scenario->max_amsl + tolerance;
    if (fixture) {
        is_allowed &= amsl >= terrain_fixture_get_max_elevation(fixture, position, search_radius) +
                                  scenario->min_agl - tolerance &&
                      amsl <= ground_elevation + scenario->max_agl + tolerance;
    }
    for (const scenario_zone *zone = scenario->zones; zone < scenario->zones + scenario->zone_count;
         zone++) {
        const double margin = scenario->margin - tolerance;
        is_allowed &=
            hypot(position.x - zone->center.x, position.y - zone->center.y) >
                zone->radius + search_radius ||
            amsl <= convert_to_amsl(zone->limits.floor, ground_elevation, -INFINITY) - margin ||
            amsl >= convert_to_amsl(zone->limits.ceiling, ground_elevation, INFINITY) + margin;
    }
    return is_allowed;
}

/* Uses the centre of the turn, whereas the library uses its line segment. */
static tstar_pose advance_pose(tstar_pose pose, const tstar_segment *controls, tstar_vec2 wind,
                               double time) {
    const double heading = pose.heading + controls->turn_rate * time;
    tstar_vec2 air_offset = {controls->airspeed * time * cos(heading),
                             controls->airspeed * time * sin(heading)};
    if (controls->turn_rate != 0) {
        const double radius = controls->airspeed / controls->turn_rate;
        air_offset = (tstar_vec2){radius * (sin(heading) - sin(pose.heading)),
                                  radius * (cos(pose.heading) - cos(heading))};
    }
    return (tstar_pose){pose.x + air_offset.x + wind.x * time,
                        pose.y + air_offset.y + wind.y * time, heading};
}

static double interpolate_altitude(const tstar_profile *profile, double time) {
    const tstar_profile_point *point = profile->points;
    while (point + 1 < profile->points + profile->count && point->time < time) {
        point++;
    }
    if (point == profile->points) {
        return point->amsl;
    }
    return point->amsl -
           (point->amsl - point[-1].amsl) * (point->time - time) / (point->time - point[-1].time);
}

static const char *check_profile(const terrain_scenario *scenario, const tstar_result *result) {
    const tstar_profile *profile = &result->profile;
    if (!profile->count || profile->points[0].time != 0 ||
        profile->points[profile->count - 1].time != result->plan.duration) {
        return "the profile does not span the flight";
    }
    for (size_t i = 1; i < profile->count; i++) {
        const double time = profile->points[i].time - profile->points[i - 1].time;
        const double rise = profile->points[i].amsl - profile->points[i - 1].amsl;
        if (!(time > 0 && rise <= scenario->rates.max_climb_rate * time + TOLERANCE_M &&
              -rise <= scenario->rates.max_sink_rate * time + TOLERANCE_M)) {
            return "the profile exceeds the climb or sink rate";
        }
    }
    return nullptr;
}

static bool matches_pose(const terrain_scenario *scenario, size_t index, tstar_pose pose,
                         double amsl) {
    const tstar_pose expected = scenario->poses[index];
    const tstar_vec2 position = {expected.x, expected.y};
    const double ground_amsl =
        scenario->ground ? terrain_fixture_get_max_elevation(scenario->ground, position, 0) : 0;
    return hypot(pose.x - expected.x, pose.y - expected.y) < 1e-3 &&
           !(fabs(remainder(pose.heading - expected.heading, 2 * M_PI)) > 1e-6) &&
           fabs(convert_to_amsl(scenario->heights[index], ground_amsl, amsl) - amsl) < TOLERANCE_M;
}

static const char *check_segment(const terrain_scenario *scenario, const tstar_profile *profile,
                                 tstar_pose pose, const tstar_segment *controls, double elapsed) {
    const tstar_vehicle *vehicle = &scenario->vehicle;
    if (!(controls->airspeed >= vehicle->v_min && controls->airspeed <= vehicle->v_max &&
          fabs(controls->turn_rate) * controls->airspeed <= vehicle->limit * (1 + 1e-12))) {
        return "a segment exceeds the vehicle's limits";
    }
    const int step_count = (int)(controls->duration * controls->airspeed / SAMPLE_SPACING_M) + 1;
    for (int step = 0; step <= step_count; step++) {
        const double time = controls->duration * step / step_count;
        const tstar_pose sample = advance_pose(pose, controls, scenario->wind, time);
        if (!terrain_scenario_allows_point(scenario, (tstar_vec2){sample.x, sample.y},
                                           interpolate_altitude(profile, elapsed + time),
                                           TOLERANCE_M)) {
            return "the path violates an altitude limit or enters a zone";
        }
    }
    return nullptr;
}

const char *terrain_scenario_check_result(const terrain_scenario *scenario,
                                          const tstar_result *result) {
    const tstar_plan *plan = &result->plan;
    const char *error = check_profile(scenario, result);
    tstar_pose pose = plan->segment_count ? plan->segments[0].start : plan->end;
    double elapsed = 0;
    for (size_t index = 0, segment_index = 0; !error && index < scenario->pose_count; index++) {
        const bool is_last = index + 1 == scenario->pose_count;
        const size_t end = is_last ? plan->segment_count
                           : index ? plan->via_segments[index - 1]
                                   : 0;
        for (; !error && segment_index < end; segment_index++) {
            const tstar_segment *controls = &plan->segments[segment_index];
            error = check_segment(scenario, &result->profile, pose, controls, elapsed);
            pose = advance_pose(pose, controls, scenario->wind, controls->duration);
            elapsed += controls->duration;
        }
        if (!error &&
            !matches_pose(scenario, index, pose, interpolate_altitude(&result->profile, elapsed))) {
            error = "the path misses a pose";
        }
    }
    return error || fabs(elapsed - plan->duration) < 1e-6
               ? error
               : "plan->duration differs from the segments' sum";
}
