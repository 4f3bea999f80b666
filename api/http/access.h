/* Access control: bearer tokens, allowed browser origins, and allowed host names. */
#pragma once

#include "api/http/settings.h"

/* Owns `tokens`, and borrows the lists `origins` and `hosts` from the settings. */
typedef struct access_policy {
    struct padded_token *tokens;
    size_t token_count;
    const char *origins, *hosts;
} access_policy;

/* Prints an error and returns false if the settings are invalid. Always call access_free. */
[[nodiscard]] bool access_load(access_policy *policy, const server_settings *settings);
void access_free(access_policy *policy);

/* `authorization` is the header's value, or nullptr. Runs in constant time in the tokens' bytes. */
bool access_is_authorized(const access_policy *policy, const char *authorization);

/* The value for Access-Control-Allow-Origin, or nullptr. `origin` may be nullptr. */
const char *access_get_allowed_origin(const access_policy *policy, const char *origin);

/* The headers that identify the calling web page. Each is nullptr if absent. */
typedef struct origin_headers {
    const char *fetch_site, *origin, *forwarded_host, *requested_with;
} origin_headers;

/* Whether the request is from a page of another origin that --cors-origins does not list. */
bool access_is_cross_origin(const access_policy *policy, const origin_headers *headers,
                            const char *host, size_t host_length);

/* `host` may include a port, and is nullptr if the request has none. */
bool access_is_host_allowed(const access_policy *policy, const char *host, size_t length);
