import { renameSync } from "node:fs";
import { rename } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";

/**
 * How Windows refuses a rename while a virus scanner, an indexer or a viewer has either file open.
 * Its disks do the same under WSL and over a network, so every system tries again.
 */
const HELD = ["EPERM", "EACCES", "EBUSY"];
/** Milliseconds between tries: about five seconds in all. */
const PAUSES = [10, 20, 50, 100, 200, 500, 1000, 1000, 1000, 1000];

/** Whether a rename's error may only mean that another program has the file open. */
export function mayBeHeld(error: unknown): boolean {
  return HELD.includes(Object(error).code);
}

/** Renames a file or a folder, and waits a few seconds for one that is held. */
export async function renameWithRetries(from: string, to: string): Promise<void> {
  for (const pause of PAUSES) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!mayBeHeld(error)) throw error;
    }
    await sleep(pause);
  }
  await rename(from, to);
}

/** The same, but it blocks the thread while it waits. */
export function renameWithRetriesSync(from: string, to: string): void {
  for (const pause of PAUSES) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (!mayBeHeld(error)) throw error;
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  }
  renameSync(from, to);
}
