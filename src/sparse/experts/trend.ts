import { Basis } from "../../gp/basis.js";
import { ExactPosterior } from "../../gp/exact.js";
import type { Prior, Score } from "../../gp/inference.js";
import { type Observations, selectRuns } from "../../gp/observations.js";
import { regress } from "../../gp/regression.js";
import type { Sites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addScaled,
  assign,
  columns,
  forwardSolveRows,
  keep,
  logDeterminant,
  type Matrix,
  matrix,
  scope,
  times,
  transpose,
} from "../../linalg/index.js";

// A committee's formulas divide by the prior's variance, which a trend's wide prior would swamp.
// So its experts are zero-mean processes about one trend.

/** The posterior of the trend's standardised weights b. */
export interface Trend {
  readonly weights: Float64Array;
  /** The Cholesky factor of their precision. */
  readonly factor: Matrix;
}

const NO_TERMS = new Basis([]);

export function withoutTrend(prior: Prior): Prior {
  return { ...prior, basis: NO_TERMS };
}

export function trendAt(basis: Basis, weights: Float64Array, sites: Sites): Float64Array {
  const { features, offset } = basis.at(sites);
  return addScaled(times(features, weights), 1, offset);
}

/** What a trend leaves of some observations. */
export function detrended(basis: Basis, weights: Float64Array, data: Observations): Observations {
  const values = addScaled(data.values.slice(), -1, trendAt(basis, weights, data.sites));
  return { ...data, values };
}

/** (L⁻¹H)ᵀ on an expert's own sites, as scratch. */
export function whitenedDesign(basis: Basis, { solution }: ExactPosterior): Matrix {
  return forwardSolveRows(solution.anchorFactor, transpose(basis.at(solution.anchors).features));
}

/** Generalised least squares over all the cells, with no covariance between one and another. */
export function* fitTrend(
  prior: Prior,
  data: Observations,
  cells: readonly Int32Array[],
): Work<{ trend: Trend; score: Score; jitter: number }> {
  const { basis } = prior;
  const design = matrix(basis.terms.length, data.sites.count);
  const whitened = new Float64Array(data.sites.count);
  let [at, logVolume, jitter] = [0, 0, 0];
  for (const runs of cells) {
    yield;
    const own = detrended(basis, new Float64Array(design.rows), selectRuns(data, runs));
    const expert = new ExactPosterior(withoutTrend(prior), own);
    scope(() => assign(columns(design, at, own.sites.count), whitenedDesign(basis, expert)));
    whitened.set(expert.solution.mean.anchors, at);
    logVolume += logDeterminant(expert.solution.anchorFactor);
    jitter = Math.max(jitter, expert.jitter);
    at += own.sites.count;
  }
  return scope(() => {
    const { linear, linearFactor, evidence, logLikelihood } = regress(design, whitened, logVolume);
    const trend = { weights: linear, factor: keep(linearFactor) };
    return { trend, score: { evidence, logLikelihood }, jitter };
  });
}
