#include <cmath>
#include <memory>

#include <ompl/base/ScopedState.h>
#include <ompl/base/objectives/PathLengthOptimizationObjective.h>
#include <ompl/base/spaces/DubinsStateSpace.h>
#include <ompl/geometric/SimpleSetup.h>
#include <ompl/geometric/planners/rrt/RRTstar.h>

extern "C" {
#include "tests/bench/rrt_star.h"
}

namespace ob = ompl::base;
namespace og = ompl::geometric;

static ob::ScopedState<> create_state(const ob::StateSpacePtr &space, tstar_pose pose) {
    ob::ScopedState<ob::SE2StateSpace> state(space);
    state->setXY(pose.x, pose.y);
    state->setYaw(std::remainder(pose.heading, 2 * M_PI));
    state.enforceBounds();
    return state;
}

rrt_result rrt_star_run(const rrt_query *query) {
    ompl::msg::noOutputHandler();
    ompl::RNG::setSeed(query->seed);

    auto space = std::make_shared<ob::DubinsStateSpace>(query->radius);
    ob::RealVectorBounds bounds(2);
    bounds.low = {query->low.x, query->low.y};
    bounds.high = {query->high.x, query->high.y};
    space->setBounds(bounds);

    og::SimpleSetup setup(space);
    const ob::SpaceInformationPtr &information = setup.getSpaceInformation();
    setup.setStateValidityChecker([query](const ob::State *state) {
        const auto *pose = state->as<ob::SE2StateSpace::StateType>();
        return query->is_state_valid(query->context, pose->getX(), pose->getY());
    });
    information->setStateValidityCheckingResolution(query->check_spacing /
                                                    space->getMaximumExtent());
    setup.setStartAndGoalStates(create_state(space, query->start),
                                create_state(space, query->goal));
    setup.setOptimizationObjective(
        std::make_shared<ob::PathLengthOptimizationObjective>(information));
    auto planner = std::make_shared<og::RRTstar>(information);
    setup.setPlanner(planner);
    setup.setup();

    rrt_result result = {INFINITY, INFINITY};
    const double start = query->clock();
    setup.solve(ob::PlannerTerminationCondition([&] {
        const double elapsed = query->clock() - start;
        if (std::isinf(result.first_path_seconds) && std::isfinite(planner->bestCost().value())) {
            result.first_path_seconds = elapsed;
        }
        return elapsed >= query->seconds ||
               (query->stops_at_first_path && std::isfinite(result.first_path_seconds));
    }));
    if (setup.haveExactSolutionPath()) {
        result.final_length = setup.getSolutionPath().length();
    }
    return result;
}
