import type { Evaluation } from "../gp/inference.js";
import type { Work } from "../gp/work.js";
import { addScaled, dot } from "../linalg/index.js";

/** A function to maximise. A value that is not finite marks a point to stay away from. */
export type Objective = (x: Float64Array) => Work<Evaluation>;

/** A box. A coordinate whose two bounds are equal stays fixed. */
export interface Bounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface Stopping {
  /** The search ends when a step gains less than this, and the next promises no more. */
  readonly tolerance: number;
  readonly evaluations: number;
}

export interface Maximum extends Evaluation {
  readonly x: Float64Array;
  /** What was learned of the curvature, for a later search on a similar function. */
  readonly history: readonly Secant[];
}

type Point = Omit<Maximum, "history">;

/** One step, and the fall in the gradient along it. */
export interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
}

const MEMORY = 30;
/** No coordinate moves further in one step. Parameters are logarithms, so this is a large move. */
const LONGEST_STEP = 2;

export function clamp(x: Float64Array, { lower, upper }: Bounds): Float64Array {
  return x.map((value, i) => Math.min(upper[i], Math.max(lower[i], value)));
}

/** Maximises within bounds by L-BFGS on the free coordinates, with a projected backtracking search. */
export function* maximise(
  objective: Objective,
  start: Float64Array,
  bounds: Bounds,
  stopping: Stopping,
  known: readonly Secant[] = [],
): Work<Maximum> {
  let used = 0;
  function* visit(x: Float64Array): Work<Point> {
    used++;
    const { value, gradient } = yield* objective(x);
    const sound = Number.isFinite(value) && gradient.every(Number.isFinite);
    return { x, gradient, value: sound ? value : Number.NEGATIVE_INFINITY };
  }

  let best = yield* visit(clamp(start, bounds));
  let history = known;
  let gain = Number.POSITIVE_INFINITY;
  let reach = 1;
  while (used < stopping.evaluations && Number.isFinite(best.value)) {
    const from = best;
    const free = from.x.map((value, i) =>
      Number(from.gradient[i] > 0 ? value < bounds.upper[i] : value > bounds.lower[i]),
    );
    const direction = ascent(from.gradient, history, free);
    const promise = dot(direction, from.gradient);
    if (!(promise > 0) || Math.max(gain, promise) < stopping.tolerance) break;

    let length = Math.min(reach, LONGEST_STEP / Math.max(...direction.map(Math.abs)));
    for (let tries = 0; tries < 6 && used < stopping.evaluations && best === from; tries++) {
      const trial = yield* visit(clamp(addScaled(from.x.slice(), length, direction), bounds));
      const rise = trial.value - from.value;
      const expected = dot(from.gradient, addScaled(trial.x.slice(), -1, from.x));
      if (rise > Math.max(0, 1e-4 * expected)) best = trial;
      else length *= Math.min(0.5, Math.max(0.1, expected / (2 * (expected - rise)) || 0));
      if (length * promise < 0.1 * stopping.tolerance) break;
    }
    if (best === from) {
      // Either the memory misleads, or rounding now hides any gain.
      if (history.length < 2) break;
      history = [];
      gain = 0;
      reach = 1;
      continue;
    }
    gain = best.value - from.value;
    const step = addScaled(best.x.slice(), -1, from.x);
    const change = addScaled(from.gradient.slice(), -1, best.gradient);
    // Where the slope does not ease there is no curvature to learn, so the next step is longer.
    reach = dot(step, change) > 0 ? 1 : 3 * reach;
    history = [...history.slice(1 - MEMORY), { step, change }];
  }
  return { ...best, history };
}

/** The two-loop recursion, on the coordinates where `free` is 1. */
function ascent(
  gradient: Float64Array,
  history: readonly Secant[],
  free: Float64Array,
): Float64Array {
  const masked = (values: Float64Array): Float64Array => values.map((value, i) => value * free[i]);
  const secants = history
    .map(({ step, change }) => ({ step: masked(step), change: masked(change) }))
    .filter(
      ({ step, change }) =>
        dot(step, change) > 1e-8 * Math.sqrt(dot(step, step) * dot(change, change)),
    );
  const q = masked(gradient);
  const shares = new Float64Array(secants.length);
  for (let k = secants.length - 1; k >= 0; k--) {
    const { step, change } = secants[k];
    shares[k] = dot(step, q) / dot(step, change);
    addScaled(q, -shares[k], change);
  }
  const last = secants.at(-1);
  const scale = last
    ? Math.sqrt(dot(last.step, last.step) / dot(last.change, last.change))
    : 1 / Math.max(1, Math.sqrt(dot(q, q)));
  const direction = q.map((value) => scale * value);
  for (const [k, { step, change }] of secants.entries()) {
    addScaled(direction, shares[k] - dot(change, direction) / dot(step, change), step);
  }
  return direction;
}
