#include "tests/bench/support/child.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/require.h"

bool run_in_child(void (*task)(const void *query, void *result), const void *query, void *result,
                  size_t size) {
    int pipe_ends[2];
    REQUIRE(pipe(pipe_ends) == 0);
    const pid_t child = fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        close(STDERR_FILENO);
        task(query, result);
        _exit(write(pipe_ends[1], result, size) == (ssize_t)size ? 0 : 1);
    }
    close(pipe_ends[1]);
    const bool has_result = read(pipe_ends[0], result, size) == (ssize_t)size;
    close(pipe_ends[0]);
    REQUIRE(waitpid(child, nullptr, 0) == child);
    return has_result;
}
