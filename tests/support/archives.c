#include "tests/support/archives.h"

#include <sys/mman.h>
#include <unistd.h>

#define ZLIB_CONST
#include <minizip/zip.h>
#include <zlib.h>

#include "api/base/descriptor.h"
#include "tests/support/require.h"

api_buffer create_gzip(archive_entry entry) {
    z_stream stream = {.next_in = entry.data, .avail_in = (uInt)entry.size};
    gz_header header = {.name = (Bytef *)entry.name};
    REQUIRE(deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    REQUIRE(deflateSetHeader(&stream, &header) == Z_OK);
    api_buffer archive = {};
    stream.avail_out = (uInt)deflateBound(&stream, entry.size);
    stream.next_out = (Bytef *)buffer_reserve(&archive, stream.avail_out);
    REQUIRE(deflate(&stream, Z_FINISH) == Z_STREAM_END);
    archive.size = stream.total_out;
    deflateEnd(&stream);
    return archive;
}

api_buffer create_zip(const archive_entry *entries, size_t count) {
    const int descriptor = memfd_create("zip", 0);
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    zipFile zip = zipOpen(path, APPEND_STATUS_CREATE);
    REQUIRE(zip != nullptr);
    for (size_t i = 0; i < count; i++) {
        REQUIRE(zipOpenNewFileInZip(zip, entries[i].name, nullptr, nullptr, 0, nullptr, 0, nullptr,
                                    Z_DEFLATED, 1) == ZIP_OK);
        REQUIRE(zipWriteInFileInZip(zip, entries[i].data, (unsigned)entries[i].size) == ZIP_OK);
        REQUIRE(zipCloseFileInZip(zip) == ZIP_OK);
    }
    REQUIRE(zipClose(zip, nullptr) == ZIP_OK);
    api_buffer archive = {};
    REQUIRE(descriptor_read_all(descriptor, SIZE_MAX, &archive));
    close(descriptor);
    return archive;
}
