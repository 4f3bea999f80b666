// Displays an error in the form section that caused it.

import { getElement } from "./dom.js";
import { highlightPose } from "./poses.js";

/** @import { Problem } from "./service.js" */

/**
 * The form section of an error, keyed by the first token of its pointer or else by its code.
 * @type {Record<string, string | undefined>}
 */
const SECTIONS = {
  vehicle: "vehicle",
  parameters: "vehicle",
  wind: "wind",
  wind_too_strong: "wind",
  clearance: "limits",
  altitude: "limits",
  unauthorized: "token",
};

/**
 * @param {string} section
 * @param {string} message an empty string hides the element
 */
export function showMessage(section, message) {
  const target = getElement(`problem-${section}`);
  target.hidden = !message;
  // Screen readers would repeat an alert that is written again.
  if (target.textContent !== message) {
    target.textContent = message;
  }
}

/**
 * Replaces the displayed error.
 * @param {Problem | undefined} problem
 */
export function showProblem(problem) {
  const errorSection =
    problem && (SECTIONS[problem.pointer.split("/")[1]] ?? SECTIONS[problem.code]);
  for (const section of new Set(Object.values(SECTIONS))) {
    showMessage(String(section), problem && section === errorSection ? problem.message : "");
  }
  highlightPose(problem?.pointer ?? "");
  if (errorSection === "token") {
    getElement("token-section").hidden = false;
  }
}
