import { joinValue } from "./blocks/settings.js";
import {
  findHeader,
  fitsOnceMended,
  type Header,
  headerAt,
  holdsNumber,
  isFirstRow,
} from "./header.js";
import { invalidData, place } from "./messages.js";
import { isNumeral } from "./numerals.js";
import { type Delimiter, selectColumns, splitRecords, type TextRecord } from "./records.js";
import { countFilled, fits } from "./row-cells.js";
import { toNameColumns } from "./row-faults.js";
import { putSelector, type Selection } from "./selection.js";
import { type Line, readHead, type TextFile } from "./text.js";
import { findTwoWay } from "./two-way.js";

/** How a delimited file is laid out. */
export interface Layout {
  readonly delimiter: Delimiter;
  /** The header of its first table. */
  readonly header: Header;
  /** The first row under it that holds a number. */
  readonly firstRow: TextRecord;
  /** Whether the user named the header's line. */
  readonly isChosen?: boolean;
  /** Whether the header and the row are those of a two-way table, once that is unfolded. */
  readonly isTwoWay?: boolean;
}

/** What the start of a file looks like under one delimiter. */
interface Attempt {
  readonly delimiter: Delimiter;
  readonly records: readonly TextRecord[];
  readonly header?: Header;
  /** Compared in order, and higher is better. */
  readonly score: readonly number[];
}

/** In order of preference. Tabs come before spaces, since only they can show an empty cell. */
const DELIMITERS: readonly Delimiter[] = [",", ";", "\t", "|", " "];

const NOTHING_SELECTED = "there is no row of numbers where the selector after the # points.";

/**
 * Finds the delimiter and the header, by trying each delimiter on the start of the file.
 *
 * @throws AerokrigError `invalid-data` if the file is empty, or lacks a header or numbers.
 */
