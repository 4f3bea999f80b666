// The entry point: each edit triggers a request, whose result is shown on the page.

import { convertProblemToResult, generateResults } from "./solve.js";
import { drawBackdrop, loadBaseMap, shadeTerrain } from "./backdrop.js";
import { fitView } from "./chart.js";
import { getElement, getInput, queryElement, getSelect } from "./dom.js";
import { listenToExports, enableExports } from "./exports.js";
import { openFile } from "./files.js";
import { createExampleGrid } from "./grid.js";
import { createCoalescingTrigger } from "./trigger.js";
import {
  fetchExampleFiles,
  createExampleRoute,
  getGridCorners,
  createInitialRoute,
} from "./coordinates.js";
import { showPoses } from "./poses.js";
import { showResult } from "./results.js";
import {
  addSource,
  getLanding,
  createLandingPoint,
  getPoses,
  getSources,
  getTiles,
  getZones,
} from "./scene.js";
import { Problem } from "./service.js";
import { deferToParameters, listenToSettings } from "./settings.js";
import { listenToFiles, showSources } from "./sources.js";
import { Tools } from "./tools.js";
import { drawZones, getShapeCoordinates } from "./zones.js";

/** @import { Result } from "./solve.js" */
/** @import { Coordinate } from "./geometry.js" */
/** @import { Scene } from "./scene.js" */

/** @type {Result} */
const NO_RESULT = { status: { text: "Working…", tone: "plain" }, figures: [], findings: [] };

/** @type {Scene} */
const scene = {
  mode: "route",
  sources: [],
  route: createExampleRoute(),
  grid: createExampleGrid(),
};
let result = NO_RESULT;

/** @type {(() => Promise<void>)[]} File loads to run before the next plan, retried on failure. */
const pendingLoads = [];

/** A mission is located only by the service, so fitting the view waits for the reply. */
let fitsNextResult = false;

/** @param {Result} newResult */
function setResult(newResult) {
  result = newResult;
  showResult(scene, result);
  enableExports(result !== NO_RESULT && !result.problem);
}

function drawScene() {
  document.body.classList.toggle("has-terrain", getTiles(scene).length > 0);
  deferToParameters(getSources(scene, "parameters").length > 0);
  drawBackdrop(scene);
  drawZones(getZones(scene));
  showPoses(getPoses(scene), getLanding(scene), requestUpdate);
  getInput("landing").checked = Boolean(scene.landing);
  showSources(scene, handleSceneChange);
}

function handleSceneChange() {
  drawScene();
  requestUpdate();
}

/** @param {Coordinate[]} [extraCoordinates] additional points that the view must include */
function fitFlight(extraCoordinates = []) {
  const fence = getSources(scene, "mission").flatMap(({ zones }) => zones);
  fitView([
    ...(scene.mode === "grid" ? getGridCorners() : getPoses(scene)),
    ...[getLanding(scene) ?? []].flat(),
    ...(result.waypoints ?? []),
    ...[result.home ?? []].flat(),
    ...(result.predicted ?? result.ideal?.flatMap(({ points }) => points) ?? []),
    ...(result.predicted ? [] : fence.flatMap(({ shapes }) => shapes.flatMap(getShapeCoordinates))),
    ...extraCoordinates,
  ]);
  drawScene();
  setResult(result);
}

/**
 * @param {Scene["mode"]} mode
 * @param {Coordinate[]} [coordinates] additional points that the view must include
 */
function setMode(mode, coordinates) {
  scene.mode = document.body.dataset.mode = mode;
  getInput(`mode-${mode}`).checked = true;
  tools.choose(mode === "grid" ? "paint" : "move");
  result = NO_RESULT;
  fitsNextResult = mode === "mission";
  fitFlight(coordinates);
}

