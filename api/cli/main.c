#include <stdio.h>
#include <stdlib.h>

#include "api/base/suggest.h"
#include "api/cli/cli.h"
#include "tstar/tstar.h"

static const char HELP[] =
    "Usage: tstar COMMAND [OPTION]...\n"
    "Plan minimum-time, obstacle-free flights for fixed-wing aircraft in wind.\n"
    "\n"
    "Commands:\n"
    "  serve          serve the API and its console over HTTP\n"
    "  plan FILE|-    plan one request or mission, with no server\n"
    "  health         check that a server is alive\n"
    "\n"
    "Options:\n"
    "  -h, --help     print this help\n"
    "  -V, --version  print the version\n"
    "\n"
    "'tstar COMMAND --help' lists the options of a command.\n";

static const char VERSION[] = "tstar " TSTAR_VERSION "\n"
                              "License GPLv3+: GNU GPL version 3 or later.\n"
                              "This is free software, and comes with no warranty.\n";

static int dispatch_command(int argc, char **argv) {
    static const char *const NAMES[] = {"serve", "plan", "health", nullptr};
    static int (*const COMMANDS[])(int, char **) = {run_serve_command, run_plan_command,
                                                    run_health_command};
    if (argc < 2) {
        fputs(HELP, stderr);
        return EXIT_USAGE;
    }
    const bool is_help = strcmp(argv[1], "help") == 0;
    const int index = names_find_index(NAMES, is_help && argc > 2 ? argv[2] : argv[1]);
    if (index >= 0) {
        return is_help ? COMMANDS[index](2, (char *[]){argv[2], "--help", nullptr})
                       : COMMANDS[index](argc - 1, argv + 1);
    }
    if (is_help || strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        fputs(HELP, stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(argv[1], "--version") == 0 || strcmp(argv[1], "-V") == 0) {
        fputs(VERSION, stdout);
        return EXIT_SUCCESS;
    }
    fprintf(stderr, "tstar: Unknown command %s. %s\nTry 'tstar --help'.\n", argv[1],
            names_suggest(NAMES, argv[1]).text);
    return EXIT_USAGE;
}

int main(int argc, char **argv) {
    const int status = dispatch_command(argc, argv);
    if (status == EXIT_SUCCESS && (fflush(stdout) != 0 || ferror(stdout))) {
        perror("tstar: Cannot write the output");
        return EXIT_FAILURE;
    }
    return status;
}