export function detectLayout(file: TextFile): Layout {
  const { selection } = file;
  // The lines just above a two-way table may name its inputs.
  const head = readHead(file, (selection.header ?? 0) - 4);
  const [start] = head;
  if (!start) {
    const isSelected = selection.lines ?? selection.omit ?? selection.header;
    throw invalidData(file.name, isSelected ? NOTHING_SELECTED : "the file is empty.");
  }
  if (/^\s*(?:\[\s*)?(?:\{\s*(?:"|$)|\[$)/.test(start.text)) {
    throw invalidData(
      place(file.name, start.number),
      "this looks like JSON, but is not rows or columns of numbers.",
    );
  }
  const trials = DELIMITERS.map((delimiter) => tryDelimiter(head, delimiter, selection));
  const twoWay = selection.names ? undefined : twoWayLayout(file, trials);
  if (twoWay) return twoWay;
  const { delimiter, header, records } = trials.reduce((a, b) => (beats(b, a) ? b : a));
  const firstRow = header && rowUnder(header, records);
  if (firstRow) return { delimiter, header, firstRow, isChosen: selection.header !== undefined };
  if (selection.header) {
    const cause =
      "there are no names here with a row of numbers below them. Give #header another line.";
    throw invalidData(place(file.name, selection.header), cause);
  }
  const row = records.find(isFirstRow) ?? records.find(holdsNumber);
  if (row) {
    throw invalidData(
      place(file.name, row.line),
      "the numbers start here, but no header names the columns. " +
        toNameColumns(file, row.cells.findLastIndex(Boolean) + 1),
    );
  }
  if (selection.lines) throw invalidData(file.name, NOTHING_SELECTED);
  const last = head[head.length - 1].number;
  const isCut = readHead(file, last + 1).length > 0;
  throw invalidData(
    isCut ? `${file.name}, lines 1 to ${last}` : file.name,
    "there is no row of numbers. A table has a line of names, then rows of numbers separated " +
      "by commas, semicolons, tabs or spaces." +
      (isCut ? ` If it starts further down, ${putSelector(selection, `${last + 1}:`)}.` : ""),
  );
}

function twoWayLayout(file: TextFile, trials: readonly Attempt[]): Layout | undefined {
  for (const { delimiter, records } of trials) {
    const found = findTwoWay(records, delimiter, file);
    if (!found) continue;
    const header = { record: found.header, names: found.header.cells };
    return { delimiter, header, firstRow: found.row, isTwoWay: true };
  }
  if (!file.selection.grid) return undefined;
  throw invalidData(
    file.name,
    "no two-way table was found: a line of different numbers across the top, over rows that each " +
      `start with a number. If its top is on, say, line 3, ${putSelector(file.selection, "header=3")}, ` +
      'or give its cells, as in "#B3:F9".',
  );
}

function rowUnder(header: Header, records: readonly TextRecord[]): TextRecord | undefined {
  const last = Math.max(header.record.line, header.units?.line ?? 0);
  const below = records.filter((record) => record.line > last && holdsNumber(record));
  const rows = below.some(isFirstRow) ? below.filter(isFirstRow) : below;
  // The value of a setting may have a line to itself.
  return rows.find(({ cells }) => cells.length > 1) ?? rows[0];
}

/** With names from the user, the table starts at the first row that is mostly numbers. */
function headerForNames(
  names: readonly string[],
  records: readonly TextRecord[],
  delimiter: Delimiter,
): Header | undefined {
  const index = records.findIndex((record) => {
    const [filled, numbers] = [countFilled(record.cells), record.cells.filter(isNumeral).length];
    const isAllNumbers = numbers === filled && numbers >= Math.min(2, names.length);
    return (
      isFirstRow(record) && (isAllNumbers || (filled === names.length && 2 * numbers >= filled))
    );
  });
  if (index < 0) return undefined;
  const row = records[index];
  const own = findHeader(records.slice(0, index + 2), delimiter);
  if (own && countFilled(own.names) === names.length && own.record.line <= row.line) return own;
  const record = { line: row.line - 1, text: "", cells: [], comment: false };
  const indent = Array<string>(row.cells.length > names.length ? row.cells.findIndex(Boolean) : 0);
  return { record, names: [...indent.fill(""), ...names] };
}

function chooseHeader(
  records: readonly TextRecord[],
  delimiter: Delimiter,
  { header, names, block }: Selection,
): Header | undefined {
  if (header) return headerAt(records, header, delimiter);
  // The names for one block say nothing of the first.
  const found = !names || typeof block === "number" ? findHeader(records, delimiter) : undefined;
  return found ?? (names && headerForNames(names, records, delimiter));
}

function tryDelimiter(head: readonly Line[], delimiter: Delimiter, selection: Selection): Attempt {
  const all = splitRecords(head.values(), delimiter);
  const records = [...selectColumns(all, delimiter, selection.columns)];
  const header = chooseHeader(records, delimiter, selection);
  let fitting = 0;
  let mended = 0;
  let textCells = 0;
  let numbers = 0;
  for (const [index, record] of records.entries()) {
    const { cells, line, comment } = record;
    if (comment) continue;
    const count = cells.filter(isNumeral).length;
    numbers += count;
    if (count === 0 || !header || line <= header.record.line) continue;
    if (joinValue(records[index - 1], record, delimiter)) continue;
    if (fits(header.names, cells)) {
      fitting++;
      textCells += cells.filter(Boolean).length - count;
    } else if (fitsOnceMended(header.names, record, delimiter)) mended++;
  }
  // Every row may have a remark, but a split that needs none cut off is the likelier.
  fitting ||= mended / 2;
  const weight = header ? plausibility(header, delimiter) : 0;
  // If nothing fits, the split that finds the most numbers gives the most useful message.
  const score = fitting * weight > 0 ? [fitting * weight, -textCells] : [0, numbers];
  return { delimiter, records, header: weight > 0 ? header : undefined, score };
}

/** Another delimiter inside an unquoted name suggests that the line was split at the wrong one. */
function plausibility({ names, record }: Header, delimiter: Delimiter): number {
  const unquoted = record.text.replace(/"[^"]*"?/g, "");
  const mixed = [",", ";", "\t"].some(
    (other) =>
      other !== delimiter && unquoted.includes(other) && names.some((name) => name.includes(other)),
  );
  if (!mixed) return 1;
  return names.length === 1 ? 0 : 0.5;
}

function beats(challenger: Attempt, holder: Attempt): boolean {
  const decisive = challenger.score.findIndex((value, index) => value !== holder.score[index]);
  return decisive >= 0 && challenger.score[decisive] > holder.score[decisive];
}
