import { beforeAll, describe, expect, test } from "vitest";
import { COLUMNS, Folder, parseCsv, runs } from "./support.js";

const folder = new Folder();

beforeAll(async () => {
  folder.write("runs.csv", runs(15));
  folder.write("test.csv", runs(12, 100));
  await folder.succeed(`fit runs.csv ${COLUMNS} -o model.json`);
});

describe.concurrent("validate", () => {
  test("--json scores the predictions that predict writes", async () => {
    const { rows } = parseCsv((await folder.succeed("predict model.json test.csv")).stdout);
    const misses = parseCsv(folder.read("test.csv")).rows.map((row, i) => row[2] - rows[i][2]);
    const number = expect.any(Number);
    const scores = { count: 12, nrmse: number, mae: number, coverage95: number, nlpd: number };
    expect(await folder.json("validate model.json test.csv")).toEqual({
      outputs: {
        CL: { ...scores, rmse: expect.closeTo(Math.hypot(...misses) / Math.sqrt(12), 10) },
        CD: { ...scores, rmse: number },
      },
    });
  });

  test("without a table, the text leads with new points, and leave-one-out follows", async () => {
    const { stdout } = await folder.succeed("validate model.json");
    expect(stdout).toMatch(/^Error to expect at new points\n +Each row was held out in turn\.\n/);
    expect(stdout).toMatch(/^Leave-one-out on level 0 \(runs.csv\)\n\noutput +rows +RMSE +NRMSE/m);
    expect(stdout).toMatch(/^CL +15 .*\nCD +15 /m);
  });

  test("a sparse top level is said to be scored on a sample", async () => {
    await folder.succeed(`fit runs.csv ${COLUMNS} --inducing 8 -o sparse.json`);
    expect((await folder.succeed("validate sparse.json")).stdout).toContain("stored sample");
  });

  test("an absent output is a warning, and one that does not vary has no NRMSE", async () => {
    folder.write("one.csv", "mach,alpha,CL\n0.5,2,0.6\n");
    const { stdout, stderr } = await folder.succeed("validate model.json one.csv");
    expect(stdout).toMatch(/^Test on one.csv\n.*\nCL +1 +\S+ +- .*\n$/s);
    expect(stderr).toBe("warning: one.csv: no values to score for CD.\n");
  });

  test("a bad cell is refused by file, line and column", () => {
    folder.write("bad.csv", "mach,alpha,CL,CD\n0.5,2,0.6,0.01\n0.5,3,stall,0.02\n");
    return folder.refuse("validate model.json bad.csv", 'bad.csv, line 3, column "CL": "stall"');
  });
});
