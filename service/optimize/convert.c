#include "service/base/error.h"
#include "service/optimize/slp_steps.h"

/* A contact is active if its gap is below this fraction of `length_scale`. */
static constexpr double ACTIVE_GAP_FRACTION = 0.05;

typedef struct trajectory_writer {
    const control_list *controls;
    trajectory *path;
    maneuver pending; /* since the end of `path` */
} trajectory_writer;

static tstar_pose pose_from_state(const control_list *controls, control_state state) {
    return (tstar_pose){controls->start.x + state.position.x, controls->start.y + state.position.y,
                        wrap_angle(state.heading)};
}

static tstar_status write_vertex(trajectory_writer *writer, tstar_pose pose, vertex_kind kind) {
    RETURN_IF_ERROR(trajectory_append_maneuver(writer->path, writer->controls->model,
                                               &writer->pending, pose, kind));
    writer->pending = (maneuver){.start_heading = pose.heading};
    return TSTAR_OK;
}

static tstar_status write_free_vertex(trajectory_writer *writer, size_t index, double elapsed) {
    const control_state state = controls_get_state(writer->controls, index, elapsed);
    return write_vertex(writer, pose_from_state(writer->controls, state), VERTEX_FREE);
}

static tstar_status write_primitive(trajectory_writer *writer, size_t index, double start_time,
                                    double end_time) {
    const control_primitive primitive = writer->controls->items[index].primitive;
    while (!maneuver_append(&writer->pending, primitive, end_time - start_time)) {
        RETURN_IF_ERROR(write_free_vertex(writer, index, start_time));
    }
    return TSTAR_OK;
}

/* The time of the first active contact in (`start_time`, `end_time`], or INFINITY. */
static double find_next_contact(const constraint_set *constraints, double start_time,
                                double end_time) {
    double min_time = INFINITY;
    for (size_t i = 0; i < constraints->contact_count; i++) {
        const obstacle_contact *contact = &constraints->contacts[i];
        if (contact->gap < ACTIVE_GAP_FRACTION * constraints->length_scale &&
            contact->state.time > start_time && contact->state.time <= end_time) {
            min_time = min_double(min_time, contact->state.time);
        }
    }
    return min_time;
}

static tstar_status write_motion(trajectory_writer *writer, const constraint_set *constraints,
                                 size_t index) {
    const control_list *controls = writer->controls;
    const double start = controls->states[index].time, end = controls->states[index + 1].time;
    const double duration = controls->items[index].duration;
    double written_time = 0, time = find_next_contact(constraints, start, end);
    while (time < INFINITY) {
        const double elapsed = min_double(time - start, duration);
        RETURN_IF_ERROR(write_primitive(writer, index, written_time, elapsed));
        RETURN_IF_ERROR(write_free_vertex(writer, index, elapsed));
        written_time = elapsed;
        time = find_next_contact(constraints, time, end);
    }
    return write_primitive(writer, index, written_time, duration);
}

tstar_status trajectory_from_controls(const control_list *controls,
                                      const constraint_set *constraints, trajectory *path) {
    const bool has_free_start = controls->items[0].kind == CONTROL_START_ROTATION;
    const tstar_pose start =
        has_free_start ? pose_from_state(controls, controls->states[1]) : controls->start;
    trajectory_writer writer = {controls, path, {.start_heading = start.heading}};
    path->count = 0;
    RETURN_IF_ERROR(trajectory_begin(path, start));
    path->items[0].start_vertex = has_free_start ? VERTEX_FIXED_POSITION : VERTEX_FIXED_POSE;
    for (size_t i = 0; i < controls->count; i++) {
        const control *item = &controls->items[i];
        if (item->kind == CONTROL_MOTION) {
            RETURN_IF_ERROR(write_motion(&writer, constraints, i));
        } else if (item->kind == CONTROL_POSE_CONSTRAINT) {
            tstar_pose pose = item->target;
            if (item->vertex == VERTEX_FIXED_POSITION) {
                pose.heading = wrap_angle(controls->states[i].heading);
            }
            RETURN_IF_ERROR(write_vertex(&writer, pose, item->vertex));
        }
    }
    return TSTAR_OK;
}
