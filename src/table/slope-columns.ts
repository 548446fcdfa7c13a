import { AerokrigError } from "../errors.js";
import type { Columns } from "./columns.js";
import { listNames } from "./names.js";
import { sdStem, slopeName, slopeParts } from "./spelling.js";

function spellings(output: string, input: string): string[] {
  return [slopeName(output, input), `d${output}_d${input}`];
}

/** The table's column for a derivative, in either spelling, if it has one. */
export function findSlopeColumn(table: Columns, output: string, input: string): string | undefined {
  const found = spellings(output, input).filter((name) => table.has(name));
  if (found.length < 2) return found[0];
  const [first, second] = found.map((name) => table.resolve(name) ?? name);
  throw new AerokrigError(
    "invalid-data",
    `${table.label}: the columns "${first}" and "${second}" are the same derivative. Keep one.`,
  );
}

/**
 * Refuses a derivative of an output along something that the table does not have, which is most
 * likely a slip of the pen. Returns the derivatives along columns that were not chosen as inputs.
 */
export function unusedSlopeColumns(
  table: Columns,
  inputs: readonly string[],
  outputs: readonly string[],
): string[] {
  const among = (names: readonly string[]): ((name: string) => boolean) => {
    const columns = new Set(names.flatMap((name) => table.resolve(name) ?? []));
    const asked = new Set(names);
    return (name) => asked.has(name) || columns.has(table.resolve(name) ?? name);
  };
  const [isInput, isOutput] = [among(inputs), among(outputs)];
  return table.names.filter((name) => {
    const readings = slopeParts(name.trim());
    const rests = readings.filter(({ of }) => isOutput(of)).map(({ along }) => along);
    if (rests.length === 0 || isInput(name) || isOutput(name) || rests.some(isInput)) return false;
    const stem = sdStem(name.trim());
    if (stem !== undefined && table.has(stem)) return false;
    if (rests.some((rest) => table.has(rest))) return true;
    // It may be the derivative of another column, whose name starts with an output's.
    if (readings.some(({ of, along }) => table.has(of) && table.has(along))) return false;
    throw new AerokrigError(
      "missing-column",
      `${table.label}, column "${name}": this is a derivative along "${rests[0]}", which is not an input. The inputs are ${listNames(inputs)}. Rename the column, or set gradients to ignore.`,
    );
  });
}
