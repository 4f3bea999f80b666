// Launches the executable in CHROMIUM, or else the chromium on the PATH.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

export function launchBrowser() {
  const candidatePaths = process.env.PATH.split(delimiter).map((directory) =>
    join(directory, "chromium"),
  );
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? candidatePaths.find(existsSync),
    args: ["--disable-gpu", "--disable-quic"],
  });
}
