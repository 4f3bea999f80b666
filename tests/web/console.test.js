// Planning in the console: the example, map edits, downloads and server options.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { test } from "node:test";

import {
  PHONE,
  countElements,
  downloadFormat,
  dragPointer,
  dropFiles,
  readExample,
  getFigure,
  getCenter,
  openDownloads,
  getRequest,
  waitUntilIdle,
  createConsoleFixture,
  getText,
} from "./support/console.js";
import { resolveRepoPath, startServer } from "./support/server.js";

const withConsole = createConsoleFixture();

const getMarkerSelector = (name) => `#map [aria-label="${name}"]`;

const waitForTerrain = (page) =>
  page.waitForFunction(
    () => document.querySelector(".leaflet-terrain-pane img")?.naturalWidth > 99,
  );

/** Removes the loaded obstacles and the via points, to reduce the planning time. */
async function clearScene(page) {
  await page.click("#clear");
  await page.uncheck("#takeoff");
  await page.uncheck("#landing");
  await page.getByLabel("Remove point 2").click();
  await page.getByLabel("Remove point 1").click();
  await page.getByLabel("Start: heading").fill("");
  await page.getByLabel("Goal: heading").fill("");
}

test("the console initially plans a flight over terrain and shows the response", () =>
  withConsole(async (page) => {
    assert.equal(await getText(page, "#status"), "Flyable");
    assert.doesNotMatch(await getText(page, "#findings"), /approach/);
    await waitForTerrain(page);
    for (const selector of ["#map .fast", "#map .predicted", "#side-view .terrain"]) {
      assert.equal(await countElements(page, selector), 1, selector);
    }
    const { duration, bound } = JSON.parse(await downloadFormat(page, "json"));
    assert.equal(await getFigure(page, "Ideal flight"), Number(duration.toFixed(1)));
    assert.equal(await getFigure(page, "Gap to the bound"), Number((100 * bound.gap).toFixed(1)));

    const { items } = JSON.parse(await downloadFormat(page, "qgc")).mission;
    const navigationItems = items.filter(({ command }) => command === 16 || command === 21);
    assert.equal(await countElements(page, "#map .waypoint"), navigationItems.length);
    assert.deepEqual([items[0].command, items.at(-1).command], [22, 21]);

    await page.hover("#side-view");
    const [, heightAgl] = /(\d+) m above the ground/.exec(await getText(page, "#side-reading"));
    assert.ok(Number(heightAgl) >= Math.floor(await getFigure(page, "Least height")));
  }));

test("any warning except the launch direction sets the caution status", () =>
  withConsole(async (page) => {
    assert.match(await getText(page, "#findings"), /Launch toward/);
    assert.equal(await getText(page, "#status.good"), "Flyable");
    await page.uncheck("#landing");
    assert.match(await getText(page, "#findings"), /the return path enters the no-fly zone/);
    assert.equal(await getText(page, "#status.caution"), "Flyable, see findings");

    await page.route(/format=mission/, async (route) => {
      const reply = await (await route.fetch()).json();
      const warnings = ["The flight is predicted to fall short of what was asked."];
      await route.fulfill({ json: { ...reply, warnings } });
    });
    await page.check("#landing");
    assert.equal(await getText(page, "#status.caution"), "Flyable, see findings");
  }));

test("every format downloads, and the curl command gives the same plan", () =>
  withConsole(async (page) => {
    await clearScene(page);
    const patterns = {
      geojson: /"LineString"/,
      csv: /^time,lat,lon/,
      svg: /^<svg /,
      kml: /<kml /,
      wpl: /^QGC WPL 110/,
    };
    for (const [format, pattern] of Object.entries(patterns)) {
      assert.match(await downloadFormat(page, format), pattern);
    }
    await openDownloads(page);
    await page.click("#copy");
    const input = await page.inputValue("#command");
    const env = { ...process.env, no_proxy: "127.0.0.1" };
    const { duration } = JSON.parse(execFileSync("sh", { input, env, stdio: "pipe" }));
    assert.equal(await getFigure(page, "Ideal flight"), Number(duration.toFixed(1)));
  }));

test("a drawn zone causes a detour, and one on the goal is highlighted", () =>
  withConsole(async (page) => {
    await clearScene(page);
    const directDuration = await getFigure(page, "Ideal flight");
    const { x, y } = await getCenter(page, "#map .fast");
    await page.check("#tool-polygon");
    for (const [east, south] of [
      [0, -150],
      [60, 100],
      [-60, 100],
      [0, -150],
    ]) {
      await page.mouse.click(x + east, y + south);
    }
    assert.ok((await getFigure(page, "Ideal flight")) > 1.02 * directDuration);
    assert.ok((await getFigure(page, "Least clearance")) >= 10);

    const goal = await getCenter(page, getMarkerSelector("Goal"));
    await page.check("#tool-circle");
    await page.mouse.click(goal.x - 40, goal.y + 30);
    await page.mouse.click(goal.x - 120, goal.y + 30);
    assert.match(await getText(page, "#findings"), /goal.*"Zone 2"/);
    assert.equal(await countElements(page, `${getMarkerSelector("Goal")} .faulty`), 1);
    assert.equal(await countElements(page, "#map .fast, #downloads :enabled"), 0);

    await page.getByLabel("Remove Zone 2").click();
    await page.getByLabel("Remove Zone 1").click();
    assert.equal(await getFigure(page, "Ideal flight"), directDuration);
  }));

