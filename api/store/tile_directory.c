#include "api/store/tile_directory.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <sys/mman.h>
#include <unistd.h>

#include "api/base/archive.h"
#include "api/formats/geotiff/read.h"
#include "api/formats/srtm/read.h"
#include "service/base/wgs84.h"

/* Global land coverage requires about 26,000 one-degree tiles. */
constexpr size_t MAX_TILE_COUNT = 100000;

/* A path may deviate from the route's polyline by this fraction of its extent, clamped to the two
 * margins. */
constexpr double MARGIN_FRACTION = 0.5;
constexpr double MIN_MARGIN_M = 5e3;
constexpr double MAX_MARGIN_M = 20e3;

static bool is_srtm(const char *name, srtm_corner *corner) {
    return (path_has_extension(name, ".hgt") || path_has_extension(name, ".hgt.zip") ||
            path_has_extension(name, ".hgt.gz")) &&
           srtm_parse_name(name, corner);
}

static bool is_geotiff(const char *name) {
    return path_has_extension(name, ".tif") || path_has_extension(name, ".tiff");
}

static bool report_read_error(const char *reason, api_problem *problem) {
    return PROBLEM_FAIL(problem, PROBLEM_STORAGE_ERROR, "Cannot read this path: %s.", reason);
}

/* Maps the file, so that only its header is read. */
static bool read_geotiff_bounds(const FTSENT *entry, tile_entry *tile, api_problem *problem) {
    const size_t size = (size_t)entry->fts_statp->st_size;
    const int descriptor = open(entry->fts_path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return report_read_error(strerror(errno), problem);
    }
    void *bytes = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    const int mmap_errno = errno;
    close(descriptor);
    if (bytes == MAP_FAILED) {
        return report_read_error(size ? strerror(mmap_errno) : "the file is empty", problem);
    }
    tstar_tile_extent extent;
    const bool is_read =
        geotiff_read_extent(&(terrain_file){.data = bytes, .size = size}, &extent, problem);
    munmap(bytes, size);
    if (is_read && extent.on_globe) {
        tile->geographic_bounds = (aabb){{extent.south_west.lon, extent.south_west.lat},
                                         {extent.north_east.lon, extent.north_east.lat}};
    }
    if (is_read && extent.in_metres) {
        tile->local_bounds = (aabb){extent.low, extent.high};
    }
    return is_read;
}

static bool add_entry(const FTSENT *entry, tile_directory *directory, api_problem *problem) {
    if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS) {
        return report_read_error(strerror(entry->fts_errno), problem);
    }
    srtm_corner corner;
    tile_entry tile = {nullptr, AABB_EMPTY, AABB_EMPTY};
    if (entry->fts_info == FTS_F && is_srtm(entry->fts_name, &corner)) {
        tile.geographic_bounds = (aabb){{corner.lon, corner.lat}, {corner.lon + 1, corner.lat + 1}};
    } else if (entry->fts_info != FTS_F || !is_geotiff(entry->fts_name)) {
        return true;
    } else if (!read_geotiff_bounds(entry, &tile, problem)) {
        return false;
    }
    if (directory->count == MAX_TILE_COUNT) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "The directory exceeds the limit of %zu tiles.", MAX_TILE_COUNT);
    }
    tile.path = strdup(entry->fts_path);
    if (!tile.path || !ARRAY_PUSH(directory, tile)) {
        free(tile.path);
        return PROBLEM_FAIL_MEMORY(problem);
    }
    return true;
}

