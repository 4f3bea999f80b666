// Sends the requests for a scene, and converts the replies into results to display.

import { getInput } from "./dom.js";
import { storeTerrain } from "./files.js";
import { fromGeoJson } from "./geometry.js";
import { buildCall } from "./request.js";
import { getTiles } from "./scene.js";
import { Problem, sendRequest, sendForJson } from "./service.js";
import { getSetting } from "./settings.js";
import { samplePredictedProfile, parseCsvProfile, sampleTrack } from "./track.js";
import { formatCount, formatLength, formatPercent, formatTime } from "./units.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { CheckedMission, Plan, PredictedMission, Prediction, Vehicle } from "./replies.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Sample, TrackSegment } from "./track.js" */

/** @typedef {{text: string, tone: "good" | "caution" | "bad" | "plain", note?: string}} Status */
/** @typedef {[label: string, value: string, note: string]} Figure */
/** @typedef {{kind: "conflict" | "change" | "warning", text: string, place?: Coordinate}} Finding */

/**
 * A user-defined waypoint has a `number`. `fraction` is its arrival time over the duration.
 * @typedef {Coordinate & {number?: number, fraction?: number}} Waypoint
 */

/**
 * @typedef {object} Result
 * @property {Status} status
 * @property {Figure[]} figures
 * @property {Finding[]} findings
 * @property {TrackSegment[]} [ideal]
 * @property {{name: string, points: Coordinate[]}} [baseline] the reference path for comparison
 * @property {Coordinate[]} [predicted]
 * @property {Waypoint[]} [waypoints]
 * @property {Coordinate} [home] of a mission that was checked
 * @property {{isIdeal: boolean, samples: Sample[]}} [side]
 * @property {string[]} [obstacles] the names of blocking zones
 * @property {Vehicle} [vehicle]
 * @property {boolean} [isPartial] whether the prediction is pending
 * @property {Problem} [problem] the cause of a failed plan
 */

/** The service rounds minimum distances to this resolution. */
const ROUNDING_M = 0.1;

const WPL_HOME = /^[ \t]*0(?:[ \t,]+[^\s,]+){7}[ \t,]+([^\s,]+)[ \t,]+([^\s,]+)/m;

const UNREPAIRABLE_CODES = ["via_blocked", "no_path"];

/**
 * @param {string[]} warnings
 * @returns {Finding[]}
 */
const convertWarnings = (warnings) =>
  [...new Set(warnings)].map((text) => ({ kind: "warning", text }));

/**
 * @param {Plan} plan
 * @returns {Figure}
 */
const createGapFigure = ({ bound: { gap, lower_bound } }) =>
  gap === null
    ? ["Gap to the bound", "–", "no bound is known"]
    : ["Gap to the bound", formatPercent(gap), `none can beat ${formatTime(lower_bound)}`];

/**
 * @param {string} label
 * @param {{duration: number, length: number}} flight
 * @returns {Figure}
 */
const createTimeFigure = (label, { duration, length }) => [
  label,
  formatTime(duration),
  `${formatLength(length)} over the ground`,
];

/**
 * @param {Prediction} predicted
 * @returns {Figure[]}
 */
function createMarginFigures({ least_clearance: clearance, least_agl: height }) {
  /** @type {Figure[]} */
  const figures = [];
  if (clearance !== null) {
    figures.push(["Least clearance", formatLength(clearance), "from an obstacle"]);
  }
  if (typeof height === "number") {
    figures.push(["Least height", formatLength(height), "above the ground"]);
  }
  return figures;
}

/** @param {Prediction} predicted */
const createDrawing = (predicted) => ({
  predicted: predicted.track.coordinates.map(fromGeoJson),
  waypoints: predicted.items.flatMap(({ place: coordinate, number, time }) =>
    coordinate
      ? { ...coordinate, number, fraction: time === null ? undefined : time / predicted.duration }
      : [],
  ),
  side: { isIdeal: false, samples: samplePredictedProfile(predicted) },
});

/**
 * @param {Result} ideal
 * @param {PredictedMission} reply
 * @returns {Result}
 */
