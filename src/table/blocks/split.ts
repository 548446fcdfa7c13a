import { type Header, isPlainData } from "../header.js";
import type { Layout } from "../layout.js";
import { limits } from "../limits.js";
import type { Delimiter, TextRecord } from "../records.js";
import { areSameCells } from "../row-cells.js";
import { type Doubt, Headings } from "./headings.js";
import { countLooseNumbers, joinValue } from "./settings.js";
import { RowShape, stopsEarly } from "./shape.js";

/** A run of rows under one heading. */
export interface Block {
  /** Counted from 1. */
  readonly number: number;
  /** The line on which its heading starts, or else its header. */
  readonly line: number;
  readonly header: Header;
  /** Shared by the blocks that follow one another with the same names. */
  readonly headings: Headings;
  /** The value of each setting here. */
  readonly values: ReadonlyMap<string, string>;
  readonly doubt?: Doubt;
}

/** A block, or a row or comment of the block before it. */
export type Item = Block | TextRecord;

/**
 * Divides a file's records into blocks and their rows, and leaves out headings and footnotes. It
 * refuses nothing, so that a fault in one block does not keep another from being read.
 */
export function* splitBlocks(records: Iterable<TextRecord>, layout: Layout): Generator<Item> {
  const splitter = new Splitter(layout);
  for (const record of records) {
    if (splitter.passes(record)) yield record;
    else yield* splitter.take(record);
  }
  yield* splitter.close();
}

/** Lines that are not surely rows wait in a gap. The next row, or the end, shows what they are. */
class Splitter {
  private readonly delimiter: Delimiter;
  private shape: RowShape;
  private block?: Block;
  /** The lines above the first header. */
  private preamble: TextRecord[] = [];
  private gap: TextRecord[] = [];
  private lastRow: TextRecord;
  /** The latest line of the table, and the first after it that a blank line sets apart. */
  private lastLine: number;
  private apartFrom = Infinity;

  constructor(private readonly layout: Layout) {
    this.delimiter = layout.delimiter;
    this.shape = new RowShape(layout.header, layout.firstRow, layout.delimiter);
    this.lastRow = layout.firstRow;
    this.lastLine = layout.header.record.line;
  }

  /** Takes an ordinary row that follows another, and is false for anything else. */
  passes(record: TextRecord): boolean {
    const follows = this.block && this.gap.length === 0 && record.line === this.lastLine + 1;
    if (!follows || !this.shape.isOrdinary(record)) return false;
    this.lastRow = record;
    this.lastLine = record.line;
    return true;
  }

  *take(record: TextRecord): Generator<Item> {
    const { gap, shape } = this;
    if (!this.block && record.line <= shape.header.record.line) {
      if (!record.comment && isPlainData(record)) this.preamble = [];
      else if (!shape.repeatsHeader(record)) this.hold(this.preamble, record);
      if (this.preamble.length > limits.headLines) this.preamble.shift();
      return;
    }
    if (record.line > this.lastLine + 1) this.apartFrom = Math.min(this.apartFrom, record.line);
    this.lastLine = record.line;
    if (this.isRow(record)) {
      if (gap.length > 0 || !this.block) yield* this.close(record);
      this.lastRow = this.shape.mend(record, this.lastRow);
      this.apartFrom = Infinity;
      yield this.lastRow;
      return;
    }
    this.hold(gap, record);
    if (gap.length === limits.headLines) yield* this.close(this.lastRow);
  }

