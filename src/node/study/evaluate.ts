import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Outcome, Trial } from "../../design/trials.js";
import { type Cause, RERUNS } from "../slurm/states.js";
import type { Executor, Run } from "./executor.js";
import type { Journal } from "./journal.js";
import type { Job } from "./journal-format.js";
import { cannotStart, hasResult, readOutcome } from "./outcome.js";
import { type Ending, FILES, markCancelled, prepareFolder, readRecord } from "./run-folder.js";
import type { StudyFile } from "./study-file.js";

export interface Bench {
  readonly file: StudyFile;
  readonly journal: Journal;
  /** All of them, since the study file may have named another when a job was submitted. */
  readonly executors: Readonly<Record<Job["executor"], Executor>>;
  interpret(result: unknown): Outcome;
  warn(message: string): void;
}

/** `halt` forbids new jobs, and `stop` also cancels those that are running. */
interface Signals {
  readonly halt: AbortSignal;
  readonly stop: AbortSignal;
}

/** How one attempt ended. `loss` is set if the cluster cut it short, through no fault of the design. */
interface Attempt {
  readonly outcome: Outcome;
  readonly loss?: string;
}

/** Takes a trial to its end and journals that, going on with an earlier process's job if there is one. */
export async function evaluate(bench: Bench, trial: Trial, signals: Signals): Promise<Outcome> {
  let attempt = (await resume(bench, trial, signals.stop)) ?? (await start(bench, trial, signals));
  for (let reruns = 0; attempt.loss && reruns < RERUNS; reruns++) {
    signals.halt.throwIfAborted();
    bench.warn(`Evaluation ${trial.id} is run again, at no cost to the budget. ${attempt.loss}`);
    attempt = await start(bench, trial, signals);
  }
  const outcome = attempt.loss
    ? { failure: `It was cut short ${RERUNS + 1} times in a row. ${attempt.outcome.failure}` }
    : attempt.outcome;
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

async function start(bench: Bench, trial: Trial, { halt, stop }: Signals): Promise<Attempt> {
  halt.throwIfAborted();
  const { file, journal, executors } = bench;
  const { command = [], timeout } = file.levels[trial.level];
  const run = runOf(bench, trial, journal.entries[trial.id - 1].attempts + 1);
  prepareFolder(run.folder, { name: run.name, trial, command, cwd: file.folder, timeout });
  const record = (job: Job): Promise<void> =>
    journal.append({ event: "submitted", id: trial.id, job });
  const job = await executors[file.executor].submit(run, record, halt);
  const cause = await follow(bench, run, job, stop);
  const ending = readRecord(run.folder, "ending");
  if (ending?.kind === "unstartable") throw cannotStart(command[0], trial.level, ending.code);
  return judge(bench, run, ending, cause);
}

async function judge(
  { interpret }: Bench,
  { folder }: Run,
  ending: Ending | undefined,
  cause: Cause | undefined,
): Promise<Attempt> {
  const outcome = await readOutcome(folder, ending, cause?.text, interpret);
  return { outcome, loss: cause?.isLoss && !outcome.outputs ? cause.text : undefined };
}

/** The end of an earlier process's job; undefined if there was none, or it says nothing of the design. */
async function resume(
  bench: Bench,
  trial: Trial,
  signal: AbortSignal,
): Promise<Attempt | undefined> {
  const { file, journal, executors } = bench;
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
  return judge(bench, run, ending, cause);
}

/** Waits for a job. If the study stops first, it cancels the job, unless the command has just ended. */
async function follow(
  { executors }: Bench,
  run: Run,
  job: Job,
  signal: AbortSignal,
): Promise<Cause | undefined> {
  const executor = executors[job.executor];
  try {
    return await executor.wait(run, job, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
    const ending = readRecord(run.folder, "ending");
    // A failure on Slurm may be the cluster's, which only a later look at the queue can tell.
    if (ending && ending.kind !== "interrupted") {
      if (job.executor === "local" || (await hasResult(run.folder, ending))) return undefined;
      throw signal.reason;
    }
    markCancelled(run.folder);
    await executor.cancel(run, job);
    throw signal.reason;
  }
}
