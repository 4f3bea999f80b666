/* A subset of MAVLink 2, for a lossless stream and a little-endian host. */
#pragma once

#include <stdint.h>
#include <stdio.h>

typedef enum message_id {
    MESSAGE_HEARTBEAT = 0,
    MESSAGE_GLOBAL_POSITION = 33,
    MESSAGE_MISSION_REQUEST = 40,
    MESSAGE_MISSION_CURRENT = 42,
    MESSAGE_MISSION_COUNT = 44,
    MESSAGE_MISSION_ACK = 47,
    MESSAGE_MISSION_REQUEST_INT = 51,
    MESSAGE_MISSION_ITEM = 73,
    MESSAGE_COMMAND = 76,
} message_id;

/* The fields are in wire order. */
typedef struct mission_item_message {
    float params[4];
    int32_t lat, lon; /* in 1e-7 degrees */
    float altitude;
    uint16_t index, command;
    uint8_t system, component, frame, current, auto_continue;
} mission_item_message;

typedef struct message {
    uint32_t id;
    union {
        uint8_t bytes[256];
        uint16_t index; /* the requested or current mission item */
        struct {
            uint32_t mode;
            uint8_t type, autopilot, flags;
        } heartbeat;
        struct {
            uint32_t milliseconds;
            int32_t lat, lon, millimetres_amsl, millimetres_above_home;
            int16_t north_speed, east_speed; /* in cm/s */
        } position;
        struct {
            uint8_t system, component, result;
        } ack;
    };
} message;

/* Returns false on EOF or on the socket's receive timeout. */
bool link_receive(FILE *stream, message *received);

bool link_send_count(FILE *stream, uint16_t count);
bool link_send_item(FILE *stream, mission_item_message item);
bool link_send_command(FILE *stream, uint16_t command, float param1, float param2);
