/* Switches for studying the algorithm. All zeros is the default, and the best that we know. */
#ifndef TSTAR_TUNING_H
#define TSTAR_TUNING_H

#include <stdbool.h>

typedef enum tstar_algorithm {
    TSTAR_ALGORITHM_TSTAR_EPS, /* solve transitions lazily */
    TSTAR_ALGORITHM_TSTAR,     /* solve them all, then A* */
} tstar_algorithm;

/* What stands for a transition's time until it is solved. */
typedef enum tstar_edge_bound {
    TSTAR_EDGE_BOUND_AIR_FRAME, /* a true lower bound in any wind */
    TSTAR_EDGE_BOUND_EUCLIDEAN, /* the rest are the paper's, and void the promise in wind */
    TSTAR_EDGE_BOUND_DUBINS,
    TSTAR_EDGE_BOUND_DUBINS_OBSTACLES, /* voids it in calm air too */
    TSTAR_EDGE_BOUND_LB1,
    TSTAR_EDGE_BOUND_LB2,
} tstar_edge_bound;

typedef enum tstar_heuristic {
    TSTAR_HEURISTIC_SWEEP,  /* knows obstacles and wind */
    TSTAR_HEURISTIC_DUBINS, /* the paper's; voids the promise in wind */
} tstar_heuristic;

typedef enum tstar_focal_order {
    TSTAR_FOCAL_ORDER_GREEDY, /* solved edges first, leaning toward the goal as epsilon allows */
    TSTAR_FOCAL_ORDER_PAPER,  /* solved edges first, then least f */
} tstar_focal_order;

/* How two poses are joined. All but the first void the promise. */
typedef enum tstar_transition_model {
    TSTAR_TRANSITIONS_OPTIMAL,
    TSTAR_TRANSITIONS_MULTI_SPEED_DUBINS, /* Dubins paths with a speed for each piece */
    TSTAR_TRANSITIONS_LSL_RSR,            /* at v_max, the two words that have a closed form */
    TSTAR_TRANSITIONS_DUBINS,             /* Dubins paths at v_max */
} tstar_transition_model;

/* S1 first solves the transitions on the shortest slow Dubins path. */
typedef enum tstar_s1 {
    TSTAR_S1_AUTO, /* the planner's choice, which is off */
    TSTAR_S1_ON,
    TSTAR_S1_OFF,
} tstar_s1;

typedef struct tstar_tuning {
    tstar_algorithm algorithm;
    bool cold_cache; /* search on a private, empty table */
    tstar_s1 s1;
    tstar_edge_bound edge_bound;
    tstar_heuristic heuristic;
    tstar_focal_order focal_order;
    tstar_transition_model transitions;
} tstar_tuning;

#endif
