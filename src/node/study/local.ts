import { spawn } from "node:child_process";
import { once } from "node:events";
import { accessSync, closeSync, constants, openSync, realpathSync, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Executor, type Run, SUPERVISOR } from "./executor.js";
import type { Job } from "./journal-format.js";
import { cannotStart } from "./outcome.js";
import { hasSurvivors, identify, isAlive, runsHere, send, sendToCommand } from "./processes.js";
import { FILES, readRecord } from "./run-folder.js";
import type { StudyFile } from "./study-file.js";

type LocalJob = Extract<Job, { executor: "local" }>;

/** Milliseconds between looks at a supervisor. */
const POLL = 100;

/** Runs commands on this machine. */
export function localExecutor({ levels, folder: cwd }: StudyFile): Executor<LocalJob> {
  /** The exits of this process's own children, which need no polling. */
  const exits = new Map<string, Promise<unknown>>();
  let isChecked = false;

  /** If a supervisor was killed, its command must not run on beside the next attempt. */
  const endOrphan = ({ folder }: Run, job: LocalJob): void => {
    const claim = readRecord(folder, "claim");
    const isOwn = claim?.job.executor === "local" && claim.job.pid === job.pid;
    if (isOwn && claim.leader && hasSurvivors(claim.leader, `AEROKRIG_RUN=${realpathSync(folder)}`))
      sendToCommand(claim.leader.pid, "SIGKILL");
  };

  return {
    async submit({ name, folder }, record) {
      // Every level's, so that a misspelt top level does not come to light hours later.
      if (!isChecked)
        for (const [level, { command }] of levels.entries())
          if (command) checkProgram(command[0], cwd, level);
      isChecked = true;
      const log = openSync(join(folder, FILES.log), "w");
      const child = spawn(process.execPath, [SUPERVISOR, name], {
        cwd: folder,
        detached: true,
        stdio: ["pipe", log, log],
      });
      closeSync(log);
      if (child.pid === undefined) throw (await once(child, "error"))[0];
      exits.set(name, new Promise((exited) => child.on("exit", exited)));
      // If it has died already, waiting for it will tell.
      child.stdin?.on("error", () => {});
      const job: LocalJob = { executor: "local", ...identify(child.pid) };
      try {
        await record(job);
        child.stdin?.write("start\n");
      } finally {
        child.stdin?.end();
      }
      return job;
    },

    // A supervisor does nothing until it is in the journal.
    find: async () => undefined,

    async wait(run, job, signal) {
      const exit = exits.get(run.name);
      exits.delete(run.name);
      // Under another machine's name, only its ending shows at once that a supervisor is done.
      const isRunning = (): boolean =>
        readRecord(run.folder, "ending")
          ? runsHere(job)
          : isAlive(job, join(run.folder, FILES.claim));
      if (exit) await unlessAborted(exit, signal);
      else while (isRunning()) await sleep(POLL, undefined, { signal });
      endOrphan(run, job);
      return undefined;
    },

    async cancel(run, job) {
      if (runsHere(job)) send(job.pid, "SIGTERM");
      while (runsHere(job)) await sleep(POLL);
      endOrphan(run, job);
    },
  };
}

function unlessAborted(work: Promise<unknown>, signal: AbortSignal): Promise<unknown> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason);
    signal.addEventListener("abort", stop);
    work.then(resolve).finally(() => signal.removeEventListener("abort", stop));
  });
}

function checkProgram(program: string, cwd: string, level: number): void {
  const folders = program.includes("/") ? [""] : process.env.PATH?.split(delimiter);
  const faults = folders?.map((folder) => {
    const path = resolve(cwd, folder, program);
    try {
      accessSync(path, constants.X_OK);
      return statSync(path).isFile() ? undefined : "EACCES";
    } catch (error) {
      return String(Object(error).code);
    }
  });
  if (faults?.every(Boolean))
    throw cannotStart(program, level, faults.includes("EACCES") ? "EACCES" : "ENOENT");
}
