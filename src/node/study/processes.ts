import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync, utimesSync } from "node:fs";
import { hostname } from "node:os";

/** A process, told apart from a later one with the same number by when it started. */
export interface ProcessId {
  readonly pid: number;
  readonly started: string;
  readonly host: string;
}

/** Milliseconds between a process's signs of life, and without one until other machines take it for dead. */
const HEARTBEAT = { every: 5_000, lapse: 60_000 };

const HAS_PROC = existsSync("/proc/self/stat");

/** A file of a process under /proc; empty if the process has gone, or is another user's. */
function readProc(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

/** Undefined if it has ended, even if nobody has collected its status yet. */
function statusOf(pid: number): { group: number; session: number; started: string } | undefined {
  const stat = readProc(pid, "stat");
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (stat === "" || fields[0] === "Z") return undefined;
  return { group: Number(fields[2]), session: Number(fields[3]), started: fields[19] };
}

/** Undefined if it has ended. */
function startOf(pid: number): string | undefined {
  if (!HAS_PROC) {
    const { stdout } = spawnSync("ps", ["-o", "state=,lstart=", "-p", String(pid)], {
      encoding: "utf8",
      env: { ...process.env, LC_ALL: "C", TZ: "UTC" },
    });
    const [state, ...date] = (stdout ?? "").trim().split(/\s+/);
    return state === "" || state.startsWith("Z") ? undefined : date.join("").replace(/\W/g, "");
  }
  return statusOf(pid)?.started;
}

export function identify(pid: number): ProcessId {
  return { pid, started: startOf(pid) ?? "", host: hostname() };
}

/** The number and the start time decide. The machine's name does not, since a laptop's changes with its network. */
export function runsHere({ pid, started }: ProcessId): boolean {
  return startOf(pid) === started;
}

/** A process that may be on another machine is judged by the file that it keeps fresh. */
export function isAlive(id: ProcessId, heartbeat: string): boolean {
  if (runsHere(id)) return true;
  if (id.host === hostname()) return false;
  const touched = statSync(heartbeat, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Date.now() - touched < HEARTBEAT.lapse;
}

/** Touches a file until the returned timer is cleared. */
export function keepFresh(path: string): NodeJS.Timeout {
  return setInterval(() => {
    try {
      utimesSync(path, new Date(), new Date());
    } catch {
      // The next beat may get through.
    }
  }, HEARTBEAT.every).unref();
}

/** The live processes of the session that `leader` began, whether or not it still runs. Linux only. */
function membersOf(leader: number): { pid: number; group: number }[] {
  const pids = HAS_PROC ? readdirSync("/proc").map(Number).filter(Number.isInteger) : [];
  return pids.flatMap((pid) => {
    const status = statusOf(pid);
    return status?.session === leader ? [{ pid, group: status.group }] : [];
  });
}

/**
 * Signals a command and what it has started, and says whether any of that was still there. Launchers
 * such as `mpirun` and `timeout` make process groups of their own, so on Linux it is the whole session.
 */
export function sendToCommand(leader: number, signal: NodeJS.Signals | 0): boolean {
  const groups = new Set(HAS_PROC ? membersOf(leader).map(({ group }) => group) : [leader]);
  return [...groups].filter((group) => send(-group, signal)).length > 0;
}

/**
 * Whether anything is left of a command that was started with `setting` (NAME=value) in its environment.
 * Once the leader has ended, its number alone proves nothing, since another process may have had it since.
 */
export function hasSurvivors(leader: ProcessId, setting: string): boolean {
  return (
    runsHere(leader) ||
    membersOf(leader.pid).some(({ pid }) => readProc(pid, "environ").split("\0").includes(setting))
  );
}

/** Signals a process, or a group if `target` is negative, and says whether it was still there. */
export function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}
