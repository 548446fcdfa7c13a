import { AerokrigError } from "../errors.js";
import { ColumnReader } from "./column-reader.js";
import { fits, type Header, strayCell } from "./header.js";
import type { Layout } from "./layout.js";
import { fileTooLarge, limits } from "./limits.js";
import { counted, invalidData, namesDiffer, place, quoted } from "./messages.js";
import { isNumeral, type Mark, partNumbers } from "./numerals.js";
import { provenance } from "./provenance.js";
import type { Delimiter, TextRecord } from "./records.js";
import { tableOf } from "./table.js";
import type { TextFile } from "./text.js";
import { TextAllowance } from "./texts.js";

const SUMMARY_LABEL =
  /^(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|std\.? ?(?:dev)?|min(?:imum)?|max(?:imum)?)[.:]?$/i;

/**
 * Reads the records below the header into columns, and records where each came from.
 *
 * @throws AerokrigError for a fault in the table's shape. A fault in a cell waits in the column's
 *   provenance until the column is used.
 */
export function readRows(
  file: TextFile,
  layout: Layout,
  records: Iterable<TextRecord>,
): Record<string, Float64Array> {
  const [table] = readChunks(file, layout, records);
  return table;
}

/** The same, as tables of about `cellsEach` cells, or as one. There is always at least one. */
export function* readChunks(
  file: TextFile,
  { header, delimiter }: Layout,
  records: Iterable<TextRecord>,
  cellsEach?: number,
): Generator<Record<string, Float64Array>> {
  if (header.record.brokenCell !== undefined) throw brokenQuote(file.name, header.record, []);
  checkNames(file.name, header.record.line, header.names);
  const { names } = header;
  // A row takes a line, and at least a character for each column.
  const width = names.findLastIndex(Boolean) + 1;
  const capacity = cellsEach
    ? Math.ceil(cellsEach / width)
    : Math.min(file.lineCount, Math.ceil(file.length / width));
  if (capacity * width > limits.cells) throw fileTooLarge(file.name);
  let allowance = new TextAllowance();
  const columns = names.flatMap((name, index) =>
    name === "" ? [] : { name, index, reader: new ColumnReader(capacity, allowance) },
  );
  const complete = columns.length === names.length;
  const isOtherHeader = resemblance(names);

  let lines = new Uint32Array(capacity);
  let rowCount = 0;
  const finish = (): Record<string, Float64Array> => {
    const mark = markOfFile(new Set(columns.flatMap(({ reader }) => reader.mark ?? [])), delimiter);
    const rowLines = lines.subarray(0, rowCount);
    return tableOf(
      columns.map(({ name, reader }) => {
        const { values, fault, texts } = reader.finish(rowCount, mark);
        provenance.set(values, { file: file.name, lines: rowLines, fault, texts });
        return [name, values];
      }),
    );
  };
  let commentedRow: TextRecord | undefined;
  let firstRow: TextRecord | undefined;
  let lastRow: TextRecord | undefined;
  for (const record of records) {
    const { line } = record;
    if (line <= header.record.line || isHeading(record, header)) continue;
    if (record.comment) {
      if (firstRow && isOtherHeader(record)) throw namesDiffer(file.name, line, header.record.line);
      if (!commentedRow && looksLikeRow(record, names)) commentedRow = record;
      continue;
    }
    if (record.brokenCell !== undefined) throw brokenQuote(file.name, record, names);
    const short = delimiter === " " && record.cells.length < width;
    const cells = short ? record.cells.flatMap(partNumbers) : record.cells;
    if (!(complete && cells.length === width) && !fits(names, cells)) {
      throw ragged(file.name, { ...record, cells }, header, delimiter);
    }
    if (rowCount === capacity) {
      yield finish();
      allowance = new TextAllowance();
      for (const column of columns)
        column.reader = new ColumnReader(capacity, allowance, column.reader);
      [lines, rowCount] = [new Uint32Array(capacity), 0];
    }
    for (const { index, reader } of columns) reader.read(rowCount, cells[index]);
    lines[rowCount++] = line;
    firstRow ??= record;
    lastRow = record;
  }
  if (firstRow && lastRow && isSummary(lastRow) && !isSummary(firstRow)) {
    const index = lastRow.cells.findIndex(Boolean);
    throw invalidData(
      place(file.name, lastRow.line, names[index] || index + 1),
      `${quoted(lastRow.cells[index])} seems to sum up the rows above it. ` +
        "Delete the row or, if it is a run, give it another label.",
    );
  }
  if (commentedRow && columns[0].index === 0 && !columns[0].reader.numeric) {
    throw invalidData(
      place(file.name, commentedRow.line, names[0]),
      "this may be a comment, or a row whose label starts with # or %. " +
        "Put the label in quotes, or delete the line.",
    );
  }
  yield finish();
}

