import { AerokrigError } from "../errors.js";
import { limits } from "./limits.js";

/** Refuses a table with more columns or cells than one text file may have. */
export function checkShape(label: string, rows: number, columns: number): void {
  if (columns <= limits.columns && rows * columns <= limits.cells) return;
  throw new AerokrigError(
    "too-large",
    `${label}: the table is too large. The limits are ${limits.columns} columns and ` +
      `${limits.cells / 1e6} million cells. Drop the columns that are not used.`,
  );
}
