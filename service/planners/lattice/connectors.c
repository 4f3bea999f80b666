/* The queue of connectors: transitions from terminals to the lattice, and between terminals. */
#include "service/planners/lattice/frontier.h"

constexpr size_t QUEUE_WORK_NS = 100;

/* The poses and current costs at the ends of a connector. */
typedef struct connector_ends {
    tstar_pose from, to;
    double from_g, to_g, to_h;
    cell_states *to_cell; /* of an entry */
} connector_ends;

lazy_connector *connector_from_id(const lattice_search *search, connector_id id) {
    const search_leg *leg = &search->legs[id.leg];
    switch (id.kind) {
    case CONNECTOR_ENTRY:
        return &leg->from->entries[id.from * terminal_count_states(leg->from) + id.to];
    case CONNECTOR_EXIT:
        return &leg->to->exits[id.to * terminal_count_states(leg->to) + id.from];
    default:
        return &leg->direct_connectors[id.from * DIRECTION_COUNT + id.to];
    }
}

static double get_departure_g(const lattice_search *search, size_t leg, unsigned heading_index) {
    return leg == 0 ? 0 : search->legs[leg - 1].arrivals[heading_index].g;
}

static bool find_ends(lattice_search *search, connector_id id, connector_ends *ends) {
    const search_leg *leg = &search->legs[id.leg];
    ends->to_cell = nullptr;
    if (id.kind == CONNECTOR_EXIT) {
        const grid_cell position = terminal_get_cell(leg->to, id.from);
        ends->from = space_get_pose(search->space, position, id.from % DIRECTION_COUNT);
        ends->from_g = states_find_cell(search, id.leg, position)->g[id.from % DIRECTION_COUNT];
    } else {
        ends->from = terminal_get_pose(leg->from, id.from);
        ends->from_g = get_departure_g(search, id.leg, id.from);
    }
    if (id.kind != CONNECTOR_ENTRY) {
        ends->to = terminal_get_pose(leg->to, id.to);
        ends->to_g = leg->arrivals[id.to].g;
        ends->to_h = leg->remaining_cost;
        return true;
    }
    const grid_cell position = terminal_get_cell(leg->from, id.to);
    const unsigned heading = id.to % DIRECTION_COUNT;
    ends->to_cell = states_get_or_create_cell(search, id.leg, position);
    if (ends->to_cell) {
        ends->to = space_get_pose(search->space, position, heading);
        ends->to_g = ends->to_cell->g[heading];
        ends->to_h = state_get_h(search, ends->to_cell, heading);
    }
    return ends->to_cell != nullptr;
}

static void queue_departures(lattice_search *search, size_t leg, unsigned heading_index);

static void relax_connector(lattice_search *search, connector_id id, const connector_ends *ends,
                            double time) {
    const double g = ends->from_g + time;
    if (g >= ends->to_g) {
        return;
    }
    if (ends->to_cell) {
        states_decrease_cost(search, ends->to_cell, id.to % DIRECTION_COUNT, g,
                             PARENT_TERMINAL + id.from);
        return;
    }
    search->legs[id.leg].arrivals[id.to] = (terminal_label){g, id};
    if (id.leg + 1U < search->leg_count) {
        queue_departures(search, id.leg + 1U, id.to);
    }
}

static void queue_connector(lattice_search *search, connector_id id) {
    lazy_connector *connector = connector_from_id(search, id);
    connector_ends ends;
    if (isinf(connector->time) || !budget_charge_work(search->memory.budget, QUEUE_WORK_NS) ||
        !find_ends(search, id, &ends)) {
        return;
    }
    /* Solved direct connectors are queued too, or the recursion would be as deep as the route. */
    if (connector->controls && id.kind != CONNECTOR_DIRECT) {
        relax_connector(search, id, &ends, connector->time);
        return;
    }
    connector_estimate(connector, search->space, ends.from, ends.to);
    if (ends.from_g + connector->time < ends.to_g) {
        heap_item item = {.key = get_estimate_key(search, ends.from_g, connector->time, ends.to_h)};
        memcpy(&item.number, &id, sizeof id);
        heap_push(&search->connectors, &search->memory, item);
    }
}

