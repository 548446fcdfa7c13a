import { variances } from "../../gp/covariance.js";
import type { ExactPosterior } from "../../gp/exact.js";
import { type HeldOut, LOG_2PI } from "../../gp/inference.js";
import { noiseVariances, type Observations, runCount, runStarts } from "../../gp/observations.js";
import { selectSites, sitesWhere } from "../../gp/sites.js";
import { vector } from "../../linalg/index.js";

/** An exact Gaussian process on some of the rows. */
export interface Expert {
  readonly posterior: ExactPosterior;
  readonly data: Observations;
}

/** The entries of Cholesky factors that a pool holds on to: 128 MB. */
const HELD_ENTRIES = 2 ** 24;
/** What else an expert takes, in the same unit. */
const OVERHEAD = 2 ** 13;

/** Experts by key, each factorised when it is first asked for, and dropped if it is long unused. */
export function pool<Key>(build: (key: Key) => Expert): (key: Key) => Expert {
  const held = new Map<Key, Expert>();
  const sizeOf = ({ data }: Expert): number => OVERHEAD + data.sites.count ** 2;
  let entries = 0;
  return (key) => {
    const expert = held.get(key) ?? build(key);
    if (!held.delete(key)) entries += sizeOf(expert);
    for (const [oldest, other] of held) {
      if (entries <= HELD_ENTRIES) break;
      held.delete(oldest);
      entries -= sizeOf(other);
    }
    held.set(key, expert);
    return expert;
  };
}

/** What is expected of each of some observations, noise included. */
export type Forecast = Pick<HeldOut, "mean" | "variance">;

/** Sites that an expert predicts at once. */
const BLOCK = 1024;

/** An expert's forecast of any whole runs, each of its own being left out in turn. */
export function forecast({ posterior, data }: Expert, asked: Observations): Forecast {
  const mean = new Float64Array(asked.sites.count);
  const variance = noiseVariances(asked, { noise: posterior.noise });
  const firstSite = new Map(Array.from(runStarts(data).slice(0, -1), (i) => [data.run[i], i]));
  const strangers = sitesWhere(asked.sites, (i) => !firstSite.has(asked.run[i]));
  for (let start = 0; start < strangers.length; start += BLOCK) {
    const some = strangers.subarray(start, start + BLOCK);
    const sites = selectSites(asked.sites, some);
    const [means, latent] = [posterior.meanAt(sites), variances(posterior, sites)];
    for (const [k, i] of some.entries()) {
      mean[i] = means[k];
      variance[i] += latent[k];
    }
  }
  if (strangers.length === asked.sites.count) return { mean, variance };

  const [held, starts] = [posterior.leaveOut(data), runStarts(asked)];
  for (let k = 0; k < runCount(asked); k++) {
    const from = firstSite.get(asked.run[starts[k]]);
    if (from === undefined) continue;
    const to = from + starts[k + 1] - starts[k];
    mean.set(held.mean.subarray(from, to), starts[k]);
    variance.set(held.variance.subarray(from, to), starts[k]);
  }
  return { mean, variance };
}

/** The log density of each run under a forecast, with its sites taken to be independent. */
export function logDensities(asked: Observations, { mean, variance }: Forecast): Float64Array {
  const starts = runStarts(asked);
  return vector(runCount(asked), (k) => {
    let total = 0;
    for (let i = starts[k]; i < starts[k + 1]; i++)
      total += (asked.values[i] - mean[i]) ** 2 / variance[i] + Math.log(variance[i]) + LOG_2PI;
    return -0.5 * total;
  });
}