function addPrediction(ideal, { predicted, warnings }) {
  const violatesLimit =
    (predicted.least_clearance ?? Infinity) + ROUNDING_M < getSetting("clearance") ||
    (predicted.least_agl ?? Infinity) + ROUNDING_M < getSetting("min-agl");
  const drawing = createDrawing(predicted);
  const enabledPhases = ["takeoff", "landing"].filter((id) => getInput(id).checked);
  const note = enabledPhases.length
    ? `with ${enabledPhases.join(" and ")}`
    : `on ${formatCount(drawing.waypoints.length, "waypoint")}`;
  return {
    ...ideal,
    ...drawing,
    status: violatesLimit
      ? { text: "Too close", tone: "caution" }
      : { text: "Flyable", tone: "good" },
    figures: [
      ...ideal.figures,
      ["Predicted flight", formatTime(predicted.duration), note],
      ...createMarginFigures(predicted),
    ],
    findings: convertWarnings([...warnings, ...ideal.findings.map(({ text }) => text)]),
  };
}

/**
 * The ideal path comes first, since fitting waypoints to it takes longer.
 * @param {Scene} scene
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Result>}
 */
async function* solveRoute(scene, signal) {
  const [planCall, exportCall, csvCall] = ["", "mission", "csv"].map((format) =>
    buildCall(scene, format),
  );
  /** @type {Plan} */
  const plan = await sendForJson(planCall, signal);
  /** @type {Result} */
  const ideal = {
    status: { text: "Predicting…", tone: "plain" },
    figures: [createTimeFigure("Ideal flight", plan), createGapFigure(plan)],
    findings: convertWarnings(plan.warnings),
    ideal: sampleTrack(plan),

    vehicle: plan.vehicle,
  };
  yield { ...ideal, isPartial: true };
  try {
    yield addPrediction(ideal, await sendForJson(exportCall, signal));
  } catch (error) {
    const { code, message, place: coordinate, obstacles } = Problem.convertError(error);
    const table = plan.profile && (await (await sendRequest(csvCall, signal)).text());
    yield {
      ...ideal,
      side: { isIdeal: true, samples: table ? parseCsvProfile(table) : [] },
      status: { text: code === "not_flyable" ? "Not flyable" : "No mission", tone: "bad" },
      findings: [{ kind: "conflict", text: message, place: coordinate }, ...ideal.findings],
      obstacles,
    };
  }
}

/**
 * @param {Finding["kind"]} kind
 * @param {{detail: string, place?: Coordinate}[]} parts
 * @returns {Finding[]}
 */
const createFindings = (kind, parts) =>
  parts.map(({ detail, place: coordinate }) => ({ kind, text: detail, place: coordinate }));

/**
 * Home is a WPL file's first row. Ground stations write zeros for an unknown home position.
 * @param {CheckedMission["mission"]} file
 * @returns {Coordinate | undefined}
 */
function getHome(file) {
  const [lat, lon] =
    typeof file === "string"
      ? (WPL_HOME.exec(file)?.slice(1).map(Number) ?? [])
      : file.mission.plannedHomePosition;
  return (lat || lon) && Number.isFinite(lat + lon) ? { lat, lon } : undefined;
}

/**
 * @param {CheckedMission} reply
 * @param {Figure} detours
 * @returns {Result}
 */
function convertMissionReply(
  { mission, predicted, changes, conflicts, warnings, vehicle },
  detours,
) {
  const margins = createMarginFigures(predicted);
  /** @type {Status} */
  const summary = margins.length
    ? { text: "Clear", tone: "good" }
    : { text: "Nothing to avoid", tone: "plain" };
  const otherWarnings = warnings.filter(
    (text) => !conflicts.some(({ detail }) => text.includes(detail)),
  );
  return {
    ...createDrawing(predicted),
    home: getHome(mission),
    status: conflicts.length
      ? { text: formatCount(conflicts.length, "conflict"), tone: "bad" }
      : summary,
    figures: [createTimeFigure("Predicted flight", predicted), detours, ...margins],
    findings: [
      ...createFindings("conflict", conflicts),
      ...convertWarnings(otherWarnings),
      ...createFindings("change", changes),
    ],
    obstacles: conflicts.flatMap(({ zone }) => zone ?? []),
    vehicle,
  };
}

/**
 * @param {Scene} scene
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Result>}
 */
