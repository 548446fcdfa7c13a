import { chooseBlocks } from "./blocks/choose.js";
import { type Item, splitBlocks } from "./blocks/split.js";
import { detectLayout, type Layout } from "./layout.js";
import { invalidData } from "./messages.js";
import { selectColumns, splitRecords, type TextRecord } from "./records.js";
import { readChunks } from "./rows.js";
import { type Selection, WHOLE_FILE } from "./selection.js";
import { readOpenFoam } from "./solvers/openfoam.js";
import { readPolar } from "./solvers/polar.js";
import { readTecplot } from "./solvers/tecplot.js";
import type { Table } from "./table.js";
import { openText, readHead, selectLines, type TextFile } from "./text.js";
import { unfold } from "./two-way.js";

/**
 * Reads delimited text or a solver's output. The form, encoding, delimiter, header and decimal mark
 * are found from the content: see docs/tables.md and docs/solver-files.md. A polar with no
 * converged row gives columns of length 0.
 *
 * A cell that is not a number is NaN in the result. It is an error once its column is used, as
 * long as the column is still the same array.
 *
 * @param fileName - What messages call the file.
 * @throws AerokrigError `invalid-data` if the content is not a table, or `too-large`.
 * @example
 * ```ts
 * parseTable("alpha;CL\n0;0,25\n4;0,69\n", "polar.csv").CL[1]; // 0.69
 * ```
 */
export function parseTable(
  content: Uint8Array | string,
  fileName: string,
  selection: Selection = WHOLE_FILE,
): Table {
  const [table] = parseChunks(selectLines(openText(content, fileName), selection));
  return table;
}

/** The same, with delimited text as tables of about `cellsEach` cells. A solver's output is one table. */
export function* parseChunks(file: TextFile, cellsEach?: number): Generator<Table> {
  const output = readSolverOutput(file);
  if (output) return yield output;
  const layout = detectLayout(file);
  const read = (): Generator<Item> =>
    chooseBlocks(file, splitBlocks(readRecords(file, layout), layout));
  let rowCount: number | undefined;
  if (layout.isTwoWay && !cellsEach) {
    rowCount = 0;
    for (const _ of read()) rowCount++;
  }
  yield* readChunks(file, read, { delimiter: layout.delimiter, cellsEach, rowCount });
}

/** Undefined for any other file, and where the user has said how the table is laid out. */
function readSolverOutput(file: TextFile): Table | undefined {
  const { header, columns, names, grid, block, packing } = file.selection;
  const head = header || columns || names || grid ? [] : readHead(file);
  const zones = readTecplot(file, head);
  if (zones) return zones;
  if (packing)
    throw invalidData(file.name, '"#packing" is only for Tecplot\'s zones. Leave it out.');
  const output = readPolar(file, head) ?? readOpenFoam(file, head);
  if (output && block !== undefined) {
    throw invalidData(
      file.name,
      'this solver\'s file is not read in blocks. In place of "#block", give the lines to read, as in "#1:40".',
    );
  }
  return output;
}

function readRecords(file: TextFile, { delimiter, isTwoWay }: Layout): Iterable<TextRecord> {
  const all = splitRecords(file.lines(), delimiter);
  const records = selectColumns(all, delimiter, file.selection.columns);
  return isTwoWay ? unfold(records, delimiter, file) : records;
}
