import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { hold, isGone, studyIn, until } from "./optimize-support.js";
import { Folder } from "./support.js";

const hasCluster = Boolean(process.env.AEROKRIG_SLURM);
if (!hasCluster && process.env.AEROKRIG_CI) throw new Error("CI must have a Slurm cluster.");

const folder = new Folder();
const SLURM = { executor: "slurm", parallel: 4 };
const sh = (line: string) => execFileSync("sh", ["-c", line], { encoding: "utf8" }).trim();

/** Puts a script in front of one of Slurm's commands, which it knows as $real. */
function intercept(program: string, script: string) {
  const text = `#!/bin/sh\nreal=${sh(`command -v ${program}`)}\n${script}\nexec $real "$@"\n`;
  writeFileSync(join(folder.path, "bin", program), text, { mode: 0o755 });
}

beforeEach(({ skip }) => skip(!hasCluster, "there is no test cluster: use .ci/with-slurm"));
afterAll(() => void vi.unstubAllEnvs());
beforeAll(() => {
  if (!hasCluster) return;
  mkdirSync(join(folder.path, "bin"));
  intercept(
    "sbatch",
    `case "$*" in
      *comment=die*-0002-1) $real "$@"; kill -KILL $PPID; exit;;
      *comment=mute*-0001-1) $real "$@" >/dev/null; echo Socket timed out >&2; exit 1;;
    esac`,
  );
  vi.stubEnv("PATH", join(folder.path, "bin") + delimiter + process.env.PATH);
});

describe.concurrent("optimize on Slurm", () => {
  test("waits for queued jobs, and records those that fail or are cancelled", async () => {
    const before = `case $n in 2) echo diverged >&2; exit 7;; 3) ${hold("queue")};; esac`;
    const sbatch = ["--hold", "--comment=mute"];
    const study = studyIn(
      folder,
      "queue",
      before,
      { ...SLURM, budget: 6, initial: 6, parallel: 6 },
      { sbatch },
    );
    const { child, outcome } = folder.start(`${study.line} --json`);
    let warnings = "";
    child.stderr.on("data", (piece) => {
      warnings += piece;
    });
    await until(() => study.events("submitted").length === 6 && warnings.includes("JobHeldUser"));
    const ids = study
      .events("submitted")
      .sort((a, b) => a.id - b.id)
      .map(({ job }) => job.id);
    expect(study.calls()).toEqual([]);
    sh(`scancel ${ids[3]}; scontrol release ${ids.filter((_, k) => k !== 3).join(",")}`);
    await study.held(1);
    sh(`scancel ${ids[2]}`);
    const { best } = JSON.parse((await outcome).stdout);
    expect(best.y).toBeCloseTo((best.x - 0.3) ** 2, 12);
    expect(study.calls()).toEqual([1, 2, 3, 5, 6]);
    expect(study.failures()).toEqual([
      undefined,
      expect.stringMatching(/status 7.*\ndiverged$/),
      expect.stringContaining(`job ${ids[2]} was cancelled`),
      `Its Slurm job ${ids[3]} was cancelled.`,
      undefined,
      undefined,
    ]);
  });

  test("picks up running jobs, even one that was killed out of its journal line", async () => {
    const study = studyIn(
      folder,
      "pick",
      hold("pick"),
      { ...SLURM, parallel: 2 },
      { sbatch: ["--comment=die"] },
    );
    expect((await folder.run(study.line)).signal).toBe("SIGKILL");
    expect(study.events("submitted").map(({ id }) => id)).not.toContain(2);
    await study.held(2);
    const result = folder.json(study.line);
    await until(() => study.events("submitted").length === 2);
    study.release();
    expect((await result).evaluations).toBe(4);
    expect(study.calls()).toEqual([1, 2, 3, 4]);
    expect(study.failures()).toEqual(Array(4).fill(undefined));
  });

  test("Ctrl-C cancels the jobs, which then count as never run", async () => {
    const study = studyIn(folder, "odd%j", hold("halt"), { ...SLURM, budget: 2, initial: 2 });
    const gate = studyIn(folder, "halt");
    const { child, outcome } = folder.start(study.line);
    const pids = await gate.held(2);
    child.kill("SIGINT");
    expect((await outcome).signal).toBe("SIGINT");
    await until(() => pids.every(isGone));
    gate.release();
    await folder.succeed(study.line);
    expect(study.failures()).toEqual([undefined, undefined]);
    expect(existsSync(study.path("runs/0001/job.log"))).toBe(true);
  });

  test("stops with Slurm's own words if it refuses the options", async () => {
    const study = studyIn(
      folder,
      "refused",
      "",
      { ...SLURM, parallel: 1 },
      { sbatch: ["--partition=none"] },
    );
    const { status, stderr } = await folder.run(study.line);
    expect({ status, ended: study.events("ended") }).toEqual({ status: 2, ended: [] });
    expect(stderr).toMatch(/invalid partition/i);
  });
});
