import { openColumns } from "./columns.js";
import { escapeName } from "./escape.js";
import type { Table } from "./table.js";

const CHUNK_LENGTH = 1 << 16;

/**
 * Writes a table as CSV, in pieces that end at the end of a line. Each number has the fewest
 * digits that read back as the same number, and NaN is an empty cell.
 *
 * @param columns - The columns to write, in order. All of them, unless given.
 * @throws AerokrigError before the first piece, if a column is absent or is not all numbers.
 */
export function* csvChunks(table: Table, columns?: readonly string[]): Generator<string> {
  const source = openColumns(table, "table");
  const names = columns ?? source.names;
  const values = names.map((name) => source.numbers(name));
  if (names.length === 0) return;

  let chunk = `${names.map(formatName).join(",")}\n`;
  for (let row = 0; row < source.rowCount; row++) {
    const cells = values.map((column) => formatNumber(column[row]));
    // Readers skip a row with nothing in it.
    if (!cells.some(Boolean)) cells.fill("NaN");
    chunk += `${cells.join(",")}\n`;
    if (chunk.length >= CHUNK_LENGTH) {
      yield chunk;
      chunk = "";
    }
  }
  if (chunk !== "") yield chunk;
}

function formatName(name: string): string {
  const text = escapeName(name);
  // Any delimiter is quoted, and so is a start that reads as a comment or as JSON.
  return /[",;|\t\r\n]|^[#%[{\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function formatNumber(value: number): string {
  if (Number.isNaN(value)) return "";
  return Object.is(value, -0) ? "-0" : String(value);
}
