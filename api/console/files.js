// Detects the kind of a file, and has the service parse it.

import { Problem, sendForJson } from "./service.js";
import { formatCount } from "./units.js";

/** @import { StoredTerrain, ZonesAsRead } from "./replies.js" */
/** @import { Role, Source, Zone } from "./scene.js" */

/** Far above the service's default limit, and below the size that would stall the page. */
const MAX_FILE_MB = 256;

const TERRAIN_NAME = /\.(tiff?|hgt)(\.zip|\.gz)?$/i;
const TIFF_START = /^(II[*+]\0|MM\0[*+])/;
const WPL_START = /^\s*QGC WPL/i;
const WPL_ROW = /^\s*(\d+)[\s,]+\d+[\s,]+\d+[\s,]+(\d+)[\s,]/gm;
const PARAMETER_LINE = /^[\s\d]*[A-Z][A-Z\d]*_[A-Z\d_]+[ \t,=]+-?[\d.]/;
const OUTLINE_LINE = /^\s*[-+]?[\d.]+[\s,;]+[-+]?[\d.]+\s*$/;
const FENCE_COMMANDS = { first: 5001, last: 5004 };

/**
 * Text begins with an ASCII character, so a zero byte indicates UTF-16 without a BOM.
 * @param {Uint8Array} bytes
 */
function detectEncoding([firstByte, secondByte]) {
  if ((firstByte === 0xff && secondByte === 0xfe) || (firstByte !== 0 && secondByte === 0)) {
    return "utf-16le";
  }
  return (firstByte === 0xfe && secondByte === 0xff) || firstByte === 0 ? "utf-16be" : "utf-8";
}

/**
 * @param {Blob} file
 * @returns {Promise<string>}
 */
const encodeBase64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).replace(/^.*,/, ""));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });

/** @param {string} detail */
const createFileProblem = (detail) => new Problem({ title: "The file was not read", detail });

/**
 * Points and lines are skipped here. A plan rejects them unless the user chooses to ignore them.
 * @param {unknown} content
 * @param {Role} role
 */
export async function readZones(content, role) {
  const filter = role === "no_fly" ? { ignore_points_and_lines: true } : undefined;
  const map = { [role]: content, zone_filter: filter };
  /** @type {ZonesAsRead} */
  const parsedZones = await sendForJson({ path: "v1/zones", body: JSON.stringify(map) });
  /** @type {Zone[]} */
  const zones = /** @type {Role[]} */ (["keep_in", "no_fly"]).flatMap((kind) =>
    parsedZones[kind].features.map(({ properties: { name }, geometry }) => ({
      name,
      role: kind,
      shapes: geometry.geometries,
    })),
  );
  return { zones, role, hasPointsOrLines: Boolean(parsedZones.skipped.point_or_line) };
}

/**
 * @param {File} file
 * @returns {Promise<StoredTerrain>}
 */
export const storeTerrain = (file) =>
  sendForJson({ path: `v1/terrain?name=${encodeURIComponent(file.name)}`, body: file });

/**
 * @param {File} file
 * @returns {Promise<Source>}
 */
async function openTerrain(file) {
  const { extent, ...tile } = await storeTerrain(file);
  if (!extent) {
    throw createFileProblem(
      "This terrain names no coordinate system, so it cannot be shown on the map.",
    );
  }
  const heights = `${Math.round(tile.lowest)} to ${Math.round(tile.highest)} m`;
  const summary = `Terrain, ${heights}`;
  return { kind: "terrain", name: file.name, summary, zones: [], tile: { ...tile, extent, file } };
}

/**
 * A .plan or a WPL file that holds only a fence is not a mission.
 * @param {string} text
 * @returns {{json: string, hasFence: boolean} | null}
 */
function extractMission(text) {
  if (WPL_START.test(text)) {
    const rows = [...text.matchAll(WPL_ROW)].map(([, number, command]) => ({
      isHome: Number(number) === 0,
      isFence: Number(command) >= FENCE_COMMANDS.first && Number(command) <= FENCE_COMMANDS.last,
    }));
    const hasFence = rows.some(({ isFence }) => isFence);
    const isFenceOnly = hasFence && rows.every(({ isHome, isFence }) => isHome || isFence);
    return isFenceOnly ? null : { json: JSON.stringify(text), hasFence };
  }
  try {
    // The text is sent unchanged: JSON.parse would drop a repeated key, and any zones under it.
    const { mission, geoFence } = JSON.parse(text);
    return mission?.items?.length ? { json: text, hasFence: Boolean(geoFence) } : null;
  } catch {
    return null; // The service reports the error.
  }
}

/**
 * @param {File} file
 * @returns {Promise<Source>}
 */
async function readSource(file) {
  const { name } = file;
  if (file.size > MAX_FILE_MB * 2 ** 20) {
    throw createFileProblem(`It is over ${MAX_FILE_MB} MB.`);
  }
  if (TERRAIN_NAME.test(name) || TIFF_START.test(await file.slice(0, 4).text())) {
    return openTerrain(file);
  }
  const bytes = new Uint8Array(await file.arrayBuffer());
  const text = new TextDecoder(detectEncoding(bytes)).decode(bytes);
  const firstLine = text.split(/[\r\n]/, 1000).find((line) => /^\s*[^\s#]/.test(line)) ?? "";
  if (PARAMETER_LINE.test(firstLine)) {
    return { kind: "parameters", name, summary: "Autopilot parameters", zones: [], content: text };
  }
  const content = { base64: await encodeBase64(file) };
  const mission = extractMission(text);
  if (mission) {
    const { zones } = mission.hasFence ? await readZones(content, "no_fly") : { zones: [] };
    const summary = zones.length ? "Mission, with a fence" : "Mission";
    return { kind: "mission", name, summary, zones, content: mission.json };
  }
  // The service rejects a fence outline in the role no_fly.
  const parsedZones = await readZones(content, "no_fly").catch((error) =>
    OUTLINE_LINE.test(firstLine) ? readZones(content, "keep_in") : Promise.reject(error),
  );
  return {
    kind: "zones",
    name,
    summary: formatCount(parsedZones.zones.length, "zone"),
    content,
    ...parsedZones,
  };
}

/**
 * An unreadable `file` becomes a source of kind "unread", so that the failure stays visible.
 * @param {File} file
 * @returns {Promise<Source>} or throws a Problem if the service requires a token
 */
export async function openFile(file) {
  try {
    return await readSource(file);
  } catch (error) {
    const { code, message } = Problem.convertError(error);
    if (code === "unauthorized") {
      throw error;
    }
    return { kind: "unread", name: file.name, summary: message, zones: [] };
  }
}
