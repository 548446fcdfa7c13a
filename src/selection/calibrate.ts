import { worthOf } from "../gp/folds.js";
import { Z_95 } from "../gp/inference.js";
import type { Widening } from "../gp/widened.js";
import { mean, range, sum, take } from "../linalg/index.js";
import { groupFrom, type OutputGroup } from "../model/assemble.js";
import type { FoldForecast } from "../model/validation/hold-out.js";
import { worstOf } from "../model/validation/hold-out.js";
import { type Assessed, widenedVariances } from "../model/validation/new-points.js";
import { rowValues } from "../training/observe.js";
import { fixesAnything, type ModelSettings } from "./task.js";

// The last step of a fit. Real errors have heavier tails than a stationary process expects, and between
// sweeps they can be of another size altogether, so error bars are widened until they hold held-out rows.

const UNWIDENED: Widening = { latent: 1, noise: 1 };
/** The factors that are reported on are fitted without one of so many parts of the folds. */
const PARTS = 5;
/**
 * A few rows have seldom met the worst that a function does, however well they are foretold. With
 * held-out rows that are worth n, the factor is at least 1 + `factor` / (n + `rows`).
 */
const DOUBT = { factor: 5, rows: 4 };
/** Where noise hides some of the function's error, one step does not widen enough. So many are taken. */
const STEPS = 4;

/** One output's held-out values in one folding. */
interface Misses {
  readonly forecast: FoldForecast;
  readonly sites: Int32Array;
}

/** What calibration needs to know of one output, besides its misses. */
interface Circumstances {
  /** The folding that speaks for new points. */
  readonly hardest: FoldForecast;
  /** The share of its rows that were held out singly. A large table has only a sample tried. */
  readonly sampled: number;
  readonly isNoiseStated: boolean;
}

/** The factor on standard deviations that makes 95 % intervals hold a `share` of some errors. It never narrows. */
function shortfall(
  group: OutputGroup,
  { forecast, sites }: Misses,
  widening: Widening,
  share = 0.95,
): number {
  const variances = widenedVariances(group, forecast, () => widening);
  const errors = Float64Array.from(
    sites,
    (i) => Math.abs(forecast.data.values[i] - forecast.mean[i]) / Math.sqrt(variances[i]),
  )
    .filter(Number.isFinite)
    .sort();
  if (errors.length === 0) return 1;
  const rank = share * (errors.length - 1);
  const [below, above] = [errors[Math.floor(rank)], errors[Math.ceil(rank)]];
  return Math.max(1, (below + (rank % 1) * (above - below)) / Z_95);
}

/**
 * 95 %, less a standard error. The worst of several foldings would otherwise fall short by luck alone,
 * and so would a sample of the rows, as far as it leaves some `untried`.
 */
function withinChance({ forecast: { folding, fold } }: Misses, untried = 1): number {
  const tried = new Set(fold);
  const worth = worthOf({ ...folding, folds: folding.folds.filter((_, k) => tried.has(k)) });
  return 0.95 - Math.sqrt((0.95 * 0.05 * untried) / worth);
}

function leastFactor({ folding }: FoldForecast, sampled = 1): number {
  return 1 + DOUBT.factor / (worthOf(folding) / sampled + DOUBT.rows);
}

/**
 * A held-out sweep is twice as far from the data as a new point can be. A smooth kernel's error bars
 * collapse over that distance, but a real error falls by at most `most` times, and with n folds only
 * n / `folds` times can be counted on.
 */
const NEARER = { most: 3, folds: 3 };

/** The factor on the function's standard deviations that makes them, between sweeps, as large as that. */
function betweenSweeps({ forecast, sites }: Misses, byPoint: Misses): number {
  const { folding, between } = forecast;
  if (!between || sites.length === 0) return 1;
  const squaredError = ({ forecast: own, sites: held }: Misses): number =>
    mean(Array.from(held, (i) => (own.mean[i] - own.data.values[i]) ** 2));
  const fall =
    Math.min(NEARER.most, Math.max(1, folding.folds.length / NEARER.folds)) / leastFactor(forecast);
  // Error bars are already as large as the errors on single rows.
  const excess = squaredError({ forecast, sites }) / fall ** 2 - squaredError(byPoint);
  return Math.sqrt(Math.max(0, excess) / mean(take(between, sites))) || 1;
}

