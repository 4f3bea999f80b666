/* Wrappers for GSL. */
#pragma once

/* Disables GSL's error handler, which would abort the process. Thread-safe and idempotent.
 * motion_model_init calls it. */
void numerics_init(void);

typedef double numerics_function(double x, void *context);

/* Finds a root to full precision by Brent's method, without allocating. Returns false unless
 * `function` changes sign between `low` and `high`. */
bool numerics_find_root(numerics_function *function, void *context, double low, double high,
                        double *root);
