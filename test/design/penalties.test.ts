import { describe, expect, test } from "vitest";
import { findSentinels, type Reading } from "../../src/design/sentinels.js";
import { createStudy, loadStudy, optimize, type StudyOptions } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";

const PLAIN = { isLog: false, mustVary: true };
const inside = (values: readonly number[]): Reading[] =>
  values.map((value, k) => ({ value, design: String(k), place: "inside" }));
const found = (values: readonly number[], nature = PLAIN): number[] =>
  [...findSentinels(inside(values), nature).keys()].sort((a, b) => a - b);

describe("a sentinel", () => {
  const REAL = [12.37, 250.81, 0.4412];

  test.each([1e6, -1e6, 1e30, 1e99, -999, 9999, -999.9, 9.99e9, 3.4028235e38, 1e6 + 3.7])(
    "%d is found the first time that it comes",
    (value) => expect(found([...REAL, value])).toEqual([3]),
  );

  test("is found when it is most of the runs, or all, and beside another", () => {
    expect(found([1e6, 1e6, 1e6, 0.73, 1e6])).toEqual([0, 1, 2, 4]);
    expect(found([1e6, 1e6])).toEqual([0, 1]);
    expect(found([1e30, 0.73, -999, 1e6])).toEqual([0, 2, 3]);
  });

  test("need not be round if it comes back unchanged", () => {
    expect(found([...REAL, 2 ** 31 - 1])).toEqual([]);
    expect(found([...REAL, 2 ** 31 - 1, 2 ** 31 - 1])).toEqual([3, 4]);
  });

  test("is not a constant beside the objective, a step, a large offset or a cap near the rest", () => {
    expect(found([1e6, 1e6], { isLog: false, mustVary: false })).toEqual([]);
    expect(found([0, 1000, 1, 1000])).toEqual([]);
    expect(found([1e6 + 31.2, 1e6 - 4.4, 1e6 + 0.3])).toEqual([]);
    expect(found([412.5, 1000, 77.1, 1000])).toEqual([]);
  });
});

const STEEP: Record<string, (x: number, y: number) => number> = {
  "Goldstein–Price": (x, y) =>
    (1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x * x - 14 * y + 6 * x * y + 3 * y * y)) *
    (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x * x + 48 * y - 36 * x * y + 27 * y * y)),
  Rosenbrock: (x, y) => 100 * (y - x * x) ** 2 + (1 - x) ** 2,
  "an exponential": (x, y) => Math.exp(6 * x + 3 * y),
  "a bowl with steep walls": (x, y) => Math.exp(4 * (x * x + y * y)),
};

test.each(Object.entries(STEEP))("%s has no sentinel, however few its runs", (_, f) => {
  const random = new Random(1);
  for (let study = 0; study < 200; study++) {
    const readings: Reading[] = [];
    for (let run = 0; run < 20; run++) {
      // After the opening, a search often goes to the ends of the ranges.
      const reach = run < 3 ? 2 : 3;
      const point = [0, 1].map(() => Math.max(-2, Math.min(2, reach * (2 * random.uniform() - 1))));
      const ends = point.filter((x) => Math.abs(x) === 2).length;
      const place = (["inside", "face", "corner"] as const)[ends];
      readings.push({ value: f(point[0], point[1]), design: point.join(), place });
      expect(findSentinels(readings, PLAIN).size).toBe(0);
    }
  }
});

test("a log-scaled output may end in a round number at the end of its range", () => {
  const corner: Reading = { value: 1e30, design: "end", place: "corner" };
  const nature = { isLog: true, mustVary: true };
  expect(findSentinels([...inside([1.3e5, 2.7e15, 4.1e24]), corner], nature).size).toBe(0);
  expect(findSentinels([...inside([0.013, 0.027, 0.41]), corner], nature).size).toBe(1);
});

const BOWL = { variables: { x: [0, 1] }, outputs: ["y"], minimize: "y", budget: 10 } as const;
const bowl = (x: number): number => 1.2345 + (x - 0.3) ** 2;

test("a search makes the same runs for a penalty as for a reported failure", async () => {
  const search = (bad: number | null) =>
    optimize({ ...BOWL, levels: [{ evaluate: ({ x }) => ({ y: x > 0.45 ? bad : bowl(x) }) }] });
  const reported = await search(null);
  expect(reported).not.toHaveProperty("warnings");
  for (const penalty of [1e30, -999]) {
    const { history, best, warnings } = await search(penalty);
    expect(history.map(({ design }) => design)).toEqual(reported.history.map((one) => one.design));
    expect(best?.x).toBeCloseTo(0.3, 1);
    expect(warnings).toEqual([expect.stringMatching(/"y" = (1e30|-999), .*penalty/)]);
  }
});

test("a solver that gives only penalties is not stopped, and has no best design", async () => {
  const result = await optimize({ ...BOWL, levels: [{ evaluate: () => ({ y: 1e6 }) }] });
  expect(result).toMatchObject({ best: undefined, evaluations: 10 });
});

async function told(results: Record<string, number>[], options: Partial<StudyOptions> = {}) {
  const study = await createStudy<string, string>({ ...BOWL, initial: 10, ...options });
  for (const result of results) study.tell((await study.ask())[0], result);
  return study;
}

test("a saved study keeps a penalty as it was told, and believes one that is borne out", async () => {
  const study = await told([{ y: 1.37 }, { y: 1000 }]);
  expect(study.history[1].failure).toBe('Its "y" is 1000, which is taken for a penalty.');
  const saved = JSON.parse(JSON.stringify(study));
  expect(saved.trials[1].outputs).toEqual({ y: 1000 });
  const again = await loadStudy(saved);
  expect(again.warnings).toHaveLength(1);
  again.tell((await again.ask())[0], { y: 871.4 });
  expect(again.history[1].outputs).toEqual({ y: 1000 });
  expect(again.warnings).toBeUndefined();
});

test("a large value that meets its constraint is believed", async () => {
  const results = [2317.5, 1e7, -999].map((life, k) => ({ y: 3.21 - k, life }));
  const study = await told(results, { outputs: ["y", "life"], constraints: ["life >= 1e5"] });
  expect(study.history.map(({ failure }) => failure !== undefined)).toEqual([false, false, true]);
  expect(study.best?.life).toBe(1e7);
});

test("a penalty among earlier runs is left out, and stays in the saved study", async () => {
  const table = { x: [0.1, 0.5, 0.9], y: [1.27, 1.31, -999] };
  const study = await told([], { levels: [{ table }] });
  expect(study.best).toEqual({ x: 0.1, y: 1.27 });
  expect(study.warnings).toEqual([expect.stringContaining('level 0 has "y" = -999')]);
  expect(JSON.parse(JSON.stringify(study)).options.levels[0].table).toEqual(table);
});
