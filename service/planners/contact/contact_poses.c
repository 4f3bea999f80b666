/* Samples the contact poses of a route, along its tangent paths and near its ends. */
#include "service/base/hash.h"
#include "service/planners/contact/contact_search.h"
#include "service/world/obstacles.h"
#include "service/world/outline.h"

/* In fast turn radii. */
constexpr double SITE_RADIUS_RADII = 0.6;
constexpr double LOOKAHEAD_RADII = 1; /* along a tangent path, to estimate its direction */

constexpr size_t MAX_CONTINUATION_COUNT = 8;
constexpr size_t CACHED_POINT_COUNT = 8;
constexpr size_t POSE_WORK_NS = 400;

/* A tangent path from a point to the route's goal. */
typedef struct continuation {
    tstar_vec2 from, toward;
    double time; /* excludes the turn at `from` */
} continuation;

typedef struct continuation_set {
    continuation items[MAX_CONTINUATION_COUNT];
    size_t count;
} continuation_set;

typedef struct site_builder {
    tangent_graph *graph;
    const tangent_search *search;
    const sampling_config *config;
    arena *memory;
    size_t leg, pose_count;
    site_list *sites;
    const contact_site *end; /* of this leg */
    double max_duration;     /* for this leg and all later ones; a slower pose is discarded */
    tstar_vec2 center;       /* of the outline being sampled */
    hash_map sampled_bins;   /* by position and course */
    continuation_set cached[CACHED_POINT_COUNT];
    size_t cache_miss_count;
} site_builder;

static bool has_remaining_budget(const site_builder *builder) {
    return builder->graph->work_ns < builder->config->max_work_ns &&
           builder->memory->budget->status == TSTAR_OK;
}

static double get_straight_time(const travel_metric *metric, tstar_vec2 from, tstar_vec2 to) {
    return wind_compute_travel_time(metric->model->wind, vec2_sub(to, from), metric->model->v_fast);
}

static bool is_useful_position(const site_builder *builder, tstar_vec2 point, double cost_to_go) {
    const tstar_vec2 start = pose_get_position(builder->search->start);
    const double min_time = get_straight_time(&builder->graph->metric, start, point);
    return min_time + cost_to_go < builder->max_duration;
}

/* The time after a tangent path whose last line begins at `last_point`: the turn to one of the
 * end's headings, unless `has_turned`, and the later legs. */
static double get_remaining_time(const site_builder *builder, tstar_vec2 last_point,
                                 bool has_turned) {
    const travel_metric *metric = &builder->graph->metric;
    const contact_site *end = builder->end;
    const straight_motion line =
        travel_compute_straight(metric, vec2_sub(end->position, last_point));
    double min_time = INFINITY;
    for (size_t i = 0; i < end->poses.count; i++) {
        const contact_pose *end_pose = &end->poses.items[i];
        const double turn_time =
            has_turned ? 0 : travel_estimate_turn_time(metric, &line, end_pose->heading_vector);
        min_time = min_double(min_time, end_pose->cost_to_go + turn_time);
    }
    return min_time;
}

/* The path from `from` through `node`, with the total `cost`. A null `node` is a straight line. */
static continuation continuation_from_node(const site_builder *builder, tstar_vec2 from,
                                           const tangent_node *node, double cost) {
    const travel_metric *metric = &builder->graph->metric;
    const tstar_vec2 end = builder->end->position;
    const bool has_turned = node && !isnan(builder->search->end.heading);
    const double time = cost + travel_get_drift(metric, vec2_sub(end, from)) +
                        get_remaining_time(builder, node ? node->last_point : from, has_turned);
    while (node && vec2_get_length(vec2_sub(node->edge->line.to, from)) <
                       LOOKAHEAD_RADII * metric->model->radius_fast) {
        node = node->parent;
    }
    return (continuation){from, node ? node->edge->line.to : end, time};
}

/* Adds `candidate` to `set`, which retains the MAX_CONTINUATION_COUNT fastest paths. */
static void add_continuation(continuation_set *set, continuation candidate) {
    size_t slowest_index = 0;
    for (size_t i = 0; i < set->count; i++) {
        slowest_index = set->items[i].time > set->items[slowest_index].time ? i : slowest_index;
    }
    if (set->count < MAX_CONTINUATION_COUNT) {
        set->items[set->count++] = candidate;
    } else if (candidate.time < set->items[slowest_index].time) {
        set->items[slowest_index] = candidate;
    }
}