static void queue_departures(lattice_search *search, size_t leg, unsigned heading_index) {
    const lattice_terminal *from = search->legs[leg].from, *to = search->legs[leg].to;
    for (unsigned offset = 0; offset < terminal_count_states(from); offset += DIRECTION_COUNT) {
        if (!terminal_may_be_reachable(to, terminal_get_cell(from, offset))) {
            continue;
        }
        for (unsigned state = offset; state < offset + DIRECTION_COUNT; state++) {
            queue_connector(search, (connector_id){(uint16_t)leg, CONNECTOR_ENTRY,
                                                   (uint8_t)heading_index, (uint8_t)state});
        }
    }
    for (unsigned arrival = 0; search->legs[leg].direct_connectors && arrival < to->heading_count;
         arrival++) {
        queue_connector(search, (connector_id){(uint16_t)leg, CONNECTOR_DIRECT,
                                               (uint8_t)heading_index, (uint8_t)arrival});
    }
}

void connectors_queue_exits(lattice_search *search, const cell_states *cell, unsigned heading) {
    const lattice_terminal *to = search->legs[cell->leg].to;
    const unsigned state = terminal_get_state(to, cell_get_position(cell), heading);
    for (unsigned heading_index = 0; heading_index < to->heading_count; heading_index++) {
        queue_connector(search, (connector_id){cell->leg, CONNECTOR_EXIT, (uint8_t)state,
                                               (uint8_t)heading_index});
    }
}

void connectors_solve_next_entry(lattice_search *search) {
    const heap_item item = heap_pop(&search->connectors);
    connector_id id;
    memcpy(&id, &item.number, sizeof id);
    lazy_connector *connector = connector_from_id(search, id);
    connector_ends ends;
    if (!find_ends(search, id, &ends)) {
        return;
    }
    connector_solve(connector, search->space, ends.from, ends.to, ends.to_g - ends.from_g);
    if (connector->controls) {
        relax_connector(search, id, &ends, connector->time);
    }
}

static void requeue_exits(lattice_search *search, size_t leg) {
    const lattice_terminal *to = search->legs[leg].to;
    for (unsigned state = 0; state < terminal_count_states(to); state++) {
        const grid_cell position = terminal_get_cell(to, state);
        const cell_states *cell = grid_contains(search->space->cells->grid, position)
                                      ? states_find_cell(search, leg, position)
                                      : nullptr;
        if (cell && isfinite(cell->g[state % DIRECTION_COUNT])) {
            connectors_queue_exits(search, cell, state % DIRECTION_COUNT);
        }
    }
}

void connectors_requeue_all(lattice_search *search) {
    search->connectors.count = 0;
    for (size_t leg = 0; leg < search->leg_count; leg++) {
        for (unsigned heading_index = 0; heading_index < search->legs[leg].from->heading_count;
             heading_index++) {
            if (isfinite(get_departure_g(search, leg, heading_index))) {
                queue_departures(search, leg, heading_index);
            }
        }
        requeue_exits(search, leg);
    }
}

bool leg_has_free_direct_connector(lattice_search *search, size_t leg) {
    const search_leg *route_leg = &search->legs[leg];
    for (unsigned from = 0; route_leg->direct_connectors && from < route_leg->from->heading_count;
         from++) {
        for (unsigned to = 0; to < route_leg->to->heading_count; to++) {
            lazy_connector *connector = &route_leg->direct_connectors[from * DIRECTION_COUNT + to];
            connector_solve(connector, search->space, terminal_get_pose(route_leg->from, from),
                            terminal_get_pose(route_leg->to, to), INFINITY);
            if (connector->controls) {
                return true;
            }
        }
    }
    return false;
}
