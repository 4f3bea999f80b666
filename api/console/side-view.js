// A flight's height, and the ground under it, against the distance flown.

import { createGraphic, getElement, getGraphic } from "./dom.js";
import { filterConflicts, drawCursor, formatConflictLabel } from "./drawing.js";
import { computeDistance, findMinIndex, roundLength } from "./geometry.js";
import { getSetting } from "./settings.js";
import { formatLength } from "./units.js";

/** @import { Result } from "./solve.js" */
/** @import { Sample } from "./track.js" */

/** Margins and spacings, in pixels. */
const MARGIN = { left: 44, right: 10, top: 10, bottom: 20 };
const NUMBER_SPACING = 18;
const TICK_SPACING = { x: 200, y: 56 };

/** The minimum range of the vertical axis, which limits the scale for a level flight. */
const MIN_HEIGHT_RANGE_M = 60;

/** Above this count, waypoint markers are omitted because they would obscure the profile. */
const MAX_WAYPOINTS = 40;

const view = getGraphic("side-view");

/** @type {Pick<Result, "side" | "findings" | "waypoints">} */
let currentResult = { findings: [] };

/** @param {Sample[]} samples */
function computeScales(samples) {
  const { width, height } = view.getBoundingClientRect();
  const heights = samples.flatMap(({ amsl, ground }) => [amsl, ground ?? amsl]);
  const minHeight = heights.reduce((a, b) => Math.min(a, b));
  const maxHeight = heights.reduce((a, b) => Math.max(a, b));
  const padding = Math.max(maxHeight - minHeight, MIN_HEIGHT_RANGE_M) / 8;
  const [low, high] = [
    minHeight - (samples.some(({ ground }) => ground !== null) ? padding : 0),
    Math.max(maxHeight, minHeight + MIN_HEIGHT_RANGE_M) + padding,
  ];
  const length = Math.max(samples[samples.length - 1].along, 1);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  return {
    ...{ low, high, length, right, bottom },
    x: (/** @type {number} */ along) => MARGIN.left + ((right - MARGIN.left) * along) / length,
    y: (/** @type {number} */ amsl) =>
      Math.max(bottom - ((bottom - MARGIN.top) * (amsl - low)) / (high - low), 0),
  };
}

/** @typedef {ReturnType<typeof computeScales>} Scales */

/**
 * @param {number} from
 * @param {number} to
 * @param {number} count the approximate number of ticks
 */
function computeTicks(from, to, count) {
  const step = roundLength((to - from) / Math.max(count, 1));
  const firstIndex = Math.ceil(from / step);
  return Array.from(
    { length: Math.floor(to / step) - firstIndex + 1 },
    (_, i) => (firstIndex + i) * step,
  );
}

/** @param {Scales} scales */
const createAxes = ({ low, high, length, right, bottom, x, y }) => [
  ...computeTicks(low, high, bottom / TICK_SPACING.y).flatMap((amsl) => [
    createGraphic("path", { class: "rule", d: `M${MARGIN.left} ${y(amsl)}H${right}` }),
    createGraphic("text", { class: "height", x: MARGIN.left - 6, y: y(amsl) + 4 }, `${amsl} m`),
  ]),
  ...computeTicks(0, 0.97 * length, right / TICK_SPACING.x).map((along) =>
    createGraphic("text", { x: x(along), y: bottom + 15 }, along ? formatLength(along) : "0"),
  ),
];

/**
 * The runs of samples over known ground.
 * @param {Sample[]} samples
 */
function splitKnownGround(samples) {
  /** @type {{along: number, ground: number}[][]} */
  const runs = [[]];
  for (const { along, ground } of samples) {
    if (ground === null) {
      runs.push([]);
    } else {
      runs[runs.length - 1].push({ along, ground });
    }
  }
  return runs.filter(({ length }) => length);
}

/**
 * The ground, and the minimum and maximum heights above it.
 * @param {Sample[]} samples
 * @param {Scales} scales
 */
const createTerrain = (samples, { x, y, bottom }) =>
  splitKnownGround(samples).flatMap((run) => {
    /** @param {number} agl */
    const formatPath = (agl) =>
      `M${run.map(({ along, ground }) => `${x(along)} ${y(ground + agl)}`)}`;
    const limits = [getSetting("min-agl"), getSetting("max-agl")].filter((limit) => limit > 0);
    return [
      ...limits.map((limit) => createGraphic("path", { class: "limit", d: formatPath(limit) })),
      createGraphic("path", {
        class: "terrain",
        d: `${formatPath(0)}V${bottom}H${x(run[0].along)}Z`,
      }),
    ];
  });

