import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { fit, loadStudy, optimize, suggest } from "../../src/index.js";
import { latinHypercube, tabulate } from "../support/functions.js";

const names = (count) => Array.from({ length: count }, (_, k) => `x${k}`);
const cube = (count, range = [0, 1]) => Object.fromEntries(names(count).map((n) => [n, range]));
const total = (x) => x.reduce((a, b) => a + b, 0);
const sumOf = (count) => names(count).join(" + ");
const isOrdered = (x) => x.every((value, k) => k === 0 || x[k - 1] <= value);
const within = (low, value, high) => low <= value && value <= high;
const pointsOf = (trials) => trials.map(({ design }) => Object.values<number>(design));
const goal = { outputs: ["y"], minimize: "y" };

describe("the search", () => {
  test("finds the optimum on a thin band of log-scaled variables", async () => {
    const { best, history } = await optimize({
      ...goal,
      variables: cube(3, [1e-3, 1e3]),
      constraints: [`59.999 <= ${sumOf(3)} <= 60`],
      fit: { log: names(3), kernel: "gaussian" },
      levels: [{ evaluate: ({ x0, x1, x2 }) => ({ y: -Math.log(x0 * x1 ** 2 * x2 ** 3) }) }],
      budget: 12,
      initial: 7,
    });
    // By Lagrange's rule, the variables are in proportion to their powers.
    expect(Math.hypot(best.x0 - 10, best.x1 - 20, best.x2 - 30)).toBeLessThan(0.5);
    expect(pointsOf(history).filter((x) => within(59.999, total(x), 60))).toHaveLength(12);
  });

  test("goes on from a saved study that the first release could not finish", async () => {
    const url = new URL("../fixtures/refused-v1/ordered-study.json", import.meta.url);
    const file = JSON.parse(readFileSync(url, "utf8"));
    const study = await loadStudy(file);
    for (let [trial] = await study.ask(); trial; [trial] = await study.ask())
      study.tell(trial, { y: trial.design.x7 - trial.design.x1 });
    expect(study.history.slice(0, 4)).toEqual(file.trials);
    const points = pointsOf(study.history);
    expect([points.filter(isOrdered).length, new Set(points.map(String)).size]).toEqual([8, 8]);
    expect(study.best.y).toBeLessThan(Math.min(...file.trials.map(({ outputs }) => outputs.y)));
  });

  test("suggests only designs in the region, and refuses one that is empty", async () => {
    const table = tabulate(latinHypercube(12, 2, 1), { y: ([a, b]) => Math.sin(3 * a) + b });
    const model = await fit(table, { inputs: names(2), outputs: ["y"] });
    for (const minimize of ["y", undefined]) {
      const constraints = ["0.64 <= x0^2 + x1^2 <= 0.64000001"];
      const { x0, x1 } = await suggest(model, { minimize, constraints, count: 3 });
      const inside = x0.filter((a, k) => within(0.64, a ** 2 + x1[k] ** 2, 0.64000001));
      expect(new Set(inside).size).toBe(3);
    }
    const refused = (constraint) => expect(suggest(model, { constraints: [constraint] })).rejects;
    await refused("x0 * x1 >= 2").toThrow(/No design was found/);
    await refused("1 <= x0 + x1 <= 1").toThrow(/no room/);
    await refused("0.6 <= y <= 0.5").toThrow(/No design can meet/);
    expect((await suggest(model, { constraints: ["1 <= y <= 1"] })).y[0]).toBeCloseTo(1, 1);
  });
});
