import { realpath, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { AerokrigError } from "../errors.js";
import { checkWritable, writeAtomically } from "../node/files.js";
import { tell, warn } from "./terminal.js";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Refuses, before any long work, an output that cannot be written or is one of the `sources`. */
export async function checkOutput(path: string, sources: readonly string[]): Promise<void> {
  const target = await identify(path);
  for (const source of sources) {
    if (target === undefined || target !== (await identify(source))) continue;
    throw new AerokrigError(
      "invalid-option",
      `${path}: the output would overwrite the input file ${source}. Give -o another name.`,
    );
  }
  await checkWritable(path);
}

/** Warns of a table that was written into the folder that it came from. */
export async function warnIfInside(path: string, source: string): Promise<void> {
  const [folder, read] = await Promise.all(
    [dirname(path), source].map((one) => realpath(one).catch(() => undefined)),
  );
  if (read !== undefined && folder === read)
    warn(`${path} is inside ${source}, so it will be read with that folder from now on.`);
}

/** What all the names of one regular file share, through links and any spelling of the path. */
async function identify(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

/**
 * Writes a file atomically.
 *
 * At any other time Ctrl-C has no handler, so it ends the process even in the middle of a
 * factorisation. Here it waits for the temporary file to be removed, and is then raised again.
 */
export async function save(path: string, chunks: Iterable<string>): Promise<void> {
  let received: NodeJS.Signals | undefined;
  const hold = (signal: NodeJS.Signals): void => {
    received = signal;
  };
  function* untilStopped(): Generator<string> {
    for (const chunk of chunks) {
      yield chunk;
      if (received) throw new Error(`stopped by ${received}`);
    }
  }
  // Only once, so that a second Ctrl-C gets through if the write is stuck.
  for (const signal of STOP_SIGNALS) process.once(signal, hold);
  try {
    await writeAtomically(path, untilStopped());
  } catch (error) {
    // The signal ends the process before main can report this, and it may say where the content was kept.
    if (received && error instanceof AerokrigError) tell(`error: ${error.message}`);
    throw error;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, hold);
    if (received) process.kill(process.pid, received);
  }
}