static int compare_names(const FTSENT **a, const FTSENT **b) {
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

bool tile_directory_scan(const char *path, tile_directory *directory, api_problem *problem) {
    *directory = (tile_directory){};
    FTS *traversal =
        fts_open((char *[]){(char *)path, nullptr}, FTS_LOGICAL | FTS_NOCHDIR, compare_names);
    if (!traversal) {
        return PROBLEM_FAIL(problem, PROBLEM_STORAGE_ERROR, "Cannot read \"%.200s\": %s.", path,
                            strerror(errno));
    }
    bool is_scanned = true;
    for (FTSENT *entry; is_scanned && (entry = fts_read(traversal));) {
        if (entry->fts_level > FTS_ROOTLEVEL &&
            (entry->fts_name[0] == '.' || strcmp(entry->fts_name, "lost+found") == 0)) {
            fts_set(traversal, entry, FTS_SKIP);
        } else if (!(is_scanned = add_entry(entry, directory, problem))) {
            problem_prepend_name(problem, entry->fts_path);
        }
    }
    fts_close(traversal);
    return is_scanned && (directory->count ||
                          PROBLEM_INVALID(problem,
                                          "%.200s contains no terrain; expected .tif files, or "
                                          "files named like N42E001.hgt, .hgt.zip or .hgt.gz.",
                                          path));
}

void tile_directory_free(tile_directory *directory) {
    for (size_t i = 0; i < directory->count; i++) {
        free(directory->items[i].path);
    }
    ARRAY_FREE(directory);
}

/* An equirectangular projection about the route's first coordinate, for selecting tiles. */
typedef struct route_projection {
    route_coordinates route;
    tstar_vec2 metres_per_unit;
} route_projection;

static tstar_vec2 project_point(const route_projection *projection, tstar_vec2 coordinate) {
    const tstar_vec2 offset = vec2_sub(coordinate, projection->route.items[0]);
    const tstar_vec2 scale = projection->metres_per_unit;
    const double east = projection->route.is_geographic ? remainder(offset.x, 360) : offset.x;
    return (tstar_vec2){east * scale.x, offset.y * scale.y};
}

static aabb project_bounds(const route_projection *projection, aabb bounds) {
    const tstar_vec2 center = project_point(projection, aabb_get_center(bounds));
    const tstar_vec2 size = aabb_get_size(bounds), scale = projection->metres_per_unit;
    return aabb_inflate_axes((aabb){center, center},
                             (tstar_vec2){size.x * scale.x / 2, size.y * scale.y / 2});
}

/* Uses ternary search, because the distance to `bounds` is convex between `from` and `to`. */
static double compute_segment_distance(aabb bounds, tstar_vec2 from, tstar_vec2 to) {
    constexpr int ITERATION_COUNT = 30;
    for (int iteration = 0; iteration < ITERATION_COUNT; iteration++) {
        const tstar_vec2 step = vec2_scale(vec2_sub(to, from), 1.0 / 3);
        const tstar_vec2 probe_a = vec2_add(from, step), probe_b = vec2_sub(to, step);
        if (aabb_get_point_distance(bounds, probe_a) < aabb_get_point_distance(bounds, probe_b)) {
            to = probe_b;
        } else {
            from = probe_a;
        }
    }
    return min_double(aabb_get_point_distance(bounds, from), aabb_get_point_distance(bounds, to));
}

static double compute_route_distance(const route_projection *projection, aabb bounds) {
    double distance = INFINITY;
    tstar_vec2 from = {0, 0};
    for (size_t i = 0; i < projection->route.count && distance > 0; i++) {
        const tstar_vec2 to = project_point(projection, projection->route.items[i]);
        if (aabb_intersects(aabb_inflate(bounds, distance),
                            aabb_add_point((aabb){from, from}, to))) {
            distance = min_double(distance, compute_segment_distance(bounds, from, to));
        }
        from = to;
    }
    return distance;
}

static int compare_distances(const void *match_a, const void *match_b) {
    const tile_match *a = match_a, *b = match_b;
    const int order = (a->distance_m > b->distance_m) - (a->distance_m < b->distance_m);
    return order ? order : (a->tile > b->tile) - (a->tile < b->tile);
}

bool tile_directory_find_tiles(const tile_directory *directory, route_coordinates route,
                               tile_match_array *matches) {
    route_projection projection = {route, {1, 1}};
    if (route.is_geographic) {
        projection.metres_per_unit = vec2_scale(
            (tstar_vec2){cos(route.items[0].y * RADIANS_PER_DEGREE), 1}, MEAN_METRES_PER_DEGREE);
    }
    aabb region = AABB_EMPTY;
    for (size_t i = 0; i < route.count; i++) {
        region = aabb_add_point(region, project_point(&projection, route.items[i]));
    }
    region = aabb_inflate(region, clamp_double(MARGIN_FRACTION * aabb_get_max_extent(region),
                                               MIN_MARGIN_M, MAX_MARGIN_M));
    for (size_t i = 0; i < directory->count; i++) {
        const tile_entry *tile = &directory->items[i];
        aabb bounds = route.is_geographic ? tile->geographic_bounds : tile->local_bounds;
        bounds = bounds.min.x <= bounds.max.x ? project_bounds(&projection, bounds) : AABB_EMPTY;
        if (aabb_intersects(bounds, region) &&
            !ARRAY_PUSH(matches, (tile_match){tile, compute_route_distance(&projection, bounds)})) {
            return false;
        }
    }
    if (matches->count) {
        qsort(matches->items, matches->count, sizeof *matches->items, compare_distances);
    }
    return true;
}
