import { sum } from "../linalg/index.js";
import { tableOf } from "../table/table.js";
import { hasStalled } from "./basins.js";
import { judge, learn, learnSuccess, tablesOf } from "./evidence.js";
import { chooseLevel } from "./fidelity.js";
import { openingDesign, openingSizes } from "./opening.js";
import type { Problem } from "./problem.js";
import { proposeDesign, type Situation } from "./propose.js";
import type { Evaluation, Trial } from "./trials.js";

/** A level is filled with scattered runs until it has this many results. */
const FEWEST_RESULTS = 2;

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
    return isAsked && this.#sizes.some((size, level) => count(history, level) < size / 2);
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
    const { knowledge, successes } = this.#learned;
    const judged = judge(problem, tables[top]);
    const guided = history.filter(({ level }) => level === top).length - this.#sizes[top];
    const objectives = judged
      .filter(({ feasible }) => feasible)
      .map(({ objective }) => objective)
      .filter(Number.isFinite);
    // A search that has settled spends three runs in four on other basins.
    const elsewhere = guided > box.names.length + 4 && all.length % 4 > 0 && hasStalled(objectives);
    const runs = judged.map(({ values, feasible }) => ({
      point: box.coordinates(values),
      feasible,
    }));
    const taken = [...pending, ...history.filter(({ outputs }) => !outputs)].map(({ design }) =>
      box.coordinates(box.names.map((name) => design[name])),
    );
    const point = proposeDesign(
      { knowledge, box, goal, runs, taken, successes, elsewhere },
      settings.seed * 2 ** 20 + all.length,
    );
    return at(chooseLevel(knowledge.model, box, point, costs), point);
  }
}
