import { variances } from "../../gp/covariance.js";
import type { Prior } from "../../gp/inference.js";
import { noiseVariances, type Observations } from "../../gp/observations.js";
import type { Sites } from "../../gp/sites.js";
import {
  addDiagonal,
  addRowGram,
  addScaled,
  beside,
  choleskyWithJitter,
  forwardSolveRows,
  keep,
  type Matrix,
  row,
  rowDots,
  scaleRows,
  scope,
  vector,
} from "../../linalg/index.js";
import { blockNoise, diagonalNoise, type EffectiveNoise } from "./noise.js";
import type { ResidualRule } from "./rules.js";

/**
 * A prior seen through inducing sites u. With K_uu = L Lᵀ and V = K_fu L⁻ᵀ, the data follow a
 * linear model y = offset + Φ w + noise, with features Φ = [H, V] and standard normal weights w.
 */
export interface InducingModel {
  readonly prior: Prior;
  readonly rule: ResidualRule;
  readonly inducing: Sites;
  /** L. */
  readonly factor: Matrix;
  readonly jitter: number;
}

export function inducingModel(
  prior: Prior,
  rule: ResidualRule,
  inducing: Sites,
  firstJitter = 0,
): InducingModel {
  return scope(() => {
    const { factor, jitter } = choleskyWithJitter(
      () => prior.covariance.between(inducing, inducing, true),
      firstJitter,
    );
    return { prior, rule, inducing, factor: keep(factor), jitter };
  });
}

/** The number of weights. */
export function featureCount(model: InducingModel): number {
  return model.prior.basis.terms.length + model.inducing.count;
}

/** These methods divide by the noise, so it is at least this share of the prior variance. */
export const LEAST_NOISE = 1e-12;

/** One block of observations, in the terms of the linear model. */
export interface Projection {
  /** H. */
  readonly design: Matrix;
  /** V, as scratch. */
  readonly projected: Matrix;
  /** Φ = [H, V], as scratch that is copied from those when it is first read. */
  readonly features: Matrix;
  /** y − offset. */
  readonly targets: Float64Array;
  /** r = diag(K − V Vᵀ). */
  readonly residual: Float64Array;
  /** s, the observations' own noise. */
  readonly noise: Float64Array;
  /** diag K. */
  readonly total: Float64Array;
}

export function project(model: InducingModel, block: Observations): Projection {
  const { prior } = model;
  const { sites } = block;
  const design = prior.basis.at(sites);
  const projected = forwardSolveRows(model.factor, prior.covariance.between(sites, model.inducing));
  const [total, explained] = [variances(prior.covariance, sites), rowDots(projected)];
  const residual = vector(sites.count, (i) => Math.max(0, total[i] - explained[i]));
  const noise = addScaled(noiseVariances(block, prior), LEAST_NOISE, total);
  let features: Matrix | undefined;
  return {
    design: design.features,
    projected,
    get features() {
      features ??= beside(design.features, projected);
      return features;
    },
    targets: addScaled(block.values.slice(), -1, design.offset),
    residual,
    noise,
    total,
  };
}

/**
 * Λ = diag(s) + share · (K − V Vᵀ), of which only a blockwise rule keeps more than the diagonal.
 * With `runsApart`, it keeps nothing between one run and another.
 */
export function effectiveNoise(
  { prior, rule }: InducingModel,
  block: Observations,
  { projected, residual, noise, total }: Projection,
  runsApart = false,
): EffectiveNoise {
  if (!rule.blockwise) return diagonalNoise(addScaled(noise.slice(), rule.share, residual));

  const gap = addRowGram(prior.covariance.between(block.sites, block.sites, true), -1, projected);
  for (let i = 0, start = 0; runsApart && i < gap.rows; i++) {
    if (block.run[i] !== block.run[start]) start = i;
    row(gap, i).fill(0, 0, start);
  }
  return blockNoise(addDiagonal(scaleRows(gap, rule.share), noise), noise, total);
}
