import { fixedAt, type Hyperparameter } from "../../gp/hyperparameters.js";
import type { KernelName } from "../../gp/kernels.js";
import { runCount } from "../../gp/observations.js";
import { forEach, type Work } from "../../gp/work.js";
import {
  addDiagonal,
  cholesky,
  copy,
  keep,
  type Matrix,
  matrix,
  range,
  scaleRows,
  scope,
  vector,
} from "../../linalg/index.js";
import { type Coupling, Layout } from "../../mvgp/layout.js";
import { isSeparable, thrift } from "../exact-algebra.js";
import { observe } from "../observe.js";
import { sampleCorrelation } from "./correlation.js";
import { inForm } from "./forms.js";
import type { Settled } from "./gradients.js";
import { familyOf, PLENTY } from "./hypothesis.js";
import { climb, pilotOf, ranked } from "./search.js";
import { biasSpace, LENGTH_FACTOR } from "./space.js";
import type { Candidate, Hypothesis, Task } from "./task.js";

/** Loadings make a longer search than one output's hyperparameters do. */
const STOPPING = { tolerance: 0.02, evaluations: 120 };

/**
 * Joins outputs that were each settled alone. They keep their trends, their links to lower levels
 * and their derivatives' factors, and what each learned alone is where the joint search starts.
 */
export function* couple(singles: readonly Settled[], coupling: Coupling): Work<Settled> {
  const tasks = singles.map(({ task }) => task);
  const outputs = tasks.map((task) => task.outputs[0]);
  const slopes = tasks.flatMap((task) => task.slopes);
  const form = tasks.find((task) => task.form !== "direct")?.form ?? "direct";
  const { table, settings } = tasks[0];
  const plans = singles.flatMap(({ trial }) => trial.hypothesis.plans);
  const data = observe(table, outputs, slopes);
  const saving = thrift(isSeparable(coupling) && !plans.some(({ link }) => link), data);
  const method = tasks[0].methodFor(outputs, coupling.latents * coupling.rank, saving > 1);
  const task = inForm(
    { ...tasks[0], outputs, slopes, form, coupling, method, data, thrift: saving },
    [],
  );

  const correlation = matrix(
    singles.length,
    singles.length,
    Float64Array.from(singles.flatMap((a) => singles.map((b) => sampleCorrelation(a, b)))),
  );
  const favourites = [...new Set(singles.map(({ trial }) => trial.found[0].kernel))];
  const kernels =
    coupling.kind === "convolved"
      ? (["gaussian"] as const)
      : settings.kernel === "auto"
        ? favourites
        : [settings.kernel];
  const spaces = new Map<KernelName, Hyperparameter[]>(
    kernels.map((kernel) => [kernel, coupledSpace(task, singles, kernel, correlation)]),
  );
  const hypothesis: Hypothesis = {
    plans,
    family: familyOf(task, plans),
    space: (kernel) => spaces.get(kernel) as Hyperparameter[],
    scarce: singles.some(
      (single) => runCount(single.task.data) < PLENTY * (2 + task.inputs.length),
    ),
  };
  const found = yield* forEach(kernels, (kernel) => {
    // A start need not be precise, and rounding it keeps the search the same in any units.
    const x = Float64Array.from(
      hypothesis.space(kernel),
      ({ start }) => Math.round(64 * start) / 64,
    );
    return climb(hypothesis, { kernel, x }, pilotOf(task), STOPPING);
  });
  return { task, trial: { hypothesis, found: ranked(found) } };
}

/** The Cholesky factor, with correlations shrunk until they are consistent, as those from different rows need not be. */
function root(correlation: Matrix, ridge = 0): Matrix {
  return scope(() => {
    const factor = addDiagonal(copy(correlation), ridge);
    return cholesky(factor)
      ? keep(scaleRows(factor, 1 / Math.sqrt(1 + ridge)))
      : root(correlation, 2 * ridge + 0.05);
  });
}

function coupledSpace(
  task: Task,
  singles: readonly Settled[],
  kernel: KernelName,
  correlation: Matrix,
): Hyperparameter[] {
  const coupling = task.coupling as Coupling;
  const { latents, rank } = coupling;
  const [count, dimensions] = [singles.length, task.inputs.length];
  const layout = new Layout(coupling, count, dimensions);
  const alone = singles.map(({ trial: { hypothesis, found } }): Hyperparameter[] => {
    const best: Candidate = found.find((candidate) => candidate.kernel === kernel) ?? found[0];
    const shift = (i: number): number =>
      i >= 1 && i <= dimensions ? Math.log(LENGTH_FACTOR[kernel] / LENGTH_FACTOR[best.kernel]) : 0;
    return hypothesis
      .space(kernel)
      .map((parameter, i) => ({ ...parameter, start: best.x[i] + shift(i) }));
  });
  // The best-observed outputs lend their length scales to the latent kernels.
  const order = range(0, count).sort(
    (a, b) => runCount(singles[b].task.data) - runCount(singles[a].task.data),
  );
  const factor = root(
    matrix(
      count,
      count,
      vector(
        count * count,
        (k) => correlation.data[order[Math.floor(k / count)] * count + order[k % count]],
      ),
    ),
  );

  const space: Hyperparameter[] = [];
  for (const latent of range(0, latents)) {
    space[layout.kernel(latent)] = fixedAt(0);
    for (const axis of range(0, dimensions)) {
      const own = alone[order[latent % count]][1 + axis];
      // Further kernels than outputs start shorter, so that no two start alike.
      space[layout.length(latent, axis)] = {
        ...own,
        start: own.start - Math.floor(latent / count),
      };
    }
    for (const [place, position] of order.entries()) {
      for (const process of range(0, rank)) {
        // The factor's columns are dealt out to the processes. A loading of 0 would never move.
        const column = latent + process * latents;
        const start =
          (column < count ? factor.data[place * count + column] : 0) ||
          0.1 * Math.cos(place + 2 * column);
        space[layout.loading(latent, position, process)] =
          place < process ? fixedAt(0) : { lower: -30, upper: 30, mean: 0, sd: 1, start };
      }
      for (const axis of range(0, layout.smoothed ? dimensions : 0)) {
        space[layout.width(latent, position, axis)] = {
          lower: -6,
          upper: 4,
          mean: -1,
          sd: 1.5,
          start: -1.5,
        };
      }
    }
  }
  for (const [position, own] of alone.entries()) space[layout.variance(position)] = own[0];
  return [...space, ...biasSpace(task), ...alone.flatMap((own) => own.slice(-2))];
}
