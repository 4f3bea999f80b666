/* Container limits and the event log. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <unistd.h>

#include "api/http/log.h"
#include "api/http/resources.h"
#include "tests/support/scenario_json.h"
#include "tests/support/timeout.h"

/* The shell `commands` create a cgroup tree, and a file `self` that acts as /proc/self/cgroup. */
static cgroup_limits read_fixture_limits(const char *commands) {
    char root[] = "/tmp/tstar-cgroup-XXXXXX";
    cr_assert(mkdtemp(root));
    char *create_command = text_printf("cd %s && %s", root, commands);
    char *membership_path = text_printf("%s/self", root);
    char *remove_command = text_printf("rm -r %s", root);
    cr_assert_eq(system(create_command), 0);
    const cgroup_limits limits = cgroup_read_limits(membership_path, root);
    cr_assert_eq(system(remove_command), 0);
    free(create_command);
    free(membership_path);
    free(remove_command);
    return limits;
}

static double read_cpu_quota(const char *commands) {
    return read_fixture_limits(commands).cpu_count;
}

Test(process, reads_the_cpu_quota_of_either_cgroup_version) {
    cr_expect_eq(read_cpu_quota("echo 0::/ >self; echo 150000 100000 >cpu.max"), 1.5);
    cr_expect_eq(read_cpu_quota("echo 0::/ >self; echo max 100000 >cpu.max"), INFINITY);
    cr_expect_eq(
        read_cpu_quota("echo 0::/pod/box >self; mkdir -p pod/box; "
                       "echo 50000 100000 >pod/cpu.max; echo 400000 100000 >pod/box/cpu.max"),
        0.5);
    cr_expect_eq(
        read_cpu_quota("printf '3:cpuset:/a\\n2:cpu,cpuacct:/unmounted/box\\n' >self; mkdir cpu; "
                       "echo 300000 >cpu/cpu.cfs_quota_us; echo 100000 >cpu/cpu.cfs_period_us"),
        3);
    cr_expect_eq(
        read_cpu_quota("echo 1:cpu:/ >self; mkdir cpu; "
                       "echo -1 >cpu/cpu.cfs_quota_us; echo 100000 >cpu/cpu.cfs_period_us"),
        INFINITY);
    cr_expect_eq(read_cpu_quota("true"), INFINITY);
}

static double read_memory_limit(const char *commands) {
    return read_fixture_limits(commands).memory_bytes;
}

Test(process, reads_the_memory_limit_of_either_cgroup_version) {
    cr_expect_eq(read_memory_limit("echo 0::/ >self; echo 536870912 >memory.max"), 536870912);
    cr_expect_eq(read_memory_limit("echo 0::/ >self; echo max >memory.max"), INFINITY);
    cr_expect_eq(read_memory_limit("echo 4:memory:/box >self; mkdir -p memory/box; cd memory; "
                                   "echo 9223372036854771712 >memory.limit_in_bytes; "
                                   "echo 1000000 >box/memory.limit_in_bytes"),
                 1e6);
    cr_expect_eq(read_memory_limit("echo 4:memory:/ >self; mkdir memory; "
                                   "echo 9223372036854771712 >memory/memory.limit_in_bytes"),
                 INFINITY);
}

Test(process, drops_log_lines_instead_of_blocking_on_a_stalled_reader, .timeout = TEST_TIMEOUT) {
    int pipe_descriptors[2];
    cr_assert_eq(pipe(pipe_descriptors), 0);
    event_log *log = log_open(pipe_descriptors[1]);
    cr_assert(log);
    for (int i = 0; i < 50000; i++) {
        log_message(log, "info", "test", "Nobody reads this line.");
    }
    const uint64_t dropped_count = log_get_dropped_count(log);
    log_close(log);
    cr_expect_gt(dropped_count, 20000);
}
