/* The real program, named by TSTAR_PROGRAM, serving on a free loopback port. */
#pragma once

#include <sys/types.h>

typedef struct test_server {
    pid_t pid; /* 0 after it exits */
    int port;
    int log_file;
    int exit_status;
} test_server;

/* A list of flags for server_start. */
#define FLAGS(...) ((const char *const[]){__VA_ARGS__, nullptr})

/* Runs `tstar serve` with `flags`, which may be nullptr, and waits until it listens. False if it
 * exited instead. The program is killed when the calling thread ends, so a failed test leaves no
 * process. */
bool server_start(test_server *server, const char *const *flags);

/* Spawns `command` with its output in `server->log_file`, and does not wait. */
void server_spawn(test_server *server, const char *const *command);

/* Sends SIGTERM, and waits. Returns the exit status, or 128 plus the signal that killed it. Under a
 * sanitizer any finding makes it non-zero, so check it. */
int server_stop(test_server *server);

/* Waits for the process to exit without sending SIGTERM, and returns its exit status. */
int server_wait(test_server *server);

/* The program's output so far, also after it exits. The caller frees it. */
char *server_read_log(const test_server *server);

/* A field of /proc/PID/status that is in kB, such as "VmRSS" or "VmHWM", in MB. */
double server_get_megabytes(const test_server *server, const char *field);

/* The value of one series at /metrics, given with its labels; NAN if there is none. */
double server_get_metric(const test_server *server, const char *series);

/* Polls until `series` equals `value`. Returns false after a timeout of 30 s. */
bool server_wait_for_metric(const test_server *server, const char *series, double value);
