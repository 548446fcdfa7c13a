import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { COLUMNS, csv, design, Folder, runs } from "./support.js";

const OLD_MODEL = '{"an":"earlier model"}\n';
const folder = new Folder();
folder.write("low.csv", runs(40, 0, 0.5));
folder.write("high.csv", runs(10, 100));

describe.concurrent("fit", () => {
  test("the summary shows each level, and warnings stay on standard error", async () => {
    folder.write("gap.csv", `${runs(10, 100)}0.5,1,,\n`);
    const { stdout, stderr } = await folder.succeed(`fit low.csv gap.csv ${COLUMNS} --inducing 20`);
    expect(stdout).toMatch(/^Error to expect at new points\n/);
    expect(stdout).toMatch(/\n\nLevel 0: low.csv, 40 rows\n +CL +CD\n +method +vfe +vfe\n/);
    expect(stdout).toMatch(/Level 1: gap.csv, 10 rows, 1 left out\n/);
    for (const label of ["inducing points", "kernel", "noise sd", "ρ", "alpha"])
      expect(stdout).toMatch(new RegExp(`^ +${label} +\\S+ +\\S+$`, "m"));
    expect(stdout).toMatch(/Log likelihood: -?\d.*\nFitted in [\d.]+ s, with \w+\n$/);
    expect(stderr).toMatch(/^warning: gap.csv: left out 1 row.*\nNo model file was written.*\n$/);
  });

  test("--json is the summary with the expanded names and the time", async () => {
    const line = "fit low.csv high.csv --inputs mach --inputs al* --outputs C* -o json.json";
    expect(await folder.json(line)).toMatchObject({
      levels: [
        { rows: 40, method: "exact" },
        { rows: 10, outputs: { CL: { rho: expect.closeTo(2, 0) } } },
      ],
      logLikelihood: expect.any(Number),
      warnings: [],
      inputs: ["mach", "alpha"],
      outputs: ["CL", "CD"],
      seconds: expect.any(Number),
    });
  });

  test("many outputs are condensed into ranges", async () => {
    const names = Array.from({ length: 9 }, (_, k) => `cp${k}`);
    const rows = design(8).map(([, x]) => [x, ...names.map((_, k) => Math.sin(x / (2 + k)))]);
    folder.write("wide.csv", csv(["x", ...names], rows));
    const { stdout } = await folder.succeed("fit wide.csv --inputs x --outputs cp*");
    expect(stdout).toContain("over 9 outputs");
    expect(stdout).toMatch(/^ +x +\S+ to \S+, median \S+$/m);
  });

  test("every flag reaches the library as the value that it stands for", async () => {
    await folder.succeed(
      'fit low.csv high.csv --inputs ["mach","alpha"] --outputs CL -o flags.json --seed -3 ' +
        "--kernel matern52 --trend 1,alpha^2 --rho linear --method fitc,exact --inducing 6 " +
        '--selector kmeans --train-inducing --noise 1e-2 --fixed {"variance":2} --threads 1',
    );
    expect(JSON.parse(folder.read("flags.json")).options).toEqual({
      inputs: ["mach", "alpha"],
      outputs: ["CL"],
      seed: -3,
      kernel: "matern52",
      trend: ["1", "alpha^2"],
      rho: "linear",
      method: ["fitc", "exact"],
      inducing: 6,
      selector: "kmeans",
      trainInducing: true,
      noise: 0.01,
      fixed: { variance: 2 },
    });
  });

  test("flags override the options file, whose paths start from its own folder", async () => {
    mkdirSync(join(folder.path, "setup"));
    folder.write("setup/points.csv", csv(["mach", "alpha"], design(7)));
    const options = { inputs: ["mach", "alpha"], outputs: ["CL"], inducing: "points.csv" };
    folder.write("setup/fit.json", { ...options, kernel: "gaussian", trainInducing: true });
    const { levels } = await folder.json(
      "fit low.csv --options setup/fit.json --kernel matern32 --no-train-inducing -o file.json",
    );
    expect(levels[0].outputs.CL).toMatchObject({ kernel: "matern32", inducing: 7 });
    expect(JSON.parse(folder.read("file.json")).options.trainInducing).toBe(false);
  });

  test.each([
    ["a table file", "--inducing three.csv"],
    ["a table in the options file", "--options three.json"],
  ])("inducing points can be %s", async (_, flag) => {
    folder.write("three.csv", "mach,alpha\n0.4,-2\n0.5,3\n0.7,7\n");
    folder.write("three.json", { inducing: { mach: [0.4, 0.5, 0.7], alpha: [-2, 3, 7] } });
    const { levels } = await folder.json(`fit low.csv ${COLUMNS} ${flag}`);
    expect(levels[0].outputs.CL.inducing).toBe(3);
  });
});

