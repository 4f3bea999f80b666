#include "api/http/resources.h"

#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <sched.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>
#include <uv.h>

#include "api/http/settings.h"

/* libuv's threads have stacks of RLIMIT_STACK before version 1.45, and of a fixed size since. */
constexpr size_t CONFIGURED_STACK_BYTES = 2 * MEBIBYTE;
constexpr size_t FIXED_STACK_BYTES = 8 * MEBIBYTE;
constexpr unsigned FIXED_STACKS_VERSION = 0x012d00;

constexpr size_t IDLE_HEAP_BYTES = 16 * MEBIBYTE;

/* The heap's fraction of a container's memory. The rest is for code and kernel socket buffers. */
constexpr double HEAP_FRACTION = 0.85;

/* cgroups v1 represents "unlimited" as a number near 2^63. */
constexpr double UNLIMITED_THRESHOLD = 0x1p62;

/* The number at `index` in a file; NAN if it is missing, negative, or a word such as "max". */
static double read_number(const char *directory, const char *name, int index) {
    char path[2 * PATH_MAX], text[256] = "";
    snprintf(path, sizeof path, "%s/%s", directory, name);
    FILE *file = fopen(path, "re");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    }
    char *cursor = text;
    double value = 0;
    for (int i = 0; i <= index; i++) {
        value = strtod(cursor, &cursor);
    }
    return value > 0 && value < UNLIMITED_THRESHOLD ? value : NAN;
}

/* fmin ignores a NAN argument. */
static void apply_group_limits(const char *group, cgroup_limits *limits) {
    const double quota_v2 = read_number(group, "cpu.max", 0) / read_number(group, "cpu.max", 1);
    const double quota_v1 =
        read_number(group, "cpu.cfs_quota_us", 0) / read_number(group, "cpu.cfs_period_us", 0);
    limits->cpu_count = fmin(limits->cpu_count, fmin(quota_v2, quota_v1));
    limits->memory_bytes =
        fmin(limits->memory_bytes, fmin(read_number(group, "memory.max", 0),
                                        read_number(group, "memory.limit_in_bytes", 0)));
}

/* This also finds a container's own group, which is mounted as the root whatever its name. */
static void apply_ancestor_limits(const char *mount_path, const char *hierarchy, const char *group,
                                  cgroup_limits *limits) {
    for (const char *end = group + strlen(group); end;
         end = memrchr(group, '/', (size_t)(end - group))) {
        char directory[PATH_MAX];
        snprintf(directory, sizeof directory, "%s/%s%.*s", mount_path, hierarchy,
                 (int)(end - group), group);
        apply_group_limits(directory, limits);
    }
}

cgroup_limits cgroup_read_limits(const char *membership_path, const char *mount_path) {
    cgroup_limits limits = {INFINITY, INFINITY};
    FILE *file = fopen(membership_path, "re");
    if (!file) {
        return limits;
    }
    char line[PATH_MAX / 2];
    while (fgets(line, sizeof line, file)) { /* ID:CONTROLLERS:GROUP; v2 lists no controllers */
        char *group = strsep(&(char *){line}, "\n");
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        while (group && controllers) {
            const char *name = strsep(&controllers, ",");
            if (*name == '\0' || strcmp(name, "cpu") == 0 || strcmp(name, "memory") == 0) {
                apply_ancestor_limits(mount_path, name, group, &limits);
            }
        }
    }
    fclose(file);
    return limits;
}

static cgroup_limits read_own_cgroup_limits(void) {
    return cgroup_read_limits("/proc/self/cgroup", "/sys/fs/cgroup");
}

size_t resources_get_cpu_count(void) {
    cpu_set_t affinity;
    const long cpu_count = sched_getaffinity(0, sizeof affinity, &affinity) == 0
                               ? CPU_COUNT(&affinity)
                               : sysconf(_SC_NPROCESSORS_ONLN);
    return (size_t)fmin(ceil(read_own_cgroup_limits().cpu_count), fmax((double)cpu_count, 1));
}

