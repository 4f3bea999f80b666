#pragma once

/* The test timeout in seconds. All suites must use this value: with mixed timeouts, criterion 2.4's
 * runner leaks the longer one, which fails the run under ASan. */
constexpr int TEST_TIMEOUT = 120;
