#include "api/store/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "api/base/descriptor.h"

static const char TEMPORARY_PREFIX[] = ".tstar-writing-";

/* A temporary file older than this age has no running writer in any replica. */
constexpr time_t MAX_TEMPORARY_AGE_S = 3600;

/* Bounds the time to list the directory, which every write does. */
constexpr size_t MAX_FILE_COUNT = 20000;

/* A file name or a header line. */
typedef struct string_buffer {
    char text[STORE_ID_LENGTH + 32];
} string_buffer;

store_id store_id_from_bytes(const char *bytes, size_t size) {
    struct sha256_ctx context;
    uint8_t digest[SHA256_DIGEST_SIZE];
    store_id id = {""};
    sha256_init(&context);
    sha256_update(&context, size, (const uint8_t *)bytes);
    sha256_digest(&context, sizeof digest, digest);
    base16_encode_update(id.digits, sizeof digest, digest);
    return id;
}

static bool has_id_prefix(const char *text) {
    return strspn(text, "0123456789abcdef") == STORE_ID_LENGTH;
}

bool store_id_parse(const char *text, store_id *id) {
    if (!has_id_prefix(text) || text[STORE_ID_LENGTH]) {
        return false;
    }
    memcpy(id->digits, text, sizeof id->digits);
    return true;
}

static string_buffer format_file_name(const store_files *files, const store_id *id) {
    string_buffer name;
    snprintf(name.text, sizeof name.text, "%s.%s", id->digits, files->format->name);
    return name;
}

static string_buffer format_header(const store_files *files, long version) {
    string_buffer line;
    snprintf(line.text, sizeof line.text, "tstar-%s %ld\n", files->format->name, version);
    return line;
}

bool store_report_not_found(const store_format *format, api_problem *problem) {
    return PROBLEM_FAIL(problem, format->not_found,
                        "No stored %s has this id. It may have been deleted, or evicted from "
                        "memory by a service with no data directory. Store it again with POST %s.",
                        format->name, format->endpoint);
}

bool store_report_errno(const char *action, api_problem *problem) {
    char reason[128];
    return PROBLEM_FAIL(problem, PROBLEM_STORAGE_ERROR, "Cannot %s: %s.", action,
                        strerror_r(errno, reason, sizeof reason));
}

bool file_read_all(int directory, const char *path, size_t max_bytes, api_buffer *contents) {
    const int descriptor = openat(directory, path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return false;
    }
    const bool is_read = descriptor_read_all(descriptor, max_bytes, contents);
    const int read_errno = errno;
    close(descriptor);
    errno = read_errno;
    return is_read;
}

typedef struct directory_usage {
    size_t file_count, bytes;
} directory_usage;

