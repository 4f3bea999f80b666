/* One flight in ArduPlane's simulator. */
#pragma once

#include <jansson.h>

#include "service/base/array.h"
#include "tests/fly/link.h"
#include "tstar/motion.h"

typedef ARRAY(mission_item_message) item_list;

typedef struct simulation {
    const char *program;
    json_t *parameters; /* these override the simulator's defaults for its plane */
    item_list items;    /* items[0] is home, the launch position */
    double launch_heading_deg;
    size_t last_item; /* the flight ends shortly after this item completes */
} simulation;

typedef struct telemetry_sample {
    double time;         /* seconds since the takeoff roll began */
    tstar_vec2 position; /* as in export_scenario */
    double amsl;
    size_t item; /* the index of the active mission item */
} telemetry_sample;

typedef ARRAY(telemetry_sample) sample_list;

/* Moves the process, which must be single-threaded, into a loopback-only network namespace, because
 * the simulator listens on every interface and may multicast. */
bool simulator_isolate(void);

/* Appends the flight's telemetry to `samples`. On failure, prints the cause and returns false. */
bool simulator_run(const simulation *setup, sample_list *samples);
