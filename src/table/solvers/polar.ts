import { counted, invalidData, place } from "../messages.js";
import { isNumeral } from "../numerals.js";
import { provenance } from "../provenance.js";
import { commentMarker, type Delimiter, isRule, splitCells, type TextRecord } from "../records.js";
import { namesDiffer, toOmit } from "../row-faults.js";
import { readRows } from "../rows.js";
import { putSelector } from "../selection.js";
import type { Table } from "../table.js";
import type { Line, TextFile } from "../text.js";
import { areUnits } from "../units.js";
import {
  CONDITION_NAMES,
  type Conditions,
  conditionAt,
  marksPolar,
  noteConditions,
  opensHeading,
} from "./polar-heading.js";
import { fieldEnds, findSurplus, type Surplus, splitNames, splitRow } from "./polar-rows.js";

/** The line of names. */
interface Names {
  readonly line: number;
  readonly names: readonly string[];
  readonly delimiter: Delimiter;
}

/** One heading and its rows. Files that were joined end to end have several. */
interface Polar extends Conditions {
  readonly line: number;
  /** Whether its line of names has been passed. */
  named: boolean;
  ends: readonly number[];
  firstRow?: { readonly width: number; readonly surplus?: Surplus };
}

/**
 * Reads a polar of XFOIL, XFLR5 or airfoiltools, with the conditions in its heading as columns.
 * Gives undefined for any other file.
 */
export function readPolar(file: TextFile, head: readonly Line[]): Table | undefined {
  const found = findNames(file, head);
  if (!found) return undefined;
  const { line, names, delimiter } = found;
  const header = { record: { line, text: "", cells: names, comment: false }, names };
  const polars: Polar[] = [];
  const table = readRows(file, header, delimiter, polarRecords(file, found, polars));

  const lift = table[names.find(isLift) ?? ""];
  const source = provenance.get(lift);
  const lines = source?.lines ?? [];
  for (const name of CONDITION_NAMES) {
    // A column of the file's own is right for every row, and the heading only for the first.
    if (names.some((own) => own.toLowerCase() === name.toLowerCase())) continue;
    if (!polars.some(({ values }) => values.has(name))) continue;
    let index = 0;
    table[name] = lift.map((value, row) => {
      while (index + 1 < polars.length && polars[index + 1].line < lines[row]) index++;
      return conditionAt(polars[index], name, value);
    });
    const fault = polars.some(({ powers }) => powers.has(name)) ? source?.fault : undefined;
    provenance.set(table[name], { file: file.name, lines, fault });
  }
  return table;
}

function findNames(file: TextFile, head: readonly Line[]): Names | undefined {
  let marked = false;
  for (const { number, text } of head) {
    const bare = text.slice(commentMarker(text).length);
    const delimiter = ([";", ",", "\t"] as const).find((mark) => bare.trim().includes(mark)) ?? " ";
    const names = splitNames(bare, delimiter);
    if (names.length > 1 && names.every(isNumeral) && bare === text) return undefined;
    if (arePolarNames(names)) {
      // XFLR5 can leave out the heading.
      const known = marked || (delimiter === " " && names.includes("Top Xtr"));
      return known ? { line: number, names, delimiter } : undefined;
    }
    marked ||= marksPolar(wordsOf(bare, delimiter));
  }
  if (!marked) return undefined;
  throw invalidData(
    file.name,
    "this polar has a heading, but no line of names such as alpha and CL. If its names are " +
      `on, say, line 11, ${putSelector(file.selection, "header=11")}.`,
  );
}

/** The rows, with a cell for each name. Each heading that is passed is added to `polars`. */
function* polarRecords(
  file: TextFile,
  { line: namesLine, names, delimiter }: Names,
  polars: Polar[],
): Generator<TextRecord> {
  const open = (line: number): Polar => {
    polars.push({ line, values: new Map(), powers: new Map(), named: false, ends: [] });
    return polars[polars.length - 1];
  };
  let polar = open(0);
  let lastRow = namesLine;
  for (const { number: line, text } of file.lines()) {
    const bare = text.slice(commentMarker(text).length);
    if (isRule(bare)) {
      polar.ends = fieldEnds(bare);
      continue;
    }
    const cells = splitRow(bare, delimiter, polar.ends);
    if (!cells.some(Boolean)) continue;
    if (!cells.every((cell) => cell === "" || isNumeral(cell))) {
      const words = wordsOf(bare, delimiter);
      if (polar.named && opensHeading(words)) polar = open(line);
      const own = splitNames(bare, delimiter);
      if (arePolarNames(own)) {
        if (own.join().toLowerCase() !== names.join().toLowerCase()) {
          throw namesDiffer(file, line, namesLine, lastRow);
        }
        polar.named = true;
        continue;
      }
      if (!polar.named) noteConditions(polar, words, file.name, line);
      if (!polar.named || (!polar.firstRow && areUnits(cells))) continue;
    }
    if (bare !== text) continue;
    if (!polar.named) {
      throw invalidData(place(file.name, line), "this row has no line of names above it. Add one.");
    }
    lastRow = line;
    yield { line, text, cells: namedCells(cells, names, polar, file, line), comment: false };
  }
}

function namedCells(
  cells: string[],
  names: readonly string[],
  polar: Polar,
  file: TextFile,
  line: number,
): string[] {
  const width = cells.findLastIndex(Boolean) + 1;
  polar.firstRow ??= { width, surplus: findSurplus(names, cells) };
  const { surplus, width: expected } = polar.firstRow;
  if (!surplus) return cells;
  if (width !== expected) {
    throw invalidData(
      place(file.name, line),
      `the row has ${counted(width, "value")}, but the first row has ${expected}. ${toOmit(file, line)}`,
    );
  }
  cells.splice(surplus.start, surplus.count);
  return cells;
}

/** A line of a heading with single spaces, however a spreadsheet has split or padded it. */
function wordsOf(text: string, delimiter: Delimiter): string {
  return splitCells(text, delimiter).cells.join(" ").replace(/\s+/g, " ").trim();
}

function arePolarNames(names: readonly string[]): boolean {
  return (
    names.some((name) => /^alpha$/i.test(name)) && names.some(isLift) && !names.some(isNumeral)
  );
}

function isLift(name: string): boolean {
  return /^CL$/i.test(name);
}
