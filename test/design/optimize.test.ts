import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createStudy, fit, loadStudy, optimize, suggest } from "../../src/index.js";
import {
  branin,
  forrester,
  forresterCheap,
  latinHypercube,
  line,
  tabulate,
} from "../support/functions.js";

const square = { variables: { x0: [0, 1], x1: [0, 1] }, outputs: ["y"], minimize: "y" } as const;
const segment = { ...square, variables: { x0: [0, 1] } } as const;
const solving = (f) => (design) => ({ y: f(Object.values(design)) });
const only = (f) => [{ evaluate: solving(f) }];
const [BRANIN, FORRESTER] = [0.397887, -6.02074];

test("Branin's minimum is found within 0.01 in 30 evaluations", async () => {
  const { best, cost, evaluations } = await optimize({
    ...square,
    levels: only(branin),
    budget: 30,
  });
  expect(best.y - BRANIN).toBeLessThan(0.01);
  expect([best.y, cost, evaluations]).toEqual([branin([best.x0, best.x1]), 30, 30]);
});

test("a solver that always fails stops the study early, with its own words", async () => {
  let calls = 0;
  const evaluate = () => {
    throw new Error(`no licence ${++calls}`);
  };
  await expect(optimize({ ...square, levels: [{ evaluate }], budget: 100 })).rejects.toMatchObject({
    code: "solver-failed",
    message: expect.stringMatching(/first 6 designs.*no licence 6/),
  });
});

test("a cheap level takes most of the runs, and the best is a real top-level one", async () => {
  const levels = [
    { evaluate: solving(forresterCheap), cost: 1 },
    { evaluate: solving(forrester), cost: 20 },
  ];
  const { best, cost, history } = await optimize({ ...segment, levels, budget: 170 });
  expect(best.y - FORRESTER).toBeLessThan(0.01);
  expect(best.y).toBe(forrester([best.x0]));
  expect(cost).toBeLessThanOrEqual(170);
  const cheap = history.filter(({ level }) => level === 0).map(({ design }) => design.x0);
  for (const [k, x] of cheap.slice(10).entries())
    for (const earlier of cheap.slice(0, 10 + k))
      expect(Math.abs(x - earlier)).toBeGreaterThan(0.002);
  expect(history.filter(({ level }) => level === 0).length).toBeGreaterThan(history.length / 2);
});

test("a table of earlier runs can be a whole level, or start one", async () => {
  const levels = [
    { table: tabulate(line(25), { y: forresterCheap }) },
    { evaluate: solving(forrester), table: tabulate(line(4), { y: forrester }) },
  ];
  const { best, history } = await optimize({ ...segment, levels, budget: 3 });
  expect(history.map(({ level }) => level)).toEqual([1, 1, 1]);
  expect(best.y - FORRESTER).toBeLessThan(0.01);
});

test("evaluations run side by side, up to the limit, and a signal stops them", async () => {
  let [running, most] = [0, 0];
  let fill = () => {};
  const full = new Promise<void>((resolve) => {
    fill = resolve;
  });
  // None ends until three are running. One more turn of the event loop would let a fourth start.
  const evaluate = async (design) => {
    most = Math.max(most, ++running);
    if (running === 3) fill();
    await full;
    await new Promise((resume) => setImmediate(resume));
    running--;
    return solving(forrester)(design);
  };
  expect(
    (await optimize({ ...segment, levels: [{ evaluate }], budget: 10, initial: 5, parallel: 3 }))
      .evaluations,
  ).toBe(10);
  expect(most).toBe(3);
  const stop = new AbortController();
  await expect(
    optimize({
      ...segment,
      levels: [{ evaluate }],
      budget: 50,
      signal: stop.signal,
      onProgress: () => stop.abort(new Error("enough")),
    }),
  ).rejects.toThrow("enough");
  expect(running).toBe(0);
});

describe("ask and tell", () => {
  const started = async () => {
    const study = await createStudy({ ...square, budget: 14, initial: 8 });
    for (const trial of await study.ask(8))
      study.tell(trial, trial.id === 3 ? undefined : solving(branin)(trial.design));
    return study;
  };

  test("a batch is spread out, and ends with the budget", async () => {
    const study = await started();
    const batch = (await study.ask(10)).map(({ design }) => design);
    expect([batch.length, study.pending.length, study.cost, await study.ask()]).toEqual([
      6,
      6,
      8,
      [],
    ]);
    for (const [k, a] of batch.entries())
      for (const b of batch.slice(0, k))
        expect(Math.hypot(a.x0 - b.x0, a.x1 - b.x1)).toBeGreaterThan(0.02);
  });

  test("a saved study goes on as the original does, and a damaged one is refused", async () => {
    const study = await started();
    await study.ask();
    const saved = JSON.parse(JSON.stringify(study));
    const again = await loadStudy(saved);
    expect([again.history, again.pending, again.best]).toEqual([
      study.history,
      study.pending,
      study.best,
    ]);
    expect(await again.ask(2)).toEqual(await study.ask(2));
    await expect(loadStudy({ ...saved, trials: [] })).rejects.toThrow(/damaged/);
    await expect(loadStudy({ ...saved, version: 2 })).rejects.toThrow(/newer/);
    expect(() => study.tell({ id: 1 }, { y: 0 })).toThrow(/told already/);
    expect(() => study.tell({ id: 99 }, { y: 0 })).toThrow(/no trial 99/);
  });

  test("a study that was saved in format version 1 opens whole, and goes on", async () => {
    const { study: file, best } = JSON.parse(
      readFileSync(new URL("../fixtures/study-v1.json", import.meta.url), "utf8"),
    );
    const study = await loadStudy(file);
    expect([study.best, [...study.history, ...study.pending]]).toEqual([best, file.trials]);
    expect((await study.ask())[0].id).toBe(file.trials.length + 1);
  });
});

describe("suggest", () => {
  test("finds a constrained optimum from a model, and holds an input still when asked", async () => {
    const table = tabulate(latinHypercube(25, 2, 1), {
      CD: ([a, b]) => 1 + a * a + b * b,
      CL: ([a, b]) => a + b,
    });
    const model = await fit(table, { inputs: ["x0", "x1"], outputs: ["CL", "CD"] });
    const goal = { minimize: "CD", constraints: ["CL >= 0.6"] };
    const { x0, x1, CL } = await suggest(model, { ...goal, count: 3 });
    expect(Math.hypot(x0[0] - 0.3, x1[0] - 0.3)).toBeLessThan(0.005);
    expect([new Set(x0).size, CL.every((value) => value > 0.599)]).toEqual([3, true]);
    const held = await suggest(model, { ...goal, variables: { x1: [0.2, 0.2] } });
    expect(held.x1[0]).toBe(0.2);
    expect(held.x0[0]).toBeCloseTo(0.4, 2);
  });

  test("with no objective, fills the gap in the data, at the cheap level while that is what is missing", async () => {
    const sides = (count) => line(count).filter(([x]) => x < 0.42 || x > 0.78);
    const model = await fit(
      [tabulate(sides(30), { y: forresterCheap }), tabulate(sides(12), { y: forrester })],
      { inputs: ["x0"], outputs: ["y"], kernel: "matern52" },
    );
    const { x0, level } = await suggest(model, { costs: [1, 20] });
    expect([Math.abs(x0[0] - 0.6) < 0.1, level[0]]).toEqual([true, 0]);
  });
});
