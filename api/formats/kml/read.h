/* Zones in KML, one per Placemark. Links and entities are never followed. */
#pragma once

#include "api/formats/zones/reader.h"

[[nodiscard]] zone_text_reader kml_read_zones;

typedef enum kml_element {
    KML_OTHER,
    KML_PLACEMARK,
    KML_POLYGON,
    KML_INNER_BOUNDARY,
    KML_LINEAR_RING,
    KML_LINE_STRING,
    KML_POINT,
    KML_TRACK,
    KML_MODEL,
    KML_NETWORK_LINK,
    KML_DATA,
    KML_NAME, /* the first of the elements whose text is read */
    KML_COORDINATES,
    KML_EXTRUDE,
    KML_ALTITUDE_MODE,
    KML_VALUE,
    KML_SIMPLE_DATA,
    KML_ELEMENT_COUNT,
} kml_element;

extern const char *const KML_ELEMENT_NAMES[KML_ELEMENT_COUNT];

/* One `coordinates` element. */
typedef struct kml_geometry {
    kml_element kind; /* KML_POLYGON for an outline, and KML_INNER_BOUNDARY for a hole */
    size_t first_point, point_count;
    size_t ring_count; /* for an outline, 1 plus the number of holes, which follow it */
    double min_altitude, max_altitude;
    tstar_datum datum; /* TSTAR_DATUM_NONE if it is clamped to the ground */
    bool is_extruded;
} kml_geometry;

/* Its children may come in any order, so a Placemark is buffered until its end tag. */
typedef struct kml_placemark {
    json_t *properties; /* its ExtendedData */
    size_t line_number;
    char name[ZONE_NAME_BYTES + 4]; /* long enough to truncate at a character boundary */
    point_array points;
    ARRAY(kml_geometry) geometries;
} kml_placemark;

/* Adds `placemark` as a zone. `file` is the field that contains the KML. */
[[nodiscard]] bool kml_add_placemark(zone_reader *reader, const kml_placemark *placemark,
                                     const api_field *file);
