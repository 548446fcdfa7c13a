import type { Evaluation, Prior, Score } from "../../gp/inference.js";
import { addNoiseGradient, noiseVariances, type Observations } from "../../gp/observations.js";
import { selectSites } from "../../gp/sites.js";
import { fitLinear, type LinearFit, rightHandSides, scoreOf } from "../../gp/solved.js";
import type { Work } from "../../gp/work.js";
import {
  addProduct,
  addScaled,
  assign,
  backSolveRows,
  beside,
  block,
  columns,
  copy,
  diagonal,
  forwardSolveRows,
  inverseFromFactor,
  keep,
  LEAST_JITTER,
  type Matrix,
  matrix,
  mirrorLower,
  scaleRows,
  scope,
  takeEntries,
  takeRows,
  transpose,
  zeros,
} from "../../linalg/index.js";
import { inLengths } from "../subset/kd-tree.js";
import { dissect, type Front } from "./dissection.js";
import { factorise, PAUSE, type Panel, type SparseFactor, type SparseSystem } from "./factor.js";

/** A prior whose covariance is 0 between points that are one of `lengths` apart, or more. */
export interface CompactPrior extends Prior {
  readonly lengths: Float64Array;
}

export function systemOf(prior: CompactPrior, data: Observations): SparseSystem {
  return {
    covariance: prior.covariance,
    sites: data.sites,
    noise: noiseVariances(data, prior),
    fronts: dissect(inLengths(data.sites.points, prior.lengths)),
  };
}

/** A prior conditioned on data. */
export interface CompactFit {
  readonly factor: SparseFactor;
  /** Those of {@link rightHandSides}, end to end. */
  readonly solutions: Float64Array;
  readonly fitted: LinearFit;
  readonly score: Score;
}

export function* solveCompact(
  prior: CompactPrior,
  data: Observations,
  firstJitter = 0,
): Work<CompactFit> {
  const factor = yield* factorise(systemOf(prior, data), firstJitter);
  const sides = rightHandSides(prior, data);
  const solutions = scope(() => keep(factor.solveRows(sides)));
  const fitted = fitLinear(sides, solutions);
  const score = scoreOf(fitted, factor.logDeterminant);
  return { factor, solutions: solutions.data, fitted, score };
}

/**
 * Z = K⁻¹ on a front's rows, as scratch, from Z on its further rows (Takahashi's recurrence). With
 * Y = tail · head⁻¹, Z₂₁ = −Z₂₂ Y and Z₁₁ = (head · headᵀ)⁻¹ − Yᵀ Z₂₁.
 */
function frontInverse({ head, tail }: Panel, further: Matrix): Matrix {
  const [own, rest] = [head.rows, tail.rows];
  const whole = zeros(own + rest, own + rest);
  scope(() => {
    const gain = backSolveRows(head, copy(tail));
    const last = assign(block(whole, own, own, rest, rest), further);
    const cross = addProduct(block(whole, own, 0, rest, own), -1, last, gain);
    const first = inverseFromFactor(head, block(whole, 0, 0, own, own));
    addProduct(first, -1, gain, cross, { transposeA: true, lower: true });
  });
  return mirrorLower(whole);
}

/**
 * The evidence and its gradient, as in exact.ts: ∂evidence/∂K = (V Vᵀ − K⁻¹)/2, with V = [α, K⁻¹H R⁻ᵀ].
 * Only the entries within fronts are needed, since K and its derivatives are 0 elsewhere.
 */
export function* compactGradient(prior: CompactPrior, data: Observations): Work<Evaluation> {
  const { factor, fitted, score } = yield* solveCompact(prior, data, LEAST_JITTER);
  const { alpha, linearFactor, solvedDesign } = fitted;
  const vectors = scope(() =>
    keep(
      beside(
        matrix(alpha.length, 1, alpha),
        forwardSolveRows(linearFactor, transpose(solvedDesign)),
      ),
    ),
  );
  const { covariance, noise } = prior;
  const gradient = new Float64Array(covariance.parameterCount + noise.length);
  const byDiagonal = new Float64Array(alpha.length);
  const inverses = new Map<Front, Matrix>();
  for (const [k, [front, panel]] of [...factor.panels].toReversed().entries()) {
    if (k % PAUSE === 0) yield;
    const { rows, own, children } = front;
    scope(() => {
      const whole = frontInverse(panel, inverses.get(front) ?? matrix(0, 0));
      inverses.delete(front);
      for (const child of children)
        scope(() => inverses.set(child, keep(takeEntries(whole, child.places, child.places))));
      const local = takeRows(vectors, rows);
      const weights = addProduct(
        scaleRows(columns(whole, 0, own), -1),
        1,
        local,
        block(local, 0, 0, own, local.cols),
        { transposeB: true },
      );
      // The further rows stand for their mirror images too, so only the own rows are halved.
      const head = scaleRows(block(weights, 0, 0, own, own), 0.5);
      for (const [i, value] of diagonal(head).entries()) byDiagonal[rows[i]] = value;
      const [all, first] = [rows, rows.subarray(0, own)].map((some) =>
        selectSites(data.sites, some),
      );
      covariance.addGradient(all, first, weights, { parameters: gradient });
    });
  }
  const byJitter = byDiagonal.map((value) => factor.jitter * value);
  covariance.addDiagonalGradient(data.sites, byJitter, gradient);
  addNoiseGradient(
    data,
    { noise },
    addScaled(byDiagonal, 1, byJitter),
    gradient.subarray(covariance.parameterCount),
  );
  return { value: score.evidence, gradient };
}
