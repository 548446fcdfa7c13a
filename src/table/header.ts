import { unescapeName } from "./escape.js";
import { isNumeral } from "./numerals.js";
import type { Delimiter, TextRecord } from "./records.js";
import { areUnits } from "./units.js";

/** The row of names, and what belongs to it. */
export interface Header {
  readonly record: TextRecord;
  /** One for each cell. A column without a name has "". */
  readonly names: readonly string[];
  readonly units?: TextRecord;
}

/** How many text lines may lie between a header and the first row that holds a number. */
const REACH = 200;

/** Whether a record is a row with a number in it. */
export function holdsNumber(record: TextRecord): boolean {
  return !record.comment && record.cells.some(isNumeral);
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

/**
 * Finds the header among a file's first records.
 *
 * A header is a row of text that the next row of numbers fits. Lines such as `Airfoil,clarky` over
 * `Reynolds number,500000` pass that test too, so a later header may take over, but never from
 * below a row that is plainly data. If nothing fits, the likeliest row is returned all the same,
 * so that reading reports the row at fault.
 */
export function findHeader(
  records: readonly TextRecord[],
  delimiter: Delimiter,
): Header | undefined {
  let best: { header: Header; row: TextRecord } | undefined;
  let misfit: Header | undefined;
  let above: TextRecord[] = [];
  for (const [index, record] of records.entries()) {
    if (!holdsNumber(record) || isUnitsRow(record, records[index + 1], above.length > 0)) {
      above.push(record);
      continue;
    }
    const candidates = candidatesAbove(record, above.slice(-REACH), delimiter);
    const header = candidates.find(({ names }) => fits(names, record.cells));
    if (header && (!best || takesOver(header, record, best))) best = { header, row: record };
    misfit = candidates[0] ?? misfit;
    above = [];
    if (isPlainData(record)) break;
  }
  return best?.header ?? headerWithNumbers(records) ?? misfit;
}

/** The rows that might name the cells of `row`, likeliest first. */
function candidatesAbove(
  row: TextRecord,
  above: readonly TextRecord[],
  delimiter: Delimiter,
): Header[] {
  const plain: Header[] = [];
  const commented: Header[] = [];
  let units: TextRecord | undefined;
  // The most cells filled in any passed row. Such rows can only be failed runs, with fewer.
  let passed = 0;
  for (let index = above.length - 1; index >= 0; index--) {
    const record = above[index];
    const names = namesOf(record, row, delimiter);
    if (!units && areUnits(record.cells) && standsOverNumber(record, row)) {
      units = record;
      continue;
    }
    if (record.comment && record.cells.some(isNumeral)) continue;
    if (width(names) > passed) (record.comment ? commented : plain).push({ record, names, units });
    if (!record.comment) passed = Math.max(passed, width(names));
  }
  // Names such as `V,F` look like units, and are the header if nothing above them fits.
  const lastResort = units ? [{ record: units, names: namesOf(units, row, delimiter) }] : [];
  // A plain line beats a comment, unless it reads as a title: "Wind tunnel, clean wing".
  const isProse = ({ names }: Header): boolean => names.some((name) => /\w \w/.test(name));
  const titled = plain.length > 0 && isProse(plain[0]);
  const overruling = commented.filter(
    (header) => titled && !isProse(header) && header.record.line > plain[0].record.line,
  );
  const fitting = overruling.filter(({ names }) => fits(names, row.cells));
  // A header behind # is typed apart from the rows, and may have other separators than they do.
  const loose = commented.flatMap((header) => {
    const names = header.record.text.match(/[^\s,;]+/g) ?? [];
    return names.length === row.cells.length ? { ...header, names } : [];
  });
  return [...fitting, ...plain, ...commented, ...loose, ...lastResort];
}

/** A label such as `A`, in a run with no results, stands over other labels. A unit does not. */
function standsOverNumber({ cells }: TextRecord, row: TextRecord): boolean {
  if (cells.length !== row.cells.length) return true;
  return cells.some((cell, index) => cell !== "" && isNumeral(row.cells[index]));
}

/** Units that include a `1` for "no dimension" stand over numbers, unlike labels in a row. */
function isUnitsRow(record: TextRecord, next: TextRecord | undefined, underText: boolean): boolean {
  if (!underText || !next || next.comment || !areUnits(record.cells)) return false;
  return record.cells.every((cell, index) => cell === "" || isNumeral(next.cells[index] ?? ""));
}

function namesOf(record: TextRecord, row: TextRecord, delimiter: Delimiter): string[] {
  let cells = record.cells;
  if (delimiter === " " && cells.length !== row.cells.length && !record.text.includes('"')) {
    // A name may hold single spaces, if its unit is in brackets or the columns are further apart.
    const text = record.text.trim();
    const splits = [text.replace(/\s+/g, " ").split(/ (?![[(])/), text.split(/\s{2,}|\t/)];
    cells = splits.find((split) => split.length === row.cells.length) ?? cells;
  }
  if (
    delimiter === " " &&
    record.comment &&
    cells.slice(0, -1).every((cell) => cell.endsWith(","))
  ) {
    cells = cells.map((cell) => cell.replace(/,$/, ""));
  }
  // In "#<tab>alpha<tab>CL" the marker may have a cell to itself.
  if (record.comment && cells[0] === "" && width(cells) === row.cells.length) {
    cells = cells.slice(1);
  }
  return cells.map(unescapeName);
}

function takesOver(
  header: Header,
  row: TextRecord,
  best: { header: Header; row: TextRecord },
): boolean {
  const known = new Set(best.header.names);
  if (header.names.some((name) => name !== "" && known.has(name))) return false;
  const growth = width(header.names) - width(best.header.names);
  return growth > 0 || (growth === 0 && isNumeral(row.cells[0]) && !isNumeral(best.row.cells[0]));
}

/** A first row such as `alpha,0.3,0.5`: some names are numbers, but text stands over a number. */
function headerWithNumbers(records: readonly TextRecord[]): Header | undefined {
  const [record, row] = records.filter(({ comment }) => !comment);
  if (!row || !holdsNumber(record) || !fits(record.cells, row.cells)) return undefined;
  const isName = (cell: string): boolean => /^\p{L}/u.test(cell) && !isNumeral(cell);
  const named = record.cells.some((cell, index) => isName(cell) && isNumeral(row.cells[index]));
  return named ? { record, names: record.cells.map(unescapeName) } : undefined;
}

function isPlainData({ cells }: TextRecord): boolean {
  return width(cells) > 1 && cells.every((cell) => cell === "" || isNumeral(cell));
}

function width(cells: readonly string[]): number {
  return cells.reduce((count, cell) => count + (cell === "" ? 0 : 1), 0);
}
