import { variances } from "../../gp/covariance.js";
import { ExactPosterior } from "../../gp/exact.js";
import { type Folding, nearestRows, squaredDistances } from "../../gp/folds.js";
import type { HeldOut } from "../../gp/inference.js";
import { runSets } from "../../gp/leave-out.js";
import {
  noiseVariances,
  type Observations,
  runPoints,
  sampleObservations,
  selectObservations,
  selectRuns,
  sitesFor,
  sitesOfRuns,
} from "../../gp/observations.js";
import { sitesWhere } from "../../gp/sites.js";
import { forEach, type Work } from "../../gp/work.js";
import { Random, rootMeanSquare, row, take } from "../../linalg/index.js";
import type { Runs } from "../../table/runs.js";
import { foldingsOf, foldSites, rowValues } from "../../training/observe.js";
import type { OutputGroup } from "../assemble.js";
import { INFERENCE_METHODS } from "../methods.js";

/** What a group's uncalibrated posterior predicts for some of its rows when they are held out, a fold at a time. */
export interface FoldForecast {
  readonly folding: Folding;
  readonly data: Observations;
  /** By site. The variance includes the noise. */
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  readonly fold: Int32Array;
}

/** A group, with all its rows or as many as are at hand. */
export interface WithRows {
  readonly group: OutputGroup;
  readonly rows: Observations;
}

/** The rows that a model keeps of a group. */
export function keptRows(group: OutputGroup): WithRows {
  return { group, rows: group.record.sample };
}

/** For a method with no closed form: the folds that are tried, and the sites that are predicted from and at in each. */
const PATCHES = { count: 24, known: 300, held: 24 };
/** The most rows of a table in which its sweeps are looked for. */
const MOST_SEARCHED = 50_000;

/** Holds a group's rows out in each way that its table calls for. The first is point by point. */
export function* holdOut({ group, rows }: WithRows, labels?: Runs["labels"]): Work<FoldForecast[]> {
  const { uncalibrated, record } = group;
  yield;
  if (uncalibrated.leaveFoldsOut) {
    const foldings = foldingsOf(rows, labels);
    const sets = foldSites(rows, foldings);
    return uncalibrated
      .leaveFoldsOut(rows, sets)
      .map((held, k) => gathered(foldings[k], rows, sets[k], held));
  }
  const { sample } = record;
  const pool = sampleObservations(rows, sitesFor(rows, MOST_SEARCHED), new Random(0));
  const [byPoint, ...others] = foldingsOf(pool, labels);
  const single = gathered(byPoint, sample, runSets(sample), uncalibrated.leaveOut(sample));
  return [single, ...(yield* forEach(others, (folding) => inPatches(group, pool, folding)))];
}

function gathered(
  folding: Folding,
  rows: Observations,
  sets: readonly Int32Array[],
  held: HeldOut,
): FoldForecast {
  const foldOf = new Int32Array(rows.sites.count).fill(-1);
  for (const [fold, sites] of sets.entries()) for (const i of sites) foldOf[i] = fold;
  const sites = sitesWhere(rows.sites, (i) => foldOf[i] >= 0);
  return {
    folding,
    data: selectObservations(rows, sites),
    mean: take(held.mean, sites),
    variance: take(held.variance, sites),
    fold: sites.map((i) => foldOf[i]),
  };
}

/**
 * Predicts a few rows of a fold exactly, from the nearest rows outside it. Those are limited to a
 * share from each other fold, since the nearest of all may lie in one dense sweep, on one side.
 */
function* inPatches(
  { record, family }: OutputGroup,
  rows: Observations,
  folding: Folding,
): Work<FoldForecast> {
  const prior = INFERENCE_METHODS[record.method].prior?.(record, family) ?? family.at(record.best);
  const [points, { folds }, random] = [runPoints(rows), folding, new Random(0)];
  const foldOf = new Int32Array(points.rows).fill(-1);
  for (const [fold, own] of folds.entries()) for (const i of own) foldOf[i] = fold;
  const [known, held] = [PATCHES.known, PATCHES.held].map((sites) =>
    Math.ceil(sites / sitesFor(rows, 1)),
  );
  const quota = Math.max(8, known / Math.min(folds.length + 1, 4));
  const [sets, order]: [Int32Array[], Int32Array] = [
    folds.map(() => new Int32Array()),
    random.choose(folds.length, folds.length),
  ];
  const [mean, variance] = [0, 1].map(() => new Float64Array(rows.sites.count).fill(Number.NaN));
  const done = new Set<number>();
  for (let patch = 0; patch < PATCHES.count; patch++) {
    yield;
    const fold = order[patch % folds.length];
    const open = folds[fold].filter((i) => !done.has(i));
    if (open.length === 0) continue;
    const distances = squaredDistances(points, row(points, open[random.choose(open.length, 1)[0]]));
    const targets = nearestRows(distances, held, (i) => foldOf[i] === fold && !done.has(i)).sort();
    const taken = new Map<number, number>();
    const near = nearestRows(distances, 20 * known, (i) => foldOf[i] !== fold).filter((i) => {
      taken.set(foldOf[i], 1 + (taken.get(foldOf[i]) ?? 0));
      return (taken.get(foldOf[i]) as number) <= (foldOf[i] < 0 ? 2 : 1) * quota;
    });
    const local = new ExactPosterior(prior, selectRuns(rows, near.slice(0, known).sort()));
    const [sites, target] = [sitesOfRuns(rows, targets), selectRuns(rows, targets)];
    const [means, latent] = [local.meanAt(target.sites), variances(local, target.sites)];
    const noise = noiseVariances(target, prior.noise);
    for (const [k, i] of sites.entries()) [mean[i], variance[i]] = [means[k], latent[k] + noise[k]];
    for (const i of targets) done.add(i);
    sets[fold] = Int32Array.from([...sets[fold], ...sites]);
  }
  return gathered(folding, rows, sets, { mean, variance });
}

/** The mean squared error of one output's values, or of all. */
export function meanSquaredError(
  { data, mean: predicted }: Pick<FoldForecast, "data" | "mean">,
  output?: number,
): number {
  return (
    rootMeanSquare(
      Float64Array.from(rowValues(data, output), (i) => predicted[i] - data.values[i]),
    ) ** 2
  );
}

/** The forecast with the largest errors, which is the one that speaks for new points. */
export function worstOf(forecasts: readonly FoldForecast[]): FoldForecast {
  // Single precision settles a tie in the same way in any units.
  const errors = forecasts.map((forecast) => Math.fround(meanSquaredError(forecast)));
  return forecasts[errors.indexOf(Math.max(...errors))];
}