static rlim_t get_soft_limit(int resource) {
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(resource, &limit);
    return limit.rlim_cur;
}

/* Clamps `value` to the hard limit. */
static void set_soft_limit(int resource, rlim_t value) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0) {
        limit.rlim_cur = value < limit.rlim_max ? value : limit.rlim_max;
        setrlimit(resource, &limit);
    }
}

typedef enum statm_field {
    STATM_MAPPED = 0,
    STATM_RESIDENT = 1,
    STATM_DATA = 5,
} statm_field;

static size_t get_process_bytes(statm_field field) {
    const double page_count = fmax(read_number("/proc/self", "statm", (int)field), 0);
    return (size_t)page_count * (size_t)sysconf(_SC_PAGESIZE);
}

/* Exceeding a container's limit kills the process, whereas exceeding RLIMIT_DATA fails one
 * allocation. Skipped under a sanitizer, which has already mapped more than any limit. */
static void limit_heap_to_container(size_t stack_bytes) {
    const double limit =
        HEAP_FRACTION * read_own_cgroup_limits().memory_bytes + (double)stack_bytes;
    if (limit < (double)get_soft_limit(RLIMIT_DATA) &&
        limit > (double)get_process_bytes(STATM_DATA)) {
        set_soft_limit(RLIMIT_DATA, (rlim_t)limit);
    }
}

static void tune_allocator(void) {
#ifdef __GLIBC__
    /* Tables are created on one thread and evicted on another. With per-thread arenas, each would
     * grow to the whole cache budget, and also reserve 64 MB of address space. */
    mallopt(M_ARENA_MAX, 1);
    /* By default these thresholds grow until the memory of the largest search is never released. */
    mallopt(M_MMAP_THRESHOLD, (int)(4 * MEBIBYTE));
    mallopt(M_TRIM_THRESHOLD, (int)(8 * MEBIBYTE));
#endif
}

/* libuv aborts if it cannot start a thread. */
static bool check_stack_memory(size_t thread_count, size_t stack_bytes, int resource,
                               statm_field usage_field) {
    const size_t required_bytes = get_process_bytes(usage_field) + IDLE_HEAP_BYTES + stack_bytes;
    const rlim_t limit = get_soft_limit(resource);
    return required_bytes <= limit ||
           settings_reject("%zu threads need %zu MB, but the memory limit is %zu MB; raise it, or "
                           "lower --workers",
                           thread_count, required_bytes / MEBIBYTE, (size_t)(limit / MEBIBYTE));
}

bool resources_prepare_threads(size_t thread_count) {
    const size_t stack_bytes =
        thread_count *
        (uv_version() >= FIXED_STACKS_VERSION ? FIXED_STACK_BYTES : CONFIGURED_STACK_BYTES);
    limit_heap_to_container(stack_bytes);
    if (!check_stack_memory(thread_count, stack_bytes, RLIMIT_AS, STATM_MAPPED) ||
        !check_stack_memory(thread_count, stack_bytes, RLIMIT_DATA, STATM_DATA)) {
        return false;
    }
    set_soft_limit(RLIMIT_STACK, CONFIGURED_STACK_BYTES);
    tune_allocator();
    return true;
}

size_t resources_reserve_files(size_t requested_count) {
    if (get_soft_limit(RLIMIT_NOFILE) < requested_count) {
        set_soft_limit(RLIMIT_NOFILE, requested_count);
    }
    const rlim_t limit = get_soft_limit(RLIMIT_NOFILE);
    const size_t file_count = limit < requested_count ? (size_t)limit : requested_count;
    /* Preallocates the kernel's descriptor table. In a multithreaded process, each doubling would
     * block the loop for an RCU grace period, during a burst of new connections. */
    const int descriptor = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, (int)file_count - 1);
    if (descriptor >= 0) {
        close(descriptor);
    }
    return file_count;
}

size_t resources_get_resident_bytes(void) {
    return get_process_bytes(STATM_RESIDENT);
}
