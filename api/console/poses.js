// The route's points, as markers on the map and as rows of fields.

import { createIcon, toLatLng, map, toPixel, fromLatLng, getEventCoordinate } from "./chart.js";
import { cloneTemplate, getElement, followPointer, queryElement } from "./dom.js";
import { computeBearing, computeOffset } from "./geometry.js";
import { getPoseName } from "./scene.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { Pose, PoseName } from "./scene.js" */

/** @type {Record<string, [number, number] | undefined>} in pixels */
const ARROW_KEYS = {
  ArrowLeft: [-10, 0],
  ArrowRight: [10, 0],
  ArrowUp: [0, -10],
  ArrowDown: [0, 10],
};

/** @type {Record<string, number | undefined>} in degrees */
const TURN_KEYS = { "[": -15, "]": 15 };

/** @type {PoseName} */
const LANDING = { mark: "L", name: "Landing", kind: "landing" };

const MARKER_SIZE = 32;
const COORDINATE_PATTERN = /^\s*([-+]?\d+(?:\.\d+)?)\s*[,;\s]\s*([-+]?\d+(?:\.\d+)?)\s*$/;

const layer = L.layerGroup().addTo(map);

/** @type {PoseEditor[]} */
let editors = [];

class PoseEditor {
  #graphic = cloneTemplate("pose-marker");
  row = cloneTemplate("point-row");
  #coordinate = queryElement(this.row, ".place", HTMLInputElement);
  #heading = queryElement(this.row, ".heading-field", HTMLInputElement);
  #agl = queryElement(this.row, ".agl-field", HTMLInputElement);
  #pose;
  #marker;
  #onEdit;

