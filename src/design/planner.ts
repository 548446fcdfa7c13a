import { sum } from "../linalg/index.js";
import { tableOf } from "../table/table.js";
import { settledRuns } from "./basins.js";
import { type Judged, judge, learn, learnSuccess, tablesOf } from "./evidence.js";
import { chooseLevel } from "./fidelity.js";
import { openingDesign, openingSizes } from "./opening.js";
import type { Problem } from "./problem.js";
import { proposeDesign, type Situation } from "./propose.js";
import type { Evaluation, Trial } from "./trials.js";

/** A level is filled with scattered runs until it has this many results. */
const FEWEST_RESULTS = 2;
/** The share of the budget, before the last run, that is spent on descending. */
const ENDING = 0.08;
/** One run in so many goes on refining the best basin after the search has settled there. */
const HOME_EVERY = 6;
/** A cheap level has nothing to add this near one of its own runs, as a share of each range, whatever variance rounding leaves it. */
const CHEAP_REPEAT = 3e-3;

/** Chooses each run. The choice depends only on the trials so far, so a saved study goes on as it would have. */
export class Planner {
  readonly #problem: Problem;
  readonly #sizes: readonly number[];
  #learned: (Pick<Situation, "knowledge" | "successes"> & { readonly count: number }) | undefined;

  constructor(problem: Problem) {
    this.#problem = problem;
    this.#sizes = openingSizes(problem);
  }

  isWaiting(history: readonly Evaluation[], pending: readonly Trial[]): boolean {
    const count = (trials: readonly Trial[], level: number): number =>
      trials.filter((trial) => trial.level === level).length;
    const isAsked = this.#sizes.every(
      (size, level) => count(history, level) + count(pending, level) >= size,
    );
    return isAsked && this.#sizes.some((size, level) => count(history, level) < 0.75 * size);
  }

  /** Undefined once the budget cannot pay for another run of the top level. */
  async next(
    history: readonly Evaluation[],
    pending: readonly Trial[],
    signal?: AbortSignal,
  ): Promise<Omit<Trial, "id"> | undefined> {
    const problem = this.#problem;
    const { box, goal, settings } = problem;
    const [all, top] = [[...history, ...pending], problem.costs.length - 1];
    // The allowance keeps costs such as 0.1 from losing the last run to rounding.
    const spare =
      settings.budget * (1 + 1e-12) -
      sum(all.map(({ level }) => problem.costs[level] ?? 0)) -
      (problem.costs[top] ?? 0);
    if (spare < 0) return undefined;
    // A cheap run is worth making only if a run of the top level can follow.
    const costs = problem.costs.map((cost, level) =>
      level === top || (cost ?? 0) <= spare ? cost : undefined,
    );
    const at = (level: number, point: Float64Array): Omit<Trial, "id"> => ({
      level,
      design: tableOf(box.names.map((name, axis) => [name, box.value(axis, point[axis])])),
    });

    const tables = tablesOf(problem, history);
    const asked = (level: number): number => all.filter((trial) => trial.level === level).length;
    const isBare = (level: number): boolean =>
      tables[level][box.names[0]].length <
      (problem.costs[level] === undefined ? 1 : FEWEST_RESULTS);
    const open = [...costs.keys()].filter((level) => costs[level] !== undefined);
    const opening =
      open.find((level) => asked(level) < this.#sizes[level]) ??
      open.find(isBare) ??
      (tables.some((_, level) => isBare(level)) ? top : undefined);
    if (opening !== undefined)
      return at(opening, openingDesign(problem, this.#sizes, opening, asked(opening)));

    if (this.#learned?.count !== history.length) {
      this.#learned = {
        count: history.length,
        knowledge: await learn(problem, tables, signal),
        successes: await learnSuccess(problem, history, signal),
      };
    }
    const judged = judge(problem, tables[top]);
    // Once the search has settled, most runs go to a fresh one, on a model that has not seen that basin.
    const opened = this.#sizes[top] + (problem.seeds[top]?.[box.names[0]].length ?? 0);
    const mayLeave = all.length % HOME_EVERY > 0 && judged.length > opened + box.names.length + 2;
    const found =
      mayLeave && goal.objective
        ? settledRuns(this.#learned.knowledge, box, goal.objective, judged, opened)
        : new Set<Judged>();
    const settled = judged.length - found.size > box.names.length + 2 ? found : new Set<Judged>();
    const rest = tableOf(
      Object.entries(tables[top]).map(([name, values]) => [
        name,
        values.filter((_, row) => !settled.has(judged[row])),
      ]),
    );
    const knowledge =
      settled.size > 0
        ? await learn(problem, tables.with(top, rest), signal)
        : this.#learned.knowledge;

    const runs = judged.map((run) => ({
      point: box.coordinates(run.values),
      feasible: run.feasible && !settled.has(run),
    }));
    const pointOf = ({ design }: Trial): Float64Array =>
      box.coordinates(box.names.map((name) => design[name]));
    const unknown = [...pending, ...history.filter(({ outputs }) => !outputs)];
    const taken = [
      ...unknown.map(pointOf),
      ...[...settled].map(({ values }) => box.coordinates(values)),
    ];
    const ending = spare < ENDING * settings.budget;
    const point = proposeDesign(
      { knowledge, box, goal, runs, taken, successes: this.#learned.successes, ending },
      settings.seed * 2 ** 20 + all.length,
    );
    const isRepeat = (trial: Trial): boolean =>
      pointOf(trial).every((x, axis) => Math.abs(x - point[axis]) < CHEAP_REPEAT);
    const useful = costs.map((cost, level) =>
      level < top && all.some((trial) => trial.level === level && isRepeat(trial))
        ? undefined
        : cost,
    );
    return at(chooseLevel(knowledge.model, box, point, useful), point);
  }
}
