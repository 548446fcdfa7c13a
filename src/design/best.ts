import { VALUE } from "../gp/sites.js";
import { standardDeviation, sum } from "../linalg/index.js";
import { tableOf } from "../table/table.js";
import { type Judged, judge, tablesOf } from "./evidence.js";
import type { Problem } from "./problem.js";
import type { Evaluation } from "./trials.js";

/** The run that comes nearest to being feasible, in a study that has no feasible one. */
export interface Nearest<Name extends string = string> {
  /** Its variables and outputs. */
  readonly design: Record<Name, number>;
  /** Each constraint that it breaks, as written, and how far apart the two sides are: NaN if one has no value. */
  readonly broken: readonly { readonly constraint: string; readonly by: number }[];
}

/** The best feasible run of the top level. */
export function bestOf(
  problem: Problem,
  history: readonly Evaluation[],
): Record<string, number> | undefined {
  const [best] = topRuns(problem, history)
    .filter(({ feasible, objective }) => feasible && Number.isFinite(objective))
    .sort((a, b) => a.objective - b.objective);
  return best && named(problem, best);
}

/**
 * If no run of the top level is feasible, the one with the least total excess over its constraints.
 * Each excess is measured in the constraint's standard deviation over the runs, so units do not matter.
 */
export function nearestOf(problem: Problem, history: readonly Evaluation[]): Nearest | undefined {
  const { box, goal } = problem;
  const runs = topRuns(problem, history).filter(({ values }) => box.holds(values));
  if (runs.length === 0 || runs.some(({ feasible }) => feasible)) return undefined;
  const excesses = runs.map(({ values }) =>
    goal.constraints.map(({ field }) => field(values, VALUE)),
  );
  const spreads = goal.constraints.map(
    (_, k) => standardDeviation(excesses.map((own) => own[k]).filter(Number.isFinite)) || 1,
  );
  const totals = excesses
    .map((own) => sum(own.map((excess, k) => Math.max(0, excess) / spreads[k])))
    .map((total) => (Number.isFinite(total) ? total : Number.MAX_VALUE));
  const [nearest] = [...runs.keys()].sort(
    (a, b) => totals[a] - totals[b] || runs[a].objective - runs[b].objective,
  );
  return {
    design: named(problem, runs[nearest]),
    broken: goal.constraints
      .map(({ text }, k) => ({ constraint: text, by: excesses[nearest][k] }))
      .filter(({ by }) => !(by <= 0)),
  };
}

function topRuns(problem: Problem, history: readonly Evaluation[]): Judged[] {
  return judge(problem, tablesOf(problem, history)[problem.costs.length - 1]);
}

function named({ box, settings }: Problem, { values }: Judged): Record<string, number> {
  return tableOf(
    [...box.names, ...settings.outputs].flatMap((name, k): [string, number][] =>
      Number.isNaN(values[k]) ? [] : [[name, values[k]]],
    ),
  );
}
