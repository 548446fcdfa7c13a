import {
  choleskyWithJitter,
  copy,
  diagonal,
  inverseFromFactor,
  type Matrix,
  mirrorLower,
  scope,
  times,
} from "../linalg/index.js";
import type { HeldOut } from "./inference.js";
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
  for (let p = 0; p < points.rows; p++) {
    const [start, size] = [first[p], first[p + 1] - first[p]];
    scope(() => {
      const block = precisionBlock(start, size);
      const { factor } = choleskyWithJitter(() => copy(block));
      const covariance = mirrorLower(inverseFromFactor(factor));
      variance.set(diagonal(covariance), start);
      for (const [k, miss] of times(covariance, alpha.subarray(start)).entries())
        mean[start + k] -= miss;
    });
  }
  return { mean, variance };
}
