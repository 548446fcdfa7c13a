import { AerokrigError } from "../errors.js";
import { extent, range, take } from "../linalg/index.js";
import type { Columns } from "../table/columns.js";
import { sdName } from "./names.js";
import type { Interval } from "./scaling.js";

/** One output's columns. A cell that was not observed is not finite. */
export interface OutputColumns {
  readonly values: Float64Array;
  readonly sd: Float64Array | undefined;
}

/** The usable rows of one level's table, in the user's units. */
export interface Runs {
  readonly source: string;
  /** Where each row stands in its source. */
  readonly lines: Int32Array;
  /** Rows left out because they lack an input, or every output. */
  readonly skipped: number;
  readonly inputs: readonly Float64Array[];
  readonly ranges: readonly Interval[];
  readonly outputs: readonly OutputColumns[];
}

/** Squares of numbers up to this size, and sums of them, stay finite. */
const LARGEST = 1e100;

/** An output's values and known standard deviations. */
export function readOutput(table: Columns, name: string): OutputColumns {
  const values = table.numbers(name);
  const sd = table.has(sdName(name)) ? table.numbers(sdName(name)) : undefined;
  const bad =
    sd?.findIndex((value, row) => Number.isFinite(values[row]) && (value < 0 || value > LARGEST)) ??
    -1;
  if (bad >= 0) {
    throw new AerokrigError(
      "invalid-data",
      `${table.where(bad, sdName(name))}: ${sd?.[bad]} cannot be a standard deviation. Leave the cell empty if it is not known.`,
    );
  }
  return { values, sd };
}

export function readRuns(
  table: Columns,
  inputNames: readonly string[],
  outputNames: readonly string[],
): Runs {
  const inputs = inputNames.map((name) => table.numbers(name));
  const outputs = outputNames.map((name) => readOutput(table, name));
  const rows = range(0, table.rowCount).filter(
    (row) =>
      inputs.every((values) => Number.isFinite(values[row])) &&
      outputs.some(({ values }) => Number.isFinite(values[row])),
  );
  for (const name of [...inputNames, ...outputNames]) checkColumn(table, name, rows);
  const unseen = outputs.findIndex(
    ({ values }) => !rows.some((row) => Number.isFinite(values[row])),
  );
  if (unseen >= 0) {
    throw new AerokrigError(
      "invalid-data",
      `${table.label}: no row has both "${outputNames[unseen]}" and every input, so there is nothing to fit.`,
    );
  }
  const usable = (values: Float64Array): Float64Array =>
    rows.length === table.rowCount ? values : take(values, rows);
  const usableInputs = inputs.map(usable);
  return {
    source: table.label,
    lines: rows.map((row) => table.line(row)),
    skipped: table.rowCount - rows.length,
    inputs: usableInputs,
    ranges: usableInputs.map(extent),
    outputs: outputs.map(({ values, sd }) => ({ values: usable(values), sd: sd && usable(sd) })),
  };
}

function checkColumn(table: Columns, name: string, rows: Int32Array): void {
  const values = table.numbers(name);
  const refuse = (where: string, cause: string): never => {
    throw new AerokrigError("invalid-data", `${where}: ${cause}`);
  };
  if (!values.some(Number.isFinite))
    refuse(`${table.label}, column "${name}"`, "it holds no number, so there is nothing to fit.");
  const huge = rows.find((row) => Number.isFinite(values[row]) && Math.abs(values[row]) > LARGEST);
  if (huge !== undefined)
    refuse(
      table.where(huge, name),
      `${values[huge]} is too large to be a result. Leave the cell empty if the run failed.`,
    );
}
