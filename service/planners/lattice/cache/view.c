#include "service/planners/lattice/cache/view.h"

#include <stdlib.h>

/* A table that is always pinned is never evicted, so its view count must be bounded. */
constexpr size_t MAX_SHARED_VIEW_COUNT = 32;

/* Close clearances share footprints. With FOOTPRINT_EXCESS_CELLS the total is under 0.01 cell. */
constexpr double CLEARANCE_STEP_CELLS = 0.0025;

static table_view *create_view(transition_table *table, transition_table *owner,
                               lattice_symmetry symmetry, double clearance) {
    table_view *view = table_allocate(owner, sizeof *view);
    if (!view) {
        return nullptr;
    }
    *view =
        (table_view){.table = table, .owner = owner, .symmetry = symmetry, .clearance = clearance};

    /* The symmetry's inverse: undo the swap first, then the signs. */
    const tstar_vec2 signed_wind =
        symmetry_map_vector(symmetry & SYMMETRY_SWAP_AXES, table->key.wind);
    const tstar_vec2 wind = symmetry_map_vector(symmetry & ~SYMMETRY_SWAP_AXES, signed_wind);
    motion_model_init(&view->model, &table->key.vehicle, wind);

    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        view->sources[edge] = table->sources[symmetry_map_edge(symmetry, edge)];
        view->sources[edge].is_mirrored ^= symmetry_is_reflection(symmetry);
    }
    return view;
}

static table_view *find_view(transition_table *table, lattice_symmetry symmetry, double clearance,
                             size_t *view_count) {
    *view_count = 0;
    table_view *view = atomic_load_explicit(&table->views, memory_order_acquire);
    while (view && (view->symmetry != symmetry || view->clearance != clearance)) {
        view = view->next;
        ++*view_count;
    }
    return view;
}

table_view *view_acquire(transition_table *table, lattice_symmetry symmetry, double clearance) {
    constexpr double TOLERANCE_STEPS = 1e-9; /* much less than the footprint's guard */
    clearance = ceil(clearance / CLEARANCE_STEP_CELLS - TOLERANCE_STEPS) * CLEARANCE_STEP_CELLS;
    size_t view_count;
    table_view *view = find_view(table, symmetry, clearance, &view_count);
    if (view) {
        return view;
    }
    pthread_mutex_lock(&table->locks[0]);
    view = find_view(table, symmetry, clearance, &view_count);
    if (!view && view_count < MAX_SHARED_VIEW_COUNT) {
        view = create_view(table, table, symmetry, clearance);
        if (view) {
            view->next = atomic_load_explicit(&table->views, memory_order_relaxed);
            atomic_store_explicit(&table->views, view, memory_order_release);
        }
    }
    pthread_mutex_unlock(&table->locks[0]);
    if (view) {
        return view;
    }
    transition_table *private_owner = table_create(&table->key, table->kind);
    view = private_owner ? create_view(table, private_owner, symmetry, clearance) : nullptr;
    if (!view) {
        table_destroy(private_owner);
    }
    return view;
}

void view_release(table_view *view) {
    if (view && view->owner != view->table) {
        table_destroy(view->owner);
    }
}

static primitive_list *create_primitives(table_view *view, lattice_edge edge) {
    const transition *solved = table_get_solved(view->table, view->sources[edge].slot);
    primitive_list *list =
        table_allocate(view->owner, sizeof *list + solved->count * sizeof(motion_primitive));
    if (!list) {
        return nullptr;
    }
    list->count = solved->count;
    for (size_t i = 0; i < solved->count; i++) {
        list->primitives[i].duration = solved->durations[i];
    }
    atomic_store_explicit(&view->edges[edge], list, memory_order_release);
    return list;
}

primitive_list *view_get_primitives(table_view *view, lattice_edge edge) {
    primitive_list *list = atomic_load_explicit(&view->edges[edge], memory_order_acquire);
    if (list) {
        return list;
    }
    pthread_mutex_t *lock = table_get_lock(view->owner, view->sources[edge].slot);
    pthread_mutex_lock(lock);
    list = atomic_load_explicit(&view->edges[edge], memory_order_acquire);
    if (!list) {
        list = create_primitives(view, edge);
    }
    pthread_mutex_unlock(lock);
    return list;
}

maneuver view_get_maneuver(const table_view *view, lattice_edge edge, size_t candidate) {
    const edge_source source = view->sources[edge];
    maneuver controls =
        transition_get_candidate(table_get_solved(view->table, source.slot), candidate);
    if (source.is_mirrored) {
        maneuver_mirror(&controls);
    }
    if (source.is_reversed) {
        maneuver_reverse(&controls);
    }
    controls.start_heading = direction_get_angle(edge_get_start(edge));
    return controls;
}

static bool publish_footprint(table_view *view, motion_primitive *target, const footprint *source,
                              size_t *bytes) {
    if (source->far_count) {
        const size_t size = source->far_count * sizeof *source->far;
        footprint_part *far_parts = table_allocate(view->owner, size);
        if (!far_parts) {
            return false;
        }
        target->far = memcpy(far_parts, source->far, size);
        target->far_count = source->far_count;
        *bytes += size;
    }
    atomic_store_explicit(&target->near, source->near, memory_order_release);
    return true;
}

static size_t propagate_primitive(const table_view *view, lattice_edge edge, size_t candidate,
                                  tstar_segment *segments) {
    const maneuver controls = view_get_maneuver(view, edge, candidate);
    maneuver_propagate(&controls, &view->model, (tstar_vec2){0, 0}, segments);
    return controls.primitive_count;
}

cell_window view_compute_partial_footprint(table_view *view, lattice_edge edge, size_t candidate) {
    tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const size_t count = propagate_primitive(view, edge, candidate, segments);
    const cell_window cells = compute_partial_footprint(segments, count, view->model.wind);
    primitive_list *list = view_get_primitives(view, edge);
    if (list) {
        atomic_compare_exchange_strong(&list->primitives[candidate].near, &(cell_window){}, cells);
    }
    return cells;
}

bool view_compute_footprint(table_view *view, lattice_edge edge, size_t candidate, size_t *bytes) {
    primitive_list *list = view_get_primitives(view, edge);
    tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const size_t count = propagate_primitive(view, edge, candidate, segments);
    footprint result;
    if (!list || !compute_footprint(segments, count, view->model.wind, view->clearance, &result)) {
        return false;
    }

    motion_primitive *target = &list->primitives[candidate];
    pthread_mutex_t *lock = table_get_lock(view->owner, view->sources[edge].slot);
    pthread_mutex_lock(lock);
    const bool is_published = (primitive_get_near_cells(target) & WINDOW_ORIGIN_BIT) ||
                              publish_footprint(view, target, &result, bytes);
    pthread_mutex_unlock(lock);
    free(result.far);
    return is_published;
}
