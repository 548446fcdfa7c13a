import { variances } from "../../gp/covariance.js";
import { evaluate } from "../../gp/expansion.js";
import { pointKey } from "../../gp/folds.js";
import type { HeldOut } from "../../gp/inference.js";
import {
  noiseVariances,
  type Observations,
  runLines,
  selectObservations,
  sitesOfRuns,
} from "../../gp/observations.js";
import { selectSites, VALUE } from "../../gp/sites.js";
import type { Term } from "../../gp/terms.js";
import { addScaled, mean, row, sum, take } from "../../linalg/index.js";
import { foldSites, noiseClassOf, rowValues } from "../../training/observe.js";
import type { OutputGroup } from "../assemble.js";
import { INFERENCE_METHODS } from "../methods.js";
import { reliancesOf } from "../rho.js";
import { type FoldForecast, meanSquaredError, type WithRows } from "./hold-out.js";

// A new point is new to the cheap levels too. An expensive row that is held out while a cheap one at the
// same point stays in is foretold too well.

/** Rows of two tables are twins if they agree to one part in so many of each input's range. */
const TWIN_PARTS = 1e4;

/** A lower level's group for an output. */
export type Below = (level: number, output: number) => WithRows;

/**
 * The forecasts as they are when each fold's cheap twins are held out with it. The lower level's mean
 * at a twin then moves from its fit to its own held-out forecast, and ρ carries that move up.
 */
export function withoutTwins(
  group: OutputGroup,
  forecasts: readonly FoldForecast[],
  below: Below,
  rho: readonly Term[],
): { forecasts: FoldForecast[]; hasTwins: boolean } {
  const moved = forecasts.map((own) => ({
    ...own,
    mean: own.mean.slice(),
    variance: own.variance.slice(),
  }));
  let hasTwins = false;
  for (const output of group.outputs) {
    for (const reliance of reliancesOf(group, output, rho)) {
      const lower = below(reliance.lowerLevel, output);
      const twins = twinsOf(lower, output, moved);
      if (twins.every((own) => own.length === 0)) continue;
      hasTwins = true;
      const held = heldOutBelow(lower, twins);
      for (const [k, own] of twins.entries()) {
        const { data, mean, variance } = moved[k];
        const at = selectObservations(
          lower.rows,
          Int32Array.from(own, ({ site }) => site),
        );
        const { uncalibrated, record, outputs } = lower.group;
        const fitted = evaluate(uncalibrated.mean, at.sites);
        const before = addScaled(
          noiseVariances(at, uncalibrated),
          1,
          variances(uncalibrated.covariance, at.sites),
        );
        const { latent } = record.widening[outputs.indexOf(output)];
        for (const [j, { upper, site }] of own.entries()) {
          const factor = reliance.rho(row(data.sites.points, data.sites.point[upper]), VALUE);
          mean[upper] += factor * (held[k].mean[site] - fitted[j]);
          variance[upper] +=
            ((factor * latent) ** 2 / reliance.weight) *
            Math.max(0, held[k].variance[site] - before[j]);
        }
      }
    }
  }
  return { forecasts: moved, hasTwins };
}

/** A value that was held out above, its fold, and its twin's site and run below. */
interface Twin {
  readonly upper: number;
  readonly fold: number;
  readonly site: number;
  readonly run: number;
}

function twinsOf(
  { group, rows }: WithRows,
  output: number,
  forecasts: readonly FoldForecast[],
): Twin[][] {
  const keyOf = ({ sites }: Observations, i: number): string =>
    pointKey(row(sites.points, sites.point[i]), TWIN_PARTS);
  const firstOf = ({ sites }: Observations, i: number): number =>
    Math.floor(TWIN_PARTS * sites.points.data[sites.point[i] * sites.points.stride] + 0.37);
  const firsts = new Set(
    forecasts.flatMap(({ data }) => Array.from(rowValues(data, output), (i) => firstOf(data, i))),
  );
  // Most methods can hold out only the rows that they keep.
  const { sample, method } = group.record;
  const kept = INFERENCE_METHODS[method].stream ? undefined : new Set(sample.run);
  const runOf = new Map<number, number>();
  const found = new Map<string, number>();
  for (const i of rowValues(rows, output))
    if (firsts.has(firstOf(rows, i)) && (kept?.has(rows.run[i]) ?? true))
      found.set(keyOf(rows, i), i);
  const lines = new Set(Array.from(found.values(), (i) => rows.run[i]));
  for (const [run, line] of runLines(rows).entries()) if (lines.has(line)) runOf.set(line, run);
  return forecasts.map(({ data, fold }) =>
    [...rowValues(data, output)].flatMap((upper) => {
      const site = found.get(keyOf(data, upper));
      return site === undefined
        ? []
        : { upper, fold: fold[upper], site, run: runOf.get(rows.run[site]) as number };
    }),
  );
}

/** For each folding, the lower level's forecast of the twins, over all its sites: by folds if it has that closed form, or else by rows. */
function heldOutBelow(
  { group: { uncalibrated }, rows }: WithRows,
  twins: readonly Twin[][],
): HeldOut[] {
  const runsOf = (own: readonly Twin[]): Int32Array =>
    Int32Array.from(new Set(own.map(({ run }) => run))).sort();
  if (uncalibrated.leaveFoldsOut) {
    const foldings = twins.map((own) => ({
      folds: [...new Set(own.map(({ fold }) => fold))].map((fold) =>
        runsOf(own.filter((twin) => twin.fold === fold)),
      ),
    }));
    return uncalibrated.leaveFoldsOut(rows, foldSites(rows, foldings));
  }
  const sites = sitesOfRuns(rows, runsOf(twins.flat()));
  const own = uncalibrated.leaveOut(selectObservations(rows, sites));
  const [mean, variance] = [0, 1].map(() => new Float64Array(rows.sites.count));
  for (const [k, i] of sites.entries()) [mean[i], variance[i]] = [own.mean[k], own.variance[k]];
  return twins.map(() => ({ mean, variance }));
}

/**
 * The squared error that a lower level would add at new points, and does not at these rows, because
 * they lie on its sweeps. That is its own held-out error, times the share of its variance at new points
 * that is missing here. `shown` is the variance that holding out twins has already added.
 */
export function hiddenError(
  group: OutputGroup,
  output: number,
  data: Observations,
  shown: number,
  below: Below,
  rho: readonly Term[],
): number {
  const at = selectSites(data.sites, rowValues(data, output));
  return sum(
    reliancesOf(group, output, rho).map(({ lowerLevel, rho: factor }) => {
      const lower = below(lowerLevel, output).group;
      const { heldOut } = lower.record;
      if (!heldOut || at.count === 0) return 0;
      const squared = mean(Array.from(at.point, (p) => factor(row(at.points, p), VALUE) ** 2));
      const here =
        mean(variances(lower.posterior.covariance, at)) +
        lower.posterior.noise[noiseClassOf(lower.outputs.indexOf(output), VALUE)];
      const anew = mean(take(heldOut.variance, rowValues(heldOut.data, output)));
      // Held-out variances run above those at new points even in a scattered table, so a half is no sign of sweeps.
      const missing = Math.max(0, 1 - (2 * (here + shown / squared)) / anew) || 0;
      return squared * missing * (meanSquaredError(heldOut, output) || 0);
    }),
  );
}
