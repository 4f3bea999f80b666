// Geographic coordinates, accurate enough for drawing. The service does all safety-relevant geometry.

/** @typedef {{lat: number, lon: number}} Coordinate */

export const RADIANS_PER_DEGREE = Math.PI / 180;

const WGS84 = { radius: 6378137, eccentricitySquared: 0.00669438 };

/** @param {number} degrees */
export const wrapLongitude = (degrees) => degrees - 360 * Math.round(degrees / 360);

/** @param {number} lat */
function getMetresPerDegree(lat) {
  const angle = lat * RADIANS_PER_DEGREE;
  const radiusFactor = 1 - WGS84.eccentricitySquared * Math.sin(angle) ** 2;
  const metresPerDegree = (WGS84.radius * RADIANS_PER_DEGREE) / Math.sqrt(radiusFactor);
  return {
    east: metresPerDegree * Math.cos(angle),
    north: (metresPerDegree * (1 - WGS84.eccentricitySquared)) / radiusFactor,
  };
}

/**
 * Translates `coordinate` by `east` and `north` along an approximate geodesic.
 * @param {Coordinate} coordinate
 * @param {number} east in metres
 * @param {number} north
 * @returns {Coordinate}
 */
export function translateCoordinate({ lat, lon }, east, north) {
  const scale = getMetresPerDegree(lat);
  const curvature = Math.tan(lat * RADIANS_PER_DEGREE) / WGS84.radius;
  return {
    lat: lat + (north - (curvature * east * east) / 2) / scale.north,
    lon: lon + (east + curvature * east * north) / scale.east,
  };
}

/**
 * Returns the east and north offsets of `to` relative to `from`, in metres.
 * @param {Coordinate} from
 * @param {Coordinate} to
 */
export function computeOffset(from, to) {
  const scale = getMetresPerDegree((from.lat + to.lat) / 2);
  return {
    east: wrapLongitude(to.lon - from.lon) * scale.east,
    north: (to.lat - from.lat) * scale.north,
  };
}

/**
 * @param {Coordinate} from
 * @param {Coordinate} to
 */
export function computeDistance(from, to) {
  const { east, north } = computeOffset(from, to);
  return Math.hypot(east, north);
}

/**
 * @param {number[]} position a GeoJSON [longitude, latitude] pair
 * @returns {Coordinate}
 */
export const fromGeoJson = ([lon, lat]) => ({ lat, lon });

/**
 * The compass bearing of a vector, in integer degrees.
 * @param {number} east
 * @param {number} north
 */
export const computeBearing = (east, north) =>
  (Math.round(Math.atan2(east, north) / RADIANS_PER_DEGREE) + 360) % 360;

/**
 * The greatest of 1, 2 and 5 times a power of ten that is at most `limit`.
 * @param {number} limit
 */
export function roundLength(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((digit) => digit * power <= limit) ?? 1);
}

/**
 * @template T
 * @param {T[]} items at least one
 * @param {(item: T, index: number) => number} cost
 */
export function findMinIndex(items, cost) {
  const costs = items.map(cost);
  return costs.reduce((minIndex, value, index) => (value < costs[minIndex] ? index : minIndex), 0);
}
