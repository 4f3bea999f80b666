/* The `parameters` field: the text of an autopilot's parameter file, or an object of numbers. */
#pragma once

#include "api/base/fields.h"
#include "tstar/autopilot.h"

typedef struct assumption_list {
    tstar_assumption items[16];
    size_t count;
    char text[256]; /* "NAME=value, NAME=value" */
} assumption_list;

/* The parameters whose values a prediction assumes, because the request omits them. */
assumption_list list_assumed_parameters(const tstar_parameters *parameters,
                                        tstar_autopilot autopilot, const tstar_vehicle *vehicle);

/* `parameters` is nullptr if `field` is missing. The caller destroys it, even after a failure. */
[[nodiscard]] bool parameters_read(const api_field *field, tstar_parameters **parameters,
                                   api_problem *problem);
