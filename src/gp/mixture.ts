import {
  addOuter,
  addRows,
  addScaled,
  dot,
  type Matrix,
  scope,
  sum,
  take,
  zeros,
} from "../linalg/index.js";
import { blend } from "./conditioned.js";
import type { Covariance, Expansion } from "./covariance.js";
import type { ExactPosterior } from "./exact.js";
import { unfolded } from "./expansion.js";
import type { HeldOut, Posterior } from "./inference.js";
import { runSets } from "./leave-out.js";
import type { Observations } from "./observations.js";
import { type Pairs, remembered, type Sites } from "./sites.js";

/**
 * The Gaussian process with the mean and covariance of a weighted mixture of posteriors:
 * μ = Σ wₖ μₖ and Σ = Σ wₖ (Σₖ + dₖ dₖᵀ), where dₖ = μₖ − μ. The weights add up to 1.
 */
export class Mixture implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  readonly mean: Expansion;
  /** Empty if the members have different linear terms. */
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly extraNoise: Posterior["extraNoise"];
  readonly members: readonly ExactPosterior[];
  readonly #weights: readonly number[];
  /** The members that are draws from each one posterior over hyperparameters. */
  readonly #clusters: readonly number[][];

  /** Members with the same `label` are draws for one model. Unless labels are given, all are. */
  constructor(
    members: readonly ExactPosterior[],
    weights: readonly number[],
    labels: readonly unknown[] = [],
  ) {
    this.members = members;
    this.#weights = weights;
    const all = [...members.keys()];
    this.#clusters = [...new Set(all.map((k) => labels[k]))].map((label) =>
      all.filter((k) => labels[k] === label),
    );
    this.mean = unfolded(
      blend(
        members.map((member) => member.meanPieces),
        weights,
      ),
    );
    const isAlike = members.every(({ prior }) => prior.basis === members[0].prior.basis);
    this.coefficients = isAlike
      ? [...this.#average(members.map((member) => member.coefficients))]
      : [];
    this.noise = this.#average(members.map((member) => member.noise));
    if (members.some((member) => member.extraNoise))
      this.extraNoise = (sites) =>
        this.#average(
          members.map((member) => member.extraNoise?.(sites) ?? new Float64Array(sites.count)),
        );
  }

  #average(parts: readonly ArrayLike<number>[]): Float64Array {
    const total = new Float64Array(parts[0].length);
    for (const [k, part] of parts.entries()) addScaled(total, this.#weights[k], part);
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
      scope(() => addRows(result, this.#weights[k], member.between(a, b, lower)));
      addOuter(result, this.#weights[k], this.#deviations(a)[k], this.#deviations(b)[k]);
    }
    return result;
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const { left, right } = pairs;
    return this.#average(
      this.#deviations(sites).map((d, k) =>
        this.members[k].entries(sites, pairs).map((entry, i) => entry + d[left[i]] * d[right[i]]),
      ),
    );
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    // Σ wₖ (dₖ·weights) is zero, so μₖ can stand for dₖ.
    const spread = this.#deviations(sites).map((d, k) => this.#weights[k] * dot(d, weights));
    return blend(
      [
        ...this.members.map((member) => member.expandPieces(sites, weights)),
        ...this.members.map((member) => member.meanPieces),
      ],
      [...this.#weights, ...spread],
    );
  }

  leaveOut(data: Observations): HeldOut {
    return this.leaveFoldsOut(data, [runSets(data)])[0];
  }

  /**
   * A draw owes part of its weight to the very point that is left out. Dividing by the density that
   * it gives that point's values takes this away. For larger folds a few draws cannot do that, and
   * the weights are held, as are those between models.
   */
  leaveFoldsOut(data: Observations, foldings: readonly (readonly Int32Array[])[]): HeldOut[] {
    const byMember = this.members.map((member) => member.leaveFoldsOut(data, foldings));
    return foldings.map((sets, folding) => {
      const each = byMember.map((own) => own[folding]);
      const [mean, variance] = [0, 1].map(() =>
        new Float64Array(data.sites.count).fill(Number.NaN),
      );
      for (const [fold, sites] of sets.entries()) {
        const weights = Float64Array.from(this.#weights);
        for (const cluster of folding === 0 ? this.#clusters : []) {
          const total = sum(take(weights, cluster));
          const logs = Float64Array.from(
            cluster,
            (k) => Math.log(weights[k]) - each[k].logDensity[fold],
          );
          for (const [j, share] of normalisedWeights(logs).entries())
            weights[cluster[j]] = total * share;
        }
        for (const i of sites) {
          mean[i] = sum(weights.map((weight, k) => weight * each[k].mean[i]));
          variance[i] = sum(
            weights.map(
              (weight, k) => weight * (each[k].variance[i] + (each[k].mean[i] - mean[i]) ** 2),
            ),
          );
        }
      }
      return { mean, variance };
    });
  }
}

/** Weights that add up to 1, from their logarithms up to a constant. */
export function normalisedWeights(logWeights: Float64Array): Float64Array {
  const largest = Math.max(...logWeights);
  const weights = logWeights.map((value) => Math.exp(value - largest));
  const total = weights.reduce((a, b) => a + b);
  return weights.map((weight) => weight / total);
}
