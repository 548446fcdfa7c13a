import { AerokrigError } from "../../errors.js";
import { invalidData } from "../messages.js";
import { listZip } from "./zip.js";

/** The most that a workbook may expand to. docs/tables.md lists these. */
const MOST = { bytes: 256 * 2 ** 20, cells: 20_000_000, parts: 10_000 };

const TAG = /<(?:\w+:)?(row|c|f|v|is)(?=[\s/>])([^<>]*)>([^<]*)/g;
const ADDRESS = /\br\s*=\s*["']([A-Z]*)([^"']*)/;

/** What the cells of all the sheets add up to. */
interface Survey {
  /** The cells from A1 to each sheet's last value, which the library allocates. */
  area: number;
  /** The first formula with no result. */
  blank?: string;
  /** The first formula whose result is 0. */
  zero?: string;
  /** Whether any formula has another result. */
  calculated: boolean;
}

/**
 * Looks for what the library would not notice: an archive that expands without bound or fails its
 * checksums, a stray cell so far out that the grid fills the memory, and formulas with no results.
 *
 * @throws AerokrigError for these, or any other error if the archive is damaged.
 */
export async function checkWorkbook(bytes: Uint8Array, file: string): Promise<void> {
  const entries = listZip(bytes);
  if (!entries.some(({ name }) => name === "xl/workbook.xml")) {
    throw invalidData(
      file,
      "this is a zip archive, but not an .xlsx workbook. If it is another kind of workbook " +
        "(.ods, .xlsb), save it as .xlsx or CSV. Otherwise unpack it.",
    );
  }
  const expanded = entries.reduce((sum, { size }) => sum + size, 0);
  if (expanded > MOST.bytes || entries.length > MOST.parts) {
    throw new AerokrigError(
      "too-large",
      `${file}: the workbook expands to more than ${MOST.bytes / 2 ** 20} MiB or ${MOST.parts} parts. Save the sheet as CSV.`,
    );
  }
  const survey: Survey = { area: 0, calculated: false };
  let awaitsCalculation = false;
  for (const entry of entries) {
    const xml = await entry.text();
    if (entry.name === "xl/workbook.xml")
      awaitsCalculation = /fullCalcOnLoad="(?:1|true)"/.test(xml);
    // Formatting rules, which follow the cells, have formulas too.
    else if (/<(?:\w+:)?sheetData\b/.test(xml))
      surveySheet(xml.slice(0, xml.lastIndexOf("sheetData")), survey);
  }
  if (!(survey.area <= MOST.cells)) {
    throw new AerokrigError(
      "too-large",
      `${file}: the sheets span more than ${MOST.cells / 1e6} million cells. ` +
        "Delete any stray cell far from the table, or save the sheet as CSV.",
    );
  }
  // Programs that write formulas without working them out leave each result empty, or 0.
  const pending =
    survey.blank ?? (awaitsCalculation && !survey.calculated ? survey.zero : undefined);
  if (pending !== undefined) {
    throw invalidData(
      `${file}, cell ${pending}`,
      "this formula has never been calculated. Open the workbook in a spreadsheet, recalculate it and save it.",
    );
  }
}

function surveySheet(xml: string, survey: Survey): void {
  let [rows, columns] = [0, 1];
  let cell = { letters: "", digits: "", isText: false };
  let formula: string | undefined;
  for (const [, tag, attributes, content] of xml.matchAll(TAG)) {
    if (tag === "row" || tag === "c") {
      survey.blank ??= formula;
      formula = undefined;
      const [, letters = "", digits = ""] = ADDRESS.exec(attributes) ?? [];
      rows = Math.max(rows, Number(digits));
      cell = { letters, digits, isText: /\bt="str"/.test(attributes) };
    } else if (tag === "f") {
      // A text formula may rightly give nothing.
      if (!cell.isText) formula = cell.letters + cell.digits;
    } else {
      columns = Math.max(columns, columnNumber(cell.letters));
      if (formula === undefined || content.trim() === "") continue;
      if (Number(content) === 0) survey.zero ??= formula;
      else survey.calculated = true;
      formula = undefined;
    }
  }
  survey.blank ??= formula;
  survey.area += rows * columns;
}

function columnNumber(letters: string): number {
  return [...letters].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0);
}
