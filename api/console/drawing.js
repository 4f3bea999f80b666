// Draws a result on the map, and its legend.

import { createIcon, toLatLng, map, toPixel } from "./chart.js";
import { createText, getElement } from "./dom.js";
import { getAirspeed } from "./settings.js";
import { highlightZones } from "./zones.js";

/** @import { Result, Finding, Waypoint } from "./solve.js" */
/** @import { Coordinate } from "./geometry.js" */

/** Marker sizes, radii and label spacing, in pixels. */
const SIZES = { item: 20, home: 30, conflict: 26, cursor: 14 };
const RADII = { added: 4, crowded: 2.5 };
const NUMBER_SPACING = 44;

const flight = L.layerGroup().addTo(map);
const waypointLayer = L.layerGroup().addTo(map);
const cursor = L.marker([0, 0], {
  icon: createIcon(createText("span", ""), "cursor", SIZES.cursor),
  interactive: false,
  keyboard: false,
  zIndexOffset: 2000,
});

/** @type {Waypoint[]} */
let shownWaypoints = [];

/** @type {Map<Finding, L.Marker>} */
const conflictMarkers = new Map();

/** @param {Finding[]} findings */
export const filterConflicts = (findings) => findings.filter(({ kind }) => kind === "conflict");

/**
 * The "!" prefix distinguishes a conflict label from a mission item number.
 * @param {number} index among the conflicts
 */
export const formatConflictLabel = (index) => `!${index + 1}`;

/**
 * Returns each layer's class name, legend label and polylines, in ascending z-order.
 * @param {Result} result
 * @returns {[string, string, Coordinate[][]][]}
 */
function listLayers({ ideal = [], baseline, predicted = [], waypoints = [] }) {
  const threshold = (getAirspeed("v-min") + getAirspeed("v-max")) / 2;
  /** @param {boolean} isSlow */
  const selectPolylines = (isSlow) =>
    ideal.filter((entry) => entry.airspeed < threshold === isSlow).map(({ points }) => points);
  return [
    ["baseline", baseline?.name ?? "", [baseline?.points ?? []]],
    ["casing", "", [...ideal.map(({ points }) => points), predicted]],
    ["fast", "Ideal path", selectPolylines(false)],
    ["slow", "Slowed to turn", selectPolylines(true)],
    ["legs", "Legs", [waypoints]],
    ["predicted", "Predicted", [predicted]],
  ];
}

/**
 * @param {string} className
 * @param {string} name
 */
function createLegendEntry(className, name) {
  const entry = createText("li", name);
  entry.prepend(createText("i", "", className));
  return entry;
}

/** Draws the visible waypoints, and numbers those whose labels do not overlap. */
function drawWaypoints() {
  const view = map.getBounds().pad(0.5);
  /** @type {L.Point[]} */
  const labelPixels = [];
  waypointLayer.clearLayers();
  for (const { number, ...coordinate } of shownWaypoints.filter((entry) =>
    view.contains(toLatLng(entry)),
  )) {
    const pixel = toPixel(coordinate);
    const minDistance = Math.min(...labelPixels.map((labelPixel) => labelPixel.distanceTo(pixel)));
    const isNumbered = number && minDistance > NUMBER_SPACING;
    const options = { interactive: false, keyboard: false };
    if (isNumbered) {
      labelPixels.push(pixel);
      const icon = createIcon(createText("span", `${number}`), "item", SIZES.item);
      L.marker(toLatLng(coordinate), { ...options, icon }).addTo(waypointLayer);
    } else {
      const radius = number ? RADII.crowded : RADII.added;
      const className = number ? "waypoint" : "waypoint added";
      L.circleMarker(toLatLng(coordinate), { ...options, radius, className, pane: "flight" }).addTo(
        waypointLayer,
      );
    }
  }
}

/**
 * The list of findings gives keyboard access to the marker of `conflict`.
 * @param {Finding} conflict
 * @param {number} index
 */
function drawConflict(conflict, index) {
  if (conflict.place) {
    const icon = createIcon(
      createText("span", formatConflictLabel(index)),
      "conflict",
      SIZES.conflict,
    );
    const marker = L.marker(toLatLng(conflict.place), { icon, keyboard: false, zIndexOffset: 500 });
    marker.bindTooltip(createText("div", conflict.text, "wide"), {
      direction: "top",
      offset: [0, -14],
    });
    conflictMarkers.set(conflict, marker.addTo(flight));
  }
}

/**
 * Draws `home` as a ring, because a takeoff or landing marker often has the same position.
 * @param {Coordinate} home
 */
function drawHome(home) {
  const icon = createIcon(createText("span", "Home"), "home", SIZES.home);
  const options = { icon, interactive: false, keyboard: false, zIndexOffset: -100 };
  L.marker(toLatLng(home), options).addTo(flight);
}

/**
 * @param {Result} result
 * @param {boolean} hasFence
 */
export function drawResult(result, hasFence) {
  flight.clearLayers();
  conflictMarkers.clear();
  const lines = listLayers(result).filter(([, , polylines]) =>
    polylines.some(({ length }) => length),
  );
  for (const [className, , polylines] of lines) {
    const options = { className, pane: "flight", interactive: false, smoothFactor: 0.3 };
    L.polyline(
      polylines.map((points) => points.map(toLatLng)),
      options,
    ).addTo(flight);
  }
  shownWaypoints = result.waypoints ?? [];
  drawWaypoints();
  if (result.home) {
    drawHome(result.home);
  }
  filterConflicts(result.findings).forEach(drawConflict);
  highlightZones(result.obstacles ?? []);
  getElement("legend").replaceChildren(
    ...lines
      .filter(([, name]) => name)
      .map(([className, name]) => createLegendEntry(className, name)),
    ...(shownWaypoints.length ? [createLegendEntry("waypoint", "Waypoints")] : []),
    ...(hasFence ? [createLegendEntry("fence", "Fence")] : []),
  );
}

/** @param {Coordinate | undefined} coordinate */
export function drawCursor(coordinate) {
  if (coordinate) {
    cursor.setLatLng(toLatLng(coordinate)).addTo(map);
  } else {
    cursor.remove();
  }
}

/** @param {Finding} finding */
export function goToFinding(finding) {
  if (finding.place) {
    map.panTo(toLatLng(finding.place));
    conflictMarkers.forEach((marker, entry) =>
      entry === finding ? marker.openTooltip() : marker.closeTooltip(),
    );
    drawCursor(conflictMarkers.has(finding) ? undefined : finding.place);
  }
}

map.on("moveend", drawWaypoints);
