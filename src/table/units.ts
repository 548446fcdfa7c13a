import { isNumeral } from "./numerals.js";

const SYMBOL =
  "(?:[kmcµμGMh]?(?:m|s|g|N|Pa|W|J|Hz)|Nm|K|C|F|R|V|A|h|hr|min|sec|ft|in|lb[fm]?|slugs?|kts?|kn|" +
  "mph|ps[if]a?|m?bar|atm|rpm|RPM|[Dd]eg(?:rees?|[CFR])?|DEG|rad(?:ians?)?|°[CF]?|c(?:oun)?ts?|" +
  "kgf|kph|[Kk]nots?|[Kk]elvin|[Cc]elsius|[Nn]ewtons?|[Pp]ascals?|[Ww]atts?|[Ss]econds?|" +
  "(?:[Mm]illi)?[Mm]et(?:er|re)s?|[Ff]eet|[Ii]nch(?:es)?)" +
  "(?:\\^?-?\\d|[²³])?";
const UNIT = new RegExp(`^(?:1/)?${SYMBOL}(?:[/*·. -]${SYMBOL}){0,4}$`);
/** Spellings that nobody gives a column as its name, unlike `m`, `N` or `rpm`. */
const ONLY_A_UNIT =
  /^(?:[[(].*[\])]|[-–—]+|%|°[CF]?|deg(?:rees?)?|rad(?:ians?)?|[mf]t?\/s|units?:?)$/i;

/**
 * Whether cells that follow a possible header are its units. `1` may mean "no dimension".
 *
 * @param amongNumbers - Whether other numbers may stand among them, such as the positions of
 *   pressure taps. A row of data may have dashes or letters, so one unit must be beyond doubt.
 */
export function areUnits(cells: readonly string[], amongNumbers = false): boolean {
  const filled = cells.filter((cell) => cell !== "" && cell !== "1");
  if (filled.length === 0) return false;
  if (filled.some((cell) => isNumeral(cell))) return amongNumbers && filled.some(isSurelyUnit);
  if (cells.includes("1")) return filled.every(isUnit) && filled.some((cell) => UNIT.test(cell));
  return filled.every(isUnit) || filled.some((cell) => ONLY_A_UNIT.test(cell));
}

/** Whether a word is a unit, or a sign for none such as `-` or `/`. */
export function isUnit(word: string): boolean {
  return word === "/" || UNIT.test(word) || ONLY_A_UNIT.test(word);
}

function isSurelyUnit(cell: string): boolean {
  const inner = /^[[(](.+)[\])]$/.exec(cell)?.[1];
  if (inner !== undefined) return isUnit(inner);
  return UNIT.test(cell) && !/^(?:[a-z]\d?|min|in)$/i.test(cell);
}
