#pragma once

#include "service/base/random.h"
#include "tstar/map.h"

/* Generates a `side` × `side` urban grid: building blocks between oblique streets, with parks and
 * long barriers. About a third of the cells are blocked. The caller releases the grid. */
tstar_grid *generate_city_grid(random_generator *random, int side);
