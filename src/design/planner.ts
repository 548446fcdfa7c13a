import { sum } from "../linalg/index.js";
import { tableOf } from "../table/table.js";
import { settledRuns } from "./basins.js";
import { type Judged, judge, learnSuccess, tablesOf } from "./evidence.js";
import { chooseLevel } from "./fidelity.js";
import { Learner } from "./learner.js";
import { openingDesigns, openingSizes } from "./opening.js";
import type { Problem, Rows } from "./problem.js";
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

type Learned = Pick<Situation, "knowledge" | "successes">;
type Costs = Problem["costs"];

/** Chooses each run. The choice depends only on the trials so far, so a saved study goes on as it would have. */
export class Planner {
  readonly #problem: Problem;
  readonly #sizes: readonly number[];
  readonly #openings: readonly ((index: number) => Float64Array)[];
  readonly #learner: Learner;
  #learned: (Learned & { readonly count: number }) | undefined;

  constructor(problem: Problem) {
    this.#problem = problem;
    this.#learner = new Learner(problem);
    this.#sizes = openingSizes(problem);
    this.#openings = this.#sizes.map((_, level) => openingDesigns(problem, this.#sizes, level));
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
    const { box, settings } = problem;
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
    const asked = costs.map((_, level) => all.filter((trial) => trial.level === level).length);
    const opening = this.#openingLevel(tables, costs, asked);
    if (opening !== undefined) return at(opening, this.#openings[opening](asked[opening]));

    if (this.#learned?.count !== history.length) {
      this.#learned = {
        count: history.length,
        knowledge: await this.#learner.learn(tables, signal),
        successes: await learnSuccess(problem, history, signal),
      };
    }
    const situation = await this.#survey(
      this.#learned,
      tables,
      all.length % HOME_EVERY > 0,
      signal,
    );
    const pointOf = ({ design }: Trial): Float64Array =>
      box.coordinates(box.names.map((name) => design[name]));
    const unknown = [...pending, ...history.filter(({ outputs }) => !outputs)];
    const point = proposeDesign(
      {
        ...situation,
        taken: [...unknown.map(pointOf), ...situation.taken],
        ending: spare < ENDING * settings.budget,
      },
      settings.seed * 2 ** 20 + all.length,
    );
    const isRepeat = (trial: Trial): boolean =>
      pointOf(trial).every((x, axis) => Math.abs(x - point[axis]) < CHEAP_REPEAT);
    const useful = costs.map((cost, level) =>
      level < top && all.some((trial) => trial.level === level && isRepeat(trial))
        ? undefined
        : cost,
    );
    return at(chooseLevel(situation.knowledge.model, box, point, useful), point);
  }

  /** The level that needs a space-filling run, if any does. */
  #openingLevel(
    tables: readonly Rows[],
    costs: Costs,
    asked: readonly number[],
  ): number | undefined {
    const problem = this.#problem;
    const isBare = (level: number): boolean =>
      tables[level][problem.box.names[0]].length <
      (problem.costs[level] === undefined ? 1 : FEWEST_RESULTS);
    const open = [...costs.keys()].filter((level) => costs[level] !== undefined);
    return (
      open.find((level) => asked[level] < this.#sizes[level]) ??
      open.find(isBare) ??
      (tables.some((_, level) => isBare(level)) ? costs.length - 1 : undefined)
    );
  }

  /** Once the search has settled, a run that `mayLeave` goes to a fresh one, on a model that has not seen that basin. */
  async #survey(
    learned: Learned,
    tables: readonly Rows[],
    mayLeave: boolean,
    signal?: AbortSignal,
  ): Promise<Situation> {
    const problem = this.#problem;
    const { box, region, goal } = problem;
    const top = tables.length - 1;
    const judged = judge(problem, tables[top]);
    const opened = this.#sizes[top] + (problem.seeds[top]?.[box.names[0]].length ?? 0);
    const fewest = box.names.length + 2;
    const found =
      mayLeave && goal.objective && judged.length > opened + fewest
        ? settledRuns(learned.knowledge, box, goal.objective, judged, opened)
        : new Set<Judged>();
    const settled = judged.length - found.size > fewest ? found : new Set<Judged>();
    const rest = tableOf(
      Object.entries(tables[top]).map(([name, values]) => [
        name,
        values.filter((_, row) => !settled.has(judged[row])),
      ]),
    );
    return {
      box,
      region,
      goal,
      knowledge:
        settled.size > 0
          ? await this.#learner.learn(tables.with(top, rest), signal)
          : learned.knowledge,
      successes: learned.successes,
      runs: judged.map((run) => ({
        point: box.coordinates(run.values),
        feasible: run.feasible && !settled.has(run),
      })),
      taken: [...settled].map(({ values }) => box.coordinates(values)),
    };
  }
}
