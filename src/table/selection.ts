import { splitOutsideBrackets } from "./brackets.js";
import { invalidData, quoted, quotedWhole } from "./messages.js";

/** A run of lines or columns, counted from 1, with both ends included. */
export interface Span {
  readonly first: number;
  readonly last: number;
}

/** What the text after a path's `#` asks for, as in `runs.xlsx#Fine#block=2`: see docs/tables.md. */
export interface Selection {
  readonly sheet?: string;
  /** The line of the names. */
  readonly header?: number;
  readonly block?: number | "all";
  readonly lines?: Span;
  readonly columns?: Span;
  /** Lines that are left out. */
  readonly omit?: readonly Span[];
  readonly names?: readonly string[];
  /** What a two-way table has down its side, across its top and in its cells. */
  readonly grid?: readonly string[];
  /** For Tecplot zones that state none. */
  readonly packing?: "point" | "block";
  /** The selectors as they were written, without the sheet. */
  readonly parts: readonly string[];
}

export const WHOLE_FILE: Selection = { parts: [] };

/** Reads a selector's value. Gives undefined if it is malformed. */
type ValueReader = (value: string) => Partial<Selection> | undefined;

const RANGE = /^(?!:$)\$?([A-Z]{0,3})\$?(\d*):\$?([A-Z]{0,3})\$?(\d*)$/i;
const COUNTING_NUMBER = /^[1-9]\d*$/;

const SELECTORS: Readonly<Record<string, { readonly form: string; readonly read: ValueReader }>> = {
  header: {
    form: "the number of a line, as in #header=12",
    read: (value) => (COUNTING_NUMBER.test(value) ? { header: Number(value) } : undefined),
  },
  block: {
    form: "a number from 1, as in #block=2, or #block=all",
    read: (value) => {
      if (/^all$/i.test(value)) return { block: "all" };
      return COUNTING_NUMBER.test(value) ? { block: Number(value) } : undefined;
    },
  },
  range: {
    form: "the first cell and then the last, as in #B3:F40, #3:40 or #B:F",
    read: (value) => {
      const [, left, top, right, bottom] = RANGE.exec(value) ?? [];
      const lines = spanOf(top ? Number(top) : 1, bottom ? Number(bottom) : Infinity);
      const columns = spanOf(columnNumber(left) || 1, columnNumber(right) || Infinity);
      return lines && columns && { lines, columns: left || right ? columns : undefined };
    },
  },
  omit: {
    form: "the numbers of lines, as in #omit=2,40-42",
    read: (value) => {
      const omit = value.split(",").map((item) => {
        const [, first, last = first] = /^\s*(\d+)(?:[-:](\d+))?\s*$/.exec(item) ?? [];
        return spanOf(Number(first), Number(last));
      });
      return omit.every((span) => span !== undefined) ? { omit } : undefined;
    },
  },
  names: {
    form: "a name for each column, as in #names=alpha,CL,CD",
    read: (value) => {
      const names = listOf(value);
      return names.every(Boolean) ? { names } : undefined;
    },
  },
  grid: {
    form: "names for the side, the top and the cells, as in #grid=alpha,Mach,CL",
    read: (value) => {
      const grid = listOf(value);
      return grid.length === 3 && grid.every(Boolean) ? { grid } : undefined;
    },
  },
  packing: {
    form: "#packing=point or #packing=block",
    read: (value) => {
      const packing = value.toLowerCase();
      return packing === "point" || packing === "block" ? { packing } : undefined;
    },
  },
};

/** A sentence for a message about text that is no selector. */
export const SELECTOR_FORMS =
  "After a # come selectors such as header=12, block=2, B3:F40, omit=14, names=alpha,CL or grid=alpha,Mach,CL.";

/** Which selector a piece of text between two `#` is, if it is one. */
export function selectorKind(part: string): string | undefined {
  if (RANGE.test(part)) return "range";
  const key = /^(\w+)=/.exec(part)?.[1].toLowerCase();
  return key !== undefined && key !== "range" && Object.hasOwn(SELECTORS, key) ? key : undefined;
}

/**
 * Reads the text after a path's `#`. Whatever stands before the selectors is a sheet's name, which
 * may hold a `#` itself.
 *
 * @throws AerokrigError `invalid-data` for a selector that is malformed or given twice.
 */
export function readSelection(text: string | undefined, file: string): Selection {
  if (text === undefined) return WHOLE_FILE;
  // A spreadsheet writes a range as Fine!B3:F40.
  const pieces = text.replace(/!(?=[$\w]*:[$\w]*(?:#|$))/, "#").split("#");
  const start = pieces.findLastIndex((piece) => !selectorKind(piece)) + 1;
  const parts = pieces.slice(start);
  const selection = { parts, sheet: start > 0 ? pieces.slice(0, start).join("#") : undefined };
  const seen = new Set<string>();
  for (const part of parts) {
    const kind = selectorKind(part) ?? "";
    const { form, read } = SELECTORS[kind];
    const value = read(part.slice(part.indexOf("=") + 1).trim());
    if (!value) throw invalidData(file, `${quoted(`#${part}`)} is not understood. Give ${form}.`);
    if (seen.has(kind))
      throw invalidData(
        file,
        `${quoted(`#${part}`)} is the second selector of its kind. Give one.`,
      );
    seen.add(kind);
    Object.assign(selection, value);
  }
  return selection;
}

/**
 * All that must follow the file's name for one more selector to apply, in quotes for a message:
 * `"#Fine#block=2"`. It replaces a selector of its kind, except that omitted lines add up.
 */
export function withSelector({ sheet, parts }: Selection, part: string): string {
  const kind = selectorKind(part);
  const earlier = parts.find((other) => selectorKind(other) === kind);
  const added = earlier && kind === "omit" ? part.replace("omit=", `${earlier},`) : part;
  const all = [...(sheet === undefined ? [] : [sheet]), ...parts.filter((one) => one !== earlier)];
  return quotedWhole(`#${[...all, added].join("#")}`);
}

/** The end of a sentence of advice: `put "#Fine#block=2" after the file's name`. */
export function putSelector(selection: Selection, part: string): string {
  return `put ${withSelector(selection, part)} after the file's name`;
}

/** The selector for some lines of the selected columns. Without `last` it runs to the end. */
export function linesSelector({ parts }: Selection, first: number, last?: number): string {
  const [, left = "", , right = ""] = parts.map((part) => RANGE.exec(part)).find(Boolean) ?? [];
  return `${left}${first}:${right}${last ?? ""}`;
}

/** A spreadsheet's column by its letters: A is 1, and AA is 27. No letters give 0. */
export function columnNumber(letters: string): number {
  return [...letters.toUpperCase()].reduce(
    (sum, letter) => sum * 26 + letter.charCodeAt(0) - 64,
    0,
  );
}

/** Undoes {@link columnNumber}. */
export function columnLetters(number: number): string {
  if (number < 1) return "";
  const letter = String.fromCharCode(65 + ((number - 1) % 26));
  return columnLetters(Math.floor((number - 1) / 26)) + letter;
}

function spanOf(first: number, last: number): Span | undefined {
  return first >= 1 && last >= first ? { first, last } : undefined;
}

function listOf(value: string): string[] {
  return splitOutsideBrackets(value, ",").map((name) => name.trim());
}
