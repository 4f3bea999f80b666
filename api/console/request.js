// Builds the request for a scene and the settings.

import { getElement, getInput, getSelect } from "./dom.js";
import { wrapLongitude } from "./geometry.js";
import { buildGridMap } from "./grid.js";
import { getLanding, getPoses, getSources, getTiles } from "./scene.js";
import { Problem } from "./service.js";
import { getSetting, getVehicleFields } from "./settings.js";

/** @import { Pose, Role, Scene } from "./scene.js" */
/** @import { Call } from "./service.js" */

/** @param {Scene} scene */
function buildMap(scene) {
  if (scene.mode === "grid") {
    return buildGridMap(scene.grid);
  }
  const files = getSources(scene, "zones");
  /** @param {unknown[]} list */
  const omitIfEmpty = (list) => (list.length ? list : undefined);
  /** @param {Role} expectedRole */
  const getContents = (expectedRole) =>
    omitIfEmpty(files.filter(({ role }) => role === expectedRole).map(({ content }) => content));
  const hasFilter = getInput("only-areas").checked && files.some((file) => file.hasPointsOrLines);
  const map = {
    no_fly: getContents("no_fly"),
    keep_in: getContents("keep_in"),
    zone_filter: hasFilter ? { ignore_points_and_lines: true } : undefined,
    terrain: omitIfEmpty([...new Set(getTiles(scene).map(({ id }) => id))]),
  };
  return Object.values(map).some(Boolean) ? map : undefined;
}

/** Rejects invalid inputs. The browser reports a malformed number as an empty value. */
function checkFields() {
  for (const field of document.querySelectorAll("input")) {
    if ((field.validity.badInput || field.validity.customError) && field.offsetParent) {
      const label = field.ariaLabel ?? field.labels?.[0].textContent?.trim();
      const cause = field.validity.badInput ? "is not a number" : field.validationMessage;
      throw new Problem({
        title: "A setting is not valid",
        detail: `“${label}” ${cause}.`,
        pointer: getElement("vehicle").contains(field) ? "/vehicle" : `/${field.id}`,
      });
    }
  }
}

/** @param {Scene} scene */
function buildOptions(scene) {
  const isGrid = scene.mode === "grid";
  const fields = getVehicleFields().filter(({ offsetParent }) => offsetParent);
  return {
    vehicle: Object.fromEntries(fields.map(({ name, valueAsNumber }) => [name, valueAsNumber])),
    parameters: getSources(scene, "parameters")[0]?.content,
    wind: { speed: getSetting("wind-speed"), from_deg: getSetting("wind-from") },
    clearance: getSetting("clearance"),
    altitude: getTiles(scene).length
      ? {
          min_agl: getSetting("min-agl"),
          max_agl: getSetting("max-agl"),
          max_amsl: getSetting("max-amsl"),
          qnh: getSetting("qnh"),
        }
      : undefined,
    epsilon: isGrid ? getSetting("epsilon") : undefined,
    // Makes a download match the displayed flight. Grid mode demonstrates the cache instead.
    reproducible: !isGrid,
    map: buildMap(scene),
  };
}

/**
 * @param {Pose} pose
 * @param {boolean} hasTerrain
 */
const buildPose = ({ lat, lon, heading, agl }, hasTerrain) => ({
  lat: Number(lat.toFixed(7)),
  lon: Number(wrapLongitude(lon).toFixed(7)),
  heading_deg: heading,
  agl: hasTerrain ? agl : undefined,
});

/**
 * @param {Scene} scene
 * @returns {[string, object]} a path, and the fields that give the route
 */
function buildRoute(scene) {
  const [start, ...otherPoses] = getPoses(scene).map((pose) =>
    buildPose(pose, getTiles(scene).length > 0),
  );
  const [viaPoses, goal] = [otherPoses.slice(0, -1), otherPoses.at(-1)];
  const order = scene.mode === "route" ? getSelect("order").value : "given";
  if (order === "closed") {
    return ["v1/tours", { start, stops: otherPoses, closed: true }];
  }
  return order === "fastest" && viaPoses.length
    ? ["v1/tours", { start, stops: viaPoses, goal }]
    : ["v1/plan", { start, via: viaPoses, goal }];
}

/** @param {Scene} scene */
function buildExport(scene) {
  const landing = getLanding(scene);
  return {
    altitude: getTiles(scene).length ? undefined : getSetting("altitude"),
    autopilot: getSources(scene, "parameters").length ? undefined : getSelect("autopilot").value,
    takeoff: scene.mode === "route" && getInput("takeoff").checked,
    landing: landing && buildPose({ lat: landing.lat, lon: landing.lon }, false),
  };
}

/**
 * @param {Scene} scene
 * @param {string} [format]
 * @param {object} [changes] fields to set
 * @returns {Call} or throws a Problem
 */
export function buildCall(scene, format, changes) {
  checkFields();
  const query = format ? `?format=${format}` : "";
  if (scene.mode !== "mission") {
    const [path, route] = buildRoute(scene);
    const body = { ...route, export: buildExport(scene), ...buildOptions(scene), ...changes };
    return { path: path + query, body: JSON.stringify(body) };
  }
  const [mission] = getSources(scene, "mission");
  if (!mission) {
    const detail = "Open a QGroundControl .plan or a Mission Planner .waypoints file.";
    throw new Problem({ title: "No mission", detail, code: "no_mission" });
  }
  const json = JSON.stringify({
    reroute: getInput("reroute").checked,
    ...buildOptions(scene),
    ...changes,
  });
  return { path: `v1/missions${query}`, body: `{"mission":${mission.content},${json.slice(1)}` };
}
