openapi: 3.1.0
info:
  title: tstar
  version: 1.1.0
  summary: Minimum-time, obstacle-free flights for fixed-wing aircraft in a steady wind.
  license:
    name: GPL-3.0-or-later
    identifier: GPL-3.0-or-later
  description: |
    ## Conventions

    - A request is **local** (`x` east and `y` north in any one length unit, or `row` and `col`) or
      **geographic** (`lat` and `lon` on WGS 84, with lengths in metres). Its first pose decides
      which, and the reply is of the same kind. `max_bank_deg`, `stall_speed` and `metar` take the
      unit to be the metre. Time is in seconds.
    - Headings are compass degrees from true north, and say where the nose points. Speeds are true
      airspeeds.
    - `null` is the same as leaving a field out. An unknown field or query parameter is an error,
      and so is a key given twice. GeoJSON, geozones and missions may hold extra members.
    - A body may be UTF-8 or UTF-16, with or without a byte order mark. Its `Content-Type` is not
      looked at.
    - A body may be sent with `Content-Encoding: gzip`. A reply of 8 kB or more is gzipped if
      `Accept-Encoding` allows.
    - Later versions may add fields to replies, and new error codes. They will remove none.
    - Every `GET` route answers `HEAD`, and every route answers `OPTIONS`. Each reply has an
      `X-Request-Id` header, which echoes the request's if it had one.

    ## Limits

    A request past a limit gets `limit_exceeded`, or `body_too_large` for the first. The operator can
    change those in the first group (`tstar serve --help`).

    | limit | default |
    |---|---|
    | body, as sent and unpacked | 40 MiB |
    | body once parsed (a number takes about 40 bytes) | 128 MiB |
    | nesting of arrays and objects | 64 |
    | cells of a grid | 4096 × 4096 |
    | vertices of a map's zones | 500,000 |
    | via points | 256 |
    | pairs of `/v1/transitions` | 20,000 |
    | plans of `/v1/batch` | 1,000 |
    | entries of `/v1/matrix` | 10,000 |
    | rows of CSV | 100,000 |
    | memory for one search | 256 MiB |
    | `time_limit_ms` (a longer one is cut, with a warning) | 60,000 |

    | fixed limit | value |
    |---|---|
    | side of a grid | 4096 cells |
    | speeds and turn limits | 1e-30 to 1e30, with `v_min` at least 1e-6 of `v_max` |
    | geographic poses | within 300 km of the route's middle, which is within 84° of the equator |
    | coordinates of a local map | ±1e12 |
    | items of a mission | 10,000, with 256 jumps |
    | results of a batch (the plans after that are rejected) | 32 MiB |
    | query parameters | 16 |
servers:
  - url: /
    description: The service that sent this document
security:
  - {}
  - token: []
tags:
  - name: planning
    description: Flights, their times, and missions.
  - name: maps
    description: Maps and terrain, which are sent once and then named by id.
  - name: service
    description: Health, statistics and the built-in pages.

