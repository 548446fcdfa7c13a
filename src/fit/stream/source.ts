import type { Control } from "../../gp/work.js";
import type { Assembly } from "../../model/assemble.js";
import { invalidOption } from "../../options.js";
import type { Sample } from "../../table/sample.js";
import type { TableInput } from "../../table/table.js";
import type { LevelTally } from "./tally.js";

/** A table that `fit` reads a piece at a time, and never holds. `streamTable` of `aerokrig/node` makes one. */
export interface TableStream {
  /** Its file or folder. */
  readonly label: string;
}

export interface PassControl extends Control {
  report(fraction: number): void;
}

/** The two passes that a fit makes over a stream. */
export interface StreamSource {
  sample(seed: number, control: PassControl): Promise<Sample>;
  /** `model` has one level, which was trained on the sample. */
  tally(model: Assembly, control: PassControl): Promise<LevelTally>;
}

const sources = new WeakMap<object, StreamSource>();

/** The public face of a source. */
export function createStream(label: string, source: StreamSource): TableStream {
  const stream = Object.freeze({ label });
  sources.set(stream, source);
  return stream;
}

/** If the first of a fit's tables is a stream: its source, and the other tables. */
export function takeStream(
  tables: unknown,
): { source: StreamSource; others: TableInput[] } | undefined {
  const [first, ...others] = Array.isArray(tables) ? tables : [tables];
  const misplaced = others.find((table) => sources.has(table));
  if (misplaced)
    throw invalidOption(
      `${misplaced.label}: only level 0 can be streamed. Read this table with readTable.`,
    );
  const source = sources.get(first);
  return source && { source, others };
}
