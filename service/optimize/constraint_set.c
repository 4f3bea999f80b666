#include "service/optimize/constraint_set.h"

static constexpr double MAX_ARC_ANGLE_RAD = 0.6;
static constexpr double MAX_TURN_ARC_COUNT = 12;
static constexpr double MAX_STRAIGHT_ARC_COUNT = 4;

/* A contact whose normal has rotated further than this belongs to another pass of the feature. */
static constexpr double SAME_PASS_MIN_COSINE = 0.3;

/* The contact with a corner may move to a control this far from the original one. */
static constexpr size_t CORNER_RANGE_CONTROL_COUNT = 6;

static size_t count_arcs(const constraint_set *set, const control *item) {
    if (item->kind != CONTROL_MOTION || item->duration <= 0) {
        return 0;
    }
    const double split_count =
        control_is_turn(item)
            ? min_double(control_get_angle(item) / MAX_ARC_ANGLE_RAD, MAX_TURN_ARC_COUNT - 1)
            : min_double(item->airspeed * item->duration / set->search_radius,
                         MAX_STRAIGHT_ARC_COUNT - 1);
    return (size_t)split_count + 1;
}

static void build_arcs(constraint_set *set, const control_list *controls) {
    set->arc_count = 0;
    for (size_t index = 0; index < controls->count; index++) {
        set->first_arc[index] = set->arc_count;
        const size_t arc_count = count_arcs(set, &controls->items[index]);
        control_state start = controls->states[index];
        for (size_t i = 1; i <= arc_count && set->arc_count < MAX_ARC_COUNT; i++) {
            const double duration = controls->items[index].duration / (double)arc_count;
            const control_state end =
                i == arc_count ? controls->states[index + 1]
                               : controls_get_state(controls, index, duration * (double)i);
            set->arcs[set->arc_count++] = (control_arc){
                .control_index = index,
                .start = start,
                .duration = duration,
                .end_position = end.position,
                .start_velocity = controls_get_velocity(controls, index, &start),
                .end_velocity = controls_get_velocity(controls, index, &end),
            };
            start = end;
        }
    }
    set->first_arc[controls->count] = set->arc_count;
}

/* Returns a value with the sign of the time derivative of the distance from `feature`. */
static double get_range_rate(const obstacle_feature *feature, tstar_vec2 position,
                             tstar_vec2 velocity) {
    if (feature->kind == OUTLINE_EDGE) {
        return vec2_dot(feature->normal, velocity);
    }
    const double radial_rate = vec2_dot(vec2_sub(position, feature->center), velocity);
    return feature->kind == OUTLINE_DISC ? radial_rate : -radial_rate;
}

/* In wind the ground velocity changes direction at each change of airspeed, so the minimum may lie
 * exactly at the end of the arc. */
static inline bool has_distance_minimum(const constraint_set *set, size_t arc_index,
                                        const obstacle_feature *feature) {
    const control_arc *arc = &set->arcs[arc_index];
    return get_range_rate(feature, arc->start.position, arc->start_velocity) < 0 &&
           (get_range_rate(feature, arc->end_position, arc->end_velocity) >= 0 ||
            (arc_index + 1 < set->arc_count &&
             get_range_rate(feature, arc[1].start.position, arc[1].start_velocity) >= 0));
}

/* Uses the false position method. A time error has only a second-order effect on the gap. */
static control_state find_distance_minimum(const control_list *controls, const control_arc *arc,
                                           const obstacle_feature *feature) {
    const size_t index = arc->control_index;
    double t0 = arc->start.time - controls->states[index].time, t1 = t0 + arc->duration;
    double rate0 = get_range_rate(feature, arc->start.position, arc->start_velocity);
    double rate1 = get_range_rate(feature, arc->end_position, arc->end_velocity);
    if (rate1 < 0) {
        return controls_get_state(controls, index, t1);
    }
    const double time = t0 + (t1 - t0) * rate0 / (rate0 - rate1);
    const control_state guess = controls_get_state(controls, index, time);
    if (!control_is_turn(&controls->items[index])) {
        return guess;
    }
    const double rate =
        get_range_rate(feature, guess.position, controls_get_velocity(controls, index, &guess));
    *(rate < 0 ? &t0 : &t1) = time;
    *(rate < 0 ? &rate0 : &rate1) = rate;
    return controls_get_state(controls, index, t0 + (t1 - t0) * rate0 / (rate0 - rate1));
}

