import { beforeAll, describe, expect, test } from "vitest";
import { COLUMNS, csv, Folder, lift, parseCsv, runs } from "./support.js";

const folder = new Folder();

beforeAll(async () => {
  folder.write("runs.csv", runs(25));
  const rows = [0.4, 0.5, 0.6].map((mach) => [mach, lift(mach, 2)]);
  folder.write("measured.csv", csv(["mach", "CL"], rows));
  await folder.succeed(`fit runs.csv ${COLUMNS} -o model.json`);
});

describe.concurrent("the design commands", () => {
  test("sample writes a grid from counts by variable", async () => {
    const { stdout } = await folder.succeed(
      "sample --variables alpha=-3:8,mach=0.5 --variables h=0:1 --count alpha=2,h=2",
    );
    expect(stdout).toBe("alpha,mach,h\n-3,0.5,0\n-3,0.5,1\n8,0.5,0\n8,0.5,1\n");
  });

  test("sample writes a nested plan to a file", async () => {
    await folder.succeed("sample --variables a=0:1,b=0:1 --count 6,2 -o plan.csv");
    const { header, rows } = parseCsv(folder.read("plan.csv"));
    expect(header).toBe("a,b,level");
    expect(rows.map((row) => row[2])).toEqual([1, 1, 0, 0, 0, 0]);
  });

  test("suggest heeds every constraint", async () => {
    const { stdout } = await folder.succeed(
      "suggest model.json --minimize CD --constraint CL>=0.6 --constraint mach<=0.5 --count 2",
    );
    const { header, rows } = parseCsv(stdout);
    expect([header, rows.length]).toEqual(["mach,alpha,CL,CL_sd,CD,CD_sd", 2]);
    const [mach, alpha] = rows[0];
    expect(mach).toBeLessThanOrEqual(0.5);
    expect(lift(mach, alpha)).toBeCloseTo(0.6, 1);
  });

  test("calibrate finds one answer, or one for each row", async () => {
    const line = "calibrate model.json measured.csv --free alpha";
    const { header, rows } = parseCsv((await folder.succeed(line)).stdout);
    expect([header, rows.length]).toEqual(["alpha,alpha_sd", 1]);
    expect(rows[0][0]).toBeCloseTo(2, 2);
    const { table } = await folder.json(`${line} --each-row`);
    expect(table).toMatchObject({
      alpha: Array(3).fill(expect.closeTo(2, 2)),
      mach: [0.4, 0.5, 0.6],
    });
  });

  test.each([
    ["sample --variables alpha --count 4", "name=min:max"],
    ["sample --variables alpha=8:-3 --count 4", "Write -3:8"],
    ["sample --variables a=0:1,a=0:2 --count 4", "named twice"],
    ["suggest model.json --minimize CD --maximize CL", "not both"],
    ["calibrate model.json measured.csv --free alpha -o measured.csv", "would overwrite"],
  ])("`aerokrig %s` is refused", (line, message) => folder.refuse(line, message));
});
