#include "service/tour/leg_table.h"

#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "service/plan/pose_checks.h"
#include "service/trajectory/convert.h"

static_assert(TOUR_MAX_SAMPLE_COUNT <= LAYER_MAX_VERTEX_COUNT);

/* Multiples of an overestimate of the tour cost. The first exceeds the cost of any detour. */
constexpr double INFEASIBLE_COST_FACTOR = 1e4;
constexpr double TOLERANCE_FRACTION = 1e-9;

/* The estimated time to connect a pose that has no merge point to a detour, in full turns. */
constexpr double UNMERGED_PENALTY_TURNS = 2;

constexpr size_t STRAIGHT_COST_WORK_NS = 10;
constexpr size_t BOUND_WORK_NS = 500;
constexpr size_t MERGE_POINT_WORK_NS = 50'000;

typedef enum leg_state : uint8_t {
    LEG_STRAIGHT,  /* the straight-line bound */
    LEG_BOUNDED,   /* a bound that includes turns */
    LEG_SOLVED,    /* the transition or, if obstacles are known to block it, an estimate */
    LEG_VALIDATED, /* a collision-free trajectory, or known to be infeasible */
} leg_state;

/* A detour between two nodes, and each sample's added duration to use it: NAN until computed. */
typedef struct detour_estimator {
    trajectory path;
    double entry_durations[TOUR_MAX_SAMPLE_COUNT], exit_durations[TOUR_MAX_SAMPLE_COUNT];
} detour_estimator;

typedef struct exact_detour {
    struct exact_detour *next;
    uint8_t from_sample, to_sample;
    trajectory path;
} exact_detour;

/* The legs between two nodes, with a row for each sample of the first. */
struct leg_block {
    size_t row_count, column_count;
    double *costs;
    leg_state *states;
    detour_estimator *estimators[2][2]; /* indexed by the direction of each node that is a line */
    exact_detour *detours;
};

static double get_speed_squared_excess(const motion_model *model) {
    return model->v_fast * model->v_fast - vec2_dot(model->wind, model->wind);
}

/* Cost minus duration between two poses. An absent pose is replaced by an arbitrary fixed one. */
static double compute_wind_term(const tour_problem *problem, tstar_pose from, tstar_pose to) {
    const tstar_pose origin = problem->nodes[0].samples[0].entry;
    const tstar_vec2 offset =
        pose_get_offset(pose_is_absent(from) ? origin : from, pose_is_absent(to) ? origin : to);
    const motion_model *model = &problem->space.model;
    return vec2_dot(model->wind, offset) / get_speed_squared_excess(model);
}

static double compute_straight_cost(const tour_problem *problem, tstar_pose from, tstar_pose to) {
    const double wind_term = compute_wind_term(problem, from, to);
    return pose_is_absent(from) || pose_is_absent(to)
               ? wind_term
               : wind_term +
                     bound_compute_straight_line(&problem->space.model, pose_get_offset(from, to));
}

static double compute_min_cost(const tour_problem *problem, const tour_node *from,
                               const tour_node *to) {
    const motion_model *model = &problem->space.model;
    double cost = INFINITY;
    bool has_both_ends = true;
    for (size_t i = 0; i < (node_is_line(from) ? 2 : 1); i++) {
        for (size_t j = 0; j < (node_is_line(to) ? 2 : 1); j++) {
            const tstar_pose exit =
                node_get_radius(from) > 0 ? from->stop->pose : from->samples[i].exit;
            const tstar_pose entry =
                node_get_radius(to) > 0 ? to->stop->pose : to->samples[j].entry;
            cost = min_double(cost, compute_straight_cost(problem, exit, entry));
            has_both_ends = !pose_is_absent(exit) && !pose_is_absent(entry);
        }
    }
    const double speed = has_both_ends ? model->v_fast : vec2_get_length(model->wind);
    cost -= (node_get_radius(from) + node_get_radius(to)) * speed / get_speed_squared_excess(model);
    return has_both_ends ? max_double(cost, 0) : cost;
}

/* Finalizes the legs that have an absent or a blocked end. */
static void apply_blocked_samples(const leg_table *table, size_t from_node, size_t to_node) {
    leg_block *block = table->blocks[from_node * table->node_count + to_node];
    for (size_t row = 0, index = 0; block && row < block->row_count; row++) {
        const tour_sample *from = &table->problem->nodes[from_node].samples[row];
        for (size_t column = 0; column < block->column_count; column++, index++) {
            const tour_sample *to = &table->problem->nodes[to_node].samples[column];
            if (pose_is_absent(from->exit) || pose_is_absent(to->entry)) {
                block->states[index] = LEG_VALIDATED;
            } else if ((from->is_exit_blocked || to->is_entry_blocked) &&
                       block->states[index] != LEG_VALIDATED) {
                block->states[index] = LEG_VALIDATED;
                block->costs[index] = table->infeasible_cost;
            }
        }
    }
}

