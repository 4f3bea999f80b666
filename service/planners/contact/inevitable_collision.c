/* Every trajectory out of a pose that faces a nearby obstacle may collide, and likewise into a pose
 * that faces away from one. A search would try every contact pose to detect that; a small tree of
 * short arcs does so quickly. */
#include "service/base/hash.h"
#include "service/planners/contact/contact_search.h"

constexpr int HEADING_COUNT = 48;
constexpr size_t EXPANSION_WORK_NS = 1500;

/* A tree has escaped once it has this many poses, or extends this many slow turn radii. */
constexpr size_t MAX_POSE_COUNT = 6000;
constexpr double ESCAPE_RADII = 16;

typedef struct arc_tree {
    const planning_space *space;
    tstar_vec2 root;
    double heading_step, bin_size;
    arena memory;
    hash_map bins; /* by position and heading; each holds one pose */
    ARRAY(tstar_pose) stack;
} arc_tree;

static void add_arc(arc_tree *tree, const tstar_segment *arc) {
    tstar_pose end = tstar_segment_pose_at(arc, tree->space->model.wind, arc->duration);
    end.heading = wrap_angle(end.heading);
    const double bin[] = {round((end.x - tree->root.x) / tree->bin_size),
                          round((end.y - tree->root.y) / tree->bin_size),
                          round(end.heading / tree->heading_step)};
    const uint64_t key = hash_doubles(bin, ARRAY_LENGTH(bin)) | 1;
    if (hash_map_get(&tree->bins, key) || !controls_are_collision_free(tree->space, arc)) {
        return;
    }
    void **slot = hash_map_get_or_insert(&tree->bins, &tree->memory, key);
    if (slot && ARENA_PUSH(&tree->memory, &tree->stack, end)) {
        *slot = tree;
    }
}

/* Adds the tightest turn in each direction, and a straight that is long enough to leave the bin.
 * The straight is pushed last, so it is expanded first. */
static void expand_pose(arc_tree *tree, tstar_pose from) {
    const motion_model *model = &tree->space->model;
    for (int turn = -1; turn <= 1; turn += 2) {
        add_arc(tree, &(tstar_segment){from, model->v_slow, turn * model->rate_slow,
                                       tree->heading_step / model->rate_slow});
    }
    const double ground_speed =
        vec2_get_length(vec2_add_scaled(model->wind, vec2_from_angle(from.heading), model->v_fast));
    add_arc(tree, &(tstar_segment){from, model->v_fast, 0, 1.5 * tree->bin_size / ground_speed});
}

/* Reaching `target` also counts as an escape. */
static bool is_pose_enclosed(const planning_space *space, tstar_pose from, tstar_pose target,
                             resource_budget *budget) {
    const double heading_step = FULL_TURN_RAD / HEADING_COUNT, radius = space->model.radius_slow;
    arc_tree tree = {space, pose_get_position(from), heading_step, heading_step * radius,
                     .memory = {.budget = budget}};
    for (int i = 0; i < (isnan(from.heading) ? HEADING_COUNT : 1); i++) {
        expand_pose(&tree, (tstar_pose){from.x, from.y,
                                        isnan(from.heading) ? i * heading_step : from.heading});
    }
    bool has_escaped = false;
    while (tree.stack.count && !has_escaped && budget_charge_work(budget, EXPANSION_WORK_NS)) {
        const tstar_pose pose = tree.stack.items[--tree.stack.count];
        const bool is_at_target =
            vec2_get_length(pose_get_offset(pose, target)) < 4 * tree.bin_size &&
            !(fabs(wrap_angle(pose.heading - target.heading)) > 4 * heading_step);
        has_escaped = is_at_target || tree.bins.count > MAX_POSE_COUNT ||
                      vec2_get_length(pose_get_offset(from, pose)) > ESCAPE_RADII * radius;
        expand_pose(&tree, pose);
    }
    arena_release(&tree.memory);
    return !has_escaped && budget->status == TSTAR_OK;
}

/* A trajectory reversed in the opposite wind has the same ground track. */
bool route_has_inevitable_collision(const planning_space *space, const tstar_pose *poses,
                                    size_t pose_count, double clearance_relaxation,
                                    resource_budget *budget) {
    planning_space forward_space = *space;
    forward_space.obstacles.clearance =
        max_double(space->obstacles.clearance - clearance_relaxation * space->model.radius_slow, 0);
    planning_space backward_space = forward_space;
    backward_space.model.wind = vec2_scale(space->model.wind, -1);
    for (size_t i = 1; i < pose_count; i++) {
        const tstar_pose from = poses[i - 1], to = poses[i];
        if (is_pose_enclosed(&backward_space, pose_reverse_heading(to), pose_reverse_heading(from),
                             budget) ||
            is_pose_enclosed(&forward_space, from, to, budget)) {
            return true;
        }
    }
    return false;
}
