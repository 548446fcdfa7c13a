import { AerokrigError } from "../errors.js";
import type { Header } from "./header.js";
import { limits } from "./limits.js";
import { counted, invalidData, place, quoted } from "./messages.js";
import type { Delimiter, TextRecord } from "./records.js";
import { strayCell } from "./row-cells.js";
import { columnLetters, linesSelector, putSelector, withSelector } from "./selection.js";
import type { TextFile } from "./text.js";

// The faults in the shape of a table. Each says how to read the file as it is, since it may be a
// solver's, which nobody should have to edit.

/** The sentence that says how to leave a line out. */
export function toOmit({ selection }: TextFile, line: number): string {
  return `To leave the line out, ${putSelector(selection, `omit=${line}`)}.`;
}

/** The sentences that say how to give the header of a first row with `count` cells. */
export function toNameColumns({ selection }: TextFile, count: number): string {
  const letters = Array.from({ length: Math.min(count, 8) }, (_, k) => "abcdefgh"[k]);
  const names = `names=${letters.join(",")}${count > letters.length ? ",…" : ""}`;
  return (
    `To name the ${counted(count, "column")} yourself, ${putSelector(selection, names)}. ` +
    `Or put ${withSelector(selection, "header=12")} if the names are on, say, line 12, or ` +
    `${withSelector(selection, "grid=alpha,Mach,CL")} for a two-way table with alpha down its ` +
    "side, Mach across its top and CL in its cells."
  );
}

/** @throws AerokrigError if the names on this line are too many, or one is used twice. */
export function checkNames(file: TextFile, line: number, names: readonly string[]): void {
  const { selection } = file;
  const range = (count: number): string => {
    const first = selection.columns?.first ?? 1;
    const { first: top = "", last = Infinity } = selection.lines ?? {};
    const bottom = Number.isFinite(last) ? last : "";
    return `${columnLetters(first)}${top}:${columnLetters(first + count - 1)}${bottom}`;
  };
  if (names.length > limits.columns) {
    throw new AerokrigError(
      "too-large",
      `${place(file.name, line)}: there are ${names.length} columns, and the limit is ` +
        `${limits.columns}. To read some of them, ${putSelector(selection, range(100))}.`,
    );
  }
  const seen = new Map<string, number>();
  for (const [index, name] of names.entries()) {
    const first = seen.get(name);
    if (name !== "" && first !== undefined) {
      const advice =
        selection.names || selection.grid
          ? "Give each column a name of its own."
          : `Rename one of them, or ${putSelector(selection, range(index))} to read the columns ` +
            `before it, or ${withSelector(selection, "names=a,b,…")} to name them all yourself.`;
      throw invalidData(
        place(file.name, line, index + 1),
        `column ${first + 1} is already called ${quoted(name)}. ${advice}`,
      );
    }
    seen.set(name, index);
  }
}

export function brokenQuote(
  file: TextFile,
  record: TextRecord,
  names: readonly string[],
): AerokrigError {
  const index = record.brokenCell ?? 0;
  return invalidData(
    place(file.name, record.line, names[index] || index + 1),
    'a quote opens this cell but does not close it. Close it, and write a quote inside it as "".',
  );
}

/** @param isFirst - Whether it is the first row, so that the header is as likely to be at fault. */
export function ragged(
  file: TextFile,
  { cells, line }: TextRecord,
  { names, record }: Header,
  delimiter: Delimiter,
  isFirst: boolean,
): AerokrigError {
  const { selection } = file;
  const width = names.findLastIndex(Boolean) + 1;
  const stray = strayCell(names, cells);
  const header = selection.names ? "the list of names" : `the header on line ${record.line}`;
  const [from, to] = [selection.lines?.first ?? 1, line - 1];
  const remedy = isFirst
    ? `${toOmit(file, line)} ${toNameColumns(file, cells.findLastIndex(Boolean) + 1)}`
    : `To leave the line out, ${putSelector(selection, `omit=${line}`)}, or ` +
      `${withSelector(selection, linesSelector(selection, from, to))} to end the table above it.`;
  if (stray < 0) {
    const filler = delimiter === " " ? "Write NaN" : "Leave an empty cell";
    return invalidData(
      place(file.name, line, names[cells.length] || cells.length + 1),
      `the row ends after ${counted(cells.length, "cell")}, but ${header} has ${width}. ` +
        `${filler} for a missing value. ${remedy}`,
    );
  }
  const advice =
    delimiter === ","
      ? "Name the column, or put quotes around any cell that holds a comma."
      : "Name the column, or remove the cell.";
  return invalidData(
    place(file.name, line, stray + 1),
    `${quoted(cells[stray])} has no name above it in ${header}. ${advice} ${remedy}`,
  );
}

/** The error for a solver's files that were joined end to end, but whose columns do not line up. */
export function namesDiffer(
  { name, selection }: TextFile,
  line: number,
  firstLine: number,
  lastRow: number,
): AerokrigError {
  const before = linesSelector(selection, selection.lines?.first ?? 1, lastRow);
  return invalidData(
    place(name, line),
    `these names differ from those on line ${firstLine}. To read the table above, ` +
      `${putSelector(selection, before)}, or ` +
      `${withSelector(selection, linesSelector(selection, lastRow + 1))} for the rest.`,
  );
}
