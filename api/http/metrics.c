#include "api/http/metrics.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "api/http/resources.h"
#include "api/http/server.h"
#include "api/store/terrain.h"
#include "tstar/tstar.h"

constexpr double BUCKET_BOUNDS_S[METRICS_BUCKET_COUNT] = {
    0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05,
    0.1,    0.25,    0.5,    1,     2.5,    5,     10,   30,    60};

void histogram_observe(latency_histogram *histogram, double seconds) {
    size_t bucket = 0;
    while (bucket < METRICS_BUCKET_COUNT && seconds > BUCKET_BOUNDS_S[bucket]) {
        bucket++;
    }
    histogram->counts[bucket]++;
    histogram->sum += seconds;
}

static void count_outcome(endpoint_metrics *series, unsigned status, const char *code) {
    for (size_t i = 0; i < METRICS_MAX_OUTCOME_COUNT; i++) {
        outcome_count *outcome = &series->outcomes[i];
        if (!outcome->code || (outcome->status == status && strcmp(outcome->code, code) == 0)) {
            *outcome = (outcome_count){status, code, outcome->count + 1};
            return;
        }
    }
}

void metrics_count_request(request_metrics *metrics, const char *pattern, unsigned status,
                           const char *code, double seconds) {
    for (size_t i = 0; i < METRICS_MAX_ENDPOINT_COUNT; i++) {
        endpoint_metrics *series = &metrics->endpoints[i];
        if (!series->pattern || strcmp(series->pattern, pattern) == 0) {
            series->pattern = pattern;
            histogram_observe(&series->latency, seconds);
            count_outcome(series, status, code);
            return;
        }
    }
}

