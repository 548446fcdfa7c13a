import { parseJsonTable } from "./json/parse.js";
import { decodeJsonText, isJson } from "./json/text.js";
import { invalidData, quoted } from "./messages.js";
import { parseTable } from "./parse.js";
import { readSelection, SELECTOR_FORMS, type Selection } from "./selection.js";
import type { Table } from "./table.js";

const ZIP = ["PK\x03\x04", "PK\x05\x06"];
const EXPORT = "Export the table as CSV.";

/** How files that are not read begin, what they are, and what to do. */
const FOREIGN: readonly (readonly [start: string, kind: string, advice: string])[] = [
  [
    "\xd0\xcf\x11\xe0",
    "an old .xls workbook, or one with a password",
    "Save it as .xlsx without a password, or as CSV.",
  ],
  ["\x1f\x8b", "a gzip archive", "Unpack it first."],
  ["%PDF-", "a PDF document", EXPORT],
  ["\x89PNG", "an image", EXPORT],
  ["\xff\xd8\xff", "an image", EXPORT],
  ["\x89HDF", "an HDF5 file", EXPORT],
  ["\x93NUMPY", "a NumPy array", EXPORT],
  ["PAR1\x15", "a Parquet file", EXPORT],
  ["MATLAB 5.0 MAT", "a MATLAB file", EXPORT],
  ["MATLAB 7.3 MAT", "a MATLAB file", EXPORT],
  ["#!TDV", "a binary Tecplot file", "Write it as ASCII point data."],
  ["<?xml", "XML", EXPORT],
];

/** Whether a file that begins with these bytes is for {@link parseTable}. */
export function isPlainText(bytes: Uint8Array): boolean {
  const head = String.fromCharCode(...bytes.subarray(0, 16));
  return (
    ![...ZIP, ...FOREIGN.map(([start]) => start)].some((start) => head.startsWith(start)) &&
    !isJson(bytes)
  );
}

/**
 * Reads a table in any form that docs/tables.md lists, whatever its name. It runs in browsers too.
 *
 * @param fileName - What messages call the file.
 * @param selector - What follows the `#` after its name: a sheet, a block, a range and so on.
 * @throws AerokrigError `invalid-data` or `too-large`.
 */
export async function decodeTable(
  bytes: Uint8Array,
  fileName: string,
  selector?: string,
): Promise<Table> {
  const head = String.fromCharCode(...bytes.subarray(0, 16));
  if (ZIP.some((start) => head.startsWith(start))) {
    const { parseWorkbook } = await import("./workbook/parse.js");
    return parseWorkbook(bytes, fileName, selector);
  }
  const foreign = FOREIGN.find(([start]) => head.startsWith(start));
  if (foreign)
    throw invalidData(fileName, `this is ${foreign[1]}, which is not read. ${foreign[2]}`);
  if (!isJson(bytes)) return parseTable(bytes, fileName, textSelection(selector, fileName));
  if (selector !== undefined)
    throw invalidData(fileName, "JSON is read whole. Leave out the # and what follows it.");
  return parseJsonTable(decodeJsonText(bytes, fileName), fileName);
}

/** Reads what follows the `#` after the name of a text file. */
export function textSelection(selector: string | undefined, fileName: string): Selection {
  const selection = readSelection(selector, fileName);
  if (selection.sheet === undefined) return selection;
  throw invalidData(
    fileName,
    `this is not a workbook, so it has no sheet ${quoted(selection.sheet)}. ${SELECTOR_FORMS}`,
  );
}
