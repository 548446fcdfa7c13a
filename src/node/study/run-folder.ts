import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Trial } from "../../design/trials.js";
import { renameWithRetriesSync } from "../rename.js";
import type { Job } from "./journal-format.js";
import type { ProcessId } from "./processes.js";

export const FILES = {
  design: "design.json",
  stdout: "stdout.log",
  stderr: "stderr.log",
  /** What the supervisor, and Slurm, have to say. */
  log: "job.log",
  order: "job.json",
  claim: "job.started.json",
  ending: "job.ended.json",
  /** Present if the study itself stopped the run, which then says nothing of the design. */
  cancelled: "job.cancelled",
} as const;

/** One attempt at a trial. */
export interface Order {
  /** No other attempt, of any study, has it. */
  readonly name: string;
  readonly trial: Trial;
  readonly command: readonly string[];
  readonly cwd: string;
  readonly timeout?: number;
}

/** Which job took up the order, and the process that leads the command's group. */
export interface Claim {
  readonly job: Job;
  readonly leader?: ProcessId;
}

export type Ending =
  | { readonly kind: "exited"; readonly status: number }
  | { readonly kind: "signalled"; readonly signal: string }
  | { readonly kind: "timed-out"; readonly seconds: number }
  /** The supervisor was told to stop. */
  | { readonly kind: "interrupted" }
  | { readonly kind: "unstartable"; readonly code: string };

interface Records {
  order: Order;
  claim: Claim;
  ending: Ending;
}

/** Undefined if it is not there, or not whole. */
export function readRecord<Key extends keyof Records>(
  folder: string,
  key: Key,
): Records[Key] | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, FILES[key]), "utf8"));
  } catch (error) {
    if (error instanceof SyntaxError || Object(error).code === "ENOENT") return undefined;
    throw error;
  }
}

export function writeRecord<Key extends keyof Records>(
  folder: string,
  key: Key,
  value: Records[Key],
): void {
  const path = join(folder, FILES[key]);
  writeFileSync(`${path}.tmp`, `${JSON.stringify(value)}\n`, { flush: true });
  renameWithRetriesSync(`${path}.tmp`, path);
}

/** It never throws, since the job must be ended even if the disk is full. */
export function markCancelled(folder: string): void {
  try {
    writeFileSync(join(folder, FILES.cancelled), "");
  } catch {
    // Without the mark, a Slurm job that was cancelled counts as a failure on resuming.
  }
}

/** Makes a fresh folder for an order. An earlier attempt's is kept beside it. */
export function prepareFolder(folder: string, order: Order): void {
  if (existsSync(folder)) {
    let number = 1;
    while (existsSync(`${folder}.old${number}`)) number++;
    renameWithRetriesSync(folder, `${folder}.old${number}`);
  }
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, FILES.design), `${JSON.stringify(order.trial.design)}\n`);
  writeRecord(folder, "order", order);
}
