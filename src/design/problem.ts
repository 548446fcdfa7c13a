import { AerokrigError, type OnFault, refuseFault } from "../errors.js";
import { readFitOptions } from "../fit/options.js";
import { logColumns } from "../fit/reading/names.js";
import { range, take } from "../linalg/index.js";
import { checkLogRange } from "../model/ranges.js";
import { openColumns } from "../table/columns.js";
import { positiveColumn } from "../table/scaling.js";
import { type TableInput, tableOf } from "../table/table.js";
import { Box } from "./box.js";
import { compileGoal } from "./goal.js";
import { screenTable } from "./penalties.js";
import type { SetUp } from "./preflight.js";
import { preflight } from "./preflight.js";
import { Region } from "./region.js";
import { checkStudy, costsOf, type StudySettings } from "./study-options.js";
import { resultColumns } from "./trials.js";

/** Columns of one length, with NaN in the gaps. */
export type Rows = Record<string, Float64Array>;

/** All of a study that never changes. */
export interface Problem extends SetUp {
  readonly costs: readonly (number | undefined)[];
  /** For each level, its earlier runs as they were given. */
  readonly tables: readonly (Rows | undefined)[];
  /** The same, without any rows of penalties, which the warnings tell of. */
  readonly seeds: readonly (Rows | undefined)[];
  readonly warnings: readonly string[];
}

/** @param onFault - For a study that has begun, which must open even with a fault that a new one is refused for. */
export async function poseProblem(
  settings: StudySettings,
  onFault: OnFault = refuseFault,
): Promise<Problem> {
  checkStudy(settings);
  const { variables, outputs, levels, fit } = settings;
  const inputs = Object.keys(variables);
  const logged = logColumns(readFitOptions({ ...fit, inputs, outputs }), inputs, outputs);
  for (const name of inputs) if (logged.has(name)) checkLogRange(name, variables[name][0]);
  const box = new Box(
    inputs,
    Object.values(variables).map(([min, max]) => ({ min, max })),
    inputs.map((name) => logged.has(name)),
  );
  const goal = await compileGoal(settings, inputs, outputs, onFault);
  const region = new Region(box, goal.constraints);
  const needed = goal.outputs.map((output) => outputs[output]);
  const tables = levels.map(
    ({ table }, level) =>
      table && readSeed(table, `the table of level ${level}`, inputs, outputs, needed, logged),
  );
  const setUp = { settings, box, goal, region, needed, logged };
  const screened = tables.map(
    (table, level) => table && screenTable(setUp, table, `The table of level ${level}`),
  );
  const problem = {
    ...setUp,
    costs: costsOf(settings),
    tables,
    seeds: screened.map((one) => one?.table),
    warnings: screened.flatMap((one) => one?.warnings ?? []),
  };
  await preflight(problem, onFault);
  return problem;
}

/** The rows that have every variable and needed output, under the study's own names. */
function readSeed(
  table: TableInput,
  label: string,
  inputs: readonly string[],
  outputs: readonly string[],
  needed: readonly string[],
  logged: ReadonlySet<string>,
): Rows {
  const source = openColumns(table, label);
  const read = (name: string): Float64Array =>
    logged.has(name) ? positiveColumn(source, name) : source.numbers(name);
  const required = [...inputs, ...needed].map(read);
  const rows = range(0, source.rowCount).filter((row) =>
    required.every((values) => Number.isFinite(values[row])),
  );
  if (rows.length === 0)
    throw new AerokrigError(
      "invalid-data",
      `${source.label}: no row has every variable and ${needed.join(", ")}.`,
    );
  const columns = [...inputs.map((name) => [name]), ...resultColumns(inputs, outputs)].flatMap(
    (spellings): [string, Float64Array][] => {
      const found = spellings.find((name) => name !== undefined && source.has(name));
      return found === undefined
        ? []
        : [
            [
              spellings[0] as string,
              take(read(found), rows).map((value) => (Number.isFinite(value) ? value : Number.NaN)),
            ],
          ];
    },
  );
  return tableOf(columns);
}
