import type { Evaluation } from "../../gp/inference.js";
import { addNoiseGradient, noiseParameterCount, type Observations } from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addRows,
  backSolveRows,
  concat,
  copy,
  diagonal,
  type Matrix,
  matrix,
  mirrorLower,
  scaleRows,
  scope,
  transpose,
} from "../../linalg/index.js";
import { blocksOf, LONG_BLOCK, stream } from "./blocks.js";
import { evenNoise, evenSlopes } from "./even-slopes.js";
import type { InducingModel } from "./projection.js";
import type { ResidualRule } from "./rules.js";
import { generalSlopes } from "./slopes.js";
import { accumulate, solveSums } from "./sums.js";

/**
 * The objective, and its gradient by the covariance's parameters, the log noise variances and, with
 * `movePoints`, the inducing points' coordinates. It takes two passes over the rows. With D as in
 * slopes.ts, the derivative by K_uu is −L⁻ᵀ VᵀD L⁻¹ / 2.
 */
export function* inducingGradient(
  model: InducingModel,
  data: Observations,
  movePoints: boolean,
): Work<Evaluation> {
  const { prior, rule, inducing, factor } = model;
  const { covariance } = prior;
  const sums = yield* accumulate(model, data);
  const { weights, score } = solveSums(model, sums);
  const parameters = new Float64Array(covariance.parameterCount);
  const byLogNoise = new Float64Array(noiseParameterCount(prior));
  const points = movePoints ? matrix(inducing.points.rows, inducing.points.cols) : undefined;
  const even = evenNoise(model, data);
  const slopes =
    even === undefined
      ? generalSlopes(model, weights)
      : evenSlopes(model, weights, sums, even, data);

  const absorb = (block: Observations): void => {
    const { sites } = block;
    const { byCross, byBlock, byDiagonal, byNoise } = slopes.of(block);
    // Only the first set's points can move.
    if (points) covariance.addGradient(inducing, sites, transpose(byCross), { parameters, points });
    else covariance.addGradient(sites, inducing, byCross, { parameters });
    if (byBlock) covariance.addGradient(sites, sites, byBlock, { parameters }, true);
    covariance.addDiagonalGradient(sites, byDiagonal, parameters);
    addNoiseGradient(block, prior, byNoise, byLogNoise);
  };
  yield* stream(rule, data, absorb, even === undefined ? undefined : LONG_BLOCK);

  scope(() => {
    const byInducing = scaleRows(unwhiten(factor, mirrorLower(copy(slopes.cross))), -0.5);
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

/** About how many floating-point operations {@link inducingGradient} takes with m inducing sites. */
export function gradientCost(rule: ResidualRule, data: Observations, m: number): number {
  let cost = data.sites.count * m * (7 * m + 1000);
  // A dense Λ adds products with Φ, two factorisations, an inverse, and half a block of the kernel.
  for (const { length } of rule.blockwise ? blocksOf(rule, data) : [])
    cost += length ** 2 * (8 * m + (4 * length) / 3 + 500);
  return cost;
}

/** L⁻ᵀ S L⁻¹, for a symmetric scratch matrix S. */
function unwhiten(factor: Matrix, symmetric: Matrix): Matrix {
  return backSolveRows(factor, transpose(backSolveRows(factor, symmetric)));
}
