import {
  boundsOf,
  fixedAt,
  freeIndices,
  guarded,
  type Hyperparameter,
} from "../../gp/hyperparameters.js";
import { maximise } from "../../gp/lbfgs.js";
import { runCount, sampleObservations } from "../../gp/observations.js";
import { type Sites, sitesWhere } from "../../gp/sites.js";
import { stretch, type Work } from "../../gp/work.js";
import { concat, LEAST_JITTER, matrix, mean, Random, scope, take } from "../../linalg/index.js";
import { gradientCost, inducingGradient } from "../../sparse/inducing/gradient.js";
import { inducingModel, project } from "../../sparse/inducing/projection.js";
import type { ResidualRule } from "../../sparse/inducing/rules.js";
import { accumulate, solveSums } from "../../sparse/inducing/sums.js";
import type { Setting } from "../record.js";
import { type Inferred, oneSetting } from "../schemes/scheme.js";
import { chooseInducing } from "./inducing.js";
import { penaltyOf } from "./objective.js";
import type { Hypothesis, Task } from "./task.js";

/** Floating-point operations that polishing may spend; ten times as many when points move. */
const BUDGET = 4e10;
/** Fewer evaluations than this would gain too little to be worth starting. */
const FEWEST_EVALUATIONS = 12;
/** Sites on which the mean residual is measured. */
const RESIDUAL_SITES = 300;

/** Chooses inducing points, trains on the method's own objective where affordable, and makes one pass. */
export function* inferSparsely(
  task: Task,
  hypothesis: Hypothesis,
  rule: ResidualRule,
  trained: Setting,
  enough?: number,
): Work<Inferred> {
  const { data } = task;
  yield 0;
  const chosen = chooseInducing(task, hypothesis.family.at(trained), trained, enough);
  const start = withResidualAsNoise(task, hypothesis, rule, trained, chosen);
  const { setting, sites } = yield* stretch(
    0.2,
    0.5,
    polish(task, hypothesis, rule, start, chosen),
  );
  const model = inducingModel(hypothesis.family.at(setting), rule, sites);
  const { weights, score } = solveSums(model, yield* stretch(0.5, 1, accumulate(model, data)));
  return {
    ...oneSetting(setting, score, model.jitter),
    inducing: { sites, weights },
    trainedOn: setting === start ? 0 : runCount(data),
  };
}

/**
 * What the inducing points cannot represent looks like noise to a rule that leaves it out of Λ, and
 * its objective is highest about where the noise takes it in. This makes that move in one step.
 */
export function withResidualAsNoise(
  task: Task,
  hypothesis: Hypothesis,
  rule: ResidualRule,
  setting: Setting,
  sites: Sites,
): Setting {
  const prior = hypothesis.family.at(setting);
  const sample = sampleObservations(task.data, RESIDUAL_SITES, new Random(task.settings.seed + 5));
  const { residual } = scope(() => project(inducingModel(prior, rule, sites), sample));
  const space = hypothesis.space(setting.kernel);
  const parameters = setting.parameters.slice();
  for (const [kind, noise] of prior.noise.entries()) {
    const own = sitesWhere(
      sample.sites,
      (i) => sample.noiseClass[i] === kind && sample.noiseScale[i] > 0,
    );
    if (own.length === 0) continue;
    const extra =
      ((1 - rule.share) * mean(take(residual, own))) / mean(take(sample.noiseScale, own));
    const at = prior.covariance.parameterCount + kind;
    parameters[at] = Math.max(space[at].lower, Math.min(space[at].upper, Math.log(noise + extra)));
  }
  return { ...setting, parameters };
}

function* polish(
  task: Task,
  hypothesis: Hypothesis,
  rule: ResidualRule,
  setting: Setting,
  sites: Sites,
): Work<{ setting: Setting; sites: Sites }> {
  const { data } = task;
  const { trainInducing } = task.settings;
  const { kernel } = setting;
  const own = hypothesis.space(kernel);
  const cost = gradientCost(rule, data, sites.count);
  const evaluations = trainInducing
    ? Math.min(400, Math.max(30, (10 * BUDGET) / cost))
    : Math.min(100 * task.outputs.length ** 2, BUDGET / cost);
  if (!trainInducing && (evaluations < FEWEST_EVALUATIONS || freeIndices(own).length === 0))
    return { setting, sites };

  // Coordinates are searched in units of their length scales, where all are about equally sensitive.
  const { rows, cols } = sites.points;
  const unit = (k: number): number => Math.min(1, Math.exp(setting.parameters[1 + (k % cols)]));
  const coordinates = trainInducing
    ? sites.points.data.map((value, k) => value / unit(k))
    : new Float64Array(0);
  const movable = Array.from(
    coordinates,
    (value, k): Hyperparameter => ({
      ...fixedAt(value),
      lower: Math.min(value, -1 / unit(k)),
      upper: Math.max(value, 1 / unit(k)),
    }),
  );
  const unpack = (x: Float64Array): { setting: Setting; sites: Sites } => ({
    setting: { kernel, parameters: x.slice(0, own.length) },
    sites: trainInducing
      ? {
          ...sites,
          points: matrix(
            rows,
            cols,
            x.slice(own.length).map((value, k) => value * unit(k)),
          ),
        }
      : sites,
  });
  const objective = guarded(function* (x) {
    const at = unpack(x);
    const model = inducingModel(hypothesis.family.at(at.setting), rule, at.sites, LEAST_JITTER);
    const { value, gradient } = yield* inducingGradient(model, data, trainInducing);
    const prior = penaltyOf(hypothesis)(own, at.setting.parameters);
    return {
      value: value + prior.value,
      gradient: gradient.map((slope, i) =>
        i < own.length ? slope + prior.gradient[i] : slope * unit(i - own.length),
      ),
    };
  });
  // Two searches that rounding has parted end about √tolerance apart, and few rows let that show.
  const stopping = {
    evaluations,
    tolerance: data.sites.count <= 400 ? 1e-11 : 1e-4 * data.sites.count,
  };
  return unpack(
    (yield* maximise(
      objective,
      concat(setting.parameters, coordinates),
      boundsOf([...own, ...movable]),
      stopping,
    )).x,
  );
}
