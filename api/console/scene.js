// The scene: the user's route, files and zones.

import {
  RADIANS_PER_DEGREE,
  computeBearing,
  computeDistance,
  findMinIndex,
  translateCoordinate,
  computeOffset,
} from "./geometry.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { Shape, StoredTerrain } from "./replies.js" */

/** @typedef {Coordinate & {heading?: number, agl?: number}} Pose Omitted values are unconstrained. */
/** @typedef {{mark: string, name: string, kind: "end" | "between" | "landing"}} PoseName */
/** @typedef {"no_fly" | "keep_in"} Role */
/** @typedef {{name: string, role: Role, shapes: Shape[]}} Zone */

/**
 * A file that was opened, or a zone that was drawn.
 * @typedef {object} Source
 * @property {"zones" | "terrain" | "mission" | "parameters" | "unread"} kind
 * @property {string} name
 * @property {string} summary a description, or the error message if `kind` is "unread"
 * @property {Zone[]} zones parsed by the service; for a mission, its fence
 * @property {unknown} [content] the value sent in a request
 * @property {Role} [role] set if `kind` is "zones"
 * @property {boolean} [hasPointsOrLines]
 * @property {StoredTerrain & {extent: number[], file: File}} [tile]
 * @property {boolean} [isExample]
 */

/**
 * @typedef {object} Scene
 * @property {"route" | "mission" | "grid"} mode
 * @property {Source[]} sources
 * @property {boolean} [isExampleReplaced] the user's files replaced its zones or terrain
 * @property {Pose[]} route the start, any via points, and the goal
 * @property {boolean} [isClosed] whether the route returns to its start
 * @property {Coordinate} [landing] the touchdown point, after the route's last pose
 * @property {{blocked: boolean[][], route: Pose[]}} grid with its southern row first
 */

/** From a height of 60 m, this length gives a slope under 5° even if the ground is 15 m lower. */
const DEFAULT_APPROACH_M = 900;

/**
 * The sources that apply to the scene's mode.
 * @param {Scene} scene
 * @param {Source["kind"]} [kind]
 */
export const getSources = ({ mode, sources }, kind) =>
  sources.filter(
    (source) =>
      mode !== "grid" &&
      (source.kind !== "mission" || mode === "mission") &&
      (!kind || source.kind === kind),
  );

/** @param {Scene} scene */
export const getZones = (scene) => getSources(scene).flatMap(({ zones }) => zones);

/** @param {Scene} scene */
export const getTiles = (scene) => getSources(scene).flatMap(({ tile }) => tile ?? []);

/** @param {Scene} scene */
export const getPoses = ({ mode, route, grid }) =>
  ({ route, grid: grid.route, mission: /** @type {Pose[]} */ ([]) })[mode];

/**
 * @param {Pose[]} poses
 * @param {number} index
 * @returns {PoseName}
 */
export function getPoseName(poses, index) {
  if (index === 0) {
    return { mark: "A", name: "Start", kind: "end" };
  }
  return index === poses.length - 1
    ? { mark: "B", name: "Goal", kind: "end" }
    : { mark: `${index}`, name: `Point ${index}`, kind: "between" };
}

/**
 * Inserts `coordinate` into `route` at the index that minimizes the added length.
 * @param {Pose[]} route
 * @param {Coordinate} coordinate
 */
export function addPoint(route, coordinate) {
  const legIndex = findMinIndex(
    route.slice(1),
    (to, i) =>
      computeDistance(route[i], coordinate) +
      computeDistance(coordinate, to) -
      computeDistance(route[i], to),
  );
  route.splice(legIndex + 1, 0, { ...coordinate });
}

/**
 * An initial landing point, straight ahead of the route's end.
 * @param {Pose[]} route
 * @param {boolean} [isClosed] whether `route` returns to its start
 */
export function createLandingPoint(route, isClosed) {
  const [previousPose, goal] = (isClosed ? [...route, route[0]] : route).slice(-2);
  const { east, north } = computeOffset(previousPose, goal);
  const bearing = (goal.heading ?? computeBearing(east, north)) * RADIANS_PER_DEGREE;
  return translateCoordinate(
    goal,
    DEFAULT_APPROACH_M * Math.sin(bearing),
    DEFAULT_APPROACH_M * Math.cos(bearing),
  );
}

/** @param {Scene} scene */
export const getLanding = ({ mode, landing }) => (mode === "route" ? landing : undefined);

/**
 * Adds `source` to `scene`. A mission or parameter file replaces the last one; zones accumulate.
 * @param {Scene} scene
 * @param {Source} source
 */
export function addSource(scene, source) {
  const isSingleton = source.kind === "mission" || source.kind === "parameters";
  const isKept = (/** @type {Source} */ existingSource) =>
    !(existingSource.kind === "unread" && existingSource.name === source.name) &&
    !(isSingleton && existingSource.kind === source.kind);
  scene.sources = [...scene.sources.filter(isKept), source];
}

/**
 * @param {Scene} scene
 * @param {Shape} shape
 */
export function addDrawnZone(scene, shape) {
  let number = 1;
  while (scene.sources.some(({ name }) => name === `Zone ${number}`)) {
    number++;
  }
  const name = `Zone ${number}`;
  const radius = shape.type === "Point" ? shape.radius : undefined;
  const geometry = { type: shape.type, coordinates: shape.coordinates };
  addSource(scene, {
    kind: "zones",
    name,
    summary: "Drawn",
    role: "no_fly",
    zones: [{ name, role: "no_fly", shapes: [shape] }],
    content: { type: "Feature", properties: { name, radius }, geometry },
  });
}
