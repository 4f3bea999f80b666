#include "tests/fly/link.h"

#include <stddef.h>
#include <string.h>
#include <sys/socket.h>

constexpr int START_V1 = 0xFE;
constexpr int START_V2 = 0xFD;
constexpr int HEADER_V1_BYTES = 5; /* excluding the start byte */
constexpr int HEADER_V2_BYTES = 9;
constexpr int CHECKSUM_BYTES = 2;
constexpr int GROUND_STATION_ID = 255;
constexpr int VEHICLE_ID = 1; /* the system id and the autopilot's component id */

bool link_receive(FILE *stream, message *received) {
    int magic = 0;
    while (magic != START_V1 && magic != START_V2) {
        if ((magic = fgetc(stream)) == EOF) {
            return false;
        }
    }
    uint8_t header[HEADER_V2_BYTES] = {}, checksum[CHECKSUM_BYTES];
    if (fread(header, magic == START_V1 ? HEADER_V1_BYTES : HEADER_V2_BYTES, 1, stream) != 1) {
        return false;
    }
    /* MAVLink 2 truncates the trailing zeros of a payload. */
    memset(received, 0, sizeof *received);
    received->id = magic == START_V1 ? header[4] : header[6] | header[7] << 8 | header[8] << 16;
    return fread(received->bytes, 1, header[0], stream) == header[0] &&
           fread(checksum, sizeof checksum, 1, stream) == 1;
}

/* CRC-16/MCRF4XX. */
static uint16_t add_to_checksum(uint16_t crc, uint8_t byte) {
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++) {
        crc = crc & 1 ? crc >> 1 ^ 0x8408 : crc >> 1;
    }
    return crc;
}

/* `crc_extra` is MAVLink's checksum of the message's field layout. */
static bool send_message(FILE *stream, message_id id, uint8_t crc_extra, const void *payload,
                         uint8_t size) {
    uint8_t frame[1 + HEADER_V2_BYTES + UINT8_MAX + CHECKSUM_BYTES] = {
        START_V2, size, 0, 0, 0, GROUND_STATION_ID, 0, id};
    memcpy(frame + 1 + HEADER_V2_BYTES, payload, size);
    size_t length = 1 + HEADER_V2_BYTES + size;
    uint16_t crc = UINT16_MAX;
    for (size_t i = 1; i < length; i++) {
        crc = add_to_checksum(crc, frame[i]);
    }
    crc = add_to_checksum(crc, crc_extra);
    frame[length++] = crc & UINT8_MAX;
    frame[length++] = crc >> 8;
    return send(fileno(stream), frame, length, MSG_NOSIGNAL) == (ssize_t)length;
}

bool link_send_count(FILE *stream, uint16_t count) {
    const uint8_t payload[] = {count & UINT8_MAX, count >> 8, VEHICLE_ID, VEHICLE_ID};
    return send_message(stream, MESSAGE_MISSION_COUNT, 221, payload, sizeof payload);
}

bool link_send_item(FILE *stream, mission_item_message item) {
    item.system = item.component = VEHICLE_ID;
    return send_message(stream, MESSAGE_MISSION_ITEM, 38, &item,
                        offsetof(mission_item_message, auto_continue) + 1);
}

bool link_send_command(FILE *stream, uint16_t command, float param1, float param2) {
    const struct {
        float params[7];
        uint16_t command;
        uint8_t system, component;
    } payload = {{param1, param2}, command, VEHICLE_ID, VEHICLE_ID};
    return send_message(stream, MESSAGE_COMMAND, 152, &payload, sizeof payload);
}