describe.concurrent("fit refuses, and leaves the old model as it was:", () => {
  folder.write("old.json", OLD_MODEL);
  folder.write("typo.csv", `${runs(2)}0.5,1,0.3,0.01.2\n`);
  folder.write("short.csv", `${runs(2)}0.5,1\n${runs(2).replace(/.*\n/, "")}`);
  folder.write("sd.csv", "mach,alpha,CL,CD,CL_sd\n0.3,1,0.1,0.01,-1\n");
  folder.write("empty.csv", "");
  folder.write("cut.json", '{"kernel": ');
  folder.write("list.json", []);
  folder.write("key.json", { "train-inducing": true });
  folder.write("value.json", { noise: -1 });

  test.each([
    ["high.csv --outputs CL", /--inputs is required.* high.csv are "mach", "alpha", "CL", "CD"/],
    ["high.csv --inputs mach", /--outputs is required.*"CD"/],
    ["high.csv --inputs --outputs CL", "the names are missing"],
    ["high.csv --inputs alpah --outputs CL", /high.csv: .*"alpah". Did you mean "alpha"/],
    [`typo.csv ${COLUMNS}`, 'typo.csv, line 4, column "CD": "0.01.2" is not a number'],
    [`short.csv ${COLUMNS}`, "short.csv, line 4"],
    [`sd.csv ${COLUMNS}`, 'sd.csv, line 2, column "CL_sd": -1 cannot be a standard deviation'],
    [`empty.csv ${COLUMNS}`, /empty.csv: .*empty/],
    [`absent.csv ${COLUMNS}`, "absent.csv: cannot read it: there is no such file"],
    [`high.csv ${COLUMNS} --kernel cubic`, /"kernel" must be one of .*gaussian/],
    [`high.csv ${COLUMNS} --noise -0.1`, /"noise" must be .*not -0.1/],
    [`high.csv ${COLUMNS} --seed one`, /"seed" must be a whole number, not "one"/],
    [`high.csv ${COLUMNS} --trend 1,beta`, "beta"],
    [`high.csv ${COLUMNS} --fixed {mean:1}`, /--fixed.*not JSON/],
    [`high.csv ${COLUMNS} --options cut.json`, "cut.json, line 1, character 12: the JSON ends"],
    [`high.csv ${COLUMNS} --options list.json`, "list.json: the options must be one object"],
    [`high.csv ${COLUMNS} --options key.json`, /key.json: .*Did you mean "trainInducing"/],
    [`high.csv ${COLUMNS} --options value.json`, 'value.json: Option "noise" must be'],
  ])("%s", async (line, message) => {
    await folder.refuse(`fit ${line} -o old.json`, message);
    expect(folder.read("old.json")).toBe(OLD_MODEL);
  });
});

describe.concurrent("the output file", () => {
  test("is checked before the fit, which would fail for another reason", () =>
    folder.refuse("fit high.csv --inputs x --outputs y -o no/m.json", "folder does not exist"));

  test("may not be an input, under any name", async () => {
    folder.write("kept.csv", runs(5));
    symlinkSync("kept.csv", join(folder.path, "link.csv"));
    await folder.refuse(`fit kept.csv ${COLUMNS} -o link.csv`, "overwrite the input file kept.csv");
    expect(folder.read("kept.csv")).toBe(runs(5));
  });

  const own = new Folder();
  test("is untouched when Ctrl-C stops the fit, which it does at once", async () => {
    own.write("runs.csv", runs(20));
    own.write("old.json", OLD_MODEL);
    // A racing clock brings a line of progress at the fit's first step, and the signal comes there.
    own.write(
      "interrupt.cjs",
      `let now = 0;
       performance.now = () => (now += 60_000);
       process.stderr.write = (line) => {
         const { writeSync } = require("node:fs");
         writeSync(1, line);
         process.kill(process.pid, "SIGINT");
         writeSync(1, "The fit went on.");
       };`,
    );
    expect(
      await own.run(`fit runs.csv ${COLUMNS} -o old.json`, ["--require", "./interrupt.cjs"]),
    ).toMatchObject({
      signal: "SIGINT",
      stdout: expect.stringMatching(/^ +0 % .*\n$/),
      stderr: "",
    });
    expect(own.read("old.json")).toBe(OLD_MODEL);
    expect(readdirSync(own.path).sort()).toEqual(["interrupt.cjs", "old.json", "runs.csv"]);
  });
});
