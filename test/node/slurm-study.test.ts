import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { runStudyFile } from "../../src/node/study/run.js";
import { readStudyFile } from "../../src/node/study/study-file.js";
import { hold, studyIn, until } from "../cli/optimize-support.js";
import { Folder } from "../cli/support.js";
import { FAILED, POLICY, standInSlurm } from "./slurm-support.js";

vi.mock("../../src/node/slurm/pace.js", async () => ({
  PACE: (await import("./slurm-support.js")).QUICK,
}));
afterEach(() => void vi.unstubAllEnvs());

const folder = new Folder();
const TWO = { executor: "slurm", budget: 2, initial: 2, parallel: 2 };

function run(study: ReturnType<typeof studyIn>) {
  const warnings: string[] = [];
  const stop = new AbortController();
  const onWarning = (message: string) => void warnings.push(message);
  const done = readStudyFile(study.path("json"), onWarning).then((file) =>
    runStudyFile(file, { onChange() {}, onWarning, signal: stop.signal }),
  );
  // A test looks at the result only later.
  done.catch(() => {});
  return { done, warnings, stop };
}

test("refusals that pass are waited out and told once each, and cancel nothing", async () => {
  const slurm = standInSlurm(
    folder,
    `case $id in
      2|3) refuse "sbatch: error: QOSMaxSubmitJobPerUserLimit" "${POLICY}";;
      4) refuse "${FAILED} Rate limit exceeded. Retry momentarily";;
      5) refuse "${FAILED} Slurm backup controller in standby mode";;
    esac`,
  );
  const study = studyIn(folder, "pass", "", TWO);
  const { done, warnings } = run(study);
  await done;
  expect(study.failures()).toEqual([undefined, undefined]);
  expect(warnings).toEqual(
    ["QOSMaxSubmitJob", "Rate limit", "standby"].map((words) =>
      expect.stringMatching(`asked again: .*${words}`),
    ),
  );
  expect(slurm.calls("scancel")).toEqual([]);
});

test("after a final refusal, running jobs finish and are recorded, and the study resumes", async () => {
  const slurm = standInSlurm(folder, `[ $id = 2 ] && refuse "${FAILED} Invalid account"`);
  const study = studyIn(folder, "final", hold("final"), { ...TWO, budget: 3, initial: 3 });
  const { done, warnings } = run(study);
  await until(() => warnings.length > 0);
  expect(warnings).toEqual([expect.stringMatching(/1 running job.*Invalid account/)]);
  study.release();
  await expect(done).rejects.toThrow("Invalid account");
  expect(study.events("ended")).toMatchObject([{ id: 1, outputs: {} }]);
  expect([slurm.calls("sbatch").length, slurm.calls("scancel")]).toEqual([2, []]);

  await run(study).done;
  expect(study.calls()).toEqual([1, 2, 3]);
});

test("Ctrl-C still cancels the jobs that a refused study is waiting for", async () => {
  const slurm = standInSlurm(folder, "[ $id = 2 ] && refuse No; list $id RUNNING; answer");
  const { done, warnings, stop } = run(studyIn(folder, "impatient", "", TWO));
  await until(() => warnings.length > 0);
  stop.abort();
  await expect(done).rejects.toThrow();
  expect(slurm.calls("scancel")).toEqual([expect.stringMatching(/-0001-1$/)]);
});

test("an unnamed limit is waited out while the user has jobs, and no longer", async () => {
  const slurm = standInSlurm(folder, `[ $id = 1 ] || refuse "${POLICY}"`);
  const study = studyIn(folder, "unnamed", hold("unnamed"), TWO);
  const { done } = run(study);
  await until(() => slurm.calls("sbatch").length > 15);
  study.release();
  await expect(done).rejects.toThrow("violates accounting");
  expect(study.failures()).toEqual([undefined]);
});

test.each([
  ["is found in the queue", "start", 2],
  ["arrives after it was sent again", "", 3],
])("a submission that timed out and %s runs once", async (_, first, submissions) => {
  const slurm = standInSlurm(
    folder,
    `[ $id = 1 ] && { ${first || ":"}; refuse "${FAILED} Socket timed out on send/recv operation"; }
    [ $id = 2 ] && [ ! -e $home/jobs/1 ] && (id=1; start)`,
  );
  const study = studyIn(folder, `lost${submissions}`, "", TWO);
  await run(study).done;
  expect(slurm.calls("sbatch")).toHaveLength(submissions);
  expect([study.calls(), study.failures()]).toEqual([
    [1, 2],
    [undefined, undefined],
  ]);
});

test("a submission that is in doubt at Ctrl-C is cancelled, and not charged on resuming", async () => {
  const slurm = standInSlurm(
    folder,
    "[ $id = 1 ] && { touch $home/down; list 1 CANCELLED; refuse 'Socket timed out'; }",
  );
  const study = studyIn(folder, "doubt", "", TWO);
  const { done, warnings, stop } = run(study);
  await until(() => warnings.some((text) => text.startsWith("squeue keeps failing")));
  stop.abort();
  await expect(done).rejects.toThrow();
  expect(slurm.calls("scancel")).toEqual([expect.stringMatching(/-0001-1$/)]);
  rmSync(join(slurm.home, "down"));
  await run(study).done;
  expect(study.failures()).toEqual([undefined, undefined]);
});

