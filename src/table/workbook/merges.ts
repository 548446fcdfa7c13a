import { columnNumber } from "../selection.js";
import { areUnits } from "../units.js";

/** A rectangle of merged cells, counted from 0, with both ends included. */
export interface Merge {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

const MERGE = /<(?:\w+:)?mergeCell\s[^<>]*?ref\s*=\s*["']([A-Z]+)(\d+):([A-Z]+)(\d+)/g;

/** The merged cells in a sheet's XML. */
export function listMerges(xml: string): Merge[] {
  return Array.from(xml.matchAll(MERGE), ([, left, top, right, bottom]) => ({
    top: Number(top) - 1,
    left: columnNumber(left) - 1,
    bottom: Number(bottom) - 1,
    right: columnNumber(right) - 1,
  }));
}

/**
 * Copies each merged cell's value down its rows. Empty rows stay empty, and so does the place of
 * a name in a row of units. A number also fills the columns of numbers that it spans, but a title
 * does not, since it would pass for a header.
 *
 * @throws Error if the rectangles overlap so much that the sheet must be damaged.
 */
export function fillMerges(rows: unknown[][], merges: readonly Merge[]): void {
  if (merges.length === 0) return;
  const width = rows[0]?.length ?? 0;
  const isEmpty = rows.map((row) => row.every((cell) => cell === null));
  const isUnits = rows.map(
    (row) =>
      row.every((cell) => typeof cell !== "number") &&
      areUnits(row.map((cell) => String(cell ?? ""))),
  );
  let unvisited = 2 * rows.length * width;
  for (const { top, left, bottom, right } of merges) {
    const value = rows[top]?.[left] ?? null;
    if (value === null) continue;
    const holdsNumbers = (column: number): boolean =>
      [top - 1, bottom + 1].some((row) => typeof rows[row]?.[column] === "number");
    for (let column = left; column <= Math.min(right, width - 1); column++) {
      const last = Math.min(bottom, rows.length - 1);
      unvisited -= Math.max(1, last - top + 1);
      if (unvisited < 0) throw new Error("merged cells overlap");
      if (column > left && !(typeof value === "number" && holdsNumbers(column))) continue;
      for (let row = top; row <= last; row++)
        if (!isEmpty[row] && !isUnits[row]) rows[row][column] ??= value;
    }
  }
}
