import { HeadingColumns } from "./blocks/columns.js";
import { Headings } from "./blocks/headings.js";
import type { Block, Item } from "./blocks/split.js";
import { ColumnReader } from "./column-reader.js";
import type { Header } from "./header.js";
import { fileTooLarge, limits } from "./limits.js";
import { invalidData, place, quoted } from "./messages.js";
import { isNumeral, type Mark } from "./numerals.js";
import { type Fault, provenance } from "./provenance.js";
import type { Delimiter, TextRecord } from "./records.js";
import { fits } from "./row-cells.js";
import { brokenQuote, checkNames, ragged, toOmit } from "./row-faults.js";
import { putSelector } from "./selection.js";
import { tableOf } from "./table.js";
import type { TextFile } from "./text.js";
import { TextAllowance } from "./texts.js";

const SUMMARY_LABEL =
  /^(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|std\.? ?(?:dev)?|min(?:imum)?|max(?:imum)?)[.:]?$/i;

type Chunk = Record<string, Float64Array>;

/** How the rows are to be gathered. */
export interface Gathering {
  readonly delimiter: Delimiter;
  /** About how many cells a chunk holds. Without it, there is one chunk. */
  readonly cellsEach?: number;
  /** How many rows there are, if a line may give several. */
  readonly rowCount?: number;
}

/**
 * Reads rows into columns, and records where each came from.
 *
 * @throws AerokrigError for a fault in the table's shape. A fault in a cell waits in the column's
 *   provenance until the column is used.
 */
export function readRows(
  file: TextFile,
  header: Header,
  delimiter: Delimiter,
  rows: Iterable<TextRecord>,
): Chunk {
  const headings = new Headings([]);
  const block = { number: 1, line: header.record.line, header, headings, values: headings.values };
  const collector = new RowCollector(file, block, { delimiter });
  for (const row of rows) collector.add(row);
  collector.check();
  return collector.finish([]);
}

/**
 * The same for blocks of rows, as one table or several chunks. There is always at least one.
 *
 * @param read - Gives the blocks and their rows, afresh at each call. A block comes first.
 */
export function* readChunks(
  file: TextFile,
  read: () => Generator<Item>,
  gathering: Gathering,
): Generator<Chunk> {
  let collector: RowCollector | undefined;
  let settings: readonly string[] | undefined;
  for (const item of read()) {
    if ("headings" in item) {
      collector ??= new RowCollector(file, item, gathering);
      collector.start(item);
    } else if (collector) {
      if (collector.isFull && !item.comment) {
        // Every chunk needs the same columns, and a setting may first change in the last block.
        settings ??= collector.first.values.size > 0 ? varyingSettings(read()) : [];
        yield collector.finish(settings);
      }
      collector.add(item);
    }
  }
  if (!collector) return;
  collector.check();
  yield collector.finish(settings ?? collector.first.headings.varying);
}

function varyingSettings(items: Iterable<Item>): string[] {
  let headings: Headings | undefined;
  for (const item of items) if ("headings" in item) headings = item.headings;
  return headings?.varying ?? [];
}

/** Gathers the rows of blocks that have the same names, a chunk at a time. */
class RowCollector {
  private readonly header: Header;
  private readonly width: number;
  private readonly capacity: number;
  private readonly columns: { name: string; index: number; reader: ColumnReader }[];
  private readonly headingColumns: HeadingColumns;
  private allowance = new TextAllowance();
  private lines: Uint32Array;
  private rowCount = 0;
  /** Of the latest block. */
  private firstRow?: TextRecord;
  private lastRow?: TextRecord;
  private commentedRow?: TextRecord;

  constructor(
    private readonly file: TextFile,
    readonly first: Block,
    private readonly gathering: Gathering,
  ) {
    const { record } = first.header;
    const names = renamed(first.header.names, file.selection.names);
    this.header = { ...first.header, names };
    if (record.brokenCell !== undefined) throw brokenQuote(file, record, []);
    checkNames(file, record.line, names);
    const { cellsEach, rowCount } = gathering;
    this.width = names.findLastIndex(Boolean) + 1;
    // A row takes a line, and at least a character for each column.
    this.capacity = cellsEach
      ? Math.ceil(cellsEach / this.width)
      : (rowCount ?? Math.min(file.lineCount, Math.ceil(file.length / this.width)));
    if (this.capacity * this.width > limits.cells) throw fileTooLarge(file.name);
    this.lines = new Uint32Array(this.capacity);
    this.columns = names.flatMap((name, index) =>
      name === "" ? [] : { name, index, reader: new ColumnReader(this.capacity, this.allowance) },
    );
    this.headingColumns = new HeadingColumns(names, file.selection.block === "all");
  }

