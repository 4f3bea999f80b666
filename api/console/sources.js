// The list of files and drawn zones, and the file picker and drop handlers.

import { cloneTemplate, getElement, getInput, queryElement } from "./dom.js";
import { readZones } from "./files.js";
import { getSources } from "./scene.js";
import { Problem } from "./service.js";

/** @import { Role, Scene, Source } from "./scene.js" */

/**
 * @param {Source} source
 * @param {Role} role
 */
async function changeRole(source, role) {
  try {
    Object.assign(source, await readZones(source.content, role));
  } catch (error) {
    Object.assign(source, {
      kind: "unread",
      summary: Problem.convertError(error).message,
      zones: [],
    });
  }
}

/**
 * @param {Scene} scene
 * @param {Source} source
 * @param {() => void} onChange
 */
function createRow(scene, source, onChange) {
  const { kind, name, summary, role, isExample } = source;
  const row = cloneTemplate("file-row");
  row.classList.add(`is-${kind}`, role ?? "file");
  queryElement(row, ".name", HTMLElement).textContent = name;
  queryElement(row, "small", HTMLElement).textContent = isExample
    ? `Invented: ${summary.toLowerCase()}`
    : summary;

  const roleSelect = queryElement(row, "select", HTMLSelectElement);
  Object.assign(roleSelect, { hidden: kind !== "zones", value: role, ariaLabel: `Use of ${name}` });
  roleSelect.addEventListener("change", async () => {
    await changeRole(source, /** @type {Role} */ (roleSelect.value));
    onChange();
    getElement("files").querySelectorAll("select")[getSources(scene).indexOf(source)]?.focus();
  });

  const removeButton = queryElement(row, ".remove", HTMLButtonElement);
  removeButton.ariaLabel = `Remove ${name}`;
  removeButton.addEventListener("click", () => {
    scene.sources = scene.sources.filter((entry) => entry !== source);
    getElement("clear").focus();
    onChange();
  });
  return row;
}

/**
 * @param {Scene} scene
 * @param {() => void} onChange
 */
export function showSources(scene, onChange) {
  const sources = getSources(scene);
  getElement("files").replaceChildren(
    ...sources.map((source) => createRow(scene, source, onChange)),
  );
  getElement("only-areas-row").hidden = !sources.some(({ hasPointsOrLines }) => hasPointsOrLines);
}

/** @param {(files: File[]) => void} onOpen */
export function listenToFiles(onOpen) {
  const fileInput = getInput("file");
  getElement("open").addEventListener("click", () => fileInput.click());
  fileInput.addEventListener("change", () => {
    onOpen([...(fileInput.files ?? [])]);
    fileInput.value = "";
  });
  /** @param {boolean} isOver */
  const showDropTarget = (isOver) => document.body.classList.toggle("dropping", isOver);
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    showDropTarget(Boolean(event.dataTransfer?.types.includes("Files")));
  });
  document.addEventListener("dragleave", (event) => showDropTarget(Boolean(event.relatedTarget)));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    showDropTarget(false);
    onOpen([...(event.dataTransfer?.files ?? [])]);
  });
}
