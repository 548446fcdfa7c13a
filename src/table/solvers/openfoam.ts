import { invalidData, place } from "../messages.js";
import type { TextRecord } from "../records.js";
import { namesDiffer, toOmit } from "../row-faults.js";
import { readRows } from "../rows.js";
import type { Table } from "../table.js";
import type { Line, TextFile } from "../text.js";
import { splitWords } from "./words.js";

/** What the header calls one number or one vector. */
interface Label {
  readonly name: string;
  /** What goes before `_x`, if it is a vector. */
  readonly stem: string;
  /** The names of the components, if the header gives them. */
  readonly components?: readonly string[];
}

const COMMENT = /^\s*#/;
const HEADER = /^\s*#\s*Time\s/;
const ROW_WITH_VECTOR = /^\s*[\d.e+-]+\s[^(,;"]*\(+(?:[-+.\d]|nan)/;
const VALUE = /[^\s(),]+/g;
/** An innermost pair of brackets, or a word outside one. */
const VECTOR_OR_NUMBER = /\([^()]*\)|[^\s(),]+/g;
/** `Cd`, `Cd(f)`, `forces(pressure viscous)` or `(total_x total_y total_z)`. */
const LABEL = /([^\s()]+)(?:\(([^()]*)\))?|\(([^()]*)\)/g;
/** A bin's number, in `forces(0)(pressure viscous)` or `forces(0)[pressure,viscous]`. */
const BIN_AFTER_NAME = /\((\d+)\)[[(]([^()[\]]*)[\])]/g;
/** A bin's number, in `0:(total_x total_y total_z)`. */
const BIN_BEFORE_VECTOR = /(?<!\S)(\d+):\(([^()]*)\)/g;

/**
 * Reads a file of OpenFOAM's function objects, whose header is the last comment above the rows.
 * A vector becomes a column for each component. Gives undefined for any other file, and for rows
 * with no vectors, which are plain delimited text.
 */
export function readOpenFoam(file: TextFile, head: readonly Line[]): Table | undefined {
  const start = head.findIndex(({ text }) => !COMMENT.test(text));
  const heading = head[(start < 0 ? head.length : start) - 1];
  if (!heading || !HEADER.test(heading.text)) return undefined;
  const row: Line | undefined = head[start];
  if (row ? !ROW_WITH_VECTOR.test(row.text) : !isLast(file, heading)) return undefined;

  const labels = readLabels(heading.text.replace(COMMENT, ""));
  const sizes = row
    ? (row.text.match(VECTOR_OR_NUMBER) ?? []).map(sizeOf)
    : labels.map(({ components }) => components?.length);
  const misfit = labels.some(
    ({ components }, index) => components && components.length !== sizes[index],
  );
  if (row && (misfit || labels.length !== sizes.length)) {
    throw invalidData(
      place(file.name, row.number),
      `the numbers and vectors here do not match the names on line ${heading.number}. ` +
        "Give that line one name for each.",
    );
  }
  const names = labels.flatMap((label, index) => namesOf(label, sizes[index]));
  const record = { line: heading.number, text: heading.text, cells: names, comment: true };
  return readRows(file, { record, names }, " ", flatRecords(file, heading, row));
}

function isLast(file: TextFile, { number }: Line): boolean {
  for (const line of file.lines())
    if (line.number > number && line.text.trim() !== "") return false;
  return true;
}

function readLabels(text: string): Label[] {
  const joined = text
    .replace(/\blocal (?=forces|moment)/g, "local_")
    .replace(BIN_AFTER_NAME, "_$1($2)")
    .replace(
      BIN_BEFORE_VECTOR,
      (_, bin, inner) => `(${inner.replace(/_(?=[xyz]\b)/g, `_${bin}_`)})`,
    );
  return [...joined.matchAll(LABEL)].flatMap(([name, prefix, inner, components]): Label[] => {
    if (components !== undefined) return [{ name, stem: "", components: splitWords(components) }];
    const parts = splitWords(inner ?? "");
    if (parts.length === 0) return [{ name, stem: name }];
    return parts.map((part) => {
      const stem = `${prefix}_${part}`;
      return { name: parts.length === 1 ? name : stem, stem };
    });
  });
}

/** The length of a vector, or undefined for a number. */
function sizeOf(item: string): number | undefined {
  return item.startsWith("(") ? (item.match(VALUE)?.length ?? 0) : undefined;
}

function namesOf({ name, stem, components }: Label, size: number | undefined): readonly string[] {
  if (size === undefined) return [name];
  const suffix = (index: number): string => (size === 3 ? "xyz"[index] : String(index));
  return components ?? Array.from({ length: size }, (_, index) => `${stem}_${suffix(index)}`);
}

function* flatRecords(
  file: TextFile,
  heading: Line,
  first: Line | undefined,
): Generator<TextRecord> {
  if (!first) return;
  const shapeOf = (text: string): string => text.replace(VALUE, "x").replace(/[\s,]+/g, "");
  const spelling = (text: string): string => splitWords(text).join(" ");
  const shape = shapeOf(first.text);
  let lastRow = first.number;
  for (const { number: line, text } of file.lines()) {
    if (line > first.number && HEADER.test(text) && spelling(text) !== spelling(heading.text)) {
      throw namesDiffer(file, line, heading.number, lastRow);
    }
    if (COMMENT.test(text) || text.trim() === "") continue;
    if (shapeOf(text) !== shape) {
      throw invalidData(
        place(file.name, line),
        `the row does not have the numbers and brackets of line ${first.number}, as ` +
          `when a run stops while writing. ${toOmit(file, line)}`,
      );
    }
    lastRow = line;
    yield { line, text, cells: text.match(VALUE) ?? [], comment: false };
  }
}
