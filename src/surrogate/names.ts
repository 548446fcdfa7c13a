import { type Columns, expandPatterns } from "../table/columns.js";
import { invalidOption } from "./options.js";

/** The column of an output's standard deviation. */
export function sdName(output: string): string {
  return `${output}_sd`;
}

/** The column of a derivative. */
export function slopeName(output: string, input: string): string {
  return `d${output}/d${input}`;
}

/** Whether a column is the standard deviation or a derivative of another column of the table. */
function isCompanion(name: string, names: readonly string[]): boolean {
  return names.some(
    (other) =>
      name === sdName(other) || name.startsWith(`d${other}/d`) || name.startsWith(`d${other}_d`),
  );
}

/** Expands the patterns, and checks that no column would play two parts. */
export function chooseNames(
  tables: readonly Columns[],
  wanted: { inputs: readonly string[]; outputs: readonly string[] },
): { inputs: string[]; outputs: string[] } {
  const all = [...new Set(tables.flatMap((table) => table.names))];
  const expand = (patterns: readonly string[], other: readonly string[]): string[] => {
    const open = all.filter(
      (name) => patterns.includes(name) || !(other.includes(name) || isCompanion(name, all)),
    );
    return [...new Set(expandPatterns(patterns, open))];
  };
  const inputs = expand(wanted.inputs, wanted.outputs);
  const outputs = expand(wanted.outputs, wanted.inputs);

  const taken = new Set([...inputs, ...outputs]);
  for (const output of outputs) {
    if (inputs.includes(output))
      throw invalidOption(`Column "${output}" cannot be both an input and an output.`);
    const clash = [sdName(output), ...inputs.map((input) => slopeName(output, input))].find(
      (name) => taken.has(name),
    );
    if (clash !== undefined) {
      throw invalidOption(
        `Column "${clash}" belongs to the output "${output}", so it cannot be an input or an output itself. Leave it out, or rename it.`,
      );
    }
  }
  return { inputs, outputs };
}