async function* solveMission(scene, signal) {
  const [repairCall, checkCall] = [buildCall(scene), buildCall(scene, "", { reroute: false })];
  /** @type {() => Promise<CheckedMission>} */
  const checkMission = () => sendForJson(checkCall, signal);
  if (!getInput("reroute").checked) {
    yield convertMissionReply(await checkMission(), ["Detours", "Off", "the mission is as given"]);
    return;
  }
  /** @type {CheckedMission} */
  let repairedMission;
  try {
    repairedMission = await sendForJson(repairCall, signal);
  } catch (error) {
    const problem = Problem.convertError(error);
    if (!UNREPAIRABLE_CODES.includes(problem.code)) {
      throw error;
    }
    // Check the unmodified mission, to display its conflicts.
    const original = convertMissionReply(await checkMission(), [
      "Detours",
      "None",
      "the mission is as given",
    ]);
    const findings = [
      ...createFindings("conflict", [{ detail: problem.message }]),
      ...original.findings,
    ];
    yield { ...original, status: { text: "Not repaired", tone: "bad" }, findings, problem };
    return;
  }
  const detourCount = repairedMission.changes.filter(({ kind }) => kind === "detour").length;
  const result = convertMissionReply(repairedMission, [
    "Detours",
    `${detourCount}`,
    `as given, ${formatTime(repairedMission.original_duration)}`,
  ]);
  yield result;
  const original = detourCount ? await checkMission().catch(() => null) : null;
  if (original) {
    const points = original.predicted.track.coordinates.map(fromGeoJson);
    yield { ...result, baseline: { name: "As given", points } };
  }
}

/**
 * @param {Scene} scene
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Result>}
 */
async function* solveGrid(scene, signal) {
  const [refinedCall, latticeCall] = [buildCall(scene), buildCall(scene, "", { refine: false })];
  // Run the lattice search first, so that `stats` counts its work. It may fail on a feasible map.
  /** @type {Plan | null} */
  const lattice = await sendForJson(latticeCall, signal).catch(() => null);
  /** @type {Plan} */
  const plan = await sendForJson(refinedCall, signal);
  const { bound, stats } = lattice ?? plan;
  const boundText = bound.guaranteed
    ? `the best is at least ${formatTime(bound.lattice_lower_bound)}`
    : "";
  yield {
    status: { text: "Clear", tone: "good" },
    figures: [
      createTimeFigure("Ideal flight", plan),
      createGapFigure(plan),
      lattice
        ? ["Lattice path", formatTime(lattice.duration), boundText]
        : ["Lattice path", "None", ""],
      ["Transitions", `${stats.transitions_solved} solved`, `${stats.transitions_reused} reused`],
      ["Searched in", `${stats.total_ms.toFixed(1)} ms`, ""],
    ],
    findings: convertWarnings(plan.warnings),
    ideal: sampleTrack(plan),
    baseline: lattice
      ? { name: "Lattice path", points: sampleTrack(lattice).flatMap(({ points }) => points) }
      : undefined,
  };
}

/**
 * @param {Problem} problem
 * @returns {Result}
 */
export function convertProblemToResult(problem) {
  const { code, title, message, place: coordinate, proved, obstacles } = problem;
  if (code === "no_mission") {
    return {
      status: { text: title, tone: "plain" },
      figures: [["", "", message]],
      findings: [],
      problem,
    };
  }
  const summary = proved ? "It is proved that no flight exists" : title;
  return {
    status: { text: "No flight", tone: "bad" },
    figures: [["", summary, ""]],
    findings: [{ kind: "conflict", text: message, place: coordinate }],
    obstacles,
    problem,
  };
}

/**
 * Each result replaces the one before it.
 * @param {Scene} scene
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Result>} or throws a Problem
 */
export async function* generateResults(scene, signal) {
  const solveScene = { route: solveRoute, mission: solveMission, grid: solveGrid }[scene.mode];
  try {
    yield* solveScene(scene, signal);
  } catch (error) {
    if (Problem.convertError(error).code !== "terrain_not_found") {
      throw error;
    }
    // Upload the tiles again: the service loses them on eviction or restart.
    await Promise.all(getTiles(scene).map(({ file }) => storeTerrain(file)));
    yield* solveScene(scene, signal);
  }
}
