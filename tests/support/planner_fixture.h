/* A planner with a cache of its own. */
#pragma once

#include "tests/support/require.h"
#include "tstar/plan.h"

typedef struct planner_fixture {
    tstar_cache *cache;
    tstar_planner *planner;
} planner_fixture;

static inline planner_fixture planner_fixture_create(void) {
    planner_fixture fixture;
    REQUIRE(tstar_cache_create((size_t)256 << 20, &fixture.cache) == TSTAR_OK);
    REQUIRE(tstar_planner_create(fixture.cache, &fixture.planner) == TSTAR_OK);
    return fixture;
}

static inline void planner_fixture_destroy(planner_fixture *fixture) {
    tstar_planner_destroy(fixture->planner);
    tstar_cache_destroy(fixture->cache);
}
