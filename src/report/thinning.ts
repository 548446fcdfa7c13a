import { range } from "../linalg/index.js";

/** The most points that one figure draws. */
export const MOST_DRAWN = 1000;
/** Of those, so many are the ones that stand out most. */
const OUTLIERS = 50;

/** The rows to draw: all, or else an even sample together with those of largest `size`. */
export function thinned(size: Float64Array, most: number = MOST_DRAWN): number[] {
  const all = range(0, size.length);
  if (all.length <= most) return [...all];
  const chosen = new Set(
    all.sort((a, b) => Math.abs(size[b]) - Math.abs(size[a])).subarray(0, OUTLIERS),
  );
  const even = most - OUTLIERS;
  for (let k = 0; k < even; k++) chosen.add(Math.floor((k * size.length) / even));
  return [...chosen].sort((a, b) => a - b);
}

/** What a title says of that. */
export function thinningNote(drawn: number, all: number): string {
  return drawn < all ? ` (${drawn.toLocaleString("en")} of ${all.toLocaleString("en")} drawn)` : "";
}
