#include "api/console/assets.h"

#include <string.h>

#include "service/base/array.h"

static const unsigned char SOLVE_JS[] = {
#embed "solve.js"
};
static const unsigned char BACKDROP_JS[] = {
#embed "backdrop.js"
};
static const unsigned char CHART_JS[] = {
#embed "chart.js"
};
static const unsigned char COORDINATES_JS[] = {
#embed "coordinates.js"
};
static const unsigned char DOM_JS[] = {
#embed "dom.js"
};
static const unsigned char DRAWING_JS[] = {
#embed "drawing.js"
};
static const unsigned char EXPORTS_JS[] = {
#embed "exports.js"
};
static const unsigned char FILES_JS[] = {
#embed "files.js"
};
static const unsigned char GEOMETRY_JS[] = {
#embed "geometry.js"
};
static const unsigned char GRID_JS[] = {
#embed "grid.js"
};
static const unsigned char ICON_SVG[] = {
#embed "icon.svg"
};
static const unsigned char INDEX_HTML[] = {
#embed "index.html"
};
static const unsigned char TRIGGER_JS[] = {
#embed "trigger.js"
};
static const unsigned char LEAFLET_LICENCE_TXT[] = {
#embed "leaflet-licence.txt"
};
static const unsigned char MAIN_JS[] = {
#embed "main.js"
};
static const unsigned char MAP_CSS[] = {
#embed "map.css"
};
static const unsigned char PAGE_CSS[] = {
#embed "page.css"
};
static const unsigned char POSES_JS[] = {
#embed "poses.js"
};
static const unsigned char PROBLEMS_JS[] = {
#embed "problems.js"
};
static const unsigned char REQUEST_JS[] = {
#embed "request.js"
};
static const unsigned char RESULTS_CSS[] = {
#embed "results.css"
};
static const unsigned char RESULTS_JS[] = {
#embed "results.js"
};
static const unsigned char SCENE_JS[] = {
#embed "scene.js"
};
static const unsigned char SERVICE_JS[] = {
#embed "service.js"
};
static const unsigned char SETTINGS_JS[] = {
#embed "settings.js"
};
static const unsigned char SIDE_VIEW_JS[] = {
#embed "side-view.js"
};
static const unsigned char SOURCES_JS[] = {
#embed "sources.js"
};
static const unsigned char TOOLS_JS[] = {
#embed "tools.js"
};
static const unsigned char TRACK_JS[] = {
#embed "track.js"
};
static const unsigned char UNITS_JS[] = {
#embed "units.js"
};
static const unsigned char ZONES_JS[] = {
#embed "zones.js"
};
static const unsigned char LEAFLET_CSS[] = {
#embed "leaflet.css"
};
static const unsigned char LEAFLET_JS[] = {
#embed "leaflet.js"
};
static const unsigned char VALLEY_GEOJSON[] = {
#embed "examples/valley.geojson"
};
static const unsigned char VALLEY_PLAN[] = {
#embed "examples/valley.plan"
};
static const unsigned char VALLEY_TIF[] = {
#embed "examples/valley.tif"
};
static const unsigned char OPENAPI_YAML[] = {
#embed "openapi.yaml"
};

#define ASSET(name, bytes) {name, bytes, sizeof(bytes)}

const embedded_asset OPENAPI_ASSET = ASSET("openapi.yaml", OPENAPI_YAML);

static const embedded_asset CONSOLE_ASSETS[] = {
    ASSET("solve.js", SOLVE_JS),       ASSET("backdrop.js", BACKDROP_JS),
    ASSET("chart.js", CHART_JS),       ASSET("coordinates.js", COORDINATES_JS),
    ASSET("dom.js", DOM_JS),           ASSET("drawing.js", DRAWING_JS),
    ASSET("exports.js", EXPORTS_JS),   ASSET("files.js", FILES_JS),
    ASSET("geometry.js", GEOMETRY_JS), ASSET("grid.js", GRID_JS),
    ASSET("icon.svg", ICON_SVG),       ASSET("index.html", INDEX_HTML),
    ASSET("trigger.js", TRIGGER_JS),   ASSET("leaflet-licence.txt", LEAFLET_LICENCE_TXT),
    ASSET("main.js", MAIN_JS),         ASSET("map.css", MAP_CSS),
    ASSET("page.css", PAGE_CSS),       ASSET("poses.js", POSES_JS),
    ASSET("problems.js", PROBLEMS_JS), ASSET("request.js", REQUEST_JS),
    ASSET("results.css", RESULTS_CSS), ASSET("results.js", RESULTS_JS),
    ASSET("scene.js", SCENE_JS),       ASSET("service.js", SERVICE_JS),
    ASSET("settings.js", SETTINGS_JS), ASSET("side-view.js", SIDE_VIEW_JS),
    ASSET("sources.js", SOURCES_JS),   ASSET("tools.js", TOOLS_JS),
    ASSET("track.js", TRACK_JS),       ASSET("units.js", UNITS_JS),
    ASSET("zones.js", ZONES_JS),       ASSET("leaflet.css", LEAFLET_CSS),
    ASSET("leaflet.js", LEAFLET_JS),   ASSET("valley.geojson", VALLEY_GEOJSON),
    ASSET("valley.plan", VALLEY_PLAN), ASSET("valley.tif", VALLEY_TIF),
};

const embedded_asset *console_find_asset(const char *name) {
    for (size_t i = 0; i < ARRAY_LENGTH(CONSOLE_ASSETS); i++) {
        if (strcmp(CONSOLE_ASSETS[i].name, name) == 0) {
            return &CONSOLE_ASSETS[i];
        }
    }
    return nullptr;
}