/** @param {File[]} files */
async function openFiles(files) {
  const newSources = await Promise.all(files.map(openFile));
  const mapSources = newSources.filter(({ kind }) => kind !== "parameters" && kind !== "unread");
  if (mapSources.length) {
    // The example data is fictional, and must not affect a real flight.
    scene.isExampleReplaced ||= scene.sources.some(
      ({ isExample, kind }) => isExample && kind !== "mission",
    );
    scene.sources = scene.sources.filter(({ isExample }) => !isExample);
  }
  // Move the route to the first files opened, and to the first terrain, which must contain it.
  const isFirst = !scene.sources.some(({ zones, tile }) => zones.length || tile);
  const firstTiles = scene.sources.some(({ tile }) => tile)
    ? []
    : mapSources.filter(({ tile }) => tile);
  const { route, coordinates } = createInitialRoute(isFirst ? mapSources : firstTiles, scene.route);
  newSources.forEach((source) => addSource(scene, source));
  const hasMoved = route !== scene.route;
  if (hasMoved) {
    Object.assign(scene, { route, landing: undefined });
    getInput("takeoff").checked = false;
  }
  if (mapSources.some(({ kind }) => kind === "mission")) {
    setMode("mission");
  } else if (scene.mode === "grid" || (mapSources.length && !getSources(scene, "mission").length)) {
    setMode("route", coordinates);
  } else {
    fitsNextResult ||= hasMoved;
    drawScene();
  }
}

async function openExample() {
  const newSources = await Promise.all((await fetchExampleFiles()).map(openFile));
  scene.sources = newSources.map((source) => ({ ...source, isExample: true }));
  scene.isExampleReplaced = scene.isClosed = false;
  scene.route = createExampleRoute();
  scene.landing = createLandingPoint(scene.route);
  getInput("takeoff").checked = true;
  getSelect("order").value = "given";
  setMode(scene.mode);
}

/**
 * @param {AbortSignal} signal
 * @param {() => boolean} isStale
 */
async function solveScene(signal, isStale) {
  let { mode } = scene;
  const isCurrent = () => !signal.aborted && mode === scene.mode;
  try {
    while (pendingLoads.length) {
      await pendingLoads[0]();
      pendingLoads.shift();
    }
    mode = scene.mode;
    for await (const newResult of generateResults(scene, signal)) {
      if (!isCurrent()) {
        return;
      }
      setResult(newResult);
      if (fitsNextResult) {
        fitsNextResult = false;
        fitFlight();
      }
      if (isStale()) {
        return;
      }
    }
    shadeTerrain();
  } catch (error) {
    if (isCurrent()) {
      setResult(convertProblemToResult(Problem.convertError(error)));
    }
  }
}

/** @param {() => Promise<void>} load */
function enqueueLoad(load) {
  pendingLoads.push(load);
  requestUpdate();
}

const requestUpdate = createCoalescingTrigger(solveScene, (busy) =>
  getElement("result").setAttribute("aria-busy", `${busy}`),
);
const tools = new Tools(scene, handleSceneChange);

listenToSettings(requestUpdate);
listenToExports(scene);
listenToFiles((files) => enqueueLoad(() => openFiles(files)));
for (const id of ["token", "only-areas", "takeoff"]) {
  getElement(id).addEventListener("input", requestUpdate);
}
getElement("modes").addEventListener("change", () => {
  setMode(
    /** @type {Scene["mode"]} */ (
      queryElement(getElement("modes"), ":checked", HTMLInputElement).value
    ),
  );
  requestUpdate();
});
getElement("order").addEventListener("input", () => {
  const isClosed = getSelect("order").value === "closed";
  if (isClosed !== Boolean(scene.isClosed)) {
    // The route's last pose changed, so `landing` is reset.
    Object.assign(scene, { isClosed, landing: undefined });
  }
  handleSceneChange();
});
getElement("landing").addEventListener("input", () => {
  scene.landing = scene.landing ? undefined : createLandingPoint(scene.route, scene.isClosed);
  handleSceneChange();
});
getElement("zoom-fit").addEventListener("click", () => fitFlight());
getElement("example").addEventListener("click", () => enqueueLoad(openExample));
getElement("clear").addEventListener("click", () => {
  scene.sources = [];
  scene.isExampleReplaced = false;
  handleSceneChange();
});
getElement("clear-grid").addEventListener("click", () => {
  scene.grid.blocked.forEach((row) => row.fill(false));
  handleSceneChange();
});

setMode("route");
enqueueLoad(openExample);
await loadBaseMap();
