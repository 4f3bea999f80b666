/* The subcommands, and their command-line parser: getopt_long, driven by a table of flags. */
#pragma once

#include "api/base/problem.h"

/* In each command, argv[0] is the command's name, and the result is the exit status. */
int run_serve_command(int argc, char **argv);

/* Probes the server that `tstar serve` would start with the same arguments. */
int run_health_command(int argc, char **argv);

/* Plans a request or a mission without a server. */
int run_plan_command(int argc, char **argv);

/* The exit status for an invalid command line. */
constexpr int EXIT_USAGE = 2;

typedef struct cli_flag {
    const char *name;       /* such as "--output" */
    const char *value_name; /* nullptr if the flag takes no value; "" if `=VALUE` is optional */
    const char *help;
    const char *short_name; /* such as "-o"; may be nullptr */
    const char *heading;    /* begins a section of the help; may be nullptr */
    /* The command's handler interprets the remaining members. */
    int kind;
    size_t offset;
    const char *object, *key;
    double min, max;
} cli_flag;

#define HELP_FLAG {"--help", nullptr, "print this help", .short_name = "-h"}

typedef struct cli_parser {
    const cli_flag *flags; /* includes HELP_FLAG */
    size_t flag_count;
    /* `flag` is nullptr for an operand, and `value` is nullptr for a flag without a value. */
    bool (*handle_argument)(void *context, const cli_flag *flag, const char *value,
                            api_problem *problem);
    void *context;
    bool is_help_requested; /* output; parsing stops at --help */
} cli_parser;

/* Passes each argument from argv[1] on to the handler, in order. Accepts only exact spellings. */
[[nodiscard]] bool cli_parse_arguments(cli_parser *parser, int argc, char **argv,
                                       api_problem *problem);

/* Prints the flag's heading and its help line, without the final newline, to standard output. */
void cli_print_flag(const cli_flag *flag, int usage_width);
