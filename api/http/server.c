#include "api/http/server.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "api/http/address.h"
#include "api/http/connection.h"
#include "api/http/resources.h"
#include "api/store/terrain.h"
#include "service/base/cancellation.h"
#include "tstar/tstar.h"

constexpr unsigned TICK_INTERVAL_MS = 50;
constexpr unsigned BATCH_DELAY_MS = 4;
constexpr double BATCH_MIN_BACKLOG_MS = 4 * BATCH_DELAY_MS;
constexpr size_t INTERNAL_FILE_COUNT = 64 + LINGER_MAX_SOCKET_COUNT;

/* The time after the listener closes in which requests in transit still get a rejection. */
constexpr double MIN_CLOSING_S = 0.1;
constexpr double MAX_CLOSING_S = 2;

static void enter_phase(http_server *server, server_phase phase) {
    server->phase = phase;
    server->phase_start_time = get_monotonic_seconds();
}

/* uv_run returns after these handles have closed. */
static void close_handles(http_server *server) {
    daemon_stop(&server->daemon);
    linger_close_expired(&server->lingering, INFINITY);
    uv_close((uv_handle_t *)&server->tick_timer, nullptr);
    uv_close((uv_handle_t *)&server->before_poll, nullptr);
    if (server->pool) {
        pool_close(server->pool);
    }
}

static void advance_shutdown(http_server *server, size_t active_count) {
    const double elapsed_s = get_monotonic_seconds() - server->phase_start_time;
    if (server->phase == PHASE_DRAIN_DELAY &&
        1000 * elapsed_s >= (double)server->settings->drain_delay_ms) {
        enter_phase(server, PHASE_DRAINING);
    } else if (server->phase == PHASE_DRAINING && server->accepted_count == 0) {
        daemon_stop_listening(&server->daemon);
        enter_phase(server, PHASE_CLOSING);
    } else if (server->phase == PHASE_CLOSING) {
        const bool is_idle =
            active_count == 0 && (server->connection_count == 0 || elapsed_s > MIN_CLOSING_S);
        if (is_idle || elapsed_s > MAX_CLOSING_S) {
            close_handles(server);
        }
    }
}

static void handle_tick(uv_timer_t *timer) {
    http_server *server = timer->data;
    const double now = get_monotonic_seconds();
    const size_t active_count =
        connections_enforce_timeouts(server, now) + linger_close_expired(&server->lingering, now);
    pool_expire_jobs(server->pool);
    advance_shutdown(server, active_count);
}

/* Under overload, waking for each request would take much CPU time from the workers, so while they
 * have a backlog the loop batches requests. It sleeps, because stopping and restarting the poll
 * would make the kernel scan every socket. */
static void delay_poll_under_overload(uv_prepare_t *before_poll) {
    http_server *server = before_poll->data;
    if (!daemon_is_run_pending(&server->daemon) &&
        1000 * pool_get_overload_backlog(server->pool) > BATCH_MIN_BACKLOG_MS) {
        uv_sleep(BATCH_DELAY_MS);
    }
}

static void handle_signal(uv_signal_t *handle, int) {
    http_server *server = handle->data;
    if (server->phase == PHASE_SERVING) {
        log_message(server->log, "info", "stopping", "Completing the accepted requests.");
        enter_phase(server,
                    server->settings->drain_delay_ms > 0 ? PHASE_DRAIN_DELAY : PHASE_DRAINING);
    } else if (server->phase != PHASE_CLOSING) {
        log_message(server->log, "warning", "stopping", "Second signal: cancelling all jobs.");
        enter_phase(server, PHASE_DRAINING);
        connections_cancel_all(server);
    }
}

static void watch_signal(http_server *server, uv_signal_t *handle, int signal_number) {
    uv_signal_init(&server->loop, handle);
    handle->data = server;
    uv_signal_start(handle, handle_signal, signal_number);
    uv_unref((uv_handle_t *)handle); /* `handle` outlives the loop, so a late signal is safe. */
}

static bool create_services(http_server *server, server_exit_reason *exit_reason) {
    const server_settings *settings = server->settings;
    server->services.limits = &settings->limits;
    api_problem problem;
    if (!map_tiles_init(&server->tiles, settings->map_tiles, settings->map_credit, &problem)) {
        return settings_reject("--map-tiles: %s", problem.detail);
    }
    server->services.tiles = settings->map_tiles ? &server->tiles : nullptr;
    if (!store_create(&MAP_KIND, &settings->maps, &server->services.maps, &problem)) {
        return settings_reject("--data-dir: %s", problem.detail);
    }
    store_options terrain = settings->maps;
    terrain.memory_bytes = settings->terrain_bytes;
    if (!terrain_store_create(&terrain, settings->terrain_directory, &server->services.terrain,
                              &problem)) {
        return settings_reject("--terrain-dir: %s", problem.detail);
    }
    if (tstar_cache_create(settings->cache_bytes, &server->services.cache) == TSTAR_OK &&
        tstar_scene_cache_create(settings->maps.memory_bytes, &server->services.scenes) ==
            TSTAR_OK) {
        server->log = log_open(STDERR_FILENO);
    }
    if (server->log) {
        server->pool =
            pool_create(&server->loop, settings, server->services.cache, connection_resume);
    }
    *exit_reason = server->pool ? *exit_reason : SERVER_FAILED;
    return server->pool || settings_reject("out of memory");
}

