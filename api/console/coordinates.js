// The initial scene: the example, or a default route within the bounds of the user's files.

import { computeDistance, translateCoordinate, computeOffset } from "./geometry.js";
import { GRID_SIZE, getCellCenter } from "./grid.js";
import { sendRequest } from "./service.js";
import { getShapeCoordinates } from "./zones.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { Pose, Source } from "./scene.js" */

/** Files in examples/, which assets.c embeds. */
const EXAMPLE_FILES = ["valley.tif", "valley.geojson", "valley.plan"];

/** For a wider file, such as a national one, the initial view fits only the first zone. */
const MAX_FILE_WIDTH_M = 60000;
const MAX_INITIAL_ROUTE_M = 12000;

/** @returns {Pose[]} */
export const createExampleRoute = () => [
  { lat: 47.4, lon: 8.4925, heading: 85, agl: 60 },
  { lat: 47.4098, lon: 8.5178, agl: 90 },
  { lat: 47.3978, lon: 8.5232 },
  { lat: 47.4035, lon: 8.5505, heading: 355, agl: 60 },
];

export const fetchExampleFiles = () =>
  Promise.all(
    EXAMPLE_FILES.map(async (name) => {
      const reply = await sendRequest({ path: `console/${name}` });
      return new File([await reply.blob()], name);
    }),
  );

export const getGridCorners = () => [
  getCellCenter(-0.5, -0.5),
  getCellCenter(GRID_SIZE.columns - 0.5, GRID_SIZE.rows - 0.5),
];

/** @param {Coordinate[]} coordinates at least one */
function computeBounds(coordinates) {
  const [anchor] = coordinates;
  const box = { west: 0, east: 0, south: 0, north: 0 };
  for (const coordinate of coordinates) {
    const { east, north } = computeOffset(anchor, coordinate);
    [box.west, box.east] = [Math.min(box.west, east), Math.max(box.east, east)];
    [box.south, box.north] = [Math.min(box.south, north), Math.max(box.north, north)];
  }
  const center = translateCoordinate(
    anchor,
    (box.west + box.east) / 2,
    (box.south + box.north) / 2,
  );
  return { center, width: box.east - box.west, height: box.north - box.south };
}

/**
 * @param {Source[]} sources
 * @returns {{coordinates: Coordinate[], fraction: number}} `fraction`: route length / area width
 */
function findAreaOfInterest(sources) {
  const zones = sources.flatMap((source) => source.zones);
  const fence = zones.find(({ role }) => role === "keep_in");
  if (fence) {
    return { coordinates: fence.shapes.flatMap(getShapeCoordinates), fraction: 0.4 };
  }
  const points = zones.flatMap(({ shapes }) => shapes.flatMap(getShapeCoordinates));
  const isWide = points.some(
    (coordinate) => computeDistance(points[0], coordinate) > MAX_FILE_WIDTH_M,
  );
  const tile = sources.find((source) => source.tile)?.tile;
  if (points.length && !(isWide && tile)) {
    return {
      coordinates: isWide ? zones[0].shapes.flatMap(getShapeCoordinates) : points,
      fraction: 1.4,
    };
  }
  const [west, south, east, north] = tile?.extent ?? [];
  const corners = [
    { lat: south, lon: west },
    { lat: north, lon: east },
  ];
  return { coordinates: tile ? corners : [], fraction: 0.4 };
}

/**
 * Creates a route inside the fence, across the zones or over the terrain of `sources`.
 * @param {Source[]} sources
 * @param {Pose[]} route returned unchanged if it is already near `sources`
 * @returns {{route: Pose[], coordinates: Coordinate[]}} the view must include `coordinates`
 */
export function createInitialRoute(sources, route) {
  const { coordinates, fraction } = findAreaOfInterest(sources);
  if (!coordinates.length) {
    return { route, coordinates };
  }
  const { center, width, height } = computeBounds(coordinates);
  const radius = Math.max(width, height, MAX_INITIAL_ROUTE_M);
  if (route.every((pose) => computeDistance(pose, center) < radius)) {
    return { route, coordinates: [] };
  }
  const length = fraction < 1 ? Math.min(fraction * width, MAX_INITIAL_ROUTE_M) : fraction * width;
  const endpoints = [-length / 2, length / 2].map((east) => translateCoordinate(center, east, 0));
  return { route: endpoints, coordinates: length < width / 4 ? [] : coordinates };
}
