import { ExactPosterior } from "../../gp/exact.js";
import { evaluate } from "../../gp/expansion.js";
import { freeIndices } from "../../gp/hyperparameters.js";
import { type Observations, runCount, selectObservations } from "../../gp/observations.js";
import { addScaled, dot, standardDeviation, take, vector } from "../../linalg/index.js";
import { rowValues } from "../observe.js";
import { type PriorFamily, priorFamily, rhoCoefficients } from "../priors.js";
import type { Link, OutputPlan, Setting } from "../record.js";
import { scaleTerms } from "../terms.js";
import { searchSpace } from "./space.js";
import type { Hypothesis, Task } from "./task.js";

/** With this many points for each trained number, the data outweigh any weak prior. */
export const PLENTY = 20;

/** Whether the trend has a constant of its own to fit. */
export function hasFreeMean({
  settings,
  foundation,
}: Pick<Task, "settings" | "foundation">): boolean {
  return settings.fixed.mean === undefined && foundation.trend.some((term) => term.constant);
}

export function familyOf(
  { foundation, form, table, slopes, coupling }: Task,
  plans: readonly OutputPlan[],
): PriorFamily {
  return priorFamily(plans, foundation, {
    gradients: { form, level: table.level, slopes },
    coupling,
  });
}

/** What sets one hypothesis apart from another. */
export interface Form {
  readonly lowerLevel?: number;
  /**
   * Unless the user chose the trend, adds a linear function of about the size of what is left to
   * explain. Solvers often differ by little more, and a few rows cannot teach a kernel that.
   */
  readonly tilted: boolean;
}

/** One way to model a task. `pilot` is a sample of its data. */
export function propose(task: Task, pilot: Observations, form: Form): Hypothesis {
  const { lowerLevel } = form;
  const { settings, foundation } = task;
  const { points } = task.data.sites;
  const trend = settings.fixed.mean === undefined ? scaleTerms(foundation.trend, points) : [];
  const guessed = task.outputs.map(
    (output): OutputPlan => ({
      output,
      trend,
      ...(lowerLevel === undefined ? {} : { link: proposeLink(task, pilot, output, lowerLevel) }),
    }),
  );
  const { coefficients, unexplained } = regress(
    task,
    guessed,
    selectObservations(pilot, rowValues(pilot)),
  );
  const terms = scaleTerms(foundation.linear, points).slice(1);
  const tilt = { terms, priorSd: 2 * Math.sqrt(unexplained / Math.max(1, terms.length)) };
  const mayTilt = form.tilted && settings.trend === "auto" && settings.fixed.mean === undefined;
  const plans = withEstimates(guessed, coefficients).map((plan) =>
    mayTilt ? { ...plan, tilt } : plan,
  );
  const space = searchSpace(task, unexplained);
  const scarce =
    runCount(task.data) <
    PLENTY * freeIndices(searchSpace({ ...task, form: "direct" }, unexplained)("gaussian")).length;
  return { plans, family: familyOf(task, plans), space, scarce };
}

/**
 * Levels in the same units should have ρ near 1, which also settles the matter when there are only
 * one or two expensive rows. If their spreads are far apart, nothing is assumed but ρ's size.
 */
function proposeLink(task: Task, pilot: Observations, output: number, level: number): Link {
  const { foundation } = task;
  const [own, lower] = [task.scales[task.scales.length - 1][output], task.scales[level][output]];
  const { sites } = pilot;
  const valueSites = rowValues(pilot, output);
  const lowerSpread = standardDeviation(
    take(evaluate(foundation.lower(level, output).mean, sites), valueSites),
  );
  const unit = lower.scale / own.scale;
  const ratio = valueSites.length > 2 && lowerSpread > 1e-3 ? 1 / lowerSpread : unit;
  const alike = ratio < 10 * unit && unit < 10 * ratio;
  const priorSd = alike ? Math.max(unit, ratio) : 1.5 * ratio;

  const terms = scaleTerms(foundation.rho, task.data.sites.points);
  const centred = hasFreeMean(task);
  return {
    level,
    shift: centred ? 0 : lower.offset / lower.scale,
    rho: terms.map((term) => {
      const priorMean = alike && foundation.rho[term.index].constant ? unit : 0;
      return { ...term, priorMean, priorSd, estimate: 0 };
    }),
    offsets: terms.filter(({ index }) => {
      const { constant, name } = foundation.rho[index];
      return centred && !constant && !foundation.trend.some((term) => term.name === name);
    }),
  };
}

/** Fits the linear terms as if all else were a little white noise. */
function regress(
  task: Task,
  plans: readonly OutputPlan[],
  pilot: Observations,
): { coefficients: readonly number[]; unexplained: number } {
  const { count } = pilot.sites;
  const family = familyOf(task, plans);
  const space = searchSpace(task, 1)("gaussian");
  const parameters = vector(space.length, (i) => (i === 0 ? -60 : space[i].start));
  const white = {
    ...pilot,
    knownNoise: vector(count, () => 0.1),
    noiseScale: new Float64Array(count),
  };
  const posterior = new ExactPosterior(family.at({ kernel: "gaussian", parameters }), white);
  const misses = addScaled(posterior.meanAt(pilot.sites), -1, pilot.values);
  // A guess of 0.1 counts as half a row, which matters only when hardly a row is spare.
  const spare = Math.max(0, count - family.basis.terms.length);
  const guess = spare > 2 ? 1e-8 : 0.05;
  return {
    coefficients: posterior.coefficients,
    unexplained: (dot(misses, misses) + guess) / (spare + 0.5),
  };
}

function withEstimates(
  plans: readonly OutputPlan[],
  coefficients: readonly number[],
): OutputPlan[] {
  const estimates = rhoCoefficients(plans, coefficients);
  return plans.map((plan, k) =>
    plan.link
      ? {
          ...plan,
          link: {
            ...plan.link,
            rho: plan.link.rho.map((term, j) => ({ ...term, estimate: estimates[k][j] })),
          },
        }
      : plan,
  );
}

/**
 * ρ is a linear term in the mean, but it also scales the inherited covariance, which needs a number.
 * This sets that number to ρ's posterior mean, and says how far it moved, as a share of its size.
 */
export function updateRho(
  task: Task,
  hypothesis: Hypothesis,
  setting: Setting,
  data: Observations,
): { hypothesis: Hypothesis; change: number } {
  const estimates = (plans: readonly OutputPlan[]): Float64Array =>
    Float64Array.from(plans.flatMap((plan) => plan.link?.rho.map((term) => term.estimate) ?? []));
  const before = estimates(hypothesis.plans);
  if (before.length === 0) return { hypothesis, change: 0 };
  const plans = withEstimates(
    hypothesis.plans,
    new ExactPosterior(hypothesis.family.at(setting), data).coefficients,
  );
  const after = estimates(plans);
  const step = addScaled(before, -1, after);
  return {
    hypothesis: { ...hypothesis, plans, family: familyOf(task, plans) },
    change: Math.sqrt(dot(step, step) / (dot(after, after) + 1e-4)),
  };
}
