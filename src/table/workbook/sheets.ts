import readSheets from "read-excel-file/universal";
import { AerokrigError } from "../../errors.js";
import { invalidData } from "../messages.js";
import { checkWorkbook } from "./check.js";
import { fillMerges, type Merge } from "./merges.js";

/** An error cell is null, and a formula is its stored result. */
export interface Sheet {
  readonly sheet: string;
  /** A chart sheet has no rows. */
  readonly data: readonly (readonly unknown[])[];
}

/**
 * The sheets of an `.xlsx` workbook, with their merged cells filled in.
 *
 * @throws AerokrigError `invalid-data` or `too-large`.
 */
export async function openSheets(bytes: Uint8Array, file: string): Promise<Sheet[]> {
  try {
    const { workbook, relations, merges } = await checkWorkbook(bytes, file);
    const paths = sheetPaths(workbook, relations);
    const sheets = await readSheets(new Uint8Array(bytes).buffer);
    return sheets.map(({ sheet, data = [] }, index) => {
      const merged: readonly Merge[] = merges.get(paths[index]) ?? [];
      fillMerges(data, merged);
      return { sheet, data };
    });
  } catch (error) {
    if (error instanceof AerokrigError) throw error;
    throw invalidData(
      file,
      "this workbook or archive cannot be read: it may be damaged or cut short. " +
        "Open it in a spreadsheet, and save it again as .xlsx or CSV.",
    );
  }
}

/** Where in the archive each sheet is, in the workbook's order. */
function sheetPaths(workbook: string, relations: string): string[] {
  const targets = new Map(
    tagsOf(relations, "Relationship").map((tag) => [
      attribute(tag, "Id"),
      attribute(tag, "Target"),
    ]),
  );
  return tagsOf(workbook, "sheet")
    .filter((tag) => attribute(tag, "name") !== "")
    .map((tag) => {
      const target = targets.get(attribute(tag, "id")) ?? "";
      return target.startsWith("/") ? target.slice(1) : `xl/${target}`;
    });
}

/** The opening tags of this name. A value in quotes may hold a `>`, but never a `<`. */
function tagsOf(xml: string, name: string): string[] {
  return xml.match(new RegExp(`<(?:\\w+:)?${name}\\s[^<]*`, "g")) ?? [];
}

function attribute(tag: string, name: string): string {
  return new RegExp(`[\\s:]${name}\\s*=\\s*(["'])(.*?)\\1`).exec(tag)?.[2] ?? "";
}
