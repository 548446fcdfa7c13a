import {
  addDiagonal,
  addProduct,
  addRowGram,
  addScaled,
  backSolve,
  backSolveRows,
  block,
  choleskyWithJitter,
  copy,
  dot,
  forwardSolve,
  forwardSolveRows,
  keep,
  logDeterminant,
  type Matrix,
  matrix,
  product,
  row,
  scope,
  takeRows,
  times,
  transpose,
  transposeTimes,
  vector,
  zeros,
} from "../linalg/index.js";
import { LEAST_VARIANCE } from "./conditioned.js";
import type { Covariance, Expansion } from "./covariance.js";
import { combine, unfolded } from "./expansion.js";
import { type HeldOut, LOG_2PI, type Posterior, type Prior, type Score } from "./inference.js";
import { leaveRunsOut } from "./leave-out.js";
import { type Observations, runStarts } from "./observations.js";
import { type Pairs, remembered, type Sites, selectSites, siteBlocks } from "./sites.js";

// Exact inference where K, noise included, has no dense root. As in regression.ts, the data's
// covariance is C = K + H Hᵀ, and the linear terms stay out of K.

/** Solves with the covariance K of some observations, noise included. */
export interface Solver {
  /** K⁻¹b for each row b, as scratch. The rows are left as they are. */
  solveRows(b: Matrix): Matrix;
}

/** The rows y − offset, then Hᵀ. Their solutions are all that a posterior needs to store. */
export function rightHandSides({ basis }: Prior, data: Observations): Matrix {
  const { features, offset } = basis.at(data.sites);
  const sides = matrix(1 + features.cols, features.rows);
  sides.data.set(addScaled(data.values.slice(), -1, offset));
  scope(() => sides.data.set(transpose(features).data, sides.cols));
  return sides;
}

/** The linear terms, fitted by generalised least squares. */
export interface LinearFit {
  /** (K⁻¹H)ᵀ. */
  readonly solvedDesign: Matrix;
  /** R, with R Rᵀ = I + HᵀK⁻¹H. */
  readonly linearFactor: Matrix;
  /** b, the posterior mean of the linear weights. */
  readonly linear: Float64Array;
  /** α = K⁻¹(y − offset − H b). */
  readonly alpha: Float64Array;
  /** (y − offset − H b)ᵀα. */
  readonly misfit: number;
}

/** From {@link rightHandSides} and their solutions. */
export function fitLinear(sides: Matrix, solutions: Matrix): LinearFit {
  const [terms, count] = [sides.rows - 1, sides.cols];
  const [design, solvedDesign] = [sides, solutions].map((a) => block(a, 1, 0, terms, count));
  const precision = (): Matrix =>
    addDiagonal(product(design, solvedDesign, { transposeB: true }), 1);
  const linearFactor = scope(() => keep(choleskyWithJitter(precision).factor));
  const linear = backSolve(
    linearFactor,
    forwardSolve(linearFactor, times(design, row(solutions, 0))),
  );
  const [residual, alpha] = [
    addScaled(row(sides, 0).slice(), -1, transposeTimes(design, linear)),
    addScaled(row(solutions, 0).slice(), -1, transposeTimes(solvedDesign, linear)),
  ];
  return { solvedDesign, linearFactor, linear, alpha, misfit: dot(residual, alpha) };
}

/** The score of a fit, given log det K. */
export function scoreOf(fitted: LinearFit, logDeterminantK: number): Score {
  const { misfit, alpha, linear, linearFactor } = fitted;
  const logLikelihood = -0.5 * (misfit + logDeterminantK + alpha.length * LOG_2PI);
  const evidence = logLikelihood - 0.5 * (dot(linear, linear) + logDeterminant(linearFactor));
  return { logLikelihood, evidence };
}

/** Numbers in one batch of right-hand sides, and in the solutions remembered for one set of sites. */
const [BATCH, REMEMBERED] = [2 ** 21, 2 ** 25];

/**
 * The exact posterior, through a solver. With k = K(data, ·) and U = (H(·) − kᵀK⁻¹H) R⁻ᵀ, its
 * covariance is K(·, ·) − kᵀK⁻¹k + U Uᵀ. A mean needs no solve, and a variance needs one.
 */
