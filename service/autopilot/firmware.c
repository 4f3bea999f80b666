#include "service/autopilot/firmware.h"

#include <assert.h>

const firmware *const FIRMWARES[FIRMWARE_COUNT] = {&ARDUPLANE_FIRMWARE, &PX4_FIRMWARE};

const firmware *firmware_from_id(tstar_autopilot id) {
    assert(id != TSTAR_AUTOPILOT_GENERIC);
    size_t index = FIRMWARE_COUNT - 1;
    while (index > 0 && FIRMWARES[index]->id != id) {
        index--;
    }
    return FIRMWARES[index];
}

bool firmware_find_flag(tstar_autopilot id, size_t offset, bool value) {
    for (size_t i = 0; i < FIRMWARE_COUNT; i++) {
        if (firmware_matches(FIRMWARES[i], id) &&
            memcmp((const char *)FIRMWARES[i] + offset, &value, sizeof value) == 0) {
            return true;
        }
    }
    return false;
}
