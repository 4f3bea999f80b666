#!/usr/bin/env python3
"""Shares jobs among aircraft with VROOM, then plans each one's tour.

    python3 vroom.py > problem.json
    vroom -i problem.json -o answer.json
    python3 vroom.py answer.json

It calls the service as client.py does.
"""

import json
import math
import sys

sys.dont_write_bytecode = True
from client import Json, post  # noqa: E402

COMMON: Json = {
    "vehicle": {"v_min": 16, "v_max": 24, "max_bank_deg": 35},
    "wind": {"speed": 6, "from_deg": 240},
    "map": {"no_fly": {
        "type": "Feature",
        "properties": {"name": "Stadium", "radius": 400},
        "geometry": {"type": "Point", "coordinates": [8.53, 47.40]},
    }},
    "clearance": 30,
}
BASES = [{"lat": 47.40, "lon": 8.50}, {"lat": 47.40, "lon": 8.57}]
JOBS = [
    {"lat": 47.41, "lon": 8.55},
    {"lat": 47.39, "lon": 8.58},
    {"lat": 47.42, "lon": 8.51},
    {"lat": 47.38, "lon": 8.52},
    {"lat": 47.40, "lon": 8.53},  # in the stadium, so out of reach
]
SITES = BASES + JOBS  # an aircraft's or a job's id is its index here

# The matrix omits the turns at the stops, so keep a margin.
ENDURANCE_S = 600


def build_problem() -> Json:
    matrix = post("/v1/matrix", {
        **COMMON, "sources": SITES, "targets": SITES, "skip_blocked": True,
    })
    # VROOM takes whole seconds and no null. No aircraft can fly this long.
    unreachable = ENDURANCE_S + 1
    durations = [[unreachable if time is None else math.ceil(time)
                  for time in row] for row in matrix["durations"]]
    return {
        "matrices": {"plane": {"durations": durations}},
        "vehicles": [
            {"id": base, "start_index": base, "end_index": base,
             "profile": "plane", "max_travel_time": ENDURANCE_S}
            for base in range(len(BASES))
        ],
        "jobs": [{"id": job, "location_index": job}
                 for job in range(len(BASES), len(SITES))],
    }


def plan_tours(solution: Json) -> None:
    """Takes only VROOM's assignment, since the best order needs headings."""
    for route in solution["routes"]:
        jobs = [step["id"] for step in route["steps"] if step["type"] == "job"]
        tour = post("/v1/tours", {
            **COMMON, "start": SITES[route["vehicle"]], "closed": True,
            "stops": [SITES[job] for job in jobs],
        })
        order = [jobs[stop] for stop in tour["order"]]
        print(f"aircraft {route['vehicle']}: jobs {order}",
              f"in {tour['duration']:.0f} s")
    print("not assigned:", [job["id"] for job in solution["unassigned"]])


if __name__ == "__main__":
    if len(sys.argv) > 1:
        with open(sys.argv[1], encoding="utf-8") as file:
            plan_tours(json.load(file))
    else:
        json.dump(build_problem(), sys.stdout)
