#include "api/cli/plan.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/base/descriptor.h"

static bool is_standard_stream(const char *path) {
    return strcmp(path, "-") == 0;
}

static bool report_errno(const char *verb, const char *path, api_problem *problem) {
    return PROBLEM_INVALID(problem, "Cannot %s %s: %s.", verb, path, strerror(errno));
}

bool plan_file_prefix_problem(const char *path, api_problem *problem) {
    problem_prepend_name(problem, is_standard_stream(path) ? "standard input" : path);
    return false;
}

bool plan_file_read(const char *path, size_t max_bytes, api_buffer *contents,
                    api_problem *problem) {
    if (is_standard_stream(path) ? !descriptor_read_all(STDIN_FILENO, max_bytes, contents)
                                 : !file_read_all(AT_FDCWD, path, max_bytes, contents)) {
        return contents->failed ? PROBLEM_FAIL_MEMORY(problem)
                                : report_errno("read", path, problem);
    }
    if (contents->size > max_bytes) {
        problem_describe(problem, PROBLEM_BODY_TOO_LARGE,
                         "The file exceeds the limit of %zu bytes.", max_bytes);
        return plan_file_prefix_problem(path, problem);
    }
    return true;
}

/* write_special_file, replace_file and write_to_path set errno on failure. */
static bool write_special_file(const char *path, const char *data, size_t size) {
    const int descriptor = open(path, O_WRONLY | O_TRUNC | O_CLOEXEC);
    if (descriptor < 0) {
        return false;
    }
    const bool is_written = descriptor_write_all(descriptor, data, size);
    return close(descriptor) == 0 && is_written;
}

static bool replace_file(const char *path, mode_t mode, const char *data, size_t size) {
    char temporary_path[PATH_MAX + sizeof ".XXXXXX"];
    snprintf(temporary_path, sizeof temporary_path, "%s.XXXXXX", path);
    const int descriptor = mkstemp(temporary_path);
    if (descriptor < 0) {
        return false;
    }
    const bool is_written = descriptor_write_all(descriptor, data, size) && fsync(descriptor) == 0;
    (void)fchmod(descriptor, mode); /* unsupported on FAT, as on memory cards */
    if (close(descriptor) == 0 && is_written && rename(temporary_path, path) == 0) {
        return true;
    }
    const int write_errno = errno;
    unlink(temporary_path);
    errno = write_errno;
    return false;
}

static bool write_to_path(const char *path, const char *data, size_t size) {
    struct stat status;
    if (stat(path, &status) != 0) {
        const mode_t mask = umask(0);
        umask(mask);
        return replace_file(path, DEFFILEMODE & ~mask, data, size);
    }
    if (!S_ISREG(status.st_mode)) {
        return write_special_file(path, data, size);
    }
    char target[PATH_MAX]; /* resolved, to preserve a symbolic link */
    return access(path, W_OK) == 0 && realpath(path, target) &&
           replace_file(target, status.st_mode & ACCESSPERMS, data, size);
}

bool plan_file_write(const char *path, const char *data, size_t size, api_problem *problem) {
    if (is_standard_stream(path)) {
        return descriptor_write_all(STDOUT_FILENO, data, size) ||
               report_errno("write", "the output", problem);
    }
    return write_to_path(path, data, size) || report_errno("write", path, problem);
}
