import type { Table } from "../table/table.js";

/** A table, and the paths of the files that it was read from. */
export interface Source {
  readonly table: Table;
  readonly paths: readonly string[];
  /** The columns of text that belong in it when it is printed, such as the names of cases. */
  readonly labels?: readonly string[];
}
