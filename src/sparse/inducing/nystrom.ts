import type { Covariance, Expansion } from "../../gp/covariance.js";
import { combine, evaluate, unfolded } from "../../gp/expansion.js";
import type { HeldOut, Posterior } from "../../gp/inference.js";
import { type Observations, runStarts } from "../../gp/observations.js";
import { type Pairs, remembered, type Sites } from "../../gp/sites.js";
import { complete, type Work } from "../../gp/work.js";
import {
  addOuter,
  addProduct,
  addScaled,
  assign,
  backSolve,
  block,
  columns,
  copy,
  dot,
  forwardSolveRows,
  type Matrix,
  matrix,
  scaleRows,
  scope,
  times,
  transposeTimes,
} from "../../linalg/index.js";
import { stream } from "./blocks.js";
import type { InducingPosterior } from "./posterior.js";
import { featureCount, type InducingModel, project } from "./projection.js";

/** With α = (Q + Λ)⁻¹(y − trend), the function d = (K − Q)(·, rows) α = K(·, rows) α − V Vᵀα. */
export interface Departure {
  readonly alpha: Float64Array;
  /** Vᵀα. It equals the weights but for rounding, and using it cancels α's own rounding. */
  readonly projected: Float64Array;
}

/** What the Nyström mean adds to that of DTC, whose weights are given. */
export function* departure(
  model: InducingModel,
  mean: Float64Array,
  data: Observations,
): Work<Departure> {
  const alpha = new Float64Array(data.sites.count);
  const projected = new Float64Array(model.inducing.count);
  yield* stream(model.rule, data, (part, indices) => {
    const { features, targets, noise } = project(model, part);
    const own = addScaled(targets, -1, times(features, mean)).map((miss, i) => miss / noise[i]);
    alpha.set(own, indices[0]);
    addScaled(projected, 1, transposeTimes(columns(features, model.prior.basis.terms.length), own));
  });
  return { alpha, projected };
}

/**
 * Williams and Seeger's method: Q replaces K among the rows only, so the mean is K(·, rows) α. Its own
 * variance, K − K (Q + Λ)⁻¹ K, is too small and often negative. This gives instead the mean's expected
 * squared error under DTC, which has the same likelihood: Σ + d dᵀ.
 */
export class NystromPosterior implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  readonly mean: Expansion;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly #base: InducingPosterior;
  readonly #data: Observations;
  readonly #departure: Expansion;

  constructor(base: InducingPosterior, data: Observations, { alpha, projected }: Departure) {
    const { prior, inducing, factor } = base.model;
    this.#base = base;
    this.#data = data;
    this.#departure = unfolded(
      combine(
        [
          prior.covariance.expand(data.sites, alpha),
          prior.covariance.expand(inducing, backSolve(factor, projected)),
        ],
        [1, -1],
      ),
    );
    this.mean = combine([base.mean, this.#departure]);
    this.coefficients = base.coefficients;
    this.noise = base.noise;
  }

  readonly #d: (sites: Sites) => Float64Array = remembered((sites: Sites) =>
    evaluate(this.#departure, sites),
  );

  between(a: Sites, b: Sites, lower = false): Matrix {
    return addOuter(this.#base.between(a, b, lower), 1, this.#d(a), this.#d(b));
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const d = this.#d(sites);
    return this.#base
      .entries(sites, pairs)
      .map((entry, k) => entry + d[pairs.left[k]] * d[pairs.right[k]]);
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return combine(
      [this.#base.expand(sites, weights), this.#departure],
      [1, dot(this.#d(sites), weights)],
    );
  }

  /**
   * With C = Q + Λ and u as DTC's misses on a run, leaving that run out takes C⁻¹(·, run) u from α.
   * As C⁻¹ = Λ⁻¹ − Λ⁻¹ U Uᵀ Λ⁻¹, d falls there by (G(run, run) − G(run, rows) Λ⁻¹ U Uᵀ(·, run)) Λ⁻¹u, for G = K − Q.
   */
  leaveOut(sample: Observations): HeldOut {
    const [base, { sites }] = [this.#base, sample];
    const { model, weights } = base;
    const held = base.leaveOut(sample);
    const { explained, uncertain } = base.factors(sites);
    const gap = (other: Sites, projected: Matrix): Matrix =>
      addProduct(model.prior.covariance.between(sites, other), -1, explained, projected, {
        transposeB: true,
      });
    const reach = matrix(sites.count, featureCount(model));
    complete(
      stream(model.rule, this.#data, (part) => {
        const { features, noise } = project(model, part);
        const across = gap(part.sites, columns(features, model.prior.basis.terms.length));
        scaleRows(
          features,
          noise.map((variance) => 1 / variance),
        );
        assign(reach, addProduct(copy(reach), 1, across, features));
      }),
    );
    const d = this.#d(sites).slice();
    scope(() => {
      const { noise } = project(model, sample);
      const pull = sample.values.map((value, i) => (value - held.mean[i]) / noise[i]);
      const effect = addProduct(
        gap(sites, explained),
        -1,
        forwardSolveRows(weights.factor, copy(reach)),
        uncertain,
        { transposeB: true },
      );
      const starts = runStarts(sample);
      for (const [k, start] of starts.subarray(0, -1).entries()) {
        const size = starts[k + 1] - start;
        addScaled(
          d.subarray(start, start + size),
          -1,
          times(block(effect, start, start, size, size), pull.subarray(start)),
        );
      }
    });
    return {
      ...held,
      mean: addScaled(held.mean, 1, d),
      variance: held.variance.map((variance, i) => variance + d[i] ** 2),
    };
  }
}