void leg_table_update_blocked_samples(leg_table *table, size_t node) {
    for (size_t other_node = 0; other_node < table->node_count; other_node++) {
        apply_blocked_samples(table, node, other_node);
        apply_blocked_samples(table, other_node, node);
    }
}

static leg_block *create_block(leg_table *table, size_t from_node, size_t to_node) {
    tour_problem *problem = table->problem;
    const tour_node *from = &problem->nodes[from_node], *to = &problem->nodes[to_node];
    const size_t entry_count = from->sample_count * to->sample_count;
    leg_block *block = arena_allocate(&problem->memory, sizeof *block);
    double *costs = arena_allocate(&problem->memory, entry_count * sizeof *costs);
    leg_state *states = arena_allocate_zeroed(&problem->memory, entry_count * sizeof *states);
    if (!block || !costs || !states) {
        return nullptr;
    }
    *block = (leg_block){from->sample_count, to->sample_count, costs, .states = states};
    for (size_t row = 0; row < from->sample_count; row++) {
        for (size_t column = 0; column < to->sample_count; column++) {
            *costs++ =
                compute_straight_cost(problem, from->samples[row].exit, to->samples[column].entry);
        }
    }
    table->blocks[from_node * table->node_count + to_node] = block;
    apply_blocked_samples(table, from_node, to_node);
    budget_charge_work(&problem->budget, entry_count * STRAIGHT_COST_WORK_NS);
    return block;
}

static leg_block *get_block(leg_table *table, size_t from_node, size_t to_node) {
    leg_block *block = table->blocks[from_node * table->node_count + to_node];
    return block ? block : create_block(table, from_node, to_node);
}

static size_t get_entry_index(const leg_block *block, tour_visit from, tour_visit to) {
    return from.sample * block->column_count + to.sample;
}

static detour_estimator **get_estimator_slot(const leg_table *table, leg_block *block,
                                             tour_visit from, tour_visit to) {
    const tour_node *nodes = table->problem->nodes;
    return &block->estimators[node_is_line(&nodes[from.node]) ? from.sample : 0]
                             [node_is_line(&nodes[to.node]) ? to.sample : 0];
}

/* `added_duration` memoizes the result. */
static double estimate_merge(tour_problem *problem, const trajectory *detour, tstar_pose pose,
                             bool is_entry, double *added_duration) {
    if (isnan(*added_duration)) {
        *added_duration = find_merge_point(&problem->space, detour, pose, is_entry).added_duration;
        if (isinf(*added_duration)) {
            *added_duration =
                UNMERGED_PENALTY_TURNS * FULL_TURN_RAD / problem->space.model.rate_fast;
        }
        budget_charge_work(&problem->budget, MERGE_POINT_WORK_NS);
    }
    return *added_duration;
}

/* 0 if either height is free, or if the vehicle cannot climb, which the planner reports. */
static double compute_climb_duration(const tstar_request *request, const tour_sample *from,
                                     const tour_sample *to) {
    const double climb =
        request_get_amsl(request, pose_get_position(to->entry), to->entry_height) -
        request_get_amsl(request, pose_get_position(from->exit), from->exit_height);
    const double duration =
        climb / (climb > 0 ? request->rates.max_climb_rate : -request->rates.max_sink_rate);
    return isfinite(duration) ? duration : 0;
}

