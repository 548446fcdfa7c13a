import { indicesOf } from "../../gp/covariance-model.js";
import { runCount } from "../../gp/observations.js";
import { forEach, type Work } from "../../gp/work.js";
import { LEAST_JITTER, type Matrix, NotPositiveDefinite, Random } from "../../linalg/index.js";
import { freeIndices } from "../../training/hyperparameters.js";
import type { Secant } from "../../training/lbfgs.js";
import { unsuited } from "../../training/method.js";
import type { Evidence } from "../../training/objective.js";
import { penaltyOf } from "../../training/objective.js";
import type { Problem } from "../../training/problem.js";
import { BUDGET, type Dataset, type Space } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { type Optimum, optimise } from "../../training/search.js";
import {
  ADVICE,
  type Estimate,
  estimate,
  evidenceGradient,
  type System,
  signProbes,
} from "./system.js";

/** With so many probes, a stochastic optimum is about a third of a posterior sd from the true one. */
const PROBES = 8;
/** Fewer evaluations than this would gain too little to be worth starting. */
const FEWEST_EVALUATIONS = 3;
const MOST_EVALUATIONS = 25;
/** The estimates' scatter hides a smaller gain in the evidence. */
const TOLERANCE = 0.5;
/** As a share of the prior variance. More would change the model, and not just its rounding. */
const MOST_JITTER = 1e-8;
/** About so many sites are behind a optimum. Up to that, it is the exact optimum of them all. */
export const SAMPLED = 800;

/** What training needs of a method. */
export interface Iterative<S extends System> {
  /** The system at a setting, with at least this jitter. */
  systemAt(setting: Setting, jitter: number): Work<S>;
  /** Changes the hyperparameters' bounds. */
  bound?(space: Space): Space;
  /** Whether the optima are optima of this very objective. */
  readonly isTrained: boolean;
}

/** The best setting that was tried, solved. */
export interface Solved<S extends System> {
  readonly setting: Setting;
  readonly found: Estimate<S>;
  /** All the rows, if the search moved from its start. */
  readonly trainedOn?: number;
}

/** Solves at a setting, with more jitter if rounding defeats that. */
function* solve<S extends System>(
  problem: Dataset,
  method: Iterative<S>,
  setting: Setting,
  probes: Matrix,
): Work<Solved<S> & { jitter: number }> {
  for (let jitter = 0; jitter <= MOST_JITTER; jitter = 100 * Math.max(jitter, LEAST_JITTER)) {
    try {
      const system = yield* method.systemAt(setting, jitter);
      return { setting, jitter, found: yield* estimate(system, probes) };
    } catch (error) {
      if (!(error instanceof NotPositiveDefinite)) throw error;
    }
  }
  throw unsuited(problem, "does not converge on these data", ADVICE);
}

/**
 * A sample's curvature, for `ratio` times as many sites. Each site tells of the noise, but the
 * kernel's parameters sharpen far more slowly.
 */
function sharpened({ history }: Optimum, ratio: number, space: Space): Secant[] {
  const noises = indicesOf(space, "noise", "slopeNoise");
  const gain = (i: number): number => ratio ** (noises.includes(i) ? 0.5 : 0.2);
  return history.map(({ step, change }) => ({
    step: step.map((value, i) => value / gain(i)),
    change: change.map((value, i) => value * gain(i)),
  }));
}

/** From the best of some starts, climbs the estimated evidence of all the data for as long as is affordable. */
export function* trainIteratively<S extends System>(
  problem: Problem,
  starts: readonly Optimum[],
  method: Iterative<S>,
): Work<Solved<S>> {
  const { count } = problem.data.sites;
  const probes = signProbes(PROBES, count, new Random(problem.settings.seed + 6));
  const solves = forEach(starts, (start) => solve(problem, method, start, probes));
  const solved = yield* solves;
  const first = solved.reduce((a, b) => (b.found.score.evidence > a.found.score.evidence ? b : a));
  const start = starts[solved.indexOf(first)];
  const { kernel } = start;
  const space = method.bound?.(problem.space(kernel)) ?? problem.space(kernel);
  const evaluations = Math.min(MOST_EVALUATIONS, Math.floor((0.8 * BUDGET) / first.found.cost));
  if (method.isTrained || evaluations < FEWEST_EVALUATIONS || freeIndices(space).length === 0)
    return first;

  // The best solve so far is kept, so the search's first and last points cost nothing more.
  const penalty = penaltyOf(problem);
  const worth = ({ setting, found }: Solved<S>): number =>
    found.score.evidence + penalty(space, setting.parameters).value;
  let best: Solved<S> = first;
  const evidence: Evidence = function* (setting) {
    let { found } = first;
    if (setting.parameters.some((value, i) => value !== start.parameters[i])) {
      const system = yield* method.systemAt(setting, first.jitter);
      found = yield* estimate(system, probes);
    }
    if (worth({ setting, found }) > worth(best))
      best = { setting, found, trainedOn: runCount(problem.data) };
    return {
      value: found.score.evidence,
      gradient: yield* evidenceGradient(found),
    };
  };
  yield* optimise(
    { ...problem, space: () => space },
    { ...start, history: sharpened(start, Math.max(1, count / SAMPLED), space) },
    evidence,
    { evaluations: evaluations + 1, tolerance: TOLERANCE },
  );
  return best;
}
