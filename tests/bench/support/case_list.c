#include "tests/bench/support/case_list.h"

#include <jansson.h>
#include <limits.h>
#include <string.h>

#include "tests/bench/support/maps.h"
#include "tests/support/require.h"

void case_list_add(case_list *list, scenario problem, const char *group) {
    list->cases = reallocarray(list->cases, list->count + 1, sizeof *list->cases);
    REQUIRE(list->cases);
    planning_case *entry = &list->cases[list->count++];
    entry->problem = problem;
    snprintf(entry->group, sizeof entry->group, "%s", group);
}

static tstar_grid *parse_grid_rows(const json_t *rows) {
    const size_t height = json_array_size(rows);
    const size_t width = json_string_length(json_array_get(rows, 0));
    REQUIRE(width > 0 && height > 0);
    uint8_t *cells = malloc(width * height);
    REQUIRE(cells);
    for (size_t row = 0; row < height; row++) {
        const json_t *text = json_array_get(rows, row);
        REQUIRE(json_string_length(text) == width);
        for (size_t column = 0; column < width; column++) {
            cells[row * width + column] = json_string_value(text)[column] != '.';
        }
    }
    tstar_grid *grid;
    REQUIRE(tstar_grid_create(width, height, cells, &grid, nullptr) == TSTAR_OK);
    free(cells);
    return grid;
}

static tstar_grid *load_case_grid(const json_t *line, const char *path) {
    const char *map_file = json_string_value(json_object_get(line, "map_file"));
    if (!map_file) {
        const json_t *map = json_object_get(json_object_get(line, "request"), "map");
        return parse_grid_rows(json_object_get(map, "rows"));
    }
    const char *slash = strrchr(path, '/');
    char map_path[PATH_MAX];
    snprintf(map_path, sizeof map_path, "%.*s../%s", slash ? (int)(slash + 1 - path) : 0, path,
             map_file);
    return bench_map_read(map_path);
}

static tstar_pose parse_pose(json_t *object) {
    double x, y, heading_deg;
    REQUIRE(!json_unpack(object, "{sF sF sF}", "x", &x, "y", &y, "heading_deg", &heading_deg));
    return (tstar_pose){x, y, (90 - heading_deg) * M_PI / 180};
}

static tstar_vehicle parse_vehicle(json_t *object) {
    double v_min, v_max, accel = 0, rate_deg = 0;
    REQUIRE(!json_unpack(object, "{sF sF s?F s?F !}", "v_min", &v_min, "v_max", &v_max,
                         "max_lateral_accel", &accel, "max_turn_rate_deg", &rate_deg));
    return accel > 0 ? (tstar_vehicle){v_min, v_max, TSTAR_LIMIT_LATERAL_ACCEL, accel}
                     : (tstar_vehicle){v_min, v_max, TSTAR_LIMIT_TURN_RATE, rate_deg * M_PI / 180};
}

static scenario parse_case(const json_t *line, const char *path) {
    tstar_grid *grid = load_case_grid(line, path);
    scenario problem = scenario_generate_on_grid(&(random_generator){}, grid);
    tstar_grid_release(grid);
    json_t *vehicle, *start, *goal;
    REQUIRE(!json_unpack(json_object_get(line, "request"), "{so s{sF sF} so so}", "vehicle",
                         &vehicle, "wind", "east", &problem.wind.x, "north", &problem.wind.y,
                         "start", &start, "goal", &goal));
    problem.vehicle = parse_vehicle(vehicle);
    problem.route = (tstar_route){.start = parse_pose(start), .goal = parse_pose(goal)};
    return problem;
}

case_list case_list_read(const char *path, const char *group) {
    FILE *file = fopen(path, "r");
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    case_list list = {};
    json_t *line;
    while ((line = json_loadf(file, JSON_DISABLE_EOF_CHECK, nullptr))) {
        const char *name = json_string_value(json_object_get(line, "group"));
        REQUIRE(name);
        if (!group || strcmp(name, group) == 0) {
            case_list_add(&list, parse_case(line, path), name);
        }
        json_decref(line);
    }
    REQUIRE(feof(file) && list.count > 0);
    fclose(file);
    return list;
}

void case_list_free(case_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        scenario_free(&list->cases[i].problem);
    }
    free(list->cases);
    *list = (case_list){};
}
