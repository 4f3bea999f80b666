#include "tests/fuzz/fuzz.h"

#include <ctype.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "service/base/random.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

const api_limits *fuzz_get_limits(void) {
    static const api_limits LIMITS = {
        .body_bytes = MEBIBYTE,
        .parsed_bytes = 300000,
        .nesting_depth = 16,
        .cell_count = 2000,
        .vertex_count = 100,
        .terrain_bytes = MEBIBYTE,
        .via_point_count = 4,
        .pair_count = 8,
        .batch_plan_count = 4,
        .matrix_entry_count = 9,
        .csv_sample_count = 200,
        .time_limit_ms = 100,
        .search_bytes = 8 * MEBIBYTE,
    };
    return &LIMITS;
}

void fuzz_check_json(const api_buffer *text) {
    json_error_t error;
    json_t *value = json_loadb(text->data, text->size, JSON_REJECT_DUPLICATES, &error);
    FUZZ_CHECK(value, error.text);
    json_decref(value);
}

void fuzz_check_problem(const api_problem *problem) {
    FUZZ_CHECK(problem_get_http_status(problem->kind) < 500 && problem->detail[0], problem->detail);
    api_buffer text = {};
    problem_write(problem, &text);
    fuzz_check_json(&text);
    buffer_free(&text);
}

static double mutate_number(double value, random_generator *random) {
    static const double BOUNDARY_VALUES[] = {0,     1,    0.5,   2,      85,     90,    180,
                                             360,   4096, 5001,  16,     177,    1e-9,  1e9,
                                             1e-30, 1e30, 1e308, 5e-324, 0x1p31, 0x1p53};
    const double sign = random_draw_index(random, 4) ? 1 : -1;
    switch (random_draw_index(random, 5)) {
    case 0:
        return sign * BOUNDARY_VALUES[random_draw_index(random, sizeof BOUNDARY_VALUES /
                                                                    sizeof *BOUNDARY_VALUES)];
    case 1:
        return value * pow(10, random_draw_uniform(random, -12, 12));
    case 2:
        return value + sign * pow(10, random_draw_uniform(random, -15, 1));
    case 3:
        return value + random_draw_index(random, 7) - 3;
    default:
        return value * random_draw_uniform(random, 0, 2);
    }
}

static bool is_number_character(uint8_t byte) {
    return isdigit(byte) || (byte && strchr("+-.e", byte));
}

/* Byte mutations rarely keep a request valid, so 50 % of mutations replace one numeric literal.
 * This extends coverage beyond the parsers. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed) {
    random_generator random = {seed};
    size_t start = size && random_draw_index(&random, 2) ? random_draw_bits(&random) % size : size;
    while (start < size && !isdigit(data[start])) {
        start++;
    }
    if (start == size) {
        return LLVMFuzzerMutate(data, size, max_size);
    }
    size_t end = start;
    while (start > 0 && is_number_character(data[start - 1])) {
        start--;
    }
    while (end < size && is_number_character(data[end])) {
        end++;
    }
    char text[40];
    snprintf(text, sizeof text, "%.*s", (int)(end - start < 32 ? end - start : 32),
             (const char *)data + start);
    const size_t length =
        (size_t)snprintf(text, sizeof text, "%.16g", mutate_number(strtod(text, nullptr), &random));
    if (size - (end - start) + length > max_size) {
        return LLVMFuzzerMutate(data, size, max_size);
    }
    memmove(data + start + length, data + end, size - end);
    memcpy(data + start, text, length);
    return size - (end - start) + length;
}
