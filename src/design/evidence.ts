import { fitWith } from "../fit/fit.js";
import { VALUE } from "../gp/sites.js";
import { concat, mean, standardDeviation } from "../linalg/index.js";
import type { Model } from "../model/model-types.js";
import { tableOf } from "../table/table.js";
import type { Knowledge } from "./belief.js";
import { isFeasible } from "./goal.js";
import type { Problem, Rows } from "./problem.js";
import { type Evaluation, resultColumns } from "./trials.js";

/** Each level's earlier runs and then its successful ones, as a table. */
export function tablesOf(
  { box, settings, seeds }: Problem,
  evaluations: readonly Evaluation[],
): Rows[] {
  const names = [...box.names, ...resultColumns(box.names, settings.outputs).map(([name]) => name)];
  return seeds.map((seed, level) => {
    const rows = evaluations
      .filter((one) => one.level === level && one.outputs)
      .map(({ design, outputs }) => new Map(Object.entries({ ...outputs, ...design })));
    const earlier = new Map(Object.entries(seed ?? {}));
    const gaps = new Float64Array(earlier.get(box.names[0])?.length ?? 0).fill(Number.NaN);
    const columns = names.map((name): [string, Float64Array] => [
      name,
      concat(
        earlier.get(name) ?? gaps,
        rows.map((cells) => cells.get(name) ?? Number.NaN),
      ),
    ]);
    return tableOf(
      columns.filter(([, values], k) => k < box.names.length || values.some(Number.isFinite)),
    );
  });
}

/** One row of the top level, as the goal sees it. */
export interface Judged {
  /** The variables, then the outputs. */
  readonly values: Float64Array;
  /** Whether it is in the box and meets the constraints. */
  readonly feasible: boolean;
  /** Lower is better, whichever way the objective goes. */
  readonly objective: number;
}

export function judge({ box, goal, settings }: Problem, table: Rows): Judged[] {
  const columns = [...box.names, ...settings.outputs].map((name) =>
    Object.hasOwn(table, name) ? table[name] : undefined,
  );
  return Array.from(table[box.names[0]], (_, row) => {
    const values = Float64Array.from(columns, (cells) => cells?.[row] ?? Number.NaN);
    return {
      values,
      feasible: box.holds(values) && isFeasible(goal.constraints, values),
      objective: goal.objective?.field(values, VALUE) ?? Number.NaN,
    };
  });
}

/** To 36 bits. */
function rounded(value: number): number {
  const spread = value * (2 ** 17 + 1);
  return spread - (spread - value);
}

/** A table as the model that guides the search sees it. */
export function standardised(
  { box, needed, logged }: Problem,
  outputs: Knowledge["outputs"],
  table: Rows,
): Rows {
  const columns = outputs
    .filter(({ name }) => needed.includes(name))
    .flatMap(({ name, offset, scale }) =>
      resultColumns(box.names, [name])
        .filter(([column]) => Object.hasOwn(table, column))
        .map(([column]): [string, Float64Array] => {
          // A value is rounded about 16, so that one near 0 keeps no more decimals than the rest.
          const shift = column === name && !logged.has(name) ? 16 : 0;
          return [
            column,
            table[column].map(
              (value) => rounded(shift + (value - (column === name ? offset : 0)) / scale) - shift,
            ),
          ];
        }),
    );
  return tableOf([
    ...box.names.map((name): [string, Float64Array] => [name, table[name]]),
    ...columns,
  ]);
}

/**
 * The model that guides the search. Outputs are standardised and rounded first: the fit then sees the
 * same bits in any units, where otherwise each step would amplify the last one's rounding.
 */
export async function learn(
  problem: Problem,
  tables: readonly Rows[],
  signal?: AbortSignal,
): Promise<Knowledge> {
  const { box, settings, needed, logged } = problem;
  const keepsUnits = Number(settings.fit.noise) > 0;
  const outputs = settings.outputs.map((name) => {
    const values = needed.includes(name) && !keepsUnits ? tables[tables.length - 1][name] : [1];
    const offset = logged.has(name) || keepsUnits ? 0 : mean(values);
    return { name, offset, scale: standardDeviation(values) || Math.abs(values[0]) || 1 };
  });
  const log = [...box.names, ...needed].filter((name) => logged.has(name));
  // A few top-level runs cannot prove a cheap level's worth, and a search without it would waste more of them.
  const options = {
    coupling: "independent",
    // The run that is far better than the rest is the one that a search is for.
    outliers: "keep",
    ...settings.fit,
    inputs: box.names,
    outputs: needed,
    log,
    seed: settings.seed,
    signal,
  } as const;
  const levels = tables.map((table) => standardised(problem, outputs, table));
  const model = await fitWith(levels, options, { trustsLower: true, keepsPlain: true });
  return { model, outputs };
}

/** A model that is 1 where runs succeed and −1 where they fail, if any has. */
export async function learnSuccess(
  { box, settings, logged }: Problem,
  evaluations: readonly Evaluation[],
  signal?: AbortSignal,
): Promise<Model | undefined> {
  // A lower level says nothing of the top one's failures, unless it has some of its own.
  const telling = new Set(
    evaluations.filter(({ failure }) => failure !== undefined).map(({ level }) => level),
  );
  if (telling.size === 0) return undefined;
  const name = `${box.names.join("+")}?`;
  const rows = evaluations
    .filter(({ level }) => telling.has(level) || level === settings.levels.length - 1)
    .map(({ design, outputs }) => ({ ...design, [name]: outputs ? 1 : -1 }));
  const options = {
    inputs: box.names,
    outputs: [name],
    log: box.names.filter((input) => logged.has(input)),
    kernel: "matern32",
    outliers: "keep",
    seed: settings.seed,
    threads: settings.fit.threads,
    signal,
  } as const;
  return fitWith(rows, options, { keepsPlain: true });
}
