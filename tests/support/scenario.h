/* Seeded planning problems, in units where the cell and v_max are 1. Failures abort. */
#pragma once

#include "service/base/random.h"
#include "tstar/plan.h"

constexpr int SCENARIO_SIDE = 14;

constexpr double SCENARIO_CLEARANCE = 0.05;

/* A copy shares the grid and the map with its original, so free only one of them. */
typedef struct scenario {
    tstar_grid *grid;
    tstar_map *map;
    tstar_route route;
    tstar_vehicle vehicle;
    tstar_vec2 wind;
    const tstar_map_options *obstacles; /* the options of `map`; nullptr if it has only the grid */
} scenario;

/* Returns the paper's vehicle: v_min 0.5, v_max 1 and a lateral acceleration of 1. */
tstar_vehicle get_paper_vehicle(void);

/* The centre of a free cell, with one of the eight lattice headings. */
tstar_pose scenario_sample_pose(random_generator *random, const tstar_grid *grid);

/* A scenario without wind for the paper's vehicle on `grid`, which it retains. The start and the
 * goal are in different cells, and there may be no path. */
scenario scenario_generate_on_grid(random_generator *random, tstar_grid *grid);

/* Generates a scenario on a 14 × 14 grid whose cells are blocked with a probability of 25 %. */
scenario scenario_generate(random_generator *random);

/* Samples the paper's winds: |w| in 0.14-0.41 from any direction, and v_min in 0.4-0.9 and above
 * |w|. */
void scenario_sample_wind(random_generator *random, scenario *problem);

/* The default options, with the scenario's map, vehicle and wind, and SCENARIO_CLEARANCE. */
tstar_plan_options scenario_get_options(const scenario *problem);

/* Whether the lattice has a path. It searches on a private table, so the cache is unchanged. */
bool scenario_has_path(const scenario *problem, tstar_planner *planner);

/* Repeats scenario_generate until there is a path. */
scenario scenario_generate_solvable(random_generator *random, tstar_planner *planner);

void scenario_free(scenario *problem);
