import { boundsOf, freeIndices, guarded, withPriors } from "../../../gp/hyperparameters.js";
import { type Bounds, clamp, maximise } from "../../../gp/lbfgs.js";
import { type Observations, selectObservations } from "../../../gp/observations.js";
import { stretch, type Work } from "../../../gp/work.js";
import { Random } from "../../../linalg/index.js";
import { type CompactPrior, compactGradient } from "../../../sparse/compact/likelihood.js";
import {
  demandAt,
  isAnySupportAffordable,
  longestSupport,
} from "../../../sparse/compact/support.js";
import { inLengths, kdPartition } from "../../../sparse/subset/kd-tree.js";
import type { PriorFamily } from "../../priors.js";
import type { Setting } from "../../record.js";
import { penaltyOf } from "../../training/objective.js";
import { varyingInputs } from "../../training/space.js";
import type { Hypothesis, Task } from "../../training/task.js";

/** Floating-point operations that the search on all the rows may spend. */
const BUDGET = 5e10;
/** A gradient costs as much as this many factorisations. */
const GRADIENT_COST = 3;
/** Fewer evaluations than this would gain too little to be worth starting. */
const FEWEST_EVALUATIONS = 4;
/** A large table's search starts on some patches of it, which are as dense as it is. */
const PATCHES = { count: 6, rows: 400, evaluations: 30 };

function lengthsOf(parameters: Float64Array): Float64Array {
  return parameters.slice(1, -2).map(Math.exp);
}

export function compactPrior(family: PriorFamily, setting: Setting): CompactPrior {
  return { ...family.at(setting), lengths: lengthsOf(setting.parameters) };
}

/** The usual bounds, with no length past the longest affordable support in the proportions of x. */
function sparseBounds(task: Task, hypothesis: Hypothesis, x: Float64Array): Bounds {
  const { lower, upper } = boundsOf(hypothesis.space("wendland"));
  const { points } = task.data.sites;
  const free = task.inputs.map((_, axis) => lower[1 + axis] < upper[1 + axis]);
  if (isAnySupportAffordable(points.rows) || !free.includes(true)) return { lower, upper };
  const longest = longestSupport(points, lengthsOf(x), free, varyingInputs(task));
  for (const [axis, length] of longest.entries()) {
    if (!free[axis]) continue;
    upper[1 + axis] = Math.min(upper[1 + axis], Math.log(length));
    lower[1 + axis] = Math.min(lower[1 + axis], upper[1 + axis] - 1);
  }
  return { lower, upper };
}

function patchesOf({ data, settings }: Task, x: Float64Array): Observations {
  const cells = kdPartition(
    inLengths(data.sites.points, lengthsOf(x)),
    Math.ceil(data.sites.count / PATCHES.rows),
  );
  const chosen = new Random(settings.seed + 6).choose(cells.length, PATCHES.count);
  return selectObservations(
    data,
    Int32Array.from([...chosen].flatMap((k) => [...cells[k]])).sort(),
  );
}

function* climb(
  hypothesis: Hypothesis,
  start: Float64Array,
  bounds: Bounds,
  data: Observations,
  evaluations: number,
): Work<Float64Array> {
  const evidence = guarded((parameters) =>
    compactGradient(compactPrior(hypothesis.family, { kernel: "wendland", parameters }), data),
  );
  const objective = withPriors(evidence, hypothesis.space("wendland"), penaltyOf(hypothesis));
  const stopping = {
    evaluations,
    tolerance: data.sites.count <= 400 ? 1e-7 : 1e-4 * data.sites.count,
  };
  return (yield* maximise(objective, start, bounds, stopping)).x;
}

/** Maximises the likelihood, from the pilot's optimum, over supports that keep the matrix affordable. */
export function* trainCompact(
  task: Task,
  hypothesis: Hypothesis,
  pilot: Float64Array,
): Work<{ parameters: Float64Array; trainedOn: number }> {
  const { data } = task;
  const space = hypothesis.space("wendland");
  if (freeIndices(space).length === 0) return { parameters: pilot, trainedOn: 0 };
  yield 0;
  let bounds = sparseBounds(task, hypothesis, pilot);
  let x = clamp(pilot, bounds);
  // A long support goes with a large variance, which a short one does not need.
  if (x.some((value, i) => value < pilot[i])) x[0] = Math.min(x[0], space[0].start);
  const isLarge = data.sites.count > 1.25 * PATCHES.count * PATCHES.rows;
  const patches = isLarge ? patchesOf(task, x) : data;
  if (isLarge) {
    x = yield* stretch(0, 0.3, climb(hypothesis, x, bounds, patches, PATCHES.evaluations));
    // A length that came down leaves room for the others to grow.
    bounds = sparseBounds(task, hypothesis, x);
    x = yield* stretch(0.3, 0.4, climb(hypothesis, x, bounds, patches, PATCHES.evaluations));
  }
  const { cost } = demandAt(data.sites.points, lengthsOf(x));
  const affordable = Math.min(100, BUDGET / (GRADIENT_COST * cost));
  if (isLarge && affordable < FEWEST_EVALUATIONS)
    return { parameters: x, trainedOn: patches.sites.count };
  const evaluations = isLarge ? affordable : Math.max(PATCHES.evaluations / 2, affordable);
  const parameters = yield* stretch(0.4, 1, climb(hypothesis, x, bounds, data, evaluations));
  return { parameters, trainedOn: data.sites.count };
}
