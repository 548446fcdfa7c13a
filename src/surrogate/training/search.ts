import { exactGradient } from "../../gp/exact.js";
import {
  boundsOf,
  freeIndices,
  guarded,
  logPrior,
  softFloors,
  withPriors,
} from "../../gp/hyperparameters.js";
import { KERNEL_NAMES, KERNELS, type KernelName } from "../../gp/kernels.js";
import { maximise, type Objective, type Secant, type Stopping } from "../../gp/lbfgs.js";
import type { Observations } from "../../gp/observations.js";
import { selectSites, sitesWhere, VALUE } from "../../gp/sites.js";
import { empiricalVariogram, fitVariogram } from "../../gp/variogram.js";
import { forEach, oneStep, stretch, type Work } from "../../gp/work.js";
import { matrix, Random, take, vector } from "../../linalg/index.js";
import { LENGTH_FACTOR, widths } from "./space.js";
import type { Candidate, Hypothesis, Task } from "./task.js";

/** The exact evidence of some data, with the priors where data are scarce. */
export function exactObjective(
  hypothesis: Hypothesis,
  kernel: KernelName,
  data: Observations,
): Objective {
  const evidence = guarded((parameters) =>
    oneStep(() => exactGradient(hypothesis.family.at({ kernel, parameters }), data)),
  );
  // A discrepancy may be too faint for any number of rows to pin down.
  const needsPriors = hypothesis.scarce || hypothesis.plans.some((plan) => plan.link);
  return withPriors(evidence, hypothesis.space(kernel), needsPriors ? logPrior : softFloors);
}

/** Where a search begins. */
export interface Start {
  readonly kernel: KernelName;
  readonly x: Float64Array;
  readonly history?: readonly Secant[];
}

export function* climb(
  hypothesis: Hypothesis,
  start: Start,
  data: Observations,
  stopping: Stopping,
): Work<Candidate> {
  const { kernel, x, history } = start;
  const objective = exactObjective(hypothesis, kernel, data);
  return {
    kernel,
    ...(yield* maximise(objective, x, boundsOf(hypothesis.space(kernel)), stopping, history)),
  };
}

/** Best first. Values within rounding of each other keep their order, so units cannot reorder them. */
export function ranked(candidates: readonly Candidate[]): Candidate[] {
  return candidates.toSorted((a, b) =>
    Math.abs(a.value - b.value) > 1e-4 ? b.value - a.value : 0,
  );
}

/** Enough to tell one hill from another. */
export const ROUGH: Stopping = { tolerance: 0.02, evaluations: 60 };

/** The best hyperparameters of each allowed kernel on a small sample, from several starts; best first. */
export function* explore(
  task: Task,
  hypothesis: Hypothesis,
  pilot: Observations,
): Work<Candidate[]> {
  const { kernel: asked, seed } = task.settings;
  const kernel = asked === "auto" ? "matern52" : asked;
  const space = hypothesis.space(kernel);
  const usual = vector(space.length, (i) => space[i].start);
  const random = new Random(seed);
  const restarts = Array.from({ length: pilot.sites.count <= 120 ? 4 : 1 }, () =>
    usual.map((value, i) => value + Math.min(space[i].sd, 3) * random.normal()),
  );
  const starts =
    freeIndices(space).length > 0
      ? [usual, ...variogramStart(task, kernel, pilot, usual), ...restarts]
      : [usual];
  const climbs = forEach(starts, (x) => climb(hypothesis, { kernel, x }, pilot, ROUGH));
  const [best] = ranked(yield* stretch(0, 0.7, climbs));

  const others = asked === "auto" ? KERNEL_NAMES.filter((other) => other !== kernel) : [];
  const switched = forEach(others, function* (other) {
    const shift = Math.log(LENGTH_FACTOR[other] / LENGTH_FACTOR[kernel]);
    const convert = (x: Float64Array): Float64Array =>
      x.map((value, i) => (i >= 1 && i <= task.inputs.length ? value + shift : value));
    const from = hypothesis.scarce ? [best.x, usual] : [best.x];
    return ranked(
      yield* forEach(from, (x) =>
        climb(hypothesis, { kernel: other, x: convert(x) }, pilot, ROUGH),
      ),
    )[0];
  });
  return ranked([best, ...(yield* stretch(0.7, 1, switched))]);
}

/** The start that the variogram of the values suggests, if it has a fit. */
function variogramStart(
  task: Task,
  kernel: KernelName,
  pilot: Observations,
  usual: Float64Array,
): Float64Array[] {
  const { sites } = pilot;
  const indices = sitesWhere(
    sites,
    (i) => sites.output[i] === task.outputs[0] && sites.derivative[i] === VALUE,
  );
  const { points } = selectSites(sites, indices);
  const width = widths(task).map((value) => value || 1);
  const unitBox = matrix(
    points.rows,
    points.cols,
    points.data.map((value, k) => value / width[k % points.cols]),
  );
  const fitted = fitVariogram(
    empiricalVariogram(unitBox, take(pilot.values, indices)),
    KERNELS[kernel],
  );
  if (!fitted) return [];
  const start = usual.slice();
  start[0] = Math.log(fitted.sill);
  start.set(
    width.map((value) => Math.log(fitted.length * value)),
    1,
  );
  start[1 + width.length] = Math.log(fitted.nugget + 1e-4 * fitted.sill);
  // A start need not be precise, and rounding it keeps the search the same in any units.
  return [start.map((value) => Math.round(4 * value) / 4)];
}
