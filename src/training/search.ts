import { ExactPosterior } from "../gp/exact.js";
import type { Prior } from "../gp/inference.js";
import { AUTO_KERNELS, type KernelName } from "../gp/kernels.js";
import { type Observations, runCount } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { addScaled, Random, rootMeanSquare, take } from "../linalg/index.js";
import { boundsOf, freeIndices } from "./hyperparameters.js";
import { maximise, type Secant, type Stopping } from "./lbfgs.js";
import { denseEvidence, type Evidence, objectiveOf } from "./objective.js";
import { logJacobian, rowValues } from "./observe.js";
import type { Dataset, Problem } from "./problem.js";
import type { Setting } from "./saved.js";
import { sharedStep, sideBySide } from "./sharing.js";
import { startFor, startOf, variogramStart } from "./starts.js";

/** Where a search begins, with any curvature that an earlier one learned. */
export interface Start extends Setting {
  readonly history?: readonly Secant[];
}

/** The best hyperparameters found for one kernel. */
export interface Optimum extends Start {
  readonly history: readonly Secant[];
  /** The evidence there, with the priors where they matter. */
  readonly value: number;
  /** How many rows they were trained on. */
  readonly rows: number;
  /** Its share of an average, once it has been judged. */
  readonly weight?: number;
}

/** A problem with its optima on the pilot: one for each kernel, best first. */
export interface Fitted extends Problem {
  readonly optima: readonly Optimum[];
}

export function bestPrior({ family, optima }: Fitted): Prior {
  return family.at(optima[0]);
}

/** The root mean square leave-one-out error of the pilot's values. */
export function heldOutError(fitted: Fitted): number {
  const { pilot } = fitted;
  const held = new ExactPosterior(bestPrior(fitted), pilot).leaveOut(pilot);
  return rootMeanSquare(take(addScaled(held.mean, -1, pilot.values), rowValues(pilot)));
}

/** The best objective on the pilot, in the user's units, where differently scaled data can be compared. */
export function userEvidence(fitted: Fitted): number {
  return fitted.optima[0].value - logJacobian(fitted, fitted.pilot);
}

/** The optimum of a smaller sample, as the start for `ratio` times as many sites. */
export function scaledUp({ kernel, parameters, history = [] }: Start, ratio: number): Start {
  const scaled = history.map(({ step, change }) => ({
    step,
    change: change.map((value) => ratio * value),
  }));
  return { kernel, parameters, history: scaled };
}

/** Maximises any method's evidence from a start. */
export function* optimise(
  problem: Problem,
  { kernel, parameters, history }: Start,
  evidence: Evidence,
  stopping: Stopping,
): Work<Omit<Optimum, "rows">> {
  const [objective, bounds] = [
    objectiveOf(problem, kernel, evidence),
    boundsOf(problem.space(kernel)),
  ];
  const found = yield* maximise(objective, parameters, bounds, stopping, history);
  return { kernel, parameters: found.x, value: found.value, history: found.history };
}

/** Enough to tell one hill from another. */
export const ROUGH: Stopping = { tolerance: 0.02, evaluations: 60 };

/** Enough for a model that is only compared or consulted. A gain in evidence means less the more rows there are. */
export function quickly({ sites }: Observations): Stopping {
  return { tolerance: Math.max(ROUGH.tolerance, 0.002 * sites.count), evaluations: 40 };
}

/** Maximises the exact evidence of some data: roughly and on the pilot, unless told. */
export function* climb(
  problem: Problem,
  start: Start,
  data: Observations = problem.pilot,
  stopping: Stopping = ROUGH,
): Work<Optimum> {
  const search = optimise(problem, start, denseEvidence(problem, data), stopping);
  const found = yield* sharedStep(`${start.kernel} ${start.parameters}`, data.sites.count, search);
  return { ...found, rows: runCount(data) };
}

/** Climbs from each start. The best comes first. */
export function* climbEach(
  problem: Problem,
  starts: readonly Start[],
  data?: Observations,
  stopping?: Stopping,
): Work<Optimum[]> {
  return ranked(yield* sideBySide(starts, (start) => climb(problem, start, data, stopping)));
}

/** Best first. Values within rounding of each other keep their order, so units cannot reorder them. */
export function ranked(optima: readonly Optimum[]): Optimum[] {
  return optima.toSorted((a, b) => (Math.abs(a.value - b.value) > 1e-4 ? b.value - a.value : 0));
}

/** The first of some ranked optima for each kernel. */
export function bestByKernel(optima: readonly Optimum[]): Optimum[] {
  return optima.filter((one) => one === optima.find(({ kernel }) => kernel === one.kernel));
}

/** The kernels that a dataset may use. */
export function allowedKernels({ settings, slopes }: Dataset): KernelName[] {
  // The derivative of Matérn 3/2 is so rough that it would pass the derivatives' noise off as signal.
  return settings.kernel === "auto"
    ? AUTO_KERNELS.filter((name) => name !== "matern32" || slopes.length === 0)
    : [settings.kernel];
}

/** Where a search begins if nothing else is known. */
export function* firstStart(problem: Problem, kernel: KernelName): Work<Float64Array> {
  const space = problem.space(kernel);
  return problem.findStart && freeIndices(space).length > 0
    ? yield* problem.findStart(problem, kernel)
    : startOf(space);
}

/** The best hyperparameters of each allowed kernel on the pilot, from several starts; best first. */
export function* explore(problem: Problem): Work<Optimum[]> {
  const { settings, slopes, pilot } = problem;
  const kernel = settings.kernel === "auto" ? "matern52" : settings.kernel;
  const space = problem.space(kernel);
  const [usual, random, { count }] = [startOf(space), new Random(settings.seed), pilot.sites];
  const restarts = Array.from({ length: count <= 120 ? 4 : Number(slopes.length === 0) }, () =>
    usual.map((value, i) => value + Math.min(space[i].sd, 3) * random.normal()),
  );
  const trains = freeIndices(space).length > 0;
  const first = yield* sharedStep("start", count, firstStart(problem, kernel));
  const starts = trains ? [first, ...variogramStart(problem, kernel), ...restarts] : [usual];
  const [best] = yield* climbEach(
    problem,
    starts.map((parameters) => ({ kernel, parameters })),
  );

  // The other kernels start from that one's optimum and, where data are scarce, from its first start.
  const sources = problem.scarce ? [best, { kernel, parameters: first }] : [best];
  const others = allowedKernels(problem).filter((other) => other !== kernel);
  const switched = yield* sideBySide(others, (other) =>
    climbEach(
      problem,
      sources.map((from) => startFor(problem, other, from)),
    ),
  );
  return ranked([best, ...switched.map(([own]) => own)]);
}
