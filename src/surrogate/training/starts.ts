import { boundsOf } from "../../gp/hyperparameters.js";
import { KERNELS, type KernelName } from "../../gp/kernels.js";
import { clamp, maximise } from "../../gp/lbfgs.js";
import type { Observations } from "../../gp/observations.js";
import { selectSites } from "../../gp/sites.js";
import { empiricalVariogram, fitVariogram } from "../../gp/variogram.js";
import type { Work } from "../../gp/work.js";
import { addScaled, dot, matrix, mean, take, vector } from "../../linalg/index.js";
import { rowValues } from "../observe.js";
import { exactObjective } from "./objective.js";
import { widths } from "./space.js";
import type { Hypothesis, Task } from "./task.js";

/** The start that the variogram of the values suggests, if it has a fit. */
export function variogramStart(
  task: Task,
  kernel: KernelName,
  pilot: Observations,
  usual: Float64Array,
): Float64Array[] {
  const indices = rowValues(pilot, task.outputs[0]);
  const { points } = selectSites(pilot.sites, indices);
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
  start[usual.length - 2] = Math.log(fitted.nugget + 1e-4 * fitted.sill);
  // A start need not be precise, and rounding it keeps the search the same in any units.
  return [start.map((value) => Math.round(4 * value) / 4)];
}

/**
 * A start for data with derivatives, from a search over five numbers however many inputs there are:
 * the variance, the two noises, a common length, and a power p with ℓ ∝ (RMS derivative)⁻ᵖ.
 */
export function* tiedStart(
  task: Task,
  hypothesis: Hypothesis,
  kernel: KernelName,
  pilot: Observations,
): Work<Float64Array> {
  const space = hypothesis.space(kernel);
  const usual = vector(space.length, (i) => space[i].start);
  const width = widths(task);
  const floor = 0.01 * Math.max(...task.slopes.map(({ size }) => size));
  const logSizes = new Map(
    task.slopes.map(({ axis, size }) => [
      axis,
      Math.log(Math.hypot(size, floor) * (width[axis] || 1)),
    ]),
  );
  const centre = mean([...logSizes.values()]) || 0;
  const along = (entry: (i: number) => number): Float64Array =>
    vector(space.length, (i) => (space[i].lower < space[i].upper ? entry(i) : 0));
  const lengths = (entry: (axis: number) => number): Float64Array =>
    along((i) => (i >= 1 && i <= width.length ? entry(i - 1) : 0));
  const directions = [
    ...[0, space.length - 2, space.length - 1].map((index) => along((i) => Number(i === index))),
    lengths(() => 1),
    lengths((axis) => centre - (logSizes.get(axis) ?? centre)),
  ];
  const place = (t: Float64Array): Float64Array =>
    clamp(
      directions.reduce((x, direction, k) => addScaled(x, t[k], direction), usual.slice()),
      boundsOf(space),
    );

  const full = exactObjective(hypothesis, kernel, pilot);
  const bounds = {
    lower: Float64Array.of(-20, -20, -20, -6, 0),
    upper: Float64Array.of(12, 8, 8, 6, 1.5),
  };
  const { x } = yield* maximise(
    function* (t) {
      const { value, gradient } = yield* full(place(t));
      return { value, gradient: vector(t.length, (k) => dot(directions[k], gradient)) };
    },
    Float64Array.of(0, 0, 0, 0, 0.5),
    bounds,
    { tolerance: 0.1, evaluations: 30 },
  );
  return place(x);
}
