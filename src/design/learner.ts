import { assemblyOf } from "../model/model.js";
import { obstacleToAdding } from "../model/update/update.js";
import { tableOf } from "../table/table.js";
import type { Knowledge } from "./belief.js";
import { learn, standardised } from "./evidence.js";
import type { Problem, Rows } from "./problem.js";

/** Up to so many results of a level, each one may move the hyperparameters. */
const ALWAYS_REFIT = 100;
/** After that, a level is fitted afresh whenever it has grown by this factor. */
const GROWTH = 1.1;
/** One fit for the whole search, and one for its search of other basins. */
const KEPT_FITS = 2;

/** How many of a level's rows are trained on. It depends on their number alone, so a saved study goes on as it would have. */
export function trainedRows(rows: number): number {
  let trained = Math.min(rows, ALWAYS_REFIT);
  while (Math.ceil(GROWTH * trained) <= rows) trained = Math.ceil(GROWTH * trained);
  return trained;
}

function slice(table: Rows, start: number, end?: number): Rows {
  return tableOf(Object.entries(table).map(([name, values]) => [name, values.slice(start, end)]));
}

/** Gives the model of a search's results: a fit to most of them, with the latest added. */
export class Learner {
  readonly #problem: Problem;
  /** By the tables that they were fitted to, the most lately used last. */
  readonly #fits = new Map<string, Knowledge>();

  constructor(problem: Problem) {
    this.#problem = problem;
  }

  async learn(tables: readonly Rows[], signal?: AbortSignal): Promise<Knowledge> {
    const problem = this.#problem;
    const counts = tables.map((table) => table[problem.box.names[0]].length);
    const trained = tables.map((table, level) => slice(table, 0, trainedRows(counts[level])));
    const key = JSON.stringify(trained);
    const fitted = this.#fits.get(key) ?? (await learn(problem, trained, signal));
    this.#fits.delete(key);
    this.#fits.set(key, fitted);
    for (const stale of [...this.#fits.keys()].slice(0, -KEPT_FITS)) this.#fits.delete(stale);

    let { model } = fitted;
    for (const [level, table] of tables.entries()) {
      if (trainedRows(counts[level]) === counts[level]) continue;
      if (obstacleToAdding(assemblyOf(model).record, level)) return learn(problem, tables, signal);
      const rows = standardised(problem, fitted.outputs, slice(table, trainedRows(counts[level])));
      model = await model.update(rows, { level, signal, threads: problem.settings.fit.threads });
    }
    return { ...fitted, model };
  }
}
