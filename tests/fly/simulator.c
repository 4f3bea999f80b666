#include "tests/fly/simulator.h"

#include <ftw.h>
#include <net/if.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tests/support/export_scenario.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

constexpr int SOCKET_TIMEOUT_S = 300; /* of wall time */
constexpr int MAX_FLIGHT_S = 1500;    /* in simulated time, like the next two constants */
constexpr int STARTUP_DELAY_S = 12;
constexpr int TRAILING_DURATION_S = 8;
constexpr int COMMAND_SET_MODE = 176;
constexpr int COMMAND_ARM = 400;
constexpr int AUTO_MODE = 10;
constexpr int ARMED_FLAG = 128;
constexpr int ACK_OUT_OF_SEQUENCE = 13;
constexpr int LAUNCH_SPEED_CM_S = 100;

/* The autopilot navigates by the true position, without GPS error. This avoids the estimator's
 * convergence delay and most of the CPU time. The wind has its full speed above 20 m. */
static const char BASE_PARAMETERS[] =
    "AHRS_EKF_TYPE 10\nEK2_ENABLE 0\nEK3_ENABLE 0\nARMING_CHECK 0\n"
    "LOG_BACKEND_TYPE 0\nTERRAIN_ENABLE 0\nSIM_TERRAIN 0\nSIM_WIND_T_ALT 20\n"
    "SIM_RATE_HZ 400\nSR0_POSITION 5\nSR0_EXT_STAT 5\nSR0_EXTRA1 0\nSR0_EXTRA2 0\n"
    "SR0_EXTRA3 0\nSR0_RAW_SENS 0\nSR0_RAW_CTRL 0\nSR0_RC_CHAN 0\n";

bool simulator_isolate(void) {
    if (unshare(CLONE_NEWNET) != 0 && unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) {
        return false;
    }
    const int control_socket = socket(AF_INET, SOCK_DGRAM, 0);
    const struct ifreq loopback = {.ifr_name = "lo", .ifr_flags = IFF_UP};
    const bool is_up = control_socket >= 0 && ioctl(control_socket, SIOCSIFFLAGS, &loopback) == 0;
    if (control_socket >= 0) {
        close(control_socket);
    }
    return is_up;
}

static void write_parameters(const char *directory, json_t *parameters) {
    char path[64];
    snprintf(path, sizeof path, "%s/flight.parm", directory);
    FILE *file = fopen(path, "w");
    REQUIRE(file != nullptr);
    fputs(BASE_PARAMETERS, file);
    for (void *cursor = json_object_iter(parameters); cursor;
         cursor = json_object_iter_next(parameters, cursor)) {
        fprintf(file, "%s %g\n", json_object_iter_key(cursor),
                json_number_value(json_object_iter_value(cursor)));
    }
    REQUIRE(fclose(file) == 0);
}

