/* The settings of `tstar serve`. One table defines the flags, the variables and the help. */
#pragma once

#include "api/http/settings.h"

/* Flags override TSTAR_ environment variables, which override the defaults. `settings` points into
 * argv and the environment, and is unset if `is_help_requested`. */
[[nodiscard]] bool serve_parse_arguments(int argc, char **argv, server_settings *settings,
                                         bool *is_help_requested, api_problem *problem);

void serve_print_flags(void);
