import { AerokrigError } from "../../errors.js";
import type { Prior, Score } from "../../gp/inference.js";
import { addNoiseGradient, type Observations } from "../../gp/observations.js";
import {
  fitLinear,
  type LinearFit,
  rightHandSides,
  type Solver,
  scoreOf,
} from "../../gp/solved.js";
import { complete, type Work } from "../../gp/work.js";
import {
  addRows,
  block,
  concat,
  copy,
  forwardSolveRows,
  keep,
  type Matrix,
  matrix,
  mean,
  type Random,
  row,
  scaleRows,
  scope,
  transpose,
  vector,
} from "../../linalg/index.js";
import {
  conjugateGradients,
  logQuadrature,
  NotConverged,
  type Operator,
  type Preconditioner,
} from "./conjugate.js";

/** The covariance of some observations, without their noise. It is never held whole. */
export interface KernelProduct {
  /** Rough floating-point operations of a product with so many rows. */
  cost(rows: number): number;
  /** K x for each row x, as a lasting matrix. */
  times(rows: Matrix): Work<Matrix>;
  /** Adds the gradient of Σₖ leftₖᵀ K rightₖ by the covariance's parameters. */
  addGradient(left: Matrix, right: Matrix, into: Float64Array): Work<void>;
}

/** What a method makes of one setting of the hyperparameters. */
export interface System {
  readonly prior: Prior;
  readonly data: Observations;
  readonly kernel: KernelProduct;
  /** Each site's noise variance, with the jitter. */
  readonly noise: Float64Array;
  /** As a share of each site's prior variance. */
  readonly jitter: number;
  readonly preconditioner: Preconditioner;
  /** Rough floating-point operations of making the preconditioner, and of applying it to a row. */
  readonly cost: { readonly setUp: number; readonly each: number };
}

/** Shares of the preconditioned residual at which a solve stops. A probe's own scatter is far larger. */
const TOLERANCE = { solve: 1e-11, probe: 1e-4, first: 1e-7, second: 1e-6 };

function operatorOf({ kernel, noise, preconditioner }: System): Operator {
  return {
    preconditioner,
    *times(rows) {
      const images = yield* kernel.times(rows);
      for (let k = 0; k < rows.rows; k++) {
        const [from, to] = [row(rows, k), row(images, k)];
        for (let i = 0; i < to.length; i++) to[i] += noise[i] * from[i];
      }
      return images;
    },
  };
}

/** What to do about a solve that does not converge. */
export const ADVICE = "Fit with a larger noise, or with method exact, vfe or local.";

/**
 * A variance is the small difference between k(x, x) and kᵀK⁻¹k, and whitening loses more digits
 * than that can spare. So a first solve is refined by a second, of its true residual.
 */
function* refinedSolve(operator: Operator, b: Matrix): Work<Matrix> {
  const solve = (rows: Matrix, tolerance: number) => {
    const whitened = scope(() => keep(operator.preconditioner.whiten(rows)));
    return conjugateGradients(operator, whitened, () => tolerance);
  };
  const { solutions } = yield* solve(b, TOLERANCE.first);
  const excess = addRows(yield* operator.times(solutions), -1, b);
  return addRows(solutions, -1, (yield* solve(excess, TOLERANCE.second)).solutions);
}

export function solverOf(system: System): Solver {
  return {
    solveRows(b) {
      try {
        return copy(complete(refinedSolve(operatorOf(system), b)));
      } catch (error) {
        if (!(error instanceof NotConverged)) throw error;
        throw new AerokrigError(
          "invalid-option",
          `Conjugate gradients did not converge for a standard deviation. ${ADVICE}`,
        );
      }
    },
  };
}

/** Rows of random signs, so that the mean of z zᵀ is I. */
export function signProbes(count: number, size: number, random: Random): Matrix {
  return matrix(
    count,
    size,
    vector(count * size, () => (random.uniform() < 0.5 ? -1 : 1)),
  );
}