paths:
  /v1/plan:
    post:
      operationId: plan
      tags: [planning]
      summary: Plan one flight
      parameters: &flight-parameters
        - name: format
          in: query
          description: >-
            `qgc` is a QGroundControl `.plan`, `wpl` is QGC WPL 110, and `mission` is a `.plan` with
            its predicted flight. Those three need a geographic request, with heights or `export.altitude`.
          schema:
            type: string
            enum: [json, geojson, csv, svg, kml, qgc, wpl, mission]
            default: json
        - name: interval
          in: query
          description: >-
            Seconds between the rows of `format=csv`. By default, a round number that gives at most
            500 rows.
          schema: {type: number, exclusiveMinimum: 0}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/PlanRequest'}
            examples:
              grid:
                summary: Across a small grid in a west wind
                value:
                  vehicle: {v_min: 0.5, v_max: 1, max_lateral_accel: 1}
                  wind: {east: 0.2, north: 0}
                  map:
                    rows: ['........', '........', '...##...', '...##...', '........', '........']
                  start: {x: 0, 'y': 2, heading_deg: 90}
                  goal: {x: 7, 'y': 3, heading_deg: 90}
                  clearance: 0.1
              geographic:
                summary: Round a no-fly circle, by way of a via point, in a reported wind
                value:
                  vehicle: {v_min: 16, v_max: 24, max_bank_deg: 35, stall_speed: 12}
                  wind: {metar: 27010KT}
                  map:
                    no_fly:
                      type: Feature
                      properties: {name: Stadium, radius: 300}
                      geometry: {type: Point, coordinates: [8.56, 47.4]}
                  start: {lat: 47.4, lon: 8.545, heading_deg: 90}
                  via: [{lat: 47.401, lon: 8.575}]
                  goal: {lat: 47.41, lon: 8.58}
                  clearance: 50
                  export: {altitude: 100}
              heights:
                summary: A climb that needs circles
                value:
                  vehicle: {v_min: 16, v_max: 24, max_bank_deg: 35, max_climb_rate: 3, max_sink_rate: 4}
                  altitude: {min_amsl: 450, max_amsl: 1200}
                  start: {lat: 47.4, lon: 8.545, heading_deg: 90, amsl: 500}
                  goal: {lat: 47.4, lon: 8.56, amsl: 900}
      responses:
        '200': &flight
          description: The flight, in the format asked for.
          headers:
            Tstar-Predicted-Duration:
              description: With `qgc` and `wpl`, the predicted flight's seconds.
              schema: {type: number}
            Tstar-Predicted-Clearance:
              description: With those, its least distance from an obstacle, if there is one.
              schema: {type: number}
            Tstar-Predicted-Agl:
              description: With those and terrain, its least height above the ground.
              schema: {type: number}
            Tstar-Assumed:
              description: With those, the parameters that were assumed, as `NAME=value, NAME=value`.
              schema: {type: string}
            Tstar-Warning:
              description: >-
                One for each of the first 16 warnings, in every format but `json` and `mission`.
                Bytes outside printable ASCII are percent-encoded.
              schema: {type: string}
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: '#/components/schemas/Plan'
                  - $ref: '#/components/schemas/QgcPlan'
                  - $ref: '#/components/schemas/PredictedMission'
            application/geo+json:
              schema: {$ref: '#/components/schemas/Track'}
            text/csv:
              schema:
                type: string
                description: >-
                  A header, a row at each multiple of `interval`, and one at the end. The columns
                  are `time`, `x` and `y` (or `lat` and `lon`), `heading_deg`, `airspeed`,
                  `track_deg`, `ground_speed`, `turn` and `turn_rate_deg`. A flight with heights
                  adds `amsl` and `ground`, which is empty without terrain.
            image/svg+xml:
              schema: {type: string}
            application/vnd.google-earth.kml+xml:
              schema:
                type: string
                description: The track, the poses and the zones near them. For a geographic request.
            text/plain:
              schema: {type: string, description: QGC WPL 110.}
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        '504': {$ref: '#/components/responses/TimedOut'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/tours:
    post:
      operationId: planTour
      tags: [planning]
      summary: Plan one flight through many stops, in the fastest order
      description: >-
        The order, the headings and the entry points are chosen together. The search ends when it
        stops finding better orders, or with `anytime` when the time is nearly up. The reply is a
        plan with `order`, `exact` and `stops`, whose `via` lists the poses flown at the stops. Its
        lower bound holds for every order, and `bound.guaranteed` is false.
      parameters: *flight-parameters
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/TourRequest'}
            examples:
              survey:
                summary: Two survey lines, a disc and a point, and home again
                value:
                  vehicle:
                    v_min: 16
                    v_max: 24
                    max_bank_deg: 35
                    power:
                      - {airspeed: 16, watts: 160}
                      - {airspeed: 20, watts: 190}
                      - {airspeed: 24, watts: 320}
                    battery_wh: 90
                    reserve_wh: 20
                  cruise: range
                  wind: {speed: 5, from_deg: 270}
                  start: {lat: 47.4, lon: 8.545}
                  closed: true
                  stops:
                    - {from: {lat: 47.405, lon: 8.55}, to: {lat: 47.411, lon: 8.55}}
                    - {from: {lat: 47.405, lon: 8.553}, to: {lat: 47.411, lon: 8.553}}
                    - {lat: 47.41, lon: 8.54, radius: 150}
                    - {lat: 47.4, lon: 8.56}
                  export: {altitude: 100}
      responses:
        '200': *flight
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        '504': {$ref: '#/components/responses/TimedOut'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/transitions:
    post:
      operationId: solveTransitions
      tags: [planning]
      summary: Find the fastest flight between each pair of poses, with no obstacles
      description: Uses no cache. One bad pair fails the request.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/TransitionsRequest'}
            examples:
              pairs:
                summary: A reversal, and a flight to a point with any heading
                value:
                  vehicle: {v_min: 15, v_max: 25, max_bank_deg: 40}
                  wind: {speed: 6, from_deg: 250}
                  pairs:
                    - from: {x: 0, 'y': 0, heading_deg: 0}
                      to: {x: 80, 'y': 0, heading_deg: 180}
                    - from: {x: 0, 'y': 0, heading_deg: 0}
                      to: {x: 500, 'y': -200}
      responses:
        '200':
          description: A transition for each pair, in order.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Transitions'}
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        '504': {$ref: '#/components/responses/TimedOut'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/batch:
    post:
      operationId: planBatch
      tags: [planning]
      summary: Plan many flights, spread over the workers
      description: >-
        A plan that fails gives a problem in its place, and the status is still 200. Each plan's
        `time_limit_ms` counts from the arrival of the batch. An `anytime` plan gets an equal share
        of the time that is left. Without `separation` the flights are independent. With it, each
        in turn gets the earliest safe arrival that is found, by a delay or by another route.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BatchRequest'}
            examples:
              fleet:
                summary: Two aircraft on one map
                value:
                  defaults:
                    vehicle: {v_min: 0.5, v_max: 1, max_lateral_accel: 1}
                    wind: {speed: 0.2, from_deg: 270}
                    map:
                      rows: ['........', '........', '...##...', '...##...', '........', '........']
                  plans:
                    - start: {x: 0, 'y': 2, heading_deg: 90}
                      goal: {x: 7, 'y': 3}
                    - vehicle: {v_min: 0.6, v_max: 1.2, max_lateral_accel: 1.5}
                      start: {row: 0, col: 7}
                      goal: {row: 5, col: 1}
              apart:
                summary: Two aircraft head-on, and a third already agreed
                value:
                  separation: {horizontal: 100}
                  traffic:
                    - [{time: 0, x: 500, 'y': -500}, {time: 50, x: 500, 'y': 500}]
                  defaults:
                    vehicle: {v_min: 16, v_max: 24, max_bank_deg: 35}
                    max_delay: 60
                  plans:
                    - {start: {x: 0, 'y': 0}, goal: {x: 3000, 'y': 0}}
                    - {start: {x: 3000, 'y': 0}, goal: {x: 0, 'y': 0}, departure: 10}
      responses:
        '200':
          description: A plan or a problem for each item, in order.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Batch'}
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/matrix:
    post:
      operationId: planMatrix
      tags: [planning]
      summary: Find the flight time from every source to every target
      description: >-
        One search serves each source. An entry is the time of a real, clear flight, within
        1 + `epsilon` of the best lattice path. It is not refined, except that with `refine` a clear
        direct flight is used, so a single plan between the same poses is often a little faster.
        With `refine`, a pair that the shared search cannot serve is planned alone.
        `anytime` is rejected, and `wind.resolution` has no effect. A blocked source or target fails
        the request with `start_blocked` or `goal_blocked`, unless `skip_blocked` is set. With
        `vehicle.power`, each pair is planned alone, which is slower.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/MatrixRequest'}
            examples:
              dispatch:
                summary: Two aircraft and three jobs
                value:
                  vehicle: {v_min: 0.5, v_max: 1, max_lateral_accel: 1}
                  wind: {east: 0.2, north: 0}
                  map:
                    rows: ['........', '........', '...##...', '...##...', '........', '........']
                  sources: [{x: 0, 'y': 2, heading_deg: 90}, {x: 6, 'y': 1, heading_deg: 0}]
                  targets: [{x: 7, 'y': 3}, {x: 1, 'y': 5}, {x: 4, 'y': 0}]
      responses:
        '200':
          description: The times.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Matrix'}
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        '504': {$ref: '#/components/responses/TimedOut'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/missions:
    post:
      operationId: rerouteMission
      tags: [planning]
      summary: Re-route a ground station's mission around its fence and a map
      description: >-
        The mission is judged by the flight that its autopilot is predicted to make. Every original
        item is kept, in order. What cannot be repaired with new waypoints is a conflict, so look at
        `clear` before flying the result. `anytime` is rejected.
      parameters:
        - name: format
          in: query
          description: >-
            With `qgc` or `wpl`, the reply's `mission` is converted to that format, and the warnings
            name what was not carried over. `svg` draws the legs, the predicted track and the
            conflicts, and has the warnings in `Tstar-Warning` headers.
          schema: {type: string, enum: [json, qgc, wpl, svg], default: json}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/MissionRequest'}
            examples:
              wpl:
                summary: Two waypoints with a no-fly circle between them
                value:
                  vehicle: {v_min: 16, v_max: 24, max_bank_deg: 35}
                  wind: {speed: 5, from_deg: 180}
                  mission: "QGC WPL 110\n\
                    0\t1\t0\t16\t0\t0\t0\t0\t47.4\t8.54\t420\t1\n\
                    1\t0\t3\t16\t0\t0\t0\t0\t47.4\t8.545\t80\t1\n\
                    2\t0\t3\t16\t0\t0\t0\t0\t47.4\t8.575\t80\t1\n"
                  map:
                    no_fly:
                      type: Feature
                      properties: {name: Stadium, radius: 300}
                      geometry: {type: Point, coordinates: [8.56, 47.4]}
                  clearance: 50
      responses:
        '200':
          description: The mission, what changed, and its predicted flight.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/ReroutedMission'}
            image/svg+xml:
              schema: {type: string}
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        '504': {$ref: '#/components/responses/TimedOut'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/maps:
    post:
      operationId: storeMap
      tags: [maps]
      summary: Store a map
      description: >-
        The id is a hash of the map's content, so storing a map again is harmless, and every client
        of a service can use and delete every map. Unless the service has a data directory, a map
        may be evicted or lost in a restart: on `map_not_found`, store it again. The body is a map
        object, or a bare file of zones or a Moving AI grid, known by its content.
      parameters:
        - $ref: '#/components/parameters/FileAs'
        - $ref: '#/components/parameters/FileKeepLimits'
        - $ref: '#/components/parameters/FileIgnorePointsAndLines'
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: {type: string, format: binary}
          application/json:
            schema: {$ref: '#/components/schemas/Map'}
            examples:
              grid:
                summary: A grid of 100 m cells
                value:
                  rows: ['........', '........', '...##...', '...##...', '........', '........']
                  cell_size: 100
      responses:
        '200':
          description: The service had this map already.
          headers:
            Location: {$ref: '#/components/headers/Location'}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/StoredMap'}
        '201':
          description: The map is stored.
          headers:
            Location: {$ref: '#/components/headers/Location'}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/StoredMap'}
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/maps/{id}:
    parameters:
      - name: id
        in: path
        required: true
        schema: {$ref: '#/components/schemas/MapId'}
    get:
      operationId: describeMap
      tags: [maps]
      summary: Describe a stored map
      responses:
        '200':
          description: The map is there.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/StoredMap'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}
    delete:
      operationId: deleteMap
      tags: [maps]
      summary: Delete a stored map
      responses:
        '204':
          description: The map is gone. Plans that are using it finish.
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/zones:
    post:
      operationId: readZones
      tags: [maps]
      summary: Show a map's zones as they are read
      description: >-
        Takes what `POST /v1/maps` takes, and stores nothing. Use it to check how a file and its
        limits are understood, or to convert it to GeoJSON.
      parameters:
        - $ref: '#/components/parameters/FileAs'
        - $ref: '#/components/parameters/FileKeepLimits'
        - $ref: '#/components/parameters/FileIgnorePointsAndLines'
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: {type: string, format: binary}
          application/json:
            schema: {$ref: '#/components/schemas/Map'}
            examples:
              openAir:
                summary: A circle in OpenAir
                value:
                  no_fly: "AC R\nAN Range\nAL GND\nAH 2000ft AMSL\nV X=47:00:18N 008:00:36E\nDC 0.1\n"
      responses:
        '200':
          description: The zones.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/ZonesAsRead'}
        '400': {$ref: '#/components/responses/InvalidJson'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/terrain:
    post:
      operationId: storeTerrain
      tags: [maps]
      summary: Store a tile of terrain
      description: >-
        Terrain is kept as maps are. The id is a hash of the heights and their place, however they
        were packed. On `terrain_not_found`, store the tile again.
      parameters:
        - name: name
          in: query
          description: >-
            The file's name, such as `N42E001.hgt`. Nothing else places an SRTM tile, but the name
            inside a zip or gzip file will do.
          schema: {type: string}
        - name: unit
          in: query
          description: Of the heights. By default what a GeoTIFF says, or else metres.
          schema: {type: string, enum: [m, ft]}
        - name: reference
          in: query
          description: >-
            What the heights count from: mean sea level, or the WGS 84 ellipsoid. By default what a
            GeoTIFF says, or else sea level.
          schema: {type: string, enum: [amsl, ellipsoid]}
        - name: fill_voids
          in: query
          description: >-
            A void of at most this many cells takes the height of its highest neighbour, and plans
            on the tile carry a warning. Other voids are unknown ground, which blocks a flight.
          schema: {type: integer, minimum: 0, maximum: 10000, default: 0}
      requestBody:
        required: true
        description: >-
          A GeoTIFF or an SRTM `.hgt` tile, plain, zipped or gzipped. The content type is ignored.
        content:
          application/octet-stream:
            schema: {type: string, contentMediaType: application/octet-stream}
      responses:
        '200':
          description: The service had this tile already.
          headers:
            Location: {$ref: '#/components/headers/Location'}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/StoredTerrain'}
        '201':
          description: The tile is stored.
          headers:
            Location: {$ref: '#/components/headers/Location'}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/StoredTerrain'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '413': {$ref: '#/components/responses/BodyTooLarge'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/terrain/{id}:
    parameters:
      - name: id
        in: path
        required: true
        schema: {$ref: '#/components/schemas/MapId'}
    get:
      operationId: describeTerrain
      tags: [maps]
      summary: Describe or draw a stored tile
      parameters:
        - name: format
          in: query
          description: >-
            `png` is the shaded ground, transparent where it is unknown, at most 1024 pixels a side.
            It fills the tile's `extent`, evenly in longitude and in latitude.
          schema: {type: string, enum: [json, png], default: json}
        - name: extent
          in: query
          description: What the picture shows instead, as `west,south,east,north` in degrees.
          schema: {type: string}
      responses:
        '200':
          description: The tile is there.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/StoredTerrain'}
            image/png:
              schema: {type: string, contentMediaType: image/png}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '422': {$ref: '#/components/responses/Refused'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}
    delete:
      operationId: deleteTerrain
      tags: [maps]
      summary: Delete a stored tile
      responses:
        '204':
          description: The tile is gone. Plans that are using it finish.
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/MapNotFound'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /v1/cache:
    get:
      operationId: describeCache
      tags: [service]
      summary: List the transition tables held
      responses:
        '200':
          description: The cache's totals and tables.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Cache'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '503': {$ref: '#/components/responses/Unavailable'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /healthz:
    get:
      operationId: checkHealth
      tags: [service]
      summary: Check that the service is alive
      security: []
      responses:
        '200':
          description: It is. This is answered under any load.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: {type: string, const: ok}
        4XX: {$ref: '#/components/responses/OtherProblem'}

  /readyz:
    get:
      operationId: checkReadiness
      tags: [service]
      summary: Check that the service wants requests
      security: []
      responses:
        '200':
          description: It does.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: {type: string, const: ready}
        4XX: {$ref: '#/components/responses/OtherProblem'}
        '503': {$ref: '#/components/responses/Unavailable'}

  /metrics:
    get:
      operationId: getMetrics
      tags: [service]
      summary: Read the Prometheus metrics
      responses:
        '200':
          description: Prometheus text format.
          content:
            text/plain:
              schema: {type: string}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/OtherProblem'}

  /openapi.yaml:
    get:
      operationId: getContract
      tags: [service]
      summary: Read this document
      security: []
      responses:
        '200':
          description: OpenAPI 3.1.
          content:
            application/yaml:
              schema: {type: string}
        4XX: {$ref: '#/components/responses/OtherProblem'}

  /:
    get:
      operationId: getConsole
      tags: [service]
      summary: Open the console
      security: []
      responses:
        '200':
          description: A page for trying plans in a browser.
          content:
            text/html:
              schema: {type: string}
        4XX: {$ref: '#/components/responses/OtherProblem'}

  /console/{file}:
    get:
      operationId: getConsoleFile
      tags: [service]
      summary: Read one of the console's files
      description: The files' names are not part of the API.
      security: []
      parameters:
        - name: file
          in: path
          required: true
          schema: {type: string}
      responses:
        '200':
          description: A script, a style sheet or an image.
          content:
            '*/*':
              schema: {type: string}
        4XX: {$ref: '#/components/responses/OtherProblem'}

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed only if the service was started with tokens.

  parameters:
    FileAs:
      name: as
      in: query
      description: What a bare file's zones are. A `.plan` and a WPL fence say so themselves.
      schema: {type: string, enum: [no_fly, keep_in], default: no_fly}
    FileKeepLimits:
      name: keep_limits
      in: query
      description: For a bare file, as a map's `keep_limits`.
      schema: {type: boolean, default: false}
    FileIgnorePointsAndLines:
      name: ignore_points_and_lines
      in: query
      description: For a bare file, as in `zone_filter`.
      schema: {type: boolean, default: false}

  headers:
    Location:
      description: The map's own path.
      schema: {type: string}

  responses:
    InvalidJson:
      description: '`invalid_json`, with `line` and `column`; or `bad_request`.'
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Unauthorized:
      description: '`unauthorized`.'
      headers:
        WWW-Authenticate:
          schema: {type: string}
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    MapNotFound:
      description: '`map_not_found` or `terrain_not_found`.'
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    BodyTooLarge:
      description: '`body_too_large`.'
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Refused:
      description: The request is JSON, but cannot be met as it stands.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
          example:
            title: The request is not valid
            status: 422
            code: invalid_request
            detail: The request has an unknown field "clearence". Did you mean "clearance"?
            pointer: /clearence
    Unavailable:
      description: '`overloaded`, `shutting_down` or `out_of_memory`. It is safe to try again.'
      headers:
        Retry-After:
          description: Seconds to wait.
          schema: {type: integer}
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    TimedOut:
      description: '`time_limit_exceeded`.'
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    OtherProblem:
      description: Any other problem.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}

  schemas:
    Vehicle:
      type: object
      description: >-
        Give `v_min`, `v_max` and exactly one of the three turn limits. With `parameters`, any of
        them may be left out, and so may the whole vehicle.
      additionalProperties: false
      properties:
        v_min:
          type: number
          exclusiveMinimum: 0
          description: The least airspeed, which must be safe in the hardest turn. At most `v_max`.
        v_max: {type: number, exclusiveMinimum: 0, description: The greatest airspeed.}
        max_bank_deg:
          type: [number, 'null']
          exclusiveMinimum: 0
          exclusiveMaximum: 90
          description: The steepest level turn, with g = 9.80665 m/s².
        max_lateral_accel:
          type: [number, 'null']
          exclusiveMinimum: 0
          description: The turn radius at airspeed v is v² over this.
        max_turn_rate_deg:
          type: [number, 'null']
          exclusiveMinimum: 0
          description: Degrees a second, at any airspeed.
        stall_speed:
          type: [number, 'null']
          minimum: 0
          maximum: 1000
          description: >-
            In level flight, in m/s. A `v_min` that would stall in the hardest turn is then rejected.
        max_climb_rate:
          type: [number, 'null']
          exclusiveMinimum: 0
          maximum: 1000
          description: >-
            In m/s, which the aircraft must manage at any of its speeds and in its hardest turn.
            Without it, a flight with heights never climbs.
        max_sink_rate:
          type: [number, 'null']
          exclusiveMinimum: 0
          maximum: 1000
          description: The same for sinking.
        power:
          type: [array, 'null']
          minItems: 1
          maxItems: 64
          description: >-
            What the battery gives in straight and level flight, by rising airspeed in m/s, from
            `v_min` or less to `v_max` or more. With it, a reply has `energy`. The fields below
            need it.
          items:
            type: object
            additionalProperties: false
            required: [airspeed, watts]
            properties:
              airspeed: {type: number, exclusiveMinimum: 0}
              watts: {type: number, exclusiveMinimum: 0}
        battery_wh: {type: [number, 'null'], exclusiveMinimum: 0, description: On board at the start.}
        reserve_wh: {type: [number, 'null'], minimum: 0, description: To be kept. 0 by default.}
        mass_kg:
          type: [number, 'null']
          exclusiveMinimum: 0
          description: For the energy of climbs, which is otherwise estimated from `power`, with a warning.
        efficiency:
          type: [number, 'null']
          minimum: 0.01
          maximum: 1
          description: From battery to thrust, for climbs with `mass_kg`. 0.5 by default.
        hover_watts:
          type: [number, 'null']
          exclusiveMinimum: 0
          description: Needed for a mission in which the aircraft hovers.

    Parameters:
      type: [string, object, 'null']
      description: >-
        ArduPlane's or PX4's parameters, by their old or new names: the text of a Mission Planner,
        MAVProxy or QGroundControl file, of up to 1 MiB, or an object of names and numbers. They say
        which autopilot it is, tune the predicted flight, and fill in whatever `vehicle` leaves out.
        A warning names the main ones that had to be assumed.
      additionalProperties: {type: [number, 'null']}
      examples:
        - {AIRSPEED_MIN: 12, AIRSPEED_MAX: 22, ROLL_LIMIT_DEG: 45, NAVL1_PERIOD: 17}

    VehicleUsed:
      description: Given when the request had `parameters`.
      $ref: '#/components/schemas/Vehicle'

    Wind:
      type: [object, 'null']
      description: >-
        Give `east` and `north`, or `speed` and `from_deg`, or `metar`. Both pairs may be given if
        they agree, as in a reply. The wind must be weaker than `v_min`. Left out, the air is calm.
        An object with none of these is calm too, with a warning.
      additionalProperties: false
      properties:
        east: {type: [number, 'null'], description: The air's velocity toward the east.}
        north: {type: [number, 'null'], description: The air's velocity toward the north.}
        speed: {type: [number, 'null'], minimum: 0}
        from_deg: {type: [number, 'null'], description: The bearing that the wind blows from.}
        metar:
          type: [string, 'null']
          description: >-
            A whole report or its wind group, in `KT`, `MPS` or `KMH`. The mean wind is used. Gusts,
            a varying direction and a forecast change each give a warning. `VRB` counts as calm,
            with a warning, up to 6 knots, and is rejected above that.
          examples: [27010G18KT]
        uncertainty:
          type: [number, 'null']
          minimum: 0
          description: >-
            The speed by which the true wind may differ, in any direction. A mission's predicted
            flight must be clear in all such winds; a plan is for the steady one. By default a
            METAR's gust less its mean, or else 0.
        resolution:
          type: [number, 'null']
          minimum: 0
          description: >-
            Winds whose components round to the same multiples of this speed share a transition
            table. The path is still exact for the wind given, but `bound.guaranteed` is false when
            a rounded table chose it. By default there is no rounding.

    Heading:
      type: [number, 'null']
      description: 0 is north and 90 is east, and any value wraps. Left out, the planner chooses.

    Amsl:
      type: [number, 'null']
      minimum: -100000
      maximum: 100000
      description: >-
        The pose's height in metres above mean sea level. With neither this nor `agl`, it may be at
        any legal height. A transition has no heights.

    Agl:
      type: [number, 'null']
      minimum: 0
      maximum: 100000
      description: Its height in metres above the ground straight below. Not with `amsl`.

    Altitude:
      type: [object, 'null']
      description: >-
        Where the flight must stay, in metres. A request has heights if it has this, `map.terrain`,
        or a pose with a height. Its lengths are then metres, and it passes under or over zones that
        have a floor or a ceiling. With neither terrain nor `min_amsl`, the flight goes no lower
        than its lowest pose.
      additionalProperties: false
      properties:
        min_agl:
          type: [number, 'null']
          minimum: 0
          maximum: 100000
          description: Above the highest ground within `clearance`. Needs terrain. 0 by default.
        max_agl:
          type: [number, 'null']
          minimum: 0
          maximum: 100000
          description: Above the ground straight below. Needs terrain.
        min_amsl: {type: [number, 'null'], minimum: -100000, maximum: 100000}
        max_amsl: {type: [number, 'null'], minimum: -100000, maximum: 100000}
        margin:
          type: [number, 'null']
          minimum: 0
          maximum: 100000
          description: Kept from a zone's floor and ceiling. 15 by default.
        qnh:
          type: [number, 'null']
          minimum: 850
          maximum: 1100
          description: >-
            The pressure at sea level in hPa, which places flight levels by the standard atmosphere.
        flight_level_margin:
          type: [number, 'null']
          minimum: 0
          maximum: 100000
          description: >-
            Kept from a flight level, beyond `margin`. With neither this nor `qnh`, a zone that has
            a flight level blocks every height.

    Pose:
      description: Anywhere, on or off the lattice. It is never moved.
      oneOf:
        - title: LocalPose
          type: object
          additionalProperties: false
          required: [x, 'y']
          properties:
            x: {type: number}
            'y': {type: number}
            heading_deg: {$ref: '#/components/schemas/Heading'}
            amsl: {$ref: '#/components/schemas/Amsl'}
            agl: {$ref: '#/components/schemas/Agl'}
        - title: CellPose
          description: >-
            The centre of a cell of the grid as typed, counted from 0 at the top left. Fractions lie
            between centres. The reply gives `x` and `y`.
          type: object
          additionalProperties: false
          required: [row, col]
          properties:
            row: {type: number}
            col: {type: number}
            heading_deg: {$ref: '#/components/schemas/Heading'}
            amsl: {$ref: '#/components/schemas/Amsl'}
            agl: {$ref: '#/components/schemas/Agl'}
        - title: GeographicPose
          type: object
          additionalProperties: false
          required: [lat, lon]
          properties:
            lat: {type: number, minimum: -90, maximum: 90}
            lon: {type: number, minimum: -180, maximum: 180}
            heading_deg: {$ref: '#/components/schemas/Heading'}
            amsl: {$ref: '#/components/schemas/Amsl'}
            agl: {$ref: '#/components/schemas/Agl'}

    Disc:
      description: A position, given as in a pose, that is passed anywhere within `radius`.
      type: object
      additionalProperties: false
      required: [radius]
      properties:
        x: {type: number}
        'y': {type: number}
        row: {type: number}
        col: {type: number}
        lat: {type: number, minimum: -90, maximum: 90}
        lon: {type: number, minimum: -180, maximum: 180}
        radius: {type: number, minimum: 0}
        amsl: {$ref: '#/components/schemas/Amsl'}
        agl: {$ref: '#/components/schemas/Agl'}

    Line:
      description: Flown straight from end to end, in either direction. Its ends have no headings.
      type: object
      additionalProperties: false
      required: [from, to]
      properties:
        from: {$ref: '#/components/schemas/Pose'}
        to: {$ref: '#/components/schemas/Pose'}

    Position:
      type: object
      description: '`x` and `y`, or `lat` and `lon`.'
      additionalProperties: false
      properties:
        x: {type: number}
        'y': {type: number}
        lat: {type: number, minimum: -90, maximum: 90}
        lon: {type: number, minimum: -180, maximum: 180}

    MapId:
      type: string
      pattern: '^[0-9a-f]{64}$'

    Map:
      type: [object, 'null']
      description: >-
        At most one of `rows`, `text` and `id`, and any zones on top. Everything outside a grid is
        blocked. Left out, the air is open.
      additionalProperties: false
      properties:
        rows:
          type: [array, 'null']
          description: >-
            The first row is the northernmost. In a string, `.` and `0` are free, and `#`, `@` and
            `1` are blocked. In an array, 0 is free.
          maxItems: 4096
          items:
            oneOf:
              - type: string
              - type: array
                items: {type: number}
        text:
          type: [string, 'null']
          description: A Moving AI `.map` file, or a matrix of 0 and 1 with spaces or commas.
        id:
          type: [string, 'null']
          description: A stored map.
        cell_size:
          type: [number, 'null']
          minimum: 1.0e-12
          maximum: 1.0e+12
          description: By default 1 with a grid. With zones alone, the planner chooses.
        origin:
          description: The centre of the south-west cell. By default (0, 0) in a local request.
          oneOf:
            - $ref: '#/components/schemas/Position'
            - type: 'null'
        no_fly:
          $ref: '#/components/schemas/Zones'
          description: Zones to stay out of.
        keep_in:
          $ref: '#/components/schemas/Zones'
          description: Zones to stay inside, all at once. One MultiPolygon is one zone.
        zone_filter: {$ref: '#/components/schemas/ZoneFilter'}
        zone_properties: {$ref: '#/components/schemas/ZoneProperties'}
        keep_limits:
          type: [boolean, 'null']
          description: >-
            Only when storing a map. Keeps its zones' floors, ceilings, times, restrictions and
            types, for flights with heights and for a `zone_filter` in each request. The id differs.
        terrain:
          description: >-
            The ids of stored tiles, or `auto` for those in the service's `--terrain-dir` that lie
            near the route. In a local request, x and y are the tiles' own coordinates. It is not
            stored with a map.
          oneOf:
            - type: [string, 'null']
            - type: array
              minItems: 1
              maxItems: 64
              items: {type: string}

    ZoneFilter:
      type: [object, 'null']
      description: >-
        Leaves out the no-fly zones that cannot concern the flight: those beside it, and those of a map
        stored with `keep_limits`. A zone that says too little to be sure stays.
      additionalProperties: false
      properties:
        min_agl: {type: [number, 'null'], description: 'The minimum height flown, in metres above ground.'}
        max_agl: {type: [number, 'null']}
        min_amsl: {type: [number, 'null'], description: The same above sea level.}
        max_amsl: {type: [number, 'null']}
        qnh: {type: [number, 'null'], minimum: 850, maximum: 1100, description: 'In hPa. It places flight levels above sea level.'}
        flight_level_margin:
          type: [number, 'null']
          minimum: 0
          description: >-
            The metres by which a flight level may lie off that place. With neither field, flight
            levels are not compared.
        from: {type: [string, 'null'], format: date-time, description: When the flight may begin.}
        until: {type: [string, 'null'], format: date-time}
        ignore_restrictions:
          type: [array, 'null']
          description: Kinds of geozone that the flight is cleared to enter.
          items:
            type: string
            enum: [REQ_AUTHORISATION, REQ_AUTHORIZATION, CONDITIONAL, USPACE, PROHIBITED, NO_RESTRICTION]
        ignore_types:
          type: [array, 'null']
          maxItems: 100
          description: >-
            Types of airspace, in any case: OpenAir's `AY`, or else its `AC`. OpenAIP's numbers 0 to
            14 are OTHER, R, Q, P, CTR, TMZ, RMZ, TMA, TRA, TSA, FIR, UIR, ADIZ, ATZ and MATZ, and
            the rest go by their digits.
          items: {type: string}
        ignore_points_and_lines:
          type: [boolean, 'null']
          description: Skip geometry that has no area, which is otherwise rejected.

    ZoneProperties:
      type: [object, 'null']
      description: >-
        Names the keys, among a GeoJSON Feature's properties or a KML Placemark's data, that hold what
        is not read unaided. A key may be a path, such as `limits.top`.
      additionalProperties: false
      properties:
        floor: {$ref: '#/components/schemas/LimitKeys'}
        ceiling: {$ref: '#/components/schemas/LimitKeys'}
        radius:
          type: [object, 'null']
          description: Makes a circle of each Point that has the key.
          additionalProperties: false
          required: [key, unit]
          properties:
            key: {type: string}
            unit: {type: string, enum: [m, km, ft, NM, mi]}
        from: {type: [string, 'null'], description: 'The key of a start time, in ISO 8601.'}
        until: {type: [string, 'null']}
        restriction: {type: [string, 'null'], description: The key for `ignore_restrictions`.}
        type: {type: [string, 'null'], description: The key for `ignore_types`.}

    LimitKeys:
      type: [object, 'null']
      description: >-
        The value is a number, or text such as `2500ft AMSL`, `FL95`, `GND` or `UNL`. Without a unit
        and a reference from somewhere, it cannot be read.
      additionalProperties: false
      properties:
        key: {type: [string, 'null']}
        unit_key: {type: [string, 'null']}
        reference_key: {type: [string, 'null']}
        unit: {type: [string, 'null'], enum: [m, ft, FL, null], description: Where the feature gives none.}
        reference:
          type: [string, 'null']
          enum: [AGL, AMSL, STD, null]
          description: Where the feature gives none, and for OpenAir heights that give none.

    ZonesAsRead:
      type: object
      description: >-
        Each zone is a Feature with a GeometryCollection. A circle is a Point with a `radius`. A
        shape's `layer` has its limits in metres, above `AGL`, `AMSL` or `STD` (standard pressure), or
        `UNKNOWN` where one could not be read.
      required: [no_fly, keep_in, skipped, warnings]
      properties:
        no_fly: {type: object, additionalProperties: true, description: A FeatureCollection.}
        keep_in: {type: object, additionalProperties: true}
        skipped: {$ref: '#/components/schemas/SkipReasons'}
        warnings: {$ref: '#/components/schemas/Warnings'}

    Zones:
      type: [object, array, string, 'null']
      additionalProperties: true
      items: {}
      description: >-
        GeoJSON, where a Point with a `radius` property is a circle, and positions are x and y in a
        local request. Also an ED-269 or ED-318 geozone document, OpenAIP's `items`, or a `.plan` or its
        `geoFence`. A string holds any of these, KML, OpenAir, or a WPL, `.fen` or `.poly` fence.
        `{"base64": "…"}` holds any such file's bytes, which may be gzipped or a KMZ.

    Tuning:
      type: [object, 'null']
      description: >-
        Switches for studying the algorithm. The defaults are the fastest that keep the bound, and
        `bound.guaranteed` is false wherever a switch voids it.
      additionalProperties: false
      properties:
        algorithm:
          type: [string, 'null']
          enum: [tstar-eps, tstar, null]
          description: Solve transitions as needed (the default), or solve them all and run A*.
        cold_cache:
          type: [boolean, 'null']
          description: Search on a private, empty table. False by default.
        s1:
          type: [string, 'null']
          enum: [auto, 'on', 'off', null]
          description: >-
            Whether first to solve the transitions on the shortest slow Dubins path. `auto` by
            default.
        edge_bound:
          type: [string, 'null']
          enum: [air-frame, euclidean, dubins, dubins-obstacles, lb1, lb2, null]
          description: >-
            What stands for a transition's time until it is solved. Only `air-frame`, the default,
            is a lower bound in wind.
        heuristic:
          type: [string, 'null']
          enum: [sweep, dubins, null]
          description: '`sweep`, the default, knows obstacles and wind. `dubins` is the paper''s.'
        focal_order:
          type: [string, 'null']
          enum: [greedy, paper, null]
          description: '`greedy`, the default, leans toward the goal as far as `epsilon` allows.'
        transitions:
          type: [string, 'null']
          enum: [optimal, multi-speed-dubins, lsl-rsr, dubins, null]
          description: How two poses are joined. `optimal` by default.

    TimeLimit:
      type: [number, 'null']
      exclusiveMinimum: 0
      description: >-
        One deadline, in milliseconds from the request's arrival, which covers queueing too. 10,000
        by default.

    Options:
      type: object
      description: How to plan.
      properties:
        vehicle: {$ref: '#/components/schemas/Vehicle'}
        parameters: {$ref: '#/components/schemas/Parameters'}
        wind: {$ref: '#/components/schemas/Wind'}
        map: {$ref: '#/components/schemas/Map'}
        altitude: {$ref: '#/components/schemas/Altitude'}
        clearance:
          type: [number, 'null']
          minimum: 0
          description: The distance to keep from every obstacle and from the map's edge. 0 by default.
        epsilon:
          type: [number, 'null']
          minimum: 0
          description: The flight takes at most 1 + `epsilon` times the best lattice path. 0.1 by default.
        refine:
          type: [boolean, 'null']
          description: Improve the lattice path off the lattice. True by default.
        time_limit_ms: {$ref: '#/components/schemas/TimeLimit'}
        anytime:
          type: [boolean, 'null']
          description: >-
            Lower `epsilon` toward 0 until the deadline, and give the best path found. False by
            default.
        reproducible:
          type: [boolean, 'null']
          description: >-
            Give the same path whatever the cache holds and whatever else is running, or else time
            out. Not with `anytime`. False by default.
        cruise:
          type: [string, 'null']
          enum: [fastest, range, null]
          description: >-
            `range` lowers `v_max` to the airspeed that uses the least energy in this wind. It needs
            `vehicle.power`, and is not for `/v1/missions`. `fastest` by default.
        tuning: {$ref: '#/components/schemas/Tuning'}

    Route:
      type: object
      properties:
        start: {$ref: '#/components/schemas/Pose'}
        goal: {$ref: '#/components/schemas/Pose'}
        via:
          type: [array, 'null']
          description: >-
            To pass through, in order. Free headings are chosen for the whole route. If any is a
            disc, there may be 200 at most.
          items:
            oneOf:
              - $ref: '#/components/schemas/Pose'
              - $ref: '#/components/schemas/Disc'

    TourRequest:
      type: object
      unevaluatedProperties: false
      allOf:
        - $ref: '#/components/schemas/Options'
      required: [stops]
      properties:
        stops:
          type: array
          minItems: 1
          maxItems: 200
          items:
            oneOf:
              - $ref: '#/components/schemas/Pose'
              - $ref: '#/components/schemas/Disc'
              - $ref: '#/components/schemas/Line'
        start:
          $ref: '#/components/schemas/Pose'
          description: Left out, the flight begins at its first stop.
        goal:
          $ref: '#/components/schemas/Pose'
          description: Left out, the flight ends at its last stop.
        closed:
          type: [boolean, 'null']
          description: End on the pose where the flight began. Not with `goal`. False by default.
        export: {$ref: '#/components/schemas/Export'}

    PlanRequest:
      type: object
      unevaluatedProperties: false
      allOf:
        - $ref: '#/components/schemas/Options'
        - $ref: '#/components/schemas/Route'
      required: [start, goal]
      properties:
        vehicle: {$ref: '#/components/schemas/Vehicle'}
        start: {$ref: '#/components/schemas/Pose'}
        goal: {$ref: '#/components/schemas/Pose'}
        export: {$ref: '#/components/schemas/Export'}

    Export:
      type: [object, 'null']
      description: >-
        How a path becomes waypoints. Only `format=qgc`, `wpl` and `mission` read it.
        Lengths are in metres.
      unevaluatedProperties: false
      allOf:
        - $ref: '#/components/schemas/WaypointOptions'
      properties:
        altitude:
          type: [number, 'null']
          minimum: -1000
          maximum: 100000
          description: >-
            Of every waypoint, and required for a flight in the plane. With heights it is that of
            each pose that has none of its own, or in the frame `terrain` a floor; the mission's own
            altitudes are then all above sea level.
        frame:
          type: [string, 'null']
          enum: [relative, amsl, terrain, null]
          description: >-
            Whether the altitude is above home (the default), sea level or the ground. For PX4 the
            last needs `map.terrain`.
        home:
          type: [object, 'null']
          description: By default the start. A blocked way from here to the start earns a warning.
          additionalProperties: false
          required: [lat, lon]
          properties:
            lat: {type: number, minimum: -90, maximum: 90}
            lon: {type: number, minimum: -180, maximum: 180}
            altitude:
              type: [number, 'null']
              minimum: -1000
              maximum: 100000
              description: Above sea level.
        takeoff:
          type: [boolean, 'null']
          description: >-
            Begin with a takeoff from home, along the start's heading if it has one. The item stands
            at the end of the climb, which is checked. False by default.
        strict:
          type: [boolean, 'null']
          description: >-
            Refuse a flight that is predicted to fall short of the clearance, or whose landing is
            steeper than 20°, as `not_flyable`, where otherwise there is a warning. False by default.
        landing:
          type: [object, 'null']
          description: End with a landing here.
          additionalProperties: false
          required: [lat, lon]
          properties:
            lat: {type: number, minimum: -90, maximum: 90}
            lon: {type: number, minimum: -180, maximum: 180}
            altitude:
              type: [number, 'null']
              minimum: -1000
              maximum: 100000
              description: >-
                Of the field, above sea level; by default the terrain's, or else home's. With heights
                or the frame `amsl`, one of those is needed.
        min_speed_hold:
          type: [number, 'null']
          minimum: 0
          maximum: 3600
          description: A change of airspeed that lasts fewer seconds is dropped. 3 by default.

    WaypointOptions:
      type: [object, 'null']
      properties:
        tolerance:
          type: [number, 'null']
          minimum: 0.1
          maximum: 10000
          description: >-
            How far a straight leg may lie from the planned path, unless the flight would then not
            be clear. Left out, waypoints go wherever the predicted flight is fastest. A new mission
            with heights takes none.
        min_spacing:
          type: [number, 'null']
          minimum: 0
          maximum: 10000
          description: The minimum distance between waypoints. 20 by default.
        max_items:
          type: [integer, 'null']
          minimum: 1
          maximum: 10000
          description: The most items in the mission, speed changes included. 500 by default.
        autopilot:
          type: [string, 'null']
          enum: [px4, ardupilot, generic, null]
          description: >-
            With `generic`, the flight must be clear for both. By default the one that `parameters`
            are for, or the mission's own, or `px4` for a `.plan` and `ardupilot` for WPL.

    TransitionsRequest:
      type: object
      additionalProperties: false
      required: [vehicle, pairs]
      properties:
        vehicle: {$ref: '#/components/schemas/Vehicle'}
        wind: {$ref: '#/components/schemas/Wind'}
        time_limit_ms: {$ref: '#/components/schemas/TimeLimit'}
        pairs:
          type: array
          description: All local, with `x` and `y`, or all geographic.
          items:
            type: object
            additionalProperties: false
            required: [from, to]
            properties:
              from: {$ref: '#/components/schemas/Pose'}
              to: {$ref: '#/components/schemas/Pose'}

    PartialPlanRequest:
      type: object
      unevaluatedProperties: false
      allOf:
        - $ref: '#/components/schemas/Options'
        - $ref: '#/components/schemas/Route'
      properties:
        departure:
          type: [number, 'null']
          minimum: -1.0e+10
          maximum: 1.0e+10
          description: With `separation`, the earliest, in seconds on the batch's clock. 0 by default.
        max_delay:
          type: [number, 'null']
          minimum: 0
          description: How many seconds later it may leave. No limit by default.

    BatchRequest:
      type: object
      additionalProperties: false
      required: [plans]
      properties:
        defaults:
          description: >-
            Supplies each field that a plan leaves out. A plan's own field replaces the default
            whole: objects are not merged. The `map` here is read only once, and a plan with a
            `map` of its own gets a warning that this one does not apply.
          oneOf:
            - $ref: '#/components/schemas/PartialPlanRequest'
            - type: 'null'
        plans:
          type: array
          items: {$ref: '#/components/schemas/PartialPlanRequest'}
        separation:
          type: [object, 'null']
          description: >-
            No two flights are ever within both distances at once. Earlier plans have priority. The
            plans and the traffic must all be geographic, or all local.
          additionalProperties: false
          required: [horizontal]
          properties:
            horizontal: {type: number, minimum: 0.001, maximum: 1.0e+9}
            vertical:
              type: [number, 'null']
              minimum: 0.001
              maximum: 1.0e+9
              description: Left out, heights are ignored. A flight with no heights is at all of them.
        traffic:
          type: [array, 'null']
          maxItems: 10000
          description: >-
            Flights already agreed, each straight and steady between its positions, whose times
            rise. There may be 200,000 positions in all, where each kilometre of a longer
            geographic leg counts as one.
          items:
            type: array
            minItems: 2
            items:
              type: object
              additionalProperties: false
              required: [time]
              properties:
                time: {type: number, minimum: -1.0e+10, maximum: 1.0e+10}
                x: {type: number}
                'y': {type: number}
                lat: {type: number, minimum: -90, maximum: 90}
                lon: {type: number, minimum: -180, maximum: 180}
                amsl: {type: [number, 'null'], description: 'In all of a flight''s positions, or none.'}

    MatrixRequest:
      type: object
      unevaluatedProperties: false
      allOf:
        - $ref: '#/components/schemas/Options'
      required: [sources, targets]
      properties:
        vehicle: {$ref: '#/components/schemas/Vehicle'}
        skip_blocked:
          type: [boolean, 'null']
          description: >-
            Give a pose that is blocked or outside the map a row or a column of null, and a warning.
            False by default.
        sources:
          type: array
          minItems: 1
          items: {$ref: '#/components/schemas/Pose'}
        targets:
          type: array
          minItems: 1
          items: {$ref: '#/components/schemas/Pose'}

    Mission:
      description: A QGroundControl `.plan` as an object, or a QGC WPL file as a string.
      type: [object, string]
      additionalProperties: true

    MissionRequest:
      type: object
      unevaluatedProperties: false
      allOf:
        - $ref: '#/components/schemas/Options'
      required: [mission]
      properties:
        vehicle: {$ref: '#/components/schemas/Vehicle'}
        mission: {$ref: '#/components/schemas/Mission'}
        cruise_speed:
          type: [number, 'null']
          description: >-
            The airspeed wherever no command sets one, from `v_min` to `v_max`. It is otherwise that
            of the `parameters`. With neither, the flight must be clear at `v_max`, and is timed at
            a `.plan`'s `cruiseSpeed` or else at `v_max`.
        reroute:
          type: [boolean, 'null']
          default: true
          description: With false, the mission is only predicted and checked.
        export:
          type: [object, 'null']
          description: How detours become waypoints.
          unevaluatedProperties: false
          allOf:
            - $ref: '#/components/schemas/WaypointOptions'

    FlownPose:
      type: object
      description: >-
        Has `x` and `y`, or `lat` and `lon`, as the request did. A pose that the request gave comes
        back exactly, with its heading wrapped or chosen.
      required: [heading_deg]
      properties:
        x: {type: number}
        'y': {type: number}
        lat: {type: number}
        lon: {type: number}
        heading_deg: {type: number, minimum: 0, exclusiveMaximum: 360}
        amsl: {type: number, description: 'Of a start, a via point or an end with heights.'}

    Segment:
      type: object
      description: Flight at one airspeed and one turn rate, drifting with the wind.
      required: [turn, airspeed, turn_rate_deg, duration, start]
      properties:
        turn: {type: string, enum: [left, right, straight]}
        airspeed: {type: number}
        turn_rate_deg: {type: number, minimum: 0, description: Degrees a second. `turn` gives the side.}
        duration: {type: number, minimum: 0}
        start: {$ref: '#/components/schemas/FlownPose'}

    WindUsed:
      type: object
      description: In a geographic request, as it is at the middle of the route.
      required: [east, north, speed, from_deg]
      properties:
        east: {type: number}
        north: {type: number}
        speed: {type: number, minimum: 0}
        from_deg: {type: number, minimum: 0, exclusiveMaximum: 360}

    Bound:
      type: object
      description: >-
        How near the best the flight is. The path is clear and flyable whatever this says.
      required: [lower_bound, gap, epsilon, lattice_lower_bound, guaranteed]
      properties:
        lower_bound:
          type: number
          minimum: 0
          description: >-
            No flight at all that keeps the clearance is faster. Always true, but weak on large
            grids, on grids without `refine`, and where tight turns decide the time.
        gap:
          type: [number, 'null']
          description: '`duration` / `lower_bound` - 1. Null if that bound is 0.'
        epsilon: {type: number, minimum: 0}
        lattice_lower_bound: {type: number, minimum: 0}
        guaranteed:
          type: boolean
          description: >-
            When true, no lattice path is faster than `lattice_lower_bound`, and the duration is at
            most 1 + `epsilon` times that. This can hold although the lattice has no path, and a
            flight off the lattice may beat that bound. It is false when `wind.resolution` or
            `tuning` voids the bound, or when the bound was not proved.

    ZoneCounts:
      type: object
      description: Present when the map has zones.
      required: [used, skipped, reasons]
      properties:
        used: {type: integer}
        skipped: {type: integer}
        reasons: {$ref: '#/components/schemas/SkipReasons'}
        unreadable_limits:
          type: integer
          description: Zones used whose floor or ceiling could not be read. Left out when there are none.

    HeightSummary:
      type: object
      description: Present when the request has heights.
      required: [passable_zones, incomparable_zones]
      properties:
        passable_zones:
          type: integer
          description: No-fly zones that leave a legal height under or over them.
        incomparable_zones:
          type: integer
          description: >-
            No-fly zones that block every height, because a limit could not be read, or needs
            terrain or a `qnh`.
        least_agl:
          type: number
          description: >-
            A flight's least height above the highest ground within `clearance`. Needs terrain.

    Profile:
      type: array
      description: >-
        Present when the request has heights. It runs from 0 to `duration`, and the height is linear
        between its points.
      minItems: 1
      items:
        type: object
        required: [time, amsl, ground]
        properties:
          time: {type: number, minimum: 0}
          amsl: {type: number}
          ground: {type: [number, 'null'], description: Straight below; null without terrain.}

    SkipReasons:
      type: object
      description: How many zones were skipped for each reason that applied.
      properties:
        far_from_route: {type: integer, description: The flight is then kept away from them.}
        no_geometry: {type: integer}
        no_restriction: {type: integer, description: The geozone says that it restricts nothing.}
        restriction_ignored: {type: integer, description: By `zone_filter`.}
        other_altitude: {type: integer, description: By `zone_filter`.}
        other_time: {type: integer, description: By `zone_filter`.}
        type_ignored: {type: integer, description: By `zone_filter`.}
        point_or_line: {type: integer, description: By `zone_filter`.}

    Stats:
      type: object
      required: [transitions_solved, transitions_reused, expanded, search_bytes, solve_ms, total_ms]
      properties:
        transitions_solved:
          type: integer
          description: Lattice transitions that this request solved itself.
        transitions_reused:
          type: integer
          description: Lattice transitions that it found in the cache.
        expanded: {type: integer, description: States that the search expanded.}
        search_bytes: {type: integer, description: The most memory that a search held.}
        solve_ms: {type: number, description: Time spent solving transitions.}
        total_ms: {type: number, description: 'Time in the planner, without queueing or parsing.'}
        method:
          type: string
          description: >-
            For one flight, what gave it: `direct`, `string`, `contact`, `lattice`, `heights`,
            `tour` or `sidestep`. Later versions may add more.

    Warnings:
      type: array
      description: Sentences for the person who will fly. Their wording may change.
      items: {type: string}

    Order:
      type: array
      description: Of a tour. The indices of its stops, as flown.
      items: {type: integer, minimum: 0}

    Energy:
      type: object
      required: [used_wh, turns_wh, climbs_wh, cruise_speed]
      properties:
        used_wh: {type: number, minimum: 0}
        turns_wh: {type: number, minimum: 0, description: The part of that which banking adds.}
        climbs_wh: {type: number, minimum: 0, description: And which climbing adds.}
        cruise_speed: {type: number, description: The airspeed of straight flight.}
        remaining_wh: {type: number, description: 'With `battery_wh`. Below 0 if it does not last.'}
        under_reserve: {type: boolean, description: With `battery_wh`.}
        no_return:
          type: [object, 'null']
          description: >-
            Of a mission, with `battery_wh`. The first item from which the aircraft could not fly
            home at `cruise_speed` and keep its reserve; null if there is none.
          required: [item, time]
          properties:
            item: {type: integer, description: 'Its place in the mission returned, with home as 0.'}
            time: {type: number, description: Seconds from the start.}

    PlanSummary:
      type: object
      required: [duration, length, bound, least_clearance, cell_size, wind]
      properties:
        duration: {type: number, minimum: 0}
        length: {type: number, minimum: 0, description: Over the ground.}
        bound: {$ref: '#/components/schemas/Bound'}
        least_clearance:
          type: [number, 'null']
          description: >-
            The closest that the flight comes to an obstacle; null when there is none. With heights,
            a zone counts only while the flight is within `altitude.margin` of its heights.
        cell_size:
          type: [number, 'null']
          description: Of the lattice searched; null when no search was needed.
        zones: {$ref: '#/components/schemas/ZoneCounts'}
        heights: {$ref: '#/components/schemas/HeightSummary'}
        vehicle: {$ref: '#/components/schemas/VehicleUsed'}
        order: {$ref: '#/components/schemas/Order'}
        exact:
          type: boolean
          description: Of a tour. No order is faster over the sampled headings and entry points.
        stops:
          type: array
          description: Of a tour, as in the request. Where and when each is reached.
          items:
            type: object
            allOf:
              - $ref: '#/components/schemas/FlownPose'
            required: [time]
            properties:
              time: {type: number, description: Seconds from the start.}
              end_time: {type: number, description: Of a line.}
              reversed: {type: boolean, description: Of a line. It is flown from `to` to `from`.}
        departure: {type: number, description: 'With `separation`, on the batch''s clock.'}
        arrival: {type: number, description: The same.}
        rerouted: {type: boolean, description: 'With `separation`. It leaves its fastest route.'}
        energy: {$ref: '#/components/schemas/Energy'}
        wind: {$ref: '#/components/schemas/WindUsed'}

    Plan:
      type: object
      allOf:
        - $ref: '#/components/schemas/PlanSummary'
      required: [start, via, end, segments, stats, warnings]
      properties:
        start: {$ref: '#/components/schemas/FlownPose'}
        via:
          type: array
          items:
            type: object
            allOf:
              - $ref: '#/components/schemas/FlownPose'
            required: [time, segment]
            properties:
              time: {type: number, description: Seconds from the start.}
              segment: {type: integer, description: How many segments come before it.}
        end: {$ref: '#/components/schemas/FlownPose'}
        segments:
          type: array
          description: Flown in order from `start` in `wind`, they reach `end`.
          items: {$ref: '#/components/schemas/Segment'}
        profile: {$ref: '#/components/schemas/Profile'}
        stats: {$ref: '#/components/schemas/Stats'}
        warnings: {$ref: '#/components/schemas/Warnings'}

    QgcPlan:
      type: object
      description: A QGroundControl `.plan` file.
      additionalProperties: true
      required: [fileType, mission]
      properties:
        fileType: {type: string, const: Plan}
        mission: {type: object, additionalProperties: true}
        tstarWarnings: {$ref: '#/components/schemas/Warnings'}

    Prediction:
      type: object
      description: >-
        The flight that the autopilot is predicted to make. Several airframes and winds are flown.
        The clearance is the least of them all, and the rest is the likeliest one's.
      required: [duration, length, least_clearance, assumed, items, track]
      properties:
        duration: {type: number, description: Seconds.}
        length: {type: number, description: Metres over the ground.}
        least_clearance:
          type: [number, 'null']
          description: The closest that it comes to an obstacle; null when there is none.
        least_agl:
          type: [number, 'null']
          description: >-
            With terrain, its least height above the ground within the clearance, apart from
            takeoffs and landings; null over unknown ground.
        assumed:
          type: object
          description: The main parameters that the request did not give, with the values used.
          additionalProperties: {type: number}
        items:
          type: array
          description: One for each item of the mission that is returned, after home.
          items:
            type: object
            required: [command, time, miss]
            properties:
              command: {type: integer}
              time:
                type: [number, 'null']
                description: When the aircraft is nearest to it, or runs it; null if it never does.
              miss: {type: [number, 'null'], description: How near that is; null with no place.}
              place:
                description: Of an item that is flown to.
                $ref: '#/components/schemas/Position'
              number:
                type: integer
                description: In the mission that came in. Left out for an item that was added.
        ground:
          type: array
          description: >-
            With terrain, its height straight below the track, at even steps of distance from the
            first point to the last; null where it is unknown. It is for drawing, and may miss a peak.
          items: {type: [number, 'null']}
        track:
          type: object
          description: >-
            A GeoJSON line of up to 100,000 points. Heights are above sea level, with home at 0
            unless its height is known.
          required: [type, coordinates]
          properties:
            type: {type: string, const: LineString}
            coordinates:
              type: array
              items: {type: array, items: {type: number}}

    PredictedMission:
      type: object
      required: [mission, predicted, warnings]
      properties:
        mission: {$ref: '#/components/schemas/QgcPlan'}
        predicted: {$ref: '#/components/schemas/Prediction'}
        vehicle: {$ref: '#/components/schemas/VehicleUsed'}
        zones: {$ref: '#/components/schemas/ZoneCounts'}
        order: {$ref: '#/components/schemas/Order'}
        energy: {$ref: '#/components/schemas/Energy'}
        warnings: {$ref: '#/components/schemas/Warnings'}

    Track:
      type: object
      description: >-
        GeoJSON. The first feature is the ground track, with the `role` `track` and the plan's
        summary as properties. It is a LineString, or a MultiLineString cut at the antimeridian. A
        Point follows for the `start`, each `via` and the `goal`, with its `time` and pose. In a
        flight with heights each position has a third number, its metres above sea level, and a
        Point has `amsl` and `ground`.
      required: [type, features, warnings]
      properties:
        type: {type: string, const: FeatureCollection}
        features:
          type: array
          minItems: 3
          items:
            type: object
            required: [type, properties, geometry]
            properties:
              type: {type: string, const: Feature}
              properties:
                type: object
                additionalProperties: true
                required: [role]
                properties:
                  role: {type: string, enum: [track, start, via, goal]}
              geometry:
                type: object
                required: [type, coordinates]
                properties:
                  type: {type: string, enum: [LineString, MultiLineString, Point]}
                  coordinates: {type: array, items: {}}
        warnings: {$ref: '#/components/schemas/Warnings'}

    Transitions:
      type: object
      required: [transitions, wind, stats, warnings]
      properties:
        transitions:
          type: array
          items:
            type: object
            required: [duration, segments, end]
            properties:
              duration: {type: number, minimum: 0}
              segments:
                type: array
                items: {$ref: '#/components/schemas/Segment'}
              end: {$ref: '#/components/schemas/FlownPose'}
        wind: {$ref: '#/components/schemas/WindUsed'}
        stats:
          type: object
          required: [solve_ms, total_ms]
          properties:
            solve_ms: {type: number, description: Time in the solver.}
            total_ms: {type: number, description: With reading the pairs and writing the reply.}
        warnings: {$ref: '#/components/schemas/Warnings'}

    Batch:
      type: object
      required: [results, failed, stats]
      properties:
        results:
          type: array
          description: A problem has a `code`, and its pointer leads from the root of the batch.
          items:
            oneOf:
              - $ref: '#/components/schemas/Plan'
              - $ref: '#/components/schemas/Problem'
        failed: {type: integer, description: How many results are problems.}
        stats:
          $ref: '#/components/schemas/Stats'
          description: Summed over the plans.

    Matrix:
      type: object
      required: [durations, wind, stats, warnings]
      properties:
        durations:
          type: array
          description: A row for each source and a column for each target; null where there is no path.
          items:
            type: array
            items: {type: [number, 'null'], minimum: 0}
        energy:
          type: object
          required: [used_wh]
          properties:
            used_wh:
              type: array
              description: As `durations`.
              items:
                type: array
                items: {type: [number, 'null'], minimum: 0}
        zones: {$ref: '#/components/schemas/ZoneCounts'}
        heights: {$ref: '#/components/schemas/HeightSummary'}
        wind: {$ref: '#/components/schemas/WindUsed'}
        stats: {$ref: '#/components/schemas/Stats'}
        warnings: {$ref: '#/components/schemas/Warnings'}

    MissionLeg:
      type: object
      description: Items go by their numbers in the mission that came in, with home as 0.
      required: [detail]
      properties:
        place:
          type: object
          description: Where it comes nearest to the obstacle, or where the item is.
          required: [lat, lon]
          properties:
            lat: {type: number}
            lon: {type: number}
        distance: {type: number, description: From the obstacle there; 0 inside it.}
        detail: {type: string}
        from: {type: integer}
        to: {type: integer}
        zone: {type: string, description: The name of the zone in the way.}

    ReroutedMission:
      type: object
      required:
        [mission, duration, original_duration, length, cruise_speed, clear, changes, conflicts,
         predicted, warnings]
      properties:
        mission: {$ref: '#/components/schemas/Mission'}
        duration: {type: number, description: 'Seconds to fly it in this wind, with its turns.'}
        original_duration: {type: number, description: The same for the mission that came in.}
        length: {type: number, description: Metres along the legs.}
        predicted: {$ref: '#/components/schemas/Prediction'}
        cruise_speed: {type: number}
        vehicle: {$ref: '#/components/schemas/VehicleUsed'}
        energy: {$ref: '#/components/schemas/Energy'}
        clear: {type: boolean, description: Whether there are no conflicts.}
        changes:
          type: array
          items:
            type: object
            allOf:
              - $ref: '#/components/schemas/MissionLeg'
            required: [kind]
            properties:
              kind:
                type: string
                enum: [detour, repair]
                description: A repair only makes the file loadable.
              items_added: {type: integer}
              length_added: {type: number}
        conflicts:
          type: array
          description: Parts of the flight that are not known to be clear. Each is a warning too.
          items:
            type: object
            allOf:
              - $ref: '#/components/schemas/MissionLeg'
            required: [reason]
            properties:
              reason:
                type: string
                description: >-
                  `takeoff`, `landing`, `survey`, `jump`, `curve`, `return`, `home`, `loiter` or
                  `overshoot` for a part that may not be changed; `end_blocked` or `end_too_close` for
                  a leg that ends in or near an obstacle; `rally` for a rally point that lies in or
                  near one, with `from` and `to` 0; `unchecked` for a part whose path is not known;
                  `turn` for a clear leg whose predicted flight is not; `leg` for a blocked leg with
                  `reroute: false`, or with no way at any height. With heights, also `too_low`,
                  `too_high`, `unknown_ground`, and `climb` for a leg that is too steep.
        zones: {$ref: '#/components/schemas/ZoneCounts'}
        warnings: {$ref: '#/components/schemas/Warnings'}

    StoredMap:
      type: object
      description: Members that do not apply to the map are left out.
      required: [id]
      properties:
        id: {$ref: '#/components/schemas/MapId'}
        width: {type: integer, description: In cells.}
        height: {type: integer, description: In cells.}
        cell_size: {type: number}
        origin: {$ref: '#/components/schemas/Position'}
        zones: {type: integer}
        vertices: {type: integer}
        skipped: {$ref: '#/components/schemas/SkipReasons'}
        keep_limits: {type: boolean}
        unreadable_limits: {type: integer, description: Zones whose floor or ceiling could not be read.}
        warnings: {$ref: '#/components/schemas/Warnings'}
        bytes: {type: integer}

    StoredTerrain:
      type: object
      required: [id, width, height, resolution, lowest, highest, voids, filled]
      properties:
        id: {$ref: '#/components/schemas/MapId'}
        width: {type: integer, description: In cells.}
        height: {type: integer, description: In cells.}
        crs:
          type: string
          description: The coordinate system, as PROJ reads it. Left out if the file gave none.
        extent:
          type: array
          description: >-
            West, south, east and north, in degrees; longitudes may pass ±180. Without it, the tile
            serves only local requests.
          items: {type: number}
        local_extent:
          type: array
          description: >-
            The same in the tile's own x and y, if those are metres. Without it, the tile serves
            only geographic requests.
          items: {type: number}
        resolution:
          type: array
          description: A cell's width and height in metres.
          items: {type: number}
        lowest: {type: number, description: In metres above sea level.}
        highest: {type: number, description: In metres above sea level.}
        voids: {type: integer, description: Cells whose height is unknown.}
        filled: {type: integer, description: Cells that `fill_voids` gave a height.}
        bytes: {type: integer}

    Cache:
      type: object
      required: [table_count, bytes, budget_bytes, hits, misses, evictions, transitions_solved, tables]
      properties:
        table_count: {type: integer}
        bytes: {type: integer}
        budget_bytes: {type: integer}
        hits: {type: integer, description: Searches that found their table.}
        misses: {type: integer, description: Searches that had to make it.}
        evictions: {type: integer}
        transitions_solved: {type: integer}
        tables:
          type: array
          description: The most recently used first.
          maxItems: 1000
          items:
            type: object
            required: [key, transitions_solved, transitions_total, bytes, hits]
            properties:
              key:
                type: object
                description: >-
                  In units where `v_max` and the cell are 1, with the wind turned and mirrored so
                  that east ≥ north ≥ 0. It has one of the two turn limits.
                required: [v_min, wind]
                properties:
                  v_min: {type: number}
                  max_lateral_accel: {type: number}
                  max_turn_rate_deg: {type: number}
                  wind:
                    type: object
                    required: [east, north]
                    properties:
                      east: {type: number}
                      north: {type: number}
              transitions_solved: {type: integer}
              transitions_total: {type: integer}
              bytes: {type: integer}
              hits: {type: integer}

    Problem:
      type: object
      description: RFC 9457. Act on `code`, and show `detail` to a person.
      required: [title, status, code, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        code:
          type: string
          description: |
            | status | code | meaning |
            |---|---|---|
            | 400 | `invalid_json` | The body is not JSON, or gives a key twice. |
            | 400 | `bad_request` | The headers conflict, or a gzipped body is damaged. |
            | 401 | `unauthorized` | The bearer token is missing or wrong. |
            | 403 | `forbidden` | The call is from a page of another origin, or to a `Host` that is not allowed. |
            | 404 | `not_found` | There is no such route. |
            | 404 | `map_not_found` | No stored map has this id. |
            | 404 | `terrain_not_found` | No stored tile has this id, or `auto` found none. |
            | 405 | `method_not_allowed` | The `Allow` header lists the route's methods. |
            | 408 | `request_timeout` | The request was sent too slowly. |
            | 413 | `body_too_large` | The body is past its limit. |
            | 415 | `unsupported_encoding` | `Content-Encoding` is not `gzip`. |
            | 422 | `invalid_request` | A field is missing, unknown, or of the wrong type or range. |
            | 422 | `limit_exceeded` | The request is past another limit. |
            | 422 | `wind_too_strong` | The wind is not weaker than `v_min`. |
            | 422 | `start_blocked`, `goal_blocked`, `via_blocked`, `stop_blocked` | The pose is in an obstacle, or within `clearance` of one. |
            | 422 | `outside_map` | A pose is outside the map. |
            | 422 | `no_path` | There is no flight, or none was found; `proved` says which. |
            | 422 | `not_flyable` | On the best waypoints found, the autopilot would enter an obstacle, or with `export.strict` come too near one. |
            | 422 | `no_slot` | A plan of a batch cannot keep its separation within `max_delay`. |
            | 499 | `cancelled` | The client closed its side of the connection. |
            | 500 | `internal_error` | The service failed one of its own checks, and gave no path. |
            | 500 | `storage_error` | A stored map or terrain could not be read or written. |
            | 503 | `overloaded`, `shutting_down`, `out_of_memory` | Try again after `Retry-After`. |
            | 504 | `time_limit_exceeded` | The deadline passed with no path in hand. |
          enum:
            - invalid_json
            - bad_request
            - unauthorized
            - forbidden
            - not_found
            - map_not_found
            - terrain_not_found
            - method_not_allowed
            - request_timeout
            - body_too_large
            - unsupported_encoding
            - invalid_request
            - limit_exceeded
            - wind_too_strong
            - start_blocked
            - goal_blocked
            - via_blocked
            - stop_blocked
            - outside_map
            - no_path
            - not_flyable
            - no_slot
            - cancelled
            - internal_error
            - storage_error
            - overloaded
            - shutting_down
            - out_of_memory
            - time_limit_exceeded
        detail: {type: string, description: 'The cause, and how to fix it.'}
        pointer: {type: string, description: 'A JSON pointer to the field at fault, if one is.'}
        place:
          type: object
          description: With `not_flyable`, where.
          required: [lat, lon]
          properties:
            lat: {type: number}
            lon: {type: number}
        proved:
          type: boolean
          description: With `no_path`, true when no flight exists, and false when none was found.
        obstacles:
          type: array
          description: With `no_path`, the names of some zones that disconnect the poses, if any do.
          items: {type: string}
        obstacle: {type: string, description: 'With `not_flyable`, the name of the zone.'}
        line: {type: integer, minimum: 1}
        column: {type: integer, minimum: 1}
