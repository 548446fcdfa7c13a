import {
  choleskyWithJitter,
  copy,
  diagonal,
  dot,
  inverseFromFactor,
  logDeterminant,
  type Matrix,
  mirrorLower,
  scope,
  times,
} from "../linalg/index.js";
import { type HeldOut, LOG_2PI } from "./inference.js";
import type { Observations } from "./observations.js";

/**
 * Leave-one-point-out from the training data's covariance C and α = C⁻¹(y − prior mean). With B the
 * block of C⁻¹ on one point's sites, the others miss those values by B⁻¹α, with covariance B⁻¹.
 */
export function leavePointsOut(
  data: Observations,
  alpha: Float64Array,
  precisionBlock: (start: number, count: number) => Matrix,
): HeldOut {
  const { first, points, count } = data.sites;
  const mean = data.values.slice();
  const variance = new Float64Array(count);
  const logDensity = new Float64Array(points.rows);
  for (let p = 0; p < points.rows; p++) {
    const [start, size] = [first[p], first[p + 1] - first[p]];
    scope(() => {
      const block = precisionBlock(start, size);
      const { factor } = choleskyWithJitter(() => copy(block));
      const covariance = mirrorLower(inverseFromFactor(factor));
      variance.set(diagonal(covariance), start);
      const own = alpha.subarray(start, start + size);
      const misses = times(covariance, own);
      for (const [k, miss] of misses.entries()) mean[start + k] -= miss;
      logDensity[p] = 0.5 * (logDeterminant(factor) - dot(misses, own) - size * LOG_2PI);
    });
  }
  return { mean, variance, logDensity };
}
