import { parseTable } from "../table/parse.js";
import type { Table } from "../table/table.js";
import { pathLabel, readBytes } from "./files.js";

/**
 * Reads a table from a file of delimited text, whatever its extension: see docs/tables.md.
 *
 * @throws AerokrigError `file-access`, `invalid-data` or `too-large`.
 * @example
 * ```ts
 * const polar = await readTable("polar.csv");
 * polar.CL[0];
 * ```
 */
export async function readTable(path: string | URL): Promise<Table> {
  return parseTable(await readBytes(path), pathLabel(path));
}
