#include "api/cli/cli.h"

#include <assert.h>
#include <getopt.h>
#include <stdio.h>

#include "api/base/suggest.h"

constexpr size_t MAX_FLAG_COUNT = 80;

/* getopt_long returns this offset plus a long flag's index, which exceeds every character. */
constexpr int LONG_FLAG_CODE = 256;

/* The result of getopt_long for an operand when the short options begin with '-'. */
constexpr int OPERAND_CODE = 1;

typedef struct getopt_tables {
    struct option long_options[MAX_FLAG_COUNT + 1];
    char short_options[2 * MAX_FLAG_COUNT + 3];
    const char *names[MAX_FLAG_COUNT + 1];
} getopt_tables;

static void build_tables(const cli_parser *parser, getopt_tables *tables) {
    assert(parser->flag_count <= MAX_FLAG_COUNT);
    /* '-' keeps the arguments in order, and ':' suppresses getopt's own messages. */
    *tables = (getopt_tables){.short_options = "-:"};
    char *cursor = tables->short_options + strlen(tables->short_options);
    for (size_t i = 0; i < parser->flag_count; i++) {
        const cli_flag *flag = &parser->flags[i];
        const int argument_kind = !flag->value_name   ? no_argument
                                  : *flag->value_name ? required_argument
                                                      : optional_argument;
        tables->names[i] = flag->name;
        tables->long_options[i] =
            (struct option){flag->name + 2, argument_kind, nullptr, LONG_FLAG_CODE + (int)i};
        if (flag->short_name) {
            *cursor++ = flag->short_name[1];
            cursor = stpcpy(cursor, flag->value_name ? ":" : "");
        }
    }
}

/* Returns nullptr if getopt_long recognized no flag. */
static const cli_flag *flag_from_code(const cli_parser *parser, int code) {
    for (size_t i = 0; i < parser->flag_count; i++) {
        const cli_flag *flag = &parser->flags[i];
        if (code == LONG_FLAG_CODE + (int)i || (flag->short_name && code == flag->short_name[1])) {
            return flag;
        }
    }
    return nullptr;
}

/* getopt_long would take "--max-v" as an abbreviation, and "-fence" as "-f ence". Messages omit any
 * text after '=', which may be a secret. */
static bool check_spelling(const getopt_tables *tables, const cli_flag *flag, const char *argument,
                           api_problem *problem) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(argument, "="), argument);
    if (flag && (strcmp(name, flag->name) == 0 ||
                 (flag->short_name && strcmp(name, flag->short_name) == 0))) {
        return true;
    }
    const bool is_abbreviation = flag && name[1] == '-';
    const suggestion hint = names_suggest(tables->names, is_abbreviation ? flag->name : name);
    const bool is_full_list =
        strstr(hint.text, tables->names[0]) && strstr(hint.text, tables->names[1]);
    return PROBLEM_INVALID(problem, "Unknown option %s.%s%s", name, is_full_list ? "" : " ",
                           is_full_list ? "" : hint.text);
}

/* `code` is the result of getopt_long for `argument`. */
static bool handle_flag(cli_parser *parser, const getopt_tables *tables, int code,
                        const char *argument, api_problem *problem) {
    const cli_flag *flag = flag_from_code(parser, code == '?' || code == ':' ? optopt : code);
    if (!check_spelling(tables, flag, argument, problem)) {
        return false;
    }
    const char *equals = strchr(argument, '=');
    if (equals && !flag->value_name) {
        return PROBLEM_INVALID(problem, "%s takes no value.", flag->name);
    }
    if (code == ':' || (!equals && optarg && strncmp(optarg, "--", 2) == 0)) {
        return PROBLEM_INVALID(problem, "%s has no value; expected %s.", flag->name,
                               flag->value_name);
    }
    parser->is_help_requested = strcmp(flag->name, "--help") == 0;
    return parser->is_help_requested ||
           parser->handle_argument(parser->context, flag, equals ? equals + 1 : optarg, problem);
}

bool cli_parse_arguments(cli_parser *parser, int argc, char **argv, api_problem *problem) {
    getopt_tables tables;
    build_tables(parser, &tables);
    optind = 0; /* resets getopt's state */
    for (int index = 1; !parser->is_help_requested; index = optind) {
        const int code =
            getopt_long(argc, argv, tables.short_options, tables.long_options, nullptr);
        if (code == -1) {
            break;
        }
        if (code == OPERAND_CODE
                ? !parser->handle_argument(parser->context, nullptr, optarg, problem)
                : !handle_flag(parser, &tables, code, argv[index], problem)) {
            return false;
        }
    }
    /* The operands after "--". */
    for (int index = optind; index < argc && !parser->is_help_requested; index++) {
        if (!parser->handle_argument(parser->context, nullptr, argv[index], problem)) {
            return false;
        }
    }
    return true;
}

void cli_print_flag(const cli_flag *flag, int usage_width) {
    char usage[64];
    snprintf(usage, sizeof usage, "%s%s%s %s", flag->short_name ? flag->short_name : "",
             flag->short_name ? ", " : "", flag->name, flag->value_name ? flag->value_name : "");
    if (flag->heading) {
        printf("\n%s:\n", flag->heading);
    }
    printf("  %-*s %s", usage_width, usage, flag->help);
}
