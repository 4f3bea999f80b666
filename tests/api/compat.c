/* Backward compatibility with each release. Each line of requests.jsonl is a request and that
 * release's reply, with arrays truncated to their first item and without warnings. */
#include <criterion/criterion.h>
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/client.h"
#include "tests/support/scenario_json.h"
#include "tests/support/server.h"
#include "tests/support/timeout.h"

constexpr size_t MAX_FLAG_COUNT = 40;
constexpr size_t MAX_FLAG_BYTES = 128;

static char data_directory[] = "/tmp/tstar-test-XXXXXX";
static char release_directory[64];
static char flag_texts[MAX_FLAG_COUNT][MAX_FLAG_BYTES];
static const char *flags[MAX_FLAG_COUNT + 1];

/* The script receives `data_directory` as $1 and `release_directory` as $2. */
static void run_script(const char *script) {
    test_server shell;
    server_spawn(&shell, FLAGS("sh", "-c", script, "sh", data_directory, release_directory));
    cr_assert_eq(server_wait(&shell), 0, "%s", server_read_log(&shell));
}

static FILE *open_release_file(const char *name) {
    char *path = text_printf("%s/%s", release_directory, name);
    FILE *file = fopen(path, "r");
    cr_assert_not_null(file, "cannot open %s", path);
    free(path);
    return file;
}

/* Copies the release's stored data and reads its flags. server_access.c covers the TLS flags. */
static void load_release(const char *version) {
    snprintf(release_directory, sizeof release_directory, "tests/compat/%s", version);
    cr_assert_not_null(mkdtemp(data_directory));
    run_script("cp -r \"$2/data\" \"$1\" && echo third >\"$1/tokens\"");
    size_t flag_count = 0;
    snprintf(flag_texts[flag_count++], MAX_FLAG_BYTES, "--data-dir=%s/data", data_directory);
    snprintf(flag_texts[flag_count++], MAX_FLAG_BYTES, "--token-file=%s/tokens", data_directory);
    FILE *file = open_release_file("settings");
    while (flag_count < MAX_FLAG_COUNT && fscanf(file, "%127s", flag_texts[flag_count]) == 1) {
        flag_count++;
    }
    fclose(file);
    for (size_t i = 0; i < flag_count; i++) {
        flags[i] = flag_texts[i];
    }
}

static void remove_data_directory(void) {
    run_script("rm -r \"$1\"");
}

TestSuite(compat, .fini = remove_data_directory, .timeout = TEST_TIMEOUT);

static bool has_same_type(const json_t *a, const json_t *b) {
    return b && (json_typeof(a) == json_typeof(b) || (json_is_number(a) && json_is_number(b)) ||
                 (json_is_boolean(a) && json_is_boolean(b)));
}

/* Every member of `expected` exists in `actual` with the same type. The members in `exact_names`
 * must also have equal values. */
static void expect_same_schema(const json_t *expected, const json_t *actual, const char *name,
                               const char *line) {
    static const char exact_names[] =
        " code pointer status id used skipped failed width height vertices ";
    char delimited_name[64];
    snprintf(delimited_name, sizeof delimited_name, " %s ", name);
    if (!has_same_type(expected, actual) ||
        (strstr(exact_names, delimited_name) && !json_equal(expected, actual))) {
        cr_expect_fail("\"%s\" has changed in the reply to %.300s", name, line);
    } else if (json_array_size(expected) > 0 && json_array_size(actual) > 0) {
        expect_same_schema(json_array_get(expected, 0), json_array_get(actual, 0), name, line);
    }
    const char *key = nullptr;
    json_t *member = nullptr;
    json_object_foreach((json_t *)expected, key, member) {
        expect_same_schema(member, json_object_get(actual, key), key, line);
    }
}

