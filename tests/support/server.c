#include "tests/support/server.h"

#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/client.h"

constexpr int MAX_ARGUMENTS = 64;
constexpr int POLL_INTERVAL_US = 2000;
constexpr int MAX_POLLS = 30000;

void server_spawn(test_server *server, const char *const *command) {
    *server = (test_server){.log_file = memfd_create("log", MFD_CLOEXEC), .exit_status = -1};
    fcntl(server->log_file, F_SETFL, O_APPEND);
    const pid_t parent = getpid();
    server->pid = fork();
    if (server->pid < 0) {
        abort();
    }
    if (server->pid == 0) {
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent) {
            dup2(server->log_file, STDOUT_FILENO);
            dup2(server->log_file, STDERR_FILENO);
            execvp(command[0], (char *const *)command);
        }
        _exit(127);
    }
}

static bool poll_exit(test_server *server) {
    int status = 0;
    if (server->pid > 0 && waitpid(server->pid, &status, WNOHANG) == server->pid) {
        server->exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        server->pid = 0;
    }
    return server->pid <= 0;
}

static int find_logged_port(const test_server *server) {
    static const char URL_PREFIX[] = "://127.0.0.1:";
    char *log = server_read_log(server);
    const char *address = strstr(log, URL_PREFIX);
    const long port = address ? strtol(address + strlen(URL_PREFIX), nullptr, 10) : 0;
    free(log);
    return (int)port;
}

bool server_start(test_server *server, const char *const *flags) {
    const char *program = getenv("TSTAR_PROGRAM");
    const char *command[MAX_ARGUMENTS] = {program ? program : "build/tstar", "serve", "--listen",
                                          "127.0.0.1:0"};
    for (size_t i = 0; flags && flags[i] && i + 5 < MAX_ARGUMENTS; i++) {
        command[i + 4] = flags[i];
    }
    server_spawn(server, command);
    for (int i = 0; i < MAX_POLLS && !server->port && !poll_exit(server); i++) {
        usleep(POLL_INTERVAL_US);
        server->port = find_logged_port(server);
    }
    return server->port != 0;
}

int server_wait(test_server *server) {
    for (int i = 0; !poll_exit(server); i++) {
        if (i == MAX_POLLS) {
            kill(server->pid, SIGKILL);
        }
        usleep(POLL_INTERVAL_US);
    }
    return server->exit_status;
}

int server_stop(test_server *server) {
    if (server->pid > 0) {
        kill(server->pid, SIGTERM);
    }
    if (server_wait(server) != 0) {
        char *log = server_read_log(server);
        const size_t size = strlen(log), max_printed_bytes = 8000;
        fprintf(stderr, "The server ended with status %d:\n%s", server->exit_status,
                log + (size > max_printed_bytes ? size - max_printed_bytes : 0));
        free(log);
    }
    return server->exit_status;
}

char *server_read_log(const test_server *server) {
    struct stat file_status = {};
    fstat(server->log_file, &file_status);
    char *text = calloc((size_t)file_status.st_size + 1, 1);
    if (!text || pread(server->log_file, text, (size_t)file_status.st_size, 0) < 0) {
        abort();
    }
    return text;
}

/* The number after `name` and `separator`, where they begin a line. */
static double parse_number_after(const char *text, const char *name, char separator) {
    char prefix[256];
    snprintf(prefix, sizeof prefix, "\n%s%c", name, separator);
    const char *line = strstr(text, prefix);
    return line ? strtod(line + strlen(prefix), nullptr) : NAN;
}

double server_get_megabytes(const test_server *server, const char *field) {
    char path[64], text[4096] = "";
    snprintf(path, sizeof path, "/proc/%d/status", (int)server->pid);
    FILE *file = fopen(path, "re");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    }
    return parse_number_after(text, field, ':') / 1024;
}

double server_get_metric(const test_server *server, const char *series) {
    client_reply reply = client_get(server->port, "/metrics");
    const double value = parse_number_after(reply.body, series, ' ');
    client_reply_free(&reply);
    return value;
}

bool server_wait_for_metric(const test_server *server, const char *series, double value) {
    for (int i = 0; i < MAX_POLLS / 10; i++) {
        if (server_get_metric(server, series) == value) {
            return true;
        }
        usleep(5 * POLL_INTERVAL_US);
    }
    return false;
}
