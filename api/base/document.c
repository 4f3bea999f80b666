/* During a parse, jansson allocates from an arena. That is faster than malloc, and it enforces
 * `parsed_bytes`. It also allows a longjmp out of the parser without leaks when allocation fails:
 * the scanner of jansson 2.14 ignores a failed allocation and continues with a truncated token. */
#include "api/base/document.h"

#include <setjmp.h>
#include <stdlib.h>

#include "api/base/file_kind.h"
#include "api/base/text.h"

typedef struct parse_context {
    arena *memory;
    jmp_buf on_allocation_failure;
} parse_context;

/* nullptr unless this thread is parsing. */
static thread_local parse_context *active_parse;

static void *allocate_json_memory(size_t size) {
    if (!active_parse) {
        return malloc(size);
    }
    void *allocation = arena_allocate(active_parse->memory, size);
    if (!allocation) {
        longjmp(active_parse->on_allocation_failure, 1);
    }
    return allocation;
}

static void free_json_memory(void *allocation) {
    if (active_parse) {
        arena_free(active_parse->memory, allocation);
    } else {
        free(allocation);
    }
}

/* Runs before main, because neither jansson setter is thread-safe. */
[[gnu::constructor]] static void initialize_jansson(void) {
    json_set_alloc_funcs(allocate_json_memory, free_json_memory);
    json_object_seed(0);
}

void document_free(api_document *document) {
    document->memory.budget = &document->budget; /* `document` may have been moved */
    arena_release(&document->memory);
    budget_free(&document->budget);
    *document = (api_document){};
}

static void run_parser(text_span text, api_document *document, json_error_t *error) {
    parse_context context = {.memory = &document->memory};
    active_parse = &context;
    if (setjmp(context.on_allocation_failure) == 0) {
        document->root = json_loadb(text.data, text.size, JSON_REJECT_DUPLICATES, error);
    }
    active_parse = nullptr;
}

/* jansson's own depth limit is a compile-time constant. This scan ignores syntax errors. */
static bool exceeds_depth(text_span text, size_t max_depth) {
    size_t depth = 0;
    for (size_t i = 0; i < text.size && depth <= max_depth; i++) {
        if (text.data[i] == '"') {
            for (i++; i < text.size && text.data[i] != '"'; i++) {
                i += text.data[i] == '\\';
            }
        } else if (text.data[i] == '[' || text.data[i] == '{') {
            depth++;
        } else if ((text.data[i] == ']' || text.data[i] == '}') && depth > 0) {
            depth--;
        }
    }
    return depth > max_depth;
}

static const char *get_syntax_hint(const json_error_t *error) {
    switch (json_error_code(error)) {
    case json_error_duplicate_key:
        return "Specify each key once.";
    case json_error_premature_end_of_input:
        return "The input may be truncated.";
    case json_error_invalid_utf8:
        return "Save it as UTF-8.";
    case json_error_numeric_overflow:
        return "Use a smaller number.";
    case json_error_end_of_input_expected:
        return "Send one JSON object, with nothing after it.";
    default:
        return "JSON requires double quotes and a decimal point, and has no comments, trailing "
               "commas or NaN.";
    }
}

static bool parse_utf8(text_span text, const api_limits *limits, api_document *document,
                       api_problem *problem) {
    if (exceeds_depth(text, limits->nesting_depth)) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "Arrays and objects are nested more than %zu deep, which is the limit.",
                            limits->nesting_depth);
    }
    json_error_t error = {};
    budget_begin(&document->budget, limits->parsed_bytes, nullptr);
    document->memory.budget = &document->budget;
    run_parser(text, document, &error);
    if (document->budget.status == TSTAR_LIMIT_EXCEEDED) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "The JSON has too many values: its tree exceeds the limit of %zu "
                            "bytes. Write grid rows as strings, or omit distant zones.",
                            limits->parsed_bytes);
    }
    if (document->budget.status != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    if (document->root) {
        return true;
    }
    const int line = error.line > 0 ? error.line : 1;
    const int column = error.column > 0 ? error.column : 1;
    problem_describe(problem, PROBLEM_INVALID_JSON, "Invalid JSON at line %d, column %d: %s. %s",
                     line, column, text.size ? error.text : "the input is empty",
                     text.size ? get_syntax_hint(&error) : "Send a JSON object.");
    problem->line = line;
    problem->column = column;
    return false;
}

bool document_parse(const char *bytes, size_t size, const api_limits *limits,
                    api_document *document, api_problem *problem) {
    *document = (api_document){};
    api_text text;
    if (text_decode(bytes, size, &text, problem)) {
        const bool ok = parse_utf8((text_span){text.size ? text.data : "", text.size}, limits,
                                   document, problem);
        text_free(&text);
        if (ok) {
            return true;
        }
        document_free(document);
    } else if (problem->kind == PROBLEM_INVALID_REQUEST) {
        problem->kind = PROBLEM_INVALID_JSON;
    }
    /* If `bytes` has a known non-JSON format, report that format instead of the syntax error. */
    api_problem mismatch;
    if (size && problem->kind == PROBLEM_INVALID_JSON &&
        file_kind_describe_mismatch(file_kind_detect(bytes, size), "JSON", &mismatch)) {
        memcpy(problem->detail, mismatch.detail, sizeof problem->detail);
    }
    return false;
}
