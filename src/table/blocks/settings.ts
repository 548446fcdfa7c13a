import { isNumeral } from "../numerals.js";
import type { Delimiter, TextRecord } from "../records.js";
import { countFilled, fits, isNumberLike } from "../row-cells.js";
import { isUnit } from "../units.js";

/** A name and its value in a heading, such as `PROP RPM = 2000`. */
export interface Setting {
  readonly name: string;
  /** A number as it was written, or a text. */
  readonly value: string;
  /** What follows a number and changes its meaning, such as `ft` or `k`. Otherwise "". */
  readonly unit: string;
}

/** No longer line is searched, which keeps the work linear. */
const LONGEST_LINE = 500;
const LONGEST_NAME = 60;

/** `0.75  Re  ! in millions`, as Fortran programs read their settings. */
const VALUE_FIRST =
  /^\s*([-+.]*\d\S*|@?"[^"]*"|true|false|default)\s+(?!nan\b|inf\b)([a-z_][\w()]*)(\s+(?:!|-\s).*)?\s*$/i;
/** `Airfoil: Clark Y`, up to a delimiter or a wide space. */
const TEXT_VALUE =
  /(\p{L}(?:[^=:,;|\s]| (?! )){0,40})\s*[=:][\s,;|]*(\p{L}[^=:,;|\t]*?)(?=\s{2}|\s*(?:[,;|\t]|$))/gu;
/** A number that starts a word, what is attached to it, and the next word. */
const NUMBER =
  /(?<=^|[\s,;|=:(])([-+]?\.?\d(?:[\d.]|,(?=\d))*(?:\s?e\s?[-+]?\d+|d[-+]\d+)?)((?:[^\s,;|):]|:(?=\d))*)(?=(?: ([x×*] ?10\S*|[^\s,;|=:]+)(?![^\s,;|]|\s*[=:]))?)/gi;
const MULTIPLIER = /^(?:[x×*] ?10|million|thousand|[kKM]$)/;

/**
 * The settings on a line. A number is named by the words before it, with or without `=` or `:`,
 * or else by the one word after it.
 */
export function readSettings({ text, comment }: Pick<TextRecord, "text" | "comment">): Setting[] {
  if (text.length > LONGEST_LINE) return [];
  const leading = comment ? null : VALUE_FIRST.exec(text);
  if (leading) return [{ name: leading[2], value: leading[1], unit: "" }];

  const settings: Setting[] = [];
  const bare = text.replace(/\s!.*/, "").replaceAll('"', " ");
  const numeric = bare.replace(TEXT_VALUE, (whole, name: string, value: string) => {
    settings.push({ name: name.trim(), value, unit: "" });
    return comment ? whole : ";";
  });
  let start = 0;
  for (const { 0: whole, 1: digits, 2: attached, 3: next = "", index } of numeric.matchAll(
    NUMBER,
  )) {
    const name = nameAtEnd(numeric.slice(start, index));
    const spaced = attached === "" && (isUnit(next) || MULTIPLIER.test(next)) ? next : "";
    start = index + whole.length + (spaced === "" ? 0 : spaced.length + 1);
    if (name === undefined) continue;
    // Digits in what is attached make it a date, a time or a size such as 9x5.
    if (/\d/.test(attached)) settings.push({ name, value: whole, unit: "" });
    else settings.push({ name, value: digits.replace(/\s/g, ""), unit: attached || spaced });
  }
  return settings;
}

/** How many of a line's cells are numbers that no `=` or `:` introduces. */
export function countLooseNumbers(cells: readonly string[]): number {
  let [count, before] = [0, ""];
  for (const cell of cells) {
    if (cell === "") continue;
    if (!before.endsWith("=") && !before.endsWith(":") && isNumberLike(cell)) count++;
    before = cell;
  }
  return count;
}

/** `wing: 0.5` looks like a setting, but may be a row if it has a cell for each of these names. */
export function hasLabelWithColon({ cells }: TextRecord, names: readonly string[]): boolean {
  return cells[0].endsWith(":") && cells.some((cell) => isNumeral(cell)) && fits(names, cells);
}

/** Whether a line is a value, its name and then a comment. */
export function isDescribedValue({ text, comment }: TextRecord): boolean {
  return !comment && text.length <= LONGEST_LINE && VALUE_FIRST.exec(text)?.[3] !== undefined;
}

/** A line such as `Reynolds number:` joined to the next, if that is one number and nothing else. */
export function joinValue(
  above: TextRecord | undefined,
  record: TextRecord,
  delimiter: Delimiter,
): TextRecord | undefined {
  if (!above || above.comment || record.comment || countFilled(record.cells) !== 1)
    return undefined;
  const name = above.cells.filter(Boolean);
  const value = record.cells.find(Boolean) ?? "";
  if (!/[=:]$/.test(name[name.length - 1] ?? "") || !isNumeral(value)) return undefined;
  return { ...above, text: `${name.join(delimiter)} ${value}`, cells: [...name, value] };
}

/** The words with which a piece of text ends, after any delimiter or wide space. */
function nameAtEnd(text: string): string | undefined {
  const words = text.split(/[,;|=:\t]| {2}/).findLast((piece) => piece.trim() !== "");
  const name = words?.replace(/^\P{L}+/u, "").trim();
  return name && name.length <= LONGEST_NAME ? name : undefined;
}
