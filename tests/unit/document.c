#include <criterion/criterion.h>

#include <stdio.h>

#include "api/base/document.h"
#include "api/base/fields.h"

#include "api/base/suggest.h"
#include "service/base/array.h"

static api_document document;
static api_problem problem;
static api_limits limits;
static api_buffer text;

static void initialize_fixture(void) {
    limits = limits_get_defaults();
}

static void free_fixture(void) {
    document_free(&document);
    buffer_free(&text);
}

TestSuite(document, .init = initialize_fixture, .fini = free_fixture);

static bool parse_json(const char *json) {
    document_free(&document);
    return document_parse(json, strlen(json), &limits, &document, &problem);
}

Test(document, reports_the_position_of_a_syntax_error) {
    cr_assert_not(parse_json("{\r\n  \"a\": 1,\r\n}"));
    cr_expect_eq(problem.kind, PROBLEM_INVALID_JSON);
    cr_expect_eq(problem.line, 3);
    cr_expect_eq(problem.column, 1);
    cr_expect_null(document.root);
}

Test(document, rejects_a_duplicate_key) {
    cr_assert_not(parse_json("{\"no_fly\": [1], \"no_fly\": []}"));
    cr_expect_eq(problem.kind, PROBLEM_INVALID_JSON);
    cr_expect_not_null(strstr(problem.detail, "no_fly"));
}

Test(document, limits_nesting_but_not_brackets_in_strings) {
    limits.nesting_depth = 3;
    cr_expect(parse_json("[[{\"a\": \"\\\"[[[[\"}], [[]]]"));
    cr_assert_not(parse_json("[[{\"a\\\\\": []}]]"));
    cr_expect_eq(problem.kind, PROBLEM_LIMIT_EXCEEDED);
}

/* jansson ignores an allocation failure inside a token, so the limit is swept over the document. */
Test(document, fails_cleanly_at_any_memory_limit) {
    buffer_printf(&text, "{\"text\": \"\\n%0199999d\", \"many\": [{}", 0);
    for (int i = 0; i < 3000; i++) {
        buffer_append_string(&text, ",{}");
    }
    buffer_append_string(&text, "]}");
    int rejection_count = 0;
    for (limits.parsed_bytes = 0; !parse_json(buffer_get_string(&text));
         limits.parsed_bytes += 30000) {
        cr_assert_eq(problem.kind, PROBLEM_LIMIT_EXCEEDED);
        rejection_count++;
    }
    cr_expect(rejection_count > 20 && rejection_count < 60, "rejected %d times", rejection_count);
    cr_expect_eq(json_string_length(json_object_get(document.root, "text")), 200000);
    cr_expect_eq(json_array_size(json_object_get(document.root, "many")), 3001);
}

Test(document, a_deep_copy_outlives_the_document) {
    cr_assert(parse_json("{\"a\": [1, 2]}"));
    json_t *copy = json_deep_copy(document.root);
    document_free(&document);
    cr_expect_eq(json_array_size(json_object_get(copy, "a")), 2);
    json_decref(copy);
}

Test(document, escapes_a_pointer_and_truncates_it_at_an_ancestor) {
    cr_assert(parse_json("{\"list\": [0, {\"a/b~\": 1}]}"));
    const api_field root = field_from_root(document.root);
    const api_field list = field_get_member(&root, "list");
    const api_field item = field_get_item(&list, 1);
    cr_assert_not(field_check_object(&item, FIELD_NAMES("x", "y"), &problem));
    cr_expect_str_eq(problem.pointer, "/list/1/a~1b~0");
    cr_expect_str_eq(problem.detail, "list[1] has an unknown field \"a/b~\". Expected x or y.");

    const api_field member = field_get_member(&item, "a/b~");
    char pointer[12];
    field_format_pointer(&member, pointer, sizeof pointer);
    cr_expect_str_eq(pointer, "/list/1");
}

Test(document, keeps_the_default_for_null) {
    cr_assert(parse_json("{\"absent\": null, \"integer\": 3.0, \"fraction\": 2.5}"));
    const api_field root = field_from_root(document.root);
    const api_field null_field = field_get_member(&root, "absent");
    const api_field integer = field_get_member(&root, "integer");
    const api_field fraction = field_get_member(&root, "fraction");
    long long count = 7;
    cr_expect(field_read_integer(&null_field, 0, 9, &count, &problem) && count == 7);
    cr_expect_not(field_require(&null_field, &problem));
    cr_expect(field_read_integer(&integer, 0, 9, &count, &problem) && count == 3);
    cr_expect_not(field_read_integer(&integer, 0, 2, &count, &problem));
    cr_expect_not(field_read_integer(&fraction, 0, 9, &count, &problem));
}

#define EXPECT_DETAIL(call, expected)                                                              \
    cr_expect(!(call) && strcmp(problem.detail, expected) == 0, "%s", problem.detail)

Test(document, errors_name_the_field_its_value_and_the_expectation) {
    cr_assert(parse_json("{\"a\": {\"n\": -2.5, \"s\": \"rnage\", \"list\": [1, 2]}}"));
    const api_field root = field_from_root(document.root);
    const api_field object = field_get_member(&root, "a");
    const api_field number = field_get_member(&object, "n");
    const api_field string = field_get_member(&object, "s");
    const api_field list = field_get_member(&object, "list");
    EXPECT_DETAIL(field_read_number(&number, RANGE_POSITIVE, &(double){}, &problem),
                  "a.n is -2.5; expected a value > 0.");
    EXPECT_DETAIL(field_read_number(&number, RANGE_BETWEEN(-1, 1), &(double){}, &problem),
                  "a.n is -2.5; expected a value in [-1, 1].");
    EXPECT_DETAIL(field_read_integer(&number, -9, 9, &(long long){}, &problem),
                  "a.n is -2.5; expected an integer in [-9, 9].");
    EXPECT_DETAIL(field_read_choice(&string, FIELD_NAMES("fastest", "range"), &(int){}, &problem),
                  "a.s is \"rnage\"; expected fastest or range. Did you mean \"range\"?");
    EXPECT_DETAIL(field_read_bool(&list, &(bool){}, &problem),
                  "a.list is an array of length 2; expected true or false.");
    EXPECT_DETAIL(field_read_array(&list, 1, &(size_t){}, &problem),
                  "a.list has 2 items; expected at most 1. Split the request.");
    EXPECT_DETAIL(field_require(FIELD_MEMBER(&object, "x"), &problem),
                  "a.x is missing; it is required.");
}

Test(document, suggests_the_closest_name) {
    const char *const *names =
        FIELD_NAMES("clearance", "time_limit_ms", "heading_deg", "lat", "lon", "v_min", "v_max");
    const char *const cases[][2] = {
        {"clearence", "clearance"}, {"timeLimitMs", "time_limit_ms"},
        {"heading", "heading_deg"}, {"lng", "lon"},
        {"Latitude", "lat"},        {"vmax", "v_max"},
        {"v_mni", "v_min"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        char expected[64];
        snprintf(expected, sizeof expected, "Did you mean \"%s\"?", cases[i][1]);
        const suggestion actual = names_suggest(names, cases[i][0]);
        cr_expect_str_eq(actual.text, expected, "%s: %s", cases[i][0], actual.text);
    }
}

Test(document, maps_every_library_status_to_its_own_problem) {
    for (tstar_status status = TSTAR_INVALID_ARGUMENT; status <= TSTAR_INTERNAL_ERROR; status++) {
        problem_from_error(&problem, status, nullptr);
        cr_expect_str_eq(problem_get_code(problem.kind), tstar_status_code(status));
    }
}
