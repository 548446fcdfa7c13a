import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readTable } from "aerokrig/node";

/** Plain arrays, so that a table reads the same as JSON. */
export type Columns = Record<string, number[]>;

/** One division of a case's rows into training and test. */
export interface Split {
  readonly name: string;
  /** The name of its folder within the case. */
  readonly index: string;
  readonly inputs: string[];
  readonly outputs: string[];
  /** Whether the top level has a derivative of each output along each input. */
  readonly gradients: boolean;
  /** Cheapest first. */
  readonly levels: Columns[];
  /** The test rows' inputs. */
  readonly points: Columns;
  /** The test rows' outputs, which no library is given. */
  readonly truth: Columns;
}

async function readColumns(path: string, names?: readonly string[]): Promise<Columns> {
  const table = await readTable(path);
  const absent = names?.find((name) => !(name in table));
  if (absent) throw new Error(`${path} has no column "${absent}", which its case.json names.`);
  return Object.fromEntries(
    (names ?? Object.keys(table)).map((name) => [name, Array.from(table[name])]),
  );
}

/** Every split of every case in a folder, laid out as docs/real-tables.md says. None if it is absent. */
export async function readSplits(folder: string): Promise<Split[]> {
  const splits: Split[] = [];
  for (const name of existsSync(folder) ? readdirSync(folder).sort() : []) {
    const description = join(folder, name, "case.json");
    if (!existsSync(description)) continue;
    const { inputs, outputs, gradients = false } = JSON.parse(readFileSync(description, "utf8"));
    for (const index of readdirSync(join(folder, name)).sort()) {
      const place = join(folder, name, index);
      const test = join(place, "test.csv");
      if (!existsSync(test)) continue;
      const files = readdirSync(place).filter((file) => /^level\d\.csv$/.test(file));
      const levels = await Promise.all(files.sort().map((file) => readColumns(join(place, file))));
      const [points, truth] = [await readColumns(test, inputs), await readColumns(test, outputs)];
      splits.push({ name, index, inputs, outputs, gradients, levels, points, truth });
    }
  }
  return splits;
}
