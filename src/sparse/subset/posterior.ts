import { variances } from "../../gp/covariance.js";
import { evaluate } from "../../gp/expansion.js";
import type { HeldOut, Posterior } from "../../gp/inference.js";
import { noiseVariances, type Observations, runStarts } from "../../gp/observations.js";
import { addScaled } from "../../linalg/index.js";

/** An exact posterior on a subset, whose leave-one-out takes any runs: those it never saw are just predicted. */
export function subsetPosterior(exact: Posterior, subset: Observations): Posterior {
  const { mean, covariance, coefficients, noise } = exact;
  const leaveOut = (sample: Observations): HeldOut => {
    const held = {
      mean: evaluate(mean, sample.sites),
      variance: addScaled(
        noiseVariances(sample, { noise }),
        1,
        variances(covariance, sample.sites),
      ),
    };
    const own = exact.leaveOut(subset);
    const startOf = new Map(Array.from(runStarts(subset), (start) => [subset.run[start], start]));
    const starts = runStarts(sample);
    for (const [k, start] of starts.subarray(0, -1).entries()) {
      const from = startOf.get(sample.run[start]);
      if (from === undefined) continue;
      for (const key of ["mean", "variance"] as const)
        held[key].set(own[key].subarray(from, from + starts[k + 1] - start), start);
    }
    return held;
  };
  return { mean, covariance, coefficients, noise, leaveOut };
}
