// The Leaflet map and its view. Leaflet's own controls write markup, which the page's policy
// forbids, so the page has its own, and Leaflet is only ever given elements, never text.

import { getElement } from "./dom.js";
import { roundLength, wrapLongitude } from "./geometry.js";
import { formatLength } from "./units.js";

/** @import { Coordinate } from "./geometry.js" */

const FIT_MARGIN_PX = { top: 76, bottom: 60 };
const SCALE_BAR_PX = 90;
const KEY_STEP_PX = 20;

const SIDE_MARGIN_FRACTION = 0.075;
const MAX_FIT_ZOOM = 18;

export const map = L.map(getElement("map"), {
  attributionControl: false,
  zoomControl: false,
  zoomSnap: 0,
  zoomDelta: 0.75,
  wheelPxPerZoomLevel: 40,
  minZoom: 2,
  maxZoom: 21,
  keyboardPanDelta: KEY_STEP_PX,
  ...{ tap: false }, // an option of Leaflet 1.7 that the later type declarations omit
  renderer: L.svg({ padding: 0.5 }),
}).setView([0, 0], 2);

// Leaflet rounds each point to a pixel, which makes a turn look jagged.
map.latLngToLayerPoint = (/** @type {L.LatLngExpression} */ latLng) =>
  map.project(latLng, map.getZoom()).subtract(map.getPixelOrigin());

// Panes in ascending z-order, between Leaflet's tiles and its markers.
["terrain", "zones", "labels", "flight"].forEach((name, index) => {
  map.createPane(name).style.zIndex = String(300 + index);
});

/** Longitudes are wrapped to within 180° of `meridian`, so a path may cross the antimeridian. */
let meridian = 0;

/** @param {Coordinate} coordinate */
export const toLatLng = ({ lat, lon }) => L.latLng(lat, meridian + wrapLongitude(lon - meridian));

/**
 * @param {L.LatLng} latLng
 * @returns {Coordinate}
 */
export const fromLatLng = ({ lat, lng }) => ({ lat, lon: wrapLongitude(lng) });

/** @param {MouseEvent} event */
export const getEventCoordinate = (event) => fromLatLng(map.mouseEventToLatLng(event));

/** @param {Coordinate} coordinate */
export const toPixel = (coordinate) => map.latLngToContainerPoint(toLatLng(coordinate));

/**
 * Fits the view to `coordinates`. This changes `meridian`, so the caller must redraw all layers.
 * @param {Coordinate[]} coordinates
 */
export function fitView(coordinates) {
  if (coordinates.length) {
    meridian = coordinates[0].lon;
    const { top, bottom } = FIT_MARGIN_PX;
    const sideMargin = SIDE_MARGIN_FRACTION * map.invalidateSize().getSize().x;
    map.fitBounds(L.latLngBounds(coordinates.map(toLatLng)), {
      paddingTopLeft: [sideMargin, top],
      paddingBottomRight: [sideMargin, bottom],
      maxZoom: MAX_FIT_ZOOM,
      animate: false,
    });
  }
}

/**
 * @param {Element} content
 * @param {string} className
 * @param {number} size in pixels
 */
export const createIcon = (content, className, size) =>
  L.divIcon({ html: /** @type {HTMLElement} */ (content), className, iconSize: [size, size] });

function showScale() {
  const center = map.getSize().divideBy(2);
  const end = map.containerPointToLatLng(center.add([SCALE_BAR_PX, 0]));
  const maxLength = map.containerPointToLatLng(center).distanceTo(end);
  getElement("scale-bar").style.width = `${(SCALE_BAR_PX * roundLength(maxLength)) / maxLength}px`;
  getElement("scale-length").textContent = formatLength(roundLength(maxLength));
}

map.on("moveend", showScale);
new ResizeObserver(() => map.invalidateSize()).observe(getElement("map"));
getElement("zoom-in").addEventListener("click", () => map.zoomIn());
getElement("zoom-out").addEventListener("click", () => map.zoomOut());
