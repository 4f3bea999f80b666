/* jansson's setters fail on a nullptr object or value, so one check at the end of a chain covers
 * every allocation in it. */
#include "api/formats/mission/write.h"

constexpr int SECTION_VERSION = 2;
constexpr int MAV_TYPE_FIXED_WING = 1;
constexpr int MAV_TYPE_QUADPLANE = 22;

#define UPGRADE_MESSAGE                                                                            \
    "%s was upgraded to version 2, because QGroundControl silently drops any other."

static bool set_member(json_t *object, const char *key, json_t *value) {
    return json_object_set_new(object, key, value) == 0;
}

static bool append_element(json_t *array, json_t *value) {
    return json_array_append_new(array, value) == 0;
}

static json_t *create_number_array(const double *values, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        if (!append_element(array, isnan(values[i]) ? json_null() : json_real(values[i]))) {
            json_decref(array);
            return nullptr;
        }
    }
    return array;
}

/* Takes ownership of `value`. If `key` is missing or null, sets it and `*is_changed`. */
static bool set_default(json_t *object, const char *key, json_t *value, bool *is_changed) {
    const json_t *existing_value = json_object_get(object, key);
    if (existing_value && !json_is_null(existing_value)) {
        json_decref(value);
        return true;
    }
    *is_changed = true;
    return set_member(object, key, value);
}

static bool upgrade_version(json_t *section, bool *is_changed) {
    if (json_number_value(json_object_get(section, "version")) >= SECTION_VERSION) {
        return true;
    }
    *is_changed = true;
    return set_member(section, "version", json_integer(SECTION_VERSION));
}

static bool set_default_shape_versions(json_t *shapes, bool *is_changed) {
    for (size_t i = 0; i < json_array_size(shapes); i++) {
        if (!set_default(json_array_get(shapes, i), "version", json_integer(1), is_changed)) {
            return false;
        }
    }
    return true;
}

/* The single `polygon` of version 1 becomes an inclusion polygon. */
static bool upgrade_fence(json_t *fence, bool *is_changed) {
    if (!upgrade_version(fence, is_changed) ||
        !set_default(fence, "polygons", json_array(), is_changed) ||
        !set_default(fence, "circles", json_array(), is_changed)) {
        return false;
    }
    json_t *polygons = json_object_get(fence, "polygons");
    json_t *outline = json_object_get(fence, "polygon");
    if (json_array_size(outline) > 0 &&
        !append_element(polygons, json_pack("{s:b,s:O}", "inclusion", true, "polygon", outline))) {
        return false;
    }
    *is_changed |= json_object_del(fence, "polygon") == 0;
    return set_default_shape_versions(polygons, is_changed) &&
           set_default_shape_versions(json_object_get(fence, "circles"), is_changed);
}

static bool add_required_members(json_t *plan, const tstar_mission *mission, mission_file *file) {
    json_t *section = json_object_get(plan, "mission");
    json_t *home = json_object_get(section, "plannedHomePosition");
    bool has_additions = json_array_size(home) < 3;
    bool has_changed_fence = false, has_changed_rally = false;
    const bool succeeded =
        (!has_additions || append_element(home, json_integer(0))) &&
        set_default(plan, "fileType", json_string("Plan"), &has_additions) &&
        set_default(plan, "version", json_integer(1), &has_additions) &&
        set_default(plan, "groundStation", json_string("tstar"), &has_additions) &&
        set_default(section, "version", json_integer(SECTION_VERSION), &has_additions) &&
        set_default(section, "firmwareType", json_integer(mission->autopilot), &has_additions) &&
        set_default(plan, "geoFence", json_object(), &has_changed_fence) &&
        upgrade_fence(json_object_get(plan, "geoFence"), &has_changed_fence) &&
        set_default(plan, "rallyPoints", json_object(), &has_changed_rally) &&
        upgrade_version(json_object_get(plan, "rallyPoints"), &has_changed_rally) &&
        set_default(json_object_get(plan, "rallyPoints"), "points", json_array(),
                    &has_changed_rally);
    if (has_additions) {
        tstar_warnings_add(&file->repairs,
                           "Values that QGroundControl and MAVSDK require were added.");
    }
    if (has_changed_fence) {
        tstar_warnings_add(&file->repairs, UPGRADE_MESSAGE, "geoFence");
    }
    if (has_changed_rally) {
        tstar_warnings_add(&file->repairs, UPGRADE_MESSAGE, "rallyPoints");
    }
    return succeeded;
}

