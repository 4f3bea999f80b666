// The C example is built and run by tests/install/check.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { promisify } from "node:util";

import { call } from "./support/contract.js";
import { resolveRepoPath, startServer } from "./support/server.js";

const TOKEN = "a-token-for-this-test";
const ENDPOINTS = {
  stops: "tours",
  plans: "batch",
  sources: "matrix",
  pairs: "transitions",
  mission: "missions",
};

let server;
before(async () => (server = await startServer("--tokens", TOKEN)));
after(() => server.stop());

async function runClient(command, args, token = TOKEN) {
  const env = { ...process.env, TSTAR_URL: server.url, TSTAR_TOKEN: token, no_proxy: "127.0.0.1" };
  return (await promisify(execFile)(command, args, { cwd: resolveRepoPath("examples"), env }))
    .stdout;
}

for (const name of readdirSync(resolveRepoPath("examples")).filter((file) =>
  file.endsWith(".json"),
)) {
  test(`the request ${name}`, async () => {
    const request = JSON.parse(readFileSync(resolveRepoPath(`examples/${name}`)));
    const route = ENDPOINTS[Object.keys(request).find((key) => key in ENDPOINTS)] ?? "plan";
    const headers = { Authorization: `Bearer ${TOKEN}` };
    const { status, body } = await call(server, "POST", `/v1/${route}`, request, headers);
    assert.equal(status, 200, body.detail);
    assert.ok(!body.failed);
  });
}

test("the curl client", async () => {
  assert.ok(JSON.parse(await runClient("sh", ["client.sh", "plan.json"])).duration > 0);
  assert.match(await runClient("sh", ["client.sh", "city.json", "wpl"]), /^QGC WPL 110\n/);
  await assert.rejects(runClient("sh", ["client.sh", "plan.json"], ""), {
    stdout: /unauthorized/,
  });
});

test("the Python client", async () => {
  const lines = (await runClient("python3", ["client.py"])).trim().split("\n");
  const [calmTime, lightWindTime, strongWindTime] = lines.map((line) =>
    Number(/: ([\d.]+) s$/.exec(line)?.[1]),
  );
  assert.ok(calmTime < lightWindTime && lightWindTime < strongWindTime, lines.join("\n"));
  assert.match(lines[3], /v_min/);
  await assert.rejects(runClient("python3", ["client.py"], ""), { stderr: /token/i });
});

test("the VROOM example", async () => {
  const { vehicles, jobs, matrices } = JSON.parse(await runClient("python3", ["vroom.py"]));
  const { durations } = matrices.plane;
  assert.ok(durations.flat().every((time) => Number.isInteger(time) && time >= 0));
  assert.equal(durations.length, vehicles.length + jobs.length);

  // A VROOM solution with only the fields that vroom.py reads.
  const createJob = (id) => ({ type: "job", id });
  const routes = [
    { vehicle: 1, steps: [{ type: "start" }, createJob(3), createJob(2), { type: "end" }] },
  ];
  const directory = mkdtempSync(join(tmpdir(), "tstar-"));
  const solutionPath = join(directory, "solution.json");
  writeFileSync(solutionPath, JSON.stringify({ routes, unassigned: [createJob(6)] }));
  const output = await runClient("python3", ["vroom.py", solutionPath]).finally(() =>
    rmSync(directory, { recursive: true }),
  );
  assert.match(output, /^aircraft 1: jobs \[[23], [23]\] in \d+ s\nnot assigned: \[6\]\n$/);
});
