/* Criterion tests of the JSON endpoints, through a server's socket.
 *
 *     TestSuite(name, .init = api_start, .fini = api_stop);
 *
 * Bodies are printf formats, in which ' stands for ". A reply is valid until the next call. */
#pragma once

#include <criterion/criterion.h>

#include "service/base/array.h"
#include "tests/support/client.h"
#include "tests/support/server.h"

#define TWO_SPEED_VEHICLE "'vehicle': {'v_min': 0.5, 'v_max': 1, 'max_lateral_accel': 1}"
#define AIRCRAFT "'vehicle': {'v_min': 16, 'v_max': 24, 'max_bank_deg': 35}"

/* A 12 × 8 grid that is blocked at x in [5, 6] and y in [2, 5]. */
#define BLOCK_ROWS                                                                                 \
    "'rows': ['............', '............', '.....##.....', '.....##.....', '.....##.....', "    \
    "'.....##.....', '............', '............']"
#define BLOCK_MAP "'map': {" BLOCK_ROWS "}"
#define BLOCK_ROUTE                                                                                \
    "'start': {'x': 1, 'y': 3, 'heading_deg': 90}, 'goal': {'x': 10, 'y': 4, 'heading_deg': 90}"

void api_start(void);
void api_stop(void);

const client_reply *api_call(const client_request *request);
[[gnu::format(printf, 2, 3)]] const client_reply *api_post(const char *path, const char *format,
                                                           ...);

/* Read the last reply by JSON pointer. The typed getters fail the test on a type mismatch. */
[[gnu::format(printf, 1, 2)]] const json_t *api_get_value(const char *format, ...);
[[gnu::format(printf, 1, 2)]] double api_get_number(const char *format, ...);
[[gnu::format(printf, 1, 2)]] const char *api_get_string(const char *format, ...);

/* Propagates the segments at `pointer` in the wind at `wind_pointer`, and compares the result with
 * the reply's duration, segment starts and end. Requires a local request. */
void api_expect_consistent_segments(const char *pointer, const char *wind_pointer);

#define ASSERT_STATUS(call, expected)                                                              \
    do {                                                                                           \
        const client_reply *reply_ = (call);                                                       \
        cr_assert_eq(reply_->status, (expected), "%d: %.600s", reply_->status, reply_->body);      \
    } while (0)

/* `pointer` is "" if the problem must have no `pointer` member. */
void api_expect_problem(const client_reply *reply, int status, const char *code,
                        const char *pointer, const char *detail_substring);
