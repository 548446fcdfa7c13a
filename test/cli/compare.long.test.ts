import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { readTable } from "../../src/node/index.js";
import { chromium, openReport } from "../support/browser.js";
import { COLUMNS, csv, Folder, lift, runs } from "./support.js";

const folder = new Folder();
const LIFT = "--inputs mach,alpha --outputs CL --kernel gaussian --threads 1";
folder.write("low.csv", runs(30, 100, 0.9));
folder.write("runs.csv", runs(16));
folder.write("test.csv", runs(25, 50));

describe("compare", () => {
  test("scores each method at level 0 as fit and validate do, best first", async () => {
    const { split, methods, failed } = await folder.json(
      `compare low.csv runs.csv ${LIFT} --method dtc,auto --inducing 3 --test test.csv`,
    );
    expect(split).toMatchObject({ kind: "test", trained: 16, scored: 25 });
    expect(failed).toEqual([]);
    expect(methods).toMatchObject([
      { method: "auto", used: "exact" },
      { method: "dtc", inducing: 3 },
    ]);
    const [low, high, truth] = await Promise.all(
      ["low", "runs", "test"].map((name) => readTable(`${folder.path}/${name}.csv`)),
    );
    const model = await fit([low, high], {
      inputs: ["mach", "alpha"],
      outputs: ["CL"],
      kernel: "gaussian",
      method: "dtc",
      inducing: 3,
    });
    expect(methods[1].outputs).toEqual(model.validate(truth).outputs);
    expect(methods[1].fitSeconds).toBeGreaterThan(0);
  });

  test("lists a refused method with its reason, in the text and on the page", async () => {
    const { stdout, stderr } = await folder.succeed(
      `compare runs.csv ${COLUMNS} --kernel gaussian --methods kronecker,vfe --methods exact --inducing 3 -o page.html`,
    );
    expect(stdout).toMatch(
      /^Each of 5 folds holds out about 3 of the 16 rows of runs.csv at random/,
    );
    expect(stdout).toMatch(/Means over 2 outputs\nmethod +NRMSE .*\nexact .*\nvfe .* 3\n/);
    expect(stdout).toMatch(/\nCD\nmethod +NRMSE +RMSE +95 % coverage +NLPD\n/);
    expect(stdout).toMatch(/kronecker \(refused\): runs.csv: method kronecker .*grid/);
    expect(stderr).toMatch(/^\[1\/3\] kronecker: refused\n\[2\/3\] vfe: /);
    if (!chromium) return;
    const { page, problems, close } = await openReport(folder.read("page.html"));
    try {
      expect(await page.locator("figure.plot .gtitle").count()).toBe(4);
      expect(await page.locator("#cost .annotation-text").allTextContents()).toEqual([
        "exact",
        "vfe",
      ]);
      expect(await page.locator("#failed").textContent()).toContain("method kronecker");
      expect(problems).toEqual([]);
    } finally {
      await close();
    }
  });

  test.each([
    ["kronecker", "slices", 7, 6],
    ["toeplitz", "random", 1, 41],
  ])("keeps what %s needs, by the split %s", async (method, kind, machs, alphas) => {
    const rows = Array.from({ length: machs * alphas }, (_, i) => {
      const [mach, alpha] = [0.3 + 0.1 * (i % machs), (10 * Math.floor(i / machs)) / alphas];
      return [mach, alpha, lift(mach, alpha)];
    });
    folder.write(`${kind}.csv`, csv(["mach", "alpha", "CL"], rows));
    const { split, methods } = await folder.json(`compare ${kind}.csv ${LIFT} --methods ${method}`);
    expect(split.kind).toBe(kind);
    expect(methods[0].nrmse).toBeLessThan(0.02);
  });

  test("ends with status 2 if no method works", async () => {
    const outcome = await folder.run(`compare runs.csv ${LIFT} --methods kronecker,toeplitz`);
    expect(outcome).toMatchObject({ status: 2, stdout: "" });
    expect(outcome.stderr).toMatch(/error: No method worked.\n {2}kronecker: .*\n {2}toeplitz: /);
  });

  test.each([
    ["--methods vfe,fitcc", 'There is no method "fitcc". Did you mean "fitc"?'],
    ["--test test.csv -o test.csv", "would overwrite the input file test.csv"],
  ])("refuses `%s` before any fit", (flags, message) =>
    folder.refuse(`compare runs.csv ${LIFT} ${flags}`, message),
  );

  test("--help has an example", async () => {
    expect((await folder.succeed("compare --help")).stdout).toContain(
      "Examples:\n  aerokrig compare",
    );
  });
});
