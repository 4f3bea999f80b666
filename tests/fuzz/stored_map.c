/* Stored map files. Each input is saved under its content hash, so that it passes the checksum test
 * and reaches the parser. A map that loads must reserialize without change. */
#include <fcntl.h>
#include <unistd.h>

#include "api/store/files.h"
#include "api/store/maps.h"
#include "tests/fuzz/fuzz.h"

static char directory[] = "/tmp/tstar-fuzz-XXXXXX";
static store_files files;

static void remove_directory(void) {
    rmdir(directory);
}

static void init_store_files(void) {
    api_problem problem = {};
    FUZZ_CHECK(mkdtemp(directory) &&
                   store_files_open(&files, &MAP_KIND.format, directory, MEBIBYTE, &problem) &&
                   atexit(remove_directory) == 0,
               problem.detail);
}

static bool read_as_file(const char *data, size_t size, store_content *content) {
    const char *header_end = memchr(data, '\n', size);
    const size_t header_size = header_end ? (size_t)(header_end + 1 - data) : 0;
    const store_id id = store_id_from_bytes(data + header_size, size - header_size);
    char name[STORE_ID_LENGTH + sizeof ".map"];
    snprintf(name, sizeof name, "%s.map", id.digits);
    const int file = openat(files.directory, name, O_WRONLY | O_CREAT, 0600);
    FUZZ_CHECK(file >= 0 && write(file, data, size) == (ssize_t)size && close(file) == 0, name);
    api_problem problem;
    const bool is_read = store_files_read(&files, &id, content, &problem);
    unlinkat(files.directory, name, 0);
    FUZZ_CHECK(is_read || problem.kind == PROBLEM_STORAGE_ERROR, problem.detail);
    return is_read;
}

static bool reserialize_map(const api_buffer *content, api_buffer *output, api_problem *problem) {
    map_source source;
    const bool is_read = canonical_map_read(content->data, content->size, &source, problem);
    if (is_read) {
        canonical_map_write(&source, output);
    }
    map_source_free(&source);
    return is_read;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!files.max_bytes) {
        init_store_files();
    }
    store_content content = {};
    api_buffer expected = {};
    api_buffer actual = {};
    api_problem problem;
    if (read_as_file((const char *)data, size, &content) &&
        reserialize_map(&content.bytes, &expected, &problem)) {
        FUZZ_CHECK(reserialize_map(&expected, &actual, &problem), problem.detail);
        FUZZ_CHECK(expected.size == actual.size &&
                       memcmp(expected.data, actual.data, expected.size) == 0,
                   buffer_get_string(&expected));
    }
    buffer_free(&content.bytes);
    buffer_free(&expected);
    buffer_free(&actual);
    return 0;
}
