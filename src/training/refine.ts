import { noiseVariances, type Observations, sampleObservations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { mean, Random, take } from "../linalg/index.js";
import type { Stopping } from "./lbfgs.js";
import { rowValues } from "./observe.js";
import { BUDGET, type Dataset } from "./problem.js";
import { climbEach, type Fitted, type Optimum, scaledUp } from "./search.js";

/** Sites on which a large level's kernel is chosen and its hyperparameters are trained exactly. */
const TRAINING_SITES = 800;
/** A sparse top level whose noise variance is below this share of its spread trains on more sites. */
const CLEAN = 1e-5;
const CLEAN_TRAINING_SITES = 2000;
/** A kernel is trained further only if it trails the best by less than this much evidence a site. */
const CONTENDER_GAP = 0.05;

/** When an exact search on some of a dataset's observations ends. */
export function stoppingFor(dataset: Dataset, data: Observations): Stopping {
  const [count, isAll] = [data.sites.count / dataset.saving, data === dataset.data];
  const evaluations = Math.min(600, Math.max(6, Math.round((0.6 * BUDGET) / count ** 3)));
  // Loadings and smoothing widths trade off along flat ridges, where a small gain is a long move.
  const precise = dataset.outputs.length > 1 && count <= 150 ? 1e-11 : 1e-7;
  return { evaluations, tolerance: isAll && count <= 400 ? precise : isAll ? 0.01 : 0.2 };
}

/** Takes the pilot's optima to more of the data: to a sample, and with `toAll` on to all of them. */
export function* refine(fitted: Fitted, toAll: boolean): Work<Optimum[]> {
  const { data: all, pilot, optima, outputs } = fitted;
  // Coupled outputs share the sites between them, so they get more.
  const factor = Math.max(fitted.saving, Math.sqrt(outputs.length));
  const sampleOf = (size: number): Observations =>
    sampleObservations(
      all,
      Math.max(size * factor, pilot.sites.count),
      new Random(fitted.settings.seed + 1),
    );
  const climbOn = (data: Observations, from: Observations, starts: Optimum[]): Work<Optimum[]> =>
    climbEach(
      fitted,
      starts.map((start) => scaledUp(start, data.sites.count / from.sites.count)),
      data,
      stoppingFor(fitted, data),
    );

  const sample = sampleOf(TRAINING_SITES);
  const margin = Math.max(6, CONTENDER_GAP * pilot.sites.count);
  const contenders = optima.filter(({ value }, k) => k === 0 || value > optima[0].value - margin);
  const refined = yield* climbOn(sample, pilot, contenders);

  // Noise-free data keep showing finer detail as they grow, so a sample makes them look too smooth.
  const { noise } = fitted.family.at(refined[0]);
  const isClean =
    fitted.isTop && mean(take(noiseVariances(sample, noise), rowValues(sample))) < CLEAN;
  const last = toAll
    ? all
    : isClean
      ? sampleOf(CLEAN_TRAINING_SITES / Math.sqrt(outputs.length))
      : sample;
  if (last.sites.count <= sample.sites.count) return refined;
  return yield* climbOn(last, sample, [refined[0]]);
}
