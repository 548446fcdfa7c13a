import { Matrix as Dense, EigenvalueDecomposition } from "ml-matrix";
import type { SearchRange } from "../gp/covariance-model.js";
import { forEach, type Work } from "../gp/work.js";
import { addScaled, dot, type Random } from "../linalg/index.js";
import { boundsOf, freeIndices } from "./hyperparameters.js";
import type { Maximum } from "./lbfgs.js";
import { clamp, type Objective } from "./lbfgs.js";

/** A log posterior density over hyperparameters, with and without its gradient. */
export interface LogPosterior {
  readonly space: readonly SearchRange[];
  readonly objective: Objective;
  value(x: Float64Array): number;
}

type Mode = Pick<Maximum, "x" | "value">;

/** Wide enough that rounding in the gradient does not show in the curvature. */
const CURVATURE_STEP = 0.1;
const RAY_STEPS = 3;

/**
 * Approximate draws from the posterior around its mode, by implicit sampling. A standard normal z
 * picks a ray through the Laplace approximation; the draw is where the true log density has fallen
 * by |z|²/2 along it, which follows a skewed posterior. Unlike a Markov chain, this is continuous in
 * the data, so a change of units cannot send it another way. Draws come in mirrored pairs.
 */
export function* plausibleValues(
  posterior: LogPosterior,
  mode: Mode,
  pairs: number,
  random: Random,
): Work<Float64Array[]> {
  const { space } = posterior;
  const free = freeIndices(space);
  const bounds = boundsOf(space);
  const spread = yield* laplaceRoot(posterior, mode, free);
  const normals = Array.from({ length: pairs }, () => random.normals(free.length));
  const mirrored = normals.flatMap((z) => [z, z.map((value) => -value)]);

  function* follow(z: Float64Array): Work<Float64Array> {
    const ray = new Float64Array(space.length);
    const direction = spread.mmul(Dense.columnVector([...z]));
    for (const [k, i] of free.entries()) ray[i] = direction.get(k, 0);
    const at = (length: number): Float64Array =>
      clamp(addScaled(mode.x.slice(), length, ray), bounds);
    // Secant steps on log fall against log length, which is a line of slope 2 for a normal density.
    const target = Math.log(dot(z, z) / 2);
    let [logLength, slope, lastLength, lastFall] = [0, 2, 0, 0];
    for (let step = 0; step < RAY_STEPS; step++) {
      yield;
      const fall = Math.log(
        Math.min(1e9, Math.max(1e-3, mode.value - posterior.value(at(Math.exp(logLength))))),
      );
      if (Math.abs(logLength - lastLength) > 1e-3)
        slope = Math.min(6, Math.max(1, (fall - lastFall) / (logLength - lastLength)));
      [lastLength, lastFall] = [logLength, fall];
      logLength = Math.min(1, logLength + Math.max(-1.5, (target - fall) / slope));
    }
    return at(Math.exp(logLength));
  }
  return yield* forEach(mirrored, follow);
}

/**
 * The symmetric root of the Laplace covariance, from differences of the gradient. It is worked out
 * in units of the priors' widths, where no direction may be wider than 1.
 */
function* laplaceRoot(
  { space, objective }: LogPosterior,
  mode: Mode,
  free: readonly number[],
): Work<Dense> {
  const rows = yield* forEach(free, function* (i) {
    const moved = (step: number): Float64Array =>
      mode.x.map((value, j) => (j === i ? value + step : value));
    const [ahead, behind] = [
      yield* objective(moved(CURVATURE_STEP)),
      yield* objective(moved(-CURVATURE_STEP)),
    ];
    return free.map(
      (j) =>
        (space[i].sd * space[j].sd * (behind.gradient[j] - ahead.gradient[j])) /
        (2 * CURVATURE_STEP),
    );
  });
  const curvature = new Dense(rows).add(new Dense(rows).transpose()).div(2);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(curvature, {
    assumeSymmetric: true,
  });
  const widths = Dense.diag(realEigenvalues.map((value) => 1 / Math.sqrt(Math.max(1, value))));
  return Dense.diag(free.map((i) => space[i].sd))
    .mmul(eigenvectorMatrix)
    .mmul(widths)
    .mmul(eigenvectorMatrix.transpose());
}
