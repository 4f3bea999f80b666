/* Helpers for tests of /v1/missions. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "service/base/array.h"
#include "tests/api/support/api.h"
#include "tests/api/support/missions.h"

#define LAND(east, north) NAV_ITEM(MAV_LAND, (east), (north), 0)

/* Takes ownership of `mission`. `fields` are additional members of the request. */
static inline const client_reply *post_mission(json_t *mission, const char *fields) {
    char *text = json_dumps(mission, JSON_ENCODE_ANY);
    const client_reply *reply = api_post("/v1/missions", "{" AIRCRAFT ", 'mission': %s%s%s}", text,
                                         *fields ? ", " : "", fields);
    free(text);
    json_decref(mission);
    return reply;
}

/* Prepends `reroute: false`. The result is valid until the next call. */
static inline const char *format_check_only_fields(const char *fields) {
    static char buffer[1024];
    snprintf(buffer, sizeof buffer, "'reroute': false, %s", fields);
    return buffer;
}

static inline size_t get_reply_array_size(const char *pointer) {
    return json_array_size(api_get_value("%s", pointer));
}

static inline bool reply_has_warning(const char *substring) {
    for (size_t i = 0; i < get_reply_array_size("/warnings"); i++) {
        if (strstr(api_get_string("/warnings/%zu", i), substring)) {
            return true;
        }
    }
    return false;
}

/* Re-routes a mission as a .plan and then as WPL, and checks that both keep every item. */
static inline test_mission reroute_mission(test_mission original, const char *fields) {
    ASSERT_STATUS(post_mission(mission_to_plan(&original), fields), 200);
    test_mission plan_mission = mission_load_plan(api_get_value("/mission"));
    assert_items_preserved(&original, &plan_mission);
    ASSERT_STATUS(post_mission(mission_to_wpl(&original), fields), 200);
    test_mission wpl_mission = mission_load_wpl(api_get_string("/mission"));
    assert_items_preserved(&original, &wpl_mission);
    return wpl_mission;
}

static inline void expect_clear(void) {
    cr_expect(json_is_true(api_get_value("/clear")), "%s",
              get_reply_array_size("/conflicts") ? api_get_string("/conflicts/0/detail") : "");
}

/* Values of a .plan's firmwareType. */
constexpr int ARDUPILOT = 3;
constexpr int PX4 = 12;

static inline json_t *plan_get_mission(json_t *plan) {
    return json_object_get(plan, "mission");
}

static inline json_t *mission_to_firmware_plan(test_mission mission, int firmware) {
    json_t *plan = mission_to_plan(&mission);
    json_object_set_new(plan_get_mission(plan), "firmwareType", json_integer(firmware));
    return plan;
}

static inline void expect_conflict(const char *reason, int from, int to) {
    for (size_t i = 0; i < get_reply_array_size("/conflicts"); i++) {
        if (strcmp(api_get_string("/conflicts/%zu/reason", i), reason) == 0 &&
            api_get_number("/conflicts/%zu/from", i) == from &&
            api_get_number("/conflicts/%zu/to", i) == to) {
            cr_expect(json_is_false(api_get_value("/clear")));
            cr_expect(reply_has_warning(api_get_string("/conflicts/%zu/detail", i)));
            return;
        }
    }
    cr_expect_fail("No conflict \"%s\" from %d to %d", reason, from, to);
}
