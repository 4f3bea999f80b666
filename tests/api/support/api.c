#include "tests/api/support/api.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/integrate.h"

static test_server server;
static client_reply last_reply;

void api_start(void) {
    cr_assert(server_start(&server, FLAGS("--workers", "2")));
}

/* Criterion ignores a failed check in a suite's `fini`, but not a crash. */
void api_stop(void) {
    client_reply_free(&last_reply);
    if (server.pid && server_stop(&server) != 0) {
        fputs(server_read_log(&server), stderr);
        abort();
    }
}

const client_reply *api_call(const client_request *request) {
    client_reply reply = client_call(server.port, request);
    client_reply_free(&last_reply);
    last_reply = reply;
    return &last_reply;
}

const client_reply *api_post(const char *path, const char *format, ...) {
    char *body = nullptr;
    va_list arguments;
    va_start(arguments, format);
    const int size = vasprintf(&body, format, arguments);
    va_end(arguments);
    cr_assert_geq(size, 0);
    for (int i = 0; i < size; i++) {
        body[i] = (char)(body[i] == '\'' ? '"' : body[i]);
    }
    api_call(&(client_request){.path = path, .body = body});
    free(body);
    return &last_reply;
}

[[gnu::format(printf, 1, 0)]] static const json_t *find_value(const char *format,
                                                              va_list arguments) {
    char pointer[256];
    vsnprintf(pointer, sizeof pointer, format, arguments);
    const json_t *value = last_reply.json;
    char *cursor = nullptr;
    for (char *name = strtok_r(pointer, "/", &cursor); name;
         name = strtok_r(nullptr, "/", &cursor)) {
        value = json_is_array(value) ? json_array_get(value, strtoul(name, nullptr, 10))
                                     : json_object_get(value, name);
    }
    return value;
}

#define FIND_VALUE(value, format)                                                                  \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    const json_t *const value = find_value(format, arguments);                                     \
    va_end(arguments)

const json_t *api_get_value(const char *format, ...) {
    FIND_VALUE(value, format);
    return value;
}

double api_get_number(const char *format, ...) {
    FIND_VALUE(value, format);
    if (!json_is_number(value)) {
        cr_assert_fail("No number at %s in %.600s", format, last_reply.body);
    }
    return json_number_value(value);
}

const char *api_get_string(const char *format, ...) {
    FIND_VALUE(value, format);
    cr_assert(json_is_string(value), "No string at %s in %.600s", format, last_reply.body);
    return json_string_value(value);
}

static tstar_pose get_pose(const char *pointer, const char *name) {
    return (tstar_pose){api_get_number("%s/%s/x", pointer, name),
                        api_get_number("%s/%s/y", pointer, name),
                        (90 - api_get_number("%s/%s/heading_deg", pointer, name)) * M_PI / 180};
}

static void expect_pose(tstar_pose expected, const char *pointer, const char *name, double scale) {
    const tstar_pose actual = get_pose(pointer, name);
    cr_expect(hypot(expected.x - actual.x, expected.y - actual.y) < 1e-5 * scale &&
                  fabs(remainder(expected.heading - actual.heading, 2 * M_PI)) < 1e-6,
              "%s/%s differs from the propagated pose: %g, %g", pointer, name, expected.x,
              expected.y);
}

void api_expect_consistent_segments(const char *pointer, const char *wind_pointer) {
    const tstar_vec2 wind = {api_get_number("%s/east", wind_pointer),
                             api_get_number("%s/north", wind_pointer)};
    const double scale = api_get_number("%s/segments/0/airspeed", pointer);
    tstar_pose pose = get_pose(pointer, "segments/0/start");
    double duration = 0;
    for (size_t i = 0; api_get_value("%s/segments/%zu", pointer, i); i++) {
        char segment_pointer[128];
        snprintf(segment_pointer, sizeof segment_pointer, "%s/segments/%zu", pointer, i);
        const double turn_sign =
            strcmp(api_get_string("%s/turn", segment_pointer), "left") == 0 ? 1 : -1;
        const tstar_segment segment = {
            .airspeed = api_get_number("%s/airspeed", segment_pointer),
            .turn_rate =
                turn_sign * api_get_number("%s/turn_rate_deg", segment_pointer) * M_PI / 180,
            .duration = api_get_number("%s/duration", segment_pointer),
        };
        expect_pose(pose, segment_pointer, "start", scale);
        pose = integrate_segments(&segment, 1, pose, wind, nullptr);
        duration += segment.duration;
    }
    expect_pose(pose, pointer, "end", scale);
    cr_expect_float_eq(duration, api_get_number("%s/duration", pointer), 1e-11 * duration);
}

void api_expect_problem(const client_reply *reply, int status, const char *code,
                        const char *pointer, const char *detail_substring) {
    const char *actual_pointer = json_string_value(json_object_get(reply->json, "pointer"));
    const char *detail = json_string_value(json_object_get(reply->json, "detail"));
    cr_expect(reply->status == status && strcmp(client_get_problem_code(reply), code) == 0 &&
                  json_integer_value(json_object_get(reply->json, "status")) == status &&
                  strcmp(client_get_header(reply, "Content-Type"), "application/problem+json") ==
                      0 &&
                  strcmp(actual_pointer ? actual_pointer : "", pointer) == 0 && detail &&
                  strstr(detail, detail_substring),
              "Expected %d %s at \"%s\" containing \"%s\", but got %d: %.600s", status, code,
              pointer, detail_substring, reply->status, reply->body);
}
