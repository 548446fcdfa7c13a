import { boundsOf, freeIndices } from "../../../gp/hyperparameters.js";
import type { Sites } from "../../../gp/sites.js";
import { stretch, type Work } from "../../../gp/work.js";
import { concat, LEAST_JITTER, matrix, Random } from "../../../linalg/index.js";
import { type InducingModel, inducingModel } from "../../../sparse/inducing/projection.js";
import { RULES } from "../../../sparse/inducing/rules.js";
import { accumulate, type InducingSums, solveSums } from "../../../sparse/inducing/sums.js";
import { ascend, rowsSeen, type Search, stepCost } from "../../../sparse/variational/stochastic.js";
import type { Setting } from "../../record.js";
import { chooseInducing } from "../../training/inducing.js";
import { penaltyOf } from "../../training/objective.js";
import { withResidualAsNoise } from "../../training/sparse-part.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../../training/task.js";
import { type Inferred, oneSetting } from "../scheme.js";

/** Floating-point operations that the steps may spend, or as many as two epochs take if that is more. */
const BUDGET = 3e10;
/** Fewer steps would gain too little, so the fewest may overdraw the budget by this factor. */
const STEPS = { fewest: 20, most: 200, overdraft: 3 };
/** Moving points get ten times the budget. */
const MOVING_STEPS = { fewest: 100, most: 400 };

interface Position {
  readonly setting: Setting;
  readonly sites: Sites;
}

/** Trains on minibatches, between two epochs that each bring q to its optimum and give the ELBO on all rows. */
export function* inferStochastically(
  task: Task,
  hypothesis: Hypothesis,
  [best]: readonly Candidate[],
): Work<Inferred> {
  const { data, settings } = task;
  yield 0;
  const trained = settingOf(best);
  const sites = chooseInducing(task, hypothesis.family.at(trained), trained);
  const setting = withResidualAsNoise(task, hypothesis, RULES.vfe, trained, sites);
  const space = hypothesis.space(setting.kernel);

  function* epoch(
    at: Position,
  ): Work<{ model: InducingModel; sums: InducingSums; merit: number; inferred: Inferred }> {
    const model = inducingModel(hypothesis.family.at(at.setting), RULES.vfe, at.sites);
    const sums = yield* accumulate(model, data);
    const { weights, score } = solveSums(model, sums);
    return {
      model,
      sums,
      merit: score.evidence + penaltyOf(hypothesis)(space, at.setting.parameters).value,
      inferred: {
        ...oneSetting(at.setting, score, model.jitter),
        inducing: { sites: at.sites, weights },
      },
    };
  }

  const steps = settings.trainInducing || freeIndices(space).length > 0 ? stepsFor(task, sites) : 0;
  const first = yield* stretch(0.1, steps > 0 ? 0.3 : 1, epoch({ setting, sites }));
  if (steps === 0) return first.inferred;
  const { search, position } = searchFrom(task, hypothesis, { setting, sites });
  const random = new Random(settings.seed + 6);
  const end = yield* stretch(0.3, 0.8, ascend(search, data, first, steps, random));
  const last = yield* stretch(0.8, 1, epoch(position(end)));
  // A start that was already at the optimum can only lose by the minibatches' noise.
  if (!(last.merit > first.merit)) return first.inferred;
  return { ...last.inferred, trainedOn: rowsSeen(data, sites.count, steps) };
}

function stepsFor({ data, settings }: Task, { count }: Sites): number {
  const affordable = Math.max(BUDGET, 4 * data.sites.count * count ** 2) / stepCost(data, count);
  if (settings.trainInducing)
    return Math.floor(Math.min(MOVING_STEPS.most, Math.max(MOVING_STEPS.fewest, 10 * affordable)));
  if (STEPS.overdraft * affordable < STEPS.fewest) return 0;
  return Math.floor(Math.min(STEPS.most, Math.max(STEPS.fewest, affordable)));
}

function searchFrom(
  task: Task,
  hypothesis: Hypothesis,
  { setting, sites }: Position,
): { search: Search; position(x: Float64Array): Position } {
  const { kernel, parameters } = setting;
  const movePoints = task.settings.trainInducing;
  const space = hypothesis.space(kernel);
  const { rows, cols } = sites.points;
  const coordinates = movePoints ? sites.points.data : new Float64Array(0);
  const position = (x: Float64Array): Position => ({
    setting: { kernel, parameters: x.slice(0, space.length) },
    sites: movePoints ? { ...sites, points: matrix(rows, cols, x.slice(space.length)) } : sites,
  });
  // Neighbours must not leap over each other, however long the length scales are.
  const spacing = rows ** (-1 / cols);
  const { lower, upper } = boundsOf(space);
  const search: Search = {
    start: concat(parameters, coordinates),
    bounds: {
      lower: concat(
        lower,
        coordinates.map((value) => Math.min(value, -1)),
      ),
      upper: concat(
        upper,
        coordinates.map((value) => Math.max(value, 1)),
      ),
    },
    units: concat(
      parameters.map(() => 1),
      coordinates.map((_, k) => Math.min(spacing, Math.exp(parameters[1 + (k % cols)]))),
    ),
    movePoints,
    model(x) {
      const at = position(x);
      return inducingModel(hypothesis.family.at(at.setting), RULES.vfe, at.sites, LEAST_JITTER);
    },
    penalty: (x) => penaltyOf(hypothesis)(space, x).gradient,
  };
  return { search, position };
}