/* Advances an entry that is below LEG_SOLVED by one state. */
static void tighten_entry(leg_table *table, leg_block *block, tour_visit from, tour_visit to) {
    tour_problem *problem = table->problem;
    const motion_model *model = &problem->space.model;
    const size_t index = get_entry_index(block, from, to);
    const tour_sample *source = tour_get_sample(problem, from),
                      *target = tour_get_sample(problem, to);
    const tstar_pose exit = source->exit, entry = target->entry;
    const double wind_term = compute_wind_term(problem, exit, entry);
    double min_duration = compute_climb_duration(problem->request, source, target);
    if (block->states[index]++ == LEG_STRAIGHT) {
        block->costs[index] =
            max_double(bound_compute_air_frame(model, exit, entry), min_duration) + wind_term;
        budget_charge_work(&problem->budget, BOUND_WORK_NS);
        return;
    }
    problem->stats.transitions_solved++;
    budget_charge_work(&problem->budget, CONNECT_OPTIMALLY_NS);
    maneuver transition;
    if (!solver_find_fastest(model, exit, entry, INFINITY, &transition)) {
        leg_set_validated_cost(table, from, to, table->infeasible_cost);
        return;
    }
    detour_estimator *estimator = *get_estimator_slot(table, block, from, to);
    if (estimator && !tour_is_transition_feasible(problem, exit, &transition, source->exit_height,
                                                  target->entry_height)) {
        const trajectory *path = &estimator->path;
        min_duration =
            estimate_merge(problem, path, exit, true, &estimator->entry_durations[from.sample]) +
            trajectory_get_duration(path) +
            estimate_merge(problem, path, entry, false, &estimator->exit_durations[to.sample]);
    }
    block->costs[index] = wind_term + max_double(transition.duration, min_duration);
}

static const double *get_edge_bounds(void *context, uint32_t from_node, uint32_t to_node) {
    leg_table *table = context;
    const leg_block *block = get_block(table, from_node, to_node);
    if (!block) {
        return nullptr;
    }
    /* The caller spends about a nanosecond on each entry. */
    budget_charge_work(&table->problem->budget, block->row_count * block->column_count);
    return block->costs;
}

static edge_cost evaluate_edge(void *context, layer_vertex from, layer_vertex to, double) {
    leg_table *table = context;
    leg_block *block = table->blocks[from.layer_id * table->node_count + to.layer_id];
    const size_t index = from.index * block->column_count + to.index;
    if (block->states[index] < LEG_SOLVED) {
        tighten_entry(table, block, (tour_visit){(uint8_t)from.layer_id, (uint8_t)from.index},
                      (tour_visit){(uint8_t)to.layer_id, (uint8_t)to.index});
    }
    return (edge_cost){block->costs[index], block->states[index] >= LEG_SOLVED};
}

bool leg_table_init(leg_table *table, tour_problem *problem) {
    const motion_model *model = &problem->space.model;
    const size_t count = problem->node_count;
    *table = (leg_table){
        .problem = problem,
        .node_count = count,
        .graph = {get_edge_bounds, evaluate_edge, table},
        .blocks = arena_allocate_zeroed(&problem->memory, count * count * sizeof(leg_block *)),
        .min_costs = arena_allocate(&problem->memory, count * count * sizeof *table->min_costs),
    };
    if (!table->blocks || !table->min_costs) {
        return false;
    }
    double cost_scale = 0;
    for (size_t from = 0; from < count; from++) {
        const tour_node *node = &problem->nodes[from];
        double max_cost = 0;
        for (size_t to = 0; to < count; to++) {
            table->min_costs[from * count + to] =
                compute_min_cost(problem, node, &problem->nodes[to]);
            max_cost = max_double(max_cost, fabs(leg_get_min_cost(table, from, to)));
        }
        const double extent =
            node_is_line(node)
                ? vec2_get_length(pose_get_offset(node->samples->entry, node->samples->exit))
                : 2 * node_get_radius(node);
        cost_scale += max_cost + (extent + FULL_TURN_RAD * model->radius_fast) * model->v_fast /
                                     get_speed_squared_excess(model);
    }
    table->infeasible_cost = INFEASIBLE_COST_FACTOR * cost_scale;
    table->tolerance = TOLERANCE_FRACTION * cost_scale;
    return true;
}

double leg_get_bound(leg_table *table, tour_visit from, tour_visit to) {
    const leg_block *block = get_block(table, from.node, to.node);
    return block ? block->costs[get_entry_index(block, from, to)] : INFINITY;
}

double leg_compute_cost(leg_table *table, tour_visit from, tour_visit to) {
    leg_block *block = get_block(table, from.node, to.node);
    if (!block) {
        return INFINITY;
    }
    while (block->states[get_entry_index(block, from, to)] < LEG_SOLVED) {
        tighten_entry(table, block, from, to);
    }
    return block->costs[get_entry_index(block, from, to)];
}

