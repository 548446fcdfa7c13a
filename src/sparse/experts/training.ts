import type { Prior } from "../../gp/inference.js";
import { type Observations, runCount, runPoints } from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { Random, range, sum } from "../../linalg/index.js";
import { freeIndices } from "../../training/hyperparameters.js";
import { type InferenceMethod, unsuited } from "../../training/method.js";
import type { Problem } from "../../training/problem.js";
import { BUDGET, type Dataset, lengthsOf } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { whole } from "../../training/saved.js";
import { optimise } from "../../training/search.js";
import { cutCells } from "./cells.js";
import { type Factor, summedGradient, type Term, termsOf } from "./likelihood.js";
import type { Tree } from "./tree.js";

/** Unless their number is given, experts have up to so many sites each. */
const EXPERT_SITES = 300;
/** From so many rows on, there are at least two. */
const ROWS_FOR_TWO = 40;
/** The most sites that an expert may be asked to take. */
export const MOST_EXPERT_SITES = 4000;

export function expertCount({ settings, data }: Dataset): number {
  const usual = Math.max(
    runCount(data) >= ROWS_FOR_TWO ? 2 : 1,
    Math.ceil(data.sites.count / EXPERT_SITES),
  );
  return Math.min(runCount(data), settings.experts ?? usual);
}

/** What the methods with a fixed set of experts have in common. */
export const BY_CELLS: Omit<InferenceMethod, "train" | "restore"> = {
  takes: ["gradients", "experts"],
  refusal(dataset) {
    const { count } = dataset.data.sites;
    const each = Math.ceil(count / expertCount(dataset));
    if (each <= MOST_EXPERT_SITES) return undefined;
    return unsuited(
      dataset,
      `would give an expert ${each} observations, and the limit is ${MOST_EXPERT_SITES}`,
      `Set experts to ${Math.ceil(count / MOST_EXPERT_SITES)} or more, or leave it out.`,
    );
  },
  describe: (saved) => ({ experts: whole(saved).state.sizes.length }),
};

/** One box of rows for each expert. */
export function boxesOf(problem: Problem, setting: Setting): Tree<Int32Array> {
  const { data, family } = problem;
  const all = range(0, runCount(data));
  return cutCells(runPoints(data), lengthsOf(family, setting), all, expertCount(problem));
}

/** Factors are left out of the objective until this many evaluations can be afforded. */
const EVALUATIONS = 20;

/** About the operations in the gradient of an exact evidence, with what surrounds it. */
export function gradientCost(sites: number): number {
  return sites ** 3 + 400 * sites ** 2 + 1e6;
}

/**
 * Trains one setting on the sum of the factors' log densities, or of as many as the budget allows,
 * taken at random. `data` and `shape` let a method put its own values and prior in place of the problem's.
 */
export function* trainShared(
  problem: Problem,
  start: Setting,
  factors: readonly Factor[],
  data: Observations = problem.data,
  shape: (prior: Prior) => Prior = (prior) => prior,
): Work<{ setting: Setting; trainedOn: number }> {
  const { kernel, parameters } = start;
  if (freeIndices(problem.space(kernel)).length === 0) return { setting: start, trainedOn: 0 };
  // More rows mean more experts, so the allowance grows with them.
  const budget = BUDGET * (0.2 + 3e-6 * data.sites.count);
  const terms: Term[] = [];
  let [cost, trainedOn] = [0, 0];
  for (const k of new Random(problem.settings.seed + 6).choose(factors.length, factors.length)) {
    if (EVALUATIONS * cost > budget) break;
    const own = termsOf(data, factors[k]);
    terms.push(...own);
    trainedOn += factors[k].runs.length;
    cost += sum(own.map((term) => gradientCost(term.data.sites.count)));
  }
  const setting = yield* optimise(
    problem,
    { kernel, parameters },
    (tried) => summedGradient(shape(problem.family.at(tried)), terms),
    {
      evaluations: Math.min(200, Math.max(6, budget / cost)),
      // Two searches that rounding has parted end about √tolerance apart, and few rows let that show.
      tolerance: data.sites.count <= 400 ? 1e-9 : 0.05,
    },
  );
  return { setting, trainedOn };
}