/* Returns false if the minimum on `arc` belongs to another pass, or lies beyond an edge's end. */
static bool compute_contact(const control_list *controls, const control_arc *arc,
                            const obstacle_feature *feature, obstacle_contact *contact) {
    contact->state = find_distance_minimum(controls, arc, feature);
    contact->control_index = arc->control_index;
    const tstar_vec2 offset = vec2_sub(contact->state.position, feature->center);
    const tstar_vec2 course =
        vec2_normalize(controls_get_velocity(controls, arc->control_index, &contact->state));
    switch (feature->kind) {
    case OUTLINE_DISC:
        contact->side = feature->side ? feature->side : vec2_cross(course, offset) < 0 ? 1 : -1;
        contact->normal = vec2_scale(vec2_rotate_left(course), -contact->side);
        contact->gap = vec2_dot(contact->normal, offset) - feature->radius - feature->min_distance;
        return !feature->side || vec2_dot(contact->normal, feature->normal) > SAME_PASS_MIN_COSINE;
    case OUTLINE_RING:
        contact->normal = vec2_scale(vec2_normalize(offset), -1);
        contact->gap = feature->radius - vec2_get_length(offset) - feature->min_distance;
        break;
    case OUTLINE_EDGE:
        contact->normal = feature->normal;
        contact->gap = vec2_dot(contact->normal, offset) - feature->min_distance;
        break;
    }
    contact->side = vec2_cross(course, contact->normal) < 0 ? 1 : -1;
    return feature->kind == OUTLINE_RING ||
           fabs(vec2_cross(feature->normal, offset)) <= feature->radius;
}

static inline bool find_contact(const constraint_set *set, const control_list *controls,
                                size_t arc_index, const obstacle_feature *feature,
                                obstacle_contact *contact) {
    return has_distance_minimum(set, arc_index, feature) &&
           compute_contact(controls, &set->arcs[arc_index], feature, contact);
}

typedef struct feature_collector {
    constraint_set *set;
    const control_list *controls;
    size_t index;
} feature_collector;

/* A track that is already within the margin, as at a start beside an edge, may remain so. */
static void add_feature(const feature_collector *collector, obstacle_feature feature, double gap) {
    constraint_set *set = collector->set;
    if (gap >= 0 && gap < set->search_radius && set->feature_count < MAX_FEATURE_COUNT) {
        feature.min_distance += min_double(set->margin, gap);
        feature.start_time = collector->controls->states[collector->index].time;
        feature.end_time = collector->controls->states[collector->index + 1].time;
        set->features[set->feature_count++] = feature;
    }
}

static void collect_disc(const feature_collector *collector, const obstacle_feature *disc) {
    const size_t *arcs = &collector->set->first_arc[collector->index];
    for (size_t i = arcs[0]; i < arcs[1]; i++) {
        obstacle_contact contact;
        if (find_contact(collector->set, collector->controls, i, disc, &contact)) {
            obstacle_feature oriented_disc = *disc;
            oriented_disc.side = contact.side;
            oriented_disc.normal = contact.normal;
            add_feature(collector, oriented_disc, contact.gap);
        }
    }
}

/* The gap to an edge or a ring; INFINITY unless `position` is on its free side, in its extent. */
static double get_boundary_gap(const constraint_set *set, const obstacle_feature *feature,
                               tstar_vec2 position) {
    const tstar_vec2 offset = vec2_sub(position, feature->center);
    const bool is_ring = feature->kind == OUTLINE_RING;
    const double distance =
        is_ring ? feature->radius - vec2_get_length(offset) : vec2_dot(feature->normal, offset);
    const bool is_in_extent = is_ring || fabs(vec2_cross(feature->normal, offset)) <=
                                             feature->radius + set->search_radius / 2;
    return is_in_extent && distance > feature->min_distance ? distance - feature->min_distance
                                                            : INFINITY;
}

/* An edge or a ring is collected even without a contact, since a longer turn may develop one. */
static void collect_boundary(const feature_collector *collector, const obstacle_feature *feature) {
    const constraint_set *set = collector->set;
    const size_t *arcs = &set->first_arc[collector->index];
    double gap =
        get_boundary_gap(set, feature, collector->controls->states[collector->index].position);
    for (size_t i = arcs[0]; i < arcs[1]; i++) {
        gap = min_double(gap, get_boundary_gap(set, feature, set->arcs[i].end_position));
    }
    for (size_t i = arcs[0]; gap < set->search_radius && i < arcs[1]; i++) {
        obstacle_contact contact;
        if (find_contact(set, collector->controls, i, feature, &contact)) {
            gap = min_double(gap, contact.gap);
        }
    }
    add_feature(collector, *feature, gap);
}

