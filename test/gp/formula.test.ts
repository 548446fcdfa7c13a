import { expect, test } from "vitest";
import { compileFormula } from "../../src/gp/formula.js";
import { VALUE } from "../../src/gp/sites.js";
import { numericGradient } from "../support/differences.js";
import { expectClose } from "../support/tolerance.js";

async function valueAndGradient(text, x, variables = ["a", "b"]) {
  const { field } = await compileFormula(text, variables);
  return [VALUE, 0, 1].map((derivative) => field(Float64Array.from(x), derivative));
}

async function expectFormula(text, f, x) {
  const [value, ...gradient] = await valueAndGradient(text, x);
  expectClose(value, f(x), 1e-15);
  expectClose(gradient, numericGradient(f, x, 2e-4), 1e-10);
}

const POSITIVE_ONLY = ["sqrt", "log", "log10"];
const EITHER_SIGN = "abs cbrt exp sin cos tan asin acos atan sinh cosh tanh".split(" ");

test.each([
  ...[...POSITIVE_ONLY, ...EITHER_SIGN].map((name) => [name, 0.7]),
  ...EITHER_SIGN.map((name) => [name, -0.7]),
])("%s has the right value and derivatives where a = %d", async (name, a) => {
  await expectFormula(`${name}(a * b)`, ([p, q]) => Math[name](p * q), [a, 0.6]);
});

test.each([
  ["a + b - 2", ([a, b]) => a + b - 2],
  ["a - (b - a)", ([a, b]) => a - (b - a)],
  ["a / b / 3", ([a, b]) => a / b / 3],
  ["1 / a", ([a]) => 1 / a],
  ["-a^2 + +b", ([a, b]) => -(a ** 2) + b],
  ["a^-2 * b^(1/3)", ([a, b]) => a ** -2 * b ** (1 / 3)],
  ["a^(1 + 2)", ([a]) => a ** 3],
  ["b^a", ([a, b]) => b ** a],
  ["2^b^2", ([, b]) => 2 ** (b ** 2)],
  ["2a * (b + 1)", ([a, b]) => 2 * a * (b + 1)],
  ["pi * e^a + 1.5e-3", ([a]) => Math.PI * Math.E ** a + 1.5e-3],
  ["sec(a) * sech(b)", ([a, b]) => 1 / (Math.cos(a) * Math.cosh(b))],
  ["a / sqrt(1 - b^2)", ([a, b]) => a / Math.sqrt(1 - b * b)],
])("%s is read as arithmetic, with its derivatives", async (text, f) => {
  await expectFormula(text, f, [-0.7, 0.6]);
});

test.each([
  ["a^2 + b", [2, 0, 1]],
  ["a * abs(a) + b", [2, 0, 1]],
  ["abs(a)^3 * b", [0, 0, 0]],
  ["abs(a) + b", [2, 0, 1]],
])("%s has finite derivatives where a = 0", async (text, expected) => {
  expectClose(await valueAndGradient(text, [0, 2]), expected);
});

test.each([
  ["e", "pi"],
  ["x1", "x0"],
  ["i", "gamma"],
  ["constructor", "α"],
])("variables may be called %s and %s", async (first, second) => {
  expectClose(
    await valueAndGradient(`${first} * ${second}^2`, [2, 3], [first, second]),
    [18, 9, 12],
  );
});

test("a formula is constant when it names no variable", async () => {
  expect((await compileFormula("2 * pi", ["a"])).constant).toBe(true);
  expect((await compileFormula("2 * a", ["a"])).constant).toBe(false);
});

test.each([
  "",
  "a = 1",
  "f(a) = a",
  "a; b",
  "[a, b]",
  "{ p: a }",
  "a.b",
  "a[1]",
  '"text"',
  "true",
  "null",
  "Infinity",
  "1e999",
  "a > b",
  "a ? 1 : 2",
  "a and b",
  "a!",
  "a'",
  "a mod b",
  "1:3",
  "max(a, b)",
  "log(a, 2)",
  "sin()",
  "sin",
  "random()",
  'evaluate("a")',
  "constructor(a)",
  "a.sin(b)",
])("%j is refused as not arithmetic", async (text) => {
  await expect(compileFormula(text, ["a", "b"])).rejects.toMatchObject({ code: "invalid-formula" });
});

test.each([
  ["an unknown name", "a * mach", /"a \* mach".*"mach" is not one of a, b/],
  ["bad syntax", "a * (b", /cannot be read/],
  ["too much text", "a + ".repeat(600), /longer than 2000/],
  ["too much nesting", `${"sin(".repeat(120)}a${")".repeat(120)}`, /nested more than 100/],
])("the refusal of %s says what is wrong", async (_, text, message) => {
  await expect(compileFormula(text, ["a", "b"])).rejects.toThrow(message);
});
