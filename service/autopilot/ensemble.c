#include "service/autopilot/ensemble.h"

#include <assert.h>

#include "service/autopilot/firmware.h"

/* The extremes measured in ArduPlane's simulator. Its default airframe sideslips and decelerates
 * slowly. With the yaw controller enabled, its turns are coordinated. */
static const flight_model SIDESLIPPING_AIRFRAME = {
    .turn_gain = 0.73, .max_acceleration = 1.2, .max_deceleration = 0.55};
static const flight_model COORDINATED_AIRFRAME = {
    .turn_gain = 1, .max_acceleration = 1.4, .max_deceleration = 0.65};

/* In a long turn at the roll limit, the default airframe accelerates and the radius grows. */
constexpr double MIN_TURN_GAIN = 0.67;

/* Among close waypoints, a position error of a few metres changes when each is accepted, and
 * therefore the whole trajectory. */
constexpr double ACCEPTANCE_ERROR_M = 4;

/* The number of wind error directions. The sideslipping airframe is more sensitive to wind. */
constexpr int SIDESLIPPING_WIND_COUNT = 6;
constexpr int COORDINATED_WIND_COUNT = 2;

static flight_model *add_model(model_ensemble *ensemble, const flight_model *model) {
    assert(ensemble->count < MAX_MODEL_COUNT);
    ensemble->items[ensemble->count] = *model;
    return &ensemble->items[ensemble->count++];
}

static void add_nominal_models(model_ensemble *ensemble, const tstar_plan_options *plan,
                               const tstar_parameters *input, const firmware *autopilot) {
    flight_model sideslipping = SIDESLIPPING_AIRFRAME, coordinated = COORDINATED_AIRFRAME;
    sideslipping.firmware = coordinated.firmware = autopilot;
    sideslipping.wind = coordinated.wind = plan->wind;
    sideslipping.parameters = coordinated.parameters =
        parameters_resolve(input, autopilot->id, &plan->vehicle);
    /* Unless a parameter sets the roll limit, the autopilot's default may exceed the vehicle's. */
    coordinated.parameters.roll_limit =
        max_double(coordinated.parameters.roll_limit,
                   parameters_resolve(input, autopilot->id, nullptr).roll_limit);
    const bool is_coordinated = coordinated.parameters.yaw_damping > 0;
    add_model(ensemble, is_coordinated ? &coordinated : &sideslipping);
    add_model(ensemble, is_coordinated ? &sideslipping : &coordinated)->has_weak_takeoff = true;
}

static void add_perturbed_models(model_ensemble *ensemble, flight_model model,
                                 double wind_uncertainty) {
    model.is_perturbed = true;
    add_model(ensemble, &model)->acceptance_error = ACCEPTANCE_ERROR_M;
    flight_model *late_model = add_model(ensemble, &model);
    late_model->acceptance_error = -ACCEPTANCE_ERROR_M;
    const bool sideslips = model.turn_gain < COORDINATED_AIRFRAME.turn_gain;
    if (sideslips) {
        late_model->turn_gain = MIN_TURN_GAIN;
        add_model(ensemble, &model)->turn_gain =
            (model.turn_gain + COORDINATED_AIRFRAME.turn_gain) / 2;
    }
    const int wind_count = sideslips ? SIDESLIPPING_WIND_COUNT : COORDINATED_WIND_COUNT;
    for (int i = 0; wind_uncertainty > 0 && i < wind_count; i++) {
        const double angle = vec2_get_angle(model.wind) + FULL_TURN_RAD * i / wind_count;
        add_model(ensemble, &model)->wind =
            vec2_add_scaled(model.wind, vec2_from_angle(angle), wind_uncertainty);
    }
}

void ensemble_init(model_ensemble *ensemble, const tstar_plan_options *plan,
                   const tstar_mission_options *options) {
    /* The autopilot that the parameters belong to is the most likely. */
    tstar_autopilot primary_id = options->autopilot;
    if (primary_id == TSTAR_AUTOPILOT_GENERIC && options->parameters) {
        primary_id = tstar_parameters_autopilot(options->parameters);
    }
    ensemble->count = 0;
    if (primary_id != TSTAR_AUTOPILOT_GENERIC) {
        add_nominal_models(ensemble, plan, options->parameters, firmware_from_id(primary_id));
    }
    for (size_t i = 0; i < FIRMWARE_COUNT; i++) {
        if (FIRMWARES[i]->id != primary_id && firmware_matches(FIRMWARES[i], options->autopilot)) {
            add_nominal_models(ensemble, plan, options->parameters, FIRMWARES[i]);
        }
    }
    ensemble->nominal_count = ensemble->count;
    for (size_t i = 0; i < ensemble->nominal_count; i++) {
        add_perturbed_models(ensemble, ensemble->items[i], options->wind_uncertainty);
    }
}
