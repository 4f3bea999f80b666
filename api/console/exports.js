// Downloads, and the request as a curl command.

import { getElement, fillList, getTextArea } from "./dom.js";
import { showMessage } from "./problems.js";
import { buildCall } from "./request.js";
import { Problem, formatCurlCommand, sendRequest } from "./service.js";

/** @import { Scene } from "./scene.js" */

/** @type {Record<string, string | undefined>} */
const MISSION_EXTENSIONS = { qgc: "plan", wpl: "waypoints" };

const getButtons = () => getElement("downloads").querySelectorAll("button");

/**
 * @param {Blob} content
 * @param {string} name
 */
function saveFile(content, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60e3);
}

/**
 * Extracts the mission file from the JSON body of `reply`.
 * @param {Response} reply
 * @returns {Promise<[Blob, string[]]>} the file and its warnings
 */
async function extractMission(reply) {
  const { mission, warnings } = await reply.json();
  const text = typeof mission === "string" ? mission : JSON.stringify(mission, null, 4);
  return [new Blob([text]), warnings];
}

/**
 * @param {Response} reply
 * @returns {Promise<[Blob, string[]]>} the file and its warnings
 */
async function extractBody(reply) {
  // The browser joins repeated headers with commas, and each warning ends a sentence.
  const warnings = reply.headers.get("Tstar-Warning")?.split(/(?<=\.), /) ?? [];
  return [await reply.blob(), warnings.map(decodeURIComponent)];
}

/**
 * @param {Scene} scene
 * @param {string} format
 */
async function downloadExport(scene, format) {
  const [isMission, extension] = [scene.mode === "mission", MISSION_EXTENSIONS[format]];
  const name = `${isMission ? "mission" : "flight"}.${extension ?? format}`;
  clearNotes();
  try {
    const reply = await sendRequest(buildCall(scene, format));
    const [file, warnings] = await (isMission && extension ? extractMission : extractBody)(reply);
    saveFile(file, name);
    const findingsText = getElement("findings").textContent;
    fillList("export-notes", [
      `Saved ${name}.`,
      ...warnings.filter((text) => !findingsText.includes(text)),
    ]);
  } catch (error) {
    showMessage("export", Problem.convertError(error).message);
  }
}

/** @param {Scene} scene */
async function copyCommand(scene) {
  const textArea = getTextArea("command");
  clearNotes();
  try {
    textArea.value = formatCurlCommand(buildCall(scene));
  } catch (error) {
    showMessage("export", Problem.convertError(error).message);
    return;
  }
  textArea.hidden = false;
  textArea.select();
  try {
    await navigator.clipboard.writeText(textArea.value);
    fillList("export-notes", ["Copied."]);
  } catch {
    // The clipboard API is unavailable outside a secure context, such as over remote HTTP.
    fillList("export-notes", ["The command is selected. Copy it from the box."]);
  }
}

function clearNotes() {
  getTextArea("command").hidden = true;
  showMessage("export", "");
  fillList("export-notes", []);
}

/** @param {boolean} isSolved */
export function enableExports(isSolved) {
  clearNotes();
  for (const button of getButtons()) {
    button.disabled = !isSolved;
  }
}

/** @param {Scene} scene */
export function listenToExports(scene) {
  for (const button of getButtons()) {
    button.addEventListener("click", () => downloadExport(scene, String(button.dataset.format)));
  }
  getElement("copy").addEventListener("click", () => copyCommand(scene));

  const menu = getElement("download");
  document.addEventListener("pointerdown", ({ target }) => {
    if (target instanceof Node && !menu.contains(target)) {
      menu.removeAttribute("open");
    }
  });
  menu.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") {
      menu.removeAttribute("open");
      menu.querySelector("summary")?.focus();
    }
  });
}
