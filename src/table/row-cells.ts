import { isNumeral, partNumbers } from "./numerals.js";
import type { Delimiter, TextRecord } from "./records.js";

/** A number, or a damaged one such as `0.01.2`. */
const NUMBER_LIKE = /^[-+]?[.,]?\d[-+\d.,eEdD]*$/;
const COMMENT_AFTER_NUMBER = /^(\S+)\s+(?:!|#\s)/;

/** Whether a cell was meant as a number. */
export function isNumberLike(cell: string): boolean {
  return NUMBER_LIKE.test(cell) || isNumeral(cell);
}

/** Whether a row has a cell for every name, and nothing that a name does not account for. */
export function fits(names: readonly string[], cells: readonly string[]): boolean {
  return cells.length > names.findLastIndex(Boolean) && strayCell(names, cells) < 0;
}

/**
 * The index of the first cell that has no name above it, or -1. An unnamed first column is an
 * index, and unnamed text is a remark. Any other number may mean that the row has shifted.
 */
export function strayCell(names: readonly string[], cells: readonly string[]): number {
  return cells.findIndex(
    (cell, index) =>
      !names[index] && cell !== "" && (index >= names.length || (index > 0 && isNumeral(cell))),
  );
}

/** How many cells are not empty. */
export function countFilled(cells: readonly string[]): number {
  return cells.reduce((count, cell) => count + (cell === "" ? 0 : 1), 0);
}

/** Whether two rows are the same, but for empty cells at their ends. */
export function areSameCells(a: readonly string[], b: readonly string[]): boolean {
  const [longer, shorter] = a.length < b.length ? [b, a] : [a, b];
  return longer.every((cell, index) => cell === (shorter[index] ?? ""));
}

/**
 * A row's cells, with numbers that ran together parted, and without a remark at its end. They may
 * still not fit the names.
 *
 * @param earlier - Rows above it in the same table, which show where the numbers belong.
 */
export function cellsUnder(
  names: readonly string[],
  record: TextRecord,
  delimiter: Delimiter,
  earlier: readonly (readonly string[])[] = [],
): readonly string[] {
  const width = names.findLastIndex(Boolean) + 1;
  let cells = /[!#]/.test(record.text) ? withoutComment(record.cells, names, width) : record.cells;
  if (delimiter === " " && cells.length < width) cells = cells.flatMap(partNumbers);
  if (cells.length <= width || fits(names, cells)) return cells;

  const [own, remark] = [cells.slice(0, width), cells.slice(width).filter(Boolean)];
  const numbers = remark.filter(isNumberLike).length;
  const readsAsWords =
    !/^[-+]?\.?\d/.test(remark[0] ?? "0") &&
    !isNumeral(remark[0]) &&
    (delimiter === " " ? 2 * numbers <= remark.length : numbers === 0);
  return readsAsWords && isInPlace(own, delimiter, earlier) ? own : cells;
}

/** Cuts off what follows a `!` or a `#` at the end of a row. */
function withoutComment(
  cells: readonly string[],
  names: readonly string[],
  width: number,
): readonly string[] {
  const [, number = ""] = COMMENT_AFTER_NUMBER.exec(cells[width - 1] ?? "") ?? [];
  if (isNumeral(number)) return [...cells.slice(0, width - 1), number];
  if (fits(names, cells)) return cells;
  const start = cells.findIndex(
    (cell, index) => index > 0 && (index < width ? /^!$/ : /^[!#]/).test(cell) && !isNumeral(cell),
  );
  return start < 0 ? cells : cells.slice(0, start);
}

/**
 * Whether a row's named cells are surely under their names. A stray delimiter, as in `1,5` or
 * `NACA 12`, also pushes text past the last name, but then that name is one of a column of text.
 */
function isInPlace(
  cells: readonly string[],
  delimiter: Delimiter,
  earlier: readonly (readonly string[])[],
): boolean {
  if (earlier.length === 0)
    return delimiter !== "," && cells.length > 1 && cells.every((cell) => isNumeral(cell));
  const isNumeric = (index: number): boolean => earlier.some((row) => isNumeral(row[index] ?? ""));
  return (
    isNumeric(cells.length - 1) &&
    cells.every((cell, index) => cell === "" || isNumeral(cell) || !isNumeric(index))
  );
}
