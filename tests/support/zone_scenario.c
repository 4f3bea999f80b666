#include "tests/support/zone_scenario.h"

#include "service/base/plane.h"
#include "tests/support/obstacles.h"
#include "tests/support/require.h"

const char *const ZONE_LAYOUT_NAMES[ZONE_LAYOUT_COUNT] = {"open",  "town", "corridor",
                                                          "tight", "long", "via"};

constexpr int MAX_POINT_COUNT = 24;
constexpr int REFERENCE_SEGMENT_COUNT = 7;

/* `shape` is the first member, so its address is that of the allocation. */
typedef struct stored_shape {
    tstar_shape shape;
    tstar_ring ring;
    tstar_vec2 points[MAX_POINT_COUNT];
} stored_shape;

static stored_shape *allocate_shape(size_t point_count) {
    stored_shape *stored = calloc(1, sizeof *stored);
    REQUIRE(stored);
    stored->ring = (tstar_ring){stored->points, point_count};
    stored->shape = (tstar_shape){.rings = &stored->ring, .ring_count = point_count > 0};
    return stored;
}

static tstar_vec2 sample_direction(random_generator *random) {
    return vec2_from_angle(random_draw_uniform(random, 0, FULL_TURN_RAD));
}

/* Returns a circle or a possibly concave polygon, within `size` of `center`. */
static stored_shape *generate_shape(random_generator *random, tstar_vec2 center, double size) {
    const size_t point_count =
        random_draw_index(random, 3) ? 4 + (size_t)random_draw_index(random, 6) : 0;
    stored_shape *stored = allocate_shape(point_count);
    stored->shape.center = center;
    stored->shape.radius = size;
    const tstar_vec2 axis = sample_direction(random);
    for (size_t i = 0; i < point_count; i++) {
        const double angle =
            FULL_TURN_RAD * ((double)i + random_draw_uniform(random, 0, 0.7)) / (double)point_count;
        stored->points[i] = vec2_add_scaled(center, vec2_rotate(vec2_from_angle(angle), axis),
                                            size * random_draw_uniform(random, 0.55, 1));
    }
    return stored;
}

static stored_shape *generate_rectangle(random_generator *random, tstar_vec2 center,
                                        tstar_vec2 half_size) {
    stored_shape *stored = allocate_shape(4);
    const tstar_vec2 axis = sample_direction(random);
    for (size_t i = 0; i < 4; i++) {
        const tstar_vec2 corner = {i == 0 || i == 3 ? -half_size.x : half_size.x,
                                   i < 2 ? -half_size.y : half_size.y};
        stored->points[i] = vec2_add(center, vec2_rotate(corner, axis));
    }
    return stored;
}

static void add_zone(zone_scenario *self, tstar_zone_kind kind, stored_shape *stored) {
    REQUIRE(ARRAY_PUSH(&self->zones, (tstar_zone){kind, nullptr, &stored->shape, 1}));
}

static double compute_shape_distance(const stored_shape *stored, tstar_vec2 point,
                                     double max_distance) {
    const tstar_zone zone = {TSTAR_ZONE_NO_FLY, nullptr, &stored->shape, 1};
    return obstacles_compute_distance(&(tstar_map_options){.zones = &zone, .zone_count = 1}, point,
                                      max_distance);
}

/* Adds `stored` as a no-fly zone, or frees it if it is within `clearance + margin` of a pose.
 */
static void add_zone_unless_near_route(zone_scenario *self, stored_shape *stored, double margin) {
    const tstar_route *route = &self->problem.route;
    const double min_distance = self->clearance + margin;
    double distance = compute_shape_distance(stored, pose_get_position(route->start), min_distance);
    distance = compute_shape_distance(stored, pose_get_position(route->goal), distance);
    for (size_t i = 0; i < route->via_count; i++) {
        distance = compute_shape_distance(stored, pose_get_position(route->via[i]), distance);
    }
    if (distance < min_distance) {
        free(stored);
    } else {
        add_zone(self, TSTAR_ZONE_NO_FLY, stored);
    }
}

static tstar_pose sample_pose(random_generator *random, tstar_vec2 position, bool is_heading_free) {
    return (tstar_pose){position.x, position.y,
                        is_heading_free ? TSTAR_ANY_HEADING
                                        : random_draw_uniform(random, -M_PI, M_PI)};
}

