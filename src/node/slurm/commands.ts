import { spawn } from "node:child_process";
import { AerokrigError } from "../../errors.js";
import { PACE } from "./pace.js";

type Program = "sbatch" | "squeue" | "scancel";

/** A user's defaults that would hide a job, multiply it, or keep `sbatch` from returning. */
const HARMFUL = /^(SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX)$)/;

/** One word for a POSIX shell. */
export function quote(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

function environmentOf(program: Program): NodeJS.ProcessEnv {
  const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !HARMFUL.test(key)));
  // Only sbatch reads SBATCH_CLUSTERS, and the other commands must look where it sends the jobs.
  if (program !== "sbatch" && env.SBATCH_CLUSTERS) {
    const names = [env.SBATCH_CLUSTERS, env.SLURM_CLUSTERS].flatMap((list) => list?.split(","));
    env.SLURM_CLUSTERS = [...new Set(names.filter(Boolean))].join(",");
  }
  return env;
}

/** Runs one of Slurm's commands. `fault` is its error output, if it failed. */
export function call(
  program: Program,
  args: readonly string[],
  input = "",
  cwd?: string,
): Promise<{ output: string; fault?: string }> {
  return new Promise((resolve, reject) => {
    // In a group of its own, so that Ctrl-C does not cut a submission short.
    const child = spawn(program, args, { cwd, env: environmentOf(program), detached: true });
    const limit = setTimeout(() => {
      child.kill("SIGKILL");
      // If the command is a site's wrapper script, its children keep the pipes open.
      for (const pipe of child.stdio) pipe?.destroy();
    }, PACE.command);
    const text = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const)
      child[stream]?.setEncoding("utf8").on("data", (piece: string) => {
        text[stream] += piece;
      });
    child.stdin?.on("error", () => {}).end(input);
    child.on("error", ({ code }: NodeJS.ErrnoException) => {
      clearTimeout(limit);
      if (code !== "ENOENT") return resolve({ output: "", fault: `${program}: ${code}` });
      const message = `Cannot start "${program}": there is no such program. Run this where Slurm's commands are on the PATH.`;
      reject(new AerokrigError("solver-failed", message));
    });
    child.on("close", (status, signal) => {
      clearTimeout(limit);
      const cut = child.killed ? "timed out" : signal && `was killed by ${signal}`;
      const said = cut ? `${program} ${cut}` : text.stderr.trim();
      const fault = status === 0 ? undefined : said || `${program} ended with status ${status}`;
      resolve({ output: text.stdout, fault });
    });
  });
}
