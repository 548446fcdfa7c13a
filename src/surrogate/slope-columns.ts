import { AerokrigError } from "../errors.js";
import type { Columns } from "../table/columns.js";
import { listNames } from "../table/names.js";
import { sdName, slopeName } from "./names.js";

function spellings(output: string, input: string): string[] {
  return [slopeName(output, input), `d${output}_d${input}`];
}

/** The table's column for a derivative, in either spelling, if it has one. */
export function findSlopeColumn(table: Columns, output: string, input: string): string | undefined {
  const found = spellings(output, input).filter((name) => table.has(name));
  if (found.length < 2) return found[0];
  throw new AerokrigError(
    "invalid-data",
    `${table.label}: the columns "${found[0]}" and "${found[1]}" are the same derivative. Keep one.`,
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
  const along = (name: string, output: string): string | undefined => {
    const prefix = spellings(output, "").find(
      (start) => name.startsWith(start) && name.length > start.length,
    );
    return prefix && name.slice(prefix.length);
  };
  const isColumn = (rest: string | undefined): boolean => rest !== undefined && table.has(rest);
  return table.names.filter((name) => {
    const rests = outputs.flatMap((output) => along(name, output) ?? []);
    if (rests.length === 0 || inputs.includes(name) || outputs.includes(name)) return false;
    if (rests.some((rest) => inputs.includes(rest))) return false;
    if (table.names.some((other) => name === sdName(other))) return false;
    if (rests.some(isColumn)) return true;
    // It may be the derivative of another column, whose name starts with an output's.
    if (table.names.some((other) => isColumn(along(name, other)))) return false;
    throw new AerokrigError(
      "missing-column",
      `${table.label}, column "${name}": this is a derivative along "${rests[0]}", which is not an input. The inputs are ${listNames(inputs)}. Rename the column, or set gradients to ignore.`,
    );
  });
}
