/* The power model of an electric aircraft. */
#pragma once

#include "tstar/fleet.h"

/* Integrates the energy of consecutive segments. */
typedef struct energy_meter {
    const tstar_powertrain *powertrain;
    tstar_energy energy;
    double time;
} energy_meter;

energy_meter energy_meter_create(const tstar_powertrain *powertrain);

/* Steady wing-borne flight. Above the curve's last airspeed, power is cubic in `airspeed`. */
void energy_meter_add_segment(energy_meter *meter, double duration, double airspeed,
                              double turn_rate, double climb);

/* The powertrain must have `hover_watts`. */
void energy_meter_add_hover(energy_meter *meter, double duration);

/* Warns that climb energy is an estimate, if `mass_kg` is not set. */
void energy_warn_if_mass_estimated(const tstar_powertrain *powertrain, tstar_warnings *warnings);

/* Also warns of an estimated mass, and of a battery that falls below its reserve. */
tstar_energy energy_meter_get_result(const energy_meter *meter, tstar_warnings *warnings);
