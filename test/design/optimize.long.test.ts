import { expect, test } from "vitest";
import { optimize } from "../../src/index.js";
import { branin, slopeOf } from "../support/functions.js";

const square = { variables: { x0: [0, 1], x1: [0, 1] }, outputs: ["y"], minimize: "y" } as const;
const segment = { ...square, variables: { x0: [0, 1] } } as const;
const solving = (f) => (design) => ({ y: f(Object.values(design)) });
const only = (f) => [{ evaluate: solving(f) }];
const designsOf = ({ history }) => history.map(({ design }) => design);
const BRANIN = 0.397887;

test("the search is the same for 1,000 times the objective, and for maximising its negative", async () => {
  const run = async (f, goal = {}) =>
    designsOf(await optimize({ ...square, ...goal, levels: only(f), budget: 14 }));
  const plain = await run(branin);
  expect(await run((x) => 1000 * branin(x))).toEqual(plain);
  expect(await run(branin, { minimize: "1000 * y" })).toEqual(plain);
  const mirrored = await run((x) => -branin(x), { minimize: undefined, maximize: "y" });
  for (const [k, { x0, x1 }] of mirrored.entries())
    expect(Math.hypot(x0 - plain[k].x0, x1 - plain[k].x1)).toBeLessThan(1e-3);
});

test("constraints on outputs and on variables are met, and the second kind is never broken", async () => {
  const evaluate = ({ x0, x1 }) => ({ y: x0 + x1, r: x0 * x1 });
  const result = await optimize({
    ...square,
    outputs: ["y", "r"],
    constraints: ["r >= 0.16", "x0 - x1 >= 0.3"],
    levels: [{ evaluate }],
    budget: 14,
  });
  // Both are active, at x0 (x0 − 0.3) = 0.16.
  expect(result.best.y - Math.sqrt(0.09 + 0.64)).toBeLessThan(2e-3);
  expect(result.best.r).toBeGreaterThanOrEqual(0.16);
  for (const { x0, x1 } of designsOf(result)) expect(x0 - x1).toBeGreaterThanOrEqual(0.3);
});

test("a solver that fails on a third of the space is steered round", async () => {
  const evaluate = ({ x0, x1 }) => {
    if (x0 > 2 / 3) throw new Error("diverged");
    return { y: branin([x0, x1]) };
  };
  const { best, history } = await optimize({ ...square, levels: [{ evaluate }], budget: 36 });
  expect(best.y - BRANIN).toBeLessThan(0.05);
  expect(history.find(({ failure }) => failure).failure).toBe("diverged");
  expect(history.slice(10).filter(({ failure }) => failure).length).toBeLessThan(26 / 3);
});

test("150 evaluations that crowd round one optimum cause no failure, and none is repeated", async () => {
  const { best, history } = await optimize({
    ...segment,
    levels: only(([x]) => (x - 0.3) ** 2),
    budget: 150,
    fit: { kernel: "matern52" },
  });
  expect(best.y).toBeLessThan(1e-9);
  expect(new Set(history.map(({ design }) => design.x0)).size).toBe(150);
});

test("derivatives that a solver returns are used", async () => {
  const bowl = (x) => x.reduce((sum, value, k) => sum + (k + 1) * (value - 0.3) ** 2, 0);
  const variables = { ...square.variables, x2: [0, 1], x3: [0, 1] } as const;
  const evaluate = (design) => {
    const x = Object.values(design);
    return {
      y: bowl(x),
      ...Object.fromEntries(x.map((_, k) => [`dy/dx${k}`, slopeOf(bowl, x, k)])),
    };
  };
  const [plain, adjoint] = [
    await optimize({ ...square, variables, levels: only(bowl), budget: 8 }),
    await optimize({ ...square, variables, levels: [{ evaluate }], budget: 8 }),
  ];
  expect(adjoint.best.y).toBeLessThan(0.05 * plain.best.y);
});
