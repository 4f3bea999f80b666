#include <criterion/criterion.h>

#include "api/base/text.h"
#include "service/base/array.h"

#define BYTES(literal) ((text_span){(literal), sizeof(literal) - 1})

Test(text, decodes_every_unicode_encoding_to_the_same_utf8) {
    const text_span expected = BYTES("a\xC3\xA4\xF0\x9F\x9B\xA9");
    const text_span inputs[] = {
        expected,
        BYTES("\xEF\xBB\xBF\x61\xC3\xA4\xF0\x9F\x9B\xA9"),
        BYTES("\xFF\xFE\x61\0\xE4\0\x3D\xD8\xE9\xDE"),
        BYTES("\xFE\xFF\0\x61\0\xE4\xD8\x3D\xDE\xE9"),
        BYTES("\x61\0\xE4\0\x3D\xD8\xE9\xDE"),
        BYTES("\0\x61\0\xE4\xD8\x3D\xDE\xE9"),
        BYTES("\xFF\xFE\0\0\x61\0\0\0\xE4\0\0\0\xE9\xF6\x01\0"),
        BYTES("\0\0\xFE\xFF\0\0\0\x61\0\0\0\xE4\0\x01\xF6\xE9"),
        BYTES("\x61\0\0\0\xE4\0\0\0\xE9\xF6\x01\0"),
        BYTES("\0\0\0\x61\0\0\0\xE4\0\x01\xF6\xE9"),
    };
    for (size_t i = 0; i < ARRAY_LENGTH(inputs); i++) {
        api_text text;
        api_problem problem;
        cr_assert(text_decode(inputs[i].data, inputs[i].size, &text, &problem), "input %zu", i);
        cr_assert_eq(text.size, expected.size, "input %zu", i);
        cr_expect_arr_eq(text.data, expected.data, expected.size, "input %zu", i);
        cr_expect_eq(text.allocation == nullptr, i < 2, "only UTF-16 and UTF-32 are copied");
        text_free(&text);
    }
}

/* A statistical encoding detector misidentifies short files. */
Test(text, decodes_a_short_file_with_one_non_ascii_character) {
    const char *const cases[][2] = {
        {"AC R\nAN Zürich", "AC R\nAN Zürich"},      /* UTF-8 */
        {"AC R\nAN Troms\xF8", "AC R\nAN Tromsø"},   /* Windows-1252 */
        {"AC R\nAN 5 \x80", "AC R\nAN 5 €"},         /* Windows-1252, but not ISO 8859-1 */
        {"AC R\nAN \x8D\xE9", "AC R\nAN \xC2\x8Dé"}, /* undefined in Windows-1252 */
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_text text;
        api_problem problem;
        cr_assert(text_decode_file(cases[i][0], strlen(cases[i][0]), &text, &problem), "case %zu",
                  i);
        cr_assert_eq(text.size, strlen(cases[i][1]), "case %zu", i);
        cr_expect_arr_eq(text.data, cases[i][1], text.size, "case %zu", i);
        text_free(&text);
    }
}

Test(text, rejects_corrupt_utf16) {
    const text_span inputs[] = {BYTES("\xFF\xFE\x61\0\x62"), BYTES("\xFF\xFE\x61\0\xE9\xDE")};
    for (size_t i = 0; i < ARRAY_LENGTH(inputs); i++) {
        api_text text;
        api_problem problem;
        cr_assert_not(text_decode(inputs[i].data, inputs[i].size, &text, &problem));
        cr_expect(strstr(problem.detail, "UTF-16") && strstr(problem.detail, "byte 5"));
    }
}

Test(text, trims_and_numbers_lines_with_any_line_ending) {
    const text_span input = BYTES("\xEF\xBB\xBF a b \r\n\r\n\tc\rd\n \n\re\x1A");
    line_iterator lines = line_iterator_create(input.data, input.size);
    api_buffer actual = {};
    for (text_span line; text_read_line(&lines, &line);) {
        buffer_printf(&actual, "%zu=%.*s;", lines.line_number, (int)line.size, line.data);
    }
    cr_expect_str_eq(buffer_get_string(&actual), "1=a b;3=c;4=d;7=e;");
    buffer_free(&actual);
}
