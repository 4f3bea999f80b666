#include "tests/support/export_scenario.h"

#include "tests/support/require.h"

const char *const LAYOUT_NAMES[LAYOUT_COUNT] = {"field", "headings", "u-turn", "chicane"};

/* A trainer with ArduPlane's default guidance, and the simulator's own faster setup. */
static const export_aircraft AIRCRAFT[] = {{12, 18, 22, 45, 17, 90}, {10, 22, 30, 65, 15, 50}};

tstar_vec2 equator_unproject(tstar_vec2 position) {
    return (tstar_vec2){30 + position.x / 111319.3, 0.1 + position.y / 110574.3};
}

tstar_vec2 equator_project(tstar_vec2 coordinate) {
    return (tstar_vec2){(coordinate.x - 30) * 111319.3, (coordinate.y - 0.1) * 110574.3};
}

static tstar_vec2 rotate_point(double x, double y, double angle) {
    return (tstar_vec2){x * cos(angle) - y * sin(angle), x * sin(angle) + y * cos(angle)};
}

double distance_to_line(tstar_vec2 position, tstar_vec2 from, tstar_vec2 to) {
    const double dx = to.x - from.x, dy = to.y - from.y;
    const double projection = (position.x - from.x) * dx + (position.y - from.y) * dy;
    const double fraction = projection > 0 ? fmin(projection / (dx * dx + dy * dy), 1) : 0;
    return hypot(from.x + fraction * dx - position.x, from.y + fraction * dy - position.y);
}

static double compute_zone_distance(const export_zone *zone, tstar_vec2 point) {
    if (zone->radius > 0) {
        return hypot(point.x - zone->corners[0].x, point.y - zone->corners[0].y) - zone->radius;
    }
    double min_distance = INFINITY;
    bool is_inside = true;
    for (int i = 0; i < zone->corner_count; i++) {
        const tstar_vec2 from = zone->corners[i], to = zone->corners[(i + 1) % zone->corner_count];
        min_distance = fmin(min_distance, distance_to_line(point, from, to));
        is_inside &= (to.x - from.x) * (point.y - from.y) > (to.y - from.y) * (point.x - from.x);
    }
    return is_inside ? -min_distance : min_distance;
}

double export_scenario_distance_to_point(const export_scenario *scenario, tstar_vec2 position) {
    double min_distance = INFINITY;
    for (int i = 0; i < scenario->zone_count; i++) {
        min_distance = fmin(min_distance, compute_zone_distance(&scenario->zones[i], position));
    }
    return min_distance;
}

double export_scenario_distance_to_line(const export_scenario *scenario, tstar_vec2 from,
                                        tstar_vec2 to) {
    const double length = hypot(to.x - from.x, to.y - from.y);
    double min_distance = export_scenario_distance_to_point(scenario, to);
    for (double offset = 0; offset < length;) {
        const double fraction = offset / length;
        const double distance = export_scenario_distance_to_point(
            scenario,
            (tstar_vec2){from.x + fraction * (to.x - from.x), from.y + fraction * (to.y - from.y)});
        min_distance = fmin(min_distance, distance);
        offset += fmax(distance - min_distance, 2);
    }
    return min_distance;
}

static export_zone generate_zone(random_generator *random, tstar_vec2 center) {
    const double size = random_draw_uniform(random, 100, 260);
    export_zone zone = {{center}, 1, size};
    if (random_draw_index(random, 3) > 0) {
        zone = (export_zone){.corner_count = 3 + random_draw_index(random, 4)};
        const double start_angle = random_draw_uniform(random, 0, 2 * M_PI);
        for (int i = 0; i < zone.corner_count; i++) {
            const double angle = start_angle + 2 * M_PI *
                                                   (i + random_draw_uniform(random, 0, 0.5)) /
                                                   zone.corner_count;
            zone.corners[i] =
                (tstar_vec2){center.x + size * cos(angle), center.y + size * sin(angle)};
        }
    }
    return zone;
}

/* Zones stay far enough from the route's points for the aircraft to turn there. */
static void scatter_zones(random_generator *random, export_scenario *scenario, double angle) {
    const int zone_count = 6 + random_draw_index(random, 5);
    while (scenario->zone_count < zone_count) {
        const double x = random_draw_uniform(random, -1000, 1000),
                     y = random_draw_uniform(random, -600, 600);
        const export_zone zone = generate_zone(random, rotate_point(x, y, angle));
        bool is_far_enough = true;
        for (int i = 0; i < scenario->point_count; i++) {
            const bool is_via = i > 0 && i + 1 < scenario->point_count;
            is_far_enough &= compute_zone_distance(&zone, scenario->points[i]) >
                             scenario->clearance + (is_via ? 70 : 250);
        }
        if (is_far_enough) {
            scenario->zones[scenario->zone_count++] = zone;
        }
    }
}

static void add_rectangle(export_scenario *scenario, tstar_vec2 sw_corner, tstar_vec2 ne_corner,
                          double angle) {
    scenario->zones[scenario->zone_count++] =
        (export_zone){{rotate_point(sw_corner.x, sw_corner.y, angle),
                       rotate_point(ne_corner.x, sw_corner.y, angle),
                       rotate_point(ne_corner.x, ne_corner.y, angle),
                       rotate_point(sw_corner.x, ne_corner.y, angle)},
                      .corner_count = 4};
}

