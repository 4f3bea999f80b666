#include "api/base/descriptor.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

constexpr size_t CHUNK_BYTES = 64 << 10;

bool descriptor_read_all(int descriptor, size_t max_bytes, api_buffer *contents) {
    for (ssize_t byte_count = -1; byte_count != 0 && contents->size <= max_bytes;) {
        char *chunk = buffer_reserve(contents, CHUNK_BYTES);
        if (!chunk) {
            errno = ENOMEM;
            return false;
        }
        byte_count = read(descriptor, chunk, CHUNK_BYTES);
        if (byte_count < 0 && errno != EINTR) {
            return false;
        }
        contents->size += byte_count > 0 ? (size_t)byte_count : 0;
    }
    return true;
}

bool descriptor_write_all(int descriptor, const char *data, size_t size) {
    while (size > 0) {
        const ssize_t byte_count = write(descriptor, data, size);
        if (byte_count >= 0) {
            data += byte_count;
            size -= (size_t)byte_count;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = descriptor, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}
