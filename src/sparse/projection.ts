import { variances } from "../gp/covariance.js";
import type { Prior } from "../gp/inference.js";
import { noiseVariances, type Observations, selectObservations } from "../gp/observations.js";
import { type Sites, siteBlocks } from "../gp/sites.js";
import type { Work } from "../gp/work.js";
import {
  addScaled,
  beside,
  choleskyWithJitter,
  forwardSolveRows,
  keep,
  type Matrix,
  rowDots,
  scope,
  vector,
} from "../linalg/index.js";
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
  /** Φ, as scratch. */
  readonly features: Matrix;
  /** y − offset. */
  readonly targets: Float64Array;
  /** r = diag(K − V Vᵀ). */
  readonly residual: Float64Array;
  /** s, the observations' own noise. */
  readonly noise: Float64Array;
  /** Λ = s + share · r. */
  readonly effectiveNoise: Float64Array;
}

export function project(model: InducingModel, block: Observations): Projection {
  const { prior, rule } = model;
  const { sites } = block;
  const design = prior.basis.at(sites);
  const projected = forwardSolveRows(model.factor, prior.covariance.between(sites, model.inducing));
  const [total, explained] = [variances(prior.covariance, sites), rowDots(projected)];
  const residual = vector(sites.count, (i) => Math.max(0, total[i] - explained[i]));
  const noise = addScaled(noiseVariances(block, prior.noise), LEAST_NOISE, total);
  return {
    features: beside(design.features, projected),
    targets: addScaled(block.values.slice(), -1, design.offset),
    residual,
    noise,
    effectiveNoise: addScaled(noise.slice(), rule.share, residual),
  };
}

/** Sites in one block. Memory depends on this and the inducing count, never on the rows. */
const BLOCK = 1536;

/** Visits all observations, a block at a time, each in its own scratch scope. */
export function* stream(data: Observations, visit: (block: Observations) => void): Work<void> {
  const { count } = data.sites;
  for (const indices of siteBlocks(data.sites, BLOCK)) {
    yield indices[0] / count;
    scope(() => visit(indices.length === count ? data : selectObservations(data, indices)));
  }
}