static void build_chicane(random_generator *random, export_scenario *scenario, double angle) {
    const double pitch = random_draw_uniform(random, 230, 320);
    const double overlap = random_draw_uniform(random, 0, 60);
    for (int i = 0; i < 4; i++) {
        const double x = pitch * (i - 1.5);
        add_rectangle(scenario, (tstar_vec2){x - 40, i % 2 ? -overlap : -900},
                      (tstar_vec2){x + 40, i % 2 ? 900 : overlap}, angle);
    }
    add_rectangle(scenario, (tstar_vec2){-520, 800}, (tstar_vec2){520, 3000}, angle);
    add_rectangle(scenario, (tstar_vec2){-520, -3000}, (tstar_vec2){520, -800}, angle);
}

export_scenario export_scenario_generate(random_generator *random, export_layout kind) {
    static const double CLEARANCES[] = {20, 30, 50};
    export_scenario scenario = {
        .kind = kind, .point_count = 2, .start_heading_deg = NAN, .goal_heading_deg = NAN};
    scenario.aircraft = AIRCRAFT[random_draw_index(random, 3) / 2];
    scenario.wind_speed = random_draw_index(random, 9);
    scenario.wind_from_deg = random_draw_index(random, 360);
    scenario.clearance = CLEARANCES[random_draw_index(random, 3)];
    const double angle = random_draw_uniform(random, 0, 2 * M_PI);
    scenario.points[0] = rotate_point(-1300, random_draw_uniform(random, -300, 300), angle);
    scenario.points[1] = rotate_point(1300, random_draw_uniform(random, -300, 300), angle);
    if (kind == LAYOUT_U_TURN) {
        scenario.points[1] = rotate_point(random_draw_uniform(random, 0, 500), 0, angle);
        scenario.points[scenario.point_count++] =
            rotate_point(-1300, random_draw_uniform(random, 400, 700), angle);
    } else if (kind == LAYOUT_HEADINGS) {
        scenario.start_heading_deg = random_draw_index(random, 360);
        scenario.goal_heading_deg = random_draw_index(random, 360);
    }
    (kind == LAYOUT_CHICANE ? build_chicane : scatter_zones)(random, &scenario, angle);
    return scenario;
}

static json_t *create_coordinates(tstar_vec2 position) {
    const tstar_vec2 coordinate = equator_unproject(position);
    return json_pack("[f,f]", coordinate.x, coordinate.y);
}

static json_t *create_feature(const export_zone *zone) {
    if (zone->radius > 0) {
        return json_pack("{s:s,s:{s:f},s:{s:s,s:o}}", "type", "Feature", "properties", "radius",
                         zone->radius, "geometry", "type", "Point", "coordinates",
                         create_coordinates(zone->corners[0]));
    }
    json_t *ring = json_array();
    for (int i = 0; i <= zone->corner_count; i++) {
        json_array_append_new(ring, create_coordinates(zone->corners[i % zone->corner_count]));
    }
    return json_pack("{s:s,s:[o]}", "type", "Polygon", "coordinates", ring);
}

json_t *export_scenario_create_conditions(const export_scenario *scenario) {
    const export_aircraft *aircraft = &scenario->aircraft;
    json_t *zones = json_array();
    for (int i = 0; i < scenario->zone_count; i++) {
        json_array_append_new(zones, create_feature(&scenario->zones[i]));
    }
    json_t *request = json_pack(
        "{s:{s:f,s:f,s:f,s:f,s:f,s:f,s:f},s:{s:f,s:f},s:{s:o},s:f}", "parameters", "AIRSPEED_MIN",
        aircraft->min_airspeed, "AIRSPEED_CRUISE", aircraft->cruise_airspeed, "AIRSPEED_MAX",
        aircraft->max_airspeed, "ROLL_LIMIT_DEG", aircraft->roll_limit_deg, "NAVL1_PERIOD",
        aircraft->period, "NAVL1_DAMPING", 0.75, "WP_RADIUS", aircraft->waypoint_radius, "wind",
        "speed", scenario->wind_speed, "from_deg", scenario->wind_from_deg, "map", "no_fly", zones,
        "clearance", scenario->clearance);
    REQUIRE(request != nullptr);
    return request;
}

static json_t *create_pose(tstar_vec2 position, double heading_deg) {
    const tstar_vec2 coordinate = equator_unproject(position);
    return json_pack("{s:f,s:f,s:o*}", "lat", coordinate.y, "lon", coordinate.x, "heading_deg",
                     isnan(heading_deg) ? nullptr : json_real(heading_deg));
}

json_t *export_scenario_create_request(const export_scenario *scenario) {
    json_t *request = export_scenario_create_conditions(scenario);
    json_object_set_new(request, "start",
                        create_pose(scenario->points[0], scenario->start_heading_deg));
    json_object_set_new(
        request, "goal",
        create_pose(scenario->points[scenario->point_count - 1], scenario->goal_heading_deg));
    if (scenario->point_count > 2) {
        json_object_set_new(request, "via",
                            json_pack("[o]", create_pose(scenario->points[1], NAN)));
    }
    json_object_set_new(request, "export", json_pack("{s:i}", "altitude", 100));
    return request;
}
