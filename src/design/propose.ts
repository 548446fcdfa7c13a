import { VALUE } from "../gp/sites.js";
import { matrix, Random, sobolPoints, vector } from "../linalg/index.js";
import { assemblyOf, type Model } from "../surrogate/model.js";
import { type Knowledge, outlooksAt } from "./belief.js";
import type { Box } from "./box.js";
import { findPeaks } from "./climb.js";
import {
  apartFrom,
  type Criterion,
  improvement,
  type Sized,
  success,
  together,
} from "./criteria.js";
import { type Goal, isFeasible, type Quantity } from "./goal.js";
import { varianceReduction } from "./variance.js";

/** All that the choice of the next design rests on. Points are in the box's coordinates. */
export interface Situation {
  readonly knowledge: Knowledge;
  readonly box: Box;
  readonly goal: Goal;
  /** The top level's runs, and for each whether it is in the box and met the constraints. */
  readonly runs: readonly { readonly point: Float64Array; readonly feasible: boolean }[];
  /** Designs that are still being run, or that failed. */
  readonly taken: readonly Float64Array[];
  /** Predicts 1 where runs succeed and −1 where they fail, once any has. */
  readonly successes?: Model;
}

/** How many of the best runs the search looks closely around. */
const LEADERS = 2;
/** A well-known constraint is a wall that a search cannot slide along, so it starts soft and hardens. */
const BLURS = [1e-2, 3e-4, 0];
/** A design this near a finished one, in every coordinate, would only repeat it. */
const SAME = 4e-6;

/** The design with the greatest expected improvement or, with no objective, that most improves the model. */
export function proposeDesign(
  { knowledge, box, goal, runs, taken, successes }: Situation,
  seed: number,
): Float64Array {
  const random = new Random(seed);
  const around = outlooksAt(
    knowledge,
    box,
    sobolPoints(32, box.names.length, new Random(0)),
    false,
  );
  const valuesOf = ({ field }: Quantity): Float64Array =>
    Float64Array.from(around, ({ means }) => field(means, VALUE))
      .filter(Number.isFinite)
      .sort();
  const sized = (quantity: Quantity): Sized => {
    const values = valuesOf(quantity);
    return {
      ...quantity,
      size:
        values[Math.floor(0.75 * values.length)] - values[Math.floor(0.25 * values.length)] ||
        Math.abs(values[0]) ||
        1,
    };
  };
  const constraints = goal.constraints.map(sized);
  const common = [
    apartFrom(taken, correlationLengths(knowledge.model, box)),
    ...(successes ? [success(successes, box)] : []),
  ];
  const isNew = (point: Float64Array): boolean =>
    runs.every((run) => point.some((x, axis) => Math.abs(x - run.point[axis]) > SAME));
  const certain = constraints.filter(({ outputs }) => outputs.length === 0);
  const isAllowed = (point: Float64Array): boolean => isFeasible(certain, box.values(point));
  const search = (
    main: Criterion[],
    limits: readonly Sized[],
    leaders: readonly Float64Array[],
    aim?: { objective: Sized; best: number },
  ): Float64Array[] => {
    const stages = (limits.length > 0 ? BLURS : [0]).map((blur) => {
      const blurred = limits.map((limit) => ({ ...limit, blur }));
      return together([
        ...main,
        ...(aim || limits.length > 0 ? [improvement(knowledge, box, blurred, aim)] : []),
        ...common,
      ]);
    });
    return findPeaks(stages, box, leaders, random);
  };

  if (goal.objective) {
    const ranked = rankRuns(knowledge, box, goal.objective, runs);
    // Until a run is feasible, any feasible design improves on the worst that the box holds.
    const best = ranked[0]?.value ?? valuesOf(goal.objective).at(-1) ?? 0;
    const aim = { objective: sized(goal.objective), best };
    const found = search(
      [],
      constraints,
      ranked.slice(0, LEADERS).map(({ point }) => point),
      aim,
    ).find((point) => isNew(point) && isAllowed(point));
    if (found) return found;
  }
  const peaks = search(
    [varianceReduction(knowledge.model, box, seed)],
    goal.objective ? certain : constraints,
    [],
  );
  return peaks.find(isAllowed) ?? peaks[0];
}

/** The feasible runs, best first, by the model's means, which a lucky error does not flatter. */
function rankRuns(
  knowledge: Knowledge,
  box: Box,
  objective: Quantity,
  runs: Situation["runs"],
): { point: Float64Array; value: number }[] {
  const points = runs.filter(({ feasible }) => feasible).map(({ point }) => point);
  const stack = matrix(points.length, box.names.length);
  for (const [i, point] of points.entries()) stack.data.set(point, i * stack.cols);
  return outlooksAt(knowledge, box, stack, false)
    .map(({ point, means }) => ({ point, value: objective.field(means, VALUE) }))
    .filter(({ value }) => Number.isFinite(value))
    .sort((a, b) => a.value - b.value);
}

/** A long length scale would keep runs apart over the whole box, so none counts as longer than this share of it. */
const LONGEST = 0.3;

/** The shortest length scale of any output at any level along each variable, in the box's coordinates. */
function correlationLengths(model: Model, box: Box): Float64Array {
  const { inputScales } = assemblyOf(model).record;
  const summaries = model.summary.levels.flatMap(({ outputs }) => Object.values(outputs));
  return vector(box.names.length, (axis) => {
    const width = box.rate(axis, 0.5) / (inputScales[axis].log ? box.value(axis, 0.5) : 1);
    return Math.min(
      LONGEST,
      ...summaries.map(({ lengthScales }) => lengthScales[box.names[axis]] / width),
    );
  });
}
