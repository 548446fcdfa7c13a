import type { Covariance, Expansion } from "../../gp/covariance.js";
import { type HeldOut, LOG_2PI, type Posterior } from "../../gp/inference.js";
import { type Observations, runCount, runStarts } from "../../gp/observations.js";
import type { Sites } from "../../gp/sites.js";
import { sum, vector } from "../../linalg/index.js";
import type { InducingPosterior } from "../inducing/posterior.js";
import { type MeanWeights, meanOf } from "./decoupled.js";

/** What the mean, fitted again without each of these runs, predicts there. */
export interface HeldMeans {
  readonly sample: Observations;
  readonly mean: Float64Array;
}

/** VFE's covariance on the small basis, around a mean on the large one. */
export class DecoupledPosterior implements Posterior {
  readonly mean: Expansion;
  readonly covariance: Covariance;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly #small: InducingPosterior;
  readonly #held: HeldMeans;

  constructor(small: InducingPosterior, basis: Sites, weights: MeanWeights, held: HeldMeans) {
    const { prior } = small;
    this.mean = meanOf(prior, basis, weights);
    this.covariance = small;
    this.coefficients = prior.basis.coefficients(weights.linear);
    this.noise = prior.noise;
    this.#small = small;
    this.#held = held;
  }

  /** The means need the large basis's precision, so they are worked out in the fit. A run's sites count as independent. */
  leaveOut(data: Observations): HeldOut {
    const { sample, mean: known } = this.#held;
    const starts = runStarts(data);
    const mean = new Float64Array(data.sites.count);
    const { variance } = this.#small.leaveOut(data);
    const logDensity = vector(runCount(data), (k) => {
      const [start, size] = [starts[k], starts[k + 1] - starts[k]];
      const from = sample.run.indexOf(data.run[start]);
      if (from < 0) throw new Error("Only the runs of the stored sample can be left out.");
      mean.set(known.subarray(from, from + size), start);
      const losses = variance
        .subarray(start, start + size)
        .map((v, j) => (data.values[start + j] - mean[start + j]) ** 2 / v + Math.log(v) + LOG_2PI);
      return -0.5 * sum(losses);
    });
    return { mean, variance, logDensity };
  }
}