/**
 * @param {Sample[]} samples
 * @param {Scales} scales
 */
const createConflictMarks = (samples, { x, y }) =>
  filterConflicts(currentResult.findings).flatMap(({ place: coordinate }, index) => {
    if (!coordinate) {
      return [];
    }
    const { along, amsl } =
      samples[findMinIndex(samples, (sample) => computeDistance(sample, coordinate))];
    const mark = createGraphic("g", {
      class: "mark",
      transform: `translate(${x(along)} ${y(amsl)})`,
    });
    mark.append(
      createGraphic("circle", { r: 10 }),
      createGraphic("text", { y: 4 }, formatConflictLabel(index)),
    );
    return mark;
  });

/**
 * @param {Sample[]} samples
 * @param {Scales} scales
 */
function createWaypointMarks(samples, { x, y, length }) {
  const { waypoints = [] } = currentResult;
  let lastLabelX = -Infinity;
  return (waypoints.length > MAX_WAYPOINTS ? [] : waypoints).flatMap(
    ({ number, fraction, ...coordinate }) => {
      if (fraction === undefined) {
        return [];
      }
      // A flight may pass a coordinate twice, so the time selects the pass.
      const { along, amsl } =
        samples[
          findMinIndex(
            samples,
            (sample) =>
              computeDistance(sample, coordinate) + Math.abs(sample.along - fraction * length) / 4,
          )
        ];
      const hasLabel = number && x(along) > lastLabelX + NUMBER_SPACING;
      lastLabelX = hasLabel ? x(along) : lastLabelX;
      return [
        createGraphic("circle", { class: "dot", cx: x(along), cy: y(amsl), r: 3 }),
        createGraphic(
          "text",
          { class: "number", x: x(along), y: y(amsl) - 7 },
          hasLabel ? `${number}` : "",
        ),
      ];
    },
  );
}

/** @param {Sample[]} samples */
function formatCaption(samples) {
  const hasGround = samples.some(({ ground }) => ground !== null);
  const reference = hasGround ? "above sea level" : "with no terrain";
  return samples.length
    ? `${currentResult.side?.isIdeal ? "Ideal" : "Predicted"} flight, ${reference}`
    : "No heights to show";
}

function drawSideView() {
  const samples = currentResult.side?.samples ?? [];
  getElement("side-reading").textContent = formatCaption(samples);
  view.ariaLabel = samples.length
    ? `Height along the flight. ${formatCaption(samples)}`
    : "No flight";
  if (!samples.length || !view.getBoundingClientRect().width) {
    view.replaceChildren();
    return;
  }
  const scales = computeScales(samples);
  const d = `M${samples.map(({ along, amsl }) => `${scales.x(along)} ${scales.y(amsl)}`)}`;
  view.replaceChildren(
    ...createAxes(scales),
    ...createTerrain(samples, scales),
    createGraphic("path", { class: currentResult.side?.isIdeal ? "fast" : "predicted", d }),
    createGraphic("path", { class: "pointer", id: "side-pointer" }),
    ...createWaypointMarks(samples, scales),
    ...createConflictMarks(samples, scales),
  );
}

/** @param {PointerEvent} event */
function showReading({ clientX }) {
  const samples = currentResult.side?.samples ?? [];
  if (samples.length) {
    const { x, bottom } = computeScales(samples);
    const pointerX = clientX - view.getBoundingClientRect().left;
    const sample = samples[findMinIndex(samples, ({ along }) => Math.abs(x(along) - pointerX))];
    const { along, amsl, ground } = sample;
    const aglText = ground === null ? "" : `, ${Math.round(amsl - ground)} m above the ground`;
    getElement("side-reading").textContent =
      `At ${formatLength(along)}: ${Math.round(amsl)} m${aglText}`;
    getGraphic("side-pointer").setAttribute("d", `M${x(along)} 0V${bottom}`);
    drawCursor(sample);
  }
}

/** @param {Result} result */
export function showSideView(result) {
  view.classList.toggle("stale", Boolean(result.isPartial));
  currentResult = result.isPartial ? currentResult : result;
  drawCursor(undefined);
  drawSideView();
}

new ResizeObserver(drawSideView).observe(view);
view.addEventListener("pointermove", showReading);
view.addEventListener("pointerleave", () => {
  drawCursor(undefined);
  drawSideView();
});
