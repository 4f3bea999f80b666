#!/usr/bin/env python3
"""Stores a map once, then plans over it as the wind rises.

TSTAR_URL names the service, and TSTAR_TOKEN holds its bearer token if it
requires one. Only the standard library is needed.
"""

import json
import os
import sys
import time
import urllib.error
import urllib.request
from typing import Any

Json = dict[str, Any]

URL = os.environ.get("TSTAR_URL", "http://127.0.0.1:8080")
TOKEN = os.environ.get("TSTAR_TOKEN")


class Problem(Exception):
    """An error reply. Programs should act on `code`, which never changes."""

    def __init__(self, document: Json) -> None:
        super().__init__(document["detail"])
        self.code: str = document["code"]


def post(path: str, body: Json, retries: int = 3) -> Json:
    headers = {"Content-Type": "application/json"}
    if TOKEN:
        headers["Authorization"] = f"Bearer {TOKEN}"
    data = json.dumps(body).encode()
    try:
        request = urllib.request.Request(URL + path, data, headers)
        with urllib.request.urlopen(request, timeout=70) as reply:
            document: Json = json.load(reply)
            return document
    except urllib.error.HTTPError as error:
        if error.code == 503 and retries > 0:
            time.sleep(float(error.headers.get("Retry-After", 1)))
            return post(path, body, retries - 1)
        if error.headers.get_content_type() == "application/problem+json":
            raise Problem(json.load(error)) from None
        raise


def main() -> None:
    rows = ["..........", "....##....", "....##....", ".........."]
    stored = post("/v1/maps", {"rows": rows, "cell_size": 100})
    for speed in (0, 5, 10, 15):
        request = {
            "vehicle": {"v_min": 12, "v_max": 24, "max_bank_deg": 45},
            "wind": {"speed": speed, "from_deg": 90},
            "map": {"id": stored["id"]},
            "start": {"x": 0, "y": 150, "heading_deg": 90},
            "goal": {"x": 900, "y": 150},
            "clearance": 10,
        }
        try:
            outcome = f"{post('/v1/plan', request)['duration']:.1f} s"
        except Problem as problem:
            if problem.code != "wind_too_strong":
                raise
            outcome = str(problem)
        print(f"headwind {speed:2} m/s: {outcome}")


if __name__ == "__main__":
    try:
        main()
    except (Problem, OSError) as failure:
        sys.exit(f"{URL}: {failure}")
