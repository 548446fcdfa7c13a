import { setTimeout as sleep } from "node:timers/promises";
import { AerokrigError } from "../../errors.js";
import { call } from "./commands.js";
import { Notices } from "./notices.js";
import { PACE } from "./pace.js";
import { Queue } from "./queue.js";
import { classify, type Refusal } from "./refusals.js";
import { isOver, type Listed } from "./states.js";

export interface Submission {
  /** No other job may have it. Jobs are followed by name, which is known even if the answer of `sbatch` is lost. */
  readonly name: string;
  /** What the job runs, for `/bin/sh`. */
  readonly script: string;
  readonly options: readonly string[];
  /** Where `sbatch` is called. */
  readonly cwd: string;
  /** Makes it an array of this many tasks. */
  readonly tasks?: number;
}

/** Slurm refused an array, and may take a shorter one. */
export class ArrayRefused extends AerokrigError {
  /** Whether the limit is on any one array, and not on the room left in the queue. */
  readonly isLasting: boolean;

  constructor(fault: string, isLasting: boolean) {
    super("solver-failed", `Slurm did not take a job: ${fault}`);
    this.isLasting = isLasting;
  }
}

/** Tries against an unnamed limit, with none of the user's jobs in the queue, before it is taken to be on the job's size. */
const IDLE_TRIES = 8;
/** These keep `sbatch` from printing the job's id. */
const QUIET = /^(-Q|--quiet)$/;

/** Submits, watches and cancels this user's jobs. It needs no accounting database. */
export class Slurm {
  readonly #notices: Notices;
  readonly #queue: Queue;
  readonly #watched = new Set<string>();

  constructor(warn: (message: string) => void) {
    this.#notices = new Notices(warn);
    this.#queue = new Queue(warn, (jobs) =>
      this.#notices.explain(jobs.filter(({ name }) => this.#watched.has(name))),
    );
  }

  /** Gives the job's id, waiting out any refusal that will pass. If it throws, it leaves no job behind. */
  async submit(submission: Submission, signal: AbortSignal): Promise<string> {
    const { name, script, options, cwd, tasks } = submission;
    const args = [
      ...options.filter((option) => !QUIET.test(option)),
      ...(tasks ? [`--array=0-${tasks - 1}`] : []),
      "--parsable",
      `--job-name=${name}`,
    ];
    let mayHaveArrived = false;
    let idleTries = 0;
    try {
      for (let pause: number = PACE.retry.shortest; ; ) {
        signal.throwIfAborted();
        const { output, fault } = await call("sbatch", args, `#!/bin/sh\n${script}\n`, cwd);
        const id = /^(\d+)(;.*)?$/m.exec(output)?.[1];
        if (id) return id;

        const refusal = fault ? classify(fault) : "final";
        const said = (fault ?? (output.trim() || "sbatch gave no job id")).replace(/\s*\n/g, " ");
        mayHaveArrived ||= refusal === "unanswered" || !fault;
        if (tasks && isAboutSize(refusal)) throw new ArrayRefused(said, refusal === "array");
        if (refusal === "unnamed-limit")
          idleTries = (await this.#queue.next(signal)).every(isOver) ? idleTries + 1 : 0;
        const isFinal = refusal === "final" || refusal === "array" || idleTries === IDLE_TRIES;
        if (!isFinal) {
          this.#notices.tell(`Slurm is not taking a job for now, and will be asked again: ${said}`);
          await sleep(pause, undefined, { signal });
          pause = Math.min(PACE.retry.longest, 2 * pause);
        }
        const [arrived] = mayHaveArrived ? await this.find(name, signal) : [];
        if (arrived) return arrived.id.replace(/\D.*/, "");
        if (isFinal) throw new AerokrigError("solver-failed", `Slurm did not take a job: ${said}`);
      }
    } catch (error) {
      if (mayHaveArrived) await this.cancel(name);
      throw error;
    }
  }

  /** The jobs of a name, in a listing made soon after this call. */
  async find(name: string, signal: AbortSignal): Promise<Listed[]> {
    this.hurry();
    return (await this.#queue.next(signal)).filter((job) => job.name === name);
  }

  /** Waits until every job of a name is over, and gives the last state of each that was seen to end, by its id. */
  async watch(name: string, signal: AbortSignal): Promise<Map<string, string>> {
    const states = new Map<string, string>();
    this.#watched.add(name);
    try {
      for (;;) {
        const jobs = (await this.#queue.next(signal)).filter((job) => job.name === name);
        for (const job of jobs) {
          if (isOver(job)) states.set(job.id, job.state);
          else states.delete(job.id);
        }
        if (jobs.every(isOver)) return states;
      }
    } finally {
      this.#watched.delete(name);
    }
  }

  /** For one who has seen a sign that a job has ended. */
  hurry(): void {
    this.#queue.hurry();
  }

  async cancel(name: string): Promise<void> {
    const { fault } = await call("scancel", [`--user=${process.getuid?.()}`, `--name=${name}`]);
    if (fault) this.#notices.tell(`The Slurm job ${name} may still be running: ${fault}`);
  }
}

/** Every task of an array counts towards a limit on the number of jobs. */
function isAboutSize(refusal: Refusal): boolean {
  return refusal === "array" || refusal === "full" || refusal === "unnamed-limit";
}

/** Waits for something that a job wrote to show on a network file system, and no longer than that may take. */
export async function awaitFiles(
  haveShown: () => boolean | Promise<boolean>,
  signal?: AbortSignal,
): Promise<void> {
  const deadline = performance.now() + PACE.fileLag;
  while (!(await haveShown()) && performance.now() < deadline)
    await sleep(PACE.folder, undefined, { signal });
}