static continuation_set find_point_continuations(const site_builder *builder, tstar_vec2 point) {
    tangent_graph *graph = builder->graph;
    const tstar_vec2 end = builder->end->position;
    continuation_set set = {};
    if (graph_is_line_free(graph, (line_segment){point, end})) {
        add_continuation(
            &set, continuation_from_node(builder, point, nullptr,
                                         travel_get_norm(&graph->metric, vec2_sub(end, point))));
    }
    const tangent_list edges = graph_find_tangents(graph, point);
    for (size_t i = 0; i < edges.count; i++) {
        tangent *edge = &edges.items[i];
        const tangent_node *best_node = nullptr;
        double min_cost = INFINITY;
        for (const tangent_node *node =
                 tangent_search_get_nodes(builder->search, tangent_get_disc_id(edge));
             node; node = node->sibling) {
            const double cost = node->edge->side == edge->side
                                    ? INFINITY
                                    : tangent_node_get_cost(&graph->metric, node, edge->to_bearing);
            best_node = cost < min_cost ? node : best_node;
            min_cost = min_double(cost, min_cost);
        }
        if (best_node && graph_is_tangent_free(graph, edge)) {
            add_continuation(
                &set, continuation_from_node(builder, point, best_node, min_cost + edge->norm));
        }
    }
    return set;
}

/* The paths through the nodes that are reachable along `disc`, in either direction. */
static continuation_set find_disc_continuations(const site_builder *builder, const graph_disc *disc,
                                                double bearing) {
    const travel_metric *metric = &builder->graph->metric;
    const tstar_vec2 point = vec2_add_scaled(
        disc->shape.center, graph_get_normal(builder->graph, bearing), disc->radius);
    continuation_set set = {};
    for (const tangent_node *node = tangent_search_get_nodes(builder->search, disc->id); node;
         node = node->sibling) {
        const tangent *edge = node->edge;
        const double cost = tangent_node_get_cost(metric, node, bearing);
        const double reverse_angle = get_swept_angle(bearing, edge->to_bearing, edge->side);
        if (isfinite(cost) && reverse_angle > M_PI_2) {
            add_continuation(&set, continuation_from_node(builder, point, node, cost));
        } else if (isfinite(cost) ||
                   (reverse_angle < M_PI_2 &&
                    reverse_angle < disc_get_free_angle(disc, bearing, edge->side))) {
            /* `point` is past the tangent point at which the path of `node` leaves `disc`. */
            const double cost_change =
                travel_get_norm(metric, vec2_sub(edge->line.from, point)) - edge->norm;
            add_continuation(
                &set, continuation_from_node(builder, point, node, node->cost + cost_change));
        }
    }
    return set;
}

static double estimate_cost_to_go(const travel_metric *metric, const continuation_set *set,
                                  const contact_pose *from) {
    double min_time = INFINITY;
    for (const continuation *candidate = set->items; candidate < set->items + set->count;
         candidate++) {
        const straight_motion line = travel_compute_straight(
            metric, vec2_sub(candidate->toward, pose_get_position(from->pose)));
        const double offset =
            line.time - get_straight_time(metric, candidate->from, candidate->toward);
        const double turn_time = travel_estimate_turn_time(metric, &line, from->heading_vector);
        min_time = min_double(min_time, candidate->time + offset + turn_time);
    }
    return min_time;
}

static contact_site *add_site(site_builder *builder, tstar_vec2 position) {
    contact_site *site = arena_allocate(builder->memory, sizeof *site);
    if (site) {
        *site = (contact_site){.position = position,
                               .leg = builder->leg,
                               .index = builder->sites->count,
                               .min_cost_to_go = INFINITY};
    }
    return site && ARENA_PUSH(builder->memory, builder->sites, site) ? site : nullptr;
}

static void add_pose(site_builder *builder, contact_site *site, contact_pose pose) {
    if (site) {
        builder->pose_count++;
        pose.site = site;
        pose.best_time = INFINITY;
        site->min_cost_to_go = min_double(site->min_cost_to_go, pose.cost_to_go);
        site->radius = max_double(
            site->radius, vec2_get_length(vec2_sub(pose_get_position(pose.pose), site->position)));
        (void)ARENA_PUSH(builder->memory, &site->poses, pose);
    }
}

