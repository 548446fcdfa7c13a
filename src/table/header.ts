import {
  countLooseNumbers,
  hasLabelWithColon,
  isDescribedValue,
  joinValue,
} from "./blocks/settings.js";
import { unescapeName } from "./escape.js";
import { namesOf, withUnitsIfRepeated } from "./header-names.js";
import { isNumeral } from "./numerals.js";
import type { Delimiter, TextRecord } from "./records.js";
import { cellsUnder, countFilled, fits } from "./row-cells.js";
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
  const past = searchHeaders(records, delimiter, true);
  // What looks like a setting may be a row whose label ends in a colon.
  const { best, misfit } = past.best ? past : searchHeaders(records, delimiter, false);
  return best ?? headerWithNumbers(records) ?? past.misfit ?? misfit;
}

/** The header on a line that the user chose, with the units under it. */
export function headerAt(
  records: readonly TextRecord[],
  line: number,
  delimiter: Delimiter,
): Header | undefined {
  const index = records.findIndex((record) => record.line === line);
  const [record, next, third] = index < 0 ? [] : records.slice(index, index + 3);
  if (!next) return undefined;
  const hasUnits = holdsNumber(next) ? isUnitsRow(next, third, true) : areUnits(next.cells);
  const row = records.slice(index + (hasUnits ? 2 : 1)).find(isFirstRow);
  return row && headerOver(row, record, hasUnits ? next : undefined, delimiter);
}

/** Whether a record holds a number that is not the value of a setting. */
export function isFirstRow(record: TextRecord): boolean {
  return holdsNumber(record) && countLooseNumbers(record.cells) > 0 && !isDescribedValue(record);
}

function searchHeaders(
  records: readonly TextRecord[],
  delimiter: Delimiter,
  skipsSettings: boolean,
): { best?: Header; misfit?: Header } {
  let best: { header: Header; row: TextRecord } | undefined;
  let misfit: Header | undefined;
  let above: TextRecord[] = [];
  // The lines of `above` from this index on are below every setting, and so the likelier.
  let nearest = 0;
  for (const [index, record] of records.entries()) {
    if (skipsSettings && isSetting(record, records[index - 1], above, delimiter)) {
      nearest = above.length;
      continue;
    }
    if (!holdsNumber(record) || isUnitsRow(record, records[index + 1], above.length > nearest)) {
      above.push(record);
      continue;
    }
    const near = candidatesAbove(record, above.slice(nearest), delimiter);
    const far = nearest > 0 ? candidatesAbove(record, above, delimiter) : [];
    // A line such as `Re 500000` is no reason to look past the settings for a header.
    const candidates = isPlainData(record) ? [...near, ...far] : near;
    const header =
      candidates.find(({ names }) => fits(names, record.cells)) ??
      candidates.find(({ names }) => fitsOnceMended(names, record, delimiter));
    if (header && (!best || takesOver(header, record, best))) best = { header, row: record };
    misfit = near[0] ?? far[0] ?? misfit;
    [above, nearest] = [[], 0];
    if (isPlainData(record)) break;
  }
  return { best: best?.header, misfit };
}

function isSetting(
  record: TextRecord,
  previous: TextRecord | undefined,
  texts: readonly TextRecord[],
  delimiter: Delimiter,
): boolean {
  if (isDescribedValue(record)) return true;
  if (!holdsNumber(record)) return false;
  if (texts.slice(-REACH).some(({ cells }) => hasLabelWithColon(record, cells))) return false;
  return !isFirstRow(record) || !!joinValue(previous, record, delimiter);
}

/** Whether a row is all numbers under the names, once a remark is cut off or its numbers parted. */
export function fitsOnceMended(
  names: readonly string[],
  row: TextRecord,
  delimiter: Delimiter,
): boolean {
  const cells = cellsUnder(names, row, delimiter);
  return fits(names, cells) && isPlainData({ ...row, cells });
}

function headerOver(
  row: TextRecord,
  record: TextRecord,
  units: TextRecord | undefined,
  delimiter: Delimiter,
): Header {
  const names = namesOf(record, row, delimiter);
  if (!units) return { record, names };
  return { record, names: withUnitsIfRepeated(names, namesOf(units, row, delimiter)), units };
}

/** The rows that might name the cells of `row`, likeliest first. */
export function candidatesAbove(
  row: TextRecord,
  above: readonly TextRecord[],
  delimiter: Delimiter,
): Header[] {
  const plain: Header[] = [];
  const commented: Header[] = [];
  let units: TextRecord | undefined;
  // The most cells filled in any passed row. Such rows can only be failed runs, with fewer.
  let passed = 0;
  for (let index = above.length - 1; index >= Math.max(0, above.length - REACH); index--) {
    const record = above[index];
    if (!units && areUnits(record.cells, !record.comment) && standsOverNumber(record, row)) {
      units = record;
      continue;
    }
    if (record.comment && record.cells.some(isNumeral)) continue;
    const header = headerOver(row, record, units, delimiter);
    const width = countFilled(header.names);
    if (width > passed) (record.comment ? commented : plain).push(header);
    if (!record.comment) passed = Math.max(passed, width);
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

/** Units among numbers, such as `1` for "no dimension", stand over numbers, unlike a row's labels. */
function isUnitsRow(record: TextRecord, next: TextRecord | undefined, underText: boolean): boolean {
  if (!underText || !next || next.comment || !areUnits(record.cells, true)) return false;
  return record.cells.every((cell, index) => cell === "" || isNumeral(next.cells[index] ?? ""));
}

function takesOver(
  header: Header,
  row: TextRecord,
  best: { header: Header; row: TextRecord },
): boolean {
  const known = new Set(best.header.names);
  if (header.names.some((name) => name !== "" && known.has(name))) return false;
  const growth = countFilled(header.names) - countFilled(best.header.names);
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

/** Whether a record is two or more numbers, and nothing else. */
export function isPlainData({ cells }: TextRecord): boolean {
  return countFilled(cells) > 1 && cells.every((cell) => cell === "" || isNumeral(cell));
}
