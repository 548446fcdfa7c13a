import { AerokrigError } from "../errors.js";
import { type Columns, openColumns } from "./columns.js";
import { quoted } from "./messages.js";
import { listNames } from "./names.js";
import { type Fault, locateLine, provenance, type SourceFile } from "./provenance.js";
import { checkShape } from "./shape.js";
import { foldName, Spelling } from "./spelling.js";
import { type Table, tableOf } from "./table.js";
import { TextAllowance, TextCollector } from "./texts.js";

const LAST_LINE = 2 ** 31 - 1;

interface Stacked {
  readonly name: string;
  readonly values: Float64Array;
  readonly texts: TextCollector;
  fault?: Fault;
}

/**
 * Puts the tables of several files one under another, matching columns by name. A column is spelled
 * as it is first met, and is empty for the files that lack it.
 *
 * @param label - What messages call the whole.
 */
export function stackTables(tables: readonly Table[], label: string): Table {
  const parts = tables.map((table) => openColumns(table, label));
  const spelling = new Spelling(parts.map(({ names }) => names));
  const rowCount = parts.reduce((sum, part) => sum + part.rowCount, 0);
  const keys = new Set(parts.flatMap(({ names }) => names.map((name) => spelling.key(name))));
  checkShape(label, rowCount, keys.size);

  const columns = new Map<string, Stacked>();
  const allowance = new TextAllowance();
  /** By folded name: a doubt about one spelling is a fault of all that it might stand for. */
  const ambiguities = new Map<string, Fault>();
  let start = 0;
  for (const [index, part] of parts.entries()) {
    const filled = new Set<string>();
    for (const [name, cells] of Object.entries(tables[index])) {
      const { key, unclear } = spelling.meaning(name);
      const column = columns.get(key) ?? {
        name,
        values: new Float64Array(rowCount).fill(Number.NaN),
        texts: new TextCollector(rowCount, allowance),
      };
      columns.set(key, column);
      column.values.set(cells, start);
      const { fault, texts } = provenance.get(cells) ?? {};
      column.texts.addAll(texts, (row) => start + row);
      column.fault ??= fault && { ...fault, row: start + fault.row };
      if (unclear || filled.has(key)) {
        const cause = unclear
          ? `this file's column ${quoted(name)} is ambiguous, since ${listNames(spelling.rivalsOf(name))} are different columns in the folder. Spell it exactly.`
          : `this file has a second column of that name, ${quoted(name)}. Keep one.`;
        ambiguities.set(foldName(name), { row: start, cause });
      }
      filled.add(key);
    }
    start += part.rowCount;
  }
  const numbering = continueLines(parts, rowCount, label);
  return tableOf(
    Array.from(columns.values(), ({ name, values, fault, texts }) => {
      const ambiguity = ambiguities.get(foldName(name));
      if (ambiguity)
        texts.refuse(
          `in ${locateLine(numbering.files, numbering.lines[ambiguity.row]).file}, ${ambiguity.cause}`,
        );
      provenance.set(values, {
        file: label,
        ...numbering,
        fault: ambiguity ?? fault,
        texts: texts.finish(),
      });
      return [name, values];
    }),
  );
}

/** Numbers each file's lines on from the last row of the file before. */
function continueLines(
  parts: readonly Columns[],
  rowCount: number,
  label: string,
): { lines: Int32Array; files: SourceFile[] } {
  const lines = new Int32Array(rowCount);
  const files: SourceFile[] = [];
  let [start, offset] = [0, 0];
  for (const part of parts.filter((one) => one.rowCount > 0)) {
    for (const file of part.files) files.push({ ...file, offset: offset + file.offset });
    for (let row = 0; row < part.rowCount; row++) lines[start++] = offset + part.line(row);
    offset += part.line(part.rowCount - 1);
    if (offset > LAST_LINE)
      throw new AerokrigError(
        "too-large",
        `${label}: the files have more than ${LAST_LINE} lines. Use fewer files.`,
      );
  }
  return { lines, files };
}
