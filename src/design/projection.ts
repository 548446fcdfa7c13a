import { VALUE } from "../gp/sites.js";
import { addScaled, dot, vector } from "../linalg/index.js";
import { clamp } from "../training/lbfgs.js";
import type { Box } from "./box.js";
import { isFeasible, type Quantity } from "./goal.js";
import { type HalfSpace, leastDistance } from "./least-distance.js";

const MOST_STEPS = 100;
/** How far inside each constraint a step aims, so that rounding does not leave it just outside. */
const MARGIN = { usual: 1e-8, least: 1e-12 };
/** The factor by which a demand that cannot be met is eased. */
const EASING = 8;

/**
 * A point near `start` that meets constraints on the variables, or undefined if none is found. Each
 * step is the shortest that meets their linearisation, so linear ones take a single step. Points and
 * distances are in the box's coordinates.
 *
 * @param depth - How far from every boundary to aim, the box's included, where there is room.
 */
export function project(
  box: Box,
  constraints: readonly Quantity[],
  start: Float64Array,
  depth = 0,
): Float64Array | undefined {
  const undefinedAt = (point: Float64Array): number => {
    const values = box.values(point);
    return constraints.filter(({ field }) => !Number.isFinite(field(values, VALUE))).length;
  };
  let point = clamp(start, box.bounds);
  let margin = Math.max(depth, MARGIN.usual);
  for (let steps = 0; !isFeasible(constraints, box.values(point)); steps++) {
    if (steps === MOST_STEPS) return undefined;
    const [planes, walls] = [tangents(box, constraints, point), sides(box, point)];
    const solve = (inset: number, reach: number): Float64Array | undefined =>
      leastDistance(
        [
          ...planes.map(({ normal, least }) => ({ normal, least: Math.min(least + inset, reach) })),
          ...walls.map(({ normal, least }) => ({ normal, least: least + (depth > 0 ? inset : 0) })),
        ],
        point.length,
      );

    let step = solve(margin, Number.POSITIVE_INFINITY);
    // A thin region has no room for the margin.
    const isThin = !step && solve(0, Number.POSITIVE_INFINITY);
    while (isThin && !step && margin > MARGIN.least) {
      margin /= EASING;
      step = solve(margin, Number.POSITIVE_INFINITY);
    }
    // Far from a curved boundary its tangent may miss the box, so the step goes only part of the way.
    for (let reach = 0.5; !isThin && !step && reach > 1e-4; reach /= EASING) step = solve(0, reach);
    if (!step?.some((move) => move !== 0)) return undefined;

    // A step must not leave a formula's domain, as by making a root's argument negative.
    const [from, allowed] = [point, undefinedAt(point)];
    for (let length = 1; point === from || undefinedAt(point) > allowed; length /= 2) {
      if (length < MARGIN.least) return undefined;
      point = clamp(addScaled(from.slice(), length, step), box.bounds);
    }
    // A margin wider than a small region would carry every step across it.
    margin = Math.max(MARGIN.least, margin / 2);
  }
  return point;
}

/** The steps that meet each constraint, to first order. One with no finite slope here is left out. */
function tangents(box: Box, constraints: readonly Quantity[], point: Float64Array): HalfSpace[] {
  const values = box.values(point);
  const { lower, upper } = box.bounds;
  return constraints.flatMap(({ field }) => {
    const slope = vector(point.length, (axis) =>
      lower[axis] < upper[axis] ? field(values, axis) * box.rate(axis, point[axis]) : 0,
    );
    const length = Math.sqrt(dot(slope, slope));
    const least = field(values, VALUE) / length;
    return Number.isFinite(least + length)
      ? { normal: slope.map((entry) => -entry / length), least }
      : [];
  });
}

/** The steps that stay within each end of each variable that is not held still. */
function sides({ bounds: { lower, upper } }: Box, point: Float64Array): HalfSpace[] {
  const along = (axis: number, sign: number): Float64Array =>
    new Float64Array(point.length).fill(sign, axis, axis + 1);
  return [...point.keys()]
    .filter((axis) => lower[axis] < upper[axis])
    .flatMap((axis) => [
      { normal: along(axis, 1), least: lower[axis] - point[axis] },
      { normal: along(axis, -1), least: point[axis] - upper[axis] },
    ]);
}
