import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { awaitFiles, Slurm } from "../slurm/client.js";
import { quote } from "../slurm/commands.js";
import { PACE } from "../slurm/pace.js";
import { CAUSES, stateInLog } from "../slurm/states.js";
import { type Executor, SUPERVISOR } from "./executor.js";
import type { Job } from "./journal-format.js";
import { errorTail, hasResult } from "./outcome.js";
import { type Ending, FILES, markCancelled, readRecord } from "./run-folder.js";
import type { StudyFile } from "./study-file.js";

type SlurmJob = Extract<Job, { executor: "slurm" }>;

/** Runs each command as one Slurm job. */
export function slurmExecutor(
  { levels, folder: cwd }: StudyFile,
  warn: (message: string) => void,
): Executor<SlurmJob> {
  const slurm = new Slurm(warn);
  /** A level's submissions take turns, so that only one keeps asking a controller that refuses them. */
  const turns: Promise<unknown>[] = levels.map(() => Promise.resolve());

  /** A success need not wait for the queue. A failure does, since Slurm may know its cause or run the job again. */
  const success = async (folder: string, signal: AbortSignal): Promise<undefined> => {
    for (let hadEnded = false; ; await sleep(PACE.folder, undefined, { signal })) {
      const ending = endingIn(folder);
      if (ending && !hadEnded) {
        if (await hasResult(folder, ending)) return undefined;
        slurm.hurry();
      }
      hadEnded = ending !== undefined;
    }
  };

  return {
    async submit({ name, folder, level }, record, signal) {
      const supervisor = [process.execPath, SUPERVISOR, name].map(quote).join(" ");
      const script = `cd ${quote(folder)} && exec ${supervisor} "$SLURM_JOB_ID"`;
      const log = `--output=${join(folder, FILES.log).replaceAll("%", "%%")}`;
      const options = [log, ...(levels[level].sbatch ?? [])];
      const turn = turns[level].then(() => slurm.submit({ name, script, options, cwd }, signal));
      // A refusal stops the study, so those behind it share it.
      turns[level] = turn;
      const id = await turn.catch((error) => {
        // A job that arrived unseen has been cancelled, and a later process may come upon it.
        markCancelled(folder);
        throw error;
      });
      const job: SlurmJob = { executor: "slurm", id };
      await record(job);
      return job;
    },

    async find({ name }, signal) {
      const [found] = await slurm.find(name, signal);
      return found && { executor: "slurm", id: found.id };
    },

    async wait({ name, folder }, job, signal) {
      signal.throwIfAborted();
      const done = new AbortController();
      const stop = (): void => done.abort();
      signal.addEventListener("abort", stop);
      try {
        const states = await Promise.race([
          slurm.watch(name, done.signal),
          success(folder, done.signal),
        ]);
        stop();
        if (!states) return undefined;
        // Of two submissions that both arrived, the one that claimed the run is the one that counts.
        const claimant = readRecord(folder, "claim")?.job;
        const { id } = claimant?.executor === "slurm" ? claimant : job;
        const cause =
          CAUSES[states.get(id) ?? stateInLog(await errorTail(join(folder, FILES.log))) ?? ""];
        if (cause) return { ...cause, text: `Its Slurm job ${id} ${cause.text}.` };
        await awaitFiles(() => endingIn(folder) !== undefined, signal);
        return undefined;
      } finally {
        signal.removeEventListener("abort", stop);
        stop();
      }
    },

    cancel: ({ name }) => slurm.cancel(name),
  };
}

function endingIn(folder: string): Ending | undefined {
  // Listing a folder makes NFS forget that a file was absent.
  readdirSync(folder);
  return readRecord(folder, "ending");
}