/* The 1-tree bound: a minimum spanning tree of all nodes but the last, by Prim's algorithm. */
static double compute_cost_bound(const leg_table *table) {
    const size_t root = table->node_count - 1;
    if (root == 0) {
        return leg_get_min_cost(table, 0, 0);
    }
    double min_incoming = INFINITY, min_outgoing = INFINITY, tree_cost = 0;
    double distances[TOUR_MAX_NODE_COUNT];
    bool is_in_tree[TOUR_MAX_NODE_COUNT] = {true};
    for (size_t node = 0; node < root; node++) {
        min_incoming = min_double(min_incoming, leg_get_min_cost(table, node, root));
        min_outgoing = min_double(min_outgoing, leg_get_min_cost(table, root, node));
        distances[node] = INFINITY;
    }
    for (size_t tree_size = 1, last_node = 0; tree_size < root; tree_size++) {
        size_t next = 0;
        for (size_t node = 1; node < root; node++) {
            distances[node] = min_double(distances[node], leg_get_min_cost(table, last_node, node));
            next = !is_in_tree[node] && (!next || distances[node] < distances[next]) ? node : next;
        }
        tree_cost += distances[next];
        is_in_tree[last_node = next] = true;
    }
    return min_incoming + min_outgoing + tree_cost;
}

double leg_table_compute_duration_bound(const leg_table *table) {
    const tour_problem *problem = table->problem;
    double duration = compute_cost_bound(table);
    for (const tour_node *node = problem->nodes; node < problem->nodes + table->node_count;
         node++) {
        const tour_sample *sample = node->samples;
        duration += node_is_line(node) ? compute_straight_cost(problem, sample->entry, sample->exit)
                                       : compute_wind_term(problem, sample->entry, sample->exit);
    }
    return max_double(duration, 0);
}

bool leg_is_validated(leg_table *table, tour_visit from, tour_visit to) {
    const leg_block *block = get_block(table, from.node, to.node);
    return block && block->states[get_entry_index(block, from, to)] == LEG_VALIDATED;
}

void leg_set_validated_cost(leg_table *table, tour_visit from, tour_visit to, double cost) {
    leg_block *block = get_block(table, from.node, to.node);
    if (block) {
        block->costs[get_entry_index(block, from, to)] = cost;
        block->states[get_entry_index(block, from, to)] = LEG_VALIDATED;
    }
}

static void add_estimator(leg_table *table, leg_block *block, detour_estimator **slot,
                          trajectory path) {
    if (*slot || !(*slot = arena_allocate(&table->problem->memory, sizeof **slot))) {
        return;
    }
    (*slot)->path = path;
    for (size_t i = 0; i < TOUR_MAX_SAMPLE_COUNT; i++) {
        (*slot)->entry_durations[i] = (*slot)->exit_durations[i] = NAN;
    }
    table->has_estimates = true;
    /* Costs that were solved without obstacles are now only bounds. */
    for (size_t i = 0; i < block->row_count * block->column_count; i++) {
        block->states[i] = block->states[i] == LEG_SOLVED ? LEG_BOUNDED : block->states[i];
    }
}

void leg_add_detour(leg_table *table, tour_visit from, tour_visit to, const tstar_plan *plan,
                    bool is_exact) {
    tour_problem *problem = table->problem;
    leg_block *block = get_block(table, from.node, to.node);
    exact_detour *detour = arena_allocate(&problem->memory, sizeof *detour);
    trajectory_segment *segments =
        arena_allocate(&problem->memory, (plan->segment_count + 1) * sizeof *segments);
    if (!block || !detour || !segments) {
        return;
    }
    const tstar_track track = {plan->segments, plan->segment_count, problem->space.model.wind, 0};
    trajectory path = trajectory_get_view(segments, 0);
    for (track_iterator iterator = {.track = &track};
         track_iterator_next(&iterator, &segments[path.count]);) {
        path.count++;
    }
    add_estimator(table, block, get_estimator_slot(table, block, from, to), path);
    if (is_exact) {
        *detour = (exact_detour){block->detours, from.sample, to.sample, path};
        block->detours = detour;
        const double wind_term = compute_wind_term(problem, tour_get_sample(problem, from)->exit,
                                                   tour_get_sample(problem, to)->entry);
        leg_set_validated_cost(table, from, to, trajectory_get_duration(&path) + wind_term);
    }
}

trajectory leg_get_detour(const leg_table *table, tour_visit from, tour_visit to) {
    const leg_block *block = table->blocks[from.node * table->node_count + to.node];
    const exact_detour *detour = block ? block->detours : nullptr;
    while (detour && (detour->from_sample != from.sample || detour->to_sample != to.sample)) {
        detour = detour->next;
    }
    return detour ? detour->path : (trajectory){};
}
