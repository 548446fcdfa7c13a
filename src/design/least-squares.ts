import { levenbergMarquardt } from "ml-levenberg-marquardt";
import { dot, sum, vector } from "../linalg/index.js";

/** Residuals, and for each coordinate their derivatives along it. */
export interface Linearised {
  readonly residuals: Float64Array;
  readonly slopes: readonly Float64Array[];
}

/** As shares of the largest diagonal entry of JᵀJ. */
const DAMPING = { first: 1e-4, least: 1e-13, most: 1e4 };
const MOST_STEPS = 100;
/** The search ends on a step this short, or one that gains this share of the sum of squares. */
const SETTLED = 1e-11;

/**
 * A local minimum of a sum of squares in the unit box.
 *
 * The library is asked for one step at a time. Left to run, it goes on from steps that went uphill,
 * and only clips a step at a bound, so that the other coordinates stall short of their best. Here a
 * coordinate that presses on its bound is taken out of the step. The library's `weights` are not used,
 * since its step and its error apply them in opposite senses.
 */
export function leastSquares(
  evaluate: (point: Float64Array) => Linearised,
  start: Float64Array,
): Float64Array {
  let [point, here, damping] = [start, evaluate(start), DAMPING.first];
  // The library wants two residuals or more, so a last one is always 0.
  const x = Array.from({ length: here.residuals.length + 1 }, (_, i) => i);
  const data = { x, y: x.map(() => 0) };
  for (let step = 0; step < MOST_STEPS && damping < DAMPING.most; step++) {
    const { residuals, slopes } = here;
    const open = slopes.map((along, axis) => {
      const rise = dot(along, residuals);
      return (point[axis] <= 0 && rise > 0) || (point[axis] >= 1 && rise < 0) ? undefined : along;
    });
    const scale = Math.max(...open.map((along) => (along ? dot(along, along) : 0)));
    if (!(scale * damping > 0 && Number.isFinite(scale))) break;

    let [tried, there] = [point, here];
    const { parameterError } = levenbergMarquardt(
      data,
      (values) => {
        if (values.some((value, axis) => value !== tried[axis]) && values.every(Number.isFinite)) {
          tried = Float64Array.from(values);
          there = evaluate(tried);
        }
        return (i) => there.residuals[i] ?? 0;
      },
      {
        initialValues: point,
        minValues: vector(point.length, () => 0),
        maxValues: vector(point.length, () => 1),
        jacobianFunction: () => (i) => open.map((along) => along?.[i] ?? 0),
        damping: damping * scale,
        maxIterations: 1,
        errorTolerance: 0,
      },
    );
    const before = sum(residuals.map((residual) => residual ** 2));
    const isShort = tried.every((value, axis) => Math.abs(value - point[axis]) < SETTLED);
    const isBetter = parameterError < before;
    if (isBetter) [point, here] = [tried, there];
    if (isShort || (isBetter && before - parameterError < SETTLED * before)) break;
    damping = isBetter ? Math.max(DAMPING.least, damping / 30) : damping * 10;
  }
  return point;
}
