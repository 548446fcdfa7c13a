import type { Columns } from "../../table/columns.js";
import type { Runs } from "../../table/runs.js";

/**
 * The runs, with a label for each row from the columns named in `groups`. A level that lacks some
 * of them is labelled by the rest, and one that lacks all is searched for sweeps as usual.
 */
export function withGroups(
  runs: readonly Runs[],
  tables: readonly Columns[],
  groups: readonly string[] = [],
): Runs[] {
  const unknown = groups.find((name) => !tables.some((table) => table.has(name)));
  // Asking for a column that is absent explains the lack.
  if (unknown !== undefined) tables[tables.length - 1].labels(unknown);
  return tables.map((table, level) => {
    const columns = groups.filter((name) => table.has(name)).map((name) => table.labels(name));
    if (columns.length === 0) return runs[level];
    const [numbers, labels] = [new Map<string, number>(), new Map<number, number>()];
    for (let row = 0; row < table.rowCount; row++) {
      const cells = columns.map((column) => column[row]);
      // A row with no label belongs with no other.
      const key = cells.every((cell) => cell === "") ? String(row) : JSON.stringify(cells);
      if (!numbers.has(key)) numbers.set(key, numbers.size);
      labels.set(table.line(row), numbers.get(key) as number);
    }
    return { ...runs[level], labels };
  });
}
