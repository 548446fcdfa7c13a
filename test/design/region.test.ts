import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Box } from "../../src/design/box.js";
import { compileGoal } from "../../src/design/goal.js";
import { leastDistance } from "../../src/design/least-distance.js";
import { Region } from "../../src/design/region.js";
import { createStudy } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";

const names = (count) => Array.from({ length: count }, (_, k) => `x${k}`);
const cube = (count, range = [0, 1]) => Object.fromEntries(names(count).map((n) => [n, range]));
const total = (x) => x.reduce((a, b) => a + b, 0);
const sumOf = (count) => names(count).join(" + ");
const isOrdered = (x) => x.every((value, k) => k === 0 || x[k - 1] <= value);
const within = (low, value, high) => low <= value && value <= high;
const pointsOf = (trials) => trials.map(({ design }) => Object.values<number>(design));
const goal = { outputs: ["y"], minimize: "y" };

async function regionOf(count, constraints) {
  const ranges = names(count).map(() => ({ min: 0, max: 1 }));
  const compiled = await compileGoal({ constraints }, names(count), []);
  return new Region(new Box(names(count), ranges, []), compiled.constraints);
}

describe("the region", () => {
  test("seven ordered variables are spread as the order statistics of uniform numbers are", async () => {
    const points = (await regionOf(7, [names(7).join(" <= ")])).scatter(1024, new Random(0));
    // The k-th of seven has the distribution Beta(k, 8 − k).
    for (let k = 1; k <= 7; k++) {
      const values = points.map((x) => x[k - 1]);
      const spread = Math.sqrt(total(values.map((value) => (value - k / 8) ** 2)) / 1024);
      expect(Math.abs(total(values) / 1024 - k / 8)).toBeLessThan(0.03);
      expect(Math.abs(spread / Math.sqrt((k * (8 - k)) / (64 * 9)) - 1)).toBeLessThan(0.2);
    }
  });

  test("a point is projected onto ordered variables as isotonic regression would", async () => {
    const region = await regionOf(5, [names(5).join(" <= ")]);
    const point = region.project(Float64Array.of(0, 0.6, 0.5, 0.1, 1));
    for (const [k, value] of [0, 0.4, 0.4, 0.4, 1].entries())
      expect(point[k]).toBeCloseTo(value, 7);
    expect([point[0], point[4], isOrdered(point)]).toEqual([0, 1, true]);
  });

  test("the shortest vector in some half-spaces is the one that Dykstra's method converges to", () => {
    const dot = (a, b) => total(a.map((value, k) => value * b[k]));
    fc.assert(
      fc.property(fc.nat(), (seed) => {
        const random = new Random(seed);
        const inside = random.normals(4);
        const spaces = Array.from({ length: 9 }, () => {
          const normal = random.normals(4).map((value, _, all) => value / Math.hypot(...all));
          return { normal, least: dot(normal, inside) - 0.5 * random.uniform() };
        });
        let x = new Float64Array(4);
        const pushes = spaces.map(() => 0);
        for (let sweep = 0; sweep < 3000; sweep++)
          for (const [k, { normal, least }] of spaces.entries()) {
            const push = Math.max(-pushes[k], least - dot(normal, x));
            pushes[k] += push;
            x = x.map((value, axis) => value + push * normal[axis]);
          }
        for (const [k, value] of leastDistance(spaces, 4).entries())
          expect(value).toBeCloseTo(x[k], 7);
        const [{ normal, least }] = spaces;
        const opposed = { normal: normal.map((value) => -value), least: 1e-6 - least };
        expect(leastDistance([...spaces, opposed], 4)).toBeUndefined();
      }),
      { seed: 1, numRuns: 30 },
    );
  });
});

describe("the opening", () => {
  test.each([
    ["nine fractions", cube(9), `${sumOf(9)} <= 1`, (x) => total(x) <= 1, 0.3],
    ["twelve ordered variables", cube(12), names(12).join(" <= "), isOrdered, 0.1],
    [
      "a band 1e-9 wide",
      cube(3),
      `1 <= ${sumOf(3)} <= 1.000000001`,
      (x) => within(1, total(x), 1.000000001),
      0.7,
    ],
    [
      "a thin ring",
      cube(2, [-1, 1]),
      "0.999999 <= x0^2 + x1^2 <= 1",
      ([a, b]) => within(0.999999, a ** 2 + b ** 2, 1),
      1.9,
    ],
    [
      "two slivers",
      cube(2),
      "abs(x0 - 0.5) >= 0.49999",
      ([a]) => Math.abs(a - 0.5) >= 0.49999,
      0.99,
    ],
    [
      "the edge of a root",
      cube(2),
      "sqrt(x0 - x1) <= 1e-4",
      ([a, b]) => (a - b) ** 0.5 <= 1e-4,
      0.9,
    ],
    [
      "a far corner",
      cube(10),
      `${names(10).join(" * ")} >= 0.5`,
      (x) => x.reduce((a, b) => a * b) >= 0.5,
      0.1,
    ],
    [
      "a variable held at its limit",
      { ...cube(2), m: [0.5, 0.5] },
      "x0 + x1 + 0.499 <= m <= 0.5",
      ([a, b, m]) => a + b + 0.499 <= m,
      8e-4,
    ],
  ])("fills %s", async (_, variables, constraint, holds, width) => {
    const options = { ...goal, variables, constraints: [constraint], budget: 40, initial: 40 };
    const points = pointsOf(await (await createStudy(options)).ask(40));
    const firsts = points.map(([first]) => first);
    expect([points.filter(holds).length, new Set(points.map(String)).size]).toEqual([40, 40]);
    expect(Math.max(...firsts) - Math.min(...firsts)).toBeGreaterThan(width);
  });

  test("of a lower level starts with the top level's designs", async () => {
    const study = await createStudy({
      ...goal,
      variables: cube(3),
      constraints: [`${sumOf(3)} <= 1`],
      levels: [{ cost: 1 }, { cost: 2 }],
      initial: [12, 5],
      budget: 30,
    });
    const points = pointsOf(await study.ask(17)).map(String);
    expect(new Set(points.slice(0, 12)).size).toBe(12);
    expect(points.slice(0, 12)).toEqual(expect.arrayContaining(points.slice(12)));
  });

  test("with no constraint on the variables is that of the first release", async () => {
    const study = await createStudy({
      ...goal,
      variables: { a: [0, 1], b: [1, 100] },
      constraints: ["y >= 0"],
      fit: { log: ["b"] },
      budget: 99,
      initial: 3,
      seed: 2,
    });
    const trials = await study.ask(70);
    expect([0, 2, 3, 69].map((k) => trials[k].design)).toEqual([
      { a: 0.4854296275336916, b: 46.48306845918641 },
      { a: 0.8242051957873627, b: 2.4484785822989856 },
      { a: 0.48919454496353865, b: 22.96862284962495 },
      { a: 0.7313820449635386, b: 11.594711756625683 },
    ]);
  });
});
