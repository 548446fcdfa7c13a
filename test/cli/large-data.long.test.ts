import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { expectClose } from "../support/tolerance.js";
import { until } from "./optimize-support.js";
import { Folder, parseCsv, runs } from "./support.js";

const folder = new Folder();
const FIT = "--inputs mach,alpha --outputs CL --inducing 20 --noise 0.01";
mkdirSync(join(folder.path, "shards"));
for (const k of [0, 1, 2]) folder.write(`shards/part ${k}.csv`, runs(50, 50 * k));
folder.write("points.csv", runs(10, 900));
const predicted = async (model) =>
  parseCsv((await folder.succeed(`predict ${model} points.csv`)).stdout).rows.flat();

test("update adds rows to a model file, in place", async () => {
  folder.write("few.csv", runs(8));
  await folder.succeed("fit few.csv --inputs mach,alpha --outputs CL --noise 0 -o grown.json");
  const { stderr } = await folder.succeed("update grown.json points.csv -o grown.json");
  expect(stderr).toBe("Added 10 rows to level 0, which now has 18.\n");
  expect((await folder.json("validate grown.json points.csv")).outputs.CL.rmse).toBeLessThan(1e-4);
  await folder.refuse("update grown.json points.csv -o points.csv", "would overwrite");
});

test("the flags of a stream are checked", async () => {
  await folder.refuse("fit shards --stream --inputs mach", /--outputs is required.*"CL", "CD"/);
  await folder.refuse(`fit shards ${FIT} --sbatch=--time=1`, "needs --executor slurm");
  await folder.refuse(
    `fit shards ${FIT} --executor slurm --no-stream`,
    "cannot go with --no-stream",
  );
});

describe("fit on Slurm", () => {
  const hasCluster = Boolean(process.env.AEROKRIG_SLURM);
  if (!hasCluster && process.env.AEROKRIG_CI) throw new Error("CI must have a Slurm cluster.");
  const sh = (line) => execFileSync("sh", ["-c", line], { encoding: "utf8" }).trim();
  const leftOver = () => readdirSync(folder.path).filter((name) => name.startsWith(".aerokrig"));

  beforeEach(({ skip }) => skip(!hasCluster, "there is no test cluster: use .ci/with-slurm"));
  afterAll(() => void vi.unstubAllEnvs());
  beforeAll(() => {
    if (!hasCluster) return;
    mkdirSync(join(folder.path, "bin"));
    // A comment makes one task die as it starts, once.
    const script = `#!/bin/sh
echo "$*" >>${folder.path}/submitted
case "$*" in
  *comment=once*) fault='[ "$SLURM_ARRAY_TASK_ID" = 1 ] \\&\\& mkdir ${folder.path}/died 2>/dev/null \\&\\& exit 1';;
esac
sed "1s|\\$|\\n$fault|" | ${sh("command -v sbatch")} "$@"
`;
    writeFileSync(join(folder.path, "bin", "sbatch"), script, { mode: 0o755 });
    vi.stubEnv("PATH", join(folder.path, "bin") + delimiter + process.env.PATH);
  });

  test("gives the single process's model, with a task for each file, although one fails", async () => {
    const [{ stderr }] = await Promise.all([
      folder.succeed(`fit shards ${FIT} --executor slurm --sbatch=--comment=once -o slurm.json`),
      folder.succeed(`fit shards ${FIT} -o local.json`),
    ]);
    expect(stderr).toContain("part 1.csv failed, and is sent again");
    // The cluster takes two tasks in an array, and a lone task is a plain job.
    const calls = folder.read("submitted").trim().split("\n");
    const arrays = calls.map((call) => /--array=(\S+)/.exec(call)?.[1] ?? "plain");
    expect(arrays).toEqual(["0-2", "0-1", "plain", "plain", "0-1", "plain"]);
    const [shared, single] = ["slurm.json", "local.json"].map(
      (name) => JSON.parse(folder.read(name)).levels[0].outputGroups[0],
    );
    expect(shared.members).toEqual(single.members);
    expect(shared.inducing.sites).toEqual(single.inducing.sites);
    // Only the order in which the rows are summed differs, and the solve magnifies that rounding.
    expectClose(await predicted("slurm.json"), await predicted("local.json"), 1e-8);
    expect(leftOver()).toEqual([]);
  });

  test("reports a fault in a file at once", async () => {
    folder.write("ragged.csv", `${runs(5)}1,2\n`);
    await folder.refuse(`fit ragged.csv ${FIT} --executor slurm`, "ragged.csv, line 7");
  });

  test("cancels its tasks at Ctrl-C", async () => {
    const held = () => sh("squeue --noheader --format=%k").includes("held-shards");
    const { child, outcome } = folder.start(
      `fit shards ${FIT} --executor slurm --sbatch=--hold --sbatch=--comment=held-shards -o never.json`,
    );
    await until(held);
    child.kill("SIGINT");
    expect((await outcome).signal).toBe("SIGINT");
    expect([held(), leftOver(), existsSync(join(folder.path, "never.json"))]).toEqual([
      false,
      [],
      false,
    ]);
  });
});
