import { openColumns } from "./columns.js";
import { invalidData, quoted } from "./messages.js";
import { listNames } from "./names.js";
import { locateLine, provenance } from "./provenance.js";
import type { Table } from "./table.js";

/**
 * The columns of a table that was read, without those of text, which `warn` is told of.
 *
 * A column with a bad cell is kept, so that using it reports the cell, if at least half its rows
 * hold numbers, in the whole table or in that cell's file. Labels such as `2412` among `clarky`
 * and `e387` do not make a column of numbers.
 */
export function numericColumns(table: Table, warn: (message: string) => void): string[] {
  const { label, names, files, line, where } = openColumns(table, "the table");
  const isNumeric = (cells: readonly number[]): boolean =>
    2 * cells.filter((cell) => !Number.isNaN(cell)).length >= cells.length;
  const texts: string[] = [];
  const kept = names.filter((name) => {
    const fault = provenance.get(table[name])?.fault;
    if (!fault) return true;
    const cells = Array.from(table[name]);
    if (cells.every(Number.isNaN)) {
      texts.push(name);
      return false;
    }
    const at = line(fault.row);
    const first = at - locateLine(files, at).line;
    const last = files.find(({ offset }) => offset >= at)?.offset ?? Infinity;
    const inFile = cells.filter((_, row) => line(row) > first && line(row) <= last);
    if (isNumeric(cells) || isNumeric(inFile)) return true;
    warn(
      `left out ${quoted(name)}, since few of its cells are numbers. ${where(fault.row)}: ${fault.cause}`,
    );
    return false;
  });
  if (kept.length === 0)
    throw invalidData(label, `there is no column of numbers among ${listNames(names)}.`);
  if (texts.length > 0)
    warn(
      `${label}: left out the text ${texts.length > 1 ? "columns" : "column"} ${listNames(texts)}.`,
    );
  return kept;
}
