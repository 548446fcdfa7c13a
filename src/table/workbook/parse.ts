import { AerokrigError } from "../../errors.js";
import { invalidData, quoted, quotedWhole } from "../messages.js";
import { listNames } from "../names.js";
import { isNumeral } from "../numerals.js";
import { parseTable } from "../parse.js";
import { provenance } from "../provenance.js";
import { readSelection, SELECTOR_FORMS, type Selection, WHOLE_FILE } from "../selection.js";
import { NameIndex } from "../spelling.js";
import type { Table } from "../table.js";
import { openSheets, type Sheet } from "./sheets.js";

/** Reads the named sheet of an `.xlsx` workbook, or else the only one that holds data. */
export async function parseWorkbook(
  bytes: Uint8Array,
  file: string,
  selector?: string,
): Promise<Table> {
  const sheets = await openSheets(bytes, file);
  const names = sheets.map(({ sheet }) => sheet);
  const index = new NameIndex(names);
  // A sheet may be called "block=2".
  const isName = selector !== undefined && index.resolve(selector) !== undefined;
  const selection = isName ? { sheet: selector, parts: [] } : readSelection(selector, file);
  if (selection.sheet !== undefined) {
    const name = index.resolve(selection.sheet);
    const sheet = name === undefined ? undefined : sheets[names.indexOf(name)];
    if (sheet && sheet.data.length > 0) return parseSheet(sheet, file, selection);
    const cause = sheet
      ? `the sheet ${quoted(sheet.sheet)} is a chart, or is empty.`
      : `there is no sheet ${quoted(selection.sheet)}.`;
    const forms = selection.sheet.includes("=") ? ` ${SELECTOR_FORMS}` : "";
    throw invalidData(file, `${cause} The sheets are ${listNames(names)}.${forms}`);
  }
  const numeric = sheets.filter(({ data }) => data.some(holdsNumber));
  if (numeric.length === 0) throw invalidData(file, "no sheet of the workbook holds a number.");
  const tables = numeric.length > 1 ? numeric.filter((sheet) => holdsData(sheet, file)) : [];
  if (tables.length < 2) return parseSheet(tables[0] ?? numeric[0], file, selection);
  const refusal = invalidData(
    file,
    `the sheets ${listNames(tables.map(({ sheet }) => sheet))} all hold data. ` +
      `Name one, as in ${quotedWhole(["", tables[0].sheet, ...selection.parts].join("#"))} after the file's name, or save each in a file of its own.`,
  );
  throw Object.assign(refusal, { sheets: tables.map(({ sheet }) => sheet) });
}

function holdsNumber(row: readonly unknown[]): boolean {
  return row.some(
    (cell) => typeof cell === "number" || (typeof cell === "string" && isNumeral(cell)),
  );
}

/** A sheet of notes may have a number in it. With two rows of them, it may be a faulty table. */
function holdsData(sheet: Sheet, file: string): boolean {
  if (sheet.data.filter(holdsNumber).length > 1) return true;
  try {
    parseSheet(sheet, file, WHOLE_FILE);
    return true;
  } catch (error) {
    if (error instanceof AerokrigError) return false;
    throw error;
  }
}

/** A sheet goes through the text reader, one row to a line, so the same layouts are understood. */
function parseSheet({ sheet, data }: Sheet, file: string, selection: Selection): Table {
  const name = `${file}, sheet ${quoted(sheet)}`;
  const hasCommas = data.some((row) =>
    row.some((cell) => typeof cell === "string" && cell.includes(",") && isNumeral(cell)),
  );
  const text = data.map((row) => row.map((cell) => cellText(cell, hasCommas)).join(",")).join("\n");
  let table: Table;
  try {
    table = parseTable(text, name, selection);
  } catch (error) {
    if (!(error instanceof AerokrigError)) throw error;
    const rest = error.message.slice(name.length).replace(/\bline(?=s? (?:\d|of names))/g, "row");
    throw new AerokrigError(error.code, name + rest);
  }
  const files = [{ name, offset: 0, unit: "row" } as const];
  for (const column of Object.values(table)) {
    const source = provenance.get(column);
    if (source) provenance.set(column, { ...source, file: name, files });
  }
  return table;
}

/** @param hasCommas - Whether numbers stored as text have commas, which no point may contradict. */
function cellText(cell: unknown, hasCommas: boolean): string {
  if (typeof cell === "number") {
    if (!hasCommas || Number.isInteger(cell) || !Number.isFinite(cell)) return String(cell);
    const [digits, exponent] = cell.toExponential().split("e");
    const [whole, fraction = ""] = digits.split(".");
    return `${whole}${fraction}e${Number(exponent) - fraction.length}`;
  }
  if (cell instanceof Date) return cell.toJSON() ?? "a date";
  const text = String(cell ?? "").replace(/\p{Cc}+/gu, " ");
  // `# note` stays a comment, but `#12` is a label.
  return /[",;|]|^[[{]|^[#%]+[^\s#%]|^!/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
