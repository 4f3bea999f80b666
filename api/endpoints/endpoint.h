/* The interface of an endpoint handler. It involves no sockets or threads, so the server, the
 * command line and the fuzzers call the same handlers. */
#pragma once

#include "api/base/buffer.h"
#include "api/base/limits.h"
#include "tstar/plan.h"

/* Shared by all requests on all threads. */
typedef struct endpoint_services {
    tstar_cache *cache;
    struct tstar_scene_cache *scenes; /* may be nullptr */
    struct item_store *maps;
    struct terrain_store *terrain;
    const api_limits *limits;
    const struct map_tiles *tiles; /* may be nullptr */
} endpoint_services;

typedef struct endpoint_worker endpoint_worker;

/* One iteration of run_parallel_for. It must use `worker`, which belongs to its thread. */
typedef void parallel_task(const endpoint_worker *worker, size_t index, void *context);

/* The resources of the thread that runs a handler or a parallel_task. */
struct endpoint_worker {
    tstar_planner *planner;
    /* May be nullptr. After it returns true it always does, and the reply is discarded. The server
     * may then restart the handler, so a handler's side effects must be idempotent. */
    bool (*should_stop)(void *context);
    void *context;
    /* Implements run_parallel_for; nullptr runs the tasks sequentially. */
    void (*run_tasks)(const endpoint_worker *worker, size_t count, parallel_task *task,
                      void *context);
};

typedef struct query_parameter {
    const char *name, *value; /* percent-decoded; a name without "=" has the value "" */
} query_parameter;

typedef struct endpoint_request {
    const char *body; /* never nullptr */
    size_t body_size;
    const char *id; /* the unvalidated path segment that matched {id}, or nullptr */
    const query_parameter *query;
    size_t query_count;
    double arrival_time; /* on get_monotonic_seconds(); the start of the time limit */
    const endpoint_services *services;
    const endpoint_worker *worker; /* nullptr with ENDPOINT_NONBLOCKING */
} endpoint_request;

constexpr size_t REPLY_MAX_HEADER_COUNT = 4;

typedef struct reply_header {
    const char *name; /* static */
    char value[512];
} reply_header;

/* Starts zeroed. The caller of the handler owns it, and calls reply_free. */
typedef struct endpoint_reply {
    unsigned status;
    const char *content_type; /* static; nullptr without a body */
    api_buffer body;
    const void *static_body; /* if set, it is sent instead of `body` */
    size_t static_size;
    reply_header headers[REPLY_MAX_HEADER_COUNT];
    size_t header_count;
    api_buffer warnings; /* lines ending in '\n', for a format that has no field for warnings */
    const char *code;    /* static: the problem's code, or nullptr on success */
    tstar_stats stats;   /* for the log; summed over a batch */
} endpoint_reply;

typedef void endpoint_handler(const endpoint_request *request, endpoint_reply *reply);

typedef enum endpoint_flag {
    ENDPOINT_NONBLOCKING = 1, /* completes in microseconds, so it runs on the loop thread */
    ENDPOINT_PUBLIC = 2,      /* requires no token */
    ENDPOINT_ANY_HOST = 4,    /* exempt from --allowed-hosts, because probes connect by address */
} endpoint_flag;

typedef struct api_endpoint {
    const char *method; /* GET also matches HEAD */
    const char *path;   /* may end in "/{id}" */
    endpoint_handler *handler;
    unsigned flags;
} api_endpoint;

/* Terminated by a zeroed entry. The server adds /healthz, /readyz and /metrics. */
extern const api_endpoint ENDPOINTS[];

/* The first value of a query parameter, or nullptr. */
const char *request_get_parameter(const endpoint_request *request, const char *name);

/* Drops headers beyond REPLY_MAX_HEADER_COUNT, and truncates a long value. */
[[gnu::format(printf, 3, 4)]] void reply_add_header(endpoint_reply *reply, const char *name,
                                                    const char *format, ...);

/* Leaves `reply` zeroed. */
void reply_free(endpoint_reply *reply);

bool worker_should_stop(const endpoint_worker *worker);

/* Runs `task` for each index in [0, count), on this thread and on idle workers, and returns when
 * all have finished. Tasks are skipped only if worker_should_stop is true afterwards. */
void run_parallel_for(const endpoint_worker *worker, size_t count, parallel_task *task,
                      void *context);

/* table.c maps methods and paths to these handlers. */
endpoint_handler handle_plan, handle_tours, handle_transitions, handle_batch, handle_matrix;
endpoint_handler handle_missions, handle_zones, handle_cache;
endpoint_handler handle_maps_post, handle_maps_get, handle_maps_delete;
endpoint_handler handle_terrain_post, handle_terrain_get, handle_terrain_delete;
endpoint_handler handle_assets_index, handle_assets_console, handle_assets_openapi;