/* Returns the offset from the start to the goal. */
static tstar_vec2 sample_endpoints(zone_scenario *self, random_generator *random, double length) {
    const tstar_vec2 route_offset = vec2_scale(sample_direction(random), length);
    self->problem.route.start = sample_pose(random, (tstar_vec2){0, 0}, false);
    self->problem.route.goal = sample_pose(random, route_offset, random_draw_index(random, 3) == 0);
    return route_offset;
}

static tstar_vec2 sample_position(random_generator *random, tstar_vec2 route_offset) {
    return vec2_rotate((tstar_vec2){random_draw_uniform(random, -0.15, 1.15),
                                    random_draw_uniform(random, -0.4, 0.4)},
                       route_offset);
}

static void scatter_shapes(zone_scenario *self, random_generator *random, tstar_vec2 route_offset,
                           int count, double max_size) {
    for (int i = 0; i < count; i++) {
        const double size = max_size * pow(10, random_draw_uniform(random, -1, 0));
        add_zone_unless_near_route(
            self, generate_shape(random, sample_position(random, route_offset), size), 250);
    }
}

static void generate_urban_zones(zone_scenario *self, random_generator *random, double scale) {
    const double length = random_draw_uniform(random, 2000, 4500) * sqrt(scale);
    const tstar_vec2 route_offset = sample_endpoints(self, random, length);
    const int count = (int)(length * length / pow(random_draw_uniform(random, 150, 200), 2));
    for (int i = 0; i < count; i++) {
        const tstar_vec2 half_size = {random_draw_uniform(random, 10, 45),
                                      random_draw_uniform(random, 10, 30)};
        add_zone_unless_near_route(
            self, generate_rectangle(random, sample_position(random, route_offset), half_size),
            120);
    }
}

static void generate_corridor(zone_scenario *self, random_generator *random) {
    const size_t count = 4 + (size_t)random_draw_index(random, 6);
    stored_shape *stored = allocate_shape(2 * count);
    const tstar_vec2 axis = sample_direction(random);
    const double half_width = random_draw_uniform(random, 250, 500);
    tstar_vec2 centerline[MAX_POINT_COUNT / 2] = {{0, 0}};
    for (size_t i = 0; i < count; i++) {
        if (i > 0) {
            centerline[i] =
                vec2_add(centerline[i - 1], (tstar_vec2){random_draw_uniform(random, 700, 1400),
                                                         random_draw_uniform(random, -1200, 1200)});
        }
        stored->points[i] =
            vec2_rotate((tstar_vec2){centerline[i].x, centerline[i].y - half_width}, axis);
        stored->points[2 * count - 1 - i] =
            vec2_rotate((tstar_vec2){centerline[i].x, centerline[i].y + half_width}, axis);
    }
    add_zone(self, TSTAR_ZONE_KEEP_IN, stored);
    tstar_pose *endpoints[] = {&self->problem.route.start, &self->problem.route.goal};
    for (size_t end = 0; end < 2; end++) {
        const tstar_vec2 *leg = &centerline[end ? count - 2 : 0],
                         leg_offset = vec2_sub(leg[1], leg[0]);
        const tstar_vec2 position = vec2_rotate(vec2_add_scaled(leg[0], leg_offset, 0.5), axis);
        *endpoints[end] = (tstar_pose){position.x, position.y,
                                       vec2_get_angle(vec2_rotate(leg_offset, axis)) +
                                           random_draw_uniform(random, -1, 1)};
    }
}

static void generate_reference_path(zone_scenario *self, random_generator *random,
                                    tstar_segment *segments) {
    const tstar_vehicle *vehicle = &self->problem.vehicle;
    tstar_pose pose = self->problem.route.start = sample_pose(random, (tstar_vec2){0, 0}, false);
    self->known_duration = 0;
    for (size_t i = 0; i < REFERENCE_SEGMENT_COUNT; i++) {
        const double speed = random_draw_index(random, 3) ? vehicle->v_max : vehicle->v_min;
        const double rate = tstar_vehicle_turn_rate(vehicle, speed);
        segments[i] = (tstar_segment){pose, speed, (random_draw_index(random, 3) - 1) * rate,
                                      random_draw_uniform(random, 0.3, 2.2) / rate};
        pose = tstar_segment_pose_at(&segments[i], self->problem.wind, segments[i].duration);
        self->known_duration += segments[i].duration;
    }
    self->problem.route.goal = pose;
}