/* Adds a pose whose ground track follows `course`, to the latest site if that is near. */
static void add_contact(site_builder *builder, tstar_vec2 position, tstar_vec2 course,
                        double airspeed, const continuation_set *continuations) {
    const travel_metric *metric = &builder->graph->metric;
    contact_pose pose = {.pose = {.x = position.x, .y = position.y},
                         .heading_vector =
                             wind_compute_heading(metric->model->wind, course, airspeed)};
    pose.cost_to_go = estimate_cost_to_go(metric, continuations, &pose);
    if (!is_useful_position(builder, position, pose.cost_to_go)) {
        return;
    }
    pose.pose.heading = vec2_get_angle(pose.heading_vector);
    contact_site *last_site = builder->sites->items[builder->sites->count - 1];
    const bool is_near = builder->config->scope != CONTACTS_ON_BEST_PATH && last_site->index > 0 &&
                         vec2_get_length(vec2_sub(position, last_site->position)) <
                             SITE_RADIUS_RADII * metric->model->radius_fast;
    add_pose(builder, is_near ? last_site : add_site(builder, position), pose);
}

/* Moves `point` from the clearance boundary along `outward` by `standoff`, or to the center of a
 * narrower gap. Returns false if there is no free space. */
static bool apply_standoff(const site_builder *builder, tstar_vec2 *point, tstar_vec2 outward,
                           double standoff) {
    const planning_space *space = builder->graph->space;
    const tstar_vec2 target = vec2_add_scaled(*point, outward, standoff);
    const double clearance = space->obstacles.clearance;
    /* Only the distance to edges is needed; a containment test would double the cost. */
    const distance_query query = {{target, target}, clearance + standoff, 0};
    const double obstacle_distance = map_compute_distance(space->obstacles.map, &query) - clearance;
    const double offset = (standoff + obstacle_distance) / 2;
    *point = vec2_add_scaled(*point, outward, offset);
    graph_charge_work(builder->graph, POSE_WORK_NS);
    return offset > 2 * space->obstacles.map->tolerance &&
           aabb_intersects(space->obstacles.map->bounds, (aabb){*point, *point});
}

/* A path around a disc that is wider than its turn radius is a polygon with rounded corners. */
static double get_excess_radius(const site_builder *builder, double radius) {
    const motion_model *model = builder->graph->metric.model;
    const double speed_ratio = 1 - vec2_get_length(model->wind) / model->v_fast;
    return max_double(radius - model->radius_fast * speed_ratio * speed_ratio, 0);
}

static double get_standoff(const site_builder *builder) {
    return builder->config->standoff * builder->graph->metric.model->radius_fast;
}

/* The angle between poses that keeps the path within a few standoffs of a disc of `radius`. */
static double get_angular_step(const site_builder *builder, double radius) {
    return min_double(builder->config->step_rad,
                      2 * sqrt(8 * get_standoff(builder) / get_excess_radius(builder, radius)));
}

static bool compute_disc_position(const site_builder *builder, turn_circle disc, tstar_vec2 outward,
                                  double step, tstar_vec2 *position) {
    const double sagitta = get_excess_radius(builder, disc.radius) * (1 / cos(step / 2) - 1);
    *position = vec2_add_scaled(disc.center, outward, disc.radius);
    return apply_standoff(builder, position, outward, get_standoff(builder) + sagitta);
}

/* `side` is in the search's direction, which is opposite to the aircraft's. */
static void add_disc_contact(site_builder *builder, const graph_disc *disc, double bearing,
                             double step, int side) {
    bearing -= FULL_TURN_RAD * floor(bearing / FULL_TURN_RAD);
    const tstar_vec2 outward = graph_get_normal(builder->graph, bearing);
    const continuation_set continuations = find_disc_continuations(builder, disc, bearing);
    tstar_vec2 position;
    if (continuations.count &&
        compute_disc_position(builder, (turn_circle){disc->shape.center, disc->radius}, outward,
                              step, &position)) {
        add_contact(builder, position, vec2_scale(vec2_rotate_left(outward), -side),
                    builder->graph->metric.model->v_fast, &continuations);
    }
}

