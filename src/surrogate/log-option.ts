import { expandPatterns } from "../table/columns.js";
import { listNames, nearMiss } from "../table/names.js";
import { invalidOption, type Settings } from "./options.js";

/** The inputs and outputs that option `log` names. */
export function logColumns(
  { log = [], fixed }: Settings,
  inputs: readonly string[],
  outputs: readonly string[],
): Set<string> {
  const known = [...inputs, ...outputs];
  const names = expandPatterns(log, known);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const near = nearMiss(unknown, known);
    const advice = near === undefined ? `They are ${listNames(known)}.` : `Did you mean "${near}"?`;
    throw invalidOption(
      `Option "log" names "${unknown}", which is not among the inputs and outputs. ${advice}`,
    );
  }
  const output = outputs.find((name) => names.includes(name));
  if (output !== undefined && (fixed.mean ?? 1) <= 0) {
    throw invalidOption(
      `Option "fixed.mean" must be above 0, since "${output}" is modelled on a log scale.`,
    );
  }
  return new Set(names);
}
