/* Allocation of the public options and result of a mission call. */
#include "service/autopilot/mission_simulator.h"
#include "service/base/array.h"
#include "service/base/mavlink.h"

tstar_status tstar_mission_options_create(tstar_mission_options **options) {
    *options = malloc(sizeof **options);
    if (!*options) {
        return TSTAR_OUT_OF_MEMORY;
    }
    **options = (tstar_mission_options){.min_spacing = 20,
                                        .max_items = 500,
                                        .frame = MAV_FRAME_HOME,
                                        .altitude = NAN,
                                        .min_speed_hold = 3,
                                        .home_altitude = NAN,
                                        .landing_altitude = NAN};
    return TSTAR_OK;
}

void tstar_mission_options_destroy(tstar_mission_options *options) {
    free(options);
}

static void free_findings(tstar_findings *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i]);
    }
    free((void *)list->items);
}

void tstar_mission_result_destroy(tstar_mission_result *result) {
    if (result) {
        tstar_mission_destroy(result->mission);
        tstar_warnings_free(&result->warnings);
        prediction_destroy(result->predicted);
        ARRAY_FREE(&result->legs);
        free_findings(&result->changes);
        free_findings(&result->conflicts);
        free(result);
    }
}
