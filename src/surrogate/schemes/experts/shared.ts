import { boundsOf, freeIndices, guarded, withPriors } from "../../../gp/hyperparameters.js";
import type { Prior } from "../../../gp/inference.js";
import { maximise } from "../../../gp/lbfgs.js";
import { type Observations, runCount, runPoints } from "../../../gp/observations.js";
import type { Work } from "../../../gp/work.js";
import { Random, range, sum } from "../../../linalg/index.js";
import { cutCells } from "../../../sparse/experts/cells.js";
import {
  type Factor,
  summedGradient,
  type Term,
  termsOf,
} from "../../../sparse/experts/likelihood.js";
import type { Tree } from "../../../sparse/experts/tree.js";
import type { PartRecord, Setting } from "../../record.js";
import { penaltyOf } from "../../training/objective.js";
import type { Hypothesis, Task } from "../../training/task.js";
import { type Scheme, unsuited } from "../scheme.js";

/** Unless their number is given, experts have up to so many sites each. */
const EXPERT_SITES = 300;
/** From so many rows on, there are at least two. */
const ROWS_FOR_TWO = 40;
/** The most sites that an expert may be asked to take. */
export const MOST_EXPERT_SITES = 4000;

export function expertCount({ settings, data }: Task): number {
  const usual = Math.max(
    runCount(data) >= ROWS_FOR_TWO ? 2 : 1,
    Math.ceil(data.sites.count / EXPERT_SITES),
  );
  return Math.min(runCount(data), settings.experts ?? usual);
}

function checkExpertSize(task: Task): Task {
  const { count } = task.data.sites;
  const each = Math.ceil(count / expertCount(task));
  if (each <= MOST_EXPERT_SITES) return task;
  throw unsuited(
    task,
    `would give an expert ${each} observations, and the limit is ${MOST_EXPERT_SITES}`,
    `Set experts to ${Math.ceil(count / MOST_EXPERT_SITES)} or more, or leave it out.`,
  );
}

/** What every record of local experts has. */
export function stored(record: PartRecord): Required<Pick<PartRecord, "data" | "state">> {
  return record as Required<PartRecord>;
}

/** What the methods with a fixed set of experts have in common. */
export const BY_CELLS: Omit<Scheme, "infer" | "posterior"> = {
  takes: ["gradients"],
  options: ["experts"],
  prepare: checkExpertSize,
  describe: (record) => ({ experts: stored(record).state.sizes.length }),
};

export function lengthsOf({ parameters }: Setting, { sites }: Observations): Float64Array {
  return parameters.slice(1, 1 + sites.points.cols).map(Math.exp);
}

/** One box of rows for each expert. */
export function boxesOf(task: Task, setting: Setting): Tree<Int32Array> {
  const { data } = task;
  const all = range(0, runCount(data));
  return cutCells(runPoints(data), lengthsOf(setting, data), all, expertCount(task));
}

/** Floating-point operations that training may spend, and that it gains for each site. */
const BUDGET = { least: 2e10, bySite: 3e5 };
/** Factors are left out of the objective until this many evaluations can be afforded. */
const EVALUATIONS = 20;

/** About the operations in the gradient of an exact evidence, with what surrounds it. */
export function gradientCost(sites: number): number {
  return sites ** 3 + 400 * sites ** 2 + 1e6;
}

/**
 * Trains one setting on the sum of the factors' log densities, or of as many as the budget allows,
 * taken at random. `data` and `shape` let a method put its own values and prior in the task's place.
 */
export function* trainShared(
  task: Task,
  hypothesis: Hypothesis,
  start: Setting,
  factors: readonly Factor[],
  data: Observations = task.data,
  shape: (prior: Prior) => Prior = (prior) => prior,
): Work<{ setting: Setting; trainedOn: number }> {
  const { kernel } = start;
  const space = hypothesis.space(kernel);
  if (freeIndices(space).length === 0) return { setting: start, trainedOn: 0 };
  const budget = BUDGET.least + BUDGET.bySite * data.sites.count;
  const terms: Term[] = [];
  let [cost, trainedOn] = [0, 0];
  for (const k of new Random(task.settings.seed + 6).choose(factors.length, factors.length)) {
    if (EVALUATIONS * cost > budget) break;
    const own = termsOf(data, factors[k]);
    terms.push(...own);
    trainedOn += factors[k].runs.length;
    cost += sum(own.map((term) => gradientCost(term.data.sites.count)));
  }
  const objective = guarded((parameters) =>
    summedGradient(shape(hypothesis.family.at({ kernel, parameters })), terms),
  );
  const { x } = yield* maximise(
    withPriors(objective, space, penaltyOf(hypothesis)),
    start.parameters,
    boundsOf(space),
    {
      evaluations: Math.min(200, Math.max(6, budget / cost)),
      // Two searches that rounding has parted end about √tolerance apart, and few rows let that show.
      tolerance: data.sites.count <= 400 ? 1e-9 : 0.05,
    },
  );
  return { setting: { kernel, parameters: x }, trainedOn };
}