static void sample_best_path(site_builder *builder) {
    double bearing = builder->search->first_bearing;
    for (const tangent_node *node = builder->search->first; node; node = node->parent) {
        const int side = node->edge->side > 0 ? 1 : -1;
        const double max_step = get_angular_step(builder, node->disc->radius);
        /* A trajectory rarely touches a wide disc exactly where the tangent path does. */
        const double margin = get_excess_radius(builder, node->disc->radius) > 0 ? max_step / 4 : 0;
        const double angle = get_swept_angle(node->edge->to_bearing, bearing, side) + 2 * margin;
        const size_t step_count = (size_t)(angle / max_step) + 1;
        const double step = angle / (double)step_count;
        bearing += side * margin;
        for (size_t i = 0; i < step_count; i++) {
            add_disc_contact(builder, node->disc, bearing - side * step * ((double)i + 0.5), step,
                             side);
        }
        bearing = node->edge->from_bearing;
    }
}

static void sample_disc(site_builder *builder, const graph_disc *disc) {
    bool is_useful[2] = {false, false};
    for (const tangent_node *node = tangent_search_get_nodes(builder->search, disc->id); node;
         node = node->sibling) {
        const tstar_vec2 point = node->edge->line.to;
        const double cost_to_go = continuation_from_node(builder, point, node, node->cost).time;
        is_useful[node->edge->side > 0] |= is_useful_position(builder, point, cost_to_go);
    }
    /* The bearings at which a vertex's disc is outside the clearance of its two edges. */
    const obstacle_vertex *shape = &disc->shape;
    double bearing = 0, width = FULL_TURN_RAD;
    if (shape->radius == 0) {
        const double area = vec2_cross(shape->before, shape->after);
        bearing = graph_get_bearing(builder->graph,
                                    vec2_rotate_left(area > 0 ? shape->after : shape->before));
        width = M_PI - atan2(fabs(area), vec2_dot(shape->before, shape->after));
    }
    const size_t step_count = (size_t)(width / get_angular_step(builder, disc->radius)) + 1;
    const double step = width / (double)step_count;
    for (size_t i = 0; i < step_count; i++) {
        for (int side = -1; side <= 1; side += 2) {
            if (is_useful[side > 0]) {
                add_disc_contact(builder, disc, bearing + step * ((double)i + 0.5), step, side);
            }
        }
    }
}

/* Returns whether this is the first contact in its bin of position and course. */
static bool insert_bin(site_builder *builder, tstar_vec2 point, tstar_vec2 outward) {
    const double step = builder->config->step_rad,
                 bin_size = step * builder->graph->metric.model->radius_slow;
    const double key[] = {floor(point.x / bin_size), floor(point.y / bin_size),
                          round(2 * vec2_get_angle(outward) / step)};
    void **slot = hash_map_get_or_insert(&builder->sampled_bins, builder->memory,
                                         hash_doubles(key, ARRAY_LENGTH(key)) | 1);
    const bool is_new = slot && !*slot;
    if (is_new) {
        *slot = builder;
    }
    return is_new;
}

/* The continuations of a point are reused for any nearby point with a line of sight to it. */
static const continuation_set *get_nearby_continuations(site_builder *builder,
                                                        tstar_vec2 position) {
    const planning_space *space = builder->graph->space;
    for (size_t i = 0; i < CACHED_POINT_COUNT; i++) {
        const continuation_set *entry = &builder->cached[i];
        const tstar_vec2 from = entry->items[0].from;
        if (entry->count &&
            vec2_get_length(vec2_sub(position, from)) <
                SITE_RADIUS_RADII * space->model.radius_fast &&
            graph_has_clearance(builder->graph, (line_segment){from, position}, 0)) {
            return entry;
        }
    }
    continuation_set *slot = &builder->cached[builder->cache_miss_count++ % CACHED_POINT_COUNT];
    *slot = find_point_continuations(builder, position);
    return slot;
}

