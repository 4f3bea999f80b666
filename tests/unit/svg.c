#include <criterion/criterion.h>
#include <stdlib.h>

#include "api/formats/svg/svg.h"

static api_buffer out;

static void free_output(void) {
    buffer_free(&out);
}

TestSuite(svg, .fini = free_output);

static const char *escape_xml(const char *text, size_t max_length) {
    buffer_clear(&out);
    buffer_append_xml_text(&out, text, max_length);
    return buffer_get_string(&out);
}

/* Fits the grid to a viewport of 800 pixels. Frees `cells`. */
static const char *draw_grid(size_t side, uint8_t *cells) {
    tstar_map_options map = tstar_map_options_default();
    cr_assert_eq(tstar_grid_create(side, side, cells, &map.grid, nullptr), TSTAR_OK);
    const svg_canvas canvas = {&out, svg_get_grid_bounds(&map), 800 / (double)side, 800, 800};
    svg_draw_grid(&canvas, &map);
    tstar_grid_release(map.grid);
    free(cells);
    return buffer_get_string(&out);
}

Test(svg, escapes_markup) {
    cr_assert_str_eq(escape_xml("<a b='c'>&\"", 99), "&#60;a b=&#39;c&#39;&#62;&#38;&#34;");
}

Test(svg, replaces_invalid_xml_characters) {
    cr_assert_str_eq(escape_xml("a\x01z", 99), "a\uFFFDz");
    cr_assert_str_eq(escape_xml("cut \xC3", 99), "cut \uFFFD");
    cr_assert_str_eq(escape_xml("\xEF\xBF\xBF", 99), "\uFFFD\uFFFD\uFFFD");
}

Test(svg, truncates_text_at_a_character_boundary) {
    cr_assert_str_eq(escape_xml("Hämeenlinna", 2), "Hä…");
    cr_assert_str_eq(escape_xml("Hä", 2), "Hä");
}

Test(svg, draws_cells_as_runs_from_the_north_west) {
    static const uint8_t rows[] = {1, 1, 0, 1, /**/ 0, 0, 0, 0, /**/ 0, 1, 0, 0, /**/ 0, 0, 0, 0};
    uint8_t *cells = malloc(sizeof rows);
    cr_assert_not_null(cells);
    const char *text = draw_grid(4, memcpy(cells, rows, sizeof rows));
    cr_assert(strstr(text, "translate(0 0) scale(200)"), "%s", text);
    cr_assert(strstr(text, "\"M0 0h2v1h-2zM3 0h1v1h-1zM1 2h1v1h-1z\""), "%s", text);
}

Test(svg, draws_a_single_cell_of_a_large_grid) {
    const size_t side = 2048;
    uint8_t *cells = calloc(side, side);
    cr_assert_not_null(cells);
    cells[41 * side + 81] = 1;
    cr_assert(strstr(draw_grid(side, cells), "opacity=\".45\" d=\"M20 10h1v1h-1z\""));
}

/* Blocks that alternate between two coverages maximize the output size. */
Test(svg, bounds_the_output_size_of_the_largest_grid) {
    const size_t side = TSTAR_GRID_MAX_SIDE;
    uint8_t *cells = malloc(side * side);
    cr_assert_not_null(cells);
    for (size_t i = 0; i < side * side; i++) {
        cells[i] = i % 16 < 9;
    }
    cr_assert_lt(strlen(draw_grid(side, cells)), 5 << 20);
}
