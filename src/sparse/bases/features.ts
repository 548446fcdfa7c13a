import type { Expansion, Gradient, TrainableCovariance } from "../../gp/covariance.js";
import { kernelExpansion } from "../../gp/expansion.js";
import type { Prior } from "../../gp/inference.js";
import type { Observations } from "../../gp/observations.js";
import { gridSites, type Pairs, type Sites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addScaled,
  forwardSolveRows,
  fromLowerTriangle,
  lowerTriangle,
  type Matrix,
  matrix,
  pairDots,
  product,
  rowDots,
  scope,
  times,
  transpose,
  transposeTimes,
  zeros,
} from "../../linalg/index.js";
import type { State } from "../../training/saved.js";
import { stream } from "../inducing/blocks.js";
import { type InducingModel, inducingModel, project } from "../inducing/projection.js";
import { RULES } from "../inducing/rules.js";
import type { WeightPosterior } from "../inducing/sums.js";

/**
 * The covariance Φ Φᵀ of a sum of basis functions with standard normal weights. The weights are
 * sites of it too, with covariance I among themselves and Φ with the function. As inducing sites
 * they leave no residual, so the inducing-point algebra is exact for such a model.
 */
export abstract class FeatureCovariance implements TrainableCovariance {
  readonly parameterCount: number;
  /** The set that stands for the weights. It is known by its identity. */
  readonly weights: Sites;

  constructor(size: number, parameterCount: number) {
    this.parameterCount = parameterCount;
    this.weights = gridSites(matrix(size, 0), [0]);
  }

  /** Φ, as scratch. */
  abstract features(sites: Sites): Matrix;

  between(a: Sites, b: Sites, lower = false): Matrix {
    const { weights } = this;
    if (a === weights && b === weights) return addDiagonal(zeros(a.count, a.count), 1);
    if (b === weights) return this.features(a);
    if (a === weights) return transpose(this.features(b));
    return product(this.features(a), this.features(b), { transposeB: true, lower });
  }

  entries(sites: Sites, { left, right }: Pairs): Float64Array {
    return scope(() => pairDots(this.features(sites), left, right));
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    const own =
      sites === this.weights ? weights : scope(() => transposeTimes(this.features(sites), weights));
    return kernelExpansion(this, this.weights, own);
  }

  /** A basis with parameters overrides these two. */
  addGradient(_a: Sites, _b: Sites, _weights: Matrix, _into: Gradient): void {}
  addDiagonalGradient(_sites: Sites, _weights: Float64Array, _into: Float64Array): void {}
}

/** A prior's linear terms and noise, with basis functions in place of its process. */
export function featureModel(
  { basis, noise }: Pick<Prior, "basis" | "noise">,
  covariance: FeatureCovariance,
): InducingModel {
  return inducingModel({ basis, noise, covariance }, RULES.dtc, covariance.weights);
}

/** Rounding hides any smaller share of a row that the fit leaves free. */
const LEAST_FREEDOM = 1e-9;

/**
 * The factor on the fitted noise variance that MacKay's update asks for: the squared misfit over
 * the degrees of freedom that the weights leave. It is 1 where the likelihood is stationary.
 */
export function* noiseFactor(
  model: InducingModel,
  weights: WeightPosterior,
  data: Observations,
): Work<number> {
  let [misfits, freedom] = [0, 0];
  yield* stream(model.rule, data, (rows) => {
    const { features, targets, noise } = project(model, rows);
    const misfit = addScaled(targets, -1, times(features, weights.mean));
    const variance = rowDots(forwardSolveRows(weights.factor, features));
    for (const [i, scale] of rows.noiseScale.entries()) {
      misfits += scale * (misfit[i] / noise[i]) ** 2;
      freedom += (scale * Math.max(LEAST_FREEDOM, 1 - variance[i] / noise[i])) / noise[i];
    }
  });
  return freedom > 0 ? misfits / freedom : 1;
}

/** The weights' mean, and the lower triangle of their factor by rows. */
export function storeWeights({ mean, factor }: WeightPosterior): State {
  return { mean, factor: lowerTriangle(factor) };
}

export function storedWeights({ mean, factor }: State): WeightPosterior {
  return { mean, factor: fromLowerTriangle(mean.length, factor) };
}
