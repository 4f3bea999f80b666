// The manual's examples run as written, and its links resolve.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { after, before, test } from "node:test";
import { promisify } from "node:util";

import { resolveRepoPath, startServer } from "./support/server.js";

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  ...fs.readdirSync(resolveRepoPath("docs")).map((name) => `docs/${name}`),
]
  .filter((name) => name.endsWith(".md"))
  .sort(); // api.md writes the request that later pages use

// Examples that build or install are covered by tests/install and tests/load.
const SYSTEM_COMMAND = /^(make|sudo|docker|cc) /m;

const readPage = (page) => fs.readFileSync(resolveRepoPath(page), "utf8");

let server, directory;
before(async () => {
  server = await startServer();
  directory = fs.mkdtempSync(join(tmpdir(), "tstar-"));
  fs.mkdirSync(join(directory, "build"));
  fs.symlinkSync(resolveRepoPath("examples"), join(directory, "examples"));
  const program = resolve(process.env.TSTAR_PROGRAM ?? resolveRepoPath("build/tstar"));
  fs.symlinkSync(program, join(directory, "build/tstar"));
});
after(async () => {
  fs.rmSync(directory, { recursive: true });
  await server.stop();
});

/** Runs the shell examples of `page` in one shell, and returns stdout and stderr. */
async function runExamples(page) {
  const script = [...readPage(page).matchAll(/^```sh\n(.*?)^```/gms)]
    .map(([, block]) => block.replaceAll("http://127.0.0.1:8080", server.url))
    .filter((block) => !SYSTEM_COMMAND.test(block))
    .join("");
  const options = { cwd: directory, env: { ...process.env, no_proxy: "127.0.0.1" } };
  const args = ["-e", "-o", "pipefail", "-c", script];
  const { stdout, stderr } = await promisify(execFile)("bash", args, options);
  return stdout + stderr;
}

function listAnchors(path) {
  const headings = fs.readFileSync(path, "utf8").match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

for (const page of PAGES) {
  test(`the examples of ${page}`, async () => {
    const output = await runExamples(page);
    const listErrorStatuses = (text) => text.match(/(?<="status": ?)[45]\d\d/g);
    assert.deepEqual(listErrorStatuses(output), listErrorStatuses(readPage(page)), output);

    // Quoted output may be shortened with an ellipsis.
    for (const line of readPage(page).match(/^(warning|changed|Changes): .*/gm) ?? []) {
      for (const part of line.split("…")) {
        assert.ok(output.includes(part.trim()), `"${part}" is not in:\n${output}`);
      }
    }
  });

  test(`the links of ${page}`, () => {
    for (const [link, file, anchor] of readPage(page).matchAll(/\]\(([^)#:]*)(?:#([^)]+))?\)/g)) {
      const path = file ? join(dirname(resolveRepoPath(page)), file) : resolveRepoPath(page);
      assert.ok(fs.existsSync(path), link);
      assert.ok(!anchor || listAnchors(path).includes(anchor), link);
    }
  });
}
