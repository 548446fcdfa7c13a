import { type Evaluation, LOG_2PI, type Score } from "../../gp/inference.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addRowGram,
  addScaled,
  backSolve,
  block,
  dot,
  forwardSolve,
  logDeterminant,
  type Matrix,
  mirrorLower,
  product,
  row,
  rowDots,
  scope,
  sum,
  times,
  transposeTimes,
  zeros,
} from "../../linalg/index.js";
import { cellCount } from "./grid.js";
import { levelSites } from "./product-covariance.js";
import {
  decomposeAxes,
  type GridModel,
  isSound,
  leastJitter,
  rescale,
  rotate,
  type Spectrum,
  spectrumOf,
} from "./spectrum.js";
import type { GridTable } from "./table.js";
import { outer, unfold } from "./tensor.js";
import { type Terms, unmix, whitenTerms } from "./terms.js";

/** All that a mean needs. */
export interface GridWeights {
  /** b, the posterior mean of the linear weights. */
  readonly linear: Float64Array;
  /** α = K⁻¹(y − offset − H b) at each cell, and 0 in a gap. */
  readonly weights: Float64Array;
}

interface Fitted extends Terms {
  readonly linear: Float64Array;
  /** Qᵀα. */
  readonly rotated: Float64Array;
  readonly score: Score;
}

/** Without noise the gaps' normal equations lose many digits, which solving again wins back. */
const PASSES_WITH_GAPS = 3;

export function fitTerms(table: GridTable, spectrum: Spectrum): Fitted {
  const gaps = table.gaps.length;
  const terms = whitenTerms(table, spectrum, table.design);
  const { whitened, factor, ofGaps } = terms;
  const residual = rescale(spectrum, rotate(spectrum, table.values.slice()));
  const all = new Float64Array(factor.rows);
  for (let pass = 0; pass < (gaps > 0 ? PASSES_WITH_GAPS : 1); pass++) {
    const pull = addScaled(times(whitened, residual), -1, all.slice().fill(0, 0, gaps));
    const step = backSolve(factor, forwardSolve(factor, pull));
    addScaled(all, 1, step);
    addScaled(residual, -1, transposeTimes(whitened, step));
  }
  const linear = all.slice(gaps);
  // The observed cells' determinant is K's times that of the gaps' block of K⁻¹.
  const logDeterminantK = ofGaps - 2 * sum(spectrum.whitening.map(Math.log));
  const logLikelihood =
    -0.5 * (dot(residual, residual) + logDeterminantK + (residual.length - gaps) * LOG_2PI);
  const ofTrend = logDeterminant(block(factor, gaps, gaps, linear.length, linear.length));
  const evidence = logLikelihood - 0.5 * (dot(linear, linear) + ofTrend);
  const score = { evidence, logLikelihood };
  return { ...terms, linear, rotated: rescale(spectrum, residual), score };
}

/** Conditions on a table. Where the model has no jitter and needs some, it gets the least. */
export function* solveGrid(
  table: GridTable,
  model: GridModel,
): Work<GridWeights & { score: Score; jitter: number }> {
  const axes = yield* decomposeAxes(table, model);
  yield;
  const jitter = model.jitter || (isSound(table, model, axes) ? 0 : leastJitter(table));
  const spectrum = spectrumOf(axes, { ...model, jitter });
  const { linear, rotated, score } = scope(() => fitTerms(table, spectrum));
  const weights = rotate(spectrum, rotated, true);
  for (const gap of table.gaps) weights[gap] = 0;
  return { linear, weights, score, jitter };
}

/**
 * The evidence, and its gradient by the log variance, the log length scales and the log of the noise.
 * In the eigenbasis ∂evidence/∂K = (Σ v vᵀ − D⁻¹)/2, where v is Qᵀα and each column of D^(−½) F R⁻ᵀ.
 */
export function* gridGradient(table: GridTable, model: GridModel): Work<Evaluation> {
  const spectrum = spectrumOf(yield* decomposeAxes(table, model), model);
  yield;
  const { covariance, noise, jitter } = model;
  return scope(() => {
    const { whitened, factor, rotated, score } = fitTerms(table, spectrum);
    unmix(whitened, factor);
    const vectors = [rotated];
    for (let k = 0; k < whitened.rows; k++) vectors.push(rescale(spectrum, row(whitened, k)));
    const { whitening } = spectrum;
    const trace = sum(vectors.map((v) => dot(v, v))) - dot(whitening, whitening);
    const gradient = new Float64Array(table.levels.length + 2);
    for (const [axis, levels] of table.levels.entries()) {
      const own = new Float64Array(2);
      scope(() => {
        const [sites, weights] = [levelSites(levels), axisWeights(spectrum, axis, vectors)];
        covariance.factors[axis].addGradient(sites, sites, weights, { parameters: own });
      });
      gradient[1 + axis] = 0.5 * covariance.variance * own[1];
    }
    const byScale = sum(vectors.map((v) => weightedSquares(v, whitening))) - whitening.length;
    gradient[gradient.length - 1] = 0.5 * (1 + jitter) * noise * trace;
    // Scaling the variance and the noise together scales D.
    gradient[0] = 0.5 * byScale - gradient[gradient.length - 1];
    return { value: score.evidence, gradient };
  });
}

/** vᵀD v. */
function weightedSquares(v: Float64Array, whitening: Float64Array): number {
  let total = 0;
  for (let j = 0; j < v.length; j++) total += (v[j] / whitening[j]) ** 2;
  return total;
}

/** The derivative of tr((Σ v vᵀ − D⁻¹) Qᵀ(⊗ Kₐ) Q) by one input's Kₐ, as scratch. */
function axisWeights({ axes, whitening }: Spectrum, axis: number, vectors: Float64Array[]): Matrix {
  const roots = axes.map(({ values }) => values.map(Math.sqrt));
  const [before, after] = [outer(roots.slice(0, axis)), outer(roots.slice(axis + 1))];
  const own = axes[axis].vectors;
  const inner = addDiagonal(
    zeros(own.rows, own.rows),
    scope(() => rowDots(unfold(whitening, before, after))).map((value) => -value),
  );
  for (const v of vectors) scope(() => addRowGram(inner, 1, unfold(v, before, after)));
  return product(own, product(mirrorLower(inner), own), { transposeA: true });
}

/** Rough floating-point operations in one gradient, with so many linear terms and gaps. */
export function gradientCost(sizes: readonly number[], terms: number): number {
  const perCell = (terms + 1) * (3 * sum(sizes) + 60 * sizes.length) + 3 * terms ** 2 + 300;
  return 9 * sum(sizes.map((size) => size ** 3)) + cellCount(sizes) * perCell;
}
