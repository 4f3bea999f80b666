/* JSON values that several replies share. A function without `key` writes members of the enclosing
 * object, under fixed names. */
#pragma once

#include "api/base/json_writer.h"
#include "service/base/vec2.h"
#include "tstar/fleet.h"
#include "tstar/mission.h"

/* Appends `degrees` without the rounding error that would print north as 359.999999999999. */
void buffer_append_bearing(api_buffer *out, double degrees);

/* Appends `value`, one component of a computed position in `frame`. */
void buffer_append_position_component(api_buffer *out, const tstar_frame *frame, double value);

/* Returns "left", "right" or "straight". */
const char *segment_get_turn_name(const tstar_segment *segment);

/* Writes the position and `heading_deg`. The values of `requested`, which may be nullptr, are
 * echoed exactly instead of those computed from `pose`. */
void json_write_pose_members(json_writer *json, const tstar_frame *frame, tstar_pose pose,
                             const tstar_frame_pose *requested);

/* Writes an array element. `requested` is the request's pose at its start, or nullptr. */
void json_write_segment(json_writer *json, const tstar_frame *frame, const tstar_segment *segment,
                        const tstar_frame_pose *requested);

/* Writes `wind` in both Cartesian and polar form, which is also valid in a request. */
void json_write_wind(json_writer *json, tstar_vec2 velocity);

/* Writes `vehicle` in the form of a request, unless `parameters` is nullptr. */
void json_write_vehicle(json_writer *json, const tstar_parameters *parameters,
                        const tstar_vehicle *vehicle, tstar_climb_limits rates);

/* Writes `heights` unless it is nullptr, with `least_agl` only if `min_agl` is finite. */
void json_write_heights(json_writer *json, const tstar_heights *heights, double min_agl);

/* Writes `solve_ms` and `total_ms`. */
void json_write_timing_members(json_writer *json, const tstar_stats *stats);

/* Writes `stats`. `method` may be nullptr. */
void json_write_stats(json_writer *json, const tstar_stats *stats, const char *method);

const char *zone_skip_get_code(tstar_skip reason);

/* Writes an object of the nonzero elements of `counts`, keyed by code. */
void json_write_zone_skips(json_writer *json, const char *key, const size_t *counts);

/* Writes `zones`, the counts of used and skipped zones, unless both counts are 0. */
void json_write_zone_counts(json_writer *json, const tstar_scene *scene);

/* Both write `order`, and json_write_tour_members adds `exact` and `stops`. They write nothing if
 * `tour` is nullptr or `tour->keep_order` is set. */
void json_write_tour_order(json_writer *json, const tstar_tour *tour,
                           const tstar_tour_result *result);
void json_write_tour_members(json_writer *json, const tstar_tour *tour,
                             const tstar_tour_result *result, const tstar_frame *frame);

/* Both write `energy`, unless `powertrain` is nullptr. */
void json_write_energy(json_writer *json, const tstar_powertrain *powertrain,
                       const tstar_energy *energy, double cruise_speed);
void json_write_mission_energy(json_writer *json, const tstar_powertrain *powertrain,
                               const tstar_mission_energy *energy);

/* Writes `predicted`. `options`, `vehicle` and `scene` are the inputs that produced `result`. */
void json_write_prediction(json_writer *json, const tstar_mission_result *result,
                           const tstar_mission_options *options, const tstar_vehicle *vehicle,
                           const tstar_scene *scene);

/* Writes the members from `duration` to `conflicts`. `file_repairs` are first in `changes`. */
void json_write_reroute_members(json_writer *json, const tstar_mission_result *result,
                                const tstar_warnings *file_repairs);
