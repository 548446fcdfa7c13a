import { addNoiseGradient, type Observations } from "../../gp/observations.js";
import {
  addDiagonal,
  addOuter,
  addRows,
  addScaled,
  backSolveRows,
  block,
  columns,
  concat,
  copy,
  diagonal,
  inverseFromFactor,
  type Matrix,
  matrix,
  mirrorLower,
  product,
  rowDots,
  scaleRows,
  scope,
  times,
  transpose,
} from "../../linalg/index.js";
import { type InducingModel, LEAST_NOISE, project } from "../inducing/projection.js";
import type { InducingSums, WeightPosterior } from "../inducing/sums.js";

/** One of several minibatches. */
export interface Minibatch {
  readonly rows: Observations;
  /** Its own sums, under the model at hand. */
  readonly sums: InducingSums;
  /** How many such make up the table. */
  readonly batches: number;
}

/**
 * A minibatch's estimate of the ELBO's gradient by the covariance's parameters, the log noise
 * variances and, with `movePoints`, the inducing points' coordinates. What stays fixed is q of the
 * function at the present points, which makes the estimate far less noisy than fixing q(w) would.
 *
 * With q(w) = N(w, S), α = Λ⁻¹(y − Φw) and sums scaled up to the table, the derivative by V is
 * D = α wᵀ − Λ⁻¹ΦS + Λ⁻¹V on V's columns, and that by K_fu is D L⁻¹. That by K_uu is
 * L⁻ᵀ(E/2 − DᵀV) L⁻¹, with E = VᵀΛ⁻¹V + w wᵀ + S − I. Moving a point changes one side of K_uu and
 * leaves the divergence from the prior as it was, so there E drops out.
 */
export function minibatchGradient(
  model: InducingModel,
  q: WeightPosterior,
  { rows, sums, batches }: Minibatch,
  movePoints: boolean,
): Float64Array {
  const { prior, inducing, factor } = model;
  const { covariance } = prior;
  const linearCount = prior.basis.terms.length;
  const parameters = new Float64Array(covariance.parameterCount);
  const byLogNoise = new Float64Array(prior.noise.length);
  const points = movePoints ? matrix(inducing.points.rows, inducing.points.cols) : undefined;
  const own = (a: Matrix): Matrix =>
    block(a, linearCount, linearCount, inducing.count, inducing.count);
  /** L⁻ᵀ A L⁻¹, from Aᵀ. */
  const unwhiten = (transposed: Matrix): Matrix =>
    backSolveRows(factor, transpose(backSolveRows(factor, transposed)));

  scope(() => {
    const { features, targets, residual, noise } = project(model, rows);
    const precision = noise.map((variance) => batches / variance);
    const misfit = addScaled(targets, -1, times(features, q.mean));
    const uncertainty = mirrorLower(inverseFromFactor(q.factor));
    const spread = product(features, uncertainty);
    const byNoise = rowDots(spread, features).map(
      (variance, i) =>
        0.5 * precision[i] * ((misfit[i] ** 2 + variance + residual[i]) / noise[i] - 1),
    );
    addNoiseGradient(rows, prior, byNoise, byLogNoise);
    covariance.addDiagonalGradient(
      rows.sites,
      byNoise.map((slope, i) => LEAST_NOISE * slope - 0.5 * precision[i]),
      parameters,
    );

    const [projected, weights] = [columns(features, linearCount), q.mean.subarray(linearCount)];
    const byProjected = addRows(copy(projected), -1, columns(spread, linearCount));
    scaleRows(addOuter(byProjected, 1, misfit, weights), precision);
    const byOneSide = scaleRows(
      unwhiten(product(projected, byProjected, { transposeA: true })),
      -1,
    );
    const byCross = transpose(backSolveRows(factor, byProjected));
    covariance.addGradient(inducing, rows.sites, byCross, { parameters, points });
    covariance.addGradient(inducing, inducing, byOneSide, { parameters, points });

    const excess = addRows(copy(own(uncertainty)), batches, mirrorLower(copy(own(sums.precision))));
    const byBoth = scaleRows(unwhiten(addDiagonal(addOuter(excess, 1, weights, weights), -1)), 0.5);
    const byDiagonal = addScaled(diagonal(byBoth), 1, diagonal(byOneSide));
    addDiagonal(
      byBoth,
      byDiagonal.map((slope) => model.jitter * slope),
    );
    covariance.addGradient(inducing, inducing, byBoth, { parameters });
  });
  return concat(parameters, byLogNoise, points?.data ?? []);
}
