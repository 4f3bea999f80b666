/* Projects the zones of a planning area into the plane. */
#pragma once

#include "service/base/cancellation.h"
#include "service/geo/planning_area.h"

/* The maximum distance of a projected polygon's edge from the exact image of that edge. */
constexpr double PROJECTED_EDGE_ERROR_M = 0.05;

#define SWAPPED_COORDINATES_HINT                                                                   \
    "Latitude and longitude may be swapped, in the zones or in the poses: GeoJSON has the "        \
    "longitude first, and ground stations' files the latitude."

/* Adds the parts of the zones that are in `area->window` to `output`. An invalid no-fly polygon is
 * filled, with a warning, and an invalid keep-in polygon is rejected. */
[[nodiscard]] tstar_status project_zones(const planning_area *area, const cancellation_token *token,
                                         tstar_zone_list *output, tstar_warnings *warnings,
                                         tstar_error *error);
