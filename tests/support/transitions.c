#include "tests/support/transitions.h"

#include <stdlib.h>
#include <string.h>

#include "service/base/plane.h"
#include "tests/support/scenario.h"

static void sample_lattice_edge(random_generator *random, transition_case *result) {
    const tstar_vec2 step = vec2_from_angle(random_draw_index(random, 8) * M_PI / 4);
    result->from = (tstar_pose){0, 0, random_draw_index(random, 8) * M_PI / 4};
    result->to =
        (tstar_pose){round(step.x), round(step.y), random_draw_index(random, 8) * M_PI / 4};
}

transition_case transition_sample_paper_case(random_generator *random) {
    scenario wind_scenario = {.vehicle = get_paper_vehicle()};
    scenario_sample_wind(random, &wind_scenario);
    transition_case result = {.vehicle = wind_scenario.vehicle};
    motion_model_init(&result.model, &wind_scenario.vehicle, wind_scenario.wind);
    sample_lattice_edge(random, &result);
    return result;
}

transition_case transition_sample_general_case(random_generator *random) {
    transition_case result = {.vehicle.v_max = 1};
    result.vehicle.v_min =
        random_draw_index(random, 12) == 0 ? 1 : random_draw_uniform(random, 0.2, 0.95);
    result.vehicle.limit_kind =
        random_draw_index(random, 2) ? TSTAR_LIMIT_LATERAL_ACCEL : TSTAR_LIMIT_TURN_RATE;
    result.vehicle.limit = exp(random_draw_uniform(random, log(1.0 / 3), log(4)));

    const double wind_fraction =
        random_draw_index(random, 4) == 0 ? 0 : random_draw_uniform(random, 0, 0.9);
    const tstar_vec2 wind_direction = vec2_from_angle(random_draw_uniform(random, -M_PI, M_PI));
    motion_model_init(&result.model, &result.vehicle,
                      vec2_scale(wind_direction, wind_fraction * result.vehicle.v_min));

    if (random_draw_index(random, 2)) {
        sample_lattice_edge(random, &result);
    } else {
        const double distance = random_draw_uniform(random, 0, 4);
        const tstar_vec2 bearing = vec2_from_angle(random_draw_uniform(random, -M_PI, M_PI));
        result.from.heading = random_draw_uniform(random, -M_PI, M_PI);
        result.to = (tstar_pose){distance * bearing.x, distance * bearing.y,
                                 random_draw_uniform(random, -M_PI, M_PI)};
    }
    return result;
}

bool transition_read_row(const char *row, transition_case *result, double *duration) {
    enum {
        LIMIT_VALUE,
        V_MIN,
        WIND_X,
        WIND_Y,
        FROM_HEADING,
        TO_X,
        TO_Y,
        TO_HEADING,
        DURATION,
        COLUMN_COUNT
    };
    const char *limit = strchr(row, ',');
    const char *cursor = limit ? strchr(limit + 1, ',') : nullptr;
    double numbers[COLUMN_COUNT];
    for (size_t column = 0; column < COLUMN_COUNT; column++) {
        if (!cursor || *cursor != ',') {
            return false;
        }
        char *end;
        numbers[column] = strtod(cursor + 1, &end);
        if (end == cursor + 1) {
            return false;
        }
        cursor = end;
    }
    static const char TURN_RATE_FIELD[] = ",max_turn_rate_deg,";
    static const char ACCEL_FIELD[] = ",max_lateral_accel,";
    const bool is_rate = strncmp(limit, TURN_RATE_FIELD, strlen(TURN_RATE_FIELD)) == 0;
    const tstar_vec2 wind = {numbers[WIND_X], numbers[WIND_Y]};
    *result = (transition_case){
        .vehicle = {numbers[V_MIN], 1, is_rate ? TSTAR_LIMIT_TURN_RATE : TSTAR_LIMIT_LATERAL_ACCEL,
                    is_rate ? numbers[LIMIT_VALUE] * RADIANS_PER_DEGREE : numbers[LIMIT_VALUE]},
        .from = {0, 0, (90 - numbers[FROM_HEADING]) * RADIANS_PER_DEGREE},
        .to = {numbers[TO_X], numbers[TO_Y], (90 - numbers[TO_HEADING]) * RADIANS_PER_DEGREE},
    };
    *duration = numbers[DURATION];
    if ((!is_rate && strncmp(limit, ACCEL_FIELD, strlen(ACCEL_FIELD)) != 0) ||
        tstar_vehicle_check(&result->vehicle, wind, nullptr) != TSTAR_OK) {
        return false;
    }
    motion_model_init(&result->model, &result->vehicle, wind);
    return true;
}
