/* Poses in a request. */
#pragma once

#include "api/base/fields.h"
#include "tstar/geo.h"
#include "tstar/heights.h"

typedef enum pose_form {
    POSE_XY,
    POSE_CELL, /* x is the column, and y is the row */
    POSE_GEOGRAPHIC,
} pose_form;

/* `field` is required. The heading is in [0, 360), or NaN if it is missing. */
[[nodiscard]] bool pose_read(const api_field *field, tstar_frame_pose *pose, pose_form *form,
                             api_problem *problem);

/* Reads a pose that may have `amsl` or `agl`, and also `radius` if `radius` is not nullptr. */
[[nodiscard]] bool pose_read_with_altitude(const api_field *field, tstar_frame_pose *pose,
                                           pose_form *form, tstar_height *altitude, double *radius,
                                           api_problem *problem);

/* Reads a pose from an object with the members `known_names`. The caller reads the others. */
[[nodiscard]] bool pose_read_from_object(const api_field *field, const char *const *known_names,
                                         tstar_frame_pose *pose, pose_form *form,
                                         api_problem *problem);

/* Rejects a pose whose `form` does not match `is_geographic`, which the first pose determines. */
[[nodiscard]] bool pose_check_kind(const api_field *field, pose_form form, bool is_geographic,
                                   api_problem *problem);
