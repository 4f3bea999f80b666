// The form: its numbers, the sliders' read-outs and the wind dial.

import { getElement, followPointer, getGraphic, getInput } from "./dom.js";
import { computeBearing } from "./geometry.js";

/** @import { Vehicle } from "./replies.js" */

/** In the dial's units. The dotted ring is a wind as strong as v_min. */
const DIAL = { radius: 50, limit: 36, longestArrow: 42 };

/**
 * An empty field is NaN. It is sent as null, which the service validates.
 * @param {string} id
 */
export const getSetting = (id) => getInput(id).valueAsNumber;

/** Returns the vehicle inputs. The `name` of each is its request field. */
export const getVehicleFields = () => [...getElement("vehicle").querySelectorAll("input")];

/**
 * Returns the value of input `id`, or else the value from the parameter file, or else the default.
 * @param {"v-min" | "v-max"} id
 */
export const getAirspeed = (id) =>
  getSetting(id) || Number(getInput(id).placeholder) || Number(getInput(id).defaultValue);

/**
 * Clears the vehicle inputs if `hasParameters`, and restores their saved values otherwise.
 * @param {boolean} hasParameters
 */
export function deferToParameters(hasParameters) {
  if (getElement("autopilot-field").hidden === hasParameters) {
    return;
  }
  getElement("autopilot-field").hidden = hasParameters;
  for (const field of getVehicleFields()) {
    const typedValue = field.value;
    field.value = hasParameters ? "" : (field.dataset.typed ?? "");
    field.dataset.typed = typedValue;
    field.placeholder = "";
  }
}

/** @param {Vehicle | undefined} vehicle the values that the service resolved */
export function showVehicle(vehicle) {
  for (const field of vehicle ? getVehicleFields() : []) {
    field.placeholder = String(Number(vehicle?.[field.name]?.toFixed(1)) || "");
  }
  showSettings();
}

function showSettings() {
  for (const output of document.querySelectorAll("output")) {
    output.value = getInput(output.htmlFor.value).value + output.dataset.unit;
  }
  const windRatio = getSetting("wind-speed") / getAirspeed("v-min");
  const length = Math.min(windRatio * DIAL.limit, DIAL.longestArrow);
  getGraphic("dial-arrow").toggleAttribute("hidden", length === 0);
  getGraphic("dial-arrow").setAttribute("transform", `rotate(${getSetting("wind-from") + 180})`);
  getGraphic("dial-shaft").setAttribute("d", `M0 0V${-length}`);
  getGraphic("dial-tip").setAttribute("transform", `translate(0 ${-length})`);
}

/**
 * The arrow points in the direction in which the air moves.
 * @param {PointerEvent} event
 */
function setWindFromPointer({ clientX, clientY }) {
  const { left, top, width } = getGraphic("dial").getBoundingClientRect();
  const east = ((clientX - left) / width) * 2 * DIAL.radius - DIAL.radius;
  const north = DIAL.radius - ((clientY - top) / width) * 2 * DIAL.radius;
  const length = Math.min(Math.hypot(east, north), DIAL.longestArrow);
  getInput("wind-speed").valueAsNumber = (length / DIAL.limit) * getAirspeed("v-min");
  getInput("wind-from").valueAsNumber = computeBearing(-east, -north);
  getElement("settings").dispatchEvent(new Event("input"));
}

/** @param {() => void} onChange */
export function listenToSettings(onChange) {
  getElement("settings").addEventListener("submit", (event) => event.preventDefault());
  getElement("settings").addEventListener("input", () => {
    showSettings();
    onChange();
  });
  getGraphic("dial").addEventListener("pointerdown", (event) => {
    setWindFromPointer(event);
    followPointer(getGraphic("dial"), event, setWindFromPointer);
  });
  showSettings();
}
