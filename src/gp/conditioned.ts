import {
  addProduct,
  addScaled,
  backSolve,
  forwardSolveRows,
  keep,
  type Matrix,
  pairDots,
  scope,
  times,
  transposeTimes,
  vector,
} from "../linalg/index.js";
import type { Basis } from "./basis.js";
import type { Covariance, Expansion, Process } from "./covariance.js";
import { combine, unfolded } from "./expansion.js";
import type { Prior } from "./inference.js";
import type { Pairs, Sites } from "./sites.js";

/** Weights on the linear terms' features H, and on the whitened anchors' features V. */
export interface Weights {
  readonly linear: Float64Array;
  readonly anchors: Float64Array;
}

/**
 * What exact and inducing-point inference both arrive at. With V = K(·, anchors) L⁻ᵀ, the mean is
 * offset + H·linear + V·anchors, and the covariance is K − V Vᵀ + U Uᵀ with U = G R⁻ᵀ.
 */
export interface Solution {
  /** The training sites, or the inducing ones. */
  readonly anchors: Sites;
  /** L. */
  readonly anchorFactor: Matrix;
  /** R, the Cholesky factor of the precision of the weights that remain uncertain. */
  readonly weightFactor: Matrix;
  readonly mean: Weights;
  /** G, the features of those weights, as scratch. It is linear in H and V. */
  features(design: Matrix, projected: Matrix): Matrix;
  /** The weights on H and V that equal weights g on G. */
  split(g: Float64Array): Weights;
}

/** A function whose linear terms are still coefficients, which add up far faster than the terms do. */
export interface Pieces {
  readonly basis: Basis;
  readonly coefficients: readonly number[];
  readonly kernels: Expansion;
}

/** Σₖ weights[k] · pieces[k]. */
export function blend(pieces: readonly Pieces[], weights: readonly number[]): Expansion {
  const totals = new Map<Basis, Float64Array>();
  for (const [k, { basis, coefficients }] of pieces.entries()) {
    totals.set(
      basis,
      addScaled(
        totals.get(basis) ?? new Float64Array(coefficients.length),
        weights[k],
        coefficients,
      ),
    );
  }
  const linear = [...totals].map(([{ terms }, total]) =>
    combine(
      terms.map(({ shape }) => shape),
      total,
    ),
  );
  return combine([
    ...linear,
    combine(
      pieces.map(({ kernels }) => kernels),
      weights,
    ),
  ]);
}

/** The least share of the prior variance that a posterior keeps, since rounding hides anything less. */
export const LEAST_VARIANCE = 1e-15;

interface Factors {
  readonly explained: Matrix;
  readonly uncertain: Matrix;
}

/** The process that a {@link Solution} describes. */
export class Conditioned implements Process, Covariance {
  readonly covariance: Covariance = this;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly extraNoise: Prior["extraNoise"];
  readonly prior: Prior;
  readonly solution: Solution;
  readonly #kept = new WeakMap<Sites, Factors>();
  #mean: Expansion | undefined;

  constructor(prior: Prior, solution: Solution) {
    this.prior = prior;
    this.solution = solution;
    this.noise = prior.noise;
    this.extraNoise = prior.extraNoise;
    this.coefficients = prior.basis.coefficients(solution.mean.linear);
  }

  get mean(): Expansion {
    this.#mean ??= unfolded(blend([this.meanPieces], [1]));
    return this.#mean;
  }

  /** V and U at some sites. They are kept for as long as the sites live. */
  factors(sites: Sites): Factors {
    const kept =
      this.#kept.get(sites) ??
      scope(() => {
        const { explained, uncertain } = this.#scratchFactors(sites);
        return { explained: keep(explained), uncertain: keep(uncertain) };
      });
    this.#kept.set(sites, kept);
    return kept;
  }

  #scratchFactors(sites: Sites): Factors {
    const { prior, solution } = this;
    const explained = forwardSolveRows(
      solution.anchorFactor,
      prior.covariance.between(sites, solution.anchors),
    );
    const features = solution.features(prior.basis.at(sites).features, explained);
    return { explained, uncertain: forwardSolveRows(solution.weightFactor, features) };
  }

  get meanPieces(): Pieces {
    const { linear, anchors } = this.solution.mean;
    return {
      basis: this.prior.basis,
      coefficients: this.prior.basis.coefficients(linear),
      kernels: this.onAnchors(anchors),
    };
  }

  /** The function V·whitened. */
  protected onAnchors(whitened: Float64Array): Expansion {
    const { anchors, anchorFactor } = this.solution;
    return this.prior.covariance.expand(anchors, backSolve(anchorFactor, whitened));
  }

  /** The mean, by a way that is nearly free once the covariance at these sites is needed anyway. */
  meanAt(sites: Sites): Float64Array {
    const { features, offset } = this.prior.basis.at(sites);
    const { linear, anchors } = this.solution.mean;
    return addScaled(
      addScaled(times(features, linear), 1, offset),
      1,
      times(this.factors(sites).explained, anchors),
    );
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    const [left, right] = [this.factors(a), this.factors(b)];
    const result = this.prior.covariance.between(a, b, lower);
    addProduct(result, -1, left.explained, right.explained, { transposeB: true, lower });
    return addProduct(result, 1, left.uncertain, right.uncertain, { transposeB: true, lower });
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const { left, right } = pairs;
    // A prediction asks for nothing more, so it need not pay for keeping them.
    const [removed, added] = scope(() => {
      const { explained, uncertain } = this.#kept.get(sites) ?? this.#scratchFactors(sites);
      return [pairDots(explained, left, right), pairDots(uncertain, left, right)];
    });
    const prior = this.prior.covariance.entries(sites, pairs);
    return vector(left.length, (k) => {
      const residual = prior[k] - removed[k];
      return (
        added[k] + (left[k] === right[k] ? Math.max(residual, LEAST_VARIANCE * prior[k]) : residual)
      );
    });
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return blend([this.expandPieces(sites, weights)], [1]);
  }

  expandPieces(sites: Sites, weights: Float64Array): Pieces {
    const { explained, uncertain } = this.factors(sites);
    const parts = this.solution.split(
      backSolve(this.solution.weightFactor, transposeTimes(uncertain, weights)),
    );
    addScaled(parts.anchors, -1, transposeTimes(explained, weights));
    const { basis, covariance } = this.prior;
    return {
      basis,
      coefficients: basis.terms.map(({ priorSd }, k) => priorSd * parts.linear[k]),
      kernels: combine([covariance.expand(sites, weights), this.onAnchors(parts.anchors)]),
    };
  }
}