test("points are added on the map, and flown as given or in the fastest order", () =>
  withConsole(async (page) => {
    await clearScene(page);
    const { x, y } = await getCenter(page, getMarkerSelector("Start"));
    await page.check("#tool-point");
    await page.mouse.click(x + 500, y - 100);
    await page.mouse.click(x + 200, y - 100);
    const { via } = await getRequest(page);
    assert.ok(via[0].lon < via[1].lon);
    const orderedDuration = await getFigure(page, "Ideal flight");

    for (const [index, { lat, lon }] of via.reverse().entries()) {
      await page.getByLabel(`Point ${index + 1}: latitude`).fill(`${lat}, ${lon}`);
      await page.keyboard.press("Enter");
    }
    assert.ok((await getFigure(page, "Ideal flight")) > 1.3 * orderedDuration);
    await page.selectOption("#order", "fastest");
    assert.ok(
      Math.abs((await getFigure(page, "Ideal flight")) - orderedDuration) < 0.02 * orderedDuration,
    );
    await page.selectOption("#order", "closed");
    assert.ok((await getFigure(page, "Ideal flight")) > 1.5 * orderedDuration);
    assert.equal(await countElements(page, "#map .predicted"), 1);
  }));

test("a closed route disables the landing, and a new landing is near the start", () =>
  withConsole(async (page) => {
    await page.selectOption("#order", "closed");
    assert.match(await getText(page, "#status"), /^Flyable/);
    assert.ok(!(await page.isChecked("#landing")));
    await page.check("#landing");
    assert.match(await getText(page, "#status"), /^Flyable/);
    const { start, export: exportOptions } = await getRequest(page);
    assert.ok(Math.abs(exportOptions.landing.lon - start.lon) < 0.02);
  }));

test("the goal, its heading and the wind can be dragged", () =>
  withConsole(async (page) => {
    await clearScene(page);
    await page.getByLabel("Goal: heading").fill("90");
    const initialDuration = await getFigure(page, "Ideal flight");
    const start = await getCenter(page, getMarkerSelector("Start"));
    const dragTarget = { x: start.x + 200, y: start.y };
    await dragPointer(page, await getCenter(page, getMarkerSelector("Goal")), dragTarget);
    assert.ok((await getFigure(page, "Ideal flight")) < initialDuration / 2);
    await dragPointer(page, await getCenter(page, `${getMarkerSelector("Goal")} .tip`), {
      ...dragTarget,
      y: dragTarget.y - 300,
    });
    const heading = Number(await page.getByLabel("Goal: heading").inputValue());
    assert.ok(heading <= 2 || heading >= 358, `${heading}`);
    const dial = await getCenter(page, "#dial");
    await dragPointer(page, dial, { x: dial.x - 15, y: dial.y });
    const { wind } = JSON.parse(await downloadFormat(page, "json"));
    assert.ok(wind.east < -1 && Math.abs(wind.north) < 0.5, JSON.stringify(wind));
  }));