/* Adds both directions along an obstacle, at both airspeeds if their crab angles differ. */
static void add_tangent_contacts(site_builder *builder, tstar_vec2 position, tstar_vec2 outward) {
    const travel_metric *metric = &builder->graph->metric;
    const motion_model *model = metric->model;
    const double cost_to_go =
        get_straight_time(metric, position, builder->end->position) + builder->end->min_cost_to_go;
    const bool is_near = vec2_get_length(vec2_sub(position, builder->center)) <
                         builder->config->outline_radius * model->radius_fast;
    if (!is_near || !is_useful_position(builder, position, cost_to_go) ||
        !insert_bin(builder, position, outward) ||
        !graph_has_clearance(builder->graph, (line_segment){position, position}, 0)) {
        return;
    }
    const continuation_set *continuations = get_nearby_continuations(builder, position);
    for (int side = -1; side <= 1; side += 2) {
        const tstar_vec2 course = vec2_scale(vec2_rotate_left(outward), side);
        add_contact(builder, position, course, model->v_fast, continuations);
        const double crosswind = fabs(vec2_cross(course, model->wind));
        if (crosswind / model->v_slow - crosswind / model->v_fast > builder->config->step_rad / 4) {
            add_contact(builder, position, course, model->v_slow, continuations);
        }
    }
}

/* Samples contacts on the circle `feature`, on its inner side if it is a keep-in zone. */
static void sample_outline_circle(site_builder *builder, const outline_feature *feature) {
    const motion_model *model = builder->graph->metric.model;
    const bool is_keep_in = feature->kind == OUTLINE_RING;
    const double clearance = builder->graph->space->obstacles.clearance;
    const double radius = feature->radius + (is_keep_in ? -clearance : clearance);
    const double max_step =
        is_keep_in ? builder->config->step_rad * min_double(model->radius_fast / radius, 1)
                   : get_angular_step(builder, radius);
    const size_t step_count = (size_t)clamp_double(FULL_TURN_RAD / max_step + 0.999, 1, 1e6);
    const double step = FULL_TURN_RAD / (double)step_count;
    for (size_t i = 0; i < step_count && has_remaining_budget(builder); i++) {
        const tstar_vec2 outward = vec2_from_angle(step * (double)i);
        tstar_vec2 position = vec2_add_scaled(feature->from, outward, radius);
        if (is_keep_in
                ? apply_standoff(builder, &position, vec2_scale(outward, -1), get_standoff(builder))
                : compute_disc_position(builder, (turn_circle){feature->from, radius}, outward,
                                        step, &position)) {
            add_tangent_contacts(builder, position, outward);
        }
    }
}

static void sample_outline_edge(site_builder *builder, const outline_feature *feature) {
    const tstar_vec2 direction = vec2_sub(feature->to, feature->from);
    const double spacing = builder->config->step_rad * builder->graph->metric.model->radius_fast;
    const size_t step_count = (size_t)min_double(vec2_get_length(direction) / spacing + 0.999, 1e6);
    for (int side = -1; side <= 1; side += 2) {
        const tstar_vec2 outward = vec2_scale(vec2_rotate_left(vec2_normalize(direction)), side);
        for (size_t i = 0; i < step_count && has_remaining_budget(builder); i++) {
            tstar_vec2 position =
                vec2_add_scaled(feature->from, direction, ((double)i + 0.5) / (double)step_count);
            position =
                vec2_add_scaled(position, outward, builder->graph->space->obstacles.clearance);
            if (apply_standoff(builder, &position, outward, get_standoff(builder))) {
                add_tangent_contacts(builder, position, outward);
            }
        }
    }
}

static void sample_outline_feature(void *context, const outline_feature *feature) {
    (feature->kind == OUTLINE_EDGE ? sample_outline_edge : sample_outline_circle)(context, feature);
}

static void sample_outlines(site_builder *builder, tstar_vec2 center) {
    const planning_space *space = builder->graph->space;
    builder->center = center;
    const outline_query query = {
        .from = center,
        .to = center,
        .search_radius =
            builder->config->outline_radius * space->model.radius_fast + space->obstacles.clearance,
        .includes_edges = true,
        .visit = sample_outline_feature,
        .context = builder,
    };
    if (builder->config->outline_radius > 0) {
        outline_visit_features(space->obstacles.map, &query);
    }
}

/* Adds poses along a maximum-rate turn out of `terminal`, or into it if `time_sign` is -1. They let
 * a path turn through the larger angle when the smaller is blocked. */