/* Measures the stored items and deletes expired temporary files. Ignores all other files. */
static bool scan_directory(const store_files *files, directory_usage *usage, api_problem *problem) {
    const int descriptor = openat(files->directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *stream = descriptor >= 0 ? fdopendir(descriptor) : nullptr;
    *usage = (directory_usage){};
    if (!stream) {
        store_report_errno("list the data directory", problem);
        if (descriptor >= 0) {
            close(descriptor);
        }
        return false;
    }
    for (const struct dirent *entry; (entry = readdir(stream));) {
        const char *name = entry->d_name;
        const bool is_temporary = strncmp(name, TEMPORARY_PREFIX, strlen(TEMPORARY_PREFIX)) == 0;
        struct stat status;
        if ((!is_temporary && !has_id_prefix(name)) ||
            fstatat(descriptor, name, &status, AT_SYMLINK_NOFOLLOW) != 0) {
            continue;
        }
        if (is_temporary && time(nullptr) - status.st_mtime > MAX_TEMPORARY_AGE_S) {
            unlinkat(descriptor, name, 0);
        } else {
            usage->file_count++;
            usage->bytes += (size_t)status.st_size;
        }
    }
    closedir(stream);
    return true;
}

bool store_files_open(store_files *files, const store_format *format, const char *path,
                      size_t max_bytes, api_problem *problem) {
    char action[300];
    snprintf(action, sizeof action, "open the data directory \"%.256s\"", path);
    const bool has_directory = mkdir(path, 0777) == 0 || errno == EEXIST;
    *files = (store_files){
        format, has_directory ? open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1, max_bytes};
    if (files->directory < 0) {
        return store_report_errno(action, problem);
    }
    if (!scan_directory(files, &(directory_usage){}, problem)) {
        close(files->directory);
        return false;
    }
    return true;
}

bool store_files_contains(const store_files *files, const store_id *id) {
    return fstatat(files->directory, format_file_name(files, id).text, &(struct stat){},
                   AT_SYMLINK_NOFOLLOW) == 0;
}

bool store_files_read(const store_files *files, const store_id *id, store_content *content,
                      api_problem *problem) {
    const string_buffer name = format_file_name(files, id);
    api_buffer *bytes = &content->bytes;
    if (!file_read_all(files->directory, name.text, SIZE_MAX, bytes) && !bytes->failed) {
        return errno == ENOENT ? store_report_not_found(files->format, problem)
                               : store_report_errno("read the stored file", problem);
    }
    const char *text = buffer_get_string(bytes);
    if (!text) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    const long version = strtol(text + strcspn(text, " "), nullptr, 10);
    const string_buffer header = format_header(files, version);
    const size_t header_size = strlen(header.text);
    if (version >= 1 && strncmp(text, header.text, header_size) == 0) {
        if (version > files->format->latest_version) {
            return PROBLEM_FAIL(problem, PROBLEM_STORAGE_ERROR,
                                "The file %s has format version %ld; expected at most %d. Upgrade "
                                "to the later version of tstar that wrote it.",
                                name.text, version, files->format->latest_version);
        }
        content->version = (int)version;
        bytes->size -= header_size;
        memmove(bytes->data, bytes->data + header_size, bytes->size);
        if (strcmp(store_id_from_bytes(bytes->data, bytes->size).digits, id->digits) == 0) {
            return true;
        }
    }
    return PROBLEM_FAIL(problem, PROBLEM_STORAGE_ERROR,
                        "The file %s is corrupt: it does not match its checksum. Store the %s "
                        "again to replace the file.",
                        name.text, files->format->name);
}

static bool write_and_rename(const store_files *files, const store_id *id,
                             const store_content *content, api_problem *problem) {
    const int directory = files->directory;
    const string_buffer header = format_header(files, content->version);
    /* `nonce` is random, because replicas in containers may all have the same process id. */
    unsigned long long nonce;
    if (getrandom(&nonce, sizeof nonce, 0) != sizeof nonce) {
        return store_report_errno("generate a temporary file name", problem);
    }
    char temporary_name[sizeof TEMPORARY_PREFIX + 16];
    snprintf(temporary_name, sizeof temporary_name, "%s%016llx", TEMPORARY_PREFIX, nonce);
    const int descriptor =
        openat(directory, temporary_name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        return store_report_errno("write to the data directory", problem);
    }
    const bool is_written =
        descriptor_write_all(descriptor, header.text, strlen(header.text)) &&
        descriptor_write_all(descriptor, content->bytes.data, content->bytes.size) &&
        fsync(descriptor) == 0 &&
        renameat(directory, temporary_name, directory, format_file_name(files, id).text) == 0 &&
        (fsync(directory) == 0 || errno == EINVAL); /* unsupported on some file systems */
    if (!is_written) {
        store_report_errno("write the stored file", problem);
        unlinkat(directory, temporary_name, 0);
    }
    close(descriptor);
    return is_written;
}

bool store_files_write(const store_files *files, const store_id *id, const store_content *content,
                       api_problem *problem) {
    directory_usage usage;
    if (!scan_directory(files, &usage, problem)) {
        return false;
    }
    const bool is_full =
        usage.file_count >= MAX_FILE_COUNT || usage.bytes + content->bytes.size > files->max_bytes;
    if (is_full && !store_files_contains(files, id)) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "The data directory is full: it has %zu files and %zu bytes, with "
                            "limits of %zu and %zu. Delete unused maps or terrain.",
                            usage.file_count, usage.bytes, MAX_FILE_COUNT, files->max_bytes);
    }
    return write_and_rename(files, id, content, problem);
}

bool store_files_remove(const store_files *files, const store_id *id, api_problem *problem) {
    if (unlinkat(files->directory, format_file_name(files, id).text, 0) != 0) {
        return errno == ENOENT ? store_report_not_found(files->format, problem)
                               : store_report_errno("delete the stored file", problem);
    }
    fsync(files->directory);
    return true;
}
