/* OMPL's DubinsStateSpace::distance, as a baseline. */
#pragma once

#include "tstar/motion.h"

typedef struct ompl_dubins ompl_dubins;

ompl_dubins *ompl_dubins_create(void);
void ompl_dubins_free(ompl_dubins *baseline);

double ompl_dubins_compute_distance(ompl_dubins *baseline, tstar_pose from, tstar_pose to,
                                    double radius);
