import { readdir, realpath, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { AerokrigError } from "../../errors.js";
import { identify, isAlive, keepFresh, type ProcessId } from "./processes.js";

const TRIES = 4;

/**
 * Takes a file for this process alone, and gives the function that releases it.
 *
 * Each contender leaves a file that names it, and then looks for the others'. Of two, at least one
 * sees the other, and a dead process's file can be removed without any race for its place.
 */
export async function lock(path: string): Promise<() => Promise<void>> {
  const real = await realpath(path);
  const [folder, prefix] = [dirname(real), `.${basename(real)}.lock-`];
  const self = identify(process.pid);
  const own = `${prefix}${self.pid}-${self.started}-${encodeURIComponent(self.host)}`;
  const withdraw = (): Promise<void> => rm(join(folder, own), { force: true });

  const findHolder = async (): Promise<ProcessId | undefined> => {
    for (const name of await readdir(folder)) {
      const parts = name.startsWith(prefix) && /^(\d+)-(\w*)-(.*)$/.exec(name.slice(prefix.length));
      if (!parts || name === own) continue;
      const other = {
        pid: Number(parts[1]),
        started: parts[2],
        host: decodeURIComponent(parts[3]),
      };
      if (isAlive(other, join(folder, name))) return other;
      await rm(join(folder, name), { force: true });
    }
    return undefined;
  };

  for (let tries = 1; ; tries++) {
    await writeFile(join(folder, own), "");
    const holder = await findHolder();
    if (!holder) break;
    await withdraw();
    if (tries === TRIES)
      throw new AerokrigError(
        "invalid-study",
        `${path} is in use by another process (${holder.pid} on ${holder.host}). Wait for that one, or stop it.${holder.host === self.host ? "" : " If it is dead, its lock lapses within a minute."}`,
      );
    // Two that started together have both stepped back.
    await sleep(100 * Math.random());
  }
  const heartbeat = keepFresh(join(folder, own));
  return () => {
    clearInterval(heartbeat);
    return withdraw();
  };
}
