import { valuesAcross } from "./across.js";
import { countLooseNumbers } from "./blocks/settings.js";
import { isPlainData } from "./header.js";
import { counted, invalidData, place } from "./messages.js";
import { isNumeral } from "./numerals.js";
import type { Delimiter, TextRecord } from "./records.js";
import { cellsUnder, countFilled, fits, isNumberLike } from "./row-cells.js";
import { toOmit } from "./row-faults.js";
import type { TextFile } from "./text.js";
import { isUnit } from "./units.js";

// A two-way table has one input down its side and another across its top:
//
//   alpha\Mach   0.3    0.5
//   0            0.21   0.23
//   4            0.65   0.72
//
// It is read as a header of three names, and a row for each of its cells.

/** The top line of a two-way table. */
interface Top {
  /** For the side, the top and the cells. */
  readonly names: readonly string[];
  readonly values: readonly string[];
  /** The index of the cell of each row that holds its side value. */
  readonly side: number;
  /** The line that names the top, if it has one to itself. */
  readonly caption?: TextRecord;
}

/** What the cells are called if no title says. */
const UNNAMED = "value";
const ONE_WORD = /^\p{L}[^\s=:,;]*(?: ?[[(][^\])]*[\])])?$/u;
/** How many lines above a top are searched for its names. */
const REACH = 4;

/** The header and first row that {@link unfold} will give, if the file starts with a two-way table. */
export function findTwoWay(
  records: readonly TextRecord[],
  delimiter: Delimiter,
  file: TextFile,
): { header: TextRecord; row: TextRecord } | undefined {
  const { header: line } = file.selection;
  for (const [index, record] of records.entries()) {
    if (line !== undefined && record.line !== line) continue;
    const above = records.slice(Math.max(0, index - REACH), index);
    const below = records.slice(index + 1, index + 1 + REACH).find(holdsData);
    const top = below && readTop(record, above, below, delimiter, file);
    if (top) return { header: headerOf(record, top), row: rowsOf(below, below.cells, top)[0] };
    if (holdsData(record) && isPlainData(record)) return undefined;
  }
  return undefined;
}

/** Rewrites each two-way table among a file's records. The other records pass unchanged. */
export function* unfold(
  records: Iterable<TextRecord>,
  delimiter: Delimiter,
  file: TextFile,
): Generator<TextRecord> {
  let top: Top | undefined;
  let isFirst = true;
  let lastLine = 0;
  // The lines since the last row. One of them may be a top, which only the next row can show.
  let held: TextRecord[] = [];
  for (const record of records) {
    const isApart = held.length > 0 || record.line > lastLine + 1;
    lastLine = record.line;
    const found = holdsData(record) ? topAmong(held, record, delimiter, file, top) : undefined;
    if (found) {
      top = found.top;
      for (const line of held) {
        if (line === found.record) yield headerOf(line, top);
        else if (line !== top.caption && line.line < found.record.line) yield line;
      }
      [held, isFirst] = [[], true];
    }
    // A top with no corner is a line of numbers, like a row, but it has one fewer.
    const mayBeTop = !isFirst && isApart && countFilled(record.cells) === top?.values.length;
    const isShort = mayBeTop && delimiter === " ";
    if (!top || isShort || record.comment || !isNumberLike(record.cells[top.side] ?? "")) {
      if (held.push(record) > REACH + 2) yield* held.splice(0, 1);
      continue;
    }
    // An ordinary table may follow, under its own header.
    if (held.some((line) => namesEachCell(line, record))) top = undefined;
    yield* held.splice(0);
    isFirst = false;
    if (top) yield* rowsOf(record, checkedCells(record, top, delimiter, file), top);
    else yield record;
  }
  yield* held;
}

function topAmong(
  lines: readonly TextRecord[],
  row: TextRecord,
  delimiter: Delimiter,
  file: TextFile,
  earlier?: Top,
): { record: TextRecord; top: Top } | undefined {
  const chosen = earlier ? undefined : file.selection.header;
  for (const [index, record] of lines.entries()) {
    if (chosen !== undefined && record.line !== chosen) continue;
    const top = readTop(record, lines.slice(0, index), row, delimiter, file, earlier);
    if (top) return { record, top };
  }
  return undefined;
}

