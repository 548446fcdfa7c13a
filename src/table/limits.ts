import { AerokrigError } from "../errors.js";

/** The most that one file may hold. docs/tables.md lists these. */
export const limits = {
  fileBytes: 2 ** 30,
  lineLength: 4_000_000,
  columns: 100_000,
  cells: 200_000_000,
  /** Lines, not counting blank ones, in which the header and the first row must lie. */
  headLines: 1000,
  /** Lines that one row may span through quoted line breaks. */
  rowLines: 100,
  /** Different texts in a column that is read as labels. Each has a code of 16 bits. */
  labels: 65_000,
  /** The memory that a table's different texts may take. */
  labelBytes: 2 ** 27,
} as const;

/** The error for a file past {@link limits}. */
export function fileTooLarge(file: string): AerokrigError {
  return new AerokrigError(
    "too-large",
    `${file}: the file is too large. The limits are 1 GiB and ${limits.cells / 1e6} million cells. ` +
      "Drop the columns that are not used, or stream it as level 0 of a fit.",
  );
}
