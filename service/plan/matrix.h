/* A matrix of durations between poses that have passed validation. */
#pragma once

#include "service/plan/query.h"

typedef struct matrix_context {
    plan_query query; /* its poses are the valid sources, then the valid targets */
    size_t source_count, target_count;
    size_t *request_indexes; /* of each pose, among the requested sources or targets */
    double *durations;       /* a row for each requested source */
    size_t row_length;       /* the number of requested targets */
} matrix_context;

/* The index in `durations` of a valid source and a valid target. */
static inline size_t matrix_get_index(const matrix_context *matrix, size_t source, size_t target) {
    return matrix->request_indexes[source] * matrix->row_length +
           matrix->request_indexes[matrix->source_count + target];
}

/* Sets the duration of every valid pair, in the plane, with searches that the pairs share. */
[[nodiscard]] tstar_status matrix_search_pairs(const matrix_context *matrix);
