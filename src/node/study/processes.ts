import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, statSync, utimesSync } from "node:fs";
import { hostname } from "node:os";

/** A process, told apart from a later one with the same number by when it started. */
export interface ProcessId {
  readonly pid: number;
  readonly started: string;
  readonly host: string;
}

/** Milliseconds between a process's signs of life, and without one until other machines take it for dead. */
const HEARTBEAT = { every: 5_000, lapse: 60_000 };

/** Undefined if it has ended, even if nobody has collected its status yet. */
function startOf(pid: number): string | undefined {
  if (!existsSync("/proc/self/stat")) {
    const { stdout } = spawnSync("ps", ["-o", "state=,lstart=", "-p", String(pid)], {
      encoding: "utf8",
      env: { ...process.env, LC_ALL: "C", TZ: "UTC" },
    });
    const [state, ...date] = (stdout ?? "").trim().split(/\s+/);
    return state === "" || state.startsWith("Z") ? undefined : date.join("").replace(/\W/g, "");
  }
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? undefined : fields[19];
  } catch {
    return undefined;
  }
}

export function identify(pid: number): ProcessId {
  return { pid, started: startOf(pid) ?? "", host: hostname() };
}

export function runsHere({ pid, started, host }: ProcessId): boolean {
  return host === hostname() && startOf(pid) === started;
}

/** A process of another machine is judged by the file that it keeps fresh. */
export function isAlive(id: ProcessId, heartbeat: string): boolean {
  if (id.host === hostname()) return runsHere(id);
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

/** Signals a process, or a group if `target` is negative, and says whether it was still there. */
export function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}
