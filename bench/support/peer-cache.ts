import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { runPeer } from "./peers.js";

const CACHE = new URL("../.cache/", import.meta.url);
const PEERS = new URL("../peers/", import.meta.url);

/**
 * A script's answer to each job, for results that are not timed. Each is kept in bench/.cache under
 * a hash of the job, the requirements, the script and the files of bench/peers that it `imports`.
 * Python runs only for the jobs that are not there.
 */
export function runPeerCached<T>(
  script: string,
  imports: readonly string[],
  jobs: readonly object[],
): T[] {
  const sources = createHash("sha256");
  for (const name of ["requirements.txt", script, ...imports])
    sources.update(readFileSync(new URL(name, PEERS)));
  const entries = jobs.map((job) => ({
    job,
    file: new URL(`${sources.copy().update(JSON.stringify(job)).digest("hex")}.json`, CACHE),
  }));

  const missing = entries.filter(({ file }) => !existsSync(file));
  if (missing.length > 0) {
    console.error(`Running ${script} on ${missing.length} fits that are not in bench/.cache`);
    const answers = runPeer<T[]>(script, { jobs: missing.map(({ job }) => job) });
    mkdirSync(CACHE, { recursive: true });
    // A run that is interrupted must not leave half an answer under a name that is read.
    const partial = new URL(`${process.pid}.partial`, CACHE);
    for (const [k, { file }] of missing.entries()) {
      writeFileSync(partial, JSON.stringify(answers[k]));
      renameSync(partial, file);
    }
  }
  return entries.map(({ file }) => JSON.parse(readFileSync(file, "utf8")));
}
