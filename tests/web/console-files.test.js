// Files that are dropped on the console.

import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import {
  countElements,
  downloadFormat,
  dropFiles,
  readExample,
  getFigure,
  getCenter,
  getRequest,
  createConsoleFixture,
  getText,
} from "./support/console.js";

const withConsole = createConsoleFixture();

const MARKUP = `<img src=x onerror="alert(1)">&`;

const createCircle = (name, coordinates, radius) =>
  JSON.stringify(
    { type: "Feature", properties: { name, radius }, geometry: { type: "Point", coordinates } },
    null,
    1,
  );

const createWpl = (...rows) =>
  [
    "QGC WPL 110",
    ...rows.map(([command, lat, lon, param1 = 0], index) =>
      [index, 0, index ? 3 : 0, command, param1, 0, 0, 0, lat, lon, 80, 1].join("\t"),
    ),
  ].join("\r\n");

test("a mission, zones and terrain give a predicted track, a conflict and a repaired file", () =>
  withConsole(async (page) => {
    await page.click("#clear");
    const files = {
      ...readExample("valley.plan"),
      ...readExample("valley.geojson"),
      ...readExample("valley.tif"),
    };
    const inputFiles = Object.entries(files).map(([name, buffer]) => ({
      name,
      mimeType: "",
      buffer,
    }));
    await page.setInputFiles("#file", inputFiles);
    assert.equal(await getText(page, "#status"), "1 conflict");
    await page.waitForSelector(".leaflet-terrain-pane img");
    assert.deepEqual(
      [await countElements(page, "#map .no_fly"), await countElements(page, "#map .keep_in")],
      [5, 1],
    );
    for (const selector of [
      "#map .predicted",
      "#map .baseline",
      "#map .home",
      "#legend .fence",
      "#legend .legs",
      "#side-view .terrain",
      "#side-view .mark",
    ]) {
      assert.equal(await countElements(page, selector), 1, selector);
    }

    assert.equal(await countElements(page, "#findings .is-change ~ .is-warning"), 0);
    assert.ok(await countElements(page, "#findings .is-warning + .is-change"));

    assert.equal(await getText(page, "#map .conflict"), "!1");

    const mastBox = await page.locator("#map .highlighted").boundingBox();
    const [markerCenter, zoneCenter] = [
      await getCenter(page, "#map .conflict"),
      await getCenter(page, "#map .highlighted"),
    ];
    assert.ok(
      Math.hypot(markerCenter.x - zoneCenter.x, markerCenter.y - zoneCenter.y) <
        mastBox.width / 2 + 2,
    );
    await page.click("#findings .is-conflict button");
    assert.match(await getText(page, ".leaflet-tooltip"), /loiter at item 5.*"Mast"/);

    const addedCount = await countElements(page, "#map .waypoint.added");
    const repairedPlan = await downloadFormat(page, "qgc");
    const listWaypoints = (plan) =>
      JSON.parse(plan).mission.items.filter(({ command }) => command === 16);
    assert.ok(addedCount > 0);
    assert.equal(
      listWaypoints(repairedPlan).length,
      listWaypoints(files["valley.plan"]).length + addedCount,
    );
    assert.match(await downloadFormat(page, "wpl"), /^QGC WPL 110/);
    assert.match(await downloadFormat(page, "svg"), /^<svg /);

    await page.uncheck("#reroute");
    assert.equal(await countElements(page, "#map .conflict"), 3);
    assert.match(await getText(page, "#findings"), /"Heliport"/);
    await dropFiles(page, { "repaired.plan": repairedPlan });
    assert.equal(await getText(page, "#status"), "1 conflict");
  }));

