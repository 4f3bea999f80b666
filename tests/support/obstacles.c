#include "tests/support/obstacles.h"

#include "tests/support/require.h"

/* `x` and `y` are in cells. */
static tstar_vec2 cell_to_position(const test_obstacles *fixture, double x, double y) {
    const tstar_map_options *options = &fixture->options;
    return (tstar_vec2){options->origin.x + x * options->cell_size,
                        options->origin.y + y * options->cell_size};
}

tstar_vec2 obstacles_sample_position(const test_obstacles *fixture, random_generator *random) {
    const double x = random_draw_uniform(random, -2, OBSTACLES_SIDE + 1);
    return cell_to_position(fixture, x, random_draw_uniform(random, -2, OBSTACLES_SIDE + 1));
}

static tstar_ring generate_ring(random_generator *random, tstar_vec2 center, double min_radius,
                                double max_radius, tstar_vec2 *points) {
    const int count = 8 + random_draw_index(random, OBSTACLES_RING_POINTS - 8);
    const double step = (random_draw_index(random, 2) ? 2 : -2) * M_PI / count;
    for (int i = 0; i < count; i++) {
        const double radius = random_draw_uniform(random, min_radius, max_radius);
        points[i] =
            (tstar_vec2){center.x + radius * cos(i * step), center.y + radius * sin(i * step)};
    }
    return (tstar_ring){points, (size_t)count};
}

static void generate_zone(test_obstacles *fixture, random_generator *random, int i) {
    const bool is_keep_in = i == 3 || i == 7;
    const double cell_size = fixture->options.cell_size;
    const double size = cell_size * (is_keep_in ? 38 : random_draw_uniform(random, 0.2, 8));
    const tstar_vec2 center =
        is_keep_in ? cell_to_position(fixture, 35, 35) : obstacles_sample_position(fixture, random);
    tstar_vec2 *outline = fixture->points[i][0];
    fixture->shapes[i] = (tstar_shape){fixture->rings[i], (size_t)i % 3, center, size};
    fixture->rings[i][0] = generate_ring(random, center, 0.7 * size, 1.1 * size, outline);
    fixture->rings[i][1] =
        generate_ring(random, center, 0.2 * size, 0.5 * size, fixture->points[i][1]);
    if (i == 1) {
        outline[0] = center;
        outline[1] = obstacles_sample_position(fixture, random);
        outline[2] = (tstar_vec2){center.x + 0.01 * cell_size, center.y};
        fixture->rings[i][0].point_count = 3;
    }
    fixture->zones[i] = (tstar_zone){is_keep_in ? TSTAR_ZONE_KEEP_IN : TSTAR_ZONE_NO_FLY, nullptr,
                                     &fixture->shapes[i], 1};
}

void obstacles_generate(test_obstacles *fixture, random_generator *random, bool has_grid,
                        bool has_zones) {
    tstar_map_options *options = &fixture->options;
    *options = tstar_map_options_default();
    options->cell_size = random_draw_uniform(random, 0.5, 3);
    options->origin.x = random_draw_uniform(random, -500, 500);
    options->origin.y = random_draw_uniform(random, -500, 500);
    for (int row = 0; row < OBSTACLES_SIDE; row++) {
        for (int column = 0; column < OBSTACLES_SIDE; column++) {
            const bool follows_blocked_cell = column && fixture->cells[row][column - 1];
            fixture->cells[row][column] =
                random_draw_index(random, follows_blocked_cell ? 2 : 120) == 0;
        }
    }
    REQUIRE(!has_grid ||
            tstar_grid_create(OBSTACLES_SIDE, OBSTACLES_SIDE, (uint8_t *)fixture->cells,
                              &options->grid, nullptr) == TSTAR_OK);
    options->zones = fixture->zones;
    options->zone_count = has_zones ? OBSTACLES_ZONES : 0;
    for (int i = 0; i < OBSTACLES_ZONES; i++) {
        generate_zone(fixture, random, i);
    }
    REQUIRE(tstar_map_create(options, &fixture->map, nullptr) == TSTAR_OK);
}

void obstacles_free(test_obstacles *fixture) {
    tstar_map_destroy(fixture->map);
    tstar_grid_release(fixture->options.grid);
}

static double compute_grid_distance(const tstar_map_options *map, tstar_vec2 position,
                                    double max_distance) {
    const double cell_size = map->cell_size > 0 ? map->cell_size : 1;
    const double x = (position.x - map->origin.x) / cell_size;
    const double y = (position.y - map->origin.y) / cell_size;
    const int max_row = (int)tstar_grid_height(map->grid) - 1;
    const int radius = (int)(max_distance / cell_size) + 2;
    double min_distance = max_distance;
    for (int j = (int)y - radius; j <= (int)y + radius; j++) {
        for (int i = (int)x - radius; i <= (int)x + radius; i++) {
            if (i < 0 || j > max_row ||
                tstar_grid_blocked(map->grid, (size_t)(max_row - j), (size_t)i)) {
                min_distance = fmin(min_distance, cell_size * hypot(fmax(fabs(x - i) - 0.5, 0),
                                                                    fmax(fabs(y - j) - 0.5, 0)));
            }
        }
    }
    return min_distance;
}

/* Lowers `min_distance` to the distance from the ring, and returns whether the ring contains
 * `point`. */
static bool visit_ring(const tstar_ring *ring, tstar_vec2 point, double *min_distance) {
    bool is_inside = false;
    for (size_t i = 0; i < ring->point_count; i++) {
        const tstar_vec2 a = ring->points[i];
        const tstar_vec2 b = ring->points[(i + 1) % ring->point_count];
        const double dx = b.x - a.x;
        const double dy = b.y - a.y;
        double t = ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy);
        t = t < 0 ? 0 : t > 1 ? 1 : t;
        const double x = a.x + t * dx - point.x;
        const double y = a.y + t * dy - point.y;
        *min_distance =
            x * x + y * y < *min_distance * *min_distance ? sqrt(x * x + y * y) : *min_distance;
        is_inside ^=
            (a.y > point.y) != (b.y > point.y) && point.x < a.x + dx * (point.y - a.y) / dy;
    }
    return is_inside;
}

static bool visit_shape(const tstar_shape *shape, tstar_vec2 point, double *min_distance) {
    const double signed_distance =
        hypot(point.x - shape->center.x, point.y - shape->center.y) - shape->radius;
    bool is_inside = !shape->ring_count && signed_distance < 0;
    *min_distance = shape->ring_count ? *min_distance : fmin(*min_distance, fabs(signed_distance));
    for (size_t ring = 0; ring < shape->ring_count; ring++) {
        is_inside ^= visit_ring(&shape->rings[ring], point, min_distance);
    }
    return is_inside;
}

double obstacles_compute_distance(const tstar_map_options *map, tstar_vec2 position,
                                  double max_distance) {
    double min_distance =
        map->grid ? compute_grid_distance(map, position, max_distance) : max_distance;
    for (size_t index = 0; index < map->zone_count; index++) {
        const tstar_zone *zone = &map->zones[index];
        bool is_inside = false;
        for (size_t i = 0; i < zone->shape_count; i++) {
            is_inside |= visit_shape(&zone->shapes[i], position, &min_distance);
        }
        if (is_inside == (zone->kind == TSTAR_ZONE_NO_FLY)) {
            return 0;
        }
    }
    return min_distance;
}
