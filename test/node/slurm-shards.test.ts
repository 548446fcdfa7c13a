import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { streamTable } from "../../src/node/index.js";
import { LOCAL } from "../../src/node/stream/executor.js";
import { slurmShards } from "../../src/node/stream/slurm-shards.js";
import { until } from "../cli/optimize-support.js";
import { Folder, runs } from "../cli/support.js";
import { FAILED, POLICY, standInSlurm } from "./slurm-support.js";

vi.mock("../../src/node/slurm/pace.js", async () => ({
  PACE: (await import("./slurm-support.js")).QUICK,
}));
afterEach(() => void vi.unstubAllEnvs());

const folder = new Folder();
const home = process.cwd();
process.chdir(folder.path);
afterAll(() => process.chdir(home));
mkdirSync("parts");
const shards = [0, 1, 2].map((index) => {
  folder.write(`parts/${index}.csv`, runs(3, 3 * index));
  return { path: `parts/${index}.csv`, index };
});

async function labels(samples: AsyncIterable<{ label: string } | undefined>) {
  const found = [];
  for await (const sample of samples) found.push(sample?.label);
  return found;
}

function sample(count: number, options: string[] = [], signal?: AbortSignal) {
  const warnings: string[] = [];
  const executor = slurmShards(options, (message) => void warnings.push(message));
  const done = labels(executor.sample(shards.slice(0, count), 0, { signal, report() {} }));
  // A test looks at the result only later.
  done.catch(() => {});
  return { done, warnings };
}

const sizes = (calls: string[]) => calls.map((call) => Number(/=0-(\d+)/.exec(call)?.[1] ?? 0) + 1);
const leftOver = () => readdirSync(".").filter((name) => name.startsWith(".aerokrig"));

test.each([
  [
    "arrays are turned off",
    `[ "$tasks" ] && refuse "${FAILED} Invalid job array specification"`,
    [3, 2, 1, 1, 1],
  ],
  [
    "the queue has little room",
    `[ $id -le 3 ] && refuse "sbatch: error: AssocMaxSubmitJobLimit" "${POLICY}"`,
    [3, 2, 1, 1, 2],
  ],
])("every shard is read although %s", async (_, hook, expected) => {
  const slurm = standInSlurm(folder, hook);
  expect(await sample(3).done).toEqual(await labels(LOCAL.sample(shards, 0, { report() {} })));
  expect([sizes(slurm.calls("sbatch")), slurm.calls("scancel")]).toEqual([expected, []]);
});

test("tasks that the cluster loses do not use up a shard's three attempts", async () => {
  standInSlurm(folder, "[ $id -le 4 ] && { list $id PREEMPTED; answer; }");
  const { done, warnings } = sample(1);
  expect(await done).toEqual(["parts/0.csv"]);
  expect(warnings).toEqual(Array(4).fill(expect.stringContaining("was preempted, and is sent")));
});

test("gives up on a task that is always lost", async () => {
  standInSlurm(folder, "list $id NODE_FAIL; answer");
  await expect(sample(1).done).rejects.toThrow("failed 5 times. The last lost its node.");
});

test("gives up on a task that always fails, and waits for its log to show", async () => {
  const slurm = standInSlurm(folder, "list $id FAILED; answer");
  const { done } = sample(1);
  await until(() => slurm.calls("squeue").length >= 3);
  writeFileSync(join(leftOver()[0], "0.log"), "out of licences\n");
  await expect(done).rejects.toThrow("0.csv failed 3 times. It said:\nout of licences");
  expect(leftOver()).toEqual([]);
});

test("an answer that is slow to show is awaited, although another task of its array failed", async () => {
  const slurm = standInSlurm(
    folder,
    `[ $id = 1 ] && {
      list 1_0 FAILED; list 1_1 COMPLETED
      (until [ -s $home/squeue.log ]; do sleep 0.05; done; SLURM_ARRAY_TASK_ID=1 sh $home/script.1) >/dev/null 2>&1 &
      answer
    }`,
  );
  expect(await sample(2).done).toEqual(["parts/0.csv", "parts/1.csv"]);
  expect(sizes(slurm.calls("sbatch"))).toEqual([2, 1]);
});

test("says why an array is waiting, and cancels it when stopped", async () => {
  const slurm = standInSlurm(folder, 'list "1_[0-1]" PENDING JobHeldAdmin; answer');
  const stop = new AbortController();
  const { done, warnings } = sample(2, [], stop.signal);
  await until(() => warnings.length > 0);
  stop.abort(new Error("enough"));
  await expect(done).rejects.toThrow("enough");
  expect(warnings).toEqual([expect.stringContaining("job 1_[0-1] is waiting: JobHeldAdmin")]);
  expect(slurm.calls("scancel")).toHaveLength(1);
});

test.each(["--wait", "-HW", "--wrap=ls", "--wr=ls", "-Mfar", "--clusters=far", "--test"])(
  "the option %s is refused",
  async (option) => {
    await expect(
      streamTable("parts", { executor: "slurm", sbatch: [option] }),
    ).rejects.toMatchObject({ code: "invalid-option", message: expect.stringContaining(option) });
  },
);

test("options that the fit sets itself are dropped with a warning, and like-named ones are kept", async () => {
  const slurm = standInSlurm(folder);
  const kept = ["--wait-all-nodes=1", "--cluster-constraint=gpu", "-Aaero"];
  const { done, warnings } = sample(1, ["--arr=0-5", "-J", "mine", ...kept]);
  await done;
  expect(slurm.calls("sbatch")[0]).toContain(`--output=/dev/null ${kept.join(" ")} --parsable`);
  expect(warnings).toHaveLength(2);
});
