// The map's editing tools: handlers for clicks, drags and keys.

import { toLatLng, map, toPixel, fromLatLng, getEventCoordinate } from "./chart.js";
import { getElement, followPointer, getInput, queryElement } from "./dom.js";
import { computeDistance } from "./geometry.js";
import { findCell, isBlocked, paintStroke } from "./grid.js";
import { addDrawnZone, addPoint } from "./scene.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { Shape } from "./replies.js" */
/** @import { Scene } from "./scene.js" */

/** The maximum distance from a corner at which a click selects it. */
const HIT_RADIUS_PX = 12;

/** @type {Record<string, {pointer: string, keys: string}>} */
const HINTS = {
  move: {
    pointer: "",
    keys: "Arrows move the map or a point. [ and ] turn a point; Delete removes it.",
  },
  point: {
    pointer: "Click to add a point to the route.",
    keys: "Arrows move. Enter adds a point.",
  },
  polygon: {
    pointer: "Click each corner of a no-fly zone, then the first one again.",
    keys: "Enter adds a corner, and twice ends the zone. Escape cancels.",
  },
  circle: {
    pointer: "Click the centre of a no-fly circle, then its edge.",
    keys: "Enter sets the centre, then the edge. Escape cancels.",
  },
  paint: {
    pointer: "Draw obstacles, or rub them out.",
    keys: "Arrows move. Enter paints or rubs out.",
  },
};

const getTool = () => queryElement(getElement("tools"), ":checked", HTMLInputElement).value;

/** @param {Coordinate} coordinate */
const toGeoJson = ({ lat, lon }) => [lon, lat].map((degrees) => Number(degrees.toFixed(7)));

/**
 * @param {Coordinate} a
 * @param {Coordinate} b
 */
const isNear = (a, b) => toPixel(a).distanceTo(toPixel(b)) < HIT_RADIUS_PX;

export class Tools {
  /** @type {Coordinate[]} of the zone that is being drawn */
  #corners = [];
  #sketch = L.layerGroup().addTo(map);
  #scene;
  #onChange;

  /**
   * @param {Scene} scene
   * @param {() => void} onChange
   */
  constructor(scene, onChange) {
    this.#scene = scene;
    this.#onChange = onChange;
    const surface = getElement("map");
    getElement("tools").addEventListener("change", () => this.choose(getTool()));
    map.on("click", (/** @type {L.LeafletMouseEvent} */ { latlng }) => {
      if (getTool() !== "paint") {
        this.#applyTool(fromLatLng(latlng));
      }
    });
    map.on("move", () => this.#drawSketch(fromLatLng(map.getCenter())));
    surface.addEventListener("pointermove", (event) => this.#drawSketch(getEventCoordinate(event)));
    surface.addEventListener("pointerdown", (event) => this.#beginStroke(event));
    surface.addEventListener("keydown", (event) => {
      if (event.target === surface && (event.key === "Enter" || event.key === " ")) {
        event.preventDefault();
        this.#applyTool(fromLatLng(map.getCenter()));
      }
    });
    document.addEventListener(
      "keydown",
      ({ key }) => key === "Escape" && this.choose(getTool()),
      true,
    );
  }

  /** @param {string} name */
  choose(name) {
    getInput(`tool-${name}`).checked = true;
    getElement("stage").dataset.tool = name;
    getElement("hint-pointer").textContent = HINTS[name].pointer;
    getElement("hint-keys").textContent = HINTS[name].keys;
    map.dragging[name === "paint" ? "disable" : "enable"]();
    map.doubleClickZoom[name === "move" ? "enable" : "disable"]();
    this.#corners = [];
    this.#sketch.clearLayers();
  }

  /** @param {Coordinate} coordinate */
  #applyTool(coordinate) {
    const { route, grid } = this.#scene;
    if (getTool() === "point") {
      addPoint(route, coordinate);
      this.#onChange();
    } else if (getTool() === "paint") {
      paintStroke(grid, coordinate, coordinate, !isBlocked(grid, findCell(coordinate)));
      this.#onChange();
    } else if (getTool() !== "move") {
      this.#addCorner(coordinate);
    }
  }

  /** @param {Coordinate} coordinate */
  #addCorner(coordinate) {
    const corners = this.#corners;
    const [start] = corners;
    const isRepeated =
      start && (isNear(coordinate, start) || isNear(coordinate, corners[corners.length - 1]));
    if (getTool() === "circle" && start && !isRepeated) {
      const radius = Number(computeDistance(start, coordinate).toFixed(1));
      this.#finishZone({ type: "Point", coordinates: toGeoJson(start), radius });
    } else if (isRepeated && corners.length >= 3) {
      this.#finishZone({ type: "Polygon", coordinates: [[...corners, start].map(toGeoJson)] });
    } else if (!isRepeated) {
      corners.push(coordinate);
      this.#drawSketch(coordinate);
    }
  }

  /** @param {Shape} shape */
  #finishZone(shape) {
    addDrawnZone(this.#scene, shape);
    this.choose(getTool());
    this.#onChange();
  }

  /** @param {Coordinate} cursor */
  #drawSketch(cursor) {
    const [start] = this.#corners;
    if (!start) {
      return;
    }
    const options = { pane: "flight", interactive: false, className: "sketch" };
    const corners = this.#corners.map(toLatLng);
    const shape =
      getTool() === "circle"
        ? L.circle(corners[0], { ...options, radius: computeDistance(start, cursor) })
        : L.polygon([...corners, toLatLng(cursor)], options);
    this.#sketch.clearLayers().addLayer(shape);
    for (const corner of corners) {
      L.circleMarker(corner, { ...options, radius: 5, className: "corner" }).addTo(this.#sketch);
    }
  }

  /**
   * The state of the first cell determines whether the stroke blocks or clears cells.
   * @param {PointerEvent} downEvent
   */
  #beginStroke(downEvent) {
    const isOnMarker =
      downEvent.target instanceof Element && downEvent.target.closest(".leaflet-marker-icon");
    if (getTool() !== "paint" || downEvent.button !== 0 || !downEvent.isPrimary || isOnMarker) {
      return;
    }
    const { grid } = this.#scene;
    let lastCoordinate = getEventCoordinate(downEvent);
    const blocked = !isBlocked(grid, findCell(lastCoordinate));
    /** @param {PointerEvent} event */
    const extendStroke = (event) => {
      const cursor = getEventCoordinate(event);
      if (paintStroke(grid, lastCoordinate, cursor, blocked)) {
        this.#onChange();
      }
      lastCoordinate = cursor;
    };
    extendStroke(downEvent);
    followPointer(getElement("map"), downEvent, extendStroke);
  }
}
