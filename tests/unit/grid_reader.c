#include <criterion/criterion.h>

#include "tests/support/maps.h"

#define REFERENCE_MAP "{'rows': ['.#.', '..#']}"

Test(grid_reader, reads_the_first_row_as_the_northernmost) {
    map_source source = maps_read(
        "{'rows': ['.#.', '..#'], 'cell_size': 10, 'origin': {'x': 100, 'y': 200}}", nullptr);
    tstar_vec2 center;
    api_problem problem;
    cr_expect(tstar_grid_blocked(source.grid, 0, 1) && !tstar_grid_blocked(source.grid, 1, 1));
    cr_assert(map_source_get_cell_center(&source, 0, 2, &center, &problem));
    cr_expect(center.x == 120 && center.y == 210);
    map_source_free(&source);
}

Test(grid_reader, reads_the_same_grid_from_every_notation) {
    const char *const variants[] = {
        "{'rows': ['010', '00@']}",
        "{'rows': ['.#.\\r', '0 0 1 ']}",
        "{'rows': [[0, 100, 0], [0.0, 0, -1]], 'cell_size': 1}",
        "{'text': '010\\n001\\n'}",
        "{'text': '0 1 0 \\n0 0 1'}",
        "{'text': '\\ufeff\\r\\n0,1,0\\r\\n\\r\\n0,0,1\\r\\n'}",
        "{'text': '0, 1, 0\\r0, 0, 1'}",
        "{'text': '  0   1\\t0\\n0\\t0\\t1'}",
        "{'text': 'sep=;\\n0;1;0;;\\n;;;;\\n0;0;1;;'}",
        "{'text': '0,0;1,0;0,0\\n0,0;0,0;1,0'}",
        "{'text': '0.000e+00 1.000e+00 0.0\\n0E+00 0.0 1E+00'}",
        "{'text': '\\'0\\',\\'1\\',\\'0\\'\\n0|0|1'}",
        "{'text': 'type octile\\r\\nheight 2\\r\\nwidth 3\\r\\nmap\\r\\nGT.\\r\\nS.W'}",
        "{'text': 'TYPE octile\\nWidth\\t3\\nHeight  2\\nMAP\\n.@.\\n..O\\n\\n'}",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(variants); i++) {
        cr_expect(maps_are_equivalent(REFERENCE_MAP, variants[i]), "%s", variants[i]);
    }
    cr_expect_not(maps_are_equivalent(REFERENCE_MAP, "{'rows': ['..#', '.#.']}"));
}

Test(grid_reader, rejects_an_ambiguous_grid_with_its_position) {
    const char *const cases[][3] = {
        {"{'rows': []}", "/map/rows", "no cells"},
        {"{'rows': ['..', '']}", "/map/rows/1", "empty"},
        {"{'rows': ['..\\n##']}", "/map/rows/0", "several"},
        {"{'rows': ['...', '..']}", "/map/rows/1", "has 2 cells"},
        {"{'rows': ['.\xC3\xA4.']}", "/map/rows/0", "\"\xC3\xA4\" in column 1"},
        {"{'rows': [[0, '1']]}", "/map/rows/0/1", "number"},
        {"{'rows': [0, 1]}", "/map/rows/0", "string or an array"},
        {"{'text': ' \\n'}", "/map/text", "no rows"},
        {"{'text': '0,1,2\\n0,0,1'}", "/map/text", "Line 1 has \"2\""},
        {"{'text': '0,,1\\n0,0,1'}", "/map/text", "column 1"},
        {"{'text': '01 10\\n00 11'}", "/map/text", "\"01\""},
        {"{'text': '0,0 1,0\\n0,0 0,0'}", "/map/text", "\"0 1\""},
        {"{'text': 'height 3\\nwidth 2\\nmap\\n..\\n..'}", "/map/text", "may be truncated"},
        {"{'text': '0', 'rows': ['0']}", "/map", "only one"},
        {"{'row': ['0']}", "/map/row", "rows"},
        {"{'rows': ['0'], 'origin': {'x': 1}}", "/map/origin/y", "required"},
        {"{'rows': ['0'], 'origin': {'x': 1, 'lat': 2}}", "/map/origin", "x and y, or"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        cr_expect(maps_is_rejected(cases[i][0], cases[i][1], cases[i][2]), "%s", cases[i][0]);
    }
}

Test(grid_reader, enforces_the_size_limits) {
    char wide_map[TSTAR_GRID_MAX_SIDE + 32];
    snprintf(wide_map, sizeof wide_map, "{'text': '%0*d'}", TSTAR_GRID_MAX_SIDE + 1, 0);
    const char *const cases[][3] = {
        {REFERENCE_MAP, "/map/rows", "5 cells"},
        {"{'text': 'height 5000\\nwidth 1\\nmap\\n.'}", "/map/text", "4096 rows"},
        {wide_map, "/map/text", "4096 columns"},
    };
    api_limits limits = limits_get_defaults();
    limits.cell_count = 5;
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        map_source source;
        api_problem problem;
        cr_assert_not(maps_try_read(cases[i][0], &limits, nullptr, &source, &problem));
        cr_expect(problem_matches(&problem, PROBLEM_LIMIT_EXCEEDED, cases[i][1], cases[i][2]));
        map_source_free(&source);
    }
}
