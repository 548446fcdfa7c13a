import { candidatesAbove, type Header } from "../header.js";
import { isNumeral } from "../numerals.js";
import type { Delimiter, TextRecord } from "../records.js";
import { areSameCells, cellsUnder, countFilled, fits, isNumberLike } from "../row-cells.js";
import { areUnits } from "../units.js";
import type { Headings } from "./headings.js";
import {
  countLooseNumbers,
  hasLabelWithColon,
  isDescribedValue,
  readSettings,
} from "./settings.js";

/** Where a line stands, which says much about whether it is a row. */
export interface Surroundings {
  /** Whether a blank line or a rule lies between it and the row above. */
  readonly isApart: boolean;
  /** Whether a header follows it before the next row. */
  readonly isAboveHeader: boolean;
  /** Whether no row follows it. */
  readonly isLast: boolean;
}

const DIGITS = /^[-+.\d][-+\d.,eE]*$/;
const FOOTNOTE_MARK =
  /^(?:[*†‡]+\s*\p{L}|\(?\w\) \S|\[\d\] \S|(?:notes?|remarks?|sources?|n\.?b\.?)(?: \d+)?\s?[:.]|(?:end|eo[ft])$)/iu;

/**
 * What the rows of a table look like, as its header and first row show. It tells them from the
 * headings, footnotes and other headers around them. A line that may be either is a row, since a
 * false row is reported and a false footnote is lost.
 */
export class RowShape {
  readonly width: number;
  private readonly cells: readonly string[];
  private readonly numeric: readonly boolean[];
  private readonly firstNumber: number;
  private readonly secondNumber: number;
  private readonly lastNumber: number;
  private readonly known: ReadonlySet<string>;

  constructor(
    readonly header: Header,
    readonly firstRow: TextRecord,
    private readonly delimiter: Delimiter,
  ) {
    this.width = header.names.findLastIndex(Boolean) + 1;
    this.cells = cellsUnder(header.names, firstRow, delimiter);
    this.numeric = this.cells.map((cell) => isNumeral(cell));
    this.firstNumber = Math.max(0, this.numeric.indexOf(true));
    this.secondNumber = Math.max(
      this.firstNumber,
      this.numeric.indexOf(true, this.firstNumber + 1),
    );
    this.known = new Set(header.names.filter(Boolean));
    this.lastNumber = Math.max(0, this.numeric.lastIndexOf(true));
  }

  /** A quick test that nearly every row passes, and after which its cells need no mending. */
  isOrdinary({ cells, comment }: TextRecord): boolean {
    return (
      cells.length === this.cells.length &&
      !comment &&
      startsAsNumber(cells[this.firstNumber]) &&
      startsAsNumber(cells[this.secondNumber]) &&
      !cells[this.lastNumber].includes(" ") &&
      cells[this.firstNumber] !== this.header.record.cells[this.firstNumber]
    );
  }

  /** The row without any remark, and with its numbers parted. */
  mend(record: TextRecord, previous: TextRecord): TextRecord {
    const earlier = record.line === this.firstRow.line ? [] : [this.cells, previous.cells];
    const cells = cellsUnder(this.header.names, record, this.delimiter, earlier);
    return cells === record.cells ? record : { ...record, cells };
  }

  /** Whether a line is the header or its units again, as in files that were joined end to end. */
  repeatsHeader({ cells }: TextRecord): boolean {
    const { record, units } = this.header;
    return areSameCells(cells, record.cells) || (!!units && areSameCells(cells, units.cells));
  }

  /**
   * Whether a line is a row, of this table or another, whatever follows it.
   *
   * @param above - The line above it, unless that is a row.
   */
  isSurelyRow(
    record: TextRecord,
    above: TextRecord | undefined,
    isApart: boolean,
    headings?: Headings,
  ): boolean {
    const { cells } = record;
    if (record.comment || this.repeatsHeader(record)) return false;
    if (hasLabelWithColon(record, this.header.names) && !headings?.isSetBy(record)) {
      if (!isApart || !this.numeric[0]) return true;
    }
    const numbers = countLooseNumbers(cells);
    if (numbers === 0 || (above && areUnits(cells, true))) return false;
    if (numbers < countFilled(cells) && this.namesEachNumber(record)) {
      if (headings?.isSetBy(record) && (headings.knowsAllOf(record) || !this.agrees(record)))
        return false;
      const mayBeHeading = isDescribedValue(record) || (isApart && !isNumberLike(cells[0]));
      if (mayBeHeading && !this.agrees(record)) return false;
    }
    if (this.delimiter !== " " || isNumberLike(cells[0]) || 2 * numbers >= cells.length)
      return true;
    return this.agrees(record) || (!!above && !above.comment && lookAlike(above, record));
  }

