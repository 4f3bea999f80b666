#include <string.h>

#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_svg, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define SVG_PATH "/v1/plan?format=svg"

static const char *assert_valid_svg(const client_reply *reply) {
    ASSERT_STATUS(reply, 200);
    cr_assert_str_eq(client_get_header(reply, "Content-Type"), "image/svg+xml");
    cr_assert(!strstr(reply->body, "null") && !strstr(reply->body, "nan") &&
                  !strstr(reply->body, "inf"),
              "%s", reply->body);
    return reply->body;
}

static void expect_text(const char *svg, const char *text) {
    cr_expect(strstr(svg, text), "no %s in %s", text, svg);
}

Test(api_svg, shows_the_poses_the_wind_and_a_scale_bar) {
    const char *svg =
        assert_valid_svg(api_post(SVG_PATH, "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", " BLOCK_ROUTE
                                            ", 'via': [{'x': 3, 'y': 6}], "
                                            "'wind': {'speed': 0.2, 'from_deg': 250}}"));
    /* Twelve cells fill 840 pixels, and the start is in the second column and the fifth row. */
    expect_text(svg, "translate(105 315)");
    expect_text(svg, ">A<");
    expect_text(svg, ">1<");
    expect_text(svg, ">B<");
    expect_text(svg, "wind 0.2 from 250°");
    expect_text(svg, ">1 unit<");
}

Test(api_svg, escapes_zone_names_and_uses_metric_units) {
    const char *svg = assert_valid_svg(api_post(
        SVG_PATH, "{" AIRCRAFT ", 'start': {'lat': 47, 'lon': 8}, 'goal': {'lat': 47.02, "
                  "'lon': 8}, 'map': {'no_fly': {'type': 'Feature', 'properties': {'name': "
                  "'</text><script>', 'radius': 300}, 'geometry': {'type': 'Point', "
                  "'coordinates': [8, 47.01]}}}}"));
    expect_text(svg, "&#60;/text&#62;&#60;script&#62;</text>");
    cr_expect_null(strstr(svg, "<script"));
    expect_text(svg, "airspeed 24 m/s");
    expect_text(svg, " km over the ground");
    expect_text(svg, ">no wind<");
}

Test(api_svg, contains_only_finite_numbers_at_any_scale) {
    assert_valid_svg(
        api_post(SVG_PATH, "{" AIRCRAFT ", 'start': {'x': 5, 'y': 5}, 'goal': {'x': 5, 'y': 5}}"));
    assert_valid_svg(api_post(
        SVG_PATH, "{" AIRCRAFT ", 'start': {'x': 0, 'y': 0}, 'goal': {'x': 1e9, 'y': 0}}"));
    assert_valid_svg(api_post(SVG_PATH,
                              "{'vehicle': {'v_min': 1, 'v_max': 1, 'max_lateral_accel': 1e9}, "
                              "'start': {'x': 1e6, 'y': 0}, 'goal': {'x': 1e6, 'y': 0}}"));
}

Test(api_svg, the_console_has_a_strict_content_security_policy) {
    const client_reply *page = api_call(&(client_request){.path = "/"});
    ASSERT_STATUS(page, 200);
    cr_expect_str_eq(client_get_header(page, "Content-Type"), "text/html; charset=utf-8");
    expect_text(client_get_header(page, "Content-Security-Policy"), "default-src 'none'");
    expect_text(client_get_header(page, "Content-Security-Policy"), "trusted-types-for 'script'");
    cr_expect_null(strstr(client_get_header(page, "Content-Security-Policy"), "unsafe"));
}
