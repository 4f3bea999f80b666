// A flight as points: over the ground for the map, and along its length for the side view.

import {
  RADIANS_PER_DEGREE,
  computeDistance,
  translateCoordinate,
  fromGeoJson,
  wrapLongitude,
} from "./geometry.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { Plan, Prediction, Segment } from "./replies.js" */

/** @typedef {{airspeed: number, points: Coordinate[]}} TrackSegment */
/** @typedef {Coordinate & {along: number, amsl: number, ground: number | null}} Sample */

const DEGREES_PER_POINT = 4;
const METRES_PER_POINT = 1000;

/**
 * Returns the aircraft's position `time` seconds after the start of `segment`.
 * @param {Segment} segment
 * @param {Plan["wind"]} wind
 * @param {number} time
 */
function propagateSegment({ turn, airspeed, turn_rate_deg, start }, wind, time) {
  const halfTurn = ((turn === "left" ? -1 : 1) * turn_rate_deg * RADIANS_PER_DEGREE * time) / 2;
  const airDistance = airspeed * time * (halfTurn ? Math.sin(halfTurn) / halfTurn : 1);
  const bearing = start.heading_deg * RADIANS_PER_DEGREE + halfTurn;
  const east = airDistance * Math.sin(bearing) + wind.east * time;
  return translateCoordinate(start, east, airDistance * Math.cos(bearing) + wind.north * time);
}

/**
 * @param {Plan} plan
 * @returns {TrackSegment[]} one for each segment
 */
export function sampleTrack({ segments, wind, end }) {
  return segments.map((segment, index) => {
    const { airspeed, duration, turn_rate_deg } = segment;
    const nextStart = segments[index + 1]?.start ?? end;
    // The wind's bearing changes a little across a map. Spreading the residual keeps it continuous.
    const segmentEnd = propagateSegment(segment, wind, duration);
    const residual = {
      lat: nextStart.lat - segmentEnd.lat,
      lon: wrapLongitude(nextStart.lon - segmentEnd.lon),
    };
    const rate = turn_rate_deg / DEGREES_PER_POINT + airspeed / METRES_PER_POINT;
    const stepCount = 1 + Math.floor(rate * duration);
    const points = Array.from({ length: stepCount + 1 }, (_, step) => {
      const fraction = step / stepCount;
      const { lat, lon } = propagateSegment(segment, wind, fraction * duration);

      return { lat: lat + fraction * residual.lat, lon: lon + fraction * residual.lon };
    });

    return { airspeed, points };
  });
}

/**
 * @param {Omit<Sample, "along">[]} points
 * @returns {Sample[]}
 */
function addDistances(points) {
  let along = 0;
  return points.map((point, i) => ({
    ...point,
    along: (along += i && computeDistance(points[i - 1], point)),
  }));
}

/**
 * Resamples `track` at uniform distances, to match the samples of `ground`.
 * @param {Prediction} predicted
 * @returns {Sample[]}
 */
export function samplePredictedProfile({ track, ground }) {
  const points = addDistances(
    track.coordinates.map((point) => ({ ...fromGeoJson(point), amsl: point[2], ground: null })),
  );
  if (!ground || points.length < 2) {
    return points;
  }
  const length = points[points.length - 1].along;
  let endIndex = 1;
  return ground.map((height, step) => {
    const along = (length * step) / (ground.length - 1);
    while (endIndex + 1 < points.length && points[endIndex].along < along) {
      endIndex++;
    }
    const [from, to] = [points[endIndex - 1], points[endIndex]];
    const fraction = (along - from.along) / (to.along - from.along || 1);
    return {
      along,
      lat: from.lat + fraction * (to.lat - from.lat),
      lon: from.lon + fraction * wrapLongitude(to.lon - from.lon),
      amsl: from.amsl + fraction * (to.amsl - from.amsl),
      ground: height,
    };
  });
}

/**
 * @param {string} csv the CSV export of a 3-D plan
 * @returns {Sample[]}
 */
export function parseCsvProfile(csv) {
  const [names, ...rows] = csv
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const columns = ["lat", "lon", "amsl", "ground"].map((name) => names.indexOf(name));
  return addDistances(
    rows.map((row) => {
      const [lat, lon, amsl, ground] = columns.map((column) => parseFloat(row[column]));
      return { lat, lon, amsl, ground: isNaN(ground) ? null : ground };
    }),
  );
}
