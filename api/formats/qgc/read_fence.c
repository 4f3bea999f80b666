#include "api/formats/qgc/read.h"

#include <stdio.h>

#include "api/formats/zones/list.h"

bool qgc_is_fence_file(const json_t *value) {
    const bool has_shapes = json_object_get(value, "polygons") ||
                            json_object_get(value, "circles") || json_object_get(value, "polygon");
    return !json_object_get(value, "type") && !json_object_get(value, "features") &&
           (has_shapes || json_object_get(value, "geoFence") || json_object_get(value, "fileType"));
}

bool qgc_read_coordinate(const api_field *field, tstar_vec2 *coordinate, api_problem *problem) {
    if (!json_is_array(field->value) || json_array_size(field->value) > 3) {
        return FIELD_UNEXPECTED(
            field, problem, "[latitude, longitude] and an optional altitude, with decimal points.");
    }
    return field_read_required_number(FIELD_ITEM(field, 0), RANGE_BETWEEN(-90, 90), &coordinate->y,
                                      problem) &&
           field_read_required_number(FIELD_ITEM(field, 1), RANGE_BETWEEN(-180, 180),
                                      &coordinate->x, problem);
}

static bool read_polygon(const api_field *polygon, tstar_zone_list *zones, api_problem *problem) {
    size_t count = 0;
    if (!field_require(polygon, problem) || !field_read_array(polygon, SIZE_MAX, &count, problem)) {
        return false;
    }
    if (!zones_check_capacity(zones, count, problem)) {
        return field_propagate_error(polygon, problem);
    }
    tstar_vec2 *points = calloc(count + 1, sizeof *points);
    bool ok = points || PROBLEM_FAIL_MEMORY(problem);
    for (size_t i = 0; ok && i < count; i++) {
        ok = qgc_read_coordinate(FIELD_ITEM(polygon, i), &points[i], problem);
    }
    ok = ok && (zones_add_ring(zones, (tstar_ring){points, count}, false, problem) ||
                field_propagate_error(polygon, problem));
    free(points);
    return ok;
}

static bool read_circle(const api_field *circle, tstar_zone_list *zones, api_problem *problem) {
    tstar_vec2 center;
    double radius = 0;
    return field_require(circle, problem) && field_check_object(circle, nullptr, problem) &&
           qgc_read_coordinate(FIELD_MEMBER(circle, "center"), &center, problem) &&
           field_read_required_number(FIELD_MEMBER(circle, "radius"), RANGE_POSITIVE, &radius,
                                      problem) &&
           (zones_add_circle(zones, center, radius, problem) ||
            field_propagate_error(circle, problem));
}

/* `inclusion` is required, because implementations disagree on its default. */
static bool read_shapes(const api_field *list, const char *shape_key,
                        typeof(read_circle) *read_shape, tstar_zone_list *zones,
                        api_problem *problem) {
    size_t shape_count = 0;
    bool ok = field_read_array(list, SIZE_MAX, &shape_count, problem);
    for (size_t i = 0; ok && i < shape_count; i++) {
        const api_field entry = field_get_item(list, i);
        const api_field inclusion = field_get_member(&entry, "inclusion");
        bool is_keep_in = false;
        char name[48];
        snprintf(name, sizeof name, "fence %s %zu", shape_key, i + 1);
        ok = field_check_object(&entry, nullptr, problem) && field_require(&inclusion, problem) &&
             field_read_bool(&inclusion, &is_keep_in, problem) &&
             zones_begin_zone(zones, is_keep_in ? TSTAR_ZONE_KEEP_IN : TSTAR_ZONE_NO_FLY, name,
                              problem) &&
             read_shape(FIELD_MEMBER(&entry, shape_key), zones, problem);
    }
    return ok;
}

/* Version 1 has one keep-in polygon, which is empty if there is no fence. */
static bool read_version_1_fence(const api_field *polygon, tstar_zone_list *zones,
                                 api_problem *problem) {
    size_t count = 0;
    return field_read_array(polygon, SIZE_MAX, &count, problem) &&
           (count == 0 || (zones_begin_zone(zones, TSTAR_ZONE_KEEP_IN, "fence polygon", problem) &&
                           read_polygon(polygon, zones, problem)));
}

/* Unknown keys are ignored, except one that differs from `expected_key` only in case or
 * punctuation, because its zones would be lost. */
static bool check_key_spelling(const api_field *object, const char *expected_key,
                               api_problem *problem) {
    JSON_FOREACH_MEMBER(object->value, key) {
        const char *actual = skip_characters(key, " _-"), *expected = expected_key;
        for (; *expected && strncasecmp(actual, expected, 1) == 0; expected++) {
            actual = skip_characters(actual + 1, " _-");
        }
        if (!*expected && !*actual && strcmp(key, expected_key) != 0) {
            const api_field member = {.parent = object, .name = key};
            return FIELD_INVALID(&member, problem,
                                 "Ground stations ignore the key \"%.60s\"; expected \"%s\".", key,
                                 expected_key);
        }
    }
    return true;
}

/* The members of the fence that are read. Each may be nullptr. */
typedef struct fence_members {
    const json_t *polygon, *polygons, *circles;
} fence_members;

/* Rejects anything under `field`, outside `fence`, that resembles a fence. */
static bool check_misplaced_fences(const api_field *field, const fence_members *fence,
                                   api_problem *problem) {
    const json_t *value = field->value;
    if (value == fence->polygon || value == fence->polygons || value == fence->circles) {
        return true;
    }
    const json_t *polygon = json_object_get(value, "polygon");
    const json_t *first_vertex = json_array_get(polygon, 0);
    const bool is_shape =
        json_object_get(value, "inclusion") && (first_vertex || json_object_get(value, "circle"));
    const bool is_version_1_fence = json_is_array(first_vertex) && field->name &&
                                    strcasestr(field->name, "fence") && polygon != fence->polygon;
    if (is_shape || is_version_1_fence) {
        return FIELD_INVALID(field, problem,
                             "Ground stations ignore a fence at this pointer; expected it in "
                             "`polygons` or `circles` of the .plan's top-level `geoFence`.");
    }
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(value); i++) {
        ok = check_misplaced_fences(FIELD_ITEM(field, i), fence, problem);
    }
    JSON_FOREACH_MEMBER(value, key) {
        ok = ok && check_misplaced_fences(FIELD_MEMBER(field, key), fence, problem);
    }
    return ok;
}

bool qgc_read_fence(const api_field *field, tstar_zone_list *zones, api_problem *problem) {
    const api_field member = field_get_member(field, "geoFence");
    const api_field *fence = member.value ? &member : field;
    const api_field polygon = field_get_member(fence, "polygon");
    const api_field polygons = field_get_member(fence, "polygons");
    const api_field circles = field_get_member(fence, "circles");
    zones->geographic = true;
    /* The shapes of both versions are read, whatever `version` is. */
    return check_key_spelling(field, "geoFence", problem) &&
           field_check_object(fence, nullptr, problem) &&
           check_key_spelling(fence, "polygon", problem) &&
           check_key_spelling(fence, "polygons", problem) &&
           check_key_spelling(fence, "circles", problem) &&
           field_read_integer(FIELD_MEMBER(fence, "version"), 0, 2, &(long long){}, problem) &&
           read_version_1_fence(&polygon, zones, problem) &&
           read_shapes(&polygons, "polygon", read_polygon, zones, problem) &&
           read_shapes(&circles, "circle", read_circle, zones, problem) &&
           check_misplaced_fences(
               field, &(fence_members){polygon.value, polygons.value, circles.value}, problem);
}
