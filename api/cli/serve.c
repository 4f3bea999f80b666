/* `tstar serve` and `tstar health`. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "api/cli/cli.h"
#include "api/cli/serve_flags.h"
#include "api/http/address.h"
#include "api/http/server.h"

constexpr time_t HEALTH_TIMEOUT_S = 3;

static int report_usage_error(const api_problem *problem) {
    fprintf(stderr, "tstar: %s\nTry 'tstar serve --help'.\n", problem->detail);
    return EXIT_USAGE;
}

int run_serve_command(int argc, char **argv) {
    static server_settings settings;
    bool is_help_requested;
    api_problem problem;
    if (!serve_parse_arguments(argc, argv, &settings, &is_help_requested, &problem)) {
        return report_usage_error(&problem);
    }
    if (is_help_requested) {
        puts("Usage: tstar serve [OPTION]...\n"
             "Serve the planning API and its console over HTTP, until SIGTERM or SIGINT.\n\n"
             "Options, with their defaults:");
        serve_print_flags();
        puts("\nEach option is also a variable, which it overrides: --cache-mb is TSTAR_CACHE_MB.\n"
             "A LIST is separated by commas. The log goes to standard error, as JSON lines.");
        return EXIT_SUCCESS;
    }
    static const int EXIT_STATUSES[] = {[SERVER_STOPPED] = EXIT_SUCCESS,
                                        [SERVER_BAD_SETTING] = EXIT_USAGE,
                                        [SERVER_FAILED] = EXIT_FAILURE};
    return EXIT_STATUSES[server_run(&settings)];
}

/* Returns an error message, or nullptr. On Linux the wildcard address connects to this host. */
static const char *probe_server(int descriptor, const socket_address *address, bool uses_tls) {
    static const char REQUEST[] = "GET /healthz HTTP/1.0\r\n\r\n";
    const struct timeval timeout = {.tv_sec = HEALTH_TIMEOUT_S};
    setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    if (connect(descriptor, (const struct sockaddr *)&address->storage, address->size) != 0 ||
        send(descriptor, REQUEST, strlen(REQUEST), MSG_NOSIGNAL) < 0) {
        return strerror(errno);
    }
    char reply[1024] = "";
    if (recv(descriptor, reply, sizeof reply - 1, MSG_WAITALL) < 0 && errno == EAGAIN) {
        return "timed out waiting for a reply";
    }
    /* A TLS server closes a plaintext connection, which also proves that its event loop runs. */
    return uses_tls || strstr(reply, " 200 OK\r\n") ? nullptr : "/healthz did not return 200";
}

int run_health_command(int argc, char **argv) {
    server_settings settings;
    bool is_help_requested;
    api_problem problem;
    if (!serve_parse_arguments(argc, argv, &settings, &is_help_requested, &problem)) {
        return report_usage_error(&problem);
    }
    if (is_help_requested) {
        puts("Usage: tstar health [OPTION]...\n"
             "Exit with status 0 if the server is alive, and 1 if it is not.\n\n"
             "It takes the options and variables of 'tstar serve', to find that server.");
        return EXIT_SUCCESS;
    }
    socket_address address;
    if (!address_parse(settings.listen, &address)) {
        return EXIT_USAGE;
    }
    const int descriptor = socket(address.storage.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const char *message = descriptor < 0
                              ? strerror(errno)
                              : probe_server(descriptor, &address, settings.tls_cert != nullptr);
    if (descriptor >= 0) {
        close(descriptor);
    }
    if (message) {
        fprintf(stderr, "tstar: %s: %s\n", settings.listen, message);
    }
    return message ? EXIT_FAILURE : EXIT_SUCCESS;
}
