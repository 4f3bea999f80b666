// Prints examples/valley.tif: synthetic terrain around the field of examples/valley.plan.

import { deflateSync } from "node:zlib";

const TILE = { west: 8.466, north: 47.429, columns: 720, rows: 500, lon: 0.00015, lat: 0.0001 };
const FIELD = { lat: 47.4, lon: 8.5, height: 450 };
const METRES_PER_DEGREE = { lat: 111180, lon: 75480 };

/** Each ridge runs between two points, in metres east and north of the field. */
const RIDGES = [
  { from: [-3600, 1500], to: [-900, 2300], height: 520, width: 850 },
  { from: [-900, 2300], to: [1500, 3300], height: 430, width: 800 },
  { from: [500, 2500], to: [850, 1450], height: 250, width: 430 },
  { from: [2900, -1500], to: [2700, 700], height: 230, width: 480 },
  { from: [-200, -1500], to: [300, -800], height: 190, width: 380 },
  { from: [2900, 2700], to: [5400, 3100], height: 560, width: 750 },
  { from: [-2600, -1900], to: [2900, -1900], height: 380, width: 750 },
  { from: [2900, -1500], to: [5400, -700], height: 520, width: 800 },
];

function hashCell(column, row) {
  const hash = Math.imul(Math.imul(column, 374761393) ^ Math.imul(row, 668265263), 1274126177);
  return (Math.imul(hash ^ (hash >>> 15), 2246822519) >>> 0) / 2 ** 32;
}

/** Gradient noise, from about -0.7 to 0.7. */
function computeNoise(x, y) {
  const [column, row] = [Math.floor(x), Math.floor(y)];
  const applySmoothstep = (t) => t * t * (3 - 2 * t);
  const getCornerTerm = (i, j) => {
    const angle = 2 * Math.PI * hashCell(i, j);
    const slope = Math.cos(angle) * (x - i) + Math.sin(angle) * (y - j);
    return slope * applySmoothstep(1 - Math.abs(x - i)) * applySmoothstep(1 - Math.abs(y - j));
  };
  return [0, 1].reduce(
    (sum, i) => sum + getCornerTerm(column + i, row) + getCornerTerm(column + i, row + 1),
    0,
  );
}

function computeCrestDistance({ from, to }, x, y) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const fraction = ((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy);
  const clampedFraction = Math.min(Math.max(fraction, 0), 1);
  return Math.hypot(x - from[0] - clampedFraction * dx, y - from[1] - clampedFraction * dy);
}

function computeElevation(x, y) {
  const [u, v] = [
    x + 300 * computeNoise(x / 1100, y / 1100 + 9),
    y + 300 * computeNoise(x / 1100 + 5, y / 1100),
  ];
  const ridgeHeights = RIDGES.map(
    (ridge) => ridge.height * Math.exp(-((computeCrestDistance(ridge, u, v) / ridge.width) ** 2)),
  );
  const noiseSum = [900, 430, 200, 95, 45].reduce(
    (sum, size) => sum + (size / 900) * Math.abs(computeNoise(u / size + size, v / size)),
    0,
  );
  return Math.round(FIELD.height + Math.hypot(...ridgeHeights) * (1 - 0.75 * noiseSum));
}

/** Encodes the samples with horizontal differencing (TIFF predictor 2). */
function encodeSamples() {
  const deltas = new Int16Array(TILE.columns * TILE.rows);
  for (let row = 0; row < TILE.rows; row++) {
    const y = (TILE.north - (row + 0.5) * TILE.lat - FIELD.lat) * METRES_PER_DEGREE.lat;
    for (let column = 0, previousHeight = 0; column < TILE.columns; column++) {
      const x = (TILE.west + (column + 0.5) * TILE.lon - FIELD.lon) * METRES_PER_DEGREE.lon;
      const height = computeElevation(x, y);
      deltas[row * TILE.columns + column] = height - previousHeight;
      previousHeight = height;
    }
  }
  return deflateSync(deltas, { level: 9 });
}

function encodeGeoTiff(strip) {
  const types = { Uint16Array: 3, Uint32Array: 4, Float64Array: 12 };
  const tags = Object.entries({
    256: Uint16Array.of(TILE.columns),
    257: Uint16Array.of(TILE.rows),
    258: Uint16Array.of(16), // BitsPerSample
    259: Uint16Array.of(8), // Deflate
    262: Uint16Array.of(1), // BlackIsZero
    273: Uint32Array.of(8), // StripOffsets
    278: Uint16Array.of(TILE.rows),
    279: Uint32Array.of(strip.length),
    317: Uint16Array.of(2), // Predictor
    339: Uint16Array.of(2), // SampleFormat: signed integer
    33550: Float64Array.of(TILE.lon, TILE.lat, 0),
    33922: Float64Array.of(0, 0, 0, TILE.west, TILE.north, 0),
    34735: Uint16Array.of(1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326), // WGS 84
  });
  const parts = [Buffer.from("II*\0\0\0\0\0"), strip, Buffer.alloc(strip.length % 2)];
  const getByteLength = () => parts.reduce((size, part) => size + part.length, 0);
  const directory = Buffer.alloc(2 + 12 * tags.length + 4);
  directory.writeUInt16LE(tags.length);
  tags.forEach(([tag, values], index) => {
    const [entry, bytes] = [directory.subarray(2 + 12 * index), Buffer.from(values.buffer)];
    entry.writeUInt16LE(Number(tag));
    entry.writeUInt16LE(types[values.constructor.name], 2);
    entry.writeUInt32LE(values.length, 4);
    if (bytes.length <= 4) {
      bytes.copy(entry, 8);
    } else {
      entry.writeUInt32LE(getByteLength(), 8);
      parts.push(bytes);
    }
  });
  parts[0].writeUInt32LE(getByteLength(), 4);
  return Buffer.concat([...parts, directory]);
}

process.stdout.write(encodeGeoTiff(encodeSamples()));
