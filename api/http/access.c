#include "api/http/access.h"

#include <nettle/memops.h>

constexpr size_t MAX_TOKEN_LENGTH = 512;
constexpr size_t MAX_TOKEN_COUNT = 256;

#define SEPARATORS ", \t\r\n"

/* A token is zero-padded, so that the comparison time does not reveal its length. */
typedef struct padded_token {
    unsigned char bytes[MAX_TOKEN_LENGTH];
} padded_token;

/* Advances `*cursor` to the next list item and returns its length, or 0 at the end. */
static size_t find_next_item(const char **cursor) {
    *cursor += strspn(*cursor, SEPARATORS);
    return strcspn(*cursor, SEPARATORS);
}

static bool add_token(access_policy *policy, const char *flag, const char *item, size_t length) {
    if (policy->token_count == MAX_TOKEN_COUNT || length > MAX_TOKEN_LENGTH) {
        return settings_reject("%s: expected at most %zu tokens, of at most %zu characters each",
                               flag, MAX_TOKEN_COUNT, MAX_TOKEN_LENGTH);
    }
    for (size_t i = 0; i < length; i++) {
        if (item[i] <= ' ' || item[i] > '~') {
            return settings_reject("%s: a token must be printable ASCII", flag);
        }
    }
    memcpy(policy->tokens[policy->token_count++].bytes, item, length);
    return true;
}

static bool add_tokens(access_policy *policy, const char *flag, const char *text) {
    static const char BYTE_ORDER_MARK[] = "\xEF\xBB\xBF";
    if (strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0) {
        text += strlen(BYTE_ORDER_MARK);
    }
    const size_t previous_count = policy->token_count;
    for (size_t length = 0; (length = find_next_item(&text)) > 0; text += length) {
        /* If spaces were separators, "alice s3cret" would make the name a token too. */
        const char *suffix = text + length + strspn(text + length, " \t");
        if (*text == '#') {
            length = strcspn(text, "\r\n");
        } else if (*suffix && !strchr(",#\r\n", *suffix)) {
            return settings_reject("%s: a token cannot contain a space; use commas or newlines",
                                   flag);
        } else if (!add_token(policy, flag, text, length)) {
            return false;
        }
    }
    return policy->token_count > previous_count ||
           settings_reject("%s contains no token; omit it to serve without tokens", flag);
}

static bool load_tokens(access_policy *policy, const server_settings *settings) {
    policy->tokens = calloc(MAX_TOKEN_COUNT, sizeof(padded_token));
    if (!policy->tokens) {
        return settings_reject("out of memory");
    }
    if (settings->tokens && !add_tokens(policy, "--tokens", settings->tokens)) {
        return false;
    }
    if (!settings->token_file) {
        return true;
    }
    char *text = settings_read_file("--token-file", settings->token_file);
    const bool is_loaded = text && add_tokens(policy, "--token-file", text);
    free(text);
    return is_loaded;
}

static bool is_origin(const char *item, size_t length) {
    const char *end = item + length, *host = memmem(item, length, "://", 3);
    return host && host + 3 < end && !memchr(host + 3, '/', (size_t)(end - host - 3)) &&
           !memchr(item, '*', length);
}

