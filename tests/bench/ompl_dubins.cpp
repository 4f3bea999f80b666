#include <math.h>
#include <ompl/base/ScopedState.h>
#include <ompl/base/spaces/DubinsStateSpace.h>

extern "C" {
#include "tests/bench/ompl_dubins.h"
}

namespace ob = ompl::base;

/* All calls reuse one unit-radius space and two states, to avoid allocation. */
struct ompl_dubins {
    ob::StateSpacePtr space = std::make_shared<ob::DubinsStateSpace>(1.0);
    ob::ScopedState<ob::DubinsStateSpace> from{space}, to{space};
};

ompl_dubins *ompl_dubins_create(void) {
    return new ompl_dubins;
}

void ompl_dubins_free(ompl_dubins *baseline) {
    delete baseline;
}

double ompl_dubins_compute_distance(ompl_dubins *baseline, tstar_pose from, tstar_pose to,
                                    double radius) {
    baseline->from->setXY(from.x / radius, from.y / radius);
    baseline->from->setYaw(from.heading);
    baseline->to->setXY(to.x / radius, to.y / radius);
    baseline->to->setYaw(to.heading);
    return radius * baseline->space->distance(baseline->from.get(), baseline->to.get());
}
