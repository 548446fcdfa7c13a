import { fileTooLarge, limits } from "../limits.js";
import { invalidData, place } from "../messages.js";
import { provenance } from "../provenance.js";
import { checkNames } from "../rows.js";
import { type Table, tableOf } from "../table.js";
import type { Line, TextFile } from "../text.js";
import { type Statement, splitStatements, valuesOf, variableNames } from "./tecplot-statements.js";
import { type Sink, Zone } from "./tecplot-zone.js";

const OPENING = /^\s*(?:(?:TITLE|FILETYPE)\s*=.*\b)?VARIABLES\s*=|^\s*ZONE\s+\w+\s*=/i;

/** Numbers whose count is not known beforehand, since a line may hold any number of points. */
class Growing {
  private values = new Float64Array(8);
  private length = 0;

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

  let names: string[] = [];
  let columns: Growing[] = [];
  const rowLines = new Growing();
  let cellCount = 0;
  const sink: Sink = (column, value, line) => {
    if (++cellCount > limits.cells) throw fileTooLarge(file.name);
    columns[column].push(value);
    if (column === 0) rowLines.push(line);
  };
  const openZone = (statement: Statement): Zone => {
    if (names.length > 0) return new Zone(file.name, statement, names.length);
    throw unnamed(file.name, statement.line);
  };

  let zone: Zone | undefined;
  let inGeometry = false;
  for (const item of splitStatements(linesFrom(file, head[first].number), file.name)) {
    if ("words" in item) {
      if (inGeometry) continue;
      zone ??= openZone({ line: item.line, keyword: "ZONE", tokens: [] });
      zone.read(item, sink);
      continue;
    }
    inGeometry = item.keyword === "GEOMETRY";
    if (item.keyword !== "ZONE" && item.keyword !== "VARIABLES") continue;
    zone?.close();
    zone = item.keyword === "ZONE" ? openZone(item) : undefined;
    if (item.keyword === "VARIABLES") {
      names = checkedNames(file.name, item, names);
      if (columns.length === 0) columns = names.map(() => new Growing());
    }
  }
  zone?.close();
  if (names.length === 0) throw unnamed(file.name, head[first].number);

  const lines = rowLines.finish();
  return tableOf(
    names.map((name, index) => {
      const values = columns[index].finish();
      provenance.set(values, { file: file.name, lines });
      return [name, values];
    }),
  );
}

/** Whatever stands above the variables is a title. */
function* linesFrom(file: TextFile, first: number): Generator<Line> {
  for (const line of file.lines()) if (line.number >= first) yield line;
}

/** Files that were joined end to end name their variables again. */
function checkedNames(file: string, statement: Statement, earlier: readonly string[]): string[] {
  const names = variableNames(statement);
  if (names.length === 0 || names.includes("")) throw unnamed(file, statement.line);
  checkNames(file, statement.line, names);
  if (earlier.length > 0 && earlier.join("\n") !== names.join("\n")) {
    throw invalidData(
      place(file, statement.line),
      "these variables differ from those above. Give each set a file of its own, in one folder.",
    );
  }
  return names;
}

function unnamed(file: string, line: number): Error {
  return invalidData(
    place(file, line),
    'not every column has a name. Name them above the first zone, as in VARIABLES = "x" "Cp".',
  );
}
