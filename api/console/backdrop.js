// The background layers: the operator's tiles, shaded terrain, or the grid.

import { toLatLng, map } from "./chart.js";
import { getElement } from "./dom.js";
import { GRID_SIZE, getCellCenter } from "./grid.js";
import { getTiles } from "./scene.js";
import { sendRequest, sendForJson } from "./service.js";

/** @import { Grid } from "./grid.js" */
/** @import { Scene } from "./scene.js" */

/** The fraction of the view by which shading extends beyond each edge, to cover a short pan. */
const OVERSCAN_FRACTION = 0.4;

/** The maximum zoom level of most tile servers. Tiles are upscaled at higher levels. */
const MAX_TILE_ZOOM = 19;

/** @type {Map<string, {extent: number[], shown?: string, overlay?: L.ImageOverlay}>} by id */
const shadings = new Map();
const baseMap = L.layerGroup();
const gridLayer = L.layerGroup().addTo(map);

/**
 * An image is linear in latitude and the map is not, so each covers little more than the view.
 * @param {string} id
 */
async function updateShading(id) {
  const shading = shadings.get(id);
  if (!shading) {
    return;
  }
  const [west, south, east, north] = shading.extent;
  const view = map.getBounds().pad(OVERSCAN_FRACTION);
  const shift = toLatLng({ lat: south, lon: west }).lng - west;
  const [left, right] = [
    Math.max(west, view.getWest() - shift),
    Math.min(east, view.getEast() - shift),
  ];
  const [bottom, top] = [Math.max(south, view.getSouth()), Math.min(north, view.getNorth())];
  const extent = [left, bottom, right, top].join();
  if (left >= right || bottom >= top || shading.shown === extent) {
    return;
  }
  shading.shown = extent;
  const image = await sendRequest({ path: `v1/terrain/${id}?format=png&extent=${extent}` })
    .then((reply) => reply.blob())
    .catch(() => null);
  if (shadings.get(id) !== shading || shading.shown !== extent) {
    return;
  }
  if (!image) {
    shading.shown = undefined; // The next plan or pan retries the request.
    return;
  }
  const [url, previousOverlay] = [URL.createObjectURL(image), shading.overlay];
  const bounds = L.latLngBounds([bottom, left + shift], [top, right + shift]);
  shading.overlay = L.imageOverlay(url, bounds, { pane: "terrain" })
    .once("load remove", () => previousOverlay?.remove())
    .once("remove", () => URL.revokeObjectURL(url))
    .addTo(map);
}

export const shadeTerrain = () => [...shadings.keys()].forEach(updateShading);

/** @param {Scene} scene */
function syncShadings(scene) {
  const tiles = getTiles(scene);
  for (const [id, { overlay }] of shadings) {
    if (!tiles.some((tile) => tile.id === id)) {
      overlay?.remove();
      shadings.delete(id);
    }
  }
  for (const { id, extent } of tiles) {
    shadings.set(id, shadings.get(id) ?? { extent });
  }
}

/**
 * Returns the outline of the cell range `corners`: [left, bottom, right, top].
 * @param {number[]} corners
 */
const getCellOutline = ([left, bottom, right, top]) =>
  [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ].map(([column, row]) => toLatLng(getCellCenter(column - 0.5, row - 0.5)));

/** @param {Grid} grid */
function drawGrid({ blocked }) {
  const { columns, rows } = GRID_SIZE;
  const strips = [
    ...blocked.map((_, row) => [0, row, columns, row + 1]),
    ...blocked[0].map((_, column) => [column, 0, column + 1, rows]),
  ];
  const cells = blocked.flatMap((line, row) =>
    line.flatMap((cell, column) => (cell ? [[column, row, column + 1, row + 1]] : [])),
  );
  for (const [className, boxes] of Object.entries({ ground: strips, painted: cells })) {
    const polygons = boxes.map((box) => [getCellOutline(box)]);
    const options = { className, pane: "zones", interactive: false };
    L.polygon(polygons, { ...options, fillRule: "nonzero" }).addTo(gridLayer);
  }
}

/** @param {Scene} scene */
export function drawBackdrop(scene) {
  gridLayer.clearLayers();
  if (scene.mode === "grid") {
    drawGrid(scene.grid);
    baseMap.remove();
  } else {
    baseMap.addTo(map);
  }
  syncShadings(scene);
  shadeTerrain();
}

/** Adds the tile layer configured by --map-tiles, if any. */
export async function loadBaseMap() {
  /** @type {{url?: string, credit?: string}} */
  const { url, credit = "" } = await sendForJson({ path: "console/tiles.json" });
  if (url) {
    L.tileLayer(url, { maxNativeZoom: MAX_TILE_ZOOM, maxZoom: map.getMaxZoom() }).addTo(baseMap);
    getElement("tile-credit").textContent = credit;
    getElement("map").classList.add("tiled");
  }
}

map.on("moveend", shadeTerrain);
