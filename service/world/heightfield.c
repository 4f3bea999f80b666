/* The cell storage of a heightfield, and void filling. */
#include "service/world/heightfield.h"

#include "service/base/array.h"
#include "service/base/error.h"

static size_t get_cell_count(const heightfield *field) {
    return heightfield_get_index(field, 0, field->row_count);
}

bool heightfield_allocate(heightfield *field, int column_count, int row_count) {
    *field = (heightfield){.column_count = column_count, .row_count = row_count};
    field->bytes = get_cell_count(field) * sizeof(int16_t);
    field->integers = reallocarray(nullptr, get_cell_count(field), sizeof(int16_t));
    return field->integers != nullptr;
}

void heightfield_free(heightfield *field) {
    free(field->integers);
    free(field->floats);
    for (int level = 0; level < field->level_count; level++) {
        free(field->levels[level]);
    }
    *field = (heightfield){};
}

static void set_cell(heightfield *field, size_t index, float height) {
    if (field->floats) {
        field->floats[index] = height;
    } else {
        field->integers[index] = (int16_t)(height < INFINITY ? (int)height : INT16_MAX);
    }
}

static bool are_heights_integers(const float *heights, int count) {
    for (int i = 0; i < count; i++) {
        if (heights[i] < INFINITY && heights[i] != (float)(int)heights[i]) {
            return false;
        }
    }
    return true;
}

static tstar_status convert_to_floats(heightfield *field, size_t initialized_count,
                                      size_t max_bytes) {
    if (get_cell_count(field) > max_bytes / sizeof(float)) {
        return TSTAR_LIMIT_EXCEEDED;
    }
    field->bytes = get_cell_count(field) * sizeof(float);
    float *floats = malloc(field->bytes);
    if (!floats) {
        return TSTAR_OUT_OF_MEMORY;
    }
    for (size_t index = 0; index < initialized_count; index++) {
        floats[index] = heightfield_get_cell(field, index);
    }
    free(field->integers);
    field->integers = nullptr;
    field->floats = floats;
    return TSTAR_OK;
}

tstar_status heightfield_set_row(heightfield *field, int row, const float *heights,
                                 size_t max_bytes) {
    const size_t first_index = heightfield_get_index(field, 0, row);
    if (!field->floats && !are_heights_integers(heights, field->column_count)) {
        RETURN_IF_ERROR(convert_to_floats(field, first_index, max_bytes));
    }
    for (int column = 0; column < field->column_count; column++) {
        set_cell(field, first_index + (size_t)column, heights[column]);
        field->void_count += heights[column] == INFINITY;
    }
    return TSTAR_OK;
}

typedef enum void_state : uint8_t {
    VOID_UNVISITED,
    VOID_QUEUED,
    VOID_FINISHED,
} void_state;

/* A breadth-first search over one 8-connected void. */
typedef struct void_search {
    void_state *states; /* one per cell */
    ARRAY(size_t) queue;
    float fill_height; /* the highest neighbour; INFINITY if the void must not be filled */
} void_search;

static bool enqueue_cell(void_search *search, size_t index) {
    search->states[index] = VOID_QUEUED;
    return ARRAY_PUSH(&search->queue, index);
}

static bool visit_neighbors(const heightfield *field, size_t index, void_search *search) {
    const int column = (int)(index % (size_t)field->column_count);
    const int row = (int)(index / (size_t)field->column_count);
    if (column == 0 || row == 0 || column == field->column_count - 1 ||
        row == field->row_count - 1) {
        search->fill_height = INFINITY;
        return true;
    }
    for (int i = 0; i < 9; i++) {
        const size_t neighbor = heightfield_get_index(field, column + i % 3 - 1, row + i / 3 - 1);
        const float height = heightfield_get_cell(field, neighbor);
        if (height < INFINITY || search->states[neighbor] == VOID_FINISHED) {
            search->fill_height = fmaxf(search->fill_height, height);
        } else if (search->states[neighbor] == VOID_UNVISITED && !enqueue_cell(search, neighbor)) {
            return false;
        }
    }
    return true;
}

/* The search ends when the void exceeds `max_cell_count`. Later searches in the same void end when
 * they reach a finished void cell. */
static bool fill_void(heightfield *field, size_t first_index, size_t max_cell_count,
                      void_search *search) {
    search->queue.count = 0;
    search->fill_height = -INFINITY;
    if (!enqueue_cell(search, first_index)) {
        return false;
    }
    for (size_t i = 0; i < search->queue.count && search->fill_height < INFINITY; i++) {
        if (!visit_neighbors(field, search->queue.items[i], search)) {
            return false;
        }
        search->fill_height = search->queue.count > max_cell_count ? INFINITY : search->fill_height;
    }
    for (size_t i = 0; i < search->queue.count; i++) {
        search->states[search->queue.items[i]] = VOID_FINISHED;
        set_cell(field, search->queue.items[i], search->fill_height);
    }
    field->void_count -= search->fill_height < INFINITY ? search->queue.count : 0;
    return true;
}

bool heightfield_fill_voids(heightfield *field, size_t max_cell_count) {
    if (max_cell_count == 0 || field->void_count == 0) {
        return true;
    }
    void_search search = {.states = calloc(get_cell_count(field), sizeof(void_state))};
    bool is_ok = search.states != nullptr;
    for (size_t i = 0; is_ok && i < get_cell_count(field); i++) {
        if (heightfield_get_cell(field, i) == INFINITY && search.states[i] == VOID_UNVISITED) {
            is_ok = fill_void(field, i, max_cell_count, &search);
        }
    }
    free(search.states);
    ARRAY_FREE(&search.queue);
    return is_ok;
}
