/* Outlines with a latitude and a longitude on each line: Mission Planner's .poly, and ArduPilot's
 * legacy fence file. */
#pragma once

#include "api/formats/zones/reader.h"

bool poly_starts_with_coordinate(text_span text);

/* A .poly is a zone of `reader->kind`. A fence file is valid only as a keep-in zone. */
[[nodiscard]] zone_text_reader poly_read_zones;
