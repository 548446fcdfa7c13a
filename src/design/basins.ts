import type { Bounds } from "../gp/lbfgs.js";

/** A point in the box, with the objective that the model expects there. */
export interface Placed {
  readonly point: Float64Array;
  readonly value: number;
}

/** The model's mean objective at each of some points. */
export type Terrain = (points: readonly Float64Array[]) => number[];

/** Where the line between two points is looked at. */
const ALONG = [0.08, 0.2, 0.35, 0.5, 0.7];
/** A lower hill, as a share of the way down to the better point, is a ripple. */
const LEAST_HILL = 0.01;

/** Those of `runs` that a hill parts from a better point. */
export function partedFrom(better: Placed, runs: readonly Placed[], terrain: Terrain): Placed[] {
  const heights = terrain(
    runs.flatMap(({ point }) =>
      ALONG.map((share) => point.map((x, axis) => x + share * (better.point[axis] - x))),
    ),
  );
  return runs.filter(
    ({ value }, k) =>
      Math.max(...heights.slice(k * ALONG.length, (k + 1) * ALONG.length)) >
      value + LEAST_HILL * Math.abs(value - better.value),
  );
}

/** The best run of each basin, best first, from runs in that order. */
export function basinHeads(ranked: readonly Placed[], terrain: Terrain, most: number): Placed[] {
  const heads: Placed[] = [];
  for (let rest = ranked; rest.length > 0 && heads.length < most; ) {
    heads.push(rest[0]);
    rest = partedFrom(rest[0], rest.slice(1), terrain);
  }
  return heads;
}

/** A step in another basin goes at most this share of each range from its best run. */
const REACH = 0.2;

export function boundsAround(point: Float64Array, { lower, upper }: Bounds): Bounds {
  return {
    lower: point.map((x, axis) => Math.max(lower[axis], x - REACH)),
    upper: point.map((x, axis) => Math.min(upper[axis], x + REACH)),
  };
}

/** The search has stalled if its last runs gained less than this share of the way from the median to the best. */
const STALL = { runs: 4, gain: 1e-3 };

/** From the feasible runs' objectives, in the order in which they were made. */
export function hasStalled(objectives: readonly number[]): boolean {
  const sorted = objectives.toSorted((a, b) => a - b);
  const before = Math.min(...objectives.slice(0, -STALL.runs));
  return before - sorted[0] < STALL.gain * (sorted[sorted.length >> 1] - sorted[0]);
}
