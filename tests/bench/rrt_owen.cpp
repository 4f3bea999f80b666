#include <cmath>
#include <memory>

#include <ompl/base/ScopedState.h>
#include <ompl/base/objectives/PathLengthOptimizationObjective.h>
#include <ompl/base/spaces/OwenStateSpace.h>
#include <ompl/geometric/SimpleSetup.h>
#include <ompl/geometric/planners/rrt/RRTstar.h>

extern "C" {
#include "tests/bench/rrt_owen.h"
}

namespace ob = ompl::base;
namespace og = ompl::geometric;
using owen_state = ob::OwenStateSpace::StateType;

static ob::ScopedState<> create_state(const ob::StateSpacePtr &space, tstar_pose pose,
                                      double amsl) {
    ob::ScopedState<> state(space);
    state = std::vector<double>{pose.x, pose.y, amsl, std::remainder(pose.heading, 2 * M_PI)};
    return state;
}

/* OMPL's lengths include the climb, which costs no time in tstar's model. */
static double compute_ground_length(const ob::StateSpacePtr &space, const og::PathGeometric &path) {
    double length = 0;
    for (unsigned i = 1; i < path.getStateCount(); i++) {
        const auto *from = path.getState(i - 1)->as<owen_state>();
        const auto *to = path.getState(i)->as<owen_state>();
        const double slant_length = space->distance(from, to), rise = (*to)[2] - (*from)[2];
        length += std::sqrt(slant_length * slant_length - rise * rise);
    }
    return length;
}

rrt_result rrt_owen_run(const owen_query *query) {
    ompl::msg::noOutputHandler();
    ompl::RNG::setSeed(query->seed);

    auto space = std::make_shared<ob::OwenStateSpace>(query->radius, std::atan(query->slope));
    ob::RealVectorBounds bounds(3);
    bounds.setLow(0);
    bounds.setHigh(query->side);
    bounds.setLow(2, query->lowest);
    bounds.setHigh(2, query->highest);
    space->setBounds(bounds);

    og::SimpleSetup setup(space);
    const ob::SpaceInformationPtr &information = setup.getSpaceInformation();
    setup.setStateValidityChecker([query](const ob::State *state) {
        const owen_state &pose = *state->as<owen_state>();
        return query->is_state_valid(query->context, pose[0], pose[1], pose[2]);
    });
    information->setStateValidityCheckingResolution(query->check_spacing /
                                                    space->getMaximumExtent());
    setup.setStartAndGoalStates(create_state(space, query->start, query->start_amsl),
                                create_state(space, query->goal, query->goal_amsl));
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
        return elapsed >= query->seconds;
    }));
    if (setup.haveExactSolutionPath()) {
        result.final_length = compute_ground_length(space, setup.getSolutionPath());
    }
    return result;
}
