import { concat, type Matrix, matrix, type Random } from "../linalg/index.js";
import { type Bounds, type Maximum, maximise, type Objective } from "../training/lbfgs.js";
import type { Graded } from "./belief.js";
import type { Criterion } from "./criteria.js";
import type { Region } from "./region.js";

/** The search's first step is about 1 in its own units, which are the box's over this. */
const ZOOM = 20;
const STOPPING = { tolerance: 1e-5, evaluations: 40 };
/** Searches from the best of the scattered points, and from the best of those near the leaders. */
const STARTS = { scattered: 6, near: 4 };
/** How far from a leader points are tried, as shares of the ranges, and how many at each distance. */
const NEAR = { distances: [0.2, 0.05, 0.01, 0.001], count: 12 };
/** Designs lie on a grid this fine, so that rounding errors do not grow from one to the next. */
const GRID = 2 ** 20;

export function stacked(points: readonly Float64Array[]): Matrix {
  return matrix(points.length, points[0]?.length ?? 0, concat(...points));
}

function best(
  criterion: Criterion,
  points: readonly Float64Array[],
  count: number,
): Float64Array[] {
  if (points.length === 0) return [];
  const values = criterion(stacked(points), false).map(({ value }) =>
    Number.isNaN(value) ? -Number.MAX_VALUE : Math.fround(Math.max(value, -1e30)),
  );
  return [...points.keys()]
    .sort((a, b) => values[b] - values[a])
    .slice(0, count)
    .map((i) => points[i]);
}

/**
 * The peaks of the last of `stages` in the region, highest first, from many starts. Earlier stages are
 * gentler forms of it, each of which starts the next. `leaders` are good designs, near which peaks are narrow.
 */
export function findPeaks(
  stages: readonly Criterion[],
  region: Region,
  leaders: readonly Float64Array[],
  random: Random,
): Float64Array[] {
  const { bounds } = region;
  const [size, criterion] = [bounds.lower.length, stages[0]];
  const scattered = region.scatter(
    Math.ceil(
      Math.min(1024, 128 * size) *
        Math.max(...bounds.upper.map((end, axis) => end - bounds.lower[axis])) || 1,
    ),
    random,
  );
  const near = leaders.flatMap((leader) =>
    NEAR.distances.flatMap((distance) =>
      Array.from({ length: NEAR.count }, () => leader.map((x) => x + distance * random.normal())),
    ),
  );
  const inside = (points: readonly Float64Array[]): Float64Array[] =>
    points.flatMap((point) => region.project(point) ?? []);
  const starts = [
    ...best(criterion, scattered, STARTS.scattered),
    ...best(criterion, inside(near), STARTS.near),
  ];
  const peaks = stages.reduce(
    (from, stage) =>
      climbTogether(stage, bounds, from)
        .sort((a, b) => (Math.abs(a.value - b.value) > 1e-4 ? b.value - a.value : 0))
        .map(({ x }) => x.map((value) => value / ZOOM)),
    starts,
  );
  const rounded = peaks.map((point) => point.map((x) => Math.round(GRID * x) / GRID));
  if (rounded.every((point) => region.holds(point))) return rounded;
  // A constraint is only a steep slope to the search, which may end just past it.
  return best(stages[stages.length - 1], inside(rounded), rounded.length);
}

/** Runs the searches in step, so that one prediction serves a point of each. */
function climbTogether(
  criterion: Criterion,
  bounds: Bounds,
  starts: readonly Float64Array[],
): Maximum[] {
  const zoomed = (point: Float64Array): Float64Array => point.map((x) => ZOOM * x);
  let waiting: Float64Array[] = [];
  let answers: Graded[] = [];
  const objective: Objective = function* (x) {
    const place = waiting.push(x.map((value) => value / ZOOM)) - 1;
    yield;
    return {
      value: answers[place].value,
      gradient: answers[place].gradient.map((slope) => slope / ZOOM),
    };
  };
  const searches = starts.map((start) =>
    maximise(
      objective,
      zoomed(start),
      { lower: zoomed(bounds.lower), upper: zoomed(bounds.upper) },
      STOPPING,
    ),
  );
  const found: Maximum[] = [];
  for (;;) {
    for (const [k, search] of searches.entries()) {
      const step = found[k] ? undefined : search.next();
      if (step?.done) found[k] = step.value;
    }
    if (waiting.length === 0) return found;
    [answers, waiting] = [criterion(stacked(waiting), true), []];
  }
}
