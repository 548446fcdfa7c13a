import { isNumeral } from "./numerals.js";

/** A minus straight after a letter is a hyphen, as in `M-0.3`. */
const NUMBER_IN_NAME = /^(\D*?)((?:(?<!\p{L})[-+])?\d*[.,]?\d+(?:e[-+]?\d+)?)(\D*)$/iu;
const LONGEST_NAME = 100;

/**
 * The values that head the columns of a two-way table: two or more different numbers, bare or in
 * the same words, as in `M=0.3` and `M=0.5`. Gives undefined for any other names.
 */
export function valuesAcross(names: readonly string[]): string[] | undefined {
  if (names.length < 2 || new Set(names).size < names.length) return undefined;
  if (names.every((name) => /\d/.test(name) && isNumeral(name))) return [...names];
  const values: string[] = [];
  const wordings = new Set<string>();
  for (const name of names) {
    const match = name.length <= LONGEST_NAME && NUMBER_IN_NAME.exec(name);
    if (!match) return undefined;
    wordings.add(`${match[1]}\n${match[3]}`);
    values.push(match[2]);
  }
  return wordings.size === 1 ? values : undefined;
}

/** The name down the side, if a table's other columns seem to be the values of one input. */
export function sideOfGrid(names: readonly string[]): string | undefined {
  // Names such as x1 and x2 are different quantities.
  const isValue = (name: string): boolean => /(?:^|[\s=])[-+.]?\d/.test(name);
  const others = names.filter((name) => !isValue(name));
  return others.length === 1 && valuesAcross(names.filter(isValue)) ? others[0] : undefined;
}
