import { AerokrigError } from "../errors.js";
import { remembered, VALUE } from "../gp/sites.js";
import { type Assembly, outputsOf } from "../model/assemble.js";
import { assemblyOf, openTable } from "../model/model.js";
import type { Model } from "../model/model-types.js";
import type { Compared } from "../model/validation/compared.js";
import { compareLeftOut, compareWithTest } from "../model/validation/comparisons.js";
import { heldOutRows } from "../model/validation/new-points.js";
import { overlapWarning } from "../model/validation/overlap.js";
import type { Columns } from "../table/columns.js";
import { listNames } from "../table/names.js";
import { describeLine, type SourceFile } from "../table/provenance.js";
import type { TableInput } from "../table/table.js";
import { shortName } from "./text.js";

/** What every figure takes. */
export interface FigureOptions {
  /** The first output unless given. */
  readonly output?: string;
}

/** What the figures of accuracy take. */
export interface AccuracyOptions extends FigureOptions {
  /** True values. Without them, the top level's rows are held out as new points will be. */
  readonly test?: TableInput;
}

/** Where a name stands in a list. */
export function indexIn(names: readonly string[], name: string | undefined, noun: string): number {
  const index = name === undefined ? 0 : names.indexOf(name);
  if (index >= 0) return index;
  throw new AerokrigError(
    "missing-column",
    `The model has no ${noun} "${name}". Its ${noun}s are ${listNames(names)}.`,
  );
}

/** Predictions beside true values, and where those came from. */
export interface Assessment {
  readonly columns: readonly Compared[];
  /** `rows` is leave-one-out, where nothing that speaks for new points can be held out. */
  readonly basis: "test" | "heldOut" | "rows";
  /** Such as `high.csv, line 14`. */
  place(line: number): string;
  /** Present if the model was trained on these rows. */
  readonly warning?: string;
}

export function placeIn(files: readonly SourceFile[]): Assessment["place"] {
  const short = files.map((file) => ({ ...file, name: shortName(file.name) }));
  return (line) => describeLine(short, line);
}

/** Each level's own rows, left out in turn. They are worked out when first asked for. */
const leftOutByLevel = remembered((_: Assembly): Assessment[] => []);

export function leftOut(model: Assembly, level: number): Assessment {
  const known = leftOutByLevel(model);
  known[level] ??= {
    columns: compareLeftOut(model, level),
    basis: "rows",
    place: placeIn(model.record.levels[level].files),
  };
  return known[level];
}

function withoutTest(model: Assembly): Assessment {
  const [{ isTelling, columns }, top] = [heldOutRows(model), model.levels.length - 1];
  return isTelling
    ? { columns, basis: "heldOut", place: placeIn(model.record.levels[top].files) }
    : leftOut(model, top);
}

/** A report draws many figures from one assessment. A user's table may change between calls, so only these are reused. */
const held = new WeakMap<object, Assessment>();

export function assessmentOf(model: Model, test: TableInput | undefined): Assessment {
  if (test === undefined) return withoutTest(assemblyOf(model));
  return (
    held.get(test) ??
    testAssessment(model, openTable(assemblyOf(model).record, test, "the test table"))
  );
}

function testAssessment(model: Model, table: Columns): Assessment {
  const assembly = assemblyOf(model);
  const columns = compareWithTest(assembly, table);
  return {
    columns,
    basis: "test",
    place: placeIn(table.files),
    warning: overlapWarning(assembly, table),
  };
}

/** A private copy of a test table, whose assessment on this model is worked out only once. */
export function pinned(model: Model, test: TableInput): TableInput {
  const copy = Array.isArray(test) ? [...test] : { ...test };
  held.set(copy, assessmentOf(model, test));
  return copy;
}

/** One output's values in an assessment. */
export function comparedValues(
  model: Model,
  { output, test }: AccuracyOptions,
): Compared & { name: string; assessment: Assessment } {
  const outputs = outputsOf(assemblyOf(model).record);
  const [index, assessment] = [indexIn(outputs, output, "output"), assessmentOf(model, test)];
  const found = assessment.columns.find(
    (column) => column.output === index && column.derivative === VALUE,
  );
  if (found) return { ...found, name: outputs[index], assessment };
  throw new AerokrigError(
    "invalid-data",
    `There are no true values of "${outputs[index]}" to compare with. Give a test table that has some.`,
  );
}
