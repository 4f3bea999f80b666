// Human-readable formatting of quantities.

/** @param {number} metres */
export const formatLength = (metres) =>
  metres < 1000 ? `${Number(metres.toPrecision(3))} m` : `${Number((metres / 1000).toFixed(2))} km`;

/** @param {number} seconds */
export function formatTime(seconds) {
  if (seconds < 600) {
    return `${seconds.toFixed(1)} s`;
  }
  const totalSeconds = Math.round(seconds);
  return `${Math.floor(totalSeconds / 60)} min ${totalSeconds % 60} s`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export const formatCount = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} fraction */
export const formatPercent = (fraction) =>
  `${(100 * fraction).toFixed(Math.abs(fraction) < 0.1 ? 1 : 0)}%`;
