/* A computed plan, which is the input of every plan_writer.
 *
 * To add an output format, implement a plan_writer in api/formats/NAME/write.c, declare it below,
 * and add a row to OUTPUT_FORMATS in api/endpoints/plan.c. */
#pragma once

#include "api/base/limits.h"
#include "api/base/problem.h"
#include "tstar/fleet.h"
#include "tstar/heights.h"
#include "tstar/mission.h"

typedef struct plan_output {
    /* These members are in the planner's plane. */
    const tstar_plan *plan;
    double lower_bound;
    const char *method; /* may be nullptr */
    const tstar_plan_options *options;
    const tstar_route *route;
    const tstar_scene *scene;
    /* Set only for the SVG of a mission. Then `route` is nullptr, and `plan` has only its duration
     * and length. */
    const tstar_mission_result *mission;
    const tstar_heights *heights; /* `heights` and `profile` are nullptr for a 2-D plan */
    const tstar_profile *profile;

    /* These members are in the request's coordinates and units. */
    const tstar_frame *frame;
    const tstar_frame_pose *poses; /* the start, each via point, the goal */
    tstar_vec2 wind;
    const tstar_parameters *parameters; /* may be nullptr */
    tstar_climb_limits rates;
    bool is_metric;       /* otherwise the length unit is unknown */
    double min_clearance; /* infinite without obstacles */
    double min_agl;       /* not finite without terrain */
    const tstar_warnings *warnings;

    /* Each of these pointers may be nullptr. */
    const tstar_tour *tour;
    const tstar_tour_result *tour_result;
    const tstar_slot *slot;
    const tstar_powertrain *powertrain;
    tstar_energy energy;

    double sample_interval_s; /* 0 selects the format's default */
    const api_limits *limits;
} plan_output;

/* Appends the plan to `out`. The caller checks `out->failed`. */
typedef bool plan_writer(const plan_output *output, api_buffer *out, api_problem *problem);

plan_writer reply_write_plan;   /* the service's own JSON */
plan_writer csv_write_plan;     /* samples at equal time intervals */
plan_writer geojson_write_plan; /* the ground track, then a point for each stop */
plan_writer kml_write_plan;     /* KML 2.2: the track, the stops and the nearby zones */
plan_writer svg_write_plan;     /* the obstacles, the wind, and the track coloured by airspeed */

/* The members of reply_write_plan from `duration` to `wind`. */
void json_write_plan_summary(json_writer *json, const plan_output *output);

/* Human-readable text about a plan, for SVG and KML. It needs no XML escaping. */
typedef struct label_text {
    char text[96];
} label_text;

label_text format_duration(double seconds);
label_text format_length(const plan_output *output, double length);
label_text format_speed(const plan_output *output, const char *prefix, double speed);

/* The plan's duration and length, as a document title. */
void buffer_append_plan_title(api_buffer *out, const plan_output *output);
