import type { Sites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import { LEAST_JITTER, Random } from "../../linalg/index.js";
import { freeIndices } from "../../training/hyperparameters.js";
import type { InferenceMethod } from "../../training/method.js";
import { oneSetting, type Trained } from "../../training/method.js";
import { penaltyOf } from "../../training/objective.js";
import type { Problem } from "../../training/problem.js";
import { BUDGET, type Dataset, lengthsOf } from "../../training/problem.js";
import type { Optimum } from "../../training/search.js";
import { chooseInducing } from "../inducing/choose.js";
import { onInducingPoints } from "../inducing/methods.js";
import { type InducingModel, inducingModel } from "../inducing/projection.js";
import { RULES } from "../inducing/rules.js";
import { accumulate, type InducingSums, solveSums } from "../inducing/sums.js";
import { type Placement, searchVector, withResidualAsNoise } from "../inducing/training.js";
import { ascend, rowsSeen, type Search, stepCost } from "./stochastic.js";

/** Fewer steps would gain too little, so the fewest may overdraw the budget by this factor. */
const STEPS = { fewest: 20, most: 200, overdraft: 3 };
/** Moving points get ten times the budget. */
const MOVING_STEPS = { fewest: 100, most: 400 };

/** Trains on minibatches, between two epochs that each bring q to its optimum and give the ELBO on all rows. */
function* train(problem: Problem, [best]: readonly Optimum[]): Work<Trained> {
  const { data, settings } = problem;
  yield;
  const sites = yield* chooseInducing(problem, best);
  const setting = withResidualAsNoise(problem, RULES.vfe, best, sites);
  const space = problem.space(setting.kernel);

  function* epoch(
    at: Placement,
  ): Work<{ model: InducingModel; sums: InducingSums; merit: number; trained: Trained }> {
    const model = inducingModel(problem.family.at(at.setting), RULES.vfe, at.sites);
    const sums = yield* accumulate(model, data);
    const { weights, score } = solveSums(model, sums);
    return {
      model,
      sums,
      merit: score.evidence + penaltyOf(problem)(space, at.setting.parameters).value,
      trained: {
        ...oneSetting(at.setting, score, model.jitter),
        inducing: { sites: at.sites, weights },
      },
    };
  }

  const steps =
    settings.trainInducing || freeIndices(space).length > 0 ? stepsFor(problem, sites) : 0;
  const first = yield* epoch({ setting, sites });
  if (steps === 0) return first.trained;
  const { start, bounds, unpack } = searchVector(problem, { setting, sites });
  // Neighbours must not leap over each other, however long the length scales are.
  const spacing = sites.points.rows ** (-1 / sites.points.cols);
  const moves = lengthsOf(problem.family, setting).map((length) => Math.min(spacing, length));
  const search: Search = {
    start,
    bounds,
    units: start.map((_, i) => (i < space.length ? 1 : moves[(i - space.length) % moves.length])),
    movePoints: settings.trainInducing,
    model(x) {
      const at = unpack(x);
      return inducingModel(problem.family.at(at.setting), RULES.vfe, at.sites, LEAST_JITTER);
    },
    penalty: (x) => penaltyOf(problem)(space, x).gradient,
  };
  const random = new Random(settings.seed + 6);
  const end = yield* ascend(search, data, first, steps, random);
  const last = yield* epoch(unpack(end));
  // A start that was already at the optimum can only lose by the minibatches' noise.
  if (!(last.merit > first.merit)) return first.trained;
  return { ...last.trained, trainedOn: rowsSeen(data, sites.count, steps) };
}

function stepsFor({ data, settings }: Dataset, { count }: Sites): number {
  // The steps may always spend as much as two epochs do.
  const affordable =
    Math.max(0.3 * BUDGET, 4 * data.sites.count * count ** 2) / stepCost(data, count);
  if (settings.trainInducing)
    return Math.floor(Math.min(MOVING_STEPS.most, Math.max(MOVING_STEPS.fewest, 10 * affordable)));
  if (STEPS.overdraft * affordable < STEPS.fewest) return 0;
  return Math.floor(Math.min(STEPS.most, Math.max(STEPS.fewest, affordable)));
}

export const SVGP: InferenceMethod = { ...onInducingPoints(RULES.vfe), isBound: true, train };
