import { fileTooLarge, limits } from "../limits.js";
import { counted, invalidData, place } from "../messages.js";
import { provenance } from "../provenance.js";
import { checkNames } from "../row-faults.js";
import { putSelector } from "../selection.js";
import { type Table, tableOf } from "../table.js";
import type { Line, TextFile } from "../text.js";
import { type Statement, splitStatements, valuesOf, variableNames } from "./tecplot-statements.js";
import { titleColumns, type ZoneTitle, zoneTitle } from "./tecplot-titles.js";
import { type Sink, Zone } from "./tecplot-zone.js";

const OPENING = /^\s*(?:(?:TITLE|FILETYPE)\s*=.*\b)?VARIABLES\s*=|^\s*ZONE\s+\w+\s*=/i;

/** Numbers whose count is not known beforehand, since a line may hold any number of points. */
class Growing {
  private values = new Float64Array(8);
  length = 0;

  push(value: number): void {
    if (this.length === this.values.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.values);
      this.values = larger;
    }
    this.values[this.length++] = value;
  }

  finish(): Float64Array {
    return this.values.subarray(0, this.length);
  }
}

/** Reads Tecplot ASCII data, with its zones stacked. Gives undefined for any other file. */
export function readTecplot(file: TextFile, head: readonly Line[]): Table | undefined {
  const first = head.findIndex(({ text }) => OPENING.test(text));
  const isRow = ({ text }: Line): boolean => /^\s*[-+.\d]/.test(text) && !!valuesOf(text);
  if (first < 0 || head.slice(0, first).some(isRow)) return undefined;

  const { block } = file.selection;
  let names: string[] = [];
  let columns: Growing[] = [];
  const rowLines = new Growing();
  let cellCount = 0;
  const sink: Sink = (column, value, line) => {
    if (++cellCount > limits.cells) throw fileTooLarge(file.name);
    columns[column].push(value);
    if (column === 0) rowLines.push(line);
  };

  const titles: ZoneTitle[] = [];
  let zone: Zone | undefined;
  let isInZone = false;
  let square: Zone | undefined;
  let showsPoints = false;
  const closeZone = (): void => {
    zone?.close();
    if (zone?.isSquare) square ??= zone;
    showsPoints ||= zone?.showsPoints ?? false;
    [zone, isInZone] = [undefined, false];
  };
  const openZone = (statement: Statement): void => {
    if (names.length === 0) throw unnamed(file.name, statement.line);
    titles.push(zoneTitle(statement, rowLines.length));
    isInZone = true;
    if (typeof block !== "number" || block === titles.length)
      zone = new Zone(file, statement, names.length);
  };

  let inGeometry = false;
  for (const item of splitStatements(linesFrom(file, head[first].number), file)) {
    if ("words" in item) {
      if (inGeometry) continue;
      if (!isInZone) openZone({ line: item.line, keyword: "ZONE", tokens: [] });
      zone?.read(item, sink);
      continue;
    }
    inGeometry = item.keyword === "GEOMETRY";
    if (item.keyword !== "ZONE" && item.keyword !== "VARIABLES") continue;
    closeZone();
    if (item.keyword === "ZONE") {
      openZone(item);
      continue;
    }
    const later = checkedNames(file, item);
    if (later.join("\n") === names.join("\n")) continue;
    // Files that were joined end to end name their variables again.
    if (typeof block === "number" && titles.length >= block) break;
    if (typeof block !== "number" && names.length > 0)
      throw variablesDiffer(file, item.line, titles.length + 1);
    [names, columns] = [later, later.map(() => new Growing())];
  }
  closeZone();
  if (names.length === 0) throw unnamed(file.name, head[first].number);
  // One program wrote all the zones, so one that shows its packing speaks for the others.
  if (square && !showsPoints) throw square.ambiguity();
  if (typeof block === "number" && block > titles.length) {
    const cause = `there is no block ${block}: the file has ${counted(titles.length, "zone")}.`;
    throw invalidData(file.name, cause);
  }

  const lines = rowLines.finish();
  const own = names.map((name, index) => [name, columns[index].finish()] as const);
  const all = [...own, ...titleColumns(file, titles, names, lines.length)];
  for (const [, values] of all) provenance.set(values, { file: file.name, lines });
  return tableOf(all);
}

/** Whatever stands above the variables is a title. */
function* linesFrom(file: TextFile, first: number): Generator<Line> {
  for (const line of file.lines()) if (line.number >= first) yield line;
}

function checkedNames(file: TextFile, statement: Statement): string[] {
  const names = variableNames(statement);
  if (names.length === 0 || names.includes("")) throw unnamed(file.name, statement.line);
  checkNames(file, statement.line, names);
  return names;
}

function variablesDiffer(file: TextFile, line: number, nextZone: number): Error {
  return invalidData(
    place(file.name, line),
    "these variables differ from those above. To read one zone, such as the next, " +
      `${putSelector(file.selection, `block=${nextZone}`)}.`,
  );
}

function unnamed(file: string, line: number): Error {
  return invalidData(
    place(file, line),
    'not every column has a name. Name them above the first zone, as in VARIABLES = "x" "Cp".',
  );
}