  /**
   * @param {Pose} pose
   * @param {PoseName} names
   * @param {() => void} onEdit
   * @param {() => void} onRemove
   */
  constructor(pose, { mark, name, kind }, onEdit, onRemove) {
    const isEnd = kind !== "between";
    this.#pose = pose;
    this.#onEdit = onEdit;
    const icon = createIcon(this.#graphic, kind, MARKER_SIZE);
    this.#marker = L.marker(toLatLng(pose), { icon, draggable: true, zIndexOffset: 1000 });
    const handle = /** @type {HTMLElement} */ (this.#marker.addTo(layer).getElement());
    Object.assign(handle, { role: "application", ariaLabel: name });
    handle.setAttribute("aria-describedby", "hint-keys");
    handle.addEventListener("keydown", (event) => this.#handleKey(event, isEnd ? null : onRemove));

    queryElement(this.#graphic, "text", Element).textContent = mark;
    queryElement(this.row, ".badge", Element).textContent = mark;
    this.row.classList.add(kind);
    this.#coordinate.ariaLabel = `${name}: latitude, longitude`;
    this.#heading.ariaLabel = `${name}: heading`;
    this.#agl.ariaLabel = `${name}: metres above the ground`;
    const removeButton = queryElement(this.row, ".remove", HTMLButtonElement);
    Object.assign(removeButton, { disabled: isEnd, ariaLabel: `Remove ${name.toLowerCase()}` });
    removeButton.addEventListener("click", onRemove);

    this.#listenToPointer();
    this.#listenToFields();
    this.#showMarker();
    this.#showFields();
  }

  /** @param {boolean} isHighlighted */
  setHighlighted(isHighlighted) {
    this.#graphic.classList.toggle("faulty", isHighlighted);
    this.row.classList.toggle("faulty", isHighlighted);
  }

  #showMarker() {
    const { heading } = this.#pose;
    this.#marker.setLatLng(toLatLng(this.#pose));
    this.#graphic.classList.toggle("any-heading", heading === undefined);
    queryElement(this.#graphic, ".heading-handle", Element).setAttribute(
      "transform",
      `rotate(${heading ?? 0})`,
    );
  }

  #showFields() {
    const { lat, lon, heading, agl } = this.#pose;
    this.#coordinate.value = `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
    this.#coordinate.setCustomValidity("");
    this.#heading.value = String(heading ?? "");
    this.#agl.value = String(agl ?? "");
  }

  /** @param {Partial<Pose>} change */
  #edit(change) {
    Object.assign(this.#pose, change);
    this.#showMarker();
    this.#onEdit();
  }

  /** @param {Partial<Pose>} change */
  #editOnMap(change) {
    Object.assign(this.#pose, change);
    this.#showFields();
    this.#edit({});
  }

  #listenToPointer() {
    this.#marker.on("drag", () => this.#editOnMap(fromLatLng(this.#marker.getLatLng())));
    const headingHandle = queryElement(this.#graphic, ".heading-handle", SVGElement);
    for (const type of ["mousedown", "touchstart", "pointerdown", "click"]) {
      headingHandle.addEventListener(type, (event) => event.stopPropagation());
    }
    headingHandle.addEventListener("pointerdown", (downEvent) =>
      followPointer(headingHandle, downEvent, (event) => {
        const { east, north } = computeOffset(this.#pose, getEventCoordinate(event));
        this.#editOnMap({ heading: computeBearing(east, north) });
      }),
    );
  }

  #listenToFields() {
    for (const [name, field] of Object.entries({ heading: this.#heading, agl: this.#agl })) {
      field.addEventListener("input", () =>
        this.#edit({ [name]: field.value ? field.valueAsNumber : undefined }),
      );
    }
    this.#coordinate.addEventListener("change", () => {
      const [lat, lon] =
        COORDINATE_PATTERN.exec(this.#coordinate.value)?.slice(1).map(Number) ?? [];
      const isValid = Math.abs(lat) <= 90 && Math.abs(lon) <= 180;
      this.#coordinate.setCustomValidity(isValid ? "" : "must be in degrees, such as 47.4, 8.5");
      this.#edit(isValid ? { lat, lon } : {});
      map.panInside(toLatLng(this.#pose), { padding: [MARKER_SIZE, MARKER_SIZE] });
    });
  }

  /**
   * @param {KeyboardEvent} event
   * @param {(() => void) | null} remove
   */
  #handleKey(event, remove) {
    const [step, turn] = [ARROW_KEYS[event.key], TURN_KEYS[event.key]];
    if (step) {
      event.preventDefault();
      const newPosition = map.containerPointToLatLng(toPixel(this.#pose).add(step));
      this.#editOnMap(fromLatLng(newPosition));
      map.panInside(newPosition, { padding: [MARKER_SIZE, MARKER_SIZE], animate: false });
    } else if (turn) {
      this.#editOnMap({ heading: ((this.#pose.heading ?? 0) + turn + 360) % 360 });
    } else if (event.key === "Delete" || event.key === "Backspace") {
      remove?.();
    }
  }
}

/**
 * The poses and the landing are edited in place.
 * @param {Pose[]} poses
 * @param {Coordinate | undefined} landing
 * @param {() => void} onEdit
 */
export function showPoses(poses, landing, onEdit) {
  /** @param {number} index */
  const remove = (index) => {
    poses.splice(index, 1);
    showPoses(poses, landing, onEdit);
    getElement("map").focus({ preventScroll: true });
    onEdit();
  };
  layer.clearLayers();
  editors = poses.map(
    (pose, index) => new PoseEditor(pose, getPoseName(poses, index), onEdit, () => remove(index)),
  );
  const landingEditors = landing ? [new PoseEditor(landing, LANDING, onEdit, () => {})] : [];
  getElement("points").replaceChildren(...[...editors, ...landingEditors].map(({ row }) => row));
}

/** @param {string} pointer the JSON pointer of a problem */
export function highlightPose(pointer) {
  const [, field, number] = pointer.split("/");
  const poseIndex = Number(number) + 1;
  const index = { start: 0, goal: editors.length - 1, via: poseIndex, stops: poseIndex }[field];
  editors.forEach((editor, editorIndex) => editor.setHighlighted(editorIndex === index));
}
