import { expect, test } from "vitest";
import { latinHypercube } from "../../src/design/plans.js";
import { sample } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";

const unit = (size: number) =>
  Object.fromEntries(Array.from({ length: size }, (_, k) => [`x${k}`, [0, 1] as const]));
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);
const strata = (values: ArrayLike<number>) =>
  Array.from(values, (value) => Math.floor(value * values.length)).sort((a, b) => a - b);

function leastDistance(columns: ArrayLike<number>[]): number {
  let least = Number.POSITIVE_INFINITY;
  for (let i = 0; i < columns[0].length; i++) {
    for (let j = 0; j < i; j++) {
      let total = 0;
      for (const values of columns) total += (values[i] - values[j]) ** 2;
      least = Math.min(least, total);
    }
  }
  return Math.sqrt(least);
}

function bestOfRandom(count: number, size: number, tries: number): number {
  const random = new Random(1);
  const column = () => Array.from(random.choose(count, count), (cell) => (cell + 0.5) / count);
  return Math.max(...upTo(tries).map(() => leastDistance(upTo(size).map(column))));
}

test.each([
  [0, 3],
  [1, 3],
  [2, 2],
  [7, 1],
  [20, 2],
  [60, 6],
  [1500, 3],
])("a hypercube of %i by %i has one point in each stratum, and is maximin", (count, size) => {
  const { data } = latinHypercube(count, size, new Random(3));
  const columns = upTo(size).map((axis) => data.filter((_, k) => k % size === axis));
  for (const values of columns) expect(strata(values)).toEqual(upTo(count));
  if (count >= 20)
    expect(leastDistance(columns)).toBeGreaterThan(bestOfRandom(count, size, count > 99 ? 5 : 200));
});

test("the seed decides the plan", () => {
  const plan = (seed: number) => sample({ variables: unit(2), count: 9, seed });
  expect(plan(1)).toEqual(plan(1));
  expect(plan(1)).not.toEqual(plan(2));
});

test.each([
  ["lhs", [60, 20, 10]],
  ["lhs", [83, 31, 12]],
  ["sobol", [64, 16, 8]],
] as const)("each level of a nested %s plan of %j fills its own strata", (plan, count) => {
  const { level = [], ...table } = sample({ variables: unit(3), count, plan });
  for (const [k, size] of count.entries()) {
    const columns = Object.values(table).map((values) => values.filter((_, i) => level[i] >= k));
    for (const values of columns) expect(strata(values)).toEqual(upTo(size));
    if (plan === "lhs") expect(leastDistance(columns)).toBeGreaterThan(bestOfRandom(size, 3, 20));
  }
});

test("a log variable has strata in its logarithm, and equal ends hold one still", () => {
  const { Re, mach } = sample({
    variables: { Re: [1e5, 1e7], mach: [0.3, 0.3] },
    count: 10,
    log: ["Re"],
  });
  expect(strata(Re.map((value) => (Math.log10(value) - 5) / 2))).toEqual(upTo(10));
  expect([...new Set(mach)]).toEqual([0.3]);
});

test("a grid has round values, with the last variable running fastest", () => {
  const { a, Re } = sample({
    variables: { a: [-0.1, 0.2], Re: [1e5, 1e7] },
    count: { a: 4, Re: 3 },
    log: ["Re"],
  });
  expect([...a]).toEqual([-0.1, 0, 0.1, 0.2].flatMap((value) => [value, value, value]));
  expect([...Re]).toEqual(upTo(4).flatMap(() => [1e5, 1e6, 1e7]));
});

test("the upper level of a nested grid is a full grid too", () => {
  const { x0, x1, level = [] } = sample({ variables: unit(2), count: [49, 9], plan: "grid" });
  expect(upTo(49).flatMap((i) => (level[i] === 1 ? [[x0[i], x1[i]]] : []))).toEqual(
    [0, 0.5, 1].flatMap((a) => [0, 0.5, 1].map((b) => [a, b])),
  );
});

test.each([
  [{ count: 40, plan: "grid" }, "36 (6 values each) or 49 (7 values each)"],
  [{ count: [25, 16], plan: "grid" }, "4 values a variable is not part of one of 5"],
  [{ count: [20, 200] }, "cheapest first"],
  [{ count: { x0: 3 } }, 'values for "x1"'],
  [{ count: { x0: 3, x1: 3 }, plan: "sobol" }, "Only a grid"],
  [{ count: 2e6 }, "too large"],
  [{ count: 0 }, "above 0"],
  [{ count: 5, log: ["x0"] }, "must be above 0"],
  [{ count: 5, log: ["y"] }, "not a variable"],
  [{ count: [5, 2], variables: { level: [0, 1] } }, "Rename"],
])("%j is refused", (options, message) => {
  expect(() => sample({ variables: unit(2), ...options } as never)).toThrow(message);
});