static bool set_connection_limit(http_server *server) {
    const size_t reserved_count = INTERNAL_FILE_COUNT + MAX_EXCESS_CONNECTION_COUNT;
    const size_t file_count =
        resources_reserve_files(server->settings->max_connections + reserved_count);
    if (file_count <= reserved_count) {
        return settings_reject("the limit on open files is %zu; expected more than %zu", file_count,
                               reserved_count);
    }
    server->max_connections = file_count - reserved_count;
    return true;
}

static void log_startup(const http_server *server, const socket_address *address) {
    const server_settings *settings = server->settings;
    char url[128];
    snprintf(url, sizeof url, "%s://%s", settings->tls_cert ? "https" : "http",
             address_format((const struct sockaddr *)&address->storage).text);
    json_writer *line = log_begin_line(server->log, "info", "listening");
    json_write_string(line, "url", url);
    json_write_string(line, "version", TSTAR_VERSION);
    json_write_uint(line, "workers", settings->worker_count);
    json_write_uint(line, "max_connections", server->max_connections);
    log_end_line(server->log);
    if (server->max_connections < settings->max_connections) {
        log_message(server->log, "warning", "few_files",
                    "The limit on open files has lowered --max-connections.");
    }
    if (!address_is_loopback(address) && server->access.token_count == 0) {
        log_message(server->log, "warning", "no_tokens",
                    "The service is reachable without a token; see --token-file.");
    }
}

/* Sets `*exit_reason` to SERVER_FAILED for a failure that the settings did not cause. */
static bool start_server(http_server *server, server_exit_reason *exit_reason) {
    const server_settings *settings = server->settings;
    socket_address address;
    if (!address_parse(settings->listen, &address) || !access_load(&server->access, settings) ||
        !set_connection_limit(server) ||
        !resources_prepare_threads(LEVEL_COUNT * settings->worker_count + 1) ||
        !create_services(server, exit_reason)) {
        return false;
    }
    const int listener = address_listen(&address);
    *exit_reason = listener == -EADDRINUSE ? SERVER_FAILED : *exit_reason;
    const daemon_callbacks callbacks = connection_get_callbacks(server);
    const unsigned limit = (unsigned)(server->max_connections + MAX_EXCESS_CONNECTION_COUNT);
    if (listener < 0 ||
        !daemon_start(&server->daemon, &server->loop, listener, limit, settings, &callbacks)) {
        return false;
    }
    uv_random(nullptr, nullptr, &server->id_prefix, sizeof server->id_prefix, 0, nullptr);
    uv_timer_start(&server->tick_timer, handle_tick, TICK_INTERVAL_MS, TICK_INTERVAL_MS);
    uv_prepare_start(&server->before_poll, delay_poll_under_overload);
    log_startup(server, &address);
    return true;
}

static void free_server(http_server *server) {
    if (server->log) {
        log_close(server->log);
    }
    tstar_cache_destroy(server->services.cache);
    tstar_scene_cache_destroy(server->services.scenes);
    store_destroy(server->services.maps);
    terrain_store_destroy(server->services.terrain);
    gzip_cache_free(&server->compressed_assets);
    access_free(&server->access);
}

server_exit_reason server_run(const server_settings *settings) {
    /* `server` is static, because the signal handles stay registered until the process ends. */
    static http_server server;
    server.settings = settings;
    signal(SIGPIPE, SIG_IGN);
    const int error_code = uv_loop_init(&server.loop);
    if (error_code) {
        settings_reject("cannot start the event loop: %s", uv_strerror(error_code));
        return SERVER_FAILED;
    }
    uv_timer_init(&server.loop, &server.tick_timer);
    uv_prepare_init(&server.loop, &server.before_poll);
    server.tick_timer.data = server.before_poll.data = &server;
    watch_signal(&server, &server.sigterm, SIGTERM);
    watch_signal(&server, &server.sigint, SIGINT);

    server_exit_reason exit_reason = SERVER_BAD_SETTING;
    const bool is_started = start_server(&server, &exit_reason);
    if (!is_started) {
        enter_phase(&server, PHASE_CLOSING);
        close_handles(&server);
    }
    uv_run(&server.loop, UV_RUN_DEFAULT);
    if (is_started) {
        log_message(server.log, "info", "stopped", "Every accepted request has been completed.");
    }
    free_server(&server);
    return is_started ? SERVER_STOPPED : exit_reason;
}