  /** Whether a line that is not surely a row is a heading or a footnote. */
  isNote(record: TextRecord, { isApart, isAboveHeader, isLast }: Surroundings): boolean {
    if (record.brokenCell !== undefined) return false;
    const { cells } = record;
    const start = cells.findIndex(Boolean);
    const opening = this.delimiter === " " ? cells.join(" ") : cells[start];
    const isMarked = FOOTNOTE_MARK.test(opening);
    const words = new Set(opening.match(/\p{L}{2,}/gu)).size;
    const isSentence = isMarked || words >= 3;
    const mayBeLabel = !this.numeric[start] && start < this.width;
    if (countLooseNumbers(cells) > 0) {
      if (isAboveHeader && (isDescribedValue(record) || (isApart && !isNumberLike(cells[start]))))
        return this.delimiter === " " || this.namesEachNumber(record);
      const isProse = this.delimiter === " " && !isNumberLike(cells[0]) && isSentence;
      return isProse && (isMarked || !mayBeLabel);
    }
    const fitsNames = fits(this.header.names, cells);
    const isLone = countFilled(cells) === 1 && this.width > 1;
    if (mayBeLabel) {
      // A run that failed may have its label and nothing else.
      if (!fitsNames) return isMarked || isApart || isAboveHeader || /[=:]/.test(record.text);
      return isLone && (isApart ? isSentence || isAboveHeader : isMarked && words >= 3);
    }
    // Labels may be numbers in the first row, as 2412 is, and words further down.
    if (isSentence && (isLast || isAboveHeader || !fitsNames)) return true;
    const isExplicit = /[=:]/.test(fitsNames ? opening : record.text);
    if (isExplicit && readSettings(record).length > 0) return true;
    // A word for each name may be a failed run, unless all around it says that it is a title.
    return isLone || !fitsNames ? isApart || isAboveHeader : isApart && isAboveHeader;
  }

  /** Whether a line has labels where this table has them, and no other cell. */
  holdsOnlyLabels({ cells }: TextRecord): boolean {
    return fits(this.header.names, cells) && cells.every((cell, k) => !cell || !this.numeric[k]);
  }

  /** The header that `row` has among the lines above it, if it is this table's again or a new one. */
  headerIn(
    lines: readonly TextRecord[],
    row: TextRecord,
    previous: TextRecord,
  ): Header | undefined {
    const { header } = this;
    const isMisfit = !fits(header.names, this.mend(row, previous).cells);
    const repeat = lines.findLastIndex(({ cells }) => areSameCells(cells, header.record.cells));
    const again = repeat < 0 ? undefined : { ...header, record: lines[repeat] };
    if (again && !isMisfit) return again;
    const mayDiffer = (line: TextRecord): boolean =>
      !line.comment || line.cells.some((cell) => this.known.has(cell));
    if (!isMisfit && !lines.some(mayDiffer)) return undefined;
    const others = lines.slice(repeat + 1).filter((line) => this.mayName(line));
    const other = candidatesAbove(row, others, this.delimiter).find(
      (candidate) =>
        fits(candidate.names, cellsUnder(candidate.names, row, this.delimiter)) &&
        (isMisfit || this.isRival(candidate, row)),
    );
    return other ?? again;
  }

  /** Whether a line could be a new header or its units. */
  private mayName(record: TextRecord): boolean {
    if (this.repeatsHeader(record) || isDescribedValue(record)) return false;
    return areUnits(record.cells, true) || !record.cells.some((cell) => isNumeral(cell));
  }

  /** Whether names are a new header, although the row below them would suit this table too. */
  private isRival({ names, record }: Header, row: TextRecord): boolean {
    const { known } = this;
    const own = names.filter(Boolean);
    const shared = own.filter((name) => known.has(name)).length;
    if (record.comment) return own.length === known.size && shared > known.size / 2;
    if (this.holdsOnlyLabels(record) || readSettings(record).length > 0) return false;
    const overNumbers = names.filter((name, k) => name !== "" && isNumeral(row.cells[k]));
    const words = new Set(overNumbers.filter((name) => /\p{L}/u.test(name)));
    return shared > 0 || (words.size > 1 && words.size === overNumbers.length);
  }

  /** Whether a line has a cell for each name, with numbers where the first row has them. */
  private agrees(record: TextRecord): boolean {
    const cells = cellsUnder(this.header.names, record, this.delimiter);
    if (!fits(this.header.names, cells)) return false;
    if (isDescribedValue(record)) return this.numeric[0] && !this.numeric[1];
    // A sentence may happen to have a word for each column, so one number shows little there.
    if (this.delimiter !== " " || this.numeric[0]) return isNumeral(cells[this.firstNumber]);
    return cells.some((cell, k) => this.numeric[k] && isNumeral(cell));
  }

  private namesEachNumber(record: TextRecord): boolean {
    if (isDescribedValue(record)) return true;
    // Two numbers side by side are cells of a row. That is quicker to see than the settings.
    const { cells } = record;
    if (cells.some((cell, k) => k > 0 && DIGITS.test(cell) && DIGITS.test(cells[k - 1])))
      return false;
    const filled = cells.filter(Boolean);
    if (isNumberLike(filled[0]) && (filled.length > 2 || this.delimiter !== " ")) return false;
    const values = new Set(readSettings(record).map(({ value }) => value));
    return cells.every((cell) => !isNumberLike(cell) || values.has(cell));
  }
}

/** Whether a digit is the first character, or the second after a sign. */
function startsAsNumber(cell: string): boolean {
  const first = cell[0] === "-" || cell[0] === "+" ? cell[1] : cell[0];
  return first >= "0" && first <= "9";
}

/** Whether two lines have equally many cells, and a number in the same place. */
function lookAlike({ cells: a }: TextRecord, { cells: b }: TextRecord): boolean {
  return (
    a.length === b.length &&
    countLooseNumbers(a) > 0 &&
    a.some((cell, index) => isNumeral(cell) && isNumeral(b[index]))
  );
}

/**
 * Whether a row between spaces stops early, with its numbers in line under those of a padded row
 * above. Nothing is then in doubt but the cells that it lacks.
 */
export function stopsEarly(record: TextRecord, above: TextRecord): boolean {
  if (record.cells.length >= above.cells.length || /\S \S|\t/.test(above.text)) return false;
  const ends = ({ text }: TextRecord): number[] =>
    Array.from(text.matchAll(/\S(?!\S)/g), ({ index }) => index);
  const full = ends(above);
  return record.cells.every(isNumberLike) && ends(record).every((end, k) => end === full[k]);
}