static json_t *create_simple_item(const tstar_item *item, size_t id) {
    return json_pack("{s:s,s:I,s:i,s:i,s:b,s:o}", "type", "SimpleItem", "doJumpId", (json_int_t)id,
                     "command", item->command, "frame", item->frame, "autoContinue",
                     item->auto_continue, "params",
                     create_number_array(item->params, MAV_PARAM_COUNT));
}

static bool renumber_item(json_t *entry, const tstar_item *item, size_t index) {
    if (item->origin != TSTAR_ITEM_PLAIN && item->origin != TSTAR_ITEM_IN_SURVEY) {
        return true;
    }
    json_t *survey = json_object_get(json_object_get(entry, "TransectStyleComplexItem"), "Items");
    json_t *node = item->origin == TSTAR_ITEM_PLAIN ? entry : json_array_get(survey, item->part);
    if (!set_member(node, "doJumpId", json_integer((json_int_t)index + 1))) {
        return false;
    }
    if (item->command != MAV_JUMP) {
        return true;
    }
    json_t *params = json_object_get(node, "params");
    json_t *target = json_integer((json_int_t)item->jump_target + 1);
    return json_is_array(params) ? json_array_set_new(params, MAV_P1, target) == 0
                                 : set_member(node, "param1", target);
}

/* New items get unused ids, so that existing ids stay valid. However, some loaders interpret a
 * jump's id as a list index, so a mission with jumps is renumbered. */
static bool merge_items(const tstar_mission *mission, const json_t *entries, json_t *items) {
    size_t max_id = 0;
    bool has_jump = false, has_new_item = false;
    for (size_t i = 0; i < mission->list.count; i++) {
        const tstar_item *item = &mission->list.items[i];
        max_id = item->number > max_id ? item->number : max_id;
        has_jump |= item->command == MAV_JUMP;
        has_new_item |= item->origin == TSTAR_ITEM_NEW;
    }
    const bool needs_renumbering = has_jump && has_new_item;
    bool succeeded = true;
    for (size_t i = 0; succeeded && i < mission->list.count; i++) {
        const tstar_item *item = &mission->list.items[i];
        if (item->origin == TSTAR_ITEM_NEW) {
            succeeded = append_element(
                items, create_simple_item(item, needs_renumbering ? i + 1 : ++max_id));
        } else {
            json_t *entry = json_array_get(entries, item->entry);
            succeeded = (item->part > 0 || append_element(items, json_incref(entry))) &&
                        (!needs_renumbering || renumber_item(entry, item, i));
        }
    }
    return succeeded;
}

static bool is_fence_or_rally(const tstar_item *item) {
    return (item->command >= MAV_FENCE_RETURN_POINT && item->command <= MAV_FENCE_NO_FLY_CIRCLE) ||
           item->command == MAV_RALLY_POINT;
}

/* The 1-based index of an item in `mission.items`, which excludes fence and rally rows. */
static size_t get_jump_id(const tstar_mission *mission, size_t index) {
    size_t id = 1;
    for (size_t i = 0; i < index; i++) {
        id += !is_fence_or_rally(&mission->list.items[i]);
    }
    return id;
}

/* Moves a WPL fence or rally row to its own section. The WPL reader has verified that MAV_P1 of
 * each vertex is the vertex count of its polygon. */
