import Papa from "papaparse";
import { limits } from "./limits.js";
import { isNumeral, SHEET_ERROR } from "./numerals.js";
import type { Span } from "./selection.js";
import type { Line } from "./text.js";

/** A space stands for any run of spaces and tabs. */
export type Delimiter = "\t" | ";" | "," | "|" | " ";

/** One row of a file, split into cells. */
export interface TextRecord {
  /** The line on which it starts. */
  readonly line: number;
  /** Its text, trimmed of a comment marker. */
  readonly text: string;
  /** Unquoted and trimmed. At least one is not empty. */
  readonly cells: readonly string[];
  /** Whether it stands behind `#`, `%` or `!`. */
  readonly comment: boolean;
  /** The index of the cell whose quote does not close properly, if there is one. */
  readonly brokenCell?: number;
}

interface Split {
  readonly cells: string[];
  readonly quoting?: "open" | "broken";
}

/** A name that is only `#`, `%` or `!` is a cell. */
const COMMENT = /^[ \ufeff]*(?!#N\/A|#[A-Z/0]+[!?]|[#%!][,;])[#%!]+/i;
/** A no-break space, as pasted from a web page, is a space unless it groups thousands. */
const SPACES = /(?:[ \t]|(?<!\d)\u00a0|\u00a0(?!\d{3}))[ \t\u00a0]*/;
const QUOTED = '"[^"]*(?:""[^"]*)*"?';
const SPACES_BEFORE_CELL = new RegExp(`(^|\\s)\\s*(${QUOTED})?`, "g");
const PADDING_BEFORE_QUOTE: Record<string, RegExp> = Object.fromEntries(
  ["\t", ";", ",", "|"].map((delimiter) => [
    delimiter,
    new RegExp(`(^|[${delimiter}])[^\\S${delimiter}]*(${QUOTED})`, "g"),
  ]),
);

/** Splits lines into records. Blank lines, empty rows and rules of dashes are left out. */
export function* splitRecords(lines: Iterator<Line>, delimiter: Delimiter): Generator<TextRecord> {
  const ahead: Line[] = [];
  const peek = (index: number): Line | undefined => {
    if (index === ahead.length) {
      const next = lines.next();
      if (!next.done) ahead.push(next.value);
    }
    return ahead[index];
  };
  try {
    for (let line = peek(0); line; line = peek(0)) {
      ahead.shift();
      const marker = commentMarker(line.text);
      const text = line.text.slice(marker.length);
      if (isRule(text)) continue;
      let split = splitCells(text, delimiter);
      if (split.quoting === "open" && marker === "") {
        const closed = closeQuote(text, peek, delimiter);
        if (closed) {
          split = closed.split;
          ahead.splice(0, closed.lineCount);
        }
      }
      const { cells, quoting } = split;
      if (!quoting && cells.every((cell) => cell === "")) continue;
      const brokenCell = quoting ? cells.length - 1 : undefined;
      yield { line: line.number, text, cells, comment: marker !== "", brokenCell };
    }
  } finally {
    // This closes the file, if the reading stopped short.
    lines.return?.();
  }
}

/** Cuts each record down to some of its cells. */
export function selectColumns(
  records: Iterable<TextRecord>,
  delimiter: Delimiter,
  columns: Span | undefined,
): Iterable<TextRecord> {
  function* cut({ first, last }: Span): Generator<TextRecord> {
    for (const record of records) {
      const cells = record.cells.slice(first - 1, last);
      // Between spaces, the words of a heading are not in columns.
      const text = delimiter === " " ? record.text : cells.map(quotedCell).join(delimiter);
      if (cells.some(Boolean)) yield { ...record, cells, text };
    }
  }
  const quotedCell = (cell: string): string =>
    /[",;|\t]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  return columns ? cut(columns) : records;
}

/** The `#`, `%` or `!` that starts a comment, with the space before it, or else "". */
export function commentMarker(text: string): string {
  const marker = COMMENT.exec(text)?.[0] ?? "";
  return marker !== "" && SHEET_ERROR.test(text.trimStart()) ? "" : marker;
}

/** Whether a line is only a rule, such as `----- -----`. */
export function isRule(text: string): boolean {
  return !/[^-=_+|,;:\s]/.test(text) && /---|===|___/.test(text);
}

/** Splits one line into unquoted, trimmed cells. */
export function splitCells(text: string, delimiter: Delimiter): Split {
  if (!text.includes('"')) {
    if (delimiter === " ") return { cells: text.trim().split(SPACES) };
    const cells = text.split(delimiter);
    for (let index = 0; index < cells.length; index++) cells[index] = cells[index].trim();
    return { cells };
  }
  // Papa Parse takes a quote as a quote only at the very start of a cell, so padding goes first.
  const tight =
    delimiter === " "
      ? text.trim().replace(SPACES_BEFORE_CELL, " $2").trimStart()
      : text.replace(PADDING_BEFORE_QUOTE[delimiter], "$1$2");
  // The ending lets it accept padding after a last quote. No line holds a carriage return.
  const { data, errors } = Papa.parse(`${tight}\r`, { delimiter, newline: "\r" });
  const cells = data[0].map((cell) => cell.trim());
  if (errors.length === 0) return { cells };
  return { cells, quoting: errors[0].code === "MissingQuotes" ? "open" : "broken" };
}

/** Joins the following lines to one with an open quote, until the quote closes. */
function closeQuote(
  first: string,
  peek: (index: number) => Line | undefined,
  delimiter: Delimiter,
): { split: Split; lineCount: number } | undefined {
  let text = first;
  for (let index = 0; index < limits.rowLines - 1 && text.length < limits.lineLength; index++) {
    const next = peek(index)?.text;
    // Two stray quotes, such as ditto marks, must not swallow the rows between them.
    if (next === undefined || areTwoRows(first, next, delimiter)) return undefined;
    text += `\n${next}`;
    if (!next.includes('"')) continue;
    const split = splitCells(text, delimiter);
    if (split.quoting === "broken") return undefined;
    if (!split.quoting) return { split, lineCount: index + 1 };
  }
  return undefined;
}

/** Whether two lines, quotes apart, have equally many cells and a number in the same place. */
function areTwoRows(first: string, second: string, delimiter: Delimiter): boolean {
  const [a, b] = [first, second].map(
    (text) => splitCells(text.replaceAll('"', "'"), delimiter).cells,
  );
  return a.length === b.length && a.some((cell, index) => isNumeral(cell) && isNumeral(b[index]));
}
