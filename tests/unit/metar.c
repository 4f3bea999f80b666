#include <criterion/criterion.h>

#include "api/formats/metar/read.h"
#include "service/base/array.h"

constexpr double KNOT_M_S = 1852.0 / 3600;

Test(metar, reads_the_observed_wind) {
    const struct {
        const char *report;
        double speed, from_deg;
        const char *warning;
    } cases[] = {
        {"27010KT", 10 * KNOT_M_S, 270, nullptr},
        {"\xEF\xBB\xBF 27010kt=\r\n", 10 * KNOT_M_S, 270, nullptr},
        {"00000KT", 0, 0, nullptr},
        {"36005MPS", 5, 360, nullptr},
        {"09018KMH", 5, 90, nullptr},
        {"180105KT", 105 * KNOT_M_S, 180, nullptr},
        {"METAR EFHK 211150Z 24008KT 9999 FEW020 M02/M05 Q1013 NOSIG=", 8 * KNOT_M_S, 240, nullptr},
        {"PGKT 211150Z 24008KT 10SM RMK PK WND 28045/15 RWY18 20015KT", 8 * KNOT_M_S, 240, nullptr},
        {"27010G20KT", 10 * KNOT_M_S, 270, "gusts to 10.3 m/s"},
        {"21012KT 160V250 CAVOK", 12 * KNOT_M_S, 210, "from 160 to 250"},
        {"VRB03KT", 0, 0, "calm air"},
        {"EGLL 211150Z 24008KT 9999 TEMPO 30025G35KT", 8 * KNOT_M_S, 240, "forecasts"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        metar_wind wind;
        tstar_warnings warnings = {};
        api_problem problem;
        cr_assert(metar_read(cases[i].report, &wind, &warnings, &problem), "%s", problem.detail);
        cr_expect_float_eq(wind.speed, cases[i].speed, 1e-12, "%s", cases[i].report);
        cr_expect_eq(wind.from_deg, cases[i].from_deg, "%s", cases[i].report);
        const char *warning = warnings.count ? warnings.items[0] : nullptr;
        cr_expect(cases[i].warning ? warning && strstr(warning, cases[i].warning) : !warning, "%s",
                  cases[i].report);
        tstar_warnings_free(&warnings);
    }
}

Test(metar, rejects_a_report_without_exactly_one_wind) {
    const char *const cases[][2] = {
        {"", "no observed wind"},         {"27010", "no observed wind"},
        {"27010MPH", "no observed wind"}, {"EFHK 211150Z 9999 TEMPO 30025KT", "no observed wind"},
        {"2710KT", "three digits"},       {"270P99KT", "three digits"},
        {"27010GKT", "three digits"},     {"/////KT", "did not measure"},
        {"37010KT", "direction 370"},     {"00010KT", "direction 000"},
        {"VRB25KT", "too strong"},        {"EFHK 27010KT\nEFTU 18004KT", "two wind groups"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        metar_wind wind;
        tstar_warnings warnings = {};
        api_problem problem;
        cr_assert_not(metar_read(cases[i][0], &wind, &warnings, &problem), "%s", cases[i][0]);
        cr_expect_not_null(strstr(problem.detail, cases[i][1]), "%s", problem.detail);
        tstar_warnings_free(&warnings);
    }
}
