#include "service/planners/lattice/space.h"

constexpr int32_t SMALL_GRID_CELLS = 32 * 32;

/* The shortest path between diagonal neighbours around one of the two cells that they share. */
constexpr double CORNER_DETOUR_CELLS = 2 + M_SQRT2;

static table_view *open_view(search_space *space, tstar_cache *cache) {
    const tstar_plan_options *options = space->options;
    const tstar_tuning *tuning = &options->tuning;
    lattice_symmetry symmetry;
    const table_key key =
        table_key_create(&options->vehicle, options->wind, space->cells->cell_size, &symmetry);
    if (tuning->cold_cache || tuning->transitions != TSTAR_TRANSITIONS_OPTIMAL) {
        space->table = table_create(&key, tuning->transitions);
    } else {
        space->cache = cache;
        space->table = cache_acquire(cache, &key);
    }
    return space->table ? view_acquire(space->table, symmetry, space->cells->clearance) : nullptr;
}

bool space_open(search_space *space, const tstar_plan_options *options, const raster *cells,
                tstar_cache *cache, resource_budget *budget, tstar_stats *stats) {
    *space = (search_space){
        .options = options,
        .cells = cells,
        .planning = planning_space_from_options(options),
        .time_unit = cells->cell_size / options->vehicle.v_max,
        .memory = {.budget = budget},
    };
    table_view *view = open_view(space, cache);
    if (!view) {
        budget_fail(budget, TSTAR_OUT_OF_MEMORY);
        return false;
    }

    edges_init(&space->edges, view, cells->grid, budget, stats);
    if (!options->reproducible) {
        edges_import_solved(&space->edges);
    }
    if (options->tuning.algorithm == TSTAR_ALGORITHM_TSTAR) {
        edges_solve_all(&space->edges);
    }
    edges_estimate_times(&space->edges, options->tuning.edge_bound);

    if (cells->clearance >= GRID_MIN_EROSION_CELLS) {
        budget_fail(budget,
                    grid_erode(cells->grid, cells->clearance, budget->token, &space->eroded));
    }
    return budget->status == TSTAR_OK;
}

void space_freeze_costs(search_space *space) {
    /* On a long route, a slightly low step time makes the search expand most of the map. */
    if (!space_is_small(space) && space->options->tuning.heuristic == TSTAR_HEURISTIC_SWEEP) {
        edges_solve_fastest_steps(&space->edges);
    }
    /* An eroded cell only excludes states: an edge may still pass between two of them. */
    const tstar_vec2 wind = space->edges.view->model.wind;
    const double detour_time =
        space->eroded ? 0 : CORNER_DETOUR_CELLS / (1 + hypot(wind.x, wind.y));
    step_costs_init(&space->costs, space->eroded ? space->eroded : space->cells->grid,
                    space->edges.min_time, detour_time);
}

void space_close(search_space *space) {
    arena_release(&space->memory);
    tstar_grid_release(space->eroded);
    view_release(space->edges.view);
    if (!space->cache) {
        table_destroy(space->table);
    } else if (space->table) {
        cache_release(space->cache, space->table);
    }
}

bool space_is_small(const search_space *space) {
    return space->cells->grid->width * space->cells->grid->height <= SMALL_GRID_CELLS;
}
