import { existsSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Outcome, Trial } from "../../design/trials.js";
import type { Executor, Run } from "./executor.js";
import type { Journal } from "./journal.js";
import type { Job } from "./journal-format.js";
import { cannotStart, readOutcome } from "./outcome.js";
import { FILES, prepareFolder, readRecord } from "./run-folder.js";
import type { StudyFile } from "./study-file.js";

export interface Bench {
  readonly file: StudyFile;
  readonly journal: Journal;
  /** All of them, since the study file may have named another when a job was submitted. */
  readonly executors: Readonly<Record<Job["executor"], Executor>>;
  interpret(result: unknown): Outcome;
}

/** Takes a trial to its end and journals that, going on with an earlier process's job if there is one. */
export async function evaluate(bench: Bench, trial: Trial, signal: AbortSignal): Promise<Outcome> {
  const outcome = (await resume(bench, trial, signal)) ?? (await start(bench, trial, signal));
  await bench.journal.append({ event: "ended", id: trial.id, ...outcome });
  return outcome;
}

function runOf({ file, journal }: Bench, { id, level }: Trial, attempt: number): Run {
  const number = String(id).padStart(4, "0");
  return {
    name: `aerokrig-${journal.header.study}-${number}-${attempt}`,
    folder: resolve(file.paths.runs, number),
    level,
  };
}

async function start(bench: Bench, trial: Trial, signal: AbortSignal): Promise<Outcome> {
  signal.throwIfAborted();
  const { file, journal, executors, interpret } = bench;
  const { command = [], timeout } = file.levels[trial.level];
  const run = runOf(bench, trial, journal.entries[trial.id - 1].attempts + 1);
  prepareFolder(run.folder, { name: run.name, trial, command, cwd: file.folder, timeout });
  const record = (job: Job): Promise<void> =>
    journal.append({ event: "submitted", id: trial.id, job });
  const job = await executors[file.executor].submit(run, record, signal);
  const cause = await follow(bench, run, job, signal);
  const ending = readRecord(run.folder, "ending");
  if (ending?.kind === "unstartable") throw cannotStart(command[0], trial.level, ending.code);
  return readOutcome(run.folder, ending, cause, interpret);
}

/** The outcome of an earlier process's job; undefined if there was none, or it says nothing of the design. */
async function resume(
  bench: Bench,
  trial: Trial,
  signal: AbortSignal,
): Promise<Outcome | undefined> {
  const { file, journal, executors, interpret } = bench;
  const entry = journal.entries[trial.id - 1];
  const next = runOf(bench, trial, entry.attempts + 1);
  const order = readRecord(next.folder, "order");
  const isOrdered = ({ name }: Run): boolean =>
    order?.name === name && isDeepStrictEqual(order.trial, trial);
  if (isOrdered(next)) {
    // In this order, since a job leaves its claim before it leaves the queue.
    const job =
      (await executors[file.executor].find(next, signal)) ?? readRecord(next.folder, "claim")?.job;
    if (job) await journal.append({ event: "submitted", id: trial.id, job });
  }

  const [job, run] = [entry.job, runOf(bench, trial, entry.attempts)];
  if (!job) return undefined;
  if (!isOrdered(run) || existsSync(join(run.folder, FILES.cancelled))) {
    await executors[job.executor].cancel(run, job);
    return undefined;
  }
  const cause = await follow(bench, run, job, signal);
  const ending = readRecord(run.folder, "ending");
  // Slurm stops a job for a reason of the job's own. A local one was stopped with its machine.
  const isLost = ending ? ending.kind === "interrupted" && job.executor === "local" : !cause;
  if (isLost || ending?.kind === "unstartable") return undefined;
  return readOutcome(run.folder, ending, cause, interpret);
}

/** Waits for a job. If the study stops first, it cancels the job, unless the command has just ended. */
async function follow(
  { executors }: Bench,
  run: Run,
  job: Job,
  signal: AbortSignal,
): Promise<string | undefined> {
  const executor = executors[job.executor];
  try {
    return await executor.wait(run, job, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
    const ending = readRecord(run.folder, "ending");
    if (ending && ending.kind !== "interrupted") return undefined;
    try {
      writeFileSync(join(run.folder, FILES.cancelled), "");
    } finally {
      await executor.cancel(run, job);
    }
    throw signal.reason;
  }
}
