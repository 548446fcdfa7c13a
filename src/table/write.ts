import { openColumns } from "./columns.js";
import { escapeName } from "./escape.js";
import { PLAIN_NUMBER } from "./numerals.js";
import { provenance } from "./provenance.js";
import type { Table } from "./table.js";

const CHUNK_LENGTH = 1 << 16;

/**
 * Writes a table as CSV, in pieces that end at the end of a line. Each number has the fewest
 * digits that read back as the same number, and NaN is an empty cell.
 *
 * @param columns - The columns to write, in order. All of them, unless given.
 * @param labels - Those of them that are written with their texts.
 * @throws AerokrigError before the first piece, if a column is absent or is not all numbers.
 */
export function* csvChunks(
  table: Table,
  columns?: readonly string[],
  labels: readonly string[] = [],
): Generator<string> {
  const source = openColumns(table, "table");
  const names = columns ?? source.names;
  const values = names.map((name): ((row: number) => string) => {
    const numbers = labels.includes(name) ? table[name] : source.numbers(name);
    const texts = provenance.get(numbers)?.texts;
    const { words, codes } = texts && "words" in texts && labels.includes(name) ? texts : {};
    return (row) =>
      words && codes?.[row] ? formatLabel(words[codes[row]]) : formatNumber(numbers[row]);
  });
  if (names.length === 0) return;

  let chunk = `${names.map(formatText).join(",")}\n`;
  for (let row = 0; row < source.rowCount; row++) {
    const cells = values.map((cell) => cell(row));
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

function formatText(name: string): string {
  const text = escapeName(name);
  // Any delimiter is quoted, and so is a start that reads as a comment or as JSON.
  return /[",;|\t\r\n]|^[#%[{\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A label that is a number, such as `007`, needs no apostrophe: it is read back as the same label. */
function formatLabel(label: string): string {
  return PLAIN_NUMBER.test(label) ? label : formatText(label);
}

function formatNumber(value: number): string {
  if (Number.isNaN(value)) return "";
  return Object.is(value, -0) ? "-0" : String(value);
}