static void collect_feature(void *context, const outline_feature *outline) {
    const feature_collector *collector = context;
    obstacle_feature feature = {
        .kind = outline->kind,
        .center = vec2_sub(outline->from, pose_get_position(collector->controls->start)),
        .radius = outline->radius,
        .min_distance = collector->set->obstacles->clearance,
    };
    if (outline->kind == OUTLINE_DISC) {
        collect_disc(collector, &feature);
    } else if (outline->kind == OUTLINE_RING) {
        collect_boundary(collector, &feature);
    } else {
        const tstar_vec2 edge = vec2_sub(outline->to, outline->from);
        feature.center = vec2_add_scaled(feature.center, edge, 0.5);
        feature.radius = vec2_get_length(edge) / 2;
        feature.normal = vec2_rotate_left(vec2_normalize(edge));
        collect_boundary(collector, &feature);
        feature.normal = vec2_scale(feature.normal, -1);
        collect_boundary(collector, &feature);
    }
}

static void collect_features(constraint_set *set, const control_list *controls) {
    build_arcs(set, controls);
    const tstar_vec2 origin = pose_get_position(controls->start);
    for (size_t i = 0; i < controls->count; i++) {
        const control *item = &controls->items[i];
        if (item->kind != CONTROL_MOTION) {
            continue;
        }
        const trajectory_segment motion = {.airspeed = item->airspeed,
                                           .turn_rate = item->turn_rate};
        const outline_query query = {
            .from = vec2_add(origin, controls->states[i].position),
            .to = vec2_add(origin, controls->states[i + 1].position),
            .search_radius = set->obstacles->clearance + set->search_radius +
                             segment_get_max_deviation(&motion, item->duration),
            .includes_edges = control_is_turn(item), /* a straight is nearest to one at an end */
            .visit = collect_feature,
            .context = &(feature_collector){set, controls, i},
        };
        outline_visit_features(set->obstacles->map, &query);
    }
}

void constraint_set_collect(constraint_set *set, const control_list *controls,
                            double search_radius) {
    set->search_radius = search_radius;
    set->feature_count = 0;
    if (set->obstacles->map) {
        collect_features(set, controls);
    }
    constraint_set_reindex(set, controls);
}

static void assign_control_ranges(constraint_set *set, const control_list *controls) {
    /* Splitting a control changes the last digits of all later times. */
    const double tolerance = 1e-12 * controls_get_duration(controls);
    size_t first_index = 0, end_index = 0;
    for (size_t i = 0; i < set->feature_count; i++) {
        obstacle_feature *feature = &set->features[i];
        while (first_index + 1 < controls->count &&
               controls->states[first_index].time < feature->start_time - tolerance) {
            first_index++;
        }
        while (end_index < controls->count &&
               controls->states[end_index + 1].time <= feature->end_time + tolerance) {
            end_index++;
        }
        const size_t extra_count = feature->kind == OUTLINE_DISC ? CORNER_RANGE_CONTROL_COUNT : 0;
        feature->first_control = first_index > extra_count ? first_index - extra_count : 0;
        feature->end_control =
            end_index + extra_count < controls->count ? end_index + extra_count : controls->count;
    }
}

/* Keeps the nearest contact on each side of each arc. A collision-free track with a negative gap is
 * passing on the feature's other side, as in a loop, so those controls leave its range. */
static void add_feature_contacts(constraint_set *set, const control_list *controls,
                                 obstacle_feature *feature, bool is_collision_free) {
    for (size_t arc_index = set->first_arc[feature->first_control];
         arc_index < set->first_arc[feature->end_control]; arc_index++) {
        obstacle_contact contact;
        if (!find_contact(set, controls, arc_index, feature, &contact)) {
            continue;
        }
        obstacle_contact *slot = &set->contacts[2 * arc_index + (contact.side > 0)];
        if (is_collision_free && contact.gap < -2 * set->margin) {
            if (contact.state.time < feature->start_time) {
                feature->first_control = contact.control_index + 1;
            } else {
                feature->end_control = contact.control_index;
            }
        } else if (contact.gap < slot->gap && contact.gap > -set->search_radius) {
            *slot = contact;
        }
    }
}

static void compute_contacts(constraint_set *set, const control_list *controls,
                             bool is_collision_free) {
    set->contact_count = 0;
    if (set->feature_count == 0) {
        return;
    }
    build_arcs(set, controls);
    for (size_t slot = 0; slot < 2 * set->arc_count; slot++) {
        set->contacts[slot].gap = INFINITY;
    }
    for (size_t i = 0; i < set->feature_count; i++) {
        add_feature_contacts(set, controls, &set->features[i], is_collision_free);
    }
    for (size_t slot = 0; slot < 2 * set->arc_count; slot++) {
        if (set->contacts[slot].gap < INFINITY) {
            set->contacts[set->contact_count++] = set->contacts[slot];
        }
    }
}

void constraint_set_reindex(constraint_set *set, const control_list *controls) {
    assign_control_ranges(set, controls);
    compute_contacts(set, controls, true);
}

void constraint_set_update(constraint_set *set, const control_list *controls) {
    compute_contacts(set, controls, false);
}
