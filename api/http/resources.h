/* The CPU, memory and file descriptor limits of this process. */
#pragma once

#include <stddef.h>

/* From cgroups v1 or v2. INFINITY means unlimited. */
typedef struct cgroup_limits {
    double cpu_count, memory_bytes;
} cgroup_limits;

/* The lowest limits of the groups listed in `membership_path`, and of their ancestors. */
cgroup_limits cgroup_read_limits(const char *membership_path, const char *mount_path);

/* The size of the CPU affinity set, or the cgroup quota rounded up if that is smaller. */
size_t resources_get_cpu_count(void);

/* Configures the stack size, the allocator and the heap limit. Prints an error and returns false if
 * the stacks would exceed a memory limit. Call it before any thread starts. */
[[nodiscard]] bool resources_prepare_threads(size_t thread_count);

/* Raises the limit on open files toward `requested_count`, and returns the number available, at
 * most `requested_count`. Call it before any thread starts. */
size_t resources_reserve_files(size_t requested_count);

size_t resources_get_resident_bytes(void);
