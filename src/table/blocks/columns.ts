import { ColumnReader } from "../column-reader.js";
import { foldName } from "../spelling.js";
import type { TextAllowance } from "../texts.js";
import type { Block } from "./split.js";

/** A column that is being read. */
export interface NamedReader {
  readonly name: string;
  readonly reader: ColumnReader;
}

/** The column that `#block=all` adds. */
const BLOCK = "block";

/** Makes columns of the values in the blocks' headings, for one chunk of rows after another. */
export class HeadingColumns {
  private starts: { readonly row: number; readonly block: Block }[] = [];
  private columns: readonly NamedReader[] = [];

  /**
   * @param own - The table's own names. Such a column is right for each row, so it has no rival.
   * @param isNumbered - Whether each row also gets the number of its block.
   */
  constructor(
    private readonly own: readonly string[],
    private readonly isNumbered: boolean,
  ) {}

  /** Notes that a block starts at this row of the chunk. */
  start(block: Block, row: number): void {
    const last = this.starts.at(-1);
    if (last?.row === row) this.starts.pop();
    if (this.isNumbered || block.values.size > 0) this.starts.push({ row, block });
  }

  /** Ends a chunk, and gives a column for each of these settings. */
  finish(settings: readonly string[], rowCount: number, allowance: TextAllowance): NamedReader[] {
    const { starts } = this;
    const taken = new Set(this.own.map(foldName));
    const names = [...new Set(this.isNumbered ? [...settings, BLOCK] : settings)];
    const columns = names
      .filter((name) => !taken.has(foldName(name)))
      .map((name, index) => {
        const reader = new ColumnReader(rowCount, allowance, this.columns[index]?.reader);
        for (const [k, { row: first, block }] of starts.entries()) {
          const text = block.values.get(name) ?? String(block.number);
          const end = starts[k + 1]?.row ?? rowCount;
          for (let row = first; row < end; row++) reader.read(row, text);
        }
        return { name, reader };
      });
    this.columns = columns;
    this.starts = starts.slice(-1).map(({ block }) => ({ row: 0, block }));
    return columns;
  }
}
