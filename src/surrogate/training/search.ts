import { boundsOf, freeIndices } from "../../gp/hyperparameters.js";
import { AUTO_KERNELS, type KernelName } from "../../gp/kernels.js";
import { maximise, type Secant, type Stopping } from "../../gp/lbfgs.js";
import {
  type Observations,
  runCount,
  sampleObservations,
  sitesFor,
} from "../../gp/observations.js";
import { sharedStep, sideBySide } from "../../gp/sharing.js";
import { remembered } from "../../gp/sites.js";
import { stretch, type Work } from "../../gp/work.js";
import { Random, vector } from "../../linalg/index.js";
import { exactObjective } from "./objective.js";
import { LENGTH_FACTOR } from "./space.js";
import { tiedStart, variogramStart } from "./starts.js";
import type { Candidate, Hypothesis, Task } from "./task.js";

/** Restarts and rival hypotheses are tried on this many sites, or more if that is too few runs. */
const PILOT = { sites: 250, runs: 12 };

/** The small sample of a task's data on which choices are made. */
export const pilotOf: (task: Task) => Observations = remembered(
  ({ data, settings, thrift = 1 }: Task) =>
    sampleObservations(
      data,
      Math.max(thrift * PILOT.sites, sitesFor(data, PILOT.runs)),
      new Random(settings.seed),
    ),
);

/** Where a search begins. */
export interface Start {
  readonly kernel: KernelName;
  readonly x: Float64Array;
  readonly history?: readonly Secant[];
}

/** The optimum of a smaller sample, as the start for `ratio` times as many sites. */
export function scaledUp({ kernel, x, history = [] }: Start, ratio: number): Start {
  const scaled = history.map(({ step, change }) => ({
    step,
    change: change.map((value) => ratio * value),
  }));
  return { kernel, x, history: scaled };
}

export function* climb(
  hypothesis: Hypothesis,
  start: Start,
  data: Observations,
  stopping: Stopping,
): Work<Candidate> {
  const { kernel, x, history } = start;
  const objective = exactObjective(hypothesis, kernel, data);
  const search = maximise(objective, x, boundsOf(hypothesis.space(kernel)), stopping, history);
  const found = yield* sharedStep(`${kernel} ${x}`, data.sites.count, search);
  return { kernel, rows: runCount(data), ...found };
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
  const { count } = pilot.sites;
  const restarts = Array.from({ length: count <= 120 ? 4 : Number(task.slopes.length === 0) }, () =>
    usual.map((value, i) => value + Math.min(space[i].sd, 3) * random.normal()),
  );
  const trains = freeIndices(space).length > 0;
  const first =
    trains && task.slopes.length > 0
      ? yield* stretch(
          0,
          0.1,
          sharedStep("tied", count, tiedStart(task, hypothesis, kernel, pilot)),
        )
      : usual;
  const starts = trains
    ? [first, ...variogramStart(task, kernel, pilot, usual), ...restarts]
    : [usual];
  const climbs = sideBySide(starts, (x) => climb(hypothesis, { kernel, x }, pilot, ROUGH));
  const [best] = ranked(yield* stretch(0.1, 0.7, climbs));

  return yield* stretch(
    0.7,
    1,
    tryOtherKernels(task, hypothesis, best, hypothesis.scarce ? [first] : []),
  );
}

/** The kernels that a task may use. */
export function allowedKernels({ settings, slopes }: Task): KernelName[] {
  // The derivative of Matérn 3/2 is so rough that it would pass the derivatives' noise off as signal.
  return settings.kernel === "auto"
    ? AUTO_KERNELS.filter((name) => name !== "matern32" || slopes.length === 0)
    : [settings.kernel];
}

/** The start for one kernel that is most like a setting of another. */
export function startFor({ inputs }: Task, kernel: KernelName, from: Start): Start {
  const shift = Math.log(LENGTH_FACTOR[kernel] / LENGTH_FACTOR[from.kernel]);
  return {
    kernel,
    x: from.x.map((value, i) => (i >= 1 && i <= inputs.length ? value + shift : value)),
  };
}

/** Adds the other kernels that are allowed, each started from one kernel's optimum and from `more`. */
function* tryOtherKernels(
  task: Task,
  hypothesis: Hypothesis,
  best: Candidate,
  more: readonly Float64Array[],
): Work<Candidate[]> {
  const others = allowedKernels(task).filter((other) => other !== best.kernel);
  const switched = yield* sideBySide(others, function* (kernel) {
    return ranked(
      yield* sideBySide([best.x, ...more], (x) =>
        climb(hypothesis, startFor(task, kernel, { kernel: best.kernel, x }), pilotOf(task), ROUGH),
      ),
    )[0];
  });
  return ranked([best, ...switched]);
}