/** Semicolons go with decimal commas too often for the point to be assumed there. */
function markOfFile(marks: ReadonlySet<Mark>, delimiter: Delimiter): Mark | undefined {
  if (marks.size === 0) return delimiter === ";" ? undefined : ".";
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** The units, or the header again, as in files that were joined end to end. */
function isHeading({ cells }: TextRecord, { record, units }: Header): boolean {
  return areEqual(cells, record.cells) || (units !== undefined && areEqual(cells, units.cells));
}

/** Tells a comment that has most of these names, but not all of them in their places. */
function resemblance(names: readonly string[]): (comment: TextRecord) => boolean {
  const own = names.filter(Boolean);
  const known = new Set(own);
  return ({ cells }) => {
    const words = cells.filter(Boolean);
    if (words.length !== own.length || areEqual(words, own)) return false;
    return words.filter((word) => known.has(word)).length > own.length / 2;
  };
}

function areEqual(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((cell, index) => cell === b[index]);
}

/** A spreadsheet's closing row would pass for a run when its label is in an unused column. */
function isSummary({ cells }: TextRecord): boolean {
  return SUMMARY_LABEL.test(cells.find(Boolean) ?? "");
}

/** `#12,0.5,0.01` may be run number 12. With a space after the marker it is a comment. */
function looksLikeRow({ text, cells }: TextRecord, names: readonly string[]): boolean {
  return /^\S/.test(text) && fits(names, cells) && cells.slice(1).some(isNumeral);
}

/** @throws AerokrigError if the names on this line are too many, or one is used twice. */
export function checkNames(file: string, line: number, names: readonly string[]): void {
  if (names.length > limits.columns) {
    throw new AerokrigError(
      "too-large",
      `${place(file, line)}: there are ${names.length} columns, and the limit is ` +
        `${limits.columns}. Drop the columns that are not used.`,
    );
  }
  const seen = new Map<string, number>();
  for (const [index, name] of names.entries()) {
    const first = seen.get(name);
    if (name !== "" && first !== undefined) {
      throw invalidData(
        place(file, line, index + 1),
        `column ${first + 1} is already called ${quoted(name)}. Rename one of them.`,
      );
    }
    seen.set(name, index);
  }
}

function brokenQuote(file: string, record: TextRecord, names: readonly string[]): AerokrigError {
  const index = record.brokenCell ?? 0;
  return invalidData(
    place(file, record.line, names[index] || index + 1),
    'a quote opens this cell but does not close it. Close it, and write a quote inside it as "".',
  );
}

function ragged(
  file: string,
  { cells, line }: TextRecord,
  { names, record }: Header,
  delimiter: Delimiter,
): AerokrigError {
  const width = names.findLastIndex(Boolean) + 1;
  const stray = strayCell(names, cells);
  if (stray < 0) {
    const filler = delimiter === " " ? "Write NaN" : "Leave an empty cell";
    return invalidData(
      place(file, line, names[cells.length] || cells.length + 1),
      `the row ends after ${counted(cells.length, "cell")}, but the header on line ` +
        `${record.line} has ${width}. ${filler} for a missing value, or start a remark with #.`,
    );
  }
  const advice =
    delimiter === ","
      ? "Name the column, or put quotes around any cell that holds a comma."
      : "Name the column, or remove the cell.";
  return invalidData(
    place(file, line, stray + 1),
    `${quoted(cells[stray])} has no name above it in the header on line ${record.line}. ${advice}`,
  );
}
