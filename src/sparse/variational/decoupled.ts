import type { Expansion } from "../../gp/covariance.js";
import { combine, evaluate, unfolded } from "../../gp/expansion.js";
import type { Evaluation, Prior, Score } from "../../gp/inference.js";
import { addNoiseGradient, type Observations } from "../../gp/observations.js";
import type { Sites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addOuter,
  addScaled,
  backSolve,
  block,
  dot,
  keep,
  scope,
  zeros,
} from "../../linalg/index.js";
import { stream } from "../inducing/blocks.js";
import { gradientCost, inducingGradient } from "../inducing/gradient.js";
import {
  featureCount,
  type InducingModel,
  inducingModel,
  LEAST_NOISE,
} from "../inducing/projection.js";
import { RULES } from "../inducing/rules.js";
import { accumulate, solveSums, type WeightPosterior } from "../inducing/sums.js";
import { flooredNoise, type Sketch, solveMean } from "./mean-solve.js";

// With a Gaussian likelihood the decoupled ELBO is a sum of two parts. The covariance's is VFE's
// bound on the small basis with the data set to zero. The mean's is −(eᵀΛ⁻¹e + wᵀw)/2, for weights w
// on the large basis that miss the data by e.

/** A prior seen through two bases. The mean's starts with the covariance's. */
export interface DecoupledModel {
  readonly small: InducingModel;
  readonly large: InducingModel;
}

/** The two share one factorisation, so VFE's weights are the first of the mean's. */
export function decoupledModel(
  prior: Prior,
  inducing: Sites,
  basis: Sites,
  firstJitter = 0,
): DecoupledModel {
  const large = inducingModel(prior, RULES.vfe, basis, firstJitter);
  const factor = keep(block(large.factor, 0, 0, inducing.count, inducing.count));
  return { large, small: { ...large, inducing, factor } };
}

export interface Decoupled {
  /** VFE's weights on the small basis. Their covariance is q's. */
  readonly small: WeightPosterior;
  /** The mean's weights, with the sketch's estimate of what their precision would be. */
  readonly large: WeightPosterior;
  readonly score: Score;
}

/** The best q. The mean climbs from VFE's, so the bound is never below VFE's. */
export function* solveDecoupled(
  model: DecoupledModel,
  data: Observations,
  sketch: Sketch,
): Work<Decoupled> {
  const vfe = solveSums(model.small, yield* accumulate(model.small, data));
  const start = new Float64Array(featureCount(model.large));
  start.set(vfe.weights.mean);
  const { weights, gain } = yield* solveMean(model.large, data, sketch, start);
  const count = model.large.prior.basis.terms.length;
  const linear = 0.5 * (dot(weights.mean, weights.mean, count) - dot(start, start, count));
  return {
    small: vfe.weights,
    large: weights,
    score: {
      evidence: vfe.score.evidence + gain,
      logLikelihood: vfe.score.logLikelihood + gain + linear,
    },
  };
}

/** The linear terms' weights, and the coefficient of the kernel at each site of the basis. */
export interface MeanWeights {
  readonly linear: Float64Array;
  readonly kernels: Float64Array;
}

export function meanWeights({ prior, factor }: InducingModel, all: Float64Array): MeanWeights {
  const count = prior.basis.terms.length;
  return { linear: all.slice(0, count), kernels: backSolve(factor, all.subarray(count)) };
}

export function meanOf(prior: Prior, basis: Sites, { linear, kernels }: MeanWeights): Expansion {
  return unfolded(combine([prior.basis.expand(linear), prior.covariance.expand(basis, kernels)]));
}

/**
 * The bound, and its gradient by the covariance's parameters and the log noise variances. With
 * α = Λ⁻¹e and kernel coefficients a, the mean's part has the derivatives α aᵀ by K_fu, −a aᵀ/2 by
 * K_uu, and α²/2 by Λ.
 */
export function* decoupledGradient(
  model: DecoupledModel,
  data: Observations,
  sketch: Sketch,
): Work<Evaluation> {
  const { prior, rule, inducing: basis, jitter } = model.large;
  const { covariance } = prior;
  const { large, score } = yield* solveDecoupled(model, data, sketch);
  const centred = { ...data, values: prior.basis.at(data.sites).offset };
  const { gradient } = yield* inducingGradient(model.small, centred, false);
  const parameters = gradient.subarray(0, covariance.parameterCount);
  const byLogNoise = gradient.subarray(covariance.parameterCount);
  const weights = meanWeights(model.large, large.mean);
  const { kernels } = weights;
  const mean = meanOf(prior, basis, weights);

  const absorb = (rows: Observations): void => {
    const misfit = addScaled(rows.values.slice(), -1, evaluate(mean, rows.sites));
    const alpha = flooredNoise(model.large, rows).map((variance, i) => misfit[i] / variance);
    const byCross = addOuter(zeros(basis.count, alpha.length), 1, kernels, alpha);
    covariance.addGradient(basis, rows.sites, byCross, { parameters });
    const byNoise = alpha.map((value) => 0.5 * value ** 2);
    addNoiseGradient(rows, prior, byNoise, byLogNoise);
    covariance.addDiagonalGradient(
      rows.sites,
      byNoise.map((slope) => LEAST_NOISE * slope),
      parameters,
    );
  };
  yield* stream(rule, data, absorb);
  scope(() => {
    const byBasis = addDiagonal(
      addOuter(zeros(basis.count, basis.count), -0.5, kernels, kernels),
      kernels.map((value) => -0.5 * jitter * value ** 2),
    );
    covariance.addGradient(basis, basis, byBasis, { parameters });
  });
  return { value: score.evidence, gradient };
}

/** About how many floating-point operations {@link decoupledGradient} takes with bases of these sizes. */
export function decoupledCost(
  data: Observations,
  sketch: Sketch,
  small: number,
  large: number,
): number {
  const sketched = sketch.reduce((total, { rows }) => total + rows.sites.count, 0);
  const passes = sketched < data.sites.count ? 12 : 5;
  return (
    1.3 * gradientCost(RULES.vfe, data, small) +
    large ** 2 * (2 * sketched + large) +
    150 * passes * data.sites.count * large
  );
}
