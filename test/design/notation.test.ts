import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { formulasOr } from "../../src/cli/values.js";
import { compileGoal } from "../../src/design/goal.js";
import { createStudy, fit, loadModel, loadStudy, suggest } from "../../src/index.js";
import { reportHtml } from "../../src/report/index.js";
import { fromC, fromPython, hasModule, pointsFor, Workshop } from "../export/support.js";
import { latinHypercube, tabulate } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const workshop = new Workshop();
const saved = (name) =>
  JSON.parse(readFileSync(new URL(`../fixtures/refused-v1/${name}.json`, import.meta.url), "utf8"));

/** A formula's value where the first name is 3 and the second 5. */
async function evaluate(minimize, [first, second] = ["x", "y"]) {
  const { objective } = await compileGoal({ minimize }, [], [first, second]);
  return objective.field(Float64Array.of(3, 5), -1);
}

describe("notation with two readings", () => {
  test.each([
    ...["x + 10%", "x + y%", "x + (10%)", "x + -10%", "sin(x + 1%)"].map((one) => [one, /1\.1\*a/]),
    ["x - 10%", /a - 0\.1 or 0\.9\*a/],
    ["x^10%", /Write 10% as 0\.1/],
    ...["x/2 y", "x/2y", "x/y x", "x/2(y + 1)", "x/(y)(y)", "x/-2 y"].map((one) => [
      one,
      /\(a\/b\)\*c or a\/\(b\*c\)/,
    ]),
  ])("%s is refused, with advice", async (text, advice) => {
    await expect(evaluate(text)).rejects.toThrow(advice);
  });

  test.each([
    ["2x/y", 1.2],
    ["1/2 x", 1.5],
    ["x/(2 y)", 0.3],
    ["(x/2) y", 7.5],
    ["x/2 * y", 7.5],
    ["x * 10%", 0.3],
    ["x * (1 + 10%)", 3.3],
  ])("%s has only one, and is accepted", async (text, value) => {
    expect(await evaluate(text)).toBeCloseTo(value, 14);
  });

  test("is refused by every new call", async () => {
    const table = tabulate(latinHypercube(8, 2, 1), { y: ([a, b]) => a + b });
    const columns = { inputs: ["x0", "x1"], outputs: ["y"] };
    const study = { variables: { x0: [0, 1] }, outputs: ["y"], budget: 5 } as const;
    const calls = [
      () => fit(table, { ...columns, trend: ["x0/2 x1"] }),
      () => fit([table, table], { ...columns, rho: ["x0 + 10%"] }),
      () => createStudy({ ...study, constraints: ["y <= x0 + 10%"] }),
      () => createStudy({ ...study, fit: { trend: ["x0 + 10%"] } }),
      async () => suggest(await fit(table, columns), { maximize: "y/2 x0" }),
    ];
    for (const call of calls) await expect(call()).rejects.toThrow(/could mean/);
  });

  test("keeps its meaning in a saved model, whose report still fits its baseline", async () => {
    const { model: file, points, y } = saved("ambiguous-model");
    const model = await loadModel(file);
    expectClose(model.predict(points).y, y, 1e-9);
    const stages = new Set();
    const test = { a: [1.1, 1.5, 1.8], b: [1.2, 1.9, 1.4], y: [0.59, 0.51, 0.8] };
    await reportHtml(model, { test, onProgress: ({ stage }) => stages.add(stage) });
    expect([...stages].join()).toMatch(/values alone/);
  });

  test("keeps its meaning in a saved study, which goes on", async () => {
    const study = await loadStudy(saved("ambiguous-study"));
    // y = 3 + x, so y/(2x) falls as x grows, until 1.1y reaches 5.
    const allowed = study.history.map(({ design }) => design.x).filter((x) => 1.1 * (3 + x) <= 5);
    expect(study.best.x).toBe(Math.max(...allowed));
    expect((await study.ask())[0].design.x).toBeCloseTo(5 / 1.1 - 3, 2);
    expect((await study.model()).at({ x: 1.5 }).y).toBeCloseTo(4.5, 3);
  });
});

describe("a name in quotes", () => {
  test.each([
    ["L/D", "2 * 'L/D' + y"],
    ["L/D", '2 * "L/D" + y'],
    ["alpha [deg]", "2 * 'alpha [deg]' + 'y'"],
    ["Cp'", '2 * "Cp\'" + y'],
    ["a\\b", "2 * 'a\\\\b' + y"],
    ["t + 10%", "2 * 't + 10%' + y"],
    ["true", "2 * 'true' + y"],
  ])("names the column %s in %s", async (name, text) => {
    expect(await evaluate(text, [name, "y"])).toBe(11);
  });

  test.each([
    ["L/D", "2 * L/D", "To name L/D, put it in quotes: 'L/D'."],
    ["alpha [deg]", "2 * alpha [deg]", "in quotes: 'alpha [deg]'."],
    ["CD (total)", "y / CD (total)", "in quotes: 'CD (total)'."],
    ["L/D", "2 * LD", "\"LD\" is not one of 'L/D', y."],
    ["L/D", "2 * 'pi'", '"pi" is not one of'],
  ])("is suggested for the column %s by the refusal of %s", async (name, text, advice) => {
    await expect(evaluate(text, [name, "y"])).rejects.toThrow(advice);
  });

  test("may hold a constraint's signs, or a list's commas", async () => {
    const constraints = ["1 <= 2 * 'P(M>=1)' <= y'"];
    const goal = await compileGoal({ constraints }, [], ["P(M>=1)", "y'"]);
    expect(goal.constraints.map(({ field }) => field(Float64Array.of(3, 5), -1))).toEqual([-5, 1]);
    expect(formulasOr()("1,'span, m'^2,\"a)\",b")).toEqual(["1", "'span, m'^2", '"a)"', "b"]);
  });

  test("serves in a trend that is saved, exported and reported", async () => {
    const rows = latinHypercube(10, 2, 1).map(([a, b]) => ({
      "t/c": a,
      "M*/": b,
      "L/D": a * a * b,
    }));
    const trend = ["1", "'t/c'^2 * 'M*/'"];
    const fitted = await fit(rows, { inputs: ["t/c", "M*/"], outputs: ["L/D"], trend });
    const model = await loadModel(JSON.parse(JSON.stringify(fitted)));
    expect(model.at({ "t/c": 3, "M*/": 2 })["L/D"]).toBeCloseTo(18, 3);
    const points = pointsFor(model);
    const truth = points["t/c"].map((a, k) => a * a * points["M*/"][k]);
    for (const from of hasModule("numpy") ? [fromC, fromPython] : [fromC])
      expectClose(from(workshop, [model])[0]["L/D"], truth, 1e-5);
    expect(await reportHtml(model)).toContain("L/D");
  });
});
