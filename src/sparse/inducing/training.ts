import { fixedAt, indicesOf } from "../../gp/covariance-model.js";
import { runCount, sampleObservations } from "../../gp/observations.js";
import { type Sites, sitesWhere } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import { concat, LEAST_JITTER, mean, Random, scope, take } from "../../linalg/index.js";
import { boundsOf, freeIndices, guarded } from "../../training/hyperparameters.js";
import type { Bounds, Objective } from "../../training/lbfgs.js";
import { maximise } from "../../training/lbfgs.js";
import { oneSetting, type Trained } from "../../training/method.js";
import { penaltyOf } from "../../training/objective.js";
import type { Problem, Space } from "../../training/problem.js";
import { BUDGET, lengthsOf } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { startOf } from "../../training/starts.js";
import { chooseInducing } from "./choose.js";
import { gradientCost, inducingGradient } from "./gradient.js";
import { inducingModel, project } from "./projection.js";
import type { ResidualRule } from "./rules.js";
import { accumulate, solveSums } from "./sums.js";

/** Fewer evaluations than this would gain too little to be worth starting. */
const FEWEST_EVALUATIONS = 12;
/** Sites on which the mean residual is measured. */
const RESIDUAL_SITES = 300;

/** Chooses inducing points, trains on the method's own objective where affordable, and makes one pass. */
export function* trainSparsely(
  problem: Problem,
  rule: ResidualRule,
  trained: Setting,
  enough?: number,
): Work<Trained> {
  const { data } = problem;
  yield;
  const chosen = yield* chooseInducing(problem, trained, enough);
  const start = withResidualAsNoise(problem, rule, trained, chosen);
  const { setting, sites } = yield* polish(problem, rule, { setting: start, sites: chosen });
  const model = inducingModel(problem.family.at(setting), rule, sites);
  const { weights, score } = solveSums(model, yield* accumulate(model, data));
  return {
    ...oneSetting(setting, score, model.jitter),
    inducing: { sites, weights },
    trainedOn: setting === start ? 0 : runCount(data),
  };
}

/**
 * Adds the mean residual K − Q to the noise. A rule that leaves the residual out of Λ sees it as
 * noise, so its objective is highest near there.
 */
export function withResidualAsNoise(
  problem: Problem,
  rule: ResidualRule,
  setting: Setting,
  sites: Sites,
): Setting {
  const prior = problem.family.at(setting);
  const random = new Random(problem.settings.seed + 5);
  const sample = sampleObservations(problem.data, RESIDUAL_SITES, random);
  const { residual } = scope(() => project(inducingModel(prior, rule, sites), sample));
  const space = problem.space(setting.kernel);
  const parameters = setting.parameters.slice();
  for (const [kind, noise] of prior.noise.entries()) {
    const own = sitesWhere(
      sample.sites,
      (i) => sample.noiseClass[i] === kind && sample.noiseScale[i] > 0,
    );
    if (own.length === 0) continue;
    const extra =
      ((1 - rule.share) * mean(take(residual, own))) / mean(take(sample.noiseScale, own));
    const at = indicesOf(space, "noise", "slopeNoise")[kind];
    parameters[at] = Math.max(space[at].lower, Math.min(space[at].upper, Math.log(noise + extra)));
  }
  return { kernel: setting.kernel, parameters };
}

/** Hyperparameters, and the inducing sites that go with them. */
export interface Placement {
  readonly setting: Setting;
  readonly sites: Sites;
}

/**
 * A placement as one vector to search over: its hyperparameters and, if the points are to move, their
 * coordinates, each divided by its `unit`. Points stay within twice the data's range.
 */
export function searchVector(
  problem: Problem,
  { setting: { kernel, parameters }, sites }: Placement,
  unit: (k: number) => number = () => 1,
): { start: Float64Array; bounds: Bounds; unpack(x: Float64Array): Placement } {
  const given = problem.settings.trainInducing ? [...sites.points.data] : [];
  const ranges = given.map((value, k) => ({
    ...fixedAt(value / unit(k)),
    lower: Math.min(value, -1) / unit(k),
    upper: Math.max(value, 1) / unit(k),
  }));
  return {
    start: concat(parameters, startOf(ranges)),
    bounds: boundsOf([...problem.space(kernel), ...ranges]),
    unpack(x) {
      const data = x.slice(parameters.length).map((value, k) => value * unit(k));
      const moved = given.length > 0 ? { ...sites, points: { ...sites.points, data } } : sites;
      return { setting: { kernel, parameters: x.slice(0, parameters.length) }, sites: moved };
    },
  };
}

/** Trains on the method's own objective over all the rows, and moves the points if asked to. */
function* polish(problem: Problem, rule: ResidualRule, from: Placement): Work<Placement> {
  const [{ data, family }, { trainInducing }, { setting, sites }] = [
    problem,
    problem.settings,
    from,
  ];
  const own = problem.space(setting.kernel);
  const affordable = (0.4 * BUDGET) / gradientCost(rule, data, sites.count);
  const evaluations = trainInducing
    ? Math.min(400, Math.max(30, 10 * affordable))
    : Math.min(100 * problem.outputs.length ** 2, affordable);
  if (!trainInducing && (evaluations < FEWEST_EVALUATIONS || freeIndices(own).length === 0))
    return from;

  // Coordinates are searched in units of their length scales, where all are about equally sensitive.
  const lengths = lengthsOf(family, setting);
  const unit = (k: number): number => Math.min(1, lengths[k % lengths.length]);
  const { start, bounds, unpack } = searchVector(problem, from, unit);
  const objective = guarded(function* (x) {
    const at = unpack(x);
    const model = inducingModel(family.at(at.setting), rule, at.sites, LEAST_JITTER);
    const { value, gradient } = yield* inducingGradient(model, data, trainInducing);
    const prior = penaltyOf(problem)(own, at.setting.parameters);
    return {
      value: value + prior.value,
      gradient: gradient.map((slope, i) =>
        i < own.length ? slope + prior.gradient[i] : slope * unit(i - own.length),
      ),
    };
  });
  // Two searches that rounding has parted end about √tolerance apart, and few rows let that show.
  const tolerance = data.sites.count <= 400 ? 1e-11 : 1e-4 * data.sites.count;
  const moved = yield* offSaddle(objective, start, own);
  return unpack((yield* maximise(objective, moved, bounds, { evaluations, tolerance })).x);
}

/** A loading is raised to `least` only if that costs less than `cost` in log evidence. */
const SADDLE = { least: 1e-3, cost: 0.01 };

/** Variances are squares of loadings, so loadings of zero are a saddle that only rounding would lead a search off. */
function* offSaddle(objective: Objective, start: Float64Array, space: Space): Work<Float64Array> {
  const dormant = freeIndices(space).filter(
    (i) => space[i].role === "loading" && Math.abs(start[i]) < SADDLE.least,
  );
  if (dormant.length === 0) return start;
  const moved = start.map((value, i) => (dormant.includes(i) ? SADDLE.least : value));
  const [before, after] = [yield* objective(start), yield* objective(moved)];
  return after.value > before.value - SADDLE.cost ? moved : start;
}
