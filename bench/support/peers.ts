import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
const VENV = path("../.venv");
const PYTHON = `${VENV}/bin/python`;

/** Installs the peers into bench/.venv, unless that was done for these very requirements. */
function install(): void {
  const [wanted, installed] = [path("../peers/requirements.txt"), `${VENV}/requirements.txt`];
  if (existsSync(installed) && readFileSync(installed).equals(readFileSync(wanted))) return;
  console.error("Installing the Python peers into bench/.venv");
  // venv refuses a symbolic link, even one to an environment that works.
  if (!existsSync(PYTHON)) execFileSync("python3", ["-m", "venv", VENV], { stdio: "inherit" });
  execFileSync(PYTHON, ["-m", "pip", "install", "--quiet", "-r", wanted], { stdio: "inherit" });
  copyFileSync(wanted, installed);
}

/**
 * Runs a script of bench/peers on a JSON request, with every core and the BLAS that NumPy picks for
 * this processor, and gives back the JSON on its last line.
 */
export function runPeer<T>(script: string, request: object): T {
  install();
  const { OPENBLAS_CORETYPE: _, OPENBLAS_L2_SIZE: __, ...env } = process.env;
  const threads = String(availableParallelism());
  const { status, stdout, stderr } = spawnSync(
    PYTHON,
    ["-W", "ignore", path(`../peers/${script}`)],
    {
      input: JSON.stringify(request, (_key, value) =>
        ArrayBuffer.isView(value) ? [...(value as Float64Array)] : value,
      ),
      env: { ...env, OMP_NUM_THREADS: threads, OPENBLAS_NUM_THREADS: threads },
      encoding: "utf8",
      maxBuffer: 2 ** 30,
    },
  );
  if (status !== 0) throw new Error(`${script} failed:\n${stderr}`);
  return JSON.parse(stdout.trim().split("\n").at(-1) as string);
}
