import { VALUE } from "../gp/sites.js";
import { range, take } from "../linalg/index.js";
import { tableOf } from "../table/table.js";
import type { SetUp } from "./preflight.js";
import { findSentinels, type Reading } from "./sentinels.js";
import type { Evaluation } from "./trials.js";

type Columns = Record<string, Float64Array>;
/** A run's variables and outputs. */
type Cells = Readonly<Record<string, number>>;

/** A number that a solver gave in place of a result. */
interface Penalty {
  readonly output: string;
  readonly value: number;
  /** The round number that it is, or is next to. */
  readonly sentinel: number;
}

/** For each run, the penalty among the outputs that the goal needs, if it has one. */
function penaltiesOf(setUp: SetUp, runs: readonly Cells[]): (Penalty | undefined)[] {
  const { box, goal, settings, logged } = setUp;
  if (settings.fit.outliers === "keep") return runs.map(() => undefined);
  const ranges = Object.entries(settings.variables).filter(([, [min, max]]) => min < max);
  const places = runs.map((cells): Omit<Reading, "value"> => {
    const ends = ranges.filter(([name, range]) => range.includes(cells[name])).length;
    return {
      design: box.names.map((name) => cells[name]).join(),
      place: ends === 0 ? "inside" : ends < ranges.length ? "face" : "corner",
    };
  });
  const found: (Penalty | undefined)[] = runs.map(() => undefined);
  for (const index of goal.outputs) {
    const output = settings.outputs[index];
    const sought = goal.objective?.outputs ?? goal.outputs;
    const sentinels = findSentinels(
      runs.map((cells, row) => ({ ...places[row], value: cells[output] })),
      { isLog: logged.has(output), mustVary: sought.length === 1 && sought[0] === index },
    );
    for (const [row, sentinel] of sentinels) {
      if (sought.includes(index) || !isCap(setUp, index, runs[row]))
        found[row] ??= { output, value: runs[row][output], sentinel };
    }
  }
  return found;
}

/** A large value that meets its constraints stands for "ample", as a fatigue life of 1e7 cycles does. */
function isCap({ box, goal, settings }: SetUp, output: number, cells: Cells): boolean {
  const values = Float64Array.from([...box.names, ...settings.outputs], (name) => cells[name]);
  return (
    cells[settings.outputs[output]] > 0 &&
    goal.constraints.every(
      ({ outputs, field }) => !outputs.includes(output) || field(values, VALUE) <= 0,
    )
  );
}

function rowsOf(table: Columns | undefined): Cells[] {
  const columns = Object.entries(table ?? {});
  return Array.from(columns[0]?.[1] ?? [], (_, row) =>
    tableOf(columns.map(([name, values]) => [name, values[row]])),
  );
}

const shown = (value: number): string =>
  Math.abs(value) < 1e6 ? String(value) : value.toExponential().replace("+", "");

/** One for each output and sentinel, whose words stay the same as more runs give it. */
function warningsOf(
  penalties: readonly (Penalty | undefined)[],
  say: (what: string) => string,
): string[] {
  const named = penalties.flatMap((one) => (one ? `"${one.output}" = ${shown(one.sentinel)}` : []));
  return [...new Set(named)].map(say);
}

/**
 * The evaluations as the search believes them, in which a penalty is a failure. They are judged
 * afresh from all the results, so a value that later runs bear out is believed again.
 */
export function screenEvaluations(
  problem: SetUp & { readonly seeds: readonly (Columns | undefined)[] },
  told: readonly Evaluation[],
): { history: Evaluation[]; warnings: string[] } {
  const results = told.filter(({ outputs }) => outputs);
  const penalties = penaltiesOf(problem, [
    ...results.map(({ design, outputs }) => ({ ...outputs, ...design })),
    ...problem.seeds.flatMap(rowsOf),
  ]).slice(0, results.length);
  const byId = new Map(results.map(({ id }, k) => [id, penalties[k]]));
  return {
    history: told.map((evaluation) => {
      const { id, level, design } = evaluation;
      const penalty = byId.get(id);
      if (!penalty) return evaluation;
      const failure = `Its "${penalty.output}" is ${shown(penalty.value)}, which is taken for a penalty.`;
      return Object.freeze({ id, level, design, failure });
    }),
    warnings: warningsOf(
      penalties,
      (what) =>
        `The solver gave ${what}, which looks like a penalty and not a result, so such runs count as failed. Have it give null for a design that fails.`,
    ),
  };
}

/** A table of earlier runs without its rows of penalties, unless it has no other. */
export function screenTable(
  setUp: SetUp,
  table: Columns,
  label: string,
): { table: Columns; warnings: string[] } {
  const penalties = penaltiesOf(setUp, rowsOf(table));
  const rows = range(0, penalties.length).filter((row) => !penalties[row]);
  if (rows.length === 0) return { table, warnings: [] };
  return {
    table: tableOf(Object.entries(table).map(([name, values]) => [name, take(values, rows)])),
    warnings: warningsOf(
      penalties,
      (what) => `${label} has ${what}, which looks like a penalty, so such rows are left out.`,
    ),
  };
}
