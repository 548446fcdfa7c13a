/** The decimal mark. */
export type Mark = "." | ",";

/** A number as it was written. */
export interface Numeral {
  /** NaN for a word that means "missing". */
  readonly value: number;
  /** The decimal mark that the spelling shows or implies, if any. */
  readonly mark?: Mark;
  /** `1,234` or `1.234`: `value` takes the mark as decimal, but it might group thousands. */
  readonly ambiguous?: boolean;
  /** `1,234,567` or `1.234,5`: thousands are certainly grouped. */
  readonly grouped?: boolean;
}

/** A number that `Number` reads, with a decimal point if any. */
export const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

const DECIMAL = /^([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[edq]([+-]?\d+))?$/i;
/** Fortran drops the letter when the exponent needs three digits: `1.0-103`. */
const BARE_EXPONENT = /^([+-]?\d*[.,]\d+)([+-]\d{3})$/;
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED =
  /^([+-]?[1-9]\d{0,2}([.,'’\u00a0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?$/;
const MISSING =
  /^(?:[+-]?nan(?:\(\w*\))?|#?n\/a|<na>|na|null|none|\*{2,}|[+-]?1\.#(?:ind|qnan)0*)$/i;
/** A spreadsheet's error, in any language: `#DIV/0!`, `#NAME?`, `#WERT!`, `#NV`, `Err:502`. */
export const SHEET_ERROR = /^(?:#[¡¿]?[\p{Lu}/0_]{3,20}[!?]|#N\/?[ADV]\b|#GETTING_DATA|Err:\d{3})/u;
const INFINITE = /^[+-]?(?:inf|infinity|∞|1\.#inf0*)$/i;
/** An exponent has no decimal point, so the sign in `1.0-2.5` starts a number, unlike `1.0-103`. */
const BETWEEN_FULL_FIELDS =
  /(?<=[\d*]|nan|inf|infinity)(?=[+-](?:\d*\.|nan|inf))|(?<=\d)(?=\*\*|nan|inf)|(?<=\*\*|nan)(?=[-\d]|nan)/i;

/** Reads a trimmed cell. Gives undefined for text, and for an empty cell. */
export function readNumeral(cell: string): Numeral | undefined {
  const text = cell.replaceAll("−", "-");
  const decimal = DECIMAL.exec(text) ?? BARE_EXPONENT.exec(text);
  if (decimal) {
    const [, digits, exponent] = decimal;
    const pointed = digits.replace(",", ".");
    const value = Number(exponent === undefined ? pointed : `${pointed}e${exponent}`);
    if (!pointed.includes(".")) return { value };
    return { value, mark: pointed === digits ? "." : ",", ambiguous: AMBIGUOUS.test(text) };
  }
  const grouped = GROUPED.exec(text);
  if (grouped) {
    const [, whole, separator, mark, fraction = "0"] = grouped;
    const value = Number(`${whole.replaceAll(separator, "")}.${fraction}`);
    if (separator !== "." && separator !== ",") return { value, mark: mark as Mark | undefined };
    return { value, mark: otherMark(separator), grouped: true };
  }
  if (MISSING.test(text) || SHEET_ERROR.exec(text)?.[0] === text) return { value: Number.NaN };
  if (INFINITE.test(text)) return { value: text.startsWith("-") ? -Infinity : Infinity };
  return undefined;
}

/** Up to this many digits, a whole number and a power of ten are both exact as doubles. */
const EXACT_DIGITS = 15;
const [ZERO, POINT] = ["0".charCodeAt(0), ".".charCodeAt(0)];

/**
 * Reads the commonest kind of cell, such as `-12.5`, faster than `Number` and to the same value:
 * one division of exact numbers is rounded correctly. Gives undefined for any other cell.
 */
export function readShortDecimal(cell: string, takesPoint: boolean): number | undefined {
  const start = cell[0] === "-" ? 1 : 0;
  const length = cell.length - start;
  if (length === 0 || length > EXACT_DIGITS) return undefined;
  let digits = 0;
  // It is 0 until the point is passed.
  let divisor = 0;
  for (let index = start; index < cell.length; index++) {
    const code = cell.charCodeAt(index);
    if (code >= ZERO && code <= ZERO + 9) {
      digits = 10 * digits + (code - ZERO);
      divisor *= 10;
    } else if (code === POINT && takesPoint && divisor === 0 && length > 1) divisor = 1;
    else return undefined;
  }
  return (start === 1 ? -digits : digits) / (divisor || 1);
}

/** Whether a trimmed cell is a number, or a word that stands for one such as `NaN`. */
export function isNumeral(cell: string): boolean {
  return PLAIN_NUMBER.test(cell) || readNumeral(cell) !== undefined;
}

/** Parts numbers that filled their Fortran fields and so ran together: `0.5-12.25****`, `0.69-NaN`. */
export function partNumbers(word: string): string[] {
  if (isNumeral(word)) return [word];
  const parts = word.split(BETWEEN_FULL_FIELDS);
  return parts.every(isNumeral) ? parts : [word];
}

/** The comma for the point, and the point for the comma. */
export function otherMark(mark: Mark): Mark {
  return mark === "." ? "," : ".";
}
