/* Hints for misspelled and misplaced names. Every list of names ends with nullptr. */
#pragma once

/* The index of `name` in `names`, or -1. */
int names_find_index(const char *const *names, const char *name);

/* The name of which `input` is probably a misspelling, or nullptr. */
const char *names_find_closest(const char *const *names, const char *input);

typedef struct suggestion {
    char text[400];
} suggestion;

/* For example, "m, km or ft". */
suggestion names_format_list(const char *const *names);

/* A sentence that suggests the closest of `names` to `input`, or lists them if none is close. */
suggestion names_suggest(const char *const *names, const char *input);

/* A sentence that states where the field `input` belongs, if it is commonly misplaced in an object
 * whose fields are `names`. Otherwise nullptr. */
const char *names_get_misplacement_hint(const char *const *names, const char *input);
