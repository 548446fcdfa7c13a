import type { Columns } from "../table/columns.js";
import type { Runs } from "../table/runs.js";
import { leftOutColumnWarnings } from "./left-out-column.js";
import { sameLevelWarnings } from "./same-levels.js";

/** Signs that the tables are not what the fit takes them for. */
export function tableWarnings(
  tables: readonly Columns[],
  runs: readonly Runs[],
  inputs: readonly string[],
  groups: readonly string[] = [],
): string[] {
  return [
    ...sameLevelWarnings(runs),
    ...tables.flatMap((table, level) => leftOutColumnWarnings(table, runs[level], inputs, groups)),
  ];
}