static bool add_fence_row(json_t *plan, const tstar_item *item) {
    json_t *fence = json_object_get(plan, "geoFence");
    const double *coordinate = item->params + MAV_LAT;
    const bool is_inclusion =
        item->command == MAV_FENCE_KEEP_IN_VERTEX || item->command == MAV_FENCE_KEEP_IN_CIRCLE;
    switch (item->command) {
    case MAV_FENCE_RETURN_POINT:
        return set_member(fence, "breachReturn", create_number_array(coordinate, 3));
    case MAV_RALLY_POINT:
        return append_element(json_object_get(json_object_get(plan, "rallyPoints"), "points"),
                              create_number_array(coordinate, 3));
    case MAV_FENCE_KEEP_IN_CIRCLE:
    case MAV_FENCE_NO_FLY_CIRCLE:
        return append_element(json_object_get(fence, "circles"),
                              json_pack("{s:i,s:b,s:{s:o,s:f}}", "version", 1, "inclusion",
                                        is_inclusion, "circle", "center",
                                        create_number_array(coordinate, 2), "radius",
                                        item->params[MAV_P1]));
    default: {
        json_t *outline = json_array();
        for (size_t i = 0; outline && (double)i < item->params[MAV_P1]; i++) {
            if (!append_element(outline, create_number_array(item[i].params + MAV_LAT, 2))) {
                json_decref(outline);
                outline = nullptr;
            }
        }
        return append_element(json_object_get(fence, "polygons"),
                              json_pack("{s:i,s:b,s:o}", "version", 1, "inclusion", is_inclusion,
                                        "polygon", outline));
    }
    }
}

static bool add_mission_items(const tstar_mission *mission, json_t *plan) {
    json_t *items = json_object_get(json_object_get(plan, "mission"), "items");
    bool succeeded = true;
    for (size_t i = 0; succeeded && i < mission->list.count; i++) {
        tstar_item item = mission->list.items[i];
        if (is_fence_or_rally(&item)) {
            succeeded = add_fence_row(plan, &mission->list.items[i]);
            const bool is_vertex =
                item.command == MAV_FENCE_KEEP_IN_VERTEX || item.command == MAV_FENCE_NO_FLY_VERTEX;
            i += is_vertex ? (size_t)item.params[MAV_P1] - 1 : 0;
            continue;
        }
        if (item.command == MAV_JUMP) {
            item.params[MAV_P1] = (double)get_jump_id(mission, item.jump_target);
        }
        succeeded = append_element(items, create_simple_item(&item, json_array_size(items) + 1));
    }
    return succeeded;
}

static json_t *create_document(const tstar_mission *mission) {
    double home[3];
    for (size_t i = 0; i < ARRAY_LENGTH(home); i++) {
        home[i] = isnan(mission->home.params[MAV_LAT + i]) ? 0 : mission->home.params[MAV_LAT + i];
    }
    json_t *section = json_pack("{s:i,s:i,s:i,s:f,s:o,s:[]}", "version", SECTION_VERSION,
                                "firmwareType", mission->autopilot, "vehicleType",
                                mission->is_vtol ? MAV_TYPE_QUADPLANE : MAV_TYPE_FIXED_WING,
                                "cruiseSpeed", mission->cruise_speed, "plannedHomePosition",
                                create_number_array(home, 3), "items");
    json_t *plan = json_pack("{s:s,s:i,s:s,s:o,s:{s:i,s:[],s:[]},s:{s:i,s:[]}}", "fileType", "Plan",
                             "version", 1, "groundStation", "tstar", "mission", section, "geoFence",
                             "version", SECTION_VERSION, "polygons", "circles", "rallyPoints",
                             "version", SECTION_VERSION, "points");
    if (plan && !add_mission_items(mission, plan)) {
        json_decref(plan);
        return nullptr;
    }
    return plan;
}

json_t *qgc_build_document(mission_file *file, const tstar_mission *mission) {
    if (!file->document) {
        return create_document(mission);
    }
    json_t *plan = json_deep_copy(file->document);
    json_t *section = json_object_get(plan, "mission");
    json_t *items = json_array();
    const bool succeeded = plan && add_required_members(plan, mission, file) &&
                           merge_items(mission, json_object_get(section, "items"), items) &&
                           set_member(section, "items", json_incref(items));
    json_decref(items);
    if (!succeeded) {
        json_decref(plan);
        return nullptr;
    }
    return plan;
}
