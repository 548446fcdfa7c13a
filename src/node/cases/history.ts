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
const ROW = /^[ \t"(]*[-+]?\.?\d.*/gm;

interface HistoryOptions {
  /** `start` reads the first rows instead. */
  readonly side?: "start" | "end";
  /** Solvers end every line, so a short last one without an ending was cut, and is left out. A script may not. */
  readonly endsLines?: boolean;
  /** What follows a `#` after the file's name. Such a file is read whole. */
  readonly selector?: string;
}

/** Reads the end of a history, under the names at its start. Undefined if it has no row. */
export async function readHistory(
  folder: CaseFolder,
  file: string,
  tailBytes: number,
  { side = "end", endsLines = true, selector }: HistoryOptions = {},
): Promise<History | undefined> {
  const { bytes: head, size } = await folder.bytes(file, HEAD_BYTES);
  if (selector !== undefined || !isPlainText(head) || head.includes(0))
    return historyOf(
      file,
      await decodeTable(await readBytes(folder.open(file)), file, selector),
      1,
    );

  const text = head.toString("latin1");
  const firstRow = startOfRows(text);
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
    side === "start" || (endsLines && isCutShort(tail)) ? tail.lastIndexOf("\n") + 1 : undefined,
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

/** Whether the last line has fewer cells than the one before, or a much shorter last cell. */
function isCutShort(rows: Buffer): boolean {
  const [last, before = []] = rows
    .toString("latin1", Math.max(0, rows.length - HEAD_BYTES))
    .split("\n")
    .reverse()
    .slice(0, 2)
    .map((line) => line.trim().split(/[\s,]+/));
  return (
    last.length !== before.length || String(last.at(-1)).length < String(before.at(-1)).length - 2
  );
}

/** Where the rows start. A preamble may have lines of numbers too, but not three alike in a row. */
function startOfRows(head: string): number | undefined {
  let [first, start, end, width, count] = [Infinity, 0, 0, 0, 0];
  for (const { 0: line, index } of head.matchAll(ROW)) {
    const cells = line.trim().split(/[\s,;]+/).length;
    // Only a line ending, or a blank line, may stand between two rows.
    if (count === 0 || cells !== width || head.slice(end, index).trim() !== "")
      [start, width, count] = [index, cells, 0];
    if (++count === 3) return start;
    [first, end] = [Math.min(first, index), index + line.length];
  }
  return first === Infinity ? undefined : first;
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
