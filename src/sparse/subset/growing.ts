import { variances } from "../../gp/covariance.js";
import { ExactPosterior } from "../../gp/exact.js";
import { evaluate } from "../../gp/expansion.js";
import type { Prior } from "../../gp/inference.js";
import {
  noiseVariances,
  type Observations,
  runCount,
  runStarts,
  sampleObservations,
} from "../../gp/observations.js";
import { selectSites } from "../../gp/sites.js";
import {
  addScaled,
  dot,
  type Matrix,
  matrix,
  type Random,
  row,
  scope,
  setColumn,
  vector,
} from "../../linalg/index.js";

/** Sites on which the trend is estimated. */
const TREND_SITES = 300;
/** The least noise, as a share of the prior variance. Below it, rounding would decide the scores. */
const LEAST_NOISE = 1e-8;

/** What the greedy selectors share: the data about their trend, the runs taken, and a partial Cholesky factor. */
export class Growing {
  readonly targets: Float64Array;
  readonly noise: Float64Array;
  readonly total: Float64Array;
  /** F, with a column for each site that was added. */
  readonly factor: Matrix;
  /** diag(K − F Fᵀ). */
  readonly residual: Float64Array;
  readonly runs: number[] = [];
  /** The run of each site, or −1 once that run is taken. */
  readonly #runOf: Int32Array;
  readonly #prior: Prior;
  readonly #data: Observations;

  constructor(prior: Prior, data: Observations, count: number, random: Random) {
    const { sites } = data;
    const { linear } = new ExactPosterior(prior, sampleObservations(data, TREND_SITES, random))
      .solution.mean;
    this.targets = addScaled(data.values.slice(), -1, evaluate(prior.basis.expand(linear), sites));
    this.total = variances(prior.covariance, sites);
    this.noise = addScaled(noiseVariances(data, prior), LEAST_NOISE, this.total);
    this.factor = matrix(sites.count, Math.min(count, runCount(data)));
    this.residual = this.total.slice();
    this.#runOf = new Int32Array(sites.count);
    for (const [k, start] of runStarts(data).subarray(0, -1).entries())
      this.#runOf.fill(k, start, runStarts(data)[k + 1]);
    this.#prior = prior;
    this.#data = data;
  }

  get isFull(): boolean {
    return this.runs.length === this.factor.cols;
  }

  isFree(site: number): boolean {
    return this.#runOf[site] >= 0;
  }

  /** K(some, all), as scratch. */
  rowsOfK(some: Int32Array): Matrix {
    const { sites } = this.#data;
    return this.#prior.covariance.between(selectSites(sites, some), sites);
  }

  /** Takes a site's run, and gives the new column of F, for that site seen with this much noise. */
  add(site: number, noise: number): Float64Array {
    const { data, stride, rows } = this.factor;
    const [done, run, starts] = [this.runs.length, this.#runOf[site], runStarts(this.#data)];
    const pivot = Math.sqrt(Math.max(0, this.residual[site]) + noise);
    const added = scope(() => {
      const own = row(this.rowsOfK(Int32Array.of(site)), 0);
      return vector(
        rows,
        (i) => (own[i] - dot(data, data, done, i * stride, site * stride)) / pivot,
      );
    });
    setColumn(this.factor, done, added);
    for (let i = 0; i < rows; i++) this.residual[i] -= added[i] ** 2;
    this.#runOf.fill(-1, starts[run], starts[run + 1]);
    this.runs.push(run);
    return added;
  }
}

/** The place of the highest score. Earlier places are favoured very slightly, so that rounding does not decide. */
export function highest(scores: Float64Array): number {
  const favoured = (i: number): number => scores[i] * (1 - (1e-5 * i) / scores.length);
  let best = 0;
  for (let i = 1; i < scores.length; i++) if (favoured(i) > favoured(best)) best = i;
  return best;
}
