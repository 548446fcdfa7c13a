import { AerokrigError } from "../../errors.js";
import { decodeTable, isPlainText } from "../../table/decode.js";
import { provenance } from "../../table/provenance.js";
import { type Table, tableOf } from "../../table/table.js";
import { readBytes } from "../files.js";
import { failure } from "./case.js";
import type { CaseFolder } from "./case-folder.js";

/** The last rows of a history, which has a row for each iteration or time step. */
export interface History {
  readonly file: string;
  /** Its columns of numbers, with at least one row. */
  readonly columns: Readonly<Record<string, Float64Array>>;
  /** The share of the whole run that these rows are. */
  readonly share: number;
}

/** Bytes that are read from a history's end: for a first look, and for a run that is not plainly steady. */
export const TAIL = { short: 1 << 14, long: 1 << 22 } as const;

const HEAD_BYTES = 1 << 16;
const ROW = /^[ \t"(]*[-+]?\.?\d/m;

interface HistoryOptions {
  /** `start` reads the first rows instead. */
  readonly side?: "start" | "end";
  /** Solvers end every line, so a last one without an ending was cut short and is left out. A script may not. */
  readonly endsLines?: boolean;
}

/** Reads the end of a history, under the names at its start. Undefined if it has no row. */
export async function readHistory(
  folder: CaseFolder,
  file: string,
  tailBytes: number,
  { side = "end", endsLines = true }: HistoryOptions = {},
): Promise<History | undefined> {
  const { bytes: head, size } = await folder.bytes(file, HEAD_BYTES);
  if (!isPlainText(head) || head.includes(0))
    return historyOf(file, await decodeTable(await readBytes(folder.open(file)), file), 1);

  const text = head.toString("latin1");
  const firstRow = ROW.exec(text)?.index;
  if (firstRow === undefined && (endsLines || text.trim() === "")) return undefined;
  const start = firstRow ?? text.indexOf("\n") + 1;
  // However wide the rows are, a few of them are read.
  const wanted = Math.max(tailBytes, 4 * (text.indexOf("\n", start) - start));
  const isWhole = size - start <= wanted;
  const tail =
    side === "start"
      ? head.subarray(start, start + wanted)
      : (await folder.bytes(file, Math.min(wanted, size - start), "end")).bytes;
  const rows = tail.subarray(
    isWhole || side === "start" ? 0 : tail.indexOf("\n") + 1,
    endsLines ? tail.lastIndexOf("\n") + 1 : undefined,
  );
  if (rows.length === 0) return undefined;
  try {
    const table = await decodeTable(Buffer.concat([head.subarray(0, start), rows]), file);
    return historyOf(file, table, isWhole ? 1 : rows.length / (size - start));
  } catch (error) {
    if (isWhole || !(error instanceof AerokrigError)) throw error;
    // Lines were counted without the middle of the file.
    throw failure(error.message.replace(/, lines? \d+(?: to \d+)?/, ", near its end"));
  }
}

function historyOf(file: string, table: Table, share: number): History | undefined {
  const numeric = Object.entries(table).filter(
    ([, cells]) => !provenance.get(cells)?.fault || Array.from(cells).some(Number.isFinite),
  );
  if (!numeric[0]?.[1].length) return undefined;
  return {
    file,
    columns: tableOf(numeric.map(([name, cells]) => [name, Float64Array.from(cells)])),
    share,
  };
}

/** The same history with only some of its rows. */
export function withRows(history: History, isKept: (row: number) => boolean): History {
  const entries = Object.entries(history.columns);
  return {
    ...history,
    columns: tableOf(entries.map(([name, cells]) => [name, cells.filter((_, row) => isKept(row))])),
  };
}

/** A column's last number, or NaN if there is no such column. */
export function lastOf({ columns }: History, name: string): number {
  return Object.hasOwn(columns, name) ? columns[name][columns[name].length - 1] : Number.NaN;
}
