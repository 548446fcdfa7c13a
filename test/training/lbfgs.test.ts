import { expect, test } from "vitest";
import { complete, oneStep } from "../../src/gp/work.js";
import { maximise } from "../../src/training/lbfgs.js";
import { expectClose } from "../support/tolerance.js";

/** Minus Rosenbrock's function, in any number of dimensions. */
function rosenbrock(x) {
  const gradient = new Float64Array(x.length);
  let value = 0;
  for (let i = 0; i + 1 < x.length; i++) {
    const bend = x[i + 1] - x[i] ** 2;
    value -= 100 * bend ** 2 + (1 - x[i]) ** 2;
    gradient[i] += 400 * x[i] * bend + 2 * (1 - x[i]);
    gradient[i + 1] -= 200 * bend;
  }
  return { value, gradient };
}

/** A tilted bowl whose top is at (2, −1). */
function bowl([x, y]) {
  const [u, v] = [x - 2, y + 1];
  return { value: -(u * u + u * v + v * v), gradient: Float64Array.of(-2 * u - v, -u - 2 * v) };
}

function search(
  f,
  start,
  { lower = start.map(() => -5), upper = start.map(() => 5), evaluations = 400, known = [] } = {},
) {
  const visited = [];
  const objective = (x) => {
    visited.push([...x]);
    return oneStep(() => f(x));
  };
  const bounds = { lower: Float64Array.from(lower), upper: Float64Array.from(upper) };
  const stopping = { tolerance: 1e-15, evaluations };
  return {
    ...complete(maximise(objective, Float64Array.from(start), bounds, stopping, known)),
    visited,
  };
}

test.each([
  [2, 70],
  [10, 150],
])(
  "Rosenbrock's valley in %i dimensions is followed to its end within %i evaluations",
  (size, evaluations) => {
    const start = Array.from({ length: size }, (_, i) => (i % 2 ? 1 : -1.2));
    expectClose(
      search(rosenbrock, start, { evaluations }).x,
      start.map(() => 1),
      1e-6,
    );
  },
);

test("an active bound gives the constrained optimum, and is never crossed", () => {
  const { x, visited } = search(rosenbrock, [-1.2, 1], { upper: [0.5, 5] });
  expectClose(x, [0.5, 0.25], 1e-7);
  expect(Math.max(...visited.map(([first]) => first))).toBe(0.5);
});

test("a corner is found exactly, from a start outside the box", () => {
  const { x, visited } = search(bowl, [-9, 9], { lower: [-1, 1], upper: [0, 3] });
  expect(visited[0]).toEqual([-1, 3]);
  expect([...x]).toEqual([0, 1]);
});

test("a bound is let go when the slope points inward", () => {
  expectClose(search(bowl, [-5, 5]).x, [2, -1], 1e-7);
});

test("a fixed coordinate never moves, and the rest are optimised around it", () => {
  const { x, visited } = search(bowl, [4, 3], { lower: [-5, 3], upper: [5, 3] });
  expectClose(x, [0, 3], 1e-7);
  expect(visited.every(([, y]) => y === 3)).toBe(true);
});

test("with everything fixed, one evaluation is made", () => {
  expect(search(bowl, [0, 0], { lower: [1, 1], upper: [1, 1] }).visited).toEqual([[1, 1]]);
});

test.each([Number.NaN, Number.NEGATIVE_INFINITY])(
  "a step into a region of %d is taken back",
  (bad) => {
    const walled = (x) => (x[0] > 2.05 ? { ...bowl(x), value: bad } : bowl(x));
    const { x, visited } = search(walled, [1.5, -1]);
    expect(visited.some(([first]) => first > 2.05)).toBe(true);
    expectClose(x, [2, -1], 1e-7);
  },
);

test("the budget is kept, and the best point seen is returned", () => {
  const { value, visited } = search(rosenbrock, [-1.2, 1], { evaluations: 7 });
  expect(visited).toHaveLength(7);
  expect(value).toBe(Math.max(...visited.map((x) => rosenbrock(x).value)));
});

test("curvature from an earlier search shortens the next", () => {
  const known = search(rosenbrock, [-1.2, 1]).history;
  const [cold, warm] = [[], known].map((history) =>
    search(rosenbrock, [1.02, 1.03], { known: history }),
  );
  expectClose(warm.x, [1, 1], 1e-6);
  expect(warm.visited.length).toBeLessThan(cold.visited.length);
});

test("the search passes on the pause of each evaluation, so that it can be stopped", () => {
  const bounds = { lower: Float64Array.of(-5, -5), upper: Float64Array.of(5, 5) };
  let evaluations = 0;
  const objective = (x) =>
    oneStep(() => {
      evaluations++;
      return rosenbrock(x);
    });
  const work = maximise(objective, new Float64Array(2), bounds, {
    tolerance: 1e-9,
    evaluations: 60,
  });
  const doneAtPauses = Array.from(work, () => evaluations);
  expect(evaluations).toBeGreaterThan(10);
  expect(doneAtPauses).toEqual(Array.from({ length: evaluations }, (_, k) => k));
});
