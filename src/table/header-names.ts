import { splitOutsideBrackets } from "./brackets.js";
import { unescapeName } from "./escape.js";
import { type Delimiter, splitCells, type TextRecord } from "./records.js";
import { countFilled, fits } from "./row-cells.js";

/** Ends a last name that stands for all the remaining columns, as in UIUC's drag polars. */
const CONTINUED = /\s*>>>$/;

/**
 * The names that a line would give to the cells of `row`. A name may hold the delimiter, so the
 * line is split in the way that suits the row.
 */
export function namesOf(record: TextRecord, row: TextRecord, delimiter: Delimiter): string[] {
  let cells =
    delimiter === " " ? namesBetweenSpaces(record, row) : namesBetween(delimiter, record, row);
  // In "#<tab>alpha<tab>CL" the marker may have a cell to itself.
  if (record.comment && cells[0] === "" && countFilled(cells) === row.cells.length) {
    cells = cells.slice(1);
  }
  return cells.map(unescapeName);
}

/** Tells equal names apart by their units: `Thrust (Lbf)` and `Thrust (N)`. */
export function withUnitsIfRepeated(names: string[], units: readonly string[]): string[] {
  if (units.length !== names.length || new Set(names).size === names.length) return names;
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return names.map((name, index) => {
    const unit = units[index];
    if (name === "" || unit === "" || counts.get(name) === 1) return name;
    return /^[[(]/.test(unit) ? `${name} ${unit}` : `${name} (${unit})`;
  });
}

function namesBetween(
  delimiter: Delimiter,
  { text, cells }: TextRecord,
  row: TextRecord,
): readonly string[] {
  if (!/[[({]/.test(text)) return cells;
  const whole = splitOutsideBrackets(text, delimiter, (line) => splitCells(line, delimiter).cells);
  // Both fit a row that ends in empty cells. Then the brackets must follow a word, as a unit does.
  const isLikely = !fits(cells, row.cells) || /\p{L} ?[[(]\p{L}/u.test(text);
  return whole.length < cells.length && isLikely && fits(whole, row.cells) ? whole : cells;
}

function namesBetweenSpaces(record: TextRecord, row: TextRecord): readonly string[] {
  const isFlag = record.cells.length === row.cells.length && !record.cells.includes("!");
  const count = (isFlag ? row.cells : beforeComment(row.cells)).length;
  let cells = record.text.includes('"') ? record.cells : beforeComment(record.cells);
  if (!record.text.includes('"')) {
    const text = record.text.replace(/\s!.*/, "").trim();
    const tight = text.replace(/\s+/g, " ");
    const slashed = continued(tight.split(" / "), count);
    // A name may hold single spaces, if its unit is in brackets or the columns are further apart.
    const spaced = [splitOutsideBrackets(tight, " ", beforeWords), text.split(/\s{2,}|\t/)];
    const splits = [
      ...(cells.includes("/") && slashed.length > 1 ? [slashed] : []),
      ...(cells.length === count ? [] : spaced),
    ];
    cells = splits.find((split) => split.length === count) ?? cells;
  }
  const hasCommas = record.comment && cells.slice(0, -1).every((cell) => cell.endsWith(","));
  return hasCommas ? cells.map((cell) => cell.replace(/,$/, "")) : cells;
}

function beforeComment(cells: readonly string[]): readonly string[] {
  return cells.indexOf("!") > 0 ? cells.slice(0, cells.indexOf("!")) : cells;
}

function beforeWords(text: string): string[] {
  return text.split(/ (?![[(])/);
}

/** Numbers a last name that is marked as going on, until there are `count` names. */
function continued(names: string[], count: number): string[] {
  const last = names[names.length - 1];
  if (!CONTINUED.test(last)) return names;
  const stem = last.replace(CONTINUED, "");
  const rest = Array.from({ length: count - names.length + 1 }, (_, k) => `${stem} ${k + 1}`);
  return [...names.slice(0, -1), ...rest];
}
