// Draws zones, and labels them where labels fit.

import { createIcon, toLatLng, map } from "./chart.js";
import { createText } from "./dom.js";
import { translateCoordinate, fromGeoJson } from "./geometry.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { Layer, Shape } from "./replies.js" */
/** @import { Zone } from "./scene.js" */

/** In pixels, except `maxLength` (characters) and `maxCount` (labels). */
const LABEL = { minZoneWidth: 36, characterWidth: 7, height: 18, maxLength: 32, maxCount: 60 };

/** Above this count, zones tend to overlap, and are drawn with lower opacity. */
const DENSE_ZONE_COUNT = 40;

/** @type {Record<string, string | undefined>} */
const REFERENCES = { AGL: "AGL", AMSL: "AMSL", STD: "on standard pressure" };

const outlines = L.layerGroup().addTo(map);
const labels = L.layerGroup().addTo(map);

/** @type {{zone: Zone, path: L.Polygon | L.Circle}[]} */
let zonePaths = [];

/**
 * Coordinates whose bounds contain `shape`.
 * @param {Shape} shape
 * @returns {Coordinate[]}
 */
export const getShapeCoordinates = (shape) =>
  shape.type === "Polygon"
    ? shape.coordinates[0].map(fromGeoJson)
    : [-shape.radius, shape.radius].map((radius) =>
        translateCoordinate(fromGeoJson(shape.coordinates), radius, radius),
      );

/** @param {Layer} layer */
function describeLimits({ lower, lowerReference = "", upper, upperReference = "" }) {
  /** @type {(metres: number, reference: string) => string} */
  const formatHeight = (metres, reference) =>
    REFERENCES[reference]
      ? `${Math.round(metres)} m ${REFERENCES[reference]}`
      : "a height not read";
  const floor =
    lower === undefined || (lower === 0 && lowerReference === "AGL")
      ? "the ground"
      : formatHeight(lower, lowerReference);
  return `From ${floor} ${upper === undefined ? "up" : `to ${formatHeight(upper, upperReference)}`}`;
}

/**
 * @param {Zone} zone
 * @param {Shape} shape
 */
function createPath({ name, role }, shape) {
  const options = { pane: "zones", className: `zone ${role}` };
  /** @param {number[]} position */
  const convertPosition = (position) => toLatLng(fromGeoJson(position));
  const path =
    shape.type === "Point"
      ? L.circle(convertPosition(shape.coordinates), { ...options, radius: shape.radius })
      : L.polygon(
          shape.coordinates.map((ring) => ring.map(convertPosition)),
          options,
        );
  return path.bindTooltip(
    () => {
      const tooltip = createText("div", name);
      tooltip.append(createText("small", describeLimits(shape.layer ?? {})));
      return tooltip;
    },
    { sticky: true },
  );
}

function drawLabels() {
  const view = map.getBounds();
  /** @type {{x: number, y: number, width: number}[]} */
  const labelBoxes = [];
  labels.clearLayers();
  for (const { zone, path } of zonePaths.filter((entry) => entry.zone.role === "no_fly")) {
    const bounds = path.getBounds();
    const center = bounds.getCenter();
    const { x, y } = map.latLngToContainerPoint(center);
    const zoneWidth = 2 * (map.latLngToContainerPoint(bounds.getNorthEast()).x - x);
    const text =
      zone.name.length > LABEL.maxLength
        ? `${zone.name.slice(0, LABEL.maxLength - 1)}…`
        : zone.name;
    const width = text.length * LABEL.characterWidth;
    const overlapsLabel = () =>
      labelBoxes.some(
        (box) =>
          Math.abs(box.y - y) < LABEL.height && Math.abs(box.x - x) < (box.width + width) / 2,
      );
    const fits = zoneWidth >= Math.max(LABEL.minZoneWidth, width / 2) && view.contains(center);
    if (fits && labelBoxes.length < LABEL.maxCount && !overlapsLabel()) {
      labelBoxes.push({ x, y, width });
      const icon = createIcon(createText("span", text), "label", 0);
      L.marker(center, { icon, pane: "labels", interactive: false, keyboard: false }).addTo(labels);
    }
  }
}

/** @param {Zone[]} zones */
export function drawZones(zones) {
  outlines.clearLayers();
  map.getContainer().classList.toggle("many-zones", zones.length > DENSE_ZONE_COUNT);
  zonePaths = zones.flatMap((zone) =>
    zone.shapes.map((shape) => ({ zone, path: createPath(zone, shape).addTo(outlines) })),
  );
  drawLabels();
}

/** @param {string[]} names of the blocking zones */
export function highlightZones(names) {
  for (const { zone, path } of zonePaths) {
    path.getElement()?.classList.toggle("highlighted", names.includes(zone.name));
  }
}

map.on("moveend", drawLabels);