/** Reads a line as the top of the table that `row` starts. Its inputs must be named somewhere. */
function readTop(
  record: TextRecord,
  above: readonly TextRecord[],
  row: TextRecord,
  delimiter: Delimiter,
  { selection }: TextFile,
  earlier?: Top,
): Top | undefined {
  const side = row.cells.findIndex(Boolean);
  if (!isNumeral(row.cells[side]) || (record.comment && !selection.grid)) return undefined;
  const cells = record.cells.slice(0, record.cells.findLastIndex(Boolean) + 1);
  // Between spaces, the corner may be any number of words, or none.
  const start = delimiter === " " ? cells.length - row.cells.length + 1 : side + 1;
  if (start < 0) return undefined;
  const corner = cells.slice(0, start).filter(Boolean).join(" ");
  const values = valuesAcross(cells.slice(start));
  const mayBeRow = cells.slice(0, start).some((cell) => isNumeral(cell));
  if (!values || (mayBeRow && record.line !== selection.header)) return undefined;
  if (selection.grid) return { names: selection.grid, values, side };
  if (values[0] !== cells[start]) return undefined;

  const plain = above.filter(({ comment }) => !comment);
  const inCorner = namesInCorner(corner);
  const isUnderHeader = above.some(
    (line) => new Set(line.cells.slice(start).filter(Boolean)).size >= values.length,
  );
  const caption = inCorner || delimiter === " " || isUnderHeader ? undefined : plain.at(-1);
  const inputs = inCorner ?? (caption && namesInCaption(caption, corner, side, cells.length));
  if (!inputs) return undefined;
  const titles = above.filter((line) => line !== caption).map(({ cells }) => cells.filter(Boolean));
  const title = [...titles.map((words) => words.join(" ")), caption?.cells[side] ?? ""].findLast(
    (text) => ONE_WORD.test(text) && !inputs.includes(text),
  );
  return { names: [...inputs, title ?? earlier?.names[2] ?? UNNAMED], values, side, caption };
}

/** `alpha\Mach`, or `alpha/Mach` unless that may be one name, as `x/c` and `alpha/deg` are. */
function namesInCorner(corner: string): string[] | undefined {
  const isSlashed = !corner.includes("\\");
  const names = corner.split(isSlashed ? "/" : /\\+/).map((name) => name.trim());
  if (names.length !== 2 || !names.every((name) => /\p{L}/u.test(name))) return undefined;
  const mayBeOne = isUnit(names[1]) || /[[(][^\])]*\/|^d.+\/d/.test(corner);
  return isSlashed && (mayBeOne || names.some((name) => name.length < 2)) ? undefined : names;
}

/** A line with one name over the top's values. The side is named in the corner, or above it. */
function namesInCaption(
  { cells }: TextRecord,
  corner: string,
  side: number,
  width: number,
): string[] | undefined {
  const [across, ...others] = new Set(cells.slice(side + 1).filter(Boolean));
  if (!across || isUnit(across) || others.length > 0 || cells.some((cell) => isNumeral(cell)))
    return undefined;
  // Otherwise this is a header that lacks some names.
  if (cells[side] !== "" && cells.length < width) return undefined;
  const down = corner || cells[side];
  return down ? [down, across] : undefined;
}

function checkedCells(
  record: TextRecord,
  { side, values }: Top,
  delimiter: Delimiter,
  file: TextFile,
): readonly string[] {
  const names = [...Array<string>(side).fill(""), "side", ...values];
  const cells = cellsUnder(names, record, delimiter);
  if (fits(names, cells) && !cells.slice(0, side).some(isNumeral)) return cells;
  throw invalidData(
    place(file.name, record.line),
    `the row does not have one cell for each of the ${counted(values.length, "value")} across ` +
      `the top. ${toOmit(file, record.line)}`,
  );
}

function headerOf({ line }: TextRecord, { names }: Top): TextRecord {
  return { line, text: "", cells: names, comment: false };
}

function rowsOf({ line }: TextRecord, cells: readonly string[], top: Top): TextRecord[] {
  return top.values.map((value, index) => ({
    line,
    text: "",
    cells: [cells[top.side], value, cells[top.side + 1 + index] ?? ""],
    comment: false,
  }));
}

function holdsData({ cells, comment }: TextRecord): boolean {
  return !comment && isNumeral(cells.find(Boolean) ?? "");
}

function namesEachCell(line: TextRecord, row: TextRecord): boolean {
  const isText = !line.comment && countLooseNumbers(line.cells) === 0;
  return isText && !/[=:]/.test(line.text) && countFilled(line.cells) === countFilled(row.cells);
}
