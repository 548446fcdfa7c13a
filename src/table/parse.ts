import { detectLayout } from "./layout.js";
import { splitRecords } from "./records.js";
import { readRows } from "./rows.js";
import type { Table } from "./table.js";
import { openText } from "./text.js";

/**
 * Reads delimited text. The encoding, delimiter, header and decimal mark are found from the
 * content: see docs/tables.md.
 *
 * A cell that is not a number is NaN in the result. It is an error once its column is used, as
 * long as the column is still the same array.
 *
 * @param fileName - What messages call the file.
 * @throws AerokrigError `invalid-data` if the content is not a table, or `too-large`.
 * @example
 * ```ts
 * parseTable("alpha;CL\n0;0,25\n4;0,69\n", "polar.csv").CL[1]; // 0.69
 * ```
 */
export function parseTable(content: Uint8Array | string, fileName: string): Table {
  const file = openText(content, fileName);
  const layout = detectLayout(file);
  return readRows(file, layout, splitRecords(file.lines(), layout.delimiter));
}
