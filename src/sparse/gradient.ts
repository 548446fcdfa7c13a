import type { Evaluation } from "../gp/inference.js";
import { addNoiseGradient, type Observations } from "../gp/observations.js";
import { stretch, type Work } from "../gp/work.js";
import {
  addDiagonal,
  addOuter,
  addProduct,
  addRows,
  addScaled,
  assign,
  backSolveRows,
  columns,
  concat,
  copy,
  diagonal,
  forwardSolveRows,
  type Matrix,
  matrix,
  mirrorLower,
  rowDots,
  scaleRows,
  scope,
  times,
  transpose,
  vector,
} from "../linalg/index.js";
import { type InducingModel, LEAST_NOISE, project, stream } from "./projection.js";
import { accumulate, solveSums } from "./sums.js";

/**
 * The objective, and its gradient by the covariance's parameters, the log noise variances and, with
 * `movePoints`, the inducing points' coordinates. It takes two passes over the rows.
 *
 * With α = Λ⁻¹(y − Φw), the derivative by Λᵢ is (αᵢ² − 1/Λᵢ + φᵢᵀP⁻¹φᵢ/Λᵢ²)/2. Let t be the derivative
 * by the residuals. The derivative by V is D = α wᵀ − Λ⁻¹ΦP⁻¹ − 2 diag(t) V, on V's columns. The
 * objective depends only on V Vᵀ, so that by K_fu is D L⁻¹, and that by K_uu is −L⁻ᵀ VᵀD L⁻¹ / 2.
 */
export function* inducingGradient(
  model: InducingModel,
  data: Observations,
  movePoints: boolean,
): Work<Evaluation> {
  const { prior, rule, inducing, factor } = model;
  const { covariance } = prior;
  const { weights, score } = solveSums(model, yield* stretch(0, 0.3, accumulate(model, data)));
  const linearCount = prior.basis.terms.length;
  const parameters = new Float64Array(covariance.parameterCount);
  const byLogNoise = new Float64Array(prior.noise.length);
  const points = movePoints ? matrix(inducing.points.rows, inducing.points.cols) : undefined;
  const cross = matrix(inducing.count, inducing.count);

  const absorb = (block: Observations): void => {
    const { features, targets, residual, noise, effectiveNoise } = project(model, block);
    const count = block.sites.count;
    const fitted = times(features, weights.mean);
    const alpha = vector(count, (i) => (targets[i] - fitted[i]) / effectiveNoise[i]);
    const solved = forwardSolveRows(weights.factor, copy(features));
    const leverage = rowDots(solved);
    const [byResidual, byNoise] = [new Float64Array(count), new Float64Array(count)];
    for (const [i, variance] of effectiveNoise.entries()) {
      const byEffective = 0.5 * (alpha[i] ** 2 - (1 - leverage[i] / variance) / variance);
      const [, lossByResidual, lossByNoise] = rule.penalty(residual[i], noise[i]);
      byResidual[i] = rule.share * byEffective - lossByResidual;
      byNoise[i] = byEffective - lossByNoise;
    }
    const projected = columns(features, linearCount);
    const byProjected = columns(backSolveRows(weights.factor, solved), linearCount);
    scaleRows(
      byProjected,
      effectiveNoise.map((variance) => -1 / variance),
    );
    addOuter(byProjected, 1, alpha, weights.mean.subarray(linearCount));
    addRows(
      byProjected,
      byResidual.map((t) => -2 * t),
      projected,
    );
    assign(
      cross,
      addProduct(copy(cross), 1, projected, byProjected, { transposeA: true, lower: true }),
    );

    covariance.addGradient(inducing, block.sites, transpose(backSolveRows(factor, byProjected)), {
      parameters,
      points,
    });
    covariance.addDiagonalGradient(
      block.sites,
      addScaled(byResidual, LEAST_NOISE, byNoise),
      parameters,
    );
    addNoiseGradient(block, prior.noise, byNoise, byLogNoise);
  };
  yield* stretch(0.3, 1, stream(data, absorb));

  scope(() => {
    const byInducing = scaleRows(unwhiten(factor, mirrorLower(copy(cross))), -0.5);
    addDiagonal(
      byInducing,
      diagonal(byInducing).map((value) => model.jitter * value),
    );
    // A point is on both sides of K_uu, and the weights are symmetric.
    const oneSide = points && matrix(points.rows, points.cols);
    covariance.addGradient(inducing, inducing, byInducing, { parameters, points: oneSide });
    if (points && oneSide) addRows(points, 2, oneSide);
  });
  return { value: score.evidence, gradient: concat(parameters, byLogNoise, points?.data ?? []) };
}

/** L⁻ᵀ S L⁻¹, for a symmetric scratch matrix S. */
function unwhiten(factor: Matrix, symmetric: Matrix): Matrix {
  return backSolveRows(factor, transpose(backSolveRows(factor, symmetric)));
}