static bool check_hosts(const char *item) {
    static const char HOST_CHARACTERS[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_:[]";
    size_t count = 0;
    for (size_t length = 0; (length = find_next_item(&item)) > 0; item += length, count++) {
        const char *colon = memchr(item, ':', length);
        const bool is_bare_ipv6 = *item != '[' && colon != memrchr(item, ':', length);
        if (strspn(item, HOST_CHARACTERS) < length || is_bare_ipv6) {
            return settings_reject("--allowed-hosts: '%.*s' is not a host; expected a form such as "
                                   "example.com, localhost:8080 or [::1]",
                                   (int)length, item);
        }
    }
    return count > 0 || settings_reject("--allowed-hosts contains no host; omit it to allow any");
}

bool access_load(access_policy *policy, const server_settings *settings) {
    *policy = (access_policy){.origins = settings->cors_origins, .hosts = settings->allowed_hosts};
    if (policy->hosts && !check_hosts(policy->hosts)) {
        return false;
    }
    const char *item = policy->origins && strcmp(policy->origins, "*") != 0 ? policy->origins : "";
    for (size_t length = 0; (length = find_next_item(&item)) > 0; item += length) {
        if (!is_origin(item, length)) {
            return settings_reject("--cors-origins: '%.*s' is not an origin; expected * alone, "
                                   "or a form such as https://example.com:8443, with no path",
                                   (int)length, item);
        }
    }
    return !(settings->tokens || settings->token_file) || load_tokens(policy, settings);
}

void access_free(access_policy *policy) {
    free(policy->tokens);
}

bool access_is_authorized(const access_policy *policy, const char *authorization) {
    static const char SCHEME[] = "Bearer ";
    if (policy->token_count == 0) {
        return true;
    }
    if (!authorization || strncasecmp(authorization, SCHEME, strlen(SCHEME)) != 0) {
        return false;
    }
    const char *token = authorization + strlen(SCHEME);
    token += strspn(token, " ");
    const size_t length = strcspn(token, " \t");
    if (length > MAX_TOKEN_LENGTH || token[length + strspn(token + length, " \t")] != '\0') {
        return false;
    }
    padded_token client_token = {};
    memcpy(client_token.bytes, token, length);
    bool is_authorized = false;
    for (size_t i = 0; i < policy->token_count; i++) {
        is_authorized |= memeql_sec(&client_token, &policy->tokens[i], sizeof client_token) != 0;
    }
    return is_authorized;
}

static bool is_equal_ignoring_case(const char *a, size_t a_length, const char *b, size_t b_length) {
    return a_length == b_length && strncasecmp(a, b, a_length) == 0;
}

static bool is_listed(const char *list, const char *text, size_t text_length) {
    for (size_t length = 0; (length = find_next_item(&list)) > 0; list += length) {
        if (is_equal_ignoring_case(list, length, text, text_length)) {
            return true;
        }
    }
    return false;
}

const char *access_get_allowed_origin(const access_policy *policy, const char *origin) {
    if (!policy->origins || !origin) {
        return nullptr;
    }
    if (strcmp(policy->origins, "*") == 0) {
        return policy->origins;
    }
    return is_listed(policy->origins, origin, strlen(origin)) ? origin : nullptr;
}

bool access_is_cross_origin(const access_policy *policy, const origin_headers *headers,
                            const char *host, size_t host_length) {
    if (access_get_allowed_origin(policy, headers->origin)) {
        return false;
    }
    if (headers->fetch_site) {
        return strcmp(headers->fetch_site, "same-origin") != 0 &&
               strcmp(headers->fetch_site, "none") != 0;
    }
    /* Over plain HTTP a browser sends only Origin, and a proxy may have rewritten Host. A
     * cross-origin page cannot set the other two headers, because no preflight allows them. */
    if (!headers->origin || headers->requested_with) {
        return false;
    }
    const char *scheme_end = strstr(headers->origin, "://");
    const char *name = scheme_end ? scheme_end + strlen("://") : nullptr;
    return !name ||
           !((host && is_equal_ignoring_case(name, strlen(name), host, host_length)) ||
             (headers->forwarded_host && is_listed(headers->forwarded_host, name, strlen(name))));
}

bool access_is_host_allowed(const access_policy *policy, const char *host, size_t length) {
    if (!policy->hosts || !host) {
        return !policy->hosts;
    }
    const char *port = memrchr(host, ':', length);
    const bool has_port = port && host[length - 1] != ']';
    return is_listed(policy->hosts, host, length) ||
           (has_port && is_listed(policy->hosts, host, (size_t)(port - host)));
}
