/* Seeded transitions from the origin, in units where v_max is 1. */
#pragma once

#include "service/base/random.h"
#include "service/motion/model.h"

typedef struct transition_case {
    tstar_vehicle vehicle;
    motion_model model;
    tstar_pose from, to;
} transition_case;

/* A lattice edge for one of the paper's vehicles and winds. */
transition_case transition_sample_paper_case(random_generator *random);

/* Either turn limit, fast radii from 1/4 to 3, calm or windy, and sometimes a single speed. Half
 * are lattice edges, and half go to any pose within 4 cells. */
transition_case transition_sample_general_case(random_generator *random);

/* Reads a row of: group, limit, value, v_min, wind_east, wind_north, from_heading_deg, to_x, to_y,
 * to_heading_deg, duration. The limit is max_lateral_accel or max_turn_rate_deg, and headings are
 * compass degrees. Further columns are ignored. False if the row is not of that form. */
bool transition_read_row(const char *row, transition_case *result, double *duration);
