import { concat, range, take } from "../linalg/index.js";
import { openColumns } from "./columns.js";
import { type Fault, provenance, type SourceFile } from "./provenance.js";
import { stackTables } from "./stack.js";
import { type Table, tableOf } from "./table.js";

/**
 * Rows that stand for a table too large to hold, as plain data. Each row has a random key, and each
 * column keeps the filled rows of least key, so a scarce column keeps as many as any, and the sample of a
 * whole is that of its parts' samples. A column's least and greatest cells and its first fault stay too.
 */
export interface Sample {
  readonly label: string;
  /** How many rows it stands for. */
  readonly rows: number;
  readonly keys: Float64Array;
  readonly lines: Float64Array;
  readonly files: readonly SourceFile[];
  readonly columns: readonly {
    readonly name: string;
    readonly values: Float64Array;
    readonly fault?: Fault;
  }[];
}

/** A column keeps about this many cells over the number of columns, within these numbers of rows. */
const SIZE = { cells: 1e6, fewest: 2000, most: 50_000 };

/** A sample holds numbers alone. */
const NO_TEXTS = {
  refusal: "the texts of a streamed table are not kept. Give numbers as its labels.",
};

/** A number from 0 to 1 that looks random in both arguments. */
function keyOf(line: number, salt: number): number {
  let mixed = Math.imul(line, 0x9e3779b1) ^ Math.imul(salt + 1, 0x7feb352d);
  for (const factor of [0x85ebca6b, 0xc2b2ae35]) mixed = Math.imul(mixed ^ (mixed >>> 15), factor);
  return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
}

function whole(table: Table, keys: (lines: Float64Array) => Float64Array): Sample {
  const { label, rowCount, files, line } = openColumns(table, "the table");
  const lines = Float64Array.from(range(0, rowCount), line);
  const columns = Object.entries(table).map(([name, cells]) => ({
    name,
    values: cells as Float64Array,
    fault: provenance.get(cells)?.fault,
  }));
  return { label, rows: rowCount, keys: keys(lines), lines, files, columns };
}

/** The sample of a file so far, and of its next chunk. Each file needs its own `salt`. */
export function sampleChunk(earlier: Sample | undefined, chunk: Table, salt: number): Sample {
  const next = whole(chunk, (lines) => lines.map((line) => keyOf(line, salt)));
  if (!earlier) return thinned(next);
  return thinned({
    ...earlier,
    rows: earlier.rows + next.rows,
    keys: concat(earlier.keys, next.keys),
    lines: concat(earlier.lines, next.lines),
    columns: earlier.columns.map(({ name, values, fault }, k) => {
      const later = next.columns[k].fault;
      return {
        name,
        values: concat(values, next.columns[k].values),
        fault: fault ?? (later && { ...later, row: values.length + later.row }),
      };
    }),
  });
}

/** The sample of a folder's files so far, and of its next file. */
export function sampleFile(earlier: Sample | undefined, next: Sample, folder: string): Sample {
  const parts = earlier ? [earlier, next] : [next];
  const stacked = whole(stackTables(parts.map(sampleTable), folder), () =>
    concat(...parts.map(({ keys }) => keys)),
  );
  return thinned({ ...stacked, rows: (earlier?.rows ?? 0) + next.rows });
}

/** Its rows as a table, which knows where each came from. */
export function sampleTable({ label, lines, files, columns }: Sample): Table {
  for (const { values, fault } of columns)
    provenance.set(values, { file: label, lines, files, fault, texts: fault && NO_TEXTS });
  return tableOf(columns.map(({ name, values }) => [name, values]));
}

function thinned(sample: Sample): Sample {
  const { keys, columns } = sample;
  const size = Math.max(SIZE.fewest, Math.min(SIZE.most, Math.floor(SIZE.cells / columns.length)));
  if (keys.length <= size) return sample;
  const isKept = new Uint8Array(keys.length);
  const lastOfAll = keys.toSorted()[size - 1];
  for (const { values, fault } of columns) {
    const lastKey = values.every(Number.isFinite)
      ? lastOfAll
      : (keys.filter((_, row) => Number.isFinite(values[row])).sort()[size - 1] ?? 1);
    let [least, greatest] = [-1, -1];
    for (let row = 0; row < keys.length; row++) {
      if (!Number.isFinite(values[row])) continue;
      if (keys[row] <= lastKey) isKept[row] = 1;
      if (least < 0 || values[row] < values[least]) least = row;
      if (greatest < 0 || values[row] > values[greatest]) greatest = row;
    }
    for (const row of [least, greatest, fault?.row ?? -1]) if (row >= 0) isKept[row] = 1;
  }
  const rows = range(0, keys.length).filter((row) => isKept[row] === 1);
  return {
    ...sample,
    keys: take(keys, rows),
    lines: take(sample.lines, rows),
    columns: columns.map(({ name, values, fault }) => ({
      name,
      values: take(values, rows),
      fault: fault && { ...fault, row: rows.indexOf(fault.row) },
    })),
  };
}
