import type { Role } from "../gp/covariance-model.js";
import type { KernelName } from "../gp/kernels.js";
import type { Work } from "../gp/work.js";
import { addScaled, dot, mean, vector } from "../linalg/index.js";
import { boundsOf } from "../training/hyperparameters.js";
import { clamp, maximise } from "../training/lbfgs.js";
import { exactObjective } from "../training/objective.js";
import { type Problem, widths } from "../training/problem.js";
import { startOf } from "../training/starts.js";

/**
 * A start for data with derivatives, from a search over five numbers however many inputs there are:
 * the variance, the two noises, a common length, and a power p with ℓ ∝ (RMS derivative)⁻ᵖ.
 */
export function* tiedStart(problem: Problem, kernel: KernelName): Work<Float64Array> {
  const [space, width, { slopes }] = [problem.space(kernel), widths(problem), problem];
  const floor = 0.01 * Math.max(0, ...slopes.map(({ size }) => size));
  const logSizes = new Map(
    slopes.map(({ axis, size }) => [axis, Math.log(Math.hypot(size, floor) * (width[axis] || 1))]),
  );
  const centre = mean([...logSizes.values()]) || 0;
  const along = (role: Role, entry: (input: number) => number = () => 1): Float64Array =>
    Float64Array.from(space, (own) =>
      own.role === role && own.lower < own.upper ? entry(own.input ?? 0) : 0,
    );
  const directions = [
    along("variance"),
    along("noise"),
    along("slopeNoise"),
    along("length"),
    along("length", (input) => centre - (logSizes.get(input) ?? centre)),
  ];
  const place = (t: Float64Array): Float64Array =>
    clamp(
      directions.reduce((x, direction, k) => addScaled(x, t[k], direction), startOf(space)),
      boundsOf(space),
    );

  const full = exactObjective(problem, kernel, problem.pilot);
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