/* The simulator connects to `listener`. Its only other serial port is the GPS. */
static FILE *start_simulator(const simulation *setup, const char *directory, test_server *process) {
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    const struct timeval timeout = {.tv_sec = SOCKET_TIMEOUT_S};
    REQUIRE(listener >= 0 && bind(listener, (struct sockaddr *)&address, size) == 0 &&
            getsockname(listener, (struct sockaddr *)&address, &size) == 0 &&
            listen(listener, 1) == 0 &&
            setsockopt(listener, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout) == 0 &&
            setsockopt(listener, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0);
    const mission_item_message *home = setup->items.items;
    char serial[64], coordinate[96];
    snprintf(serial, sizeof serial, "tcpclient:127.0.0.1:%d", ntohs(address.sin_port));
    snprintf(coordinate, sizeof coordinate, "%.7f,%.7f,%.1f,%.1f", home->lat * 1e-7,
             home->lon * 1e-7, home->altitude, setup->launch_heading_deg);
    server_spawn(process, FLAGS("env", "-C", directory, setup->program, "--model", "plane",
                                "--wipe", "--speedup", "200", "--home", coordinate, "--defaults",
                                "@ROMFS/models/plane.parm,flight.parm", "--serial0", serial,
                                "--serial1", "none", "--serial2", "none", "--serial5", "none",
                                "--serial6", "none", "--serial7", "none", "--serial8", "none"));
    const int connection = accept(listener, nullptr, nullptr);
    close(listener);
    return connection >= 0 ? fdopen(connection, "r") : nullptr;
}

static bool wait_for_position(FILE *link) {
    for (message received; link_receive(link, &received);) {
        if (received.id == MESSAGE_GLOBAL_POSITION && received.position.lon != 0 &&
            received.position.milliseconds > 1000 * STARTUP_DELAY_S) {
            return true;
        }
    }
    return false;
}

/* Retries the upload, because the accelerated simulator may time out waiting for an item. */
static bool upload_mission(FILE *link, const item_list *items) {
    int remaining_attempts = 20;
    bool is_sent = link_send_count(link, (uint16_t)items->count);
    for (message received; is_sent && link_receive(link, &received);) {
        const bool is_request =
            received.id == MESSAGE_MISSION_REQUEST || received.id == MESSAGE_MISSION_REQUEST_INT;
        if (is_request && received.index < items->count) {
            mission_item_message item = items->items[received.index];
            item.index = received.index;
            is_sent = link_send_item(link, item);
        } else if (received.id == MESSAGE_MISSION_ACK && received.ack.result == 0) {
            return true;
        } else if (received.id == MESSAGE_MISSION_ACK &&
                   received.ack.result != ACK_OUT_OF_SEQUENCE) {
            is_sent = remaining_attempts-- > 0 && link_send_count(link, (uint16_t)items->count);
        }
    }
    return false;
}

static bool record_flight(FILE *link, size_t last_item, sample_list *samples) {
    double launch_time = NAN, end_time = MAX_FLIGHT_S;
    size_t item = 0;
    for (message received; link_receive(link, &received);) {
        const bool is_ready =
            received.heartbeat.mode == AUTO_MODE && received.heartbeat.flags & ARMED_FLAG;
        if (received.id == MESSAGE_HEARTBEAT && samples->count == 0 && !is_ready) {
            link_send_command(link, COMMAND_SET_MODE, 1, AUTO_MODE);
            link_send_command(link, COMMAND_ARM, 1, 0);
        } else if (received.id == MESSAGE_MISSION_CURRENT) {
            item = received.index > item ? received.index : item;
        } else if (received.id == MESSAGE_GLOBAL_POSITION) {
            const double now = received.position.milliseconds / 1000.0;
            if (isnan(launch_time) && hypot(received.position.north_speed,
                                            received.position.east_speed) < LAUNCH_SPEED_CM_S) {
                if (now > MAX_FLIGHT_S) {
                    return false;
                }
                continue;
            }
            launch_time = isnan(launch_time) ? now : launch_time;
            const telemetry_sample sample = {
                now - launch_time,
                equator_project(
                    (tstar_vec2){received.position.lon * 1e-7, received.position.lat * 1e-7}),
                received.position.millimetres_amsl / 1000.0, item};
            REQUIRE(ARRAY_PUSH(samples, sample));
            end_time =
                item > last_item ? fmin(end_time, sample.time + TRAILING_DURATION_S) : end_time;
            if (sample.time > end_time) {
                return item > last_item;
            }
        }
    }
    return false;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

bool simulator_run(const simulation *setup, sample_list *samples) {
    char directory[] = "/tmp/tstar-fly-XXXXXX";
    REQUIRE(mkdtemp(directory) != nullptr);
    write_parameters(directory, setup->parameters);
    test_server process;
    FILE *link = start_simulator(setup, directory, &process);
    const char *failure = !link || !wait_for_position(link)      ? "did not start"
                          : !upload_mission(link, &setup->items) ? "did not accept the mission"
                          : !record_flight(link, setup->last_item, samples)
                              ? "did not finish the mission"
                              : nullptr;
    kill(process.pid, SIGKILL);
    server_wait(&process);
    if (failure) {
        char *log = server_read_log(&process);
        fprintf(stderr, "The simulator %s. Its output:\n%s\n", failure, log);
        free(log);
    }
    if (link) {
        fclose(link);
    }
    nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return !failure;
}
