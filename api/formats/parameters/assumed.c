#include "api/formats/parameters/parameters.h"

#include <stdio.h>

#include "service/base/array.h"

assumption_list list_assumed_parameters(const tstar_parameters *parameters,
                                        tstar_autopilot autopilot, const tstar_vehicle *vehicle) {
    assumption_list list = {};
    list.count = tstar_parameters_assumed(parameters, autopilot, vehicle, list.items,
                                          ARRAY_LENGTH(list.items));
    for (size_t i = 0, length = 0; i < list.count && length < sizeof list.text; i++) {
        length += (size_t)snprintf(list.text + length, sizeof list.text - length, "%s%s=%.3g",
                                   i ? ", " : "", list.items[i].name, list.items[i].value);
    }
    return list;
}