  get isFull(): boolean {
    return this.gathering.cellsEach !== undefined && this.rowCount === this.capacity;
  }

  start(block: Block): void {
    this.checkLastRow();
    this.firstRow = undefined;
    this.headingColumns.start(block, this.rowCount);
  }

  add(record: TextRecord): void {
    const { header, columns, rowCount } = this;
    const { names } = header;
    const { cells } = record;
    if (record.comment) {
      if (!this.commentedRow && looksLikeRow(record, names)) this.commentedRow = record;
      return;
    }
    if (record.brokenCell !== undefined) throw brokenQuote(this.file, record, names);
    const isWhole = cells.length === this.width && columns.length === names.length;
    if (!isWhole && !fits(names, cells))
      throw ragged(this.file, record, header, this.gathering.delimiter, !this.lastRow);
    for (const { index, reader } of columns) reader.read(rowCount, cells[index]);
    this.lines[this.rowCount++] = record.line;
    this.firstRow ??= record;
    this.lastRow = record;
  }

  /** Refuses what only the end of the table shows. */
  check(): void {
    this.checkLastRow();
    const { commentedRow, file } = this;
    const [{ name, index, reader }] = this.columns;
    if (commentedRow && index === 0 && !reader.numeric) {
      throw invalidData(
        place(file.name, commentedRow.line, name),
        "this may be a comment, or a row whose label starts with #, % or !. " +
          `Put a label in quotes. ${toOmit(file, commentedRow.line)}`,
      );
    }
  }

  /** Gives the rows so far, with a column for each of these settings, and starts the next chunk. */
  finish(settings: readonly string[]): Chunk {
    const { file, columns, rowCount, capacity } = this;
    if (rowCount * (columns.length + settings.length) > limits.cells) throw fileTooLarge(file.name);
    const marks = new Set(columns.flatMap(({ reader }) => reader.mark ?? []));
    const mark = markOfFile(marks, this.gathering.delimiter);
    const lines = this.lines.subarray(0, rowCount);
    const added = this.headingColumns.finish(settings, rowCount, this.allowance);
    const table = tableOf(
      [...columns, ...added].map(({ name, reader }) => {
        const { values, fault, texts } = reader.finish(rowCount, mark);
        const explained = fault && reader.numeric ? this.withOmission(fault) : fault;
        provenance.set(values, { file: file.name, lines, fault: explained, texts });
        return [name, values];
      }),
    );
    if (this.isFull) {
      [this.allowance, this.lines] = [new TextAllowance(), new Uint32Array(capacity)];
      this.rowCount = 0;
      for (const column of columns)
        column.reader = new ColumnReader(capacity, this.allowance, column.reader);
    }
    return table;
  }

  /** A first or last row that is half text or more may be units or a footnote that went unrecognised. */
  private withOmission(fault: Fault): Fault {
    const row = [this.firstRow, this.lastRow].find((one) => one?.line === this.lines[fault.row]);
    const filled = row?.cells.filter(Boolean) ?? [];
    if (!row || 2 * filled.filter(isNumeral).length > filled.length) return fault;
    const omit = putSelector(this.file.selection, `omit=${row.line}`);
    return { ...fault, cause: `${fault.cause} If this row is not a run, ${omit}.` };
  }

  private checkLastRow(): void {
    const { firstRow, lastRow, file } = this;
    if (!firstRow || !lastRow || !isSummary(lastRow) || isSummary(firstRow)) return;
    const index = lastRow.cells.findIndex(Boolean);
    throw invalidData(
      place(file.name, lastRow.line, this.header.names[index] || index + 1),
      `${quoted(lastRow.cells[index])} seems to sum up the rows above it. ` +
        `${toOmit(file, lastRow.line)} If it is a run, give it another label.`,
    );
  }
}

/** The names that the user gave, in the places of the header's if they are as many. */
function renamed(own: readonly string[], given?: readonly string[]): readonly string[] {
  if (!given) return own;
  if (given.length !== own.filter(Boolean).length) return given;
  let next = 0;
  return own.map((name) => name && given[next++]);
}

/** Semicolons go with decimal commas too often for the point to be assumed there. */
function markOfFile(marks: ReadonlySet<Mark>, delimiter: Delimiter): Mark | undefined {
  if (marks.size === 0) return delimiter === ";" ? undefined : ".";
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** A spreadsheet's closing row would pass for a run when its label is in an unused column. */
function isSummary({ cells }: TextRecord): boolean {
  return SUMMARY_LABEL.test(cells.find(Boolean) ?? "");
}

/** `#12,0.5,0.01` may be run number 12. With a space after the marker it is a comment. */
function looksLikeRow({ text, cells }: TextRecord, names: readonly string[]): boolean {
  return /^\S/.test(text) && fits(names, cells) && cells.slice(1).some(isNumeral);
}