export class SolvedPosterior implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly mean: Expansion;
  readonly fitted: LinearFit;
  readonly #prior: Prior;
  readonly #data: Observations;
  readonly #solver: Solver;

  /** `solutions` are those of {@link rightHandSides}, end to end. */
  constructor(prior: Prior, data: Observations, solver: Solver, solutions: Float64Array) {
    const sides = rightHandSides(prior, data);
    [this.#prior, this.#data, this.#solver] = [prior, data, solver];
    this.fitted = fitLinear(sides, matrix(sides.rows, sides.cols, solutions));
    this.noise = prior.noise;
    const { linear, alpha } = this.fitted;
    this.coefficients = prior.basis.coefficients(linear);
    this.mean = unfolded(
      combine([prior.basis.expand(linear), prior.covariance.expand(data.sites, alpha)]),
    );
  }

  /** The parts of a set that fit in one batch, each with the index of its first site. */
  readonly #batches: (sites: Sites) => [Sites, number][] = remembered((sites: Sites) => {
    const size = Math.ceil(BATCH / this.#data.sites.count);
    if (sites.count <= size) return [[sites, 0]];
    return Array.from(siteBlocks(sites, size), (own) => [selectSites(sites, own), own[0]]);
  });

  /** kᵀ and U, as scratch. */
  #project(sites: Sites): { cross: Matrix; uncertain: Matrix } {
    const { solvedDesign, linearFactor } = this.fitted;
    const cross = this.#prior.covariance.between(sites, this.#data.sites);
    const features = copy(this.#prior.basis.at(sites).features);
    addProduct(features, -1, cross, solvedDesign, { transposeB: true });
    return { cross, uncertain: forwardSolveRows(linearFactor, features) };
  }

  /** (K⁻¹k)ᵀ and U. */
  #solve(sites: Sites): { solved: Matrix; uncertain: Matrix } {
    return scope(() => {
      const { cross, uncertain } = this.#project(sites);
      return { solved: keep(this.#solver.solveRows(cross)), uncertain: keep(uncertain) };
    });
  }

  readonly #solveOnce = remembered((sites: Sites) => this.#solve(sites));

  /** It solves for `b`, which is the set that a level above keeps asking about. */
  between(a: Sites, b: Sites): Matrix {
    const result = this.#prior.covariance.between(a, b);
    const isSmall = b.count * this.#data.sites.count <= REMEMBERED;
    for (const [right, left] of this.#batches(b)) {
      const { solved, uncertain } = isSmall ? this.#solveOnce(right) : this.#solve(right);
      for (const [part, top] of this.#batches(a)) {
        scope(() => {
          const [own, into] = [
            this.#project(part),
            block(result, top, left, part.count, right.count),
          ];
          addProduct(into, -1, own.cross, solved, { transposeB: true });
          addProduct(into, 1, own.uncertain, uncertain, { transposeB: true });
        });
      }
    }
    return result;
  }

  /** Only the left site of a pair is solved for, so a deviation's gradient costs no further solve. */
  entries(sites: Sites, pairs: Pairs): Float64Array {
    const { left, right } = pairs;
    const result = this.#prior.covariance.entries(sites, pairs).slice();
    for (const [part, start] of this.#batches(sites)) {
      const own = [...left.keys()].filter((k) => left[k] >= start && left[k] < start + part.count);
      const wanted = new Map([...new Set(own.map((k) => left[k] - start))].map((i, at) => [i, at]));
      scope(() => {
        const { cross, uncertain } = this.#project(part);
        const solved = this.#solver.solveRows(takeRows(cross, [...wanted.keys()]));
        for (const k of own) {
          const [i, j] = [left[k] - start, right[k] - start];
          const residual = result[k] - dot(row(solved, wanted.get(i) as number), row(cross, j));
          result[k] =
            dot(row(uncertain, i), row(uncertain, j)) +
            (i === j ? Math.max(residual, LEAST_VARIANCE * result[k]) : residual);
        }
      });
    }
    return result;
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    const { basis, covariance } = this.#prior;
    const { solvedDesign, linearFactor } = this.fitted;
    const [cross, pull] = [this.#data.sites.count, basis.terms.length].map(
      (length) => new Float64Array(length),
    );
    for (const [part, start] of this.#batches(sites)) {
      scope(() => {
        const [own, share] = [this.#project(part), weights.subarray(start)];
        addScaled(cross, 1, transposeTimes(own.cross, share));
        addScaled(pull, 1, transposeTimes(own.uncertain, share));
      });
    }
    const linear = backSolve(linearFactor, pull);
    const onData = scope(() =>
      addScaled(
        transposeTimes(solvedDesign, linear),
        1,
        this.#solver.solveRows(matrix(1, cross.length, cross)).data,
      ),
    );
    return combine(
      [
        basis.expand(linear, true),
        covariance.expand(sites, weights),
        covariance.expand(this.#data.sites, onData),
      ],
      [1, 1, -1],
    );
  }

  /** `sample` is whole runs of the data. Each of its sites costs one solve. */
  leaveOut(sample: Observations): HeldOut {
    const places = placesOf(sample, this.#data);
    const starts = runStarts(sample);
    const size = Math.ceil(BATCH / this.#data.sites.count);
    let [from, precision] = [0, matrix(0, 0)];
    const alpha = vector(places.length, (i) => this.fitted.alpha[places[i]]);
    return leaveRunsOut(sample, alpha, (start, count) => {
      if (start >= from + precision.rows) {
        const end = starts.find((at) => at >= start + size) ?? places.length;
        [from, precision] = [start, this.#precision(places.subarray(start, end))];
      }
      return block(precision, start - from, start - from, count, count);
    });
  }

  /**
   * C⁻¹ on some of the data's sites. With E their unit rows, G = E K⁻¹H (R Rᵀ)⁻¹ and D = E − G Hᵀ,
   * it is D K⁻¹Dᵀ + G Gᵀ, in which nothing cancels.
   */
  #precision(places: Int32Array): Matrix {
    const { solvedDesign, linearFactor } = this.fitted;
    const { features } = this.#prior.basis.at(this.#data.sites);
    return scope(() => {
      const picked = copy(takeRows(transpose(solvedDesign), places));
      const gain = backSolveRows(linearFactor, forwardSolveRows(linearFactor, picked));
      const units = zeros(places.length, features.rows);
      for (const [k, place] of places.entries()) row(units, k)[place] = 1;
      addProduct(units, -1, gain, features, { transposeB: true });
      const own = product(units, this.#solver.solveRows(units), { transposeB: true });
      return keep(addRowGram(own, 1, gain));
    });
  }
}

/** The index in `data` of each site of a sample of its runs. */
export function placesOf(sample: Observations, data: Observations): Int32Array {
  const [starts, own] = [runStarts(data), runStarts(sample)];
  const wanted = new Map(Array.from(own.subarray(0, -1), (start, k) => [sample.run[start], k]));
  const places = new Int32Array(sample.sites.count);
  for (const start of starts.subarray(0, -1)) {
    const k = wanted.get(data.run[start]);
    if (k === undefined) continue;
    for (let i = own[k]; i < own[k + 1]; i++) places[i] = start + i - own[k];
  }
  return places;
}
