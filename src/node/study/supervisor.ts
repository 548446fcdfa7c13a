// A program: `supervisor.js NAME [SLURM_JOB_ID]`, started in a run's folder. It runs the command, holds
// it to its time limit and writes down how it ended, whether or not the study is still alive.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, openSync, rmSync, writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { identify, keepFresh, sendToCommand } from "./processes.js";
import {
  type Claim,
  type Ending,
  FILES,
  type Order,
  readRecord,
  writeRecord,
} from "./run-folder.js";

/** Milliseconds between asking a command to stop and killing it. */
const GRACE = 2000;
/** Milliseconds for the children of a command that has exited, such as `tee`, to finish by themselves. */
const LINGER = 1000;
/** Milliseconds between looks for the mark by which a study on another machine stops the run. */
const POLL = 2000;

/** A job that was submitted twice runs once. One that Slurm has requeued runs again. */
function claim(job: Claim["job"]): boolean {
  try {
    writeFileSync(FILES.claim, JSON.stringify({ job }), { flag: "wx" });
    return true;
  } catch (error) {
    if (Object(error).code !== "EEXIST") throw error;
    return JSON.stringify(readRecord(".", "claim")?.job) === JSON.stringify(job);
  }
}

/** Waits for a command and all that it started to end, and says whether they did in time. */
async function endsWithin(leader: number, time: number): Promise<boolean> {
  for (const deadline = performance.now() + time; sendToCommand(leader, 0); await sleep(50))
    if (performance.now() >= deadline) return false;
  return true;
}

async function endCommand(leader: number): Promise<void> {
  if (sendToCommand(leader, "SIGTERM") && !(await endsWithin(leader, GRACE)))
    sendToCommand(leader, "SIGKILL");
}

/** Runs the command, and records its ending. Nothing that it started outlives this. */
async function supervise({ command, cwd, timeout }: Order, job: Claim["job"]): Promise<Ending> {
  const cutShort = new Promise<Ending>((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"])
      process.on(signal, () => resolve({ kind: "interrupted" }));
    setInterval(() => existsSync(FILES.cancelled) && resolve({ kind: "interrupted" }), POLL);
    if (timeout) setTimeout(resolve, 1000 * timeout, { kind: "timed-out", seconds: timeout });
  });
  const child = spawn(command[0], command.slice(1), {
    cwd,
    detached: true,
    env: { ...process.env, PWD: cwd, AEROKRIG_RUN: process.cwd() },
    stdio: [openSync(FILES.design, "r"), openSync(FILES.stdout, "w"), openSync(FILES.stderr, "w")],
  });
  if (child.pid === undefined) throw (await once(child, "error"))[0];
  const exit = new Promise<Ending>((resolve) =>
    child.on("exit", (status, signal) =>
      resolve(signal ? { kind: "signalled", signal } : { kind: "exited", status: Number(status) }),
    ),
  );
  try {
    writeRecord(".", "claim", { job, leader: identify(child.pid) });
    const ending = await Promise.race([exit, cutShort]);
    if (ending.kind === "exited") await endsWithin(child.pid, LINGER);
    else await endCommand(child.pid);
    writeRecord(".", "ending", ending);
    return ending;
  } finally {
    await endCommand(child.pid);
  }
}

const [name, id] = process.argv.slice(2);
const job: Claim["job"] = id
  ? { executor: "slurm", id }
  : { executor: "local", ...identify(process.pid) };
// The study sends a word once this process is in its journal. If it dies first, nothing is run.
const isWanted = job.executor === "slurm" || (await text(process.stdin)) !== "";
const order = readRecord(".", "order");
if (isWanted && order?.name === name && claim(job)) {
  rmSync(FILES.ending, { force: true });
  keepFresh(FILES.claim);
  const ending = await supervise(order, job).catch((error): Ending => {
    if (!error.syscall?.startsWith("spawn")) throw error;
    const unstartable: Ending = { kind: "unstartable", code: error.code };
    writeRecord(".", "ending", unstartable);
    return unstartable;
  });
  process.exit(ending.kind === "exited" ? ending.status : 1);
}
