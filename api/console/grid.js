// The grid on which T*ε is shown. It is georeferenced, so that its flights can be exported.

import { translateCoordinate, computeOffset } from "./geometry.js";

/** @import { Coordinate } from "./geometry.js" */
/** @import { Scene } from "./scene.js" */

/** @typedef {Scene["grid"]} Grid */
/** @typedef {{column: number, row: number}} Cell Rows count northward. */

const ORIGIN = { lat: 47.4, lon: 8.5 };
const CELL_SIZE_M = 70;

const EXAMPLE_ROWS = [
  "....................",
  ".......##.......##..",
  ".......##.......##..",
  "..##...##...........",
  "..##.......##.......",
  "..##.......##.......",
  "..######...##..#####",
  "......##...##.......",
  "......##...##.......",
  "###...##...######...",
  "......##............",
  "......##............",
  "......##.....##.....",
  "......##.....##.....",
];

export const GRID_SIZE = { columns: EXAMPLE_ROWS[0].length, rows: EXAMPLE_ROWS.length };

/**
 * Integer values of `column` and `row` are cell centres.
 * @param {number} column
 * @param {number} row
 */
export const getCellCenter = (column, row) =>
  translateCoordinate(ORIGIN, column * CELL_SIZE_M, row * CELL_SIZE_M);

/**
 * @param {Coordinate} coordinate
 * @returns {Cell}
 */
export function findCell(coordinate) {
  const { east, north } = computeOffset(ORIGIN, coordinate);
  return { column: Math.round(east / CELL_SIZE_M), row: Math.round(north / CELL_SIZE_M) };
}

/**
 * @param {Grid} grid
 * @param {Cell} cell
 * @returns {boolean | undefined} undefined if `cell` is out of bounds
 */
export const isBlocked = ({ blocked }, { column, row }) => blocked[row]?.[column];

/**
 * Sets the cells along a stroke.
 * @param {Grid} grid
 * @param {Coordinate} from
 * @param {Coordinate} to
 * @param {boolean} blocked
 * @returns {boolean} whether any cell changed
 */
export function paintStroke(grid, from, to, blocked) {
  const { east, north } = computeOffset(from, to);
  const stepCount = 1 + Math.floor((2 * Math.hypot(east, north)) / CELL_SIZE_M);
  let hasChanged = false;
  for (let step = 1; step <= stepCount; step++) {
    const cell = findCell(
      translateCoordinate(from, (east * step) / stepCount, (north * step) / stepCount),
    );
    if (isBlocked(grid, cell) === !blocked) {
      grid.blocked[cell.row][cell.column] = blocked;
      hasChanged = true;
    }
  }
  return hasChanged;
}

/** @param {Grid} grid */
export const buildGridMap = ({ blocked }) => ({
  rows: blocked.map((row) => row.map((cell) => (cell ? "#" : ".")).join("")).reverse(),
  cell_size: CELL_SIZE_M,
  origin: ORIGIN,
});

/** @returns {Grid} */
export const createExampleGrid = () => ({
  blocked: EXAMPLE_ROWS.map((row) => [...row].map((mark) => mark === "#")).reverse(),
  route: [
    { ...getCellCenter(2, 1), heading: 120 },
    { ...getCellCenter(14.5, 5.5), heading: 270 },
  ],
});
