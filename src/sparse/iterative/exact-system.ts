import { variances } from "../../gp/covariance.js";
import type { Prior } from "../../gp/inference.js";
import { noiseVariances, type Observations } from "../../gp/observations.js";
import { selectSites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addRowGram,
  addScaled,
  assign,
  block,
  choleskyWithJitter,
  forwardSolveRows,
  keep,
  LEAST_JITTER,
  type Matrix,
  matrix,
  range,
  rowDots,
  scope,
  scratch,
  sum,
  take,
  takeRows,
} from "../../linalg/index.js";
import { type Group, localRoot } from "./local.js";
import { choosePivots, diagonalRoot, type Enough, wholeFeatures, withLowRank } from "./low-rank.js";
import type { KernelProduct, System } from "./system.js";

/** Up to so many sites, a trial factorisation says whether jitter is needed. */
const TRIAL_SITES = 1000;
/** Noise above this share of the prior variance never needs jitter. */
const AMPLE_NOISE = 1e3 * LEAST_JITTER;
/** Sites whose rows of the low-rank factor are made at once. */
const BLOCK = 1024;

/** The jitter that exact inference would add, so that the two agree on noise-free data too. */
export function exactJitter({ covariance, noise }: Prior, data: Observations): number {
  const { sites } = data;
  const [own, total] = [noiseVariances(data, { noise }), variances(covariance, sites)];
  if (own.every((variance, i) => variance > AMPLE_NOISE * total[i])) return 0;
  if (sites.count > TRIAL_SITES) return LEAST_JITTER;
  const build = (): Matrix => addDiagonal(covariance.between(sites, sites, true), own);
  return scope(() => choleskyWithJitter(build).jitter);
}

/** How a method multiplies by K, and how much its preconditioner may hold. */
export interface Means {
  readonly kernel: KernelProduct;
  readonly enough: Enough;
  groups(): readonly Group[];
}

/**
 * The exact model, preconditioned by a pivoted Cholesky factor F. What F leaves is short in reach.
 * Where that stands out from the noise, as with rough noise-free data, it gets a local root too.
 */
export function* exactSystem(
  prior: Prior,
  data: Observations,
  jitter: number,
  { kernel, enough, groups }: Means,
): Work<System> {
  const { covariance } = prior;
  const { sites } = data;
  const total = variances(covariance, sites);
  const noise = addScaled(noiseVariances(data, prior), jitter, total);
  const floored = noise.map((variance, i) => Math.max(variance, LEAST_JITTER * total[i]));
  yield;
  const pivots = choosePivots(covariance, sites, floored, enough).sites;
  const [count, rank] = [sites.count, pivots.count];
  const root = scope(() =>
    keep(choleskyWithJitter(() => covariance.between(pivots, pivots, true), 1e-14).factor),
  );
  const factor = matrix(count, rank);
  for (let top = 0; top < count; top += BLOCK) {
    yield;
    const some = selectSites(sites, range(top, Math.min(count, top + BLOCK)));
    const into = block(factor, top, 0, some.count, rank);
    scope(() => assign(into, forwardSolveRows(root, covariance.between(some, pivots))));
  }

  const left = rowDots(factor).map((held, i) => Math.max(0, total[i] - held) / floored[i]);
  const near = sum(left) > 4 * enough.trace ? groups() : [];
  const among = (indices: Int32Array): Matrix => {
    const some = selectSites(sites, indices);
    const held = takeRows(factor, indices, scratch(some.count, rank));
    return addDiagonal(
      addRowGram(covariance.between(some, some, true), -1, held),
      take(floored, indices),
    );
  };
  const rest = near.length > 0 ? yield* localRoot(near, among) : diagonalRoot(floored);
  const preconditioner = withLowRank(rest, wholeFeatures(rest, factor));
  const width = near.at(-1)?.all.length ?? 0;
  const cost = {
    setUp: count * rank * (3 * rank + 200) + near.length * width ** 2 * (2 * rank + width),
    each: count * (12 * rank + 12 * width + 200),
  };
  return { prior, data, kernel, noise, jitter, preconditioner, cost };
}
