import { invalidData, place, quoted } from "../messages.js";
import { readNumeral } from "../numerals.js";

/** What the heading of a polar says about its rows. */
export interface Conditions {
  /** The stated values, by the name of the column that each becomes. */
  readonly values: Map<string, number>;
  /** The true value is the stated one over CL to this power, which is 0 unless given. */
  readonly powers: Map<string, number>;
}

/** The columns that a heading can give, in order. */
export const CONDITION_NAMES: readonly string[] = ["Re", "Mach", "Ncrit", "Ncrit_bottom"];

/** `Mach = 0.000 Re = 1.000 e 6 Ncrit = 9.000 9.000`, with single spaces. */
const XFOIL_VALUES =
  /^Mach ?= ?(\S{1,30}) Re ?= ?([\d.,*]{1,30}) ?e ?(\d{1,2})(?: Ncrit ?= ?(\S+)(?: ([\d.,]+))?)?/i;
const AIRFOILTOOLS_VALUE = /^(Reynolds number|Mach|Ncrit) (\S+)$/i;
const LAW = /(Reynolds|Mach) number ~ ?1\/(sqrt)?/gi;
const OPENING =
  /^(?:XFOIL Version|MSES Version|xflr5 v|flow5 v|Calculated polar for|Xfoil polar\.|Polar key|Mach ?=.* Re ?=)/i;

/** Whether a line, with single spaces between its words, shows that a heading has begun. */
export function opensHeading(words: string): boolean {
  return OPENING.test(words) || /^\d \d Reynolds number/i.test(words);
}

/** Whether a line is one that only the heading of a polar has. */
export function marksPolar(words: string): boolean {
  return (
    XFOIL_VALUES.test(words) || /^(?:xflr5 v\d|Xfoil polar\. Reynolds|Polar key )/i.test(words)
  );
}

/** Adds what one line of a heading says to `conditions`. */
export function noteConditions(
  { values, powers }: Conditions,
  words: string,
  file: string,
  line: number,
): void {
  const note = (name: string, text: string): void => {
    const numeral = readNumeral(text);
    if (!numeral) {
      throw invalidData(place(file, line), `${name} is ${quoted(text)}. Make it a number.`);
    }
    // No polar is at a Reynolds number of 500.000, so that mark groups thousands.
    const grouped = name === "Re" && numeral.ambiguous;
    values.set(name, grouped ? Math.round(numeral.value * 1000) : numeral.value);
  };
  for (const [, quantity, root] of words.matchAll(LAW)) {
    powers.set(columnOf(quantity), root ? 0.5 : 1);
  }
  const single = AIRFOILTOOLS_VALUE.exec(words);
  if (single && single[2] !== "fixed") note(columnOf(single[1]), single[2]);

  const [, mach, mantissa, exponent, top, bottom] = XFOIL_VALUES.exec(words) ?? [];
  if (mach === undefined) return;
  note("Mach", mach);
  note("Re", mantissa.includes("*") ? mantissa : `${mantissa}e${exponent}`);
  if (top !== undefined) note("Ncrit", top);
  if (bottom !== undefined && bottom !== top) note("Ncrit_bottom", bottom);
}

/** The value of a condition in a row whose lift coefficient is `lift`. */
export function conditionAt({ values, powers }: Conditions, name: string, lift: number): number {
  const stated = values.get(name) ?? values.get(name.replace("_bottom", "")) ?? Number.NaN;
  const power = powers.get(name);
  if (power === undefined || stated === 0) return stated;
  return lift > 0 ? stated / lift ** power : Number.NaN;
}

function columnOf(quantity: string): string {
  if (/^Reynolds/i.test(quantity)) return "Re";
  return /^Mach/i.test(quantity) ? "Mach" : "Ncrit";
}
