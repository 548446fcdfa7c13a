import type { Runs } from "../table/runs.js";
import { rowValuesOf, sharedRows, spreadRows } from "../table/shared-rows.js";

/** The most rows of a level that are looked for in another. */
const MOST_SOUGHT = 1000;
const FEWEST_SHARED = 3;

/** Whether over half the rows of the smaller table are in the larger, with the same values. */
function areMostlySame(a: Runs, b: Runs): boolean {
  const [smaller, larger] = a.lines.length <= b.lines.length ? [a, b] : [b, a];
  const sought = spreadRows(rowValuesOf(smaller), MOST_SOUGHT);
  const shared = sharedRows(sought, rowValuesOf(larger));
  if (2 * shared.length <= sought.inputs[0].length) return false;
  // Two solvers may well agree on a plateau, such as no wave drag, so only different values count.
  const different = (rows: Iterable<number>): number =>
    new Set(Array.from(rows, (row) => sought.outputs.map((values) => values[row]).join())).size;
  const count = different(shared);
  return count >= FEWEST_SHARED && 2 * count > different(sought.inputs[0].keys());
}

/** A warning for each level whose table is much the same as a lower one's. */
export function sameLevelWarnings(runs: readonly Runs[]): string[] {
  return runs.flatMap((upper, level) => {
    const lower = runs.slice(0, level).findLastIndex((one) => areMostlySame(one, upper));
    if (lower < 0) return [];
    return `${runs[lower].source} (level ${lower}) and ${upper.source} (level ${level}) share most of the rows of one of them, with the same values. Was one table given twice? Each such row is predicted from its own copy, so the model looks better than it is. Give each solver's runs once, and those of one solver as one level.`;
  });
}
