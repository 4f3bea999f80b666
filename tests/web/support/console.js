// Drives the console through the browser, as a user would.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before } from "node:test";

import { launchBrowser } from "./browser.js";
import { resolveRepoPath, startServer } from "./server.js";

export const DESKTOP = { viewport: { width: 1280, height: 900 } };
export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

export const readExample = (name) => ({
  [name]: readFileSync(resolveRepoPath(`examples/${name}`)),
});

export const waitUntilIdle = (page) => page.waitForSelector("#result[aria-busy=false]");

/**
 * Starts one browser and one service per test file. The returned function calls `runTest` on a
 * new console, which must raise no error, and request no origin except the service and `alsoCalls`.
 */
export function createConsoleFixture() {
  let server, browser;
  before(async () => ([server, browser] = await Promise.all([startServer(), launchBrowser()])));
  after(() => Promise.all([browser.close(), server.stop()]));

  return async (runTest, { device = DESKTOP, url = server.url, alsoCalls = url } = {}) => {
    const context = await browser.newContext(device);
    const page = await context.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.stack));
    page.on("dialog", (dialog) => errors.push(dialog.message()));
    page.on("console", (line) => /Policy|Trusted/.test(line.text()) && errors.push(line.text()));
    page.on("request", (request) => {
      const isAllowedOrigin = [url, alsoCalls].includes(new URL(request.url()).origin);
      if (
        !isAllowedOrigin ||
        (request.method() !== "GET" && !request.headers()["x-requested-with"])
      ) {
        errors.push(`${request.method()} ${request.url()}`);
      }
    });
    try {
      await page.goto(url);
      await waitUntilIdle(page);
      await runTest(page, url);
      assert.deepEqual(errors, []);
    } finally {
      await context.close();
    }
  };
}

export async function getText(page, selector) {
  await waitUntilIdle(page);
  return page.textContent(selector);
}

export async function countElements(page, selector) {
  await waitUntilIdle(page);
  return page.locator(selector).count();
}

/** Returns the number under `label` in #figures. */
export async function getFigure(page, label) {
  const selector = `#figures dt:text-is("${label}") + dd`;
  assert.equal(await countElements(page, selector), 1, await page.innerText("#findings"));
  return parseFloat(await page.textContent(selector));
}

export async function getCenter(page, selector) {
  const { x, y, width, height } = await page.locator(selector).first().boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

export async function dragPointer(page, from, to) {
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  await page.mouse.move(from.x + 3, from.y); // the first move only starts Leaflet's drag
  await page.mouse.move(to.x, to.y, { steps: 3 });
  await page.evaluate(() => new Promise(requestAnimationFrame)); // Leaflet moves markers per frame
  await page.mouse.up();
  await waitUntilIdle(page);
}

/** Dispatches a drop event with `files`, which maps file names to contents. */
export async function dropFiles(page, files) {
  const encodedFiles = Object.entries(files).map(([name, content]) => [
    name,
    Buffer.from(content).toString("base64"),
  ]);
  await page.evaluate((list) => {
    const dataTransfer = new DataTransfer();
    for (const [name, base64] of list) {
      const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
      dataTransfer.items.add(new File([bytes], name));
    }
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, encodedFiles);
  await waitUntilIdle(page);
}

export async function openDownloads(page) {
  await waitUntilIdle(page);
  if (!(await page.isVisible("#copy"))) {
    await page.click("#download summary");
  }
}

export async function downloadFormat(page, format) {
  await openDownloads(page);
  const downloadEvent = page.waitForEvent("download");
  await page.click(`[data-format=${format}]`);
  const path = await (await downloadEvent).path();
  await page.keyboard.press("Escape");
  return readFileSync(path, "utf8");
}

/** The body of the request for the displayed flight. */
export async function getRequest(page) {
  await openDownloads(page);
  await page.click("#copy");
  const command = await page.inputValue("#command");
  await page.keyboard.press("Escape");
  return JSON.parse(/<<'END'\n(.*)\nEND\n$/s.exec(command)[1]);
}