static const char *get_string(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* The record's `body`, or the bytes of its `file`. The caller frees the result. */
static char *load_body(const json_t *record, size_t *size) {
    if (!json_object_get(record, "file")) {
        return json_dumps(json_object_get(record, "body"), 0);
    }
    constexpr size_t MAX_BODY_BYTES = 1 << 20;
    FILE *file = open_release_file(get_string(record, "file"));
    char *body = malloc(MAX_BODY_BYTES);
    cr_assert_not_null(body);
    *size = fread(body, 1, MAX_BODY_BYTES, file);
    fclose(file);
    return body;
}

static void replay_request(int port, const char *line) {
    json_t *record = json_loads(line, 0, nullptr);
    cr_assert_not_null(record);
    size_t body_size = 0;
    char *body = load_body(record, &body_size);
    client_reply reply = client_call(
        port, &(client_request){get_string(record, "method"), get_string(record, "path"),
                                "Authorization: Bearer third\r\n", body, body_size});
    cr_expect_eq(reply.status, json_integer_value(json_object_get(record, "status")),
                 "%.300s\nreturned %.600s", line, reply.body);
    cr_expect_str_eq(client_get_header(&reply, "Content-Type"), get_string(record, "type"));
    const char *prefix = get_string(record, "begins");
    cr_expect_eq(strncmp(reply.body, prefix, strlen(prefix)), 0, "%.300s", reply.body);

    const json_t *expected = json_object_get(record, "reply");
    if (expected) {
        expect_same_schema(expected, reply.json, "", line);
    }
    /* The path may differ, but a `duration_ratio` below 0.97 implies an ignored obstacle. */
    if (json_object_get(expected, "segments")) {
        const double duration_ratio = json_number_value(json_object_get(reply.json, "duration")) /
                                      json_number_value(json_object_get(expected, "duration"));
        cr_expect(duration_ratio > 0.97 && duration_ratio < 1.1, "the duration ratio is %g: %.300s",
                  duration_ratio, line);
    }
    client_reply_free(&reply);
    free(body);
    json_decref(record);
}

static void replay_requests(int expected_count) {
    test_server server;
    cr_assert(server_start(&server, flags), "%s", server_read_log(&server));
    FILE *file = open_release_file("requests.jsonl");
    char *line = nullptr;
    int request_count = 0;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0; request_count++) {
        replay_request(server.port, line);
    }
    cr_expect_eq(request_count, expected_count);
    free(line);
    fclose(file);
    cr_assert_eq(server_stop(&server), 0);
}

static void run_commands(void) {
    run_script("program=$(realpath \"${TSTAR_PROGRAM:-build/tstar}\") commands=$PWD/$2/commands; "
               "cd \"$1\" && \"$commands\" \"$program\" data");
}

Test(compat, requests_flags_and_stored_data_of_1_0_0) {
    load_release("1.0.0");
    replay_requests(38);
}

Test(compat, requests_flags_and_stored_data_of_1_1_0) {
    load_release("1.1.0");
    replay_requests(35);
}

Test(compat, commands_of_1_0_0) {
    load_release("1.0.0");
    run_commands();
}

Test(compat, commands_of_1_1_0) {
    load_release("1.1.0");
    run_commands();
}

/* An unknown variable is ignored, so each is given an invalid value to show that it is read. The
 * settings of 1.1.0 include those of 1.0.0. */
Test(compat, environment_variables) {
    load_release("1.1.0");
    for (size_t i = 0; flags[i]; i++) {
        char name[MAX_FLAG_BYTES];
        snprintf(name, sizeof name, "TSTAR_%.*s", (int)strcspn(flags[i], "=") - 2, flags[i] + 2);
        for (char *letter = name; *letter; letter++) {
            *letter = (char)(*letter == '-' ? '_' : toupper((unsigned char)*letter));
        }
        char *script = text_printf(
            "TSTAR_LISTEN=127.0.0.1:0; export TSTAR_LISTEN %s='/dev/null/not valid'; "
            "timeout 20 \"${TSTAR_PROGRAM:-build/tstar}\" serve 2>&1 | grep -qE -- '%s|%.*s'",
            name, name, (int)strcspn(flags[i], "="), flags[i]);
        run_script(script);
        free(script);
    }
}
