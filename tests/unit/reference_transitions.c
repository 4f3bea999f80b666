/* Optimal durations from an independent solver. The rows cover many path types, both turn limits,
 * calm and windy air, and the degenerate geometry that occurs in a lattice. */
#include <criterion/criterion.h>

#include "service/base/array.h"
#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "tests/support/transitions.h"

static const char *const ROWS[] = {
    "calm,max_lateral_accel,1,0.5,0,0,90,1,0,90,1.000000000",
    "calm,max_lateral_accel,1,0.5,0,0,90,1,0,45,1.161921372",
    "calm,max_lateral_accel,1,0.5,0,0,90,1,0,0,1.668706057",
    "calm,max_lateral_accel,1,0.5,0,0,90,1,1,45,1.538685233",
    "calm,max_lateral_accel,1,0.5,0,0,90,1,1,0,1.570796327",
    "calm,max_lateral_accel,1,0.5,0,0,90,1,1,315,1.929214369",
    "calm,max_lateral_accel,1,0.5,0,0,90,0,1,315,1.589514039",
    "calm,max_lateral_accel,1,0.5,0,0,90,-1,1,135,3.711529662",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,1,0,90,1.182891007",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,1,0,45,1.062090093",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,1,0,0,1.358385455",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,1,0,270,2.393060128",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,1,1,90,2.857038312",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,1,1,315,2.603772842",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,-1,0,225,2.802988414",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,0,-1,0,2.775309579",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,0,-1,315,3.108007537",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,0,-1,270,3.068130283",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,0,-1,135,2.871939450",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,90,1,-1,135,1.164199619",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,45,1,0,135,1.506029503",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,45,0,-1,315,2.951968930",
    "wind,max_lateral_accel,1,0.51,0.0319,-0.3674,315,1,-1,315,3.849546916",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,0,90,1.000000000",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,0,45,1.575598463",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,0,0,5.999391198",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,0,270,5.539053271",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,1,45,1.667333798",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,1,0,1.570796327",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,1,225,4.833999712",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,1,180,5.712388980",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,1,1,135,6.345546209",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,0,1,90,6.283185307",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,0,1,315,4.880154802",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,0,1,270,3.141592654",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,0,1,180,4.712388980",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,-1,1,90,6.697398870",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,-1,1,45,5.843048106",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,-1,1,315,4.708921077",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,90,0,-1,270,3.141592654",
    "calm,max_turn_rate_deg,57.295779513082,0.5,0,0,45,1,0,315,5.446373311",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,1,0,90,1.358555166",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,1,0,45,1.952285842",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,1,0,0,3.576252295",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,1,0,270,5.376455830",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,1,1,45,1.712598066",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,0,1,90,7.351099282",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,0,1,45,6.371982610",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,0,1,270,4.621174126",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,-1,1,90,6.283185307",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,-1,1,45,6.138728730",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,-1,1,0,6.284784794",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,-1,1,270,5.237049410",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,-1,1,180,5.299341466",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,-1,-1,0,5.319708581",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,-1,-1,270,3.141592654",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,90,0,-1,90,6.270288000",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,45,-1,-1,45,7.248453748",
    "wind,max_turn_rate_deg,57.295779513082,0.56,-0.2601,0.0854,0,1,-1,0,7.032313443",
    "wide,max_lateral_accel,3.5,0.659,0,0,180,-1,-1,135,1.603179038",
    "wide,max_turn_rate_deg,28.647889756541,0.645,0,0,270,-1,0,135,12.056430687",
    "wide,max_lateral_accel,0.5,0.951,0.1012,-0.1108,315,0,-1,315,13.244154914",
    "wide,max_lateral_accel,0.5,0.951,0.1012,-0.1108,225,0,-1,270,12.986369343",
    "wide,max_lateral_accel,0.35,0.5,0.2502,-0.0089,0,1,1,135,7.405603375",
    "wide,max_lateral_accel,0.35,0.5,0.2502,-0.0089,315,0,-1,180,4.804951427",
    "wide,max_turn_rate_deg,114.591559026165,0.688,0,0,225,1,-1,45,1.985009889",
    "wide,max_turn_rate_deg,200.535228295788,0.938,-0.0842,-0.029,270,0,-1,270,2.321502578",
    "wide,max_lateral_accel,1,0.839,0,0,225,0,1,45,4.734109724",
    "wide,max_lateral_accel,1,0.839,0,0,225,-1,0,90,4.682816740",
    "wide,max_lateral_accel,1,0.839,0,0,225,-1,0,225,6.095304453",
    "wide,max_lateral_accel,1,0.839,0,0,315,-1,-1,225,6.048161236",
    "wide,max_lateral_accel,2,0.466,0,0,135,1,0,45,1.078291382",
    "wide,max_turn_rate_deg,28.647889756541,0.548,-0.2643,-0.0611,315,0,1,315,14.355071980",
    "wide,max_lateral_accel,3.5,0.963,0,0,0,0,1,315,1.026860098",
    "wide,max_lateral_accel,0.35,0.407,0,0,0,1,0,90,7.163700273",
    "free,max_turn_rate_deg,114.591559026165,0.422,0,0,99.76,-4.903,-7.257,42.23,10.552698320",
    "free,max_lateral_accel,0.35,0.218,0,0,148.67,-0.116,-0.004,243.5,3.181743138",
    "free,max_lateral_accel,3.5,0.73,0,0,213.23,-0.084,0.004,287.57,1.324625748",
    "free,max_turn_rate_deg,28.647889756541,0.456,0,0,125.66,264.955,131.417,137.31,296.818516687",
    "one-speed,max_turn_rate_deg,114.591559026165,1,0,0,78.16,0.062,0.062,309.86,3.409721343",
    "one-speed,max_lateral_accel,1,1,0,0,259.9,-0.574,0.623,67.37,6.579450259",
    "one-speed,max_lateral_accel,0.35,1,-0.6019,0.5748,150.52,-3.771,3.582,162.21,19.163840480",
    "edge,max_lateral_accel,1,0.5,0,0,90,0,0,90,0.000000000",
    "edge,max_lateral_accel,1,0.5,0,0,90,5,0,90,5.000000000",
    "edge,max_lateral_accel,1,0.5,0,0,90,0,1,270,1.910633236",
    "edge,max_lateral_accel,1,0.5,0,0,90,0,0.5,270,1.570796327",
    "edge,max_lateral_accel,1,0.5,0,0,45,3,3,45,4.242640687",
    "edge,max_lateral_accel,1,0.5,0.25,0,90,0,0,90,0.000000000",
    "edge,max_lateral_accel,1,0.5,0.25,0,90,5,0,90,4.000000000",
    "edge,max_lateral_accel,1,0.5,0.25,0,90,0,1,270,2.071317673",
    "edge,max_lateral_accel,1,0.5,0.25,0,45,3,3,45,3.655980828",
    "edge,max_lateral_accel,1,0.5,0,0.25,90,5,0,90,5.170179854",
    "edge,max_lateral_accel,1,0.5,0,0.25,90,0,1,270,1.632144115",
    "edge,max_lateral_accel,1,0.5,0,0.25,45,3,3,45,3.655980828",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0,90,0,0,90,0.000000000",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0,90,5,0,90,5.000000000",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0,90,0,1,270,3.141592654",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0,90,2,2,90,3.141592654",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0,45,3,3,45,4.242640687",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0.25,0,90,0,0,90,0.000000000",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0.25,0,90,5,0,90,4.000000000",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0.25,0,90,0,1,270,3.794401601",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0.25,0,45,3,3,45,3.655980828",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0.25,90,5,0,90,5.170179854",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0.25,90,0,1,270,5.437018466",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0.25,90,-1,1,180,4.949851974",
    "edge,max_turn_rate_deg,57.295779513082,0.5,0,0.25,45,3,3,45,3.655980828",
    "edge,max_lateral_accel,1,1,0,0,90,5,0,90,5.000000000",
    "edge,max_lateral_accel,1,1,0,0,90,0,1,270,6.032529645",
    "edge,max_lateral_accel,1,1,0,0,90,2,2,90,3.141592654",
    "edge,max_lateral_accel,1,1,0,0,45,3,3,45,4.242640687",
    "edge,max_lateral_accel,1,1,0.25,0,90,5,0,90,4.000000000",
    "edge,max_lateral_accel,1,1,0.25,0,90,0,2,270,4.188790205",
    "edge,max_lateral_accel,1,1,0.25,0,90,0,1,270,5.536961160",
    "edge,max_lateral_accel,1,1,0.25,0,45,3,3,45,3.655980828",
    "edge,max_lateral_accel,1,1,0,0.25,90,5,0,90,5.170179854",
    "edge,max_lateral_accel,1,1,0,0.25,90,0,1,270,6.546119588",
    "edge,max_lateral_accel,1,1,0,0.25,45,3,3,45,3.655980828",
    "edge,max_turn_rate_deg,20.053522829579,0.682,-0.0005,-0.0015,135,1,-1,45,17.262945101",
};

