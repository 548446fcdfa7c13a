import {
  addOuter,
  addRows,
  addScaled,
  dot,
  type Matrix,
  scope,
  vector,
  zeros,
} from "../linalg/index.js";
import { blend } from "./conditioned.js";
import type { Covariance, Expansion } from "./covariance.js";
import type { ExactPosterior } from "./exact.js";
import { unfolded } from "./expansion.js";
import type { HeldOut, Posterior } from "./inference.js";
import { type Observations, runCount, runStarts } from "./observations.js";
import { type Pairs, remembered, type Sites } from "./sites.js";

/**
 * The Gaussian process with the mean and covariance of a weighted mixture of posteriors:
 * μ = Σ wₖ μₖ and Σ = Σ wₖ (Σₖ + dₖ dₖᵀ), where dₖ = μₖ − μ. The weights add up to 1.
 * `widening` multiplies its standard deviations, noise included, but not those of `leaveOut`, which
 * is what the factor is judged by.
 */
export class Mixture implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  readonly mean: Expansion;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly members: readonly ExactPosterior[];
  readonly #weights: readonly number[];
  readonly #varianceWeights: readonly number[];

  constructor(members: readonly ExactPosterior[], weights: readonly number[], widening = 1) {
    this.members = members;
    this.#weights = weights;
    this.#varianceWeights = weights.map((weight) => weight * widening ** 2);
    this.mean = unfolded(
      blend(
        members.map((member) => member.meanPieces),
        weights,
      ),
    );
    this.coefficients = [...this.#average(members.map((member) => member.coefficients))];
    this.noise = this.#average(
      members.map((member) => member.noise),
      this.#varianceWeights,
    );
  }

  #average(
    parts: readonly ArrayLike<number>[],
    weights: readonly number[] = this.#weights,
  ): Float64Array {
    const total = new Float64Array(parts[0].length);
    for (const [k, part] of parts.entries()) addScaled(total, weights[k], part);
    return total;
  }

  readonly #deviations: (sites: Sites) => Float64Array[] = remembered((sites: Sites) => {
    const means = this.members.map((member) => member.meanAt(sites));
    const centre = this.#average(means);
    return means.map((mean) => addScaled(mean, -1, centre));
  });

  between(a: Sites, b: Sites, lower = false): Matrix {
    const result = zeros(a.count, b.count);
    for (const [k, member] of this.members.entries()) {
      scope(() => addRows(result, this.#varianceWeights[k], member.between(a, b, lower)));
      addOuter(result, this.#varianceWeights[k], this.#deviations(a)[k], this.#deviations(b)[k]);
    }
    return result;
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const { left, right } = pairs;
    return this.#average(
      this.#deviations(sites).map((d, k) =>
        this.members[k].entries(sites, pairs).map((entry, i) => entry + d[left[i]] * d[right[i]]),
      ),
      this.#varianceWeights,
    );
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    // Σ wₖ (dₖ·weights) is zero, so μₖ can stand for dₖ.
    const spread = this.#deviations(sites).map(
      (d, k) => this.#varianceWeights[k] * dot(d, weights),
    );
    return blend(
      [
        ...this.members.map((member) => member.expandPieces(sites, weights)),
        ...this.members.map((member) => member.meanPieces),
      ],
      [...this.#varianceWeights, ...spread],
    );
  }

  /**
   * A member owes part of its weight to the very point that is left out. Dividing by the density
   * that it gives that point's values takes this away.
   */
  leaveOut(data: Observations): HeldOut {
    const each = this.members.map((member) => member.leaveOut(data));
    const [first, count] = [runStarts(data), data.sites.count];
    const [mean, variance] = [new Float64Array(count), new Float64Array(count)];
    const logDensity = new Float64Array(runCount(data));
    for (let p = 0; p < runCount(data); p++) {
      const logWeights = vector(
        each.length,
        (k) => Math.log(this.#weights[k]) - each[k].logDensity[p],
      );
      const weights = normalisedWeights(logWeights);
      // The mixture's density is 1 / Σ exp(logWeights).
      logDensity[p] = Math.log(Math.max(...weights)) - Math.max(...logWeights);
      for (let i = first[p]; i < first[p + 1]; i++) {
        mean[i] = dot(
          weights,
          vector(each.length, (k) => each[k].mean[i]),
        );
        variance[i] = dot(
          weights,
          vector(each.length, (k) => each[k].variance[i] + (each[k].mean[i] - mean[i]) ** 2),
        );
      }
    }
    return { mean, variance, logDensity };
  }
}

/** Weights that add up to 1, from their logarithms up to a constant. */
export function normalisedWeights(logWeights: Float64Array): Float64Array {
  const largest = Math.max(...logWeights);
  const weights = logWeights.map((value) => Math.exp(value - largest));
  const total = weights.reduce((a, b) => a + b);
  return weights.map((weight) => weight / total);
}
