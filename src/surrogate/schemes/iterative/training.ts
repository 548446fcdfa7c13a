import {
  boundsOf,
  freeIndices,
  guarded,
  type Hyperparameter,
  withPriors,
} from "../../../gp/hyperparameters.js";
import { maximise, type Secant } from "../../../gp/lbfgs.js";
import { runCount } from "../../../gp/observations.js";
import { forEach, stretch, type Work } from "../../../gp/work.js";
import { LEAST_JITTER, type Matrix, NotPositiveDefinite, Random } from "../../../linalg/index.js";
import {
  ADVICE,
  type Estimate,
  estimate,
  evidenceGradient,
  type System,
  signProbes,
} from "../../../sparse/iterative/system.js";
import type { Setting } from "../../record.js";
import { penaltyOf } from "../../training/objective.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../../training/task.js";
import { unsuited } from "../scheme.js";

/** With so many probes, a stochastic optimum is about a third of a posterior sd from the true one. */
const PROBES = 8;
/** Floating-point operations that training may spend. */
const BUDGET = 8e10;
/** Fewer evaluations than this would gain too little to be worth starting. */
const FEWEST_EVALUATIONS = 3;
const MOST_EVALUATIONS = 25;
/** The estimates' scatter hides a smaller gain in the evidence. */
const TOLERANCE = 0.5;
/** As a share of the prior variance. More would change the model, and not just its rounding. */
const MOST_JITTER = 1e-8;
/** About so many sites are behind a candidate. Up to that, it is the exact optimum of them all. */
export const SAMPLED = 800;

/** What training needs of a method. */
export interface Iterative<S extends System> {
  /** The system at a setting, with at least this jitter. */
  systemAt(setting: Setting, jitter: number): Work<S>;
  /** Changes the hyperparameters' bounds. */
  bound?(space: readonly Hyperparameter[]): readonly Hyperparameter[];
  /** Whether the candidates are optima of this very objective. */
  readonly isTrained: boolean;
}

/** The best setting that was tried, solved. */
export interface Trained<S extends System> {
  readonly setting: Setting;
  readonly found: Estimate<S>;
  /** All the rows, if the search moved from its start. */
  readonly trainedOn?: number;
}

/** Solves at a setting, with more jitter if rounding defeats that. */
function* solve<S extends System>(
  task: Task,
  method: Iterative<S>,
  setting: Setting,
  probes: Matrix,
): Work<Trained<S> & { jitter: number }> {
  for (let jitter = 0; jitter <= MOST_JITTER; jitter = 100 * Math.max(jitter, LEAST_JITTER)) {
    try {
      const system = yield* stretch(0, 0.4, method.systemAt(setting, jitter));
      return { setting, jitter, found: yield* stretch(0.4, 1, estimate(system, probes)) };
    } catch (error) {
      if (!(error instanceof NotPositiveDefinite)) throw error;
    }
  }
  throw unsuited(task, "does not converge on these data", ADVICE);
}

/**
 * A sample's curvature, for `ratio` times as many sites. Each site tells of the noise, but the
 * kernel's parameters sharpen far more slowly.
 */
function sharpened({ history }: Candidate, ratio: number, firstNoise: number): Secant[] {
  const gain = (i: number): number => ratio ** (i < firstNoise ? 0.2 : 0.5);
  return history.map(({ step, change }) => ({
    step: step.map((value, i) => value / gain(i)),
    change: change.map((value, i) => value * gain(i)),
  }));
}

/** From the best of some starts, climbs the estimated evidence of all the data for as long as is affordable. */
export function* trainIteratively<S extends System>(
  task: Task,
  hypothesis: Hypothesis,
  starts: readonly Candidate[],
  method: Iterative<S>,
): Work<Trained<S>> {
  const { count } = task.data.sites;
  const probes = signProbes(PROBES, count, new Random(task.settings.seed + 6));
  const solves = forEach(starts, (start) => solve(task, method, settingOf(start), probes));
  const solved = yield* stretch(0, 0.4, solves);
  const first = solved.reduce((a, b) => (b.found.score.evidence > a.found.score.evidence ? b : a));
  const start = starts[solved.indexOf(first)];
  const { kernel } = start;
  const space = method.bound?.(hypothesis.space(kernel)) ?? hypothesis.space(kernel);
  const evaluations = Math.min(MOST_EVALUATIONS, Math.floor(BUDGET / first.found.cost));
  if (method.isTrained || evaluations < FEWEST_EVALUATIONS || freeIndices(space).length === 0)
    return first;

  // The best solve so far is kept, so the search's first and last points cost nothing more.
  const penalty = penaltyOf(hypothesis);
  const worth = ({ setting, found }: Trained<S>): number =>
    found.score.evidence + penalty(space, setting.parameters).value;
  let best: Trained<S> = first;
  const evidence = guarded(function* (parameters) {
    const setting = { kernel, parameters };
    let { found } = first;
    if (parameters.some((value, i) => value !== start.x[i])) {
      const system = yield* stretch(0, 0.4, method.systemAt(setting, first.jitter));
      found = yield* stretch(0.4, 0.8, estimate(system, probes));
    }
    if (worth({ setting, found }) > worth(best))
      best = { setting, found, trainedOn: runCount(task.data) };
    return {
      value: found.score.evidence,
      gradient: yield* stretch(0.8, 1, evidenceGradient(found)),
    };
  });
  const firstNoise = first.found.system.prior.covariance.parameterCount;
  const search = maximise(
    withPriors(evidence, space, penalty),
    start.x,
    boundsOf(space),
    { evaluations: evaluations + 1, tolerance: TOLERANCE },
    sharpened(start, Math.max(1, count / SAMPLED), firstNoise),
  );
  yield* stretch(0.4, 1, search);
  return best;
}