test("a job that the cluster loses is run again at no cost, five times at most", async () => {
  const slurm = standInSlurm(
    folder,
    `case $name in
      *-0001-1|*-0002-*) list $id PREEMPTED; answer;;
      *-0001-2) list $id NODE_FAIL; answer;;
      *-0001-3) list $id BOOT_FAIL; answer;;
      *-0003-1) list $id TIMEOUT; answer;;
    esac`,
  );
  const study = studyIn(folder, "loss", "", { ...TWO, budget: 3, initial: 3 });
  const { done, warnings } = run(study);
  expect((await done).cost).toBe(3);
  expect(study.failures()).toEqual([
    undefined,
    expect.stringMatching(/cut short 5 times.*preempted/),
    expect.stringMatching(/time limit/),
  ]);
  expect([slurm.calls("sbatch").length, warnings.length]).toEqual([4 + 5 + 1, 3 + 4]);
});

test.each([
  [
    "it exits with status 0 and no result",
    `echo '{"kind":"exited","status":0}' >job.ended.json; list 1 PREEMPTED`,
  ],
  [
    "only its log remembers that",
    `echo '{"kind":"interrupted"}' >job.ended.json
    echo 'slurmstepd: error: *** JOB 1 ON n1 CANCELLED AT 2024-05-01T10:00:00 DUE TO PREEMPTION ***' >job.log`,
  ],
])("a preempted job is run again although %s", async (title, ending) => {
  const name = `preempted${title.length}`;
  standInSlurm(folder, `[ $id = 1 ] && { cd ${name}.runs/0001; ${ending}; answer; }`);
  const study = studyIn(folder, name, "", TWO);
  await run(study).done;
  expect(study.failures()).toEqual([undefined, undefined]);
});

test("a failed job's status is awaited on a slow disk", async () => {
  const slurm = standInSlurm(folder, "[ $id = 1 ] && { list 1 FAILED; answer; }");
  const study = studyIn(folder, "slow", hold("slow"), TWO);
  const { done } = run(study);
  await study.held(1);
  const listings = slurm.calls("squeue").length;
  await until(() => slurm.calls("squeue").length > listings + 2);
  writeFileSync(study.path("runs/0001/stderr.log"), "diverged\n");
  writeFileSync(study.path("runs/0001/job.ended.json"), '{"kind":"exited","status":7}');
  study.release();
  await done;
  expect(study.failures()[0]).toMatch(/status 7.*\ndiverged$/);
});

test("says once why a job is held or cannot start, and nothing of an ordinary wait", async () => {
  const slurm = standInSlurm(
    folder,
    `set -- JobHeldUser PartitionTimeLimit Priority; shift $((id - 1)); list $id PENDING $1
    (name=other; list 99 PENDING JobHeldAdmin); answer`,
  );
  const study = studyIn(folder, "why", "", { ...TWO, budget: 3, initial: 3, parallel: 3 });
  const { done, warnings, stop } = run(study);
  await until(() => study.events("submitted").length === 3);
  const listings = slurm.calls("squeue").length;
  await until(() => slurm.calls("squeue").length > listings + 3);
  stop.abort();
  await expect(done).rejects.toThrow();
  expect(warnings).toEqual([
    expect.stringMatching(/job 1 is waiting: JobHeldUser.*scontrol release/),
    expect.stringMatching(/job 2 is waiting: PartitionTimeLimit.*cannot start/),
  ]);
});

test.each(["--quiet", "-HQ"])("neither %s nor the user's defaults lose a job", async (flag) => {
  const defaults = { WAIT: "1", ARRAY_INX: "0-3", CLUSTERS: "far", ACCOUNT: "aero" };
  for (const [key, value] of Object.entries(defaults)) vi.stubEnv(`SBATCH_${key}`, value);
  const slurm = standInSlurm(folder);
  const study = studyIn(folder, `quiet${flag}`, "[ $n = 2 ] && exit 1", TWO, { sbatch: [flag] });
  await run(study).done;
  expect(study.calls()).toEqual([1, 2]);
  const passed = slurm.environment("sbatch").filter((line) => line.startsWith("SBATCH_"));
  expect(passed.sort()).toEqual(["SBATCH_ACCOUNT=aero", "SBATCH_CLUSTERS=far"]);
  expect(slurm.environment("squeue")).toContain("SLURM_CLUSTERS=far");
});

test("a refused study leaves no lock and no result", async () => {
  standInSlurm(folder, "refuse No");
  const study = studyIn(folder, "never", "", TWO);
  const { done, warnings } = run(study);
  await expect(done).rejects.toMatchObject({ code: "solver-failed" });
  expect([warnings, study.events("ended"), existsSync(study.path("calls"))]).toEqual([
    [],
    [],
    false,
  ]);
  expect(readdirSync(folder.path).filter((name) => name.includes("lock"))).toEqual([]);
});
