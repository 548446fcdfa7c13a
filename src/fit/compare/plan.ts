import { trainedOnWarning } from "../../model/validation/overlap.js";
import { openColumns } from "../../table/columns.js";
import { listNames } from "../../table/names.js";
import { readLevels, readSomeRuns } from "../../table/read-runs.js";
import { rowValuesOf } from "../../table/shared-rows.js";
import type { Table } from "../../table/table.js";
import { openLevels } from "../fit.js";
import { type FitOptions, readFitOptions } from "../options.js";
import { checkSize } from "../reading/limits.js";
import { wantedColumns } from "../reading/names.js";
import { type Layout, layoutOf } from "./layout.js";
import { defaultMethods, type MethodChoice, readMethods, unreadOptions } from "./methods.js";
import { type Rounds, splitRounds, testRounds } from "./rounds.js";

/** A comparison of methods, ready to run: each gets the same rounds. */
export interface Comparison extends Rounds {
  readonly methods: readonly MethodChoice[];
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** The levels below the top, which every round has whole. */
  readonly lower: readonly Table[];
  readonly options: FitOptions;
  readonly warnings: readonly string[];
}

export interface ComparisonOptions extends Omit<FitOptions, "method"> {
  /** Names of methods, or `all`. One of each family unless given. */
  readonly methods?: readonly unknown[];
  /** True values to score on. Without them, rows of the top level are held out. */
  readonly test?: Table;
}

/** Chooses the methods and the rows to score. Faults that would stop every method are refused here. */
export function planComparison(
  tables: readonly Table[],
  { methods: asked, test, ...options }: ComparisonOptions,
): Comparison {
  const named = asked && readMethods(asked);
  const settings = readFitOptions(options);
  const columns = openLevels(tables);
  const wanted = wantedColumns(columns, settings);
  const { inputs, outputs, inputScales } = wanted;
  // A stated noise keeps the copies of a row, which must be held out with it.
  const runs = readLevels(columns, wanted, { ...settings, noise: 1 });
  checkSize(runs, settings);
  const layoutAt = (level: number): Layout =>
    layoutOf(runs[level].inputs.map((x, axis) => (inputScales[axis].log ? x.map(Math.log) : x)));
  const last = tables.length - 1;
  const top = {
    table: tables[last],
    columns: columns[last],
    runs: runs[last],
    layout: layoutAt(last),
  };
  const methods = named ?? defaultMethods(inputs.length, last > 0 ? layoutAt(0) : top.layout);

  const unread = unreadOptions(options, methods);
  const warnings = unread.length > 0 ? [`None of these methods reads ${listNames(unread)}.`] : [];
  const tested = test && openColumns(test, "the test table");
  const overlap =
    tested &&
    trainedOnWarning(
      tested.label,
      rowValuesOf(readSomeRuns(tested, wanted, "score")),
      runs.map((level) => ({ source: level.source, rows: rowValuesOf(level), kept: 1 })),
    );
  return {
    ...(tested
      ? testRounds(top, tested, wanted, settings.seed)
      : splitRounds(top, last > 0 ? [] : methods, wanted, settings.seed)),
    methods,
    inputs,
    outputs,
    lower: tables.slice(0, last),
    options,
    warnings: overlap ? [...warnings, overlap] : warnings,
  };
}