/** A system solved for its data, and for some probes z. */
export interface Estimate<S extends System = System> {
  readonly system: S;
  /** The solutions of the right-hand sides of gp/solved.ts, end to end. */
  readonly solutions: Float64Array;
  readonly fitted: LinearFit;
  readonly score: Score;
  readonly probes: Matrix;
  /** K⁻¹M⁻¹z. */
  readonly probed: Matrix;
  /** Rough floating-point operations of all this and of a gradient. */
  readonly cost: number;
}

/** The evidence, with log det K = log det P + E[zᵀ log(M K Mᵀ) z]. Each probe has zᵀz = n. */
export function* estimate<S extends System>(system: S, probes: Matrix): Work<Estimate<S>> {
  const { prior, data, preconditioner, kernel, cost } = system;
  const sides = rightHandSides(prior, data);
  const { rows, cols } = sides;
  const whitened = scope(() => concat(preconditioner.whiten(sides).data, probes.data));
  const { solutions, steps } = yield* conjugateGradients(
    operatorOf(system),
    matrix(rows + probes.rows, cols, whitened),
    (k) => (k < rows ? TOLERANCE.solve : TOLERANCE.probe),
  );
  const own = solutions.data.slice(0, rows * cols);
  const fitted = fitLinear(sides, matrix(rows, cols, own));
  const rest = cols * mean(steps.slice(rows).map(logQuadrature));
  const counts = steps.map(({ lengths }) => lengths.length + 2);
  const iterations = Math.max(...counts);
  const batch = (counts.length * mean(counts)) / iterations;
  return {
    system,
    solutions: own,
    fitted,
    score: scoreOf(fitted, preconditioner.logDeterminant + rest),
    probes,
    probed: block(solutions, rows, 0, probes.rows, cols),
    cost: cost.setUp + iterations * (kernel.cost(batch) + batch * cost.each),
  };
}

/**
 * The evidence's gradient by the covariance's parameters, then the log noise variances. As in
 * gp/exact.ts, ∂evidence/∂K = (α αᵀ + S Sᵀ − K⁻¹)/2; here K⁻¹ = E[(K⁻¹M⁻¹z)(Mᵀz)ᵀ].
 */
export function* evidenceGradient(found: Estimate): Work<Float64Array> {
  const { system, fitted, probes, probed } = found;
  const { prior, data, preconditioner, jitter } = system;
  const [left, right] = scope(() => {
    const spread = transpose(forwardSolveRows(fitted.linearFactor, transpose(fitted.solvedDesign)));
    const stacked = (last: Matrix): Matrix =>
      matrix(1 + spread.rows + last.rows, last.cols, concat(fitted.alpha, spread.data, last.data));
    return [
      scaleRows(stacked(scaleRows(copy(probed), -1 / probes.rows)), 0.5),
      stacked(preconditioner.whitenTransposed(probes)),
    ];
  });
  const bySite = new Float64Array(left.cols);
  for (let k = 0; k < left.rows; k++) {
    const [u, v] = [row(left, k), row(right, k)];
    for (let i = 0; i < u.length; i++) bySite[i] += u[i] * v[i];
  }
  const { covariance, noise } = prior;
  const gradient = new Float64Array(covariance.parameterCount + noise.length);
  yield* system.kernel.addGradient(left, right, gradient);
  covariance.addDiagonalGradient(
    data.sites,
    bySite.map((weight) => jitter * weight),
    gradient,
  );
  addNoiseGradient(data, { noise }, bySite, gradient.subarray(covariance.parameterCount));
  return gradient;
}

/** A lasting matrix with `f` of each row, pausing between them. */
export function* mapRows(rows: Matrix, f: (x: Float64Array) => Float64Array): Work<Matrix> {
  const result = matrix(rows.rows, rows.cols);
  for (let k = 0; k < rows.rows; k++) {
    row(result, k).set(f(row(rows, k)));
    yield;
  }
  return result;
}
