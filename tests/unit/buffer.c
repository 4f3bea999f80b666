#include <criterion/criterion.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "api/base/buffer.h"
#include "api/base/json_writer.h"
#include "api/formats/reply/values.h"
#include "service/base/array.h"
#include "service/base/random.h"

static api_buffer out;

static void free_output(void) {
    buffer_free(&out);
}

TestSuite(buffer, .fini = free_output);

#define GET_OUTPUT(call) (buffer_clear(&out), (call), buffer_get_string(&out))

Test(buffer, prints_doubles_without_rounding_noise) {
    const struct {
        double value;
        const char *text;
    } cases[] = {
        {0, "0"},
        {-0.0, "0"},
        {-3, "-3"},
        {1000, "1000"},
        {0.1, "0.1"},
        {0.1 + 0.2, "0.3"},
        {-0.00125, "-0.00125"},
        {2.0 / 3, "0.666666666666667"},
        {9.9999999999999999, "10"},
        {0.99999999999999989, "1"},
        {123456789012345.6, "123456789012346"},
        {6.5e-25, "6.5e-25"},
        {1e15, "1e+15"},
        {INFINITY, "null"},
        {NAN, "null"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        cr_expect_str_eq(GET_OUTPUT(buffer_append_double(&out, cases[i].value)), cases[i].text);
    }
}

Test(buffer, preserves_precision_at_every_magnitude) {
    random_generator random = {1};
    for (int i = 0; i < 60000; i++) {
        const double exponent = random_draw_uniform(&random, -1, 1) * (i % 8 ? 35 : 307);
        const double value = (i % 2 ? 1 : -1) * pow(10, i % 5 ? exponent : round(exponent));
        const double rounded = strtod(GET_OUTPUT(buffer_append_double(&out, value)), nullptr);
        if (!(fabs(rounded - value) <= 1e-14 * fabs(value)) ||
            strtod(GET_OUTPUT(buffer_append_exact(&out, value)), nullptr) != value) {
            cr_assert_fail("%.17g was printed as %.17g and %s", value, rounded,
                           buffer_get_string(&out));
        }
    }
}

Test(buffer, exact_output_matches_the_input_text) {
    const char *inputs[] = {"47.3977419", "-0.2", "0.30000000000000004", "1.7976931348623157e+308",
                            "9007199254740992"};
    for (size_t i = 0; i < ARRAY_LENGTH(inputs); i++) {
        cr_expect_str_eq(GET_OUTPUT(buffer_append_exact(&out, strtod(inputs[i], nullptr))),
                         inputs[i]);
    }
    cr_expect_eq(strtod(GET_OUTPUT(buffer_append_exact(&out, DBL_TRUE_MIN)), nullptr),
                 DBL_TRUE_MIN);
}

Test(buffer, rounds_to_fixed_decimals) {
    cr_expect_str_eq(GET_OUTPUT(buffer_append_fixed(&out, 8.54559386, 7)), "8.5455939");
    cr_expect_str_eq(GET_OUTPUT(buffer_append_fixed(&out, 1.996, 2)), "2");
    cr_expect_str_eq(GET_OUTPUT(buffer_append_fixed(&out, -0.004, 2)), "0");
    cr_expect_str_eq(GET_OUTPUT(buffer_append_fixed(&out, 250.4, 0)), "250");
    cr_expect_str_eq(GET_OUTPUT(buffer_append_fixed(&out, 1e300, 3)), "1e+300");
    cr_expect_str_eq(GET_OUTPUT(buffer_append_uint(&out, UINT64_MAX)), "18446744073709551615");
}

Test(buffer, wraps_bearings_below_360) {
    cr_expect_str_eq(GET_OUTPUT(buffer_append_bearing(&out, -1e-14)), "0");
    cr_expect_str_eq(GET_OUTPUT(buffer_append_bearing(&out, 359.9999999999999)), "0");
    cr_expect_str_eq(GET_OUTPUT(buffer_append_bearing(&out, -450)), "270");
}

static const char *escape_json(const char *text) {
    return GET_OUTPUT(json_write_string(&(json_writer){.out = &out}, nullptr, text));
}

Test(buffer, escapes_json_strings) {
    cr_expect_str_eq(escape_json("a\"b\\c\n\x01 é 🛩"), "\"a\\\"b\\\\c\\n\\u0001 é 🛩\"");
    /* Invalid UTF-8: a truncated sequence, an overlong sequence and a surrogate. */
    cr_expect_str_eq(escape_json("\xC3"), "\"\\ufffd\"");
    cr_expect_str_eq(escape_json("\xC0\xAF"), "\"\\ufffd\\ufffd\"");
    cr_expect_str_eq(escape_json("\xED\xA0\x80"), "\"\\ufffd\\ufffd\\ufffd\"");
}

Test(buffer, grows_for_long_output) {
    for (int i = 0; i < 100; i++) {
        buffer_printf(&out, "%0999d|", i);
    }
    cr_assert_eq(out.size, 100000);
    cr_expect_str_eq(buffer_get_string(&out) + out.size - 4, "099|");
}

Test(buffer, ignores_appends_after_a_failure) {
    buffer_append_string(&out, "kept");
    cr_assert_null(buffer_reserve(&out, SIZE_MAX - 1));
    buffer_append_string(&out, "lost");
    buffer_append_double(&out, 1.5);
    cr_expect(out.failed);
    cr_expect_eq(out.size, 4);
    cr_expect_null(buffer_get_string(&out));
}

Test(buffer, writes_warnings) {
    tstar_warnings warnings = {};
    cr_expect_str_eq(GET_OUTPUT(json_write_warnings(&(json_writer){.out = &out}, &warnings)),
                     "\"warnings\":[]");
    tstar_warnings_add(&warnings, "Zone \"%s\".", "A");
    tstar_warnings_add(&warnings, "Another.");
    cr_expect_str_eq(GET_OUTPUT(json_write_warnings(&(json_writer){.out = &out}, &warnings)),
                     "\"warnings\":[\"Zone \\\"A\\\".\",\"Another.\"]");
    tstar_warnings_free(&warnings);
}

Test(buffer, json_writer_inserts_commas_and_indentation_and_escapes_keys) {
    const char text[] = "{\"a\\\"\":[[],{},0.1,-2,null],\"b\":{\"c\":true}}";
    json_t *tree = json_loads(text, 0, nullptr);
    cr_expect_str_eq(GET_OUTPUT(json_write_tree(&(json_writer){.out = &out}, nullptr, tree)), text);
    json_writer indented_writer = {.out = &out, .is_indented = true};
    cr_expect_str_eq(
        GET_OUTPUT(json_write_tree(&indented_writer, nullptr, json_object_get(tree, "b"))),
        "{\n    \"c\": true\n}");
    json_decref(tree);
}

Test(buffer, json_writer_propagates_the_failure_of_a_raw_value) {
    json_write_raw(&(json_writer){.out = &out}, nullptr, &(api_buffer){.failed = true});
    cr_expect(out.failed);
}