test("a mission that replaces the example reports which obstacles were checked", () =>
  withConsole(async (page) => {
    const getWarningText = () => getText(page, "#findings .is-warning span");
    await dropFiles(page, readExample("valley.plan"));
    assert.equal(
      await getWarningText(),
      "Your files replaced the example's zones and terrain. The flight was checked against " +
        "only the mission's own fence: no other zones and no terrain.",
    );
    assert.equal(await getText(page, "#status.caution"), "Clear, see findings");

    await dropFiles(page, readExample("valley.geojson"));
    assert.match(await getWarningText(), /only the mission's own fence and 5 zones: no terrain\.$/);
    await dropFiles(page, readExample("valley.tif"));
    assert.doesNotMatch(await getText(page, "#findings"), /checked against/);

    await page.click("#clear");
    await dropFiles(page, {
      "a.waypoints": createWpl([16, 47, 8], [16, 47, 8.005], [16, 47, 8.035]),
    });
    assert.equal(
      await getWarningText(),
      "The flight was checked against nothing: no zones and no terrain.",
    );
    assert.equal(await getText(page, "#status.plain"), "Nothing to avoid");
  }));

test("a WPL mission is distinguished from a WPL fence, and parameters set the vehicle", () =>
  withConsole(async (page) => {
    await dropFiles(page, {
      "a.waypoints": Buffer.from(
        `\uFEFF${createWpl([16, 47, 8], [16, 47, 8.005], [16, 47, 8.035], [21, 47, 8.05])}`,
        "utf16le",
      ),
      "b.waypoints": createWpl([16, 47, 8], [5004, 47, 8.02, 200]),
      "plane.param": "# Saved\r\nAIRSPEED_MIN,11\r\nAIRSPEED_MAX,19\r\nROLL_LIMIT_DEG,45\r\n",
    });
    assert.equal(await getFigure(page, "Detours"), 1);
    assert.equal(await countElements(page, "#map .home"), 1);
    assert.equal(await getText(page, "#status"), "Clear, see findings");
    assert.equal(await page.inputValue("#v-max"), "");
    assert.equal(await page.getAttribute("#v-max", "placeholder"), "19");
    await page.getByLabel("Remove plane.param").click();
    assert.equal(await page.inputValue("#v-max"), "25");

    const corners = ["46.99 7.99", "47.01 7.99", "47.01 8.06", "46.99 8.06"];
    await dropFiles(page, { "fence.txt": ["47 8", ...corners, corners[0]].join("\n") });
    assert.equal(await page.getByLabel("Use of fence.txt").inputValue(), "keep_in");
    assert.equal(await getText(page, "#status"), "Clear, see findings");
  }));

test("zones load in every encoding and replace the example, and names are escaped", () =>
  withConsole(async (page) => {
    const zone = createCircle(MARKUP, [179.999, -17], 400).replaceAll("\n", "\r\n");
    const encodings = [
      zone,
      `\uFEFF${zone}`,
      Buffer.from(`\uFEFF${zone}`, "utf16le").swap16(),
      gzipSync(zone),
    ];
    const durations = new Set();
    for (const [index, content] of encodings.entries()) {
      await dropFiles(page, { [MARKUP]: content });
      assert.equal(await countElements(page, "#files li"), index ? 2 : 1);
      assert.equal(await getText(page, "#files li:last-child .name"), MARKUP);
      if (index > 0) {
        await page.click("#files .remove");
      }
      assert.equal(await getText(page, "#map .label"), MARKUP);
      durations.add(await getFigure(page, "Ideal flight"));
    }
    assert.equal(durations.size, 1);
    assert.equal(await countElements(page, "#files li"), 1);
    const [track, view] = await Promise.all(
      ["#map .fast", "#map"].map((selector) => page.locator(selector).boundingBox()),
    );
    assert.ok(track.width < view.width, "the flight is continuous across the antimeridian");

    const { x, y } = await getCenter(page, "#map .zone");
    await page.mouse.move(x, y + 20);
    assert.ok((await getText(page, ".leaflet-tooltip")).includes(MARKUP));
    const svg = await downloadFormat(page, "svg");
    await dropFiles(page, {
      "a.waypoints": createWpl([16, -17, 179.98], [16, -17, 179.99], [16, -17, 179.999]),
    });
    assert.equal(await getText(page, "#status"), "Not repaired");
    await page.click("#findings .is-conflict button");
    assert.match(await getText(page, ".leaflet-tooltip .wide"), /<img src=x onerror=/);
    assert.equal(await countElements(page, "main img"), 0);

    const viewer = await page.context().newPage();
    await viewer.goto(`data:image/svg+xml,${encodeURIComponent(svg)}`);
    assert.equal(await viewer.locator("img, parsererror").count(), 0);
    assert.ok((await viewer.locator("text").allTextContents()).includes(MARKUP));
  }));

test("OpenAir and KML files load, and a zone can be set to keep-in", () =>
  withConsole(async (page) => {
    const openAir =
      "AC R\r\nAN Zürich\r\nAL GND\r\nAH 2000ft AMSL\r\nV X=46:24:00N 008:33:00E\r\nDC 0.2\r\n";
    await dropFiles(page, { "a.txt": Buffer.from(openAir, "latin1") });
    const { x, y } = await getCenter(page, "#map .zone");
    await page.mouse.move(x, y + 20);
    assert.match(await getText(page, ".leaflet-tooltip"), /Zürich.*ground to 610 m AMSL/);
    await page.getByLabel("Use of a.txt").selectOption("keep_in");
    await page.waitForSelector("#map .keep_in");
    assert.equal(await countElements(page, '#map [aria-label="Start"] .faulty'), 1);

    await page.click("#clear");
    const ring =
      "<LinearRing><coordinates>8.55,47.4 8.56,47.4 8.56,47.41</coordinates></LinearRing>";
    const point = "<Point><coordinates>8.55,47.41</coordinates></Point>";
    const placemarks = [ring, point].map((geometry) => `<Placemark>${geometry}</Placemark>`);
    await dropFiles(page, { "b.kml": `<kml>${placemarks.join("")}</kml>` });
    assert.match(await getText(page, "#findings"), /Point has no area/);
    await page.check("#only-areas");
    assert.ok((await getFigure(page, "Ideal flight")) > 0);
  }));

test("each unreadable file shows its error, and the status is not a success", () =>
  withConsole(async (page) => {
    const plan = String(readExample("survey.plan")["survey.plan"]);
    await dropFiles(page, {
      "a.gpx": "<gpx/>",
      "b.geojson": "{",
      "c.tif": "II*\0",
      "d.plan": plan.replace('"rallyPoints"', '"geoFence": {}, "rallyPoints"'),
    });
    const errorMessages = await page.locator("#files .is-unread").allInnerTexts();
    [/GPX/, /JSON/, /TIFF/, /twice|duplicate/].forEach((pattern, i) =>
      assert.match(errorMessages[i], pattern),
    );
    assert.equal(await getText(page, "#status"), "File not read");
    assert.equal(await countElements(page, "#findings .is-conflict"), 4);
  }));

test("terrain that the service has evicted is uploaded again", () =>
  withConsole(async (page, url) => {
    const [id] = (await getRequest(page)).map.terrain;
    assert.equal((await fetch(`${url}/v1/terrain/${id}`, { method: "DELETE" })).status, 204);
    await page.fill("#min-agl", "45");
    assert.ok((await getFigure(page, "Least height")) > 40);
  }));