test("the keyboard edits points and zones, and every control has an accessible name", () =>
  withConsole(async (page) => {
    const unnamedControl =
      /^\s*- (button|textbox|spinbutton|combobox|checkbox|radio|slider|application)\b(?! ").*/m;
    assert.doesNotMatch(await page.locator("body").ariaSnapshot(), unnamedControl);

    await clearScene(page);
    const initialRequest = await getRequest(page);
    await page.focus("#map");
    for (const key of ["Tab", "ArrowRight", "]"]) {
      await page.keyboard.press(key);
    }
    const { start } = await getRequest(page);
    assert.ok(start.lon > initialRequest.start.lon && start.heading_deg === 15);

    await page.press("#tool-move", "ArrowRight");
    await page.press("#map", "Enter");
    assert.equal((await getRequest(page)).via.length, 1);
    await page.press(getMarkerSelector("Point 1"), "Delete");
    assert.equal((await getRequest(page)).via.length, 0);

    await page.press("#tool-point", "ArrowRight");
    for (const key of ["Enter", "Shift+ArrowUp", "Enter", "Shift+ArrowLeft", "Enter", "Enter"]) {
      await page.press("#map", key);
      await page.waitForSelector(".leaflet-pan-anim", { state: "detached" });
    }
    assert.equal((await getRequest(page)).map.no_fly[0].geometry.coordinates[0].length, 4);
  }));

test("errors appear at their fields, and an invalid number is not treated as omitted", () =>
  withConsole(async (page) => {
    const listProblemIds = async () => {
      await waitUntilIdle(page);
      return page
        .locator(".problem:visible")
        .evaluateAll((elements) => elements.map(({ id }) => id));
    };
    await clearScene(page);
    await page.fill("#v-min", "4");
    assert.deepEqual(await listProblemIds(), ["problem-wind"]);
    await page.fill("#v-min", "30");
    assert.deepEqual(await listProblemIds(), ["problem-vehicle"]);
    await page.fill("#v-min", "12");
    assert.deepEqual(await listProblemIds(), []);

    for (const label of ["Clearance, m", "Goal: heading", "Start: latitude"]) {
      const field = page.getByLabel(label);
      const validValue = await field.inputValue();
      await field.fill("");
      await field.pressSequentially("4-\n");
      assert.equal(await getText(page, "#status"), "No flight");
      assert.match(await getText(page, "#findings"), new RegExp(`“${label}`));
      await field.fill(validValue || "80");
      await field.press("Enter");
      assert.equal(await getText(page, "#status"), "Flyable");
    }
  }));

/** `column` and `row` index the 20 by 14 grid from the top left. */
async function getCellCenter(page, column, row) {
  const { x, y, width, height } = await page.locator("#map .ground").boundingBox();
  return { x: x + (width * (column + 0.5)) / 20, y: y + (height * (row + 0.5)) / 14 };
}

test("on the grid, blocked cells change the path, and ε bounds the lattice duration", () =>
  withConsole(async (page) => {
    await page.check("#mode-grid");
    await page.fill("#epsilon", "0");
    const optimalDuration = await getFigure(page, "Lattice path");
    assert.match(
      await getText(page, "#figures"),
      new RegExp(`at least ${optimalDuration.toFixed(1)} s.*\\d+ solved`),
    );
    assert.equal(await countElements(page, "#map .baseline"), 1);

    await page.click("#clear-grid");
    const directDuration = await getFigure(page, "Ideal flight");
    const barrier = [await getCellCenter(page, 9, 3), await getCellCenter(page, 9, 13)];
    await dragPointer(page, ...barrier);
    assert.ok((await getFigure(page, "Ideal flight")) > 1.1 * directDuration);
    await dragPointer(page, ...barrier);
    assert.equal(await getFigure(page, "Ideal flight"), directDuration);
    await page.press("#map", "Space");
    assert.equal((await getRequest(page)).map.rows.join("").replaceAll(".", ""), "#");
  }));

test("the console fits a phone viewport, and a tap blocks a cell", () =>
  withConsole(
    async (page) => {
      for (const mode of ["route", "mission", "grid"]) {
        await page.check(`#mode-${mode}`);
        await waitUntilIdle(page);
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
      }
      const { x, y } = await getCellCenter(page, 10, 12);
      await page.touchscreen.tap(x, y);
      assert.equal((await getRequest(page)).map.rows[12], "......##..#..##.....");
    },
    { device: PHONE },
  ));

test("the console prompts for a token, and then loads the pending files", async () => {
  const token = "a-token-for-this-test";
  const authServer = await startServer("--tokens", token);
  const runTest = async (page) => {
    assert.ok(await page.isVisible("#problem-token"));
    await dropFiles(page, readExample("valley.tif"));
    await page.fill("#token", token);
    assert.equal(await countElements(page, "#files li"), 1);
    assert.ok((await getFigure(page, "Least height")) > 0);
    await waitForTerrain(page);
    await getRequest(page);
    assert.ok(!(await page.inputValue("#command")).includes(token));
  };
  await withConsole(runTest, authServer).finally(authServer.stop);
});

test("the console draws the --map-tiles layer and escapes --map-credit", async () => {
  const requestedPaths = [];
  const tileServer = createServer(({ url }, reply) => {
    requestedPaths.push(url);
    reply
      .setHeader("Content-Type", "image/svg+xml")
      .end(readFileSync(resolveRepoPath("api/console/icon.svg")));
  }).listen(0, "127.0.0.1");
  await once(tileServer, "listening");
  const tileOrigin = `http://127.0.0.1:${tileServer.address().port}`;
  const credit = "<b>© A mock</b>";
  const service = await startServer(
    "--map-tiles",
    `${tileOrigin}/{z}/{x}/{y}`,
    "--map-credit",
    credit,
  );
  const runTest = async (page) => {
    await page.waitForSelector(".leaflet-tile-loaded");
    assert.ok(requestedPaths.includes("/14/8579/5735"), requestedPaths.join(" "));
    assert.equal(await getText(page, "#tile-credit"), credit);
  };
  await withConsole(runTest, { url: service.url, alsoCalls: tileOrigin }).finally(() => {
    tileServer.close();
    return service.stop();
  });
});
