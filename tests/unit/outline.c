#include <criterion/criterion.h>

#include "service/base/random.h"
#include "service/world/grid.h"
#include "service/world/line_segment.h"
#include "service/world/outline.h"

constexpr int COLUMN_COUNT = 130; /* more than two words of cells */
constexpr int ROW_COUNT = 20;

enum feature_flag {
    CORNER = 1,
    EAST_EDGE = 2,
    NORTH_EDGE = 4,
};

/* The feature_flag bits of each point of a grid whose south-west corner is the origin. */
typedef struct visit_flags {
    int flags[ROW_COUNT + 1][COLUMN_COUNT + 1];
} visit_flags;

static void record_feature(void *context, const outline_feature *feature) {
    const int kind = feature->kind == OUTLINE_DISC     ? CORNER
                     : feature->to.x > feature->from.x ? EAST_EDGE
                                                       : NORTH_EDGE;
    int *flags = &((visit_flags *)context)->flags[(int)feature->from.y][(int)feature->from.x];
    cr_assert_not(*flags & kind, "visited twice");
    *flags |= kind;
}

static void assert_point_features(const tstar_grid *grid, const outline_query *query, int x, int y,
                                  int flags) {
    const int north_east = grid_is_blocked(grid, (grid_cell){x, y});
    const int north_west = grid_is_blocked(grid, (grid_cell){x - 1, y});
    const int south_east = grid_is_blocked(grid, (grid_cell){x, y - 1});
    const int south_west = grid_is_blocked(grid, (grid_cell){x - 1, y - 1});
    const struct {
        int kind;
        bool exists;
        tstar_vec2 end;
    } features[] = {
        {CORNER, north_east + north_west + south_east + south_west == 1, {x, y}},
        {EAST_EDGE, query->includes_edges && north_east != south_east, {x + 1, y}},
        {NORTH_EDGE, query->includes_edges && north_east != north_west, {x, y + 1}},
    };
    for (size_t i = 0; i < 3; i++) {
        const double distance = line_segment_get_segment_distance(
            (line_segment){query->from, query->to}, (line_segment){{x, y}, features[i].end});
        const bool is_visited = flags & features[i].kind;
        const bool is_required = features[i].exists && distance < query->search_radius;
        if (is_visited ? !features[i].exists : is_required) {
            cr_assert_fail("feature %d at (%d, %d) is spurious or missing", features[i].kind, x, y);
        }
    }
}

Test(outline, visits_every_grid_corner_and_edge_within_the_search_radius) {
    random_generator random = {1};
    uint8_t cells[COLUMN_COUNT * ROW_COUNT];
    for (size_t i = 0; i < sizeof cells; i++) {
        cells[i] = random_draw_index(&random, 4) == 0;
    }
    tstar_map_options options = tstar_map_options_default();
    options.origin = (tstar_vec2){0.5, 0.5};
    cr_assert_eq(tstar_grid_create(COLUMN_COUNT, ROW_COUNT, cells, &options.grid, nullptr),
                 TSTAR_OK);
    tstar_map *map = nullptr;
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);

    for (int trial = 0; trial < 40; trial++) {
        visit_flags visited_features = {};
        outline_query query = {
            .from = {random_draw_uniform(&random, 0, COLUMN_COUNT),
                     random_draw_uniform(&random, 0, ROW_COUNT)},
            .to = {random_draw_uniform(&random, 0, COLUMN_COUNT),
                   random_draw_uniform(&random, 0, ROW_COUNT)},
            .search_radius = random_draw_uniform(&random, 0.1, 3),
            .includes_edges = trial % 2,
            .visit = record_feature,
            .context = &visited_features,
        };
        query.to.x = trial % 5 == 0 ? query.from.x : query.to.x;
        query.to.y = trial % 7 == 0 ? query.from.y : query.to.y;
        outline_visit_features(map, &query);
        for (int y = 0; y <= ROW_COUNT; y++) {
            for (int x = 0; x <= COLUMN_COUNT; x++) {
                assert_point_features(options.grid, &query, x, y, visited_features.flags[y][x]);
            }
        }
    }
    tstar_map_destroy(map);
    tstar_grid_release(options.grid);
}