static void write_family(api_buffer *out, const char *name, const char *type, const char *help) {
    buffer_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void write_gauge(api_buffer *out, const char *name, size_t value, const char *help) {
    write_family(out, name, "gauge", help);
    buffer_printf(out, "%s %zu\n", name, value);
}

static void write_counter(api_buffer *out, const char *name, uint64_t value, const char *help) {
    write_family(out, name, "counter", help);
    buffer_printf(out, "%s %" PRIu64 "\n", name, value);
}

/* `pattern` may be nullptr. */
static void write_histogram(api_buffer *out, const char *name, const char *pattern,
                            const latency_histogram *histogram) {
    char first_label[96] = "", labels[96] = "";
    if (pattern) {
        snprintf(first_label, sizeof first_label, "route=\"%s\",", pattern);
        snprintf(labels, sizeof labels, "{route=\"%s\"}", pattern);
    }
    uint64_t count = 0;
    for (size_t i = 0; i <= METRICS_BUCKET_COUNT; i++) {
        count += histogram->counts[i];
        char bound[16] = "+Inf";
        if (i < METRICS_BUCKET_COUNT) {
            snprintf(bound, sizeof bound, "%g", BUCKET_BOUNDS_S[i]);
        }
        buffer_printf(out, "%s_bucket{%sle=\"%s\"} %" PRIu64 "\n", name, first_label, bound, count);
    }
    buffer_printf(out, "%s_sum%s %.6f\n", name, labels, histogram->sum);
    buffer_printf(out, "%s_count%s %" PRIu64 "\n", name, labels, count);
}

static void write_request_metrics(const request_metrics *metrics, api_buffer *out) {
    const endpoint_metrics *endpoints = metrics->endpoints;
    write_family(out, "tstar_requests_total", "counter", "Requests completed, by outcome.");
    for (size_t i = 0; i < METRICS_MAX_ENDPOINT_COUNT && endpoints[i].pattern; i++) {
        const outcome_count *outcomes = endpoints[i].outcomes;
        for (size_t j = 0; j < METRICS_MAX_OUTCOME_COUNT && outcomes[j].code; j++) {
            buffer_printf(
                out, "tstar_requests_total{route=\"%s\",status=\"%u\",code=\"%s\"} %" PRIu64 "\n",
                endpoints[i].pattern, outcomes[j].status, outcomes[j].code, outcomes[j].count);
        }
    }
    write_family(out, "tstar_request_duration_seconds", "histogram",
                 "From a request's headers to the last byte of its reply.");
    for (size_t i = 0; i < METRICS_MAX_ENDPOINT_COUNT && endpoints[i].pattern; i++) {
        write_histogram(out, "tstar_request_duration_seconds", endpoints[i].pattern,
                        &endpoints[i].latency);
    }
    write_counter(out, "tstar_transitions_reused_total", metrics->transitions_reused,
                  "Transitions that searches found already solved.");
    write_counter(out, "tstar_states_expanded_total", metrics->expanded,
                  "Lattice states that searches expanded.");
}

static void write_level_gauge(api_buffer *out, const char *name, const size_t *values,
                              const char *help) {
    static const char *const LANE_LABELS[LEVEL_COUNT] = {"quick", "medium", "long"};
    write_family(out, name, "gauge", help);
    for (size_t i = 0; i < LEVEL_COUNT; i++) {
        buffer_printf(out, "%s{lane=\"%s\"} %zu\n", name, LANE_LABELS[i], values[i]);
    }
}

static void write_queue_metrics(http_server *server, api_buffer *out) {
    const pool_stats pool = pool_get_stats(server->pool);
    write_gauge(out, "tstar_workers", server->settings->worker_count, "Slots in each lane.");
    write_level_gauge(out, "tstar_workers_busy", pool.running_counts, "Slots in use.");
    write_level_gauge(out, "tstar_queue_requests", pool.waiting_counts,
                      "Requests waiting for a slot.");
    write_gauge(out, "tstar_queue_bytes", server->buffered_bytes,
                "Size of buffered bodies and replies.");
    write_counter(out, "tstar_queue_restarts_total", pool.restart_count,
                  "Requests preempted and restarted in a slower lane.");
    write_family(out, "tstar_work_seconds_total", "counter",
                 "Worker CPU time, by whether it produced a reply.");
    buffer_printf(out,
                  "tstar_work_seconds_total{use=\"answered\"} %.6f\n"
                  "tstar_work_seconds_total{use=\"wasted\"} %.6f\n",
                  pool.useful_cpu_seconds, pool.wasted_cpu_seconds);
    write_family(out, "tstar_queue_wait_seconds", "histogram", "From arrival to a worker.");
    write_histogram(out, "tstar_queue_wait_seconds", nullptr, &server->metrics.queue_wait);
}

static void write_store_metrics(const endpoint_services *services, api_buffer *out) {
    const tstar_cache_stats cache = tstar_cache_get_stats(services->cache);
    write_gauge(out, "tstar_cache_tables", cache.tables, "Cached transition tables.");
    write_gauge(out, "tstar_cache_bytes", cache.bytes, "Memory used by the tables.");
    write_gauge(out, "tstar_cache_budget_bytes", cache.budget_bytes, "Memory limit of the tables.");
    write_counter(out, "tstar_cache_hits_total", cache.hits, "Searches that found their table.");
    write_counter(out, "tstar_cache_misses_total", cache.misses, "Searches that created a table.");
    write_counter(out, "tstar_cache_evictions_total", cache.evictions, "Tables evicted.");
    write_counter(out, "tstar_transitions_solved_total", cache.transitions_solved,
                  "Transitions solved into shared tables.");

    const store_stats maps = store_get_stats(services->maps);
    write_gauge(out, "tstar_maps", maps.item_count, "Stored maps in memory.");
    write_gauge(out, "tstar_maps_bytes", maps.bytes, "Memory used by stored maps.");
    write_counter(out, "tstar_maps_evictions_total", maps.eviction_count, "Maps evicted.");

    const store_stats tiles = store_get_stats(services->terrain->items);
    write_gauge(out, "tstar_terrain_tiles", tiles.item_count, "Tiles of terrain in memory.");
    write_gauge(out, "tstar_terrain_bytes", tiles.bytes, "Memory used by terrain tiles.");
    write_counter(out, "tstar_terrain_evictions_total", tiles.eviction_count, "Tiles evicted.");
}

static void write_process_metrics(const http_server *server, api_buffer *out) {
    write_family(out, "tstar_build_info", "gauge", "Always 1.");
    buffer_append_string(out, "tstar_build_info{version=\"" TSTAR_VERSION "\"} 1\n");
    write_gauge(out, "tstar_ready", server->phase == PHASE_SERVING, "0 while shutting down.");
    write_gauge(out, "tstar_connections", server->connection_count, "Open connections.");
    write_counter(out, "tstar_log_dropped_lines_total", log_get_dropped_count(server->log),
                  "Log lines dropped because their reader was too slow.");
    write_gauge(out, "process_resident_memory_bytes", resources_get_resident_bytes(),
                "Resident memory.");
    write_family(out, "process_cpu_seconds_total", "counter", "User and system CPU time.");
    buffer_printf(out, "process_cpu_seconds_total %.6f\n", (double)clock() / CLOCKS_PER_SEC);
}

void metrics_write(http_server *server, api_buffer *out) {
    write_request_metrics(&server->metrics, out);
    write_queue_metrics(server, out);
    write_store_metrics(&server->services, out);
    write_process_metrics(server, out);
}
