import { findHeader, fits, type Header, holdsNumber } from "./header.js";
import { invalidData, place } from "./messages.js";
import { isNumeral } from "./numerals.js";
import { type Delimiter, splitRecords, type TextRecord } from "./records.js";
import { type Line, readHead, type TextFile } from "./text.js";

/** How a delimited file is laid out. */
export interface Layout {
  readonly delimiter: Delimiter;
  readonly header: Header;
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

/**
 * Finds the delimiter and the header, by trying each delimiter on the start of the file.
 *
 * @throws AerokrigError `invalid-data` if the file is empty, or lacks a header or numbers.
 */
export function detectLayout(file: TextFile): Layout {
  const head = readHead(file);
  const start = head.find(({ text }) => text.trim() !== "");
  if (!start) throw invalidData(file.name, "the file is empty.");
  if (/^\s*(?:\[\s*)?(?:\{\s*(?:"|$)|\[$)/.test(start.text)) {
    throw invalidData(
      place(file.name, start.number),
      "this looks like JSON, but is not rows or columns of numbers.",
    );
  }
  const trials = DELIMITERS.map((delimiter) => tryDelimiter(head, delimiter));
  const { delimiter, header, records } = trials.reduce((a, b) => (beats(b, a) ? b : a));
  if (header) return { delimiter, header };

  const row = records.find(holdsNumber);
  if (row) {
    throw invalidData(
      place(file.name, row.line),
      "the numbers start here, but no header names the columns. Add a line of names above them.",
    );
  }
  const last = head[head.length - 1].number;
  throw invalidData(
    last < file.lineCount ? `${file.name}, lines 1 to ${last}` : file.name,
    "there is no row of numbers. A table has a line of names, then rows of numbers separated " +
      "by commas, semicolons, tabs or spaces.",
  );
}

function tryDelimiter(head: readonly Line[], delimiter: Delimiter): Attempt {
  const records = [...splitRecords(head.values(), delimiter)];
  const header = findHeader(records, delimiter);
  let fitting = 0;
  let textCells = 0;
  let numbers = 0;
  for (const { cells, line, comment } of records) {
    if (comment) continue;
    const count = cells.filter(isNumeral).length;
    numbers += count;
    if (count > 0 && header && line > header.record.line && fits(header.names, cells)) {
      fitting++;
      textCells += cells.filter(Boolean).length - count;
    }
  }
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
