import { existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { vi } from "vitest";
import type { Folder } from "../cli/support.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const FAILED = "sbatch: error: Batch job submission failed:";
export const POLICY = `${FAILED} Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)`;

/**
 * Puts stand-ins for Slurm's commands first on the PATH. Jobs run at once, from the built code.
 *
 * `hook` is shell text that `sbatch` runs before it takes a job. It knows the call's number as $id,
 * the job's $name and its number of $tasks. It may `refuse TEXT`, `start` the job, put it in the
 * queue unrun by `list ID STATE [REASON]`, or `answer` with the id and exit.
 */
export function standInSlurm(folder: Folder, hook = "") {
  const home = mkdtempSync(join(folder.path, "slurm-"));
  mkdirSync(join(home, "jobs"));
  const write = (program: string, text: string) =>
    writeFileSync(
      join(home, program),
      `#!/bin/sh\nhome=${home}\necho "$*" >>$home/${program}.log\nenv >$home/${program}.env\n${text}\n`,
      { mode: 0o755 },
    );
  write(
    "sbatch",
    `id=$(grep -c . $home/sbatch.log); tasks=
for word; do case $word in
  --job-name=*) name=\${word#*=};;
  --array=0-*) tasks=$((\${word#*0-} + 1));;
  --quiet|-Q|-HQ) quiet=1;;
esac; done
sed 's|${ROOT}src/|${ROOT}dist/|' >$home/script.$id
refuse() { printf '%s\\n' "$@" >&2; exit 1; }
answer() { [ -n "$quiet" ] || echo $id; exit; }
list() { echo "$1|$2|$name|\${3:-None}" >$home/new.$1; mv $home/new.$1 "$home/jobs/$1"; }
task() {
  list $1 RUNNING
  (SLURM_JOB_ID=$id SLURM_ARRAY_TASK_ID=$2 sh $home/script.$id && list $1 COMPLETED || list $1 FAILED) >/dev/null 2>&1 &
}
start() { if [ -z "$tasks" ]; then task $id; else for k in $(seq 0 $((tasks - 1))); do task \${id}_$k $k; done; fi; }
${hook}
start; answer`,
  );
  write("squeue", "[ -e $home/down ] && exit 1; cat $home/jobs/* 2>/dev/null; true");
  write("scancel", "");
  vi.stubEnv("PATH", home + delimiter + process.env.PATH);

  const lines = (name: string) =>
    existsSync(join(home, name))
      ? readFileSync(join(home, name), "utf8").split("\n").slice(0, -1)
      : [];
  return {
    home,
    calls: (program: string) => lines(`${program}.log`),
    environment: (program: string) => lines(`${program}.env`),
  };
}

/** A pace for `vi.mock`. No wait for a file runs out, so that a slow machine changes nothing. */
export const QUICK = {
  listing: { shortest: 20, longest: 20 },
  settling: 1,
  retry: { shortest: 1, longest: 5 },
  folder: 10,
  fileLag: 3_600_000,
  command: 3_600_000,
  reminder: 3_600_000,
};
