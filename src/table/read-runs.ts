import { AerokrigError } from "../errors.js";
import { extent, range, take } from "../linalg/index.js";
import type { Columns } from "./columns.js";
import { withoutRepeats } from "./repeats.js";
import { isObserved, type Measured, type OutputColumns, onLogScale, type Runs } from "./runs.js";
import { type InputScale, positiveColumn } from "./scaling.js";
import { findSlopeColumn } from "./slope-columns.js";
import { sdName } from "./spelling.js";

/** Which columns to read, and which of them are modelled on a log scale. */
export interface Wanted {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly inputScales: readonly Pick<InputScale, "log">[];
  readonly logOutputs: readonly string[];
}

/** Squares of numbers up to this size, and sums of them, stay finite. */
const LARGEST = 1e100;

function refuse(where: string, cause: string): never {
  throw new AerokrigError("invalid-data", `${where}: ${cause}`);
}

function readMeasured(table: Columns, name: string): Measured {
  const values = table.numbers(name);
  const sd = table.has(sdName(name)) ? table.numbers(sdName(name)) : undefined;
  const bad =
    sd?.findIndex((value, row) => Number.isFinite(values[row]) && (value < 0 || value > LARGEST)) ??
    -1;
  if (bad >= 0) {
    refuse(
      table.where(bad, sdName(name)),
      `${sd?.[bad]} cannot be a standard deviation. Leave the cell empty if it is not known.`,
    );
  }
  return { name, values, sd };
}

/** An output's values, and its derivatives along the given inputs. */
function readOutput(table: Columns, name: string, inputs: readonly string[]): OutputColumns {
  const slopes = inputs.map((input) => {
    const column = findSlopeColumn(table, name, input);
    return column === undefined ? undefined : readMeasured(table, column);
  });
  return { ...readMeasured(table, name), slopes };
}

function absentOutput(table: Columns, name: string): OutputColumns {
  return {
    name,
    values: new Float64Array(table.rowCount).fill(Number.NaN),
    sd: undefined,
    slopes: [],
  };
}

/** The tables to fit. Each must have something of some output, and each output must be in some table. */
export function readLevels(
  tables: readonly Columns[],
  wanted: Wanted,
  { gradients, noise }: { readonly gradients: string; readonly noise: "auto" | number },
): Runs[] {
  const { inputs, outputs } = wanted;
  const withSlopes = gradients !== "ignore";
  const holds = (table: Columns, name: string): boolean =>
    table.has(name) && table.numbers(name).some(Number.isFinite);
  return tables.map((table) => {
    const mayLack = (name: string): boolean =>
      outputs.some((other) => holds(table, other)) && tables.some((other) => holds(other, name));
    for (const name of [...inputs, ...outputs.filter((output) => !mayLack(output))]) {
      if (!table.numbers(name).some(Number.isFinite))
        refuse(
          `${table.label}, column "${name}"`,
          "it holds no number, so there is nothing to fit.",
        );
    }
    const columns = outputs.map((name) =>
      holds(table, name)
        ? readOutput(table, name, withSlopes ? inputs : [])
        : absentOutput(table, name),
    );
    // Where the noise is stated, rows that agree are taken as measurements that happened to.
    const isStated = (noise !== "auto" && noise > 0) || columns.every(({ sd }) => sd);
    const runs = usableRows(table, wanted, columns, !isStated);
    const unseen = runs.outputs.find((output) => holds(table, output.name) && !isObserved(output));
    if (unseen)
      refuse(
        table.label,
        `no row has both "${unseen.name}" and every input, so there is nothing to fit.`,
      );
    return runs;
  });
}

/** Rows for a model that is already fitted. The table may lack some of the outputs, and no row need be usable. */
export function readMoreRuns(table: Columns, wanted: Wanted, withSlopes = true): Runs {
  const { inputs, outputs } = wanted;
  return usableRows(
    table,
    wanted,
    outputs.map((name) =>
      table.has(name)
        ? readOutput(table, name, withSlopes ? inputs : [])
        : absentOutput(table, name),
    ),
  );
}

/** The same, for a table that must have something to `use`. */
export function readSomeRuns(
  table: Columns,
  wanted: Wanted,
  use: "score" | "add",
  withSlopes = true,
): Runs {
  // Asking for a column that is absent explains the lack.
  if (!wanted.outputs.some((name) => table.has(name))) table.numbers(wanted.outputs[0]);
  const runs = readMoreRuns(table, wanted, withSlopes);
  if (runs.lines.length === 0)
    refuse(table.label, `no row has every input and an output, so there is nothing to ${use}.`);
  return runs;
}

function usableRows(
  table: Columns,
  wanted: Wanted,
  outputs: readonly OutputColumns[],
  dropRepeats = false,
): Runs {
  const logInputs = wanted.inputScales.map(({ log }) => log === true);
  const logOutputs = outputs.map(({ name }) => wanted.logOutputs.includes(name));
  const inputs = wanted.inputs.map((name, axis) => ({
    name,
    values: logInputs[axis] ? positiveColumn(table, name) : table.numbers(name),
  }));
  for (const { name } of outputs.filter((output, k) => logOutputs[k] && isObserved(output)))
    positiveColumn(table, name);
  const measured = outputs.flatMap((output) => [
    output,
    ...output.slopes.flatMap((slope) => slope ?? []),
  ]);
  const complete = range(0, table.rowCount).filter(
    (row) =>
      inputs.every(({ values }) => Number.isFinite(values[row])) &&
      measured.some(({ values }) => Number.isFinite(values[row])),
  );
  for (const { name, values } of [...inputs, ...measured]) {
    const huge = complete.find(
      (row) => Number.isFinite(values[row]) && Math.abs(values[row]) > LARGEST,
    );
    if (huge !== undefined)
      refuse(
        table.where(huge, name),
        `${values[huge]} is too large to be a result. Leave the cell empty if the run failed.`,
      );
  }
  const compared = [
    ...inputs.map(({ values }, axis) => (logInputs[axis] ? values.map(Math.log) : values)),
    ...measured.map(({ values }) => values),
  ];
  const rows = dropRepeats ? withoutRepeats(complete, compared) : complete;
  const usable = (values: Float64Array): Float64Array =>
    rows.length === table.rowCount ? values : take(values, rows);
  const kept = ({ name, values, sd }: Measured): Measured => ({
    name,
    values: usable(values),
    sd: sd && usable(sd),
  });
  const usableInputs = inputs.map(({ values }) => usable(values));
  const runs = {
    source: table.label,
    files: table.files,
    lines: rows.map((row) => table.line(row)),
    skipped: table.rowCount - complete.length,
    repeated: complete.length - rows.length,
    inputs: usableInputs,
    ranges: usableInputs.map(extent),
    outputs: outputs.map((output) => ({
      ...kept(output),
      slopes: output.slopes.map((slope) =>
        slope && usable(slope.values).some(Number.isFinite) ? kept(slope) : undefined,
      ),
    })),
  };
  return onLogScale(runs, logInputs, logOutputs);
}
