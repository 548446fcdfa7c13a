import { fileURLToPath } from "node:url";
import type { Cause } from "../slurm/states.js";
import type { Job } from "./journal-format.js";

/** The program that runs one command, on this machine or in a Slurm job. */
export const SUPERVISOR = fileURLToPath(new URL("supervisor.js", import.meta.url));

/** One attempt at a trial, as an executor knows it. */
export interface Run {
  readonly name: string;
  /** As an absolute path. */
  readonly folder: string;
  readonly level: number;
}

/** A way to get supervisors started, and to follow them even if another process did that. */
export interface Executor<Own extends Job = Job> {
  /** `record` puts the job in the journal. */
  submit(run: Run, record: (job: Own) => Promise<void>, signal: AbortSignal): Promise<Own>;
  /** A job that was submitted, if the study died before it could record that. */
  find(run: Run, signal: AbortSignal): Promise<Own | undefined>;
  /** Resolves when the job is over: with the cause, as a sentence, if the executor knows that it was cut short. */
  wait(run: Run, job: Own, signal: AbortSignal): Promise<Cause | undefined>;
  cancel(run: Run, job: Own): Promise<void>;
}
