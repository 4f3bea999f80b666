// Shows a result: its status, its figures and its findings.

import { createText, getElement } from "./dom.js";
import { filterConflicts, drawResult, goToFinding, formatConflictLabel } from "./drawing.js";
import { showProblem } from "./problems.js";
import { getSources, getTiles, getZones } from "./scene.js";
import { showVehicle } from "./settings.js";
import { showSideView } from "./side-view.js";
import { formatCount } from "./units.js";

/** @import { Result, Figure, Finding, Status } from "./solve.js" */
/** @import { Scene, Source } from "./scene.js" */

const KINDS = {
  conflict: { name: "Conflict", mark: "" },
  change: { name: "Change", mark: "✓" },
  warning: { name: "Note", mark: "i" },
};

/** Every takeoff that is planned for ArduPlane has this warning, so it does not affect the status. */
const LAUNCH_DIRECTION = /^Launch toward /;

/** @param {Figure} figure */
function createFigure([label, value, note]) {
  const figure = createText("div", "", label ? "" : "sentence");
  figure.append(createText("dt", label), createText("dd", value), createText("dd", note, "note"));
  return figure;
}

/**
 * @param {Finding} finding
 * @param {number} index equals the conflict's index on the map, because conflicts are sorted first
 */
function createRow(finding, index) {
  const { name, mark } = KINDS[finding.kind];
  const badge = createText("b", mark || formatConflictLabel(index), "badge");
  Object.assign(badge, { role: "img", ariaLabel: mark ? name : `${name} ${index + 1}` });
  const content = createText(finding.place ? "button" : "div", "");
  content.append(badge, createText("span", finding.text));
  content.addEventListener("click", () => goToFinding(finding));
  const row = createText("li", "", `is-${finding.kind}`);
  row.append(content);
  return row;
}

/**
 * Adds a conflict for each unread file, which may contain zones, and downgrades a "good" status.
 * @param {Scene} scene
 * @param {Result} result
 * @returns {Result}
 */
function addUnreadFiles(scene, result) {
  /** @type {Finding[]} */
  const unreadFindings = getSources(scene, "unread").map(({ name, summary }) => ({
    kind: "conflict",
    text: `${name} was not read, and plays no part. ${summary}`,
  }));
  const isUnverified = unreadFindings.length && result.status.tone === "good";
  return {
    ...result,
    status: isUnverified ? { text: "File not read", tone: "caution" } : result.status,
    findings: [...unreadFindings, ...result.findings],
  };
}

/**
 * Describes what a flight was checked against, if zones or terrain are missing. In route mode,
 * this applies only if `scene.isExampleReplaced`.
 * @param {Scene} scene
 * @returns {string} empty if no warning applies
 */
function describeScope(scene) {
  /** @param {Source["kind"]} kind */
  const countZones = (kind) => getSources(scene, kind).flatMap(({ zones }) => zones).length;
  const [zones, fence, tiles] = [
    countZones("zones"),
    countZones("mission"),
    getTiles(scene).length,
  ];
  if ((zones && tiles) || !(scene.mode === "mission" || scene.isExampleReplaced)) {
    return "";
  }
  const checkedInputs = [
    fence && "the mission's own fence",
    zones && formatCount(zones, "zone"),
    tiles && "the terrain",
  ].filter(Boolean);
  const missingInputs = [
    !zones && (fence ? "no other zones" : "no zones"),
    !tiles && "no terrain",
  ].filter(Boolean);
  const cause = scene.isExampleReplaced
    ? "Your files replaced the example's zones and terrain. "
    : "";
  const scope = checkedInputs.length ? `only ${checkedInputs.join(" and ")}` : "nothing";
  return `${cause}The flight was checked against ${scope}: ${missingInputs.join(" and ")}.`;
}

/**
 * @param {Scene} scene
 * @param {Result} result
 * @returns {Result}
 */
function addScope(scene, result) {
  const text = result.predicted && describeScope(scene);
  if (!text) {
    return result;
  }
  const conflictCount = filterConflicts(result.findings).length;
  const [conflicts, otherFindings] = [
    result.findings.slice(0, conflictCount),
    result.findings.slice(conflictCount),
  ];
  return { ...result, findings: [...conflicts, { kind: "warning", text }, ...otherFindings] };
}

/**
 * Downgrades a "good" status to "caution" if `findings` contains a warning.
 * @param {Result} result
 * @returns {Status}
 */
function computeStatus({ status, findings }) {
  const hasWarning = findings.some(
    ({ kind, text }) => kind === "warning" && !LAUNCH_DIRECTION.test(text),
  );
  return hasWarning && status.tone === "good"
    ? { text: `${status.text}, `, note: "see findings", tone: "caution" }
    : status;
}

/** @param {Status} status */
function showStatus({ text, note, tone }) {
  const label = createText("span", text);
  label.append(note ? createText("small", note) : "");
  getElement("status").replaceChildren(label);
  getElement("status").className = tone;
}

/**
 * @param {Scene} scene
 * @param {Result} input
 */
export function showResult(scene, input) {
  const result = addUnreadFiles(scene, addScope(scene, input));
  const { figures, findings } = result;
  showStatus(computeStatus(result));
  getElement("figures").replaceChildren(...figures.map(createFigure));
  getElement("findings").replaceChildren(...findings.map(createRow));
  showProblem(result.problem);
  showVehicle(result.vehicle);
  drawResult(
    result,
    getZones(scene).some(({ role }) => role === "keep_in"),
  );
  showSideView(result);
}