/* Each zone is 5 to 60 m farther than the clearance from the reference path. */
static void generate_tight_zones(zone_scenario *self, random_generator *random) {
    tstar_segment segments[REFERENCE_SEGMENT_COUNT];
    generate_reference_path(self, random, segments);
    for (int attempt = 0; attempt < 400 && self->zones.count < 40; attempt++) {
        const tstar_segment *segment =
            &segments[random_draw_index(random, REFERENCE_SEGMENT_COUNT)];
        const tstar_pose anchor = tstar_segment_pose_at(
            segment, self->problem.wind, random_draw_uniform(random, 0, segment->duration));
        const double size = random_draw_uniform(random, 15, 90);
        const tstar_vec2 center =
            vec2_add_scaled(pose_get_position(anchor), sample_direction(random),
                            self->clearance + size + random_draw_uniform(random, 0, 40));
        stored_shape *stored = generate_shape(random, center, size);
        double min_distance = self->clearance + 60;
        for (size_t i = 0; i < REFERENCE_SEGMENT_COUNT; i++) {
            for (int step = 0; step <= 60; step++) {
                const tstar_pose sample = tstar_segment_pose_at(&segments[i], self->problem.wind,
                                                                segments[i].duration * step / 60);
                min_distance =
                    compute_shape_distance(stored, pose_get_position(sample), min_distance);
            }
        }
        if (min_distance > self->clearance + 5 && min_distance < self->clearance + 60) {
            add_zone(self, TSTAR_ZONE_NO_FLY, stored);
        } else {
            free(stored);
        }
    }
}

static void generate_via_route(zone_scenario *self, random_generator *random) {
    const tstar_vec2 route_offset =
        sample_endpoints(self, random, random_draw_uniform(random, 3000, 6000));
    tstar_route *route = &self->problem.route;
    route->via = self->via;
    route->via_count = 2 + (size_t)random_draw_index(random, SCENARIO_MAX_VIA - 1);
    for (size_t i = 0; i < route->via_count; i++) {
        self->via[i] = sample_pose(random, sample_position(random, route_offset),
                                   random_draw_index(random, 4) > 0);
    }
    scatter_shapes(self, random, route_offset, 15 + random_draw_index(random, 20), 700);
}

static void generate_zones(zone_scenario *self, random_generator *random, zone_layout kind,
                           double scale) {
    if (kind == ZONES_SPARSE) {
        const double length = random_draw_uniform(random, 4e3, 30e3);
        scatter_shapes(self, random, sample_endpoints(self, random, length),
                       10 + random_draw_index(random, 20), length / 6);
    } else if (kind == ZONES_LONG_RANGE) {
        const double length = random_draw_uniform(random, 100e3, 200e3) * sqrt(scale);
        scatter_shapes(self, random, sample_endpoints(self, random, length),
                       (int)(random_draw_uniform(random, 80, 400) * scale), 6000);
    } else if (kind == ZONES_URBAN) {
        generate_urban_zones(self, random, scale);
    } else if (kind == ZONES_CORRIDOR) {
        generate_corridor(self, random);
    } else if (kind == ZONES_TIGHT) {
        generate_tight_zones(self, random);
    } else {
        generate_via_route(self, random);
    }
}

void zone_scenario_generate(zone_scenario *self, random_generator *random, zone_layout kind,
                            double scale) {
    *self = (zone_scenario){.clearance = random_draw_uniform(random, 20, 50),
                            .known_duration = INFINITY};
    scenario *problem = &self->problem;
    problem->vehicle.v_min = random_draw_uniform(random, 15, 18);
    problem->vehicle.v_max = random_draw_uniform(random, 22, 28);
    problem->vehicle.limit = 9.80665 * tan(random_draw_uniform(random, 25, 38) * M_PI / 180);
    problem->wind = vec2_scale(sample_direction(random), random_draw_uniform(random, 0, 9));
    generate_zones(self, random, kind, scale);
    self->obstacles = tstar_map_options_default();
    self->obstacles.zones = self->zones.items;
    self->obstacles.zone_count = self->zones.count;
    problem->obstacles = &self->obstacles;
    REQUIRE(tstar_map_create(&self->obstacles, &problem->map, nullptr) == TSTAR_OK);
}

void zone_scenario_free(zone_scenario *self) {
    tstar_map_destroy(self->problem.map);
    for (size_t i = 0; i < self->zones.count; i++) {
        free((void *)self->zones.items[i].shapes);
    }
    ARRAY_FREE(&self->zones);
}

tstar_plan_options zone_scenario_get_options(const zone_scenario *self) {
    tstar_plan_options options = scenario_get_options(&self->problem);
    options.clearance = self->clearance;
    return options;
}