  /** Settles what the lines in the gap are. `next` is the row below them, if there is one. */
  *close(next?: TextRecord): Generator<Item> {
    const { gap, shape: above, block, lastRow } = this;
    this.gap = [];
    const header = block && next && above.headerIn(gap, next, lastRow);
    const isNew = header && !areSameCells(header.names, above.header.names);
    const shape = header && isNew ? new RowShape(header, next, this.delimiter) : above;
    this.shape = shape;

    const notes: TextRecord[] = [];
    const rest: TextRecord[] = [];
    for (const record of gap) {
      const isAboveHeader = !!header && record.line < header.record.line;
      if (record === header?.record || record === header?.units) continue;
      if (above.repeatsHeader(record)) continue;
      const isNote =
        record.comment || this.isNote(record, isAboveHeader ? above : shape, header, !next);
      if (isNote) notes.push(record);
      if (!isNote || record.comment) rest.push(record);
    }
    const isAlone = rest.filter(({ comment }) => !comment).length === 1;
    const opens =
      !block ||
      (!!next && (!!header || notes.some((one) => !one.comment || block.headings.isSetBy(one))));
    if (!opens) {
      const isLastOfMany = !next && block.number > 1;
      for (const record of rest) yield this.asRow(record, above, isLastOfMany && isAlone);
      return;
    }
    const line = (notes.find(({ comment }) => !comment) ?? header?.record ?? notes[0])?.line ?? 0;
    const boundary = block ? (header?.record.line ?? line) : 0;
    for (const record of rest) if (record.line < boundary) yield this.asRow(record, above, isAlone);
    yield this.open(header ?? shape.header, notes, Math.min(line, boundary), !block || !!isNew);
    for (const record of rest) if (record.line >= boundary) yield this.asRow(record, shape, false);
  }

  private open(header: Header, notes: TextRecord[], line: number, isNew: boolean): Block {
    const earlier = isNew ? undefined : this.block?.headings;
    const headings = earlier ?? new Headings([...this.preamble.splice(0), ...notes]);
    const doubt = earlier?.advance(notes);
    const number = (this.block?.number ?? 0) + 1;
    const { values } = headings;
    this.block = { number, line: line || header.record.line, header, headings, values, doubt };
    return this.block;
  }

  private isRow(record: TextRecord): boolean {
    const { shape, delimiter, block } = this;
    const above = this.gap.at(-1);
    if (!block && record.line === shape.firstRow.line) return true;
    if (record.line === shape.header.units?.line || this.joined(above, record)) return false;
    if (delimiter === " " && !above && stopsEarly(record, this.lastRow)) return false;
    return shape.isSurelyRow(record, above, this.apartFrom <= record.line, block?.headings);
  }

  private isNote(
    record: TextRecord,
    shape: RowShape,
    header: Header | undefined,
    isLast: boolean,
  ): boolean {
    // Whoever names the header's line means that the words under it are no header.
    const isSubtitle = !this.block && this.layout.isChosen && countLooseNumbers(record.cells) === 0;
    if (isSubtitle && !shape.holdsOnlyLabels(record)) return true;
    const isAboveHeader = !!header && record.line < header.record.line;
    const isApart = this.apartFrom <= record.line && (!header || isAboveHeader);
    const headings = this.block?.headings;
    // Under a title "Run 3", the label "Run 4" alone is still a run that failed.
    const mayBeRun = shape.holdsOnlyLabels(record) && !isApart && !/[=:]/.test(record.text);
    if (headings?.isSetBy(record) && !mayBeRun) return true;
    if (isAboveHeader && headings?.hasTitle(record)) return true;
    return shape.isNote(record, { isApart, isAboveHeader, isLast });
  }

  /** @param endsBlock - Whether it ends one of several blocks, where a sweep may stop part of the way. */
  private asRow(record: TextRecord, shape: RowShape, endsBlock: boolean): TextRecord {
    if (record.comment) return record;
    const row = shape.mend(record, this.lastRow);
    if (!endsBlock || this.delimiter !== " " || !stopsEarly(record, this.lastRow)) return row;
    return { ...row, cells: Array.from({ length: shape.width }, (_, k) => row.cells[k] ?? "") };
  }

  private hold(lines: TextRecord[], record: TextRecord): void {
    const joined = this.joined(lines.at(-1), record);
    if (joined) lines[lines.length - 1] = joined;
    else lines.push(record);
  }

  private joined(above: TextRecord | undefined, record: TextRecord): TextRecord | undefined {
    return this.shape.width > 1 ? joinValue(above, record, this.delimiter) : undefined;
  }
}
