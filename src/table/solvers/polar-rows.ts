import { isNumeral, partNumbers, readNumeral } from "../numerals.js";
import { type Delimiter, splitCells } from "../records.js";

/** Values that a row holds beyond its names: `count` of them, from index `start`. */
export interface Surplus {
  readonly start: number;
  readonly count: number;
}

const MOST_SURPLUS = 4;
/** A transition point is a fraction of the chord. A flap can put it a little past 1. */
const LAST_TRANSITION = 1.1;

/** Splits a line of names. `Top Xtr` is one name. */
export function splitNames(text: string, delimiter: Delimiter): string[] {
  const { cells } = splitCells(text, delimiter);
  const names: string[] = [];
  for (const cell of cells) {
    const joins = /^[XI]tr$/i.test(cell) && /^(?:Top|Bot)$/i.test(names.at(-1) ?? "");
    names.push(joins ? `${names.pop()} ${cell}` : cell);
  }
  return names.slice(0, names.findLastIndex(Boolean) + 1);
}

/** Where each field ends, going by the rule of dashes under the names. */
export function fieldEnds(rule: string): number[] {
  return Array.from(rule.matchAll(/-+/g), ({ index, 0: dashes }) => index + dashes.length);
}

/** Splits a row, in which numbers and `****` may have run together. */
export function splitRow(text: string, delimiter: Delimiter, ends: readonly number[]): string[] {
  const { cells } = splitCells(text, delimiter);
  if (delimiter !== " ") {
    // Some CSV exports of XFLR5 have spaces between their first values.
    return cells.flatMap((cell) => {
      const words = cell.split(/ +/);
      return words.length > 1 && words.every(isNumeral) ? words : cell;
    });
  }
  if (cells.length >= ends.length && cells.every(isNumeral)) return cells;
  if (text.trimEnd().length === ends.at(-1)) {
    const fields = ends.map((end, index) => text.slice(ends[index - 1] ?? 0, end));
    // A number ends where its field does. Anything else means that the rule is no guide.
    if (fields.every((field) => isNumeral(field.trimStart()))) {
      return fields.map((field) => field.trimStart());
    }
  }
  return cells.flatMap(partNumbers);
}

/**
 * Finds the values of a row that have no name. They are not always the last ones, so a place is
 * accepted only if it leaves fractions of the chord under the names of the transition points.
 */
export function findSurplus(
  names: readonly string[],
  cells: readonly string[],
): Surplus | undefined {
  const count = cells.findLastIndex(Boolean) + 1 - names.length;
  const top = names.findIndex((name) => /^Top[ _]Xtr$/i.test(name));
  if (count <= 0 || count > MOST_SURPLUS || top < 0) return undefined;
  const value = (index: number): number => readNumeral(cells[index] ?? "")?.value ?? Number.NaN;
  const transitionsAt = (index: number): boolean =>
    [index, index + 1].every((at) => value(at) >= 0 && value(at) <= LAST_TRANSITION);

  // XFOIL can write the least pressure and its place after CM, and leave out their names.
  const afterMoment = names.findIndex((name) => /^CM$/i.test(name)) + 1;
  const pressureFirst = afterMoment > 0 && afterMoment <= top && value(afterMoment) < 0;
  if (pressureFirst && transitionsAt(top + count)) return { start: afterMoment, count };
  if (!transitionsAt(top)) return undefined;
  // XFLR5 keeps the centre of pressure last.
  return { start: names.length - (names.at(-1) === "XCp" ? 1 : 0), count };
}
