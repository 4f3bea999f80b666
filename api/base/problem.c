#include "api/base/problem.h"

#include <stdio.h>

#include "service/base/array.h"

static const struct {
    unsigned status;
    const char *code, *title;
} KINDS[] = {
#define PROBLEM_ROW(name, status, code, title) {status, code, title},
    PROBLEM_MAP(PROBLEM_ROW)
#undef PROBLEM_ROW
};

static const struct {
    const char *pointer;
    bool is_indexed;
} SUBJECTS[] = {
    [TSTAR_SUBJECT_VEHICLE] = {"/vehicle", false},
    [TSTAR_SUBJECT_WIND] = {"/wind", false},
    [TSTAR_SUBJECT_MAP] = {"/map", false},
    [TSTAR_SUBJECT_ZONE] = {"/map", false},
    [TSTAR_SUBJECT_START] = {"/start", false},
    [TSTAR_SUBJECT_GOAL] = {"/goal", false},
    [TSTAR_SUBJECT_VIA] = {"/via", true},
    [TSTAR_SUBJECT_SOURCE] = {"/sources", true},
    [TSTAR_SUBJECT_TARGET] = {"/targets", true},
    [TSTAR_SUBJECT_CLEARANCE] = {"/clearance", false},
    [TSTAR_SUBJECT_EPSILON] = {"/epsilon", false},
    [TSTAR_SUBJECT_ANYTIME] = {"/anytime", false},
    [TSTAR_SUBJECT_TUNING] = {"/tuning", false},
    [TSTAR_SUBJECT_FRAME] = {"/export/frame", false},
    [TSTAR_SUBJECT_LANDING] = {"/export/landing", false},
    [TSTAR_SUBJECT_ALTITUDE] = {"/altitude", false},
    [TSTAR_SUBJECT_STOP] = {"/stops", true},
    [TSTAR_SUBJECT_SEPARATION] = {"/separation", false},
    [TSTAR_SUBJECT_DEPARTURE] = {"/max_delay", false},
};

unsigned problem_get_http_status(problem_kind kind) {
    return KINDS[kind].status;
}

const char *problem_get_code(problem_kind kind) {
    return KINDS[kind].code;
}

void problem_describe_v(api_problem *problem, problem_kind kind, const char *format,
                        va_list arguments) {
    /* A temporary, because `arguments` may refer to the previous detail. */
    api_problem result = {.kind = kind};
    vsnprintf(result.detail, sizeof result.detail, format, arguments);
    *problem = result;
}

void problem_describe(api_problem *problem, problem_kind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    problem_describe_v(problem, kind, format, arguments);
    va_end(arguments);
}

void problem_prepend_name(api_problem *problem, const char *name) {
    const api_problem cause = *problem;
    problem_describe(problem, cause.kind, "%s: %s", name, cause.detail);
    memcpy(problem->pointer, cause.pointer, sizeof problem->pointer);
}

/* Each library status has the same code as its problem kind. */
static problem_kind problem_kind_from_status(tstar_status status) {
    for (int kind = 0; kind < PROBLEM_KIND_COUNT; kind++) {
        if (strcmp(KINDS[kind].code, tstar_status_code(status)) == 0) {
            return (problem_kind)kind;
        }
    }
    return PROBLEM_INTERNAL_ERROR;
}

void problem_from_error(api_problem *problem, tstar_status status, const tstar_error *error) {
    if (!error || !error->detail[0]) {
        problem_describe(problem, problem_kind_from_status(status), "%s.",
                         tstar_status_text(status));
        return;
    }
    problem_describe(problem, problem_kind_from_status(status), "%s", error->detail);
    const size_t subject = (size_t)error->subject;
    if (subject < ARRAY_LENGTH(SUBJECTS) && SUBJECTS[subject].pointer) {
        snprintf(problem->pointer, sizeof problem->pointer,
                 SUBJECTS[subject].is_indexed ? "%s/%zu" : "%s", SUBJECTS[subject].pointer,
                 error->index);
    }
}

static void add_obstacle_name(api_problem *problem, const char *name) {
    if (name && strlen(name) < sizeof problem->obstacle_names - problem->obstacle_name_bytes) {
        memcpy(problem->obstacle_names + problem->obstacle_name_bytes, name, strlen(name) + 1);
        problem->obstacle_name_bytes += strlen(name) + 1;
    }
}

void problem_add_proof(api_problem *problem, bool is_proved, const tstar_obstacle *obstacles,
                       size_t obstacle_count) {
    problem->has_proof_result = true;
    problem->is_proved = is_proved;
    for (size_t i = 0; i < obstacle_count; i++) {
        add_obstacle_name(problem, obstacles[i].name);
    }
}

void problem_add_collision(api_problem *problem, tstar_vec2 coordinate, const char *zone_name) {
    problem->has_coordinate = true;
    problem->coordinate = coordinate;
    add_obstacle_name(problem, zone_name);
}

void problem_write(const api_problem *problem, api_buffer *out) {
    json_writer json = {.out = out};
    json_begin_object(&json, nullptr);
    json_write_string(&json, "title", KINDS[problem->kind].title);
    json_write_uint(&json, "status", KINDS[problem->kind].status);
    json_write_string(&json, "code", KINDS[problem->kind].code);
    json_write_string(&json, "detail", problem->detail);
    if (problem->pointer[0]) {
        json_write_string(&json, "pointer", problem->pointer);
    }
    if (problem->kind == PROBLEM_NO_PATH) {
        json_write_bool(&json, "proved", problem->is_proved);
    }
    const char *name = problem->obstacle_names, *end = name + problem->obstacle_name_bytes;
    if (problem->has_proof_result) {
        json_begin_array(&json, "obstacles");
        for (; name < end; name += strlen(name) + 1) {
            json_write_string(&json, nullptr, name);
        }
        json_end_array(&json);
    } else if (problem->has_coordinate) {
        json_write_coordinate(&json, "place", problem->coordinate);
        if (name < end) {
            json_write_string(&json, "obstacle", name);
        }
    }
    if (problem->line > 0) {
        json_write_uint(&json, "line", (uint64_t)problem->line);
        json_write_uint(&json, "column", (uint64_t)problem->column);
    }
    json_end_object(&json);
}