/**
 * Held-out rows have helped to train the hyperparameters. A shape has many, and each makes the errors
 * of n rows look smaller by about 1 / n of their logarithm. This factor undoes that. Along an input
 * that changes only from one scattered sweep to the next, n counts the sweeps.
 */
function optimismOf({ record, family }: OutputGroup, { folding }: FoldForecast): number {
  const { best, shape, trainedOn = Infinity } = record;
  const across = folding.inputs.length > 1 ? folding.inputs : [];
  const shares = family.parameters(best.kernel).map(({ role, input = -1 }, i) => {
    if (role !== "shape" || best.parameters[i] === 0) return 0;
    return 1 / Math.min(trainedOn, across.includes(input) ? folding.folds.length : Infinity);
  });
  return shape ? Math.exp(sum(shares)) : 1;
}

/** Single rows test the noise and the function together. Larger folds test the function. */
function fitWidening(
  group: OutputGroup,
  misses: readonly Misses[],
  { hardest, sampled, isNoiseStated }: Circumstances,
): Widening {
  const [byPoint, ...others] = misses;
  const common = Math.max(
    leastFactor(byPoint.forecast, sampled),
    shortfall(group, byPoint, UNWIDENED, withinChance(byPoint, 1 - sampled)),
  );
  const noise = isNoiseStated ? 1 : common;
  let latent = Math.max(
    common,
    hardest === byPoint.forecast ? 1 : leastFactor(hardest),
    ...others.map((own) => betweenSweeps(own, byPoint)),
  );
  for (let step = 0; step < STEPS; step++)
    latent *= Math.max(
      1,
      ...others.map((own) => shortfall(group, own, { latent, noise }, withinChance(own))),
    );
  return {
    latent: latent * optimismOf(group, hardest),
    noise: noise * (isNoiseStated ? 1 : optimismOf(group, byPoint.forecast)),
  };
}

/**
 * The group with calibrated error bars, and with a record of its held-out rows. A noise that the user
 * stated is not stretched, and nor is a model with fixed hyperparameters.
 */
export function calibrated(
  group: OutputGroup,
  { forecasts, heldOut }: Assessed,
  settings: ModelSettings,
): OutputGroup {
  const isNoiseStated = settings.noise !== "auto" || settings.gradientNoise !== "auto";
  const hardest = worstOf(forecasts);
  const fitOn = (isUsed: (line: number) => boolean): Widening[] =>
    group.outputs.map((output, position) => {
      if (fixesAnything(settings)) return UNWIDENED;
      const misses = forecasts.map((forecast) => ({
        forecast,
        sites: rowValues(forecast.data, output).filter((i) => isUsed(forecast.data.run[i])),
      }));
      const tried = rowValues(forecasts[0].data, output).length;
      const sampled = Math.min(1, tried / group.record.counts[position]) || 1;
      return fitWidening(group, misses, { hardest, sampled, isNoiseStated });
    });
  const crossFitted = (forecast: FoldForecast): Float64Array => {
    const { data, fold } = forecast;
    const byPart = Array.from(range(0, PARTS), (part) => {
      const hidden = new Set(data.run.filter((_, i) => fold[i] % PARTS === part));
      return hidden.size > 0 ? fitOn((line) => !hidden.has(line)) : [];
    });
    return widenedVariances(group, forecast, (i, position) => byPart[fold[i] % PARTS][position]);
  };
  const optimism = optimismOf(group, hardest);
  const record = {
    ...group.record,
    widening: fitOn(() => true),
    ...(optimism > 1 && { optimism }),
    heldOut: heldOut(crossFitted),
  };
  return groupFrom(record, group.family, group.uncalibrated);
}
