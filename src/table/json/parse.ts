import type { AerokrigError } from "../../errors.js";
import { counted, invalidData, place, quoted } from "../messages.js";
import { listNames } from "../names.js";
import type { Table } from "../table.js";
import { JsonRows } from "./cells.js";
import { type Json, JsonScanner } from "./syntax.js";

type Members = Map<string, Json>;

const ROW_ADVICE = 'a row must be an object such as { "alpha": 4, "CL": 0.69 }.';

/** Reads a list of rows, an object of columns, or one object after another as in JSON Lines. */
export function parseJsonTable(text: string, file: string): Table {
  const scanner = new JsonScanner(text, file);
  if (scanner.peek() === "[") {
    const table = fromList(scanner.items(), file);
    if (scanner.peek() === "") return table;
    throw invalidData(
      place(file, scanner.line),
      "more follows the end of the list. Put all the rows in one list, or one object on each line.",
    );
  }
  const rows = new JsonRows(file);
  for (let isFirst = true; scanner.peek() !== ""; isFirst = false) {
    const { line } = scanner;
    const value = scanner.value();
    if (!(value instanceof Map)) throw invalidData(place(file, line), ROW_ADVICE);
    scanner.take(",");
    const whole = isFirst && scanner.peek() === "" ? fromObject(value, file) : undefined;
    if (whole) return whole;
    rows.add(value, line);
  }
  return rows.finish();
}

/** Rows that are objects, or lists under a first list of names. */
function fromList(items: Iterable<Json>, file: string, header?: readonly string[]): Table {
  const rows = new JsonRows(file, "row");
  let names = header;
  for (const item of items) {
    const refuse = (cause: string): AerokrigError =>
      invalidData(`${file}, row ${rows.next}`, cause);
    if (item instanceof Map) rows.add(item);
    else if (!Array.isArray(item)) throw refuse(ROW_ADVICE);
    else if (names) {
      if (item.length !== names.length)
        throw refuse(
          `it has ${counted(item.length, "cell")} for ${counted(names.length, "name")}. Write null for a missing value.`,
        );
      rows.add(names.map((name, index) => [name, item[index]]));
    } else {
      names = rows.next === 1 ? namesIn(item, file) : undefined;
      if (!names) throw refuse("no names are given for this list. Put a list of names first.");
    }
  }
  return rows.finish();
}

function namesIn(list: Json | undefined, file: string): string[] | undefined {
  if (!Array.isArray(list) || !list.every((name) => typeof name === "string")) return undefined;
  const names = new Set<string>();
  for (const name of list.map((padded) => padded.trim())) {
    if (names.has(name))
      throw invalidData(file, `the name ${quoted(name)} is used twice. Rename one of them.`);
    names.add(name);
  }
  return [...names];
}

/** The table that a lone object holds, or undefined if the object is itself one row. */
function fromObject(members: Members, file: string): Table | undefined {
  const [names, data] = [namesIn(members.get("columns"), file), members.get("data")];
  if (names && Array.isArray(data)) return fromList(data, file, names);

  const entries = [...members];
  const lists = entries.filter((entry): entry is [string, Json[]] => Array.isArray(entry[1]));
  const ofRows = lists.filter(([, list]) => list[0] instanceof Map);
  const ofNumbers = lists.filter(([, list]) => list.some(isNumber));
  if (ofRows.length > 1 || (ofRows.length === 1 && ofNumbers.length > 0)) {
    const candidates = [...new Set([...ofRows, ...ofNumbers])].map(([name]) => name);
    throw invalidData(
      file,
      `the table might be in any of ${listNames(candidates)}. Keep one table in the file.`,
    );
  }
  if (ofRows.length === 1) return fromList(ofRows[0][1], file);
  if (ofNumbers.length > 0 || (lists.length > 0 && lists.length === entries.length))
    return fromColumns(entries, lists, file);
  if (
    entries.length > 0 &&
    entries.every((entry): entry is [string, Members] => entry[1] instanceof Map)
  )
    return fromNested(entries, file);
  return undefined;
}

/** Whether a cell is a number, in quotes or not. */
function isNumber(cell: Json): boolean {
  return typeof cell === "number" || (typeof cell === "string" && /^\s*[+-]?[.,]?\d/.test(cell));
}

/** A single value beside the lists, such as a polar's Reynolds number, holds for every row. */
function fromColumns(
  entries: readonly [string, Json][],
  lists: readonly [string, Json[]][],
  file: string,
): Table {
  const [first, { length }] = lists[0];
  const uneven = lists.find(([, list]) => list.length !== length);
  if (uneven) {
    throw invalidData(
      file,
      `column ${quoted(uneven[0])} has ${counted(uneven[1].length, "row")}, but column ` +
        `${quoted(first)} has ${length}. Fill the gaps with null.`,
    );
  }
  const rows = new JsonRows(file, "row");
  for (let row = 0; row < length; row++)
    rows.add(entries.map(([name, cells]) => [name, Array.isArray(cells) ? cells[row] : cells]));
  return rows.finish();
}

/** Objects in an object, as pandas writes: the keys that are whole numbers label the rows. */
function fromNested(entries: readonly [string, Members][], file: string): Table {
  const isLabel = (key: string): boolean => /^\d+$/.test(key);
  const byColumn = entries.every(([, cells]) => [...cells.keys()].every(isLabel));
  if (byColumn === entries.every(([key]) => isLabel(key))) {
    throw invalidData(
      file,
      "it is not clear which of these objects' keys name the columns. " +
        'Write a list of rows, [{ "alpha": 4 }], or an object of columns, { "alpha": [4] }.',
    );
  }
  if (!byColumn)
    return fromList(
      entries.map(([, row]) => row),
      file,
    );
  const rows = new Map<string, Members>();
  for (const [name, cells] of entries)
    for (const [label, cell] of cells)
      rows.set(label, (rows.get(label) ?? new Map()).set(name, cell));
  return fromList(rows.values(), file);
}
