import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";

import {
  call,
  contractText,
  describeSchemaErrors,
  findOperation,
  operations,
  problemCodes,
  getRequestContent,
} from "./support/contract.js";
import { resolveRepoPath, startServer } from "./support/server.js";
import { planNorthwardFlight } from "./support/typed-client.js";

const listExamples = (operation) => Object.entries(getRequestContent(operation)?.examples ?? {});
const planOperation = findOperation("POST", "/v1/plan");
const { grid, geographic } = Object.fromEntries(
  listExamples(planOperation).map(([name, { value }]) => [name, value]),
);

async function withServer(flags, runTest) {
  const server = await startServer(...flags);
  try {
    await runTest(server);
  } finally {
    await server.stop();
  }
}

function assertProblem({ status, body }, expectedStatus, code) {
  assert.deepEqual([status, body.code], [expectedStatus, code], body.detail);
}

let server;
before(async () => (server = await startServer("--max-body-mb", "1", "--max-via", "4")));
after(() => server.stop());

async function callExpectingSuccess(...request) {
  const reply = await call(server, ...request);
  assert.ok(reply.status < 300, reply.body.detail);
  return reply;
}

describe("openapi.yaml", () => {
  test("equals the served document", async () => {
    assert.equal((await callExpectingSuccess("GET", "/openapi.yaml")).body, contractText);
  });

  test("has every route and every error code of the source", () => {
    const readSource = (path) => readFileSync(resolveRepoPath(path), "utf8");
    const routes = [...readSource("api/endpoints/table.c").matchAll(/{"([A-Z]+)", "(.+?)"/g)];
    assert.ok(routes.length > 0);
    for (const [, method, path] of routes) {
      assert.ok(findOperation(method, path), `${method} ${path}`);
    }
    const codes = [...readSource("api/base/problem.h").matchAll(/X\(\w+, \d+, "(\w+)"/g)];
    assert.deepEqual(codes.map(([, code]) => code).sort(), [...problemCodes].sort());
  });

  test("rejects a reply that violates its schema", async () => {
    const { schema } = planOperation.responses[200].content["application/json"];
    const { body } = await callExpectingSuccess("POST", "/v1/plan", grid);
    const describeErrors = (patch) =>
      describeSchemaErrors(schema, { ...body, ...patch }, { close: true });
    assert.match(describeErrors({ duration: "5" }), /must be number/);
    assert.match(describeErrors({ stats: { ...body.stats, surprise: 1 } }), /surprise/);
  });

  test("generates a client that plans a flight", async () => {
    assert.ok(Math.abs((await planNorthwardFlight(server.url, 5)) - 1000 / (25 - 5)) < 1e-6);
    assert.equal(await planNorthwardFlight(server.url, 20), "wind_too_strong");
  });
});

describe("successful replies", () => {
  for (const operation of operations.filter(({ path }) => !/{|terrain/.test(path))) {
    const { method, path } = operation;
    test(`${method} ${path}`, async () => {
      if (!operation.requestBody) {
        await callExpectingSuccess(method, path);
        return;
      }
      assert.ok(listExamples(operation).length > 0, `${method} ${path} has no request example`);
      for (const [, { value }] of listExamples(operation)) {
        assert.ok(!(await callExpectingSuccess(method, path, value)).body.failed);
      }
    });
  }

  for (const format of planOperation.parameters.find(({ name }) => name === "format").schema.enum) {
    test(`a plan as ${format}`, () =>
      callExpectingSuccess("POST", `/v1/plan?format=${format}`, geographic));
  }

  test("a tour in every format", async () => {
    const [[, { value }]] = listExamples(findOperation("POST", "/v1/tours"));
    for (const format of planOperation.parameters.find(({ name }) => name === "format").schema
      .enum) {
      await callExpectingSuccess("POST", `/v1/tours?format=${format}`, value);
    }
  });

  test("a matrix with energy and a blocked pose", async () => {
    const [[, { value }]] = listExamples(findOperation("POST", "/v1/matrix"));
    const power = [0.5, 1].map((airspeed) => ({ airspeed, watts: 100 * airspeed }));
    const vehicle = { ...value.vehicle, power };
    const targets = [...value.targets, { x: 3, y: 3 }];
    await callExpectingSuccess("POST", "/v1/matrix", {
      ...value,
      vehicle,
      targets,
      skip_blocked: true,
    });
  });

  test("a plan and a mission from parameters", async () => {
    const request = { ...geographic, vehicle: undefined, parameters: "AIRSPEED_MAX,24" };
    for (const format of ["json", "geojson", "mission"]) {
      await callExpectingSuccess("POST", `/v1/plan?format=${format}`, request);
    }
  });

  test("a mission, checked, converted and drawn", async () => {
    const [[, { value }]] = listExamples(operations.find(({ path }) => path === "/v1/missions"));
    for (const format of ["qgc", "wpl", "svg"]) {
      await callExpectingSuccess("POST", `/v1/missions?format=${format}`, {
        ...value,
        reroute: false,
      });
    }
  });

  test("a mission with insufficient energy to return home", async () => {
    const [[, { value }]] = listExamples(findOperation("POST", "/v1/missions"));
    const power = [1, 99].map((airspeed) => ({ airspeed, watts: 200 }));
    const vehicle = { ...value.vehicle, power, battery_wh: 1 };
    const { body } = await callExpectingSuccess("POST", "/v1/missions", { ...value, vehicle });
    assert.ok(body.energy.no_return.item > 0);
  });

  test("a batch with a failing item", async () => {
    const plans = [{}, { goal: { x: 3, y: 3 } }];
    const { body } = await callExpectingSuccess("POST", "/v1/batch", { defaults: grid, plans });
    assert.deepEqual(
      body.results.map(({ code }) => code),
      [undefined, "goal_blocked"],
    );
  });

  test("a console file", () => callExpectingSuccess("GET", "/console/main.js"));
});

describe("replies for stored resources", () => {
  test("the lifecycle of a stored map", async () => {
    const map = { rows: [...grid.map.rows, "#......#"] };
    const { status, headers, body } = await callExpectingSuccess("POST", "/v1/maps", map);
    const path = headers.get("Location");
    assert.equal(status, 201);
    assert.equal((await callExpectingSuccess("POST", "/v1/maps", map)).status, 200);
    assert.deepEqual((await callExpectingSuccess("GET", path)).body, body);
    await callExpectingSuccess("POST", "/v1/plan", { ...grid, map: { id: body.id } });
    await callExpectingSuccess("DELETE", path);
    assertProblem(await call(server, "GET", path), 404, "map_not_found");
    assertProblem(await call(server, "DELETE", path), 404, "map_not_found");
  });

  test("the lifecycle of stored terrain", async () => {
    const tile = gzipSync(Buffer.alloc(2 * 1201 * 1201));
    const { status, headers, body } = await callExpectingSuccess(
      "POST",
      "/v1/terrain?name=N47E008.hgt",
      tile,
    );
    const path = headers.get("Location");
    assert.equal(status, 201);
    assert.deepEqual((await callExpectingSuccess("GET", path)).body, body);
    await callExpectingSuccess("GET", `${path}?format=png&extent=8.5,47.3,8.6,47.4`);
    const [[, { value }]] = listExamples(findOperation("POST", "/v1/missions"));
    const missionReply = await callExpectingSuccess("POST", "/v1/missions", {
      ...value,
      map: { terrain: body.id },
    });
    assert.ok(missionReply.body.predicted.ground.every((height) => height === 0));
    await callExpectingSuccess("DELETE", path);
    assertProblem(await call(server, "GET", path), 404, "terrain_not_found");
    assertProblem(await call(server, "POST", "/v1/terrain", tile), 422, "invalid_request");
  });
});

describe("replies about airspace", () => {
  test("airspace, shown, stored with its limits and filtered", async () => {
    const file = Buffer.from("AC R\nAL 1000ft\nAH NOTAM\nV X=47:24:00N 008:33:00E\nDC 0.2\n");
    await callExpectingSuccess("POST", "/v1/zones", file);
    await callExpectingSuccess("POST", "/v1/zones", {
      no_fly: { base64: file.toString("base64") },
    });
    const { body } = await callExpectingSuccess("POST", "/v1/maps?keep_limits=true", file);
    assert.equal(body.unreadable_limits, 1);
    const request = {
      vehicle: { v_min: 16, v_max: 24, max_bank_deg: 35 },
      start: { lat: 47.4, lon: 8.53 },
      goal: { lat: 47.4, lon: 8.57 },
    };
    for (const filter of [{ max_amsl: 600, qnh: 1000 }, { ignore_types: ["R"] }]) {
      await callExpectingSuccess("POST", "/v1/plan", {
        ...request,
        map: { id: body.id, zone_filter: filter },
      });
    }
  });
});

describe("problems", () => {
  const barrier = { rows: Array(6).fill("....#...") };
  const rejections = [
    [404, "map_not_found", { map: { id: "0".repeat(64) } }],
    [422, "invalid_request", { clearence: 1 }],
    [422, "limit_exceeded", { via: Array(5).fill({ x: 1, y: 1 }) }],
    [422, "wind_too_strong", { wind: { east: 0.6, north: 0 } }],
    [422, "start_blocked", { start: { x: 3, y: 3 } }],
    [422, "goal_blocked", { goal: { x: 3, y: 3 } }],
    [422, "via_blocked", { via: [{ x: 3, y: 3 }] }],
    [422, "outside_map", { goal: { x: 30, y: 3 } }],
    [422, "no_path", { map: barrier }],
    [504, "time_limit_exceeded", { time_limit_ms: 1e-6 }],
  ];
  for (const [status, code, patch] of rejections) {
    test(code, async () => {
      assertProblem(await call(server, "POST", "/v1/plan", { ...grid, ...patch }), status, code);
    });
  }

  for (const { method, path } of operations.filter(getRequestContent)) {
    test(`invalid bodies for ${path}`, async () => {
      assertProblem(await call(server, method, path, "{"), 400, "invalid_json");
      assertProblem(await call(server, method, path, { surprise: 1 }), 422, "invalid_request");
      assertProblem(await call(server, method, path, " ".repeat(1.1e6)), 413, "body_too_large");
    });
  }

  test("a cross-origin request, and an invalid Content-Encoding", async () => {
    const postPlan = (headers) => call(server, "POST", "/v1/plan", grid, headers);
    assertProblem(await postPlan({ Origin: "https://a.example" }), 403, "forbidden");
    assertProblem(await postPlan({ "Content-Encoding": "br" }), 415, "unsupported_encoding");
    assertProblem(await postPlan({ "Content-Encoding": "gzip" }), 400, "bad_request");
  });

  test("not_flyable", async () => {
    const request = { ...geographic, export: { altitude: 100, takeoff: true } };
    request.start = { ...request.start, lon: 8.554 };
    const reply = await call(server, "POST", "/v1/plan?format=wpl", request);
    assertProblem(reply, 422, "not_flyable");
    assert.equal(reply.body.obstacle, "Stadium");
  });

  test("an unknown path or unsupported method", async () => {
    assertProblem(await call(server, "GET", "/v1/nothing"), 404, "not_found");
    assertProblem(await call(server, "GET", "/console/nothing.js"), 404, "not_found");
    assertProblem(await call(server, "GET", "/v1/plan"), 405, "method_not_allowed");
  });

  test("a token is required exactly where openapi.yaml specifies", () =>
    withServer(["--tokens", "a-token-for-this-test"], async (authServer) => {
      for (const { method, path, security, requestBody } of operations) {
        const target = path.replace(/{\w+}/, "main.js");
        const { status } = await call(authServer, method, target, requestBody && "{}");
        assert.equal(status, security?.length === 0 ? 200 : 401, `${method} ${path}`);
      }
    }));

  test("shutting_down", () =>
    withServer(["--drain-delay-ms", "3000"], async (drainingServer) => {
      drainingServer.beginStopping();
      let reply;
      while ((reply = await call(drainingServer, "GET", "/readyz")).status === 200) {
        await sleep(10);
      }
      assertProblem(reply, 503, "shutting_down");
    }));

  test("overloaded", () =>
    withServer(["--queue-mb", "0.01", "--workers", "1", "--queue", "0"], async (service) => {
      const body = JSON.stringify({ ...grid, tuning: { algorithm: "tstar", cold_cache: true } });
      let rejection;
      for (let attempt = 0; !rejection && attempt < 20; attempt++) {
        const calls = Array.from({ length: 16 }, () => call(service, "POST", "/v1/plan", body));
        rejection = (await Promise.all(calls)).find(({ status }) => status !== 200);
      }
      assertProblem(rejection, 503, "overloaded");
    }));
});
