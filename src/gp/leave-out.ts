import {
  choleskyWithJitter,
  copy,
  dot,
  inverseFromFactor,
  logDeterminant,
  type Matrix,
  mirrorLower,
  range,
  scope,
  take,
  times,
} from "../linalg/index.js";
import { type HeldOut, LOG_2PI } from "./inference.js";
import { type Observations, runStarts } from "./observations.js";

/**
 * Holds out each of some sets of sites in turn, from the training data's covariance C and
 * α = C⁻¹(y − prior mean). With B the block of C⁻¹ on one set, the others miss those values by B⁻¹α,
 * with covariance B⁻¹. A site that is in no set is NaN.
 */
export function leaveSetsOut(
  data: Observations,
  alpha: Float64Array,
  sets: readonly Int32Array[],
  precisionBlock: (sites: Int32Array) => Matrix,
): Required<HeldOut> {
  const [mean, variance] = [0, 1].map(() => new Float64Array(data.sites.count).fill(Number.NaN));
  const logDensity = Float64Array.from(sets, (sites) =>
    scope(() => {
      const block = precisionBlock(sites);
      const { factor } = choleskyWithJitter(() => copy(block));
      const covariance = mirrorLower(inverseFromFactor(factor));
      const own = take(alpha, sites);
      const misses = times(covariance, own);
      for (const [k, i] of sites.entries()) {
        mean[i] = data.values[i] - misses[k];
        variance[i] = covariance.data[k * (covariance.stride + 1)];
      }
      return 0.5 * (logDeterminant(factor) - dot(misses, own) - sites.length * LOG_2PI);
    }),
  );
  return { mean, variance, logDensity };
}

/** The sites of each run. */
export function runSets(data: Observations): Int32Array[] {
  const starts = runStarts(data);
  return Array.from(starts.subarray(1), (end, k) => range(starts[k], end));
}

/** The same for each run in turn, whose sites are adjacent. */
export function leaveRunsOut(
  data: Observations,
  alpha: Float64Array,
  precisionBlock: (start: number, count: number) => Matrix,
): Required<HeldOut> {
  return leaveSetsOut(data, alpha, runSets(data), (sites) =>
    precisionBlock(sites[0], sites.length),
  );
}
