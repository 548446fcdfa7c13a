import { AerokrigError } from "../errors.js";

const LONGEST_QUOTE = 60;

/** Quotes a user's text for a message: on one line, shortened, with no terminal control codes. */
export function quoted(text: string): string {
  return quotedWhole(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

/** The same, for text that the user is to type, which must not be shortened. */
export function quotedWhole(text: string): string {
  const escaped = (code: string): string =>
    `\\u${code.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[\p{Cc}\p{Cf}]/gu, escaped);
}

/** A number to three figures, for a message. */
export const rounded = (value: number): number => Number(value.toPrecision(3));

/** "1 cell", "2 cells". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A place in a file: `high.csv, line 14, column "CD"`. A column without a name has a number. */
export function place(file: string, line: number, column?: string | number): string {
  if (column === undefined) return `${file}, line ${line}`;
  return `${file}, line ${line}, column ${typeof column === "string" ? quoted(column) : column}`;
}

/** The error for a fault in a table, found at `where`. */
export function invalidData(where: string, cause: string): AerokrigError {
  return new AerokrigError("invalid-data", `${where}: ${cause}`);
}
