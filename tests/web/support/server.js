// Starts the executable in TSTAR_PROGRAM as a server on an ephemeral loopback port.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

export const resolveRepoPath = (path) =>
  fileURLToPath(new URL(`../../../${path}`, import.meta.url));

export async function startServer(...flags) {
  const program = process.env.TSTAR_PROGRAM ?? resolveRepoPath("build/tstar");
  const child = spawn(program, ["serve", "--listen", "127.0.0.1:0", ...flags]);
  const closeEvent = once(child, "close");
  process.on("exit", () => child.kill("SIGKILL"));

  let log = "";
  const url = await new Promise((resolve, reject) => {
    const handleOutput = (chunk) => {
      log += chunk;
      const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(log);
      if (address) {
        resolve(address[0]);
      }
    };
    child.stdout.on("data", handleOutput);
    child.stderr.on("data", handleOutput);
    closeEvent.then(() => reject(new Error(`The server exited: ${log}`)), reject);
  });

  return {
    url,
    beginStopping: () => child.kill("SIGTERM"),
    async stop() {
      if (!child.killed) {
        child.kill("SIGTERM");
      }
      assert.deepEqual(await closeEvent, [0, null], log.slice(-2000));
    },
  };
}
