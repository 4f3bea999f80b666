/* A request's `map` object, parsed but not yet projected around a route. After it is read, threads
 * may use a map_source concurrently. */
#pragma once

#include "api/formats/zones/reader.h"
#include "tstar/scene.h"

typedef enum map_origin_kind {
    MAP_ORIGIN_UNSET,
    MAP_ORIGIN_LOCAL,
    MAP_ORIGIN_GEOGRAPHIC,
} map_origin_kind;

/* The `terrain` member. A zeroed selection is empty. */
typedef struct terrain_selection {
    ARRAY(char *) ids;
    bool is_automatic; /* selects the tiles of the operator's directory that the route needs */
} terrain_selection;

static inline bool terrain_is_selected(const terrain_selection *selection) {
    return selection->is_automatic || selection->ids.count;
}

typedef struct map_source {
    tstar_grid *grid; /* may be nullptr */
    double cell_size; /* 0 if missing */
    tstar_vec2 origin;
    map_origin_kind origin_kind;
    tstar_zone_list *zones; /* its `base` contains the zones of a stored map */
    bool keep_limits;       /* whether storing the map retains the zones' limits */
    bool base_lacks_limits; /* the stored base map has zones, and was stored without their limits */
    zone_diagnostics diagnostics;

    /* `filter` and `terrain` are never stored. */
    tstar_zone_filter *filter; /* may be nullptr; already applied to the source's own zones */
    terrain_selection terrain;
} map_source;

/* Checks the member names of `map`, and reads its `id`, or nullptr. `keep_limits` is allowed only
 * if `map` is the root. */
[[nodiscard]] bool map_read_id(const api_field *map, const char **id, api_problem *problem);

/* A missing `map` has no obstacles. `stored` is the map that `id` names; if it is nullptr, an `id`
 * is rejected. `source` does not refer to the JSON tree. Free it even on failure. */
[[nodiscard]] bool map_source_read(const api_field *map, const api_limits *limits,
                                   const map_source *stored, map_source *source,
                                   api_problem *problem);

/* Whether `bytes` are a file for map_source_read_file, in a format other than JSON. */
bool map_is_file(text_span bytes);

/* Reads `bytes` into `source`, as a file of zones of one `kind` or as a Moving AI grid. */
[[nodiscard]] bool map_source_read_file(text_span bytes, tstar_zone_kind kind,
                                        bool ignore_points_and_lines, const api_limits *limits,
                                        map_source *source, api_problem *problem);

/* `source` may be zeroed. */
void map_source_free(map_source *source);

/* The default is 1 with a grid. Without a grid it is 0, and the planner selects a size. */
static inline double map_source_get_cell_size(const map_source *source) {
    return source->grid && source->cell_size == 0 ? 1 : source->cell_size;
}

/* `row` and `column` are 0 at the top left, and may be fractional. A problem has no pointer. */
[[nodiscard]] bool map_source_get_cell_center(const map_source *source, double row, double column,
                                              tstar_vec2 *center, api_problem *problem);

/* Sets the map's fields of `request`. Rejects an origin that conflicts with its `geographic`. */
[[nodiscard]] bool map_source_fill_scene_request(const map_source *source,
                                                 tstar_scene_request *request,
                                                 api_problem *problem);

/* Reports the first deferred error that is near `scene`, and adds the warnings of the readers and
 * of the filter. If `scene` is nullptr, every error is near. */
[[nodiscard]] bool map_source_validate_zones(const map_source *source, const tstar_scene *scene,
                                             tstar_warnings *warnings, api_problem *problem);

/* For a 3-D plan, after map_source_validate_zones: warns about zones that block all altitudes only
 * because their limits are unknown. */
void map_source_warn_unknown_limits(const map_source *source, const tstar_scene *scene,
                                    tstar_warnings *warnings);

/* If `problem` is a blocked pose or `no_path`, appends the warnings about unknown limits to it. */
void map_source_add_error_hints(const map_source *source, const tstar_scene *scene,
                                bool has_altitudes, api_problem *problem);

/* The number of no-fly zones with a limit that could not be read. */
size_t map_source_count_unreadable_limits(const map_source *source);
