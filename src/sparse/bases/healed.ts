import type { Covariance, Expansion } from "../../gp/covariance.js";
import { kernelExpansion } from "../../gp/expansion.js";
import type { HeldOut, Posterior } from "../../gp/inference.js";
import type { Observations } from "../../gp/observations.js";
import { mapBlock, mapEntries, productRule, type SiteMap } from "../../gp/site-map.js";
import { type Pairs, remembered, type Sites } from "../../gp/sites.js";
import { complete } from "../../gp/work.js";
import {
  addProduct,
  addRows,
  addScaled,
  backSolveRows,
  beside,
  dot,
  forwardSolveRows,
  keep,
  type Matrix,
  product,
  row,
  scaleRows,
  scope,
  transpose,
} from "../../linalg/index.js";
import { InducingPosterior } from "../inducing/posterior.js";
import { type InducingModel, project } from "../inducing/projection.js";
import { accumulate, solveSums, type WeightPosterior } from "../inducing/sums.js";

/** What healing looks at. */
export interface Healing {
  /** The kernel whose copies are the basis functions. It is 1 at its centre. */
  readonly kernel: Covariance;
  /** The prior variance of the added function's weight. */
  readonly variance: number;
  /** The training rows, or a sample of them that each stand for `weight` rows. */
  readonly rows: Observations;
  readonly weight: number;
}

/** Λ^(−1/2), Λ^(−1/2)Φ, and the factor of the weights' precision, on the healing's rows. */
interface Fitted {
  readonly whitening: Float64Array;
  readonly features: Matrix;
  readonly factor: Matrix;
}

/**
 * A relevance vector machine with the variance of RVM*. To predict at x, one more basis function φ
 * is centred there. With c the weights that best imitate φ on the data, that adds g² = e²/(α + s)
 * to the variance, where e = φ(x) − Φ(x)c is what they miss at x, s = φᵀC⁻¹φ, and α is the new
 * weight's prior precision. Between two points it adds g(x) k(x, x′) g(x′). The mean stays sparse.
 */
export class HealedPosterior implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  readonly mean: Expansion;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly #sparse: InducingPosterior;
  readonly #healing: Healing;
  #fitted: Fitted | undefined;

  constructor(model: InducingModel, weights: WeightPosterior, healing: Healing) {
    this.#sparse = new InducingPosterior(model, weights);
    this.#healing = healing;
    this.mean = this.#sparse.mean;
    this.coefficients = this.#sparse.coefficients;
    this.noise = this.#sparse.noise;
  }

  #fit(): Fitted {
    const [{ model }, { rows, weight }] = [this.#sparse, this.#healing];
    const sums = complete(accumulate(model, rows));
    scaleRows(sums.precision, weight);
    return scope(() => {
      const { features, noise } = project(model, rows);
      const whitening = noise.map((variance) => Math.sqrt(weight / variance));
      const { factor } = solveSums(model, sums).weights;
      return { whitening, features: keep(scaleRows(features, whitening)), factor };
    });
  }

  /** The rule for multiplying by g. */
  readonly #rule: (sites: Sites) => SiteMap = remembered((sites: Sites) => {
    const { kernel, variance, rows } = this.#healing;
    const { prior, inducing } = this.#sparse.model;
    this.#fitted ??= this.#fit();
    const { whitening, features, factor } = this.#fitted;
    // A factor with no zero slope gives the rule all its places, which are then filled with g's.
    const rule = productRule([{ output: rows.sites.output[0], field: () => 1 }], sites);
    const { inner, index, weight } = rule;
    scope(() => {
      // All of these are linear in φ, so at a derivative site they are derivatives.
      const misfit = transpose(scaleRows(kernel.between(rows.sites, inner), whitening));
      const imitation = backSolveRows(factor, forwardSolveRows(factor, product(misfit, features)));
      addProduct(misfit, -1, imitation, features, { transposeB: true });
      const own = beside(prior.basis.at(inner).features, prior.covariance.between(inner, inducing));
      // As a sum of squares, s suffers no cancellation.
      const squares = (i: number, j: number): number =>
        dot(row(misfit, i), row(misfit, j)) + dot(row(imitation, i), row(imitation, j));
      const imitated = (i: number, j: number): number => dot(row(own, i), row(imitation, j));
      for (let i = 0; i < sites.count; i++) {
        const [site, other] = [index[2 * i], index[2 * i + 1]];
        if (site < 0) continue;
        const value = other < 0 ? site : other;
        const precision = 1 / variance + squares(value, value);
        const miss = 1 - imitated(value, value);
        weight[2 * i] = miss / Math.sqrt(precision);
        if (other < 0) continue;
        const missSlope = -imitated(site, value) - imitated(value, site);
        weight[2 * i + 1] =
          (missSlope - (miss * squares(site, value)) / precision) / Math.sqrt(precision);
      }
    });
    return rule;
  });

  between(a: Sites, b: Sites, lower = false): Matrix {
    const [left, right] = [this.#rule(a), this.#rule(b)];
    const added = mapBlock(left, this.#healing.kernel.between(left.inner, right.inner), right);
    return addRows(this.#sparse.between(a, b, lower), 1, added);
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const rule = this.#rule(sites);
    const added = mapEntries(rule, pairs, (own) => this.#healing.kernel.entries(rule.inner, own));
    return addScaled(added, 1, this.#sparse.entries(sites, pairs));
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }

  /** With the relevance vectors and their precisions as trained, and without healing. */
  leaveOut(data: Observations): HeldOut {
    return this.#sparse.leaveOut(data);
  }
}
