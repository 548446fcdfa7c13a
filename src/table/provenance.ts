import { quoted } from "./messages.js";
import type { Texts } from "./texts.js";

/** The first cell of a column that could not be read. */
export interface Fault {
  readonly row: number;
  /** What is wrong and how to mend it, as whole sentences. */
  readonly cause: string;
}

/** One of the files that a table was read from. It is plain data, so a model can store it. */
export interface SourceFile {
  readonly name: string;
  /** Line n of this file is line `offset + n` of the table. */
  readonly offset: number;
  /** Present if it is counted in rows, as a sheet or a JSON array is. */
  readonly unit?: "row";
}

/** Where a column came from. */
export interface Provenance {
  /** The file, or the folder. */
  readonly file: string;
  /** The line, from 1, on which each row starts. The columns of one file share this array. */
  readonly lines: ArrayLike<number>;
  /** What `lines` run through, in order, unless they are simply the lines of `file`. */
  readonly files?: readonly SourceFile[];
  readonly fault?: Fault;
  /** The cells that are text, where the array has NaN. */
  readonly texts?: Texts;
}

/** Keyed by the column's array, so that it survives `{ ...table }` and a change of name. */
export const provenance: WeakMap<object, Provenance> = new WeakMap();

/** A line or row of one file. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly unit: "line" | "row";
}

/** Turns a table's line, as `Columns.line` gives it, back into a file and a line of that file. */
export function locateLine(files: readonly SourceFile[], line: number): Location {
  const { name, offset, unit } = files.findLast((file) => file.offset < line) ?? files[0];
  return { file: name, line: line - offset, unit: unit ?? "line" };
}

/** Names a table's line for a message: `polars/a.txt, line 14, column "CD"`. */
export function describeLine(files: readonly SourceFile[], line: number, column?: string): string {
  const found = locateLine(files, line);
  const row = `${found.file}, ${found.unit} ${found.line}`;
  return column === undefined ? row : `${row}, column ${quoted(column)}`;
}

/** A number for each row, which rises from row to row, and the files that explain it. */
export interface Numbering {
  readonly files: readonly SourceFile[];
  line(row: number): number;
}

/** Numbers the rows by their lines or, if there are none or two rows share one, from 1. */
export function numberRows(label: string, origin?: Provenance): Numbering {
  if (!origin || !rises(origin.lines))
    return { files: [{ name: label, offset: 0, unit: "row" }], line: (row) => row + 1 };
  return { files: filesOf(origin), line: (row) => origin.lines[row] };
}

/** The files that a column's lines run through. */
export function filesOf({ file, files }: Provenance): readonly SourceFile[] {
  return files ?? [{ name: file, offset: 0 }];
}

function rises(lines: ArrayLike<number>): boolean {
  for (let row = 1; row < lines.length; row++) if (lines[row] <= lines[row - 1]) return false;
  return true;
}