static void sample_turn(site_builder *builder, const contact_pose *terminal, int turn,
                        double time_sign, const continuation_set *continuations) {
    const planning_space *space = builder->graph->space;
    const double time = M_PI_2 / space->model.rate_slow;
    tstar_segment arc = {terminal->pose, space->model.v_slow, turn * space->model.rate_slow, time};
    for (int i = 1; i <= 3; i++) {
        contact_pose pose = {.pose =
                                 tstar_segment_pose_at(&arc, space->model.wind, time_sign * time)};
        pose.pose.heading = wrap_angle(pose.pose.heading);
        arc.start = time_sign > 0 ? arc.start : pose.pose;
        if (!controls_are_collision_free(space, &arc)) {
            return;
        }
        arc.start = pose.pose;
        pose.heading_vector = vec2_from_angle(pose.pose.heading);
        pose.cost_to_go = time_sign > 0
                              ? estimate_cost_to_go(&builder->graph->metric, continuations, &pose)
                              : terminal->cost_to_go + i * time;
        add_pose(builder, add_site(builder, pose_get_position(pose.pose)), pose);
    }
}

static void sample_turns(site_builder *builder, const contact_site *terminal, double time_sign,
                         const continuation_set *continuations) {
    if (terminal->poses.count == 1 && !isnan(terminal->poses.items->pose.heading)) {
        sample_turn(builder, terminal->poses.items, -1, time_sign, continuations);
        sample_turn(builder, terminal->poses.items, 1, time_sign, continuations);
    }
}

/* A free heading at a via point is discretized, because both legs must share it. */
static void add_terminal(site_builder *builder, tstar_pose terminal, bool is_via,
                         const continuation_set *continuations) {
    contact_site *site = add_site(builder, pose_get_position(terminal));
    const bool is_free_via = is_via && isnan(terminal.heading);
    const size_t count =
        is_free_via
            ? (size_t)(FULL_TURN_RAD / min_double(builder->config->step_rad, M_PI / 8) + 0.5)
            : 1;
    for (size_t i = 0; i < count; i++) {
        contact_pose pose = {.pose = terminal};
        pose.pose.heading =
            is_free_via ? wrap_angle(FULL_TURN_RAD * (double)i / (double)count) : terminal.heading;
        pose.heading_vector =
            isnan(pose.pose.heading) ? pose.heading_vector : vec2_from_angle(pose.pose.heading);
        pose.cost_to_go =
            continuations ? estimate_cost_to_go(&builder->graph->metric, continuations, &pose) : 0;
        add_pose(builder, site, pose);
    }
}

static void sample_leg(site_builder *builder) {
    const tangent_search *search = builder->search;
    const continuation_set continuations =
        find_point_continuations(builder, pose_get_position(search->start));
    add_terminal(builder, search->start, builder->leg > 0, &continuations);
    if (builder->memory->budget->status != TSTAR_OK) {
        return;
    }
    builder->max_duration = builder->sites->items[0]->min_cost_to_go + builder->config->time_margin;
    sample_best_path(builder);
    if (builder->config->scope == CONTACTS_ON_BEST_PATH) {
        return;
    }
    sample_turns(builder, builder->sites->items[0], 1, &continuations);
    sample_turns(builder, builder->end, -1, &continuations);
    for (size_t i = 0; i < search->discs.count && has_remaining_budget(builder); i++) {
        sample_disc(builder, search->discs.items[i]);
    }
    sample_outlines(builder, pose_get_position(search->start));
    sample_outlines(builder, pose_get_position(search->end));
}

bool contact_set_build(contact_set *set, const tangent_search *searches, size_t leg_count,
                       const sampling_config *config, arena *memory) {
    *set = (contact_set){config->scope,
                         arena_allocate_zeroed(memory, (leg_count + 1) * sizeof *set->legs), 0,
                         leg_count};
    for (size_t leg = leg_count + 1; leg-- > 0 && memory->budget->status == TSTAR_OK;) {
        site_builder builder = {.graph = searches->graph,
                                .config = config,
                                .memory = memory,
                                .leg = leg,
                                .sites = &set->legs[leg]};
        if (leg == leg_count) {
            add_terminal(&builder, searches[leg - 1].end, false, nullptr);
        } else {
            builder.search = &searches[leg];
            builder.end = set->legs[leg + 1].items[0];
            sample_leg(&builder);
        }
        set->pose_count += builder.pose_count;
    }
    return memory->budget->status == TSTAR_OK;
}
