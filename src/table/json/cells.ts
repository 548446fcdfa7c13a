import { adviseOnText, FAILED_RUN } from "../cell-advice.js";
import { ColumnReader, type ReadColumn } from "../column-reader.js";
import { invalidData } from "../messages.js";
import { type Fault, provenance, type SourceFile } from "../provenance.js";
import { checkShape } from "../shape.js";
import { type Table, tableOf } from "../table.js";
import { TextAllowance, TextCollector } from "../texts.js";
import type { Json } from "./syntax.js";

/** The cells of one column, which may skip rows. */
class Column {
  private readonly numbers: number[] = [];
  private readonly texts: { row: number; text: string }[] = [];
  private readonly booleans: { row: number; text: string }[] = [];
  private fault?: Fault;
  private isNested = false;
  private numberCount = 0;

  set(row: number, cell: Json): void {
    if (typeof cell === "number") {
      while (this.numbers.length < row) this.numbers.push(Number.NaN);
      this.numbers.push(cell);
      this.numberCount++;
    } else if (typeof cell === "string") {
      this.texts.push({ row, text: cell.trim() });
    } else if (cell !== null) {
      if (typeof cell === "boolean") this.booleans.push({ row, text: cell ? "true" : "false" });
      else this.isNested = true;
      if (this.fault) return;
      const shown = cell instanceof Map ? "an object" : Array.isArray(cell) ? "a list" : cell;
      const advice = this.isNested
        ? "Give each of its numbers a column of its own."
        : adviseOnText(String(cell), false, FAILED_RUN.value);
      this.fault = { row, cause: `${shown} is not a number. ${advice}` };
    }
  }

  finish(rowCount: number, allowance: TextAllowance): ReadColumn {
    const values = new Float64Array(rowCount).fill(Number.NaN);
    values.set(this.numbers);
    const reader = new ColumnReader(this.texts.length, new TextAllowance());
    for (const [index, { text }] of this.texts.entries()) reader.read(index, text);
    const read = reader.finish(this.texts.length, ".", this.numberCount);
    for (const [index, { row }] of this.texts.entries()) values[row] = read.values[index];
    const inText = read.fault && { ...read.fault, row: this.texts[read.fault.row].row };
    const fault = inText && inText.row < (this.fault?.row ?? rowCount) ? inText : this.fault;
    const labels = new TextCollector(rowCount, allowance);
    if (this.isNested)
      labels.refuse("a list or an object is not a label. Give a text or a number.");
    labels.addAll(read.texts, (index) => this.texts[index].row);
    for (const { row, text } of this.booleans) labels.add(row, text);
    return { values, fault, texts: labels.finish() };
  }
}

/** Gathers rows of JSON cells into a table. A number in quotes is read as it is in a text file. */
export class JsonRows {
  private readonly columns = new Map<string, Column>();
  private readonly lines: number[] = [];

  constructor(
    readonly file: string,
    private readonly unit?: SourceFile["unit"],
  ) {}

  /** The number that the next row gets unless it has a line. */
  get next(): number {
    return this.lines.length + 1;
  }

  add(cells: Iterable<readonly [string, Json]>, line: number = this.next): void {
    const row = this.lines.push(line) - 1;
    for (const [name, cell] of cells) {
      // As in a text file, a column without a name is an index.
      if (name === "") continue;
      const column = this.columns.get(name) ?? new Column();
      this.columns.set(name, column);
      checkShape(this.file, this.lines.length, this.columns.size);
      column.set(row, cell);
    }
  }

  finish(): Table {
    const { file, unit } = this;
    if (this.columns.size === 0) throw invalidData(file, "the JSON holds no rows.");
    checkShape(file, this.lines.length, this.columns.size);
    const lines = Uint32Array.from(this.lines);
    const files = unit && [{ name: file, offset: 0, unit }];
    const allowance = new TextAllowance();
    return tableOf(
      Array.from(this.columns, ([name, column]) => {
        const { values, fault, texts } = column.finish(lines.length, allowance);
        provenance.set(values, { file, lines, files, fault, texts });
        return [name, values];
      }),
    );
  }
}
