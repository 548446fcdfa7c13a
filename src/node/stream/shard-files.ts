import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import type { ErrorCode } from "../../errors.js";
import { renameWithRetries } from "../rename.js";
import type { Shard } from "./shard.js";

// What passes between a fit and its Slurm tasks, through a folder that lasts for one pass.

/** With a model's file, the pass tallies; with a seed, it samples. */
export interface Orders {
  readonly shards: readonly Shard[];
  readonly pass: { readonly seed: number } | { readonly model: object };
  readonly threads?: number;
  readonly cwd: string;
}

/** A fault in the data is an answer too, since trying again would not mend it. */
export type Answer =
  { readonly result: unknown } | { readonly code: ErrorCode; readonly message: string };

export const ORDERS = "orders";
export const answerName = (shard: number): string => `${shard}.answer`;
export const logName = (shard: number | string): string => `${shard}.log`;

/** The file appears whole or not at all. */
export async function put(folder: string, name: string, value: Orders | Answer): Promise<void> {
  const partial = join(folder, `${name}.${process.pid}.partial`);
  await writeFile(partial, serialize(value));
  await renameWithRetries(partial, join(folder, name));
}

export async function get<T extends Orders | Answer>(folder: string, name: string): Promise<T> {
  return deserialize(await readFile(join(folder, name)));
}
