/* Exports a job's route as a new mission. */
#pragma once

#include "api/endpoints/job.h"
#include "api/formats/mission/file.h"

/* Results that a mission file has no field for. */
#define PREDICTED_DURATION_HEADER "Tstar-Predicted-Duration"
#define PREDICTED_CLEARANCE_HEADER "Tstar-Predicted-Clearance"
#define PREDICTED_AGL_HEADER "Tstar-Predicted-Agl"
#define ASSUMED_HEADER "Tstar-Assumed"

/* Requires job_read_route or job_read_tour. Writes the reply's body and headers. */
[[nodiscard]] bool job_export_mission(planning_job *job, mission_format format,
                                      bool with_prediction, endpoint_reply *reply,
                                      api_problem *problem);