Test(reference_transitions, durations_match_the_reference) {
    for (size_t i = 0; i < ARRAY_LENGTH(ROWS); i++) {
        transition_case row;
        double expected_duration;
        cr_assert(transition_read_row(ROWS[i], &row, &expected_duration), "%s", ROWS[i]);
        const double tolerance = 1e-5 * expected_duration + 1e-9;

        maneuver candidates[SOLVER_MAX_CANDIDATES];
        cr_assert(solver_find_fastest(&row.model, row.from, row.to, INFINITY, candidates), "%s",
                  ROWS[i]);
        cr_expect_float_eq(candidates[0].duration, expected_duration, tolerance, "%s", ROWS[i]);
        cr_assert(solver_list_candidates(&row.model, TSTAR_TRANSITIONS_OPTIMAL, row.from, row.to,
                                         candidates) > 0);
        cr_expect_float_eq(candidates[0].duration, expected_duration, tolerance, "%s", ROWS[i]);
        cr_expect_leq(bound_compute_air_frame(&row.model, row.from, row.to),
                      expected_duration + 1e-9, "%s", ROWS[i]);
    }
}

/* Edges of optimal lattice paths between obstacles, whose outer turns pass the reversal angle. */
Test(reference_transitions, candidates_include_overruns) {
    static const char *const OVERRUN_ROWS[] = {
        "wind,max_turn_rate_deg,40.107045659158,0.7,-0.0748,0.2354,135,-1,1,0,7.974117274",
        "wind,max_lateral_accel,2,0.84,-0.0897,-0.1408,0,-1,1,315,1.585766648",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(OVERRUN_ROWS); i++) {
        transition_case row;
        double duration;
        cr_assert(transition_read_row(OVERRUN_ROWS[i], &row, &duration));
        maneuver candidates[SOLVER_MAX_CANDIDATES];
        const size_t count = solver_list_candidates(&row.model, TSTAR_TRANSITIONS_OPTIMAL, row.from,
                                                    row.to, candidates);
        size_t match_count = 0;
        for (size_t j = 1; j < count; j++) {
            match_count += fabs(candidates[j].duration - duration) < 1e-7;
        }
        cr_expect_eq(match_count, 1, "%s", OVERRUN_ROWS[i]);
    }
}
