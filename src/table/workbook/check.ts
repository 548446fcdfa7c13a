import { AerokrigError } from "../../errors.js";
import { invalidData } from "../messages.js";
import { columnNumber } from "../selection.js";
import { listMerges, type Merge } from "./merges.js";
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

/** What the check comes across that the library does not give. */
export interface Parts {
  /** The XML that lists the sheets, and the XML that gives their paths. */
  workbook: string;
  relations: string;
  /** By the path of their sheet. */
  readonly merges: Map<string, Merge[]>;
}

/**
 * Looks for what the library would not notice: an archive that expands without bound or fails its
 * checksums, a stray cell so far out that the grid fills the memory, and formulas with no results.
 *
 * @throws AerokrigError for these, or any other error if the archive is damaged.
 */
export async function checkWorkbook(bytes: Uint8Array, file: string): Promise<Parts> {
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
  const parts: Parts = { workbook: "", relations: "", merges: new Map() };
  for (const entry of entries) {
    const xml = await entry.text();
    if (entry.name === "xl/workbook.xml") parts.workbook = xml;
    else if (entry.name === "xl/_rels/workbook.xml.rels") parts.relations = xml;
    else if (/<(?:\w+:)?sheetData\b/.test(xml)) {
      // Formatting rules, which follow the cells, have formulas too.
      const end = xml.lastIndexOf("sheetData");
      surveySheet(xml.slice(0, end), survey);
      parts.merges.set(entry.name, listMerges(xml.slice(end)));
    }
  }
  const awaitsCalculation = /fullCalcOnLoad="(?:1|true)"/.test(parts.workbook);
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
  return parts;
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
