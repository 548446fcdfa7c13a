import { type Posterior, Z_95 } from "../gp/inference.js";
import type { Observations } from "../gp/observations.js";
import { rowValues } from "../training/observe.js";
import type { Dataset } from "../training/problem.js";

/** With fewer values, leaving one out says little about the model of them all. */
const FEWEST_TO_WIDEN = 8;

/**
 * Real errors have heavier tails than a stationary process expects. This is the factor on the
 * standard deviation that makes 95 % intervals hold the ⌈0.95 (n + 1)⌉th smallest leave-one-out
 * error, as in conformal prediction. It never narrows, and one outlier can at most double it.
 */
export function wideningOf(
  { settings }: Dataset,
  posterior: Posterior,
  data: Observations,
): number {
  // A variance or a noise level that the user gave is not to be stretched.
  const isStated =
    (settings.noise !== "auto" && settings.noise > 0) ||
    settings.fixed.variance !== undefined ||
    data.knownNoise.some((variance) => variance > 0);
  const own = rowValues(data);
  if (isStated || own.length < FEWEST_TO_WIDEN) return 1;
  const held = posterior.leaveOut(data);
  const errors = Float64Array.from(
    own,
    (i) => Math.abs(data.values[i] - held.mean[i]) / Math.sqrt(held.variance[i]),
  ).sort();
  const rank = Math.min(own.length, Math.ceil(0.95 * (own.length + 1)));
  return Math.min(2, Math.max(1, errors[rank - 1] / Z_95));
}
