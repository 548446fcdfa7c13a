import { describe } from "vitest";
import { Random } from "../../src/linalg/index.js";
import { conforms } from "../support/conformance.js";
import { latinHypercube, waves, withSlopes } from "../support/functions.js";

const one = { inputs: ["x0", "x1"], outputs: ["y"] };
const random = new Random(1);
const noisy = (slope) => slope + 0.1 * random.normal();
const table = (count, y, report = noisy) =>
  withSlopes(latinHypercube(count, 2, count), { y }, report, 0.01);

const full = table(10, waves);
const { "dy/dx1": _, ...partial } = table(12, waves, (slope, _axis, _x, row) =>
  row % 3 ? noisy(slope) : Number.NaN,
);
const biased = table(14, waves, (slope, _axis, x) => 1.1 * noisy(slope) + 0.4 * x[0]);
const coarse = table(40, (x) => 0.7 * waves(x) - x[0]);
const fine = table(7, (x) => (1 + 0.3 * x[0]) * waves(x) + 0.2 * x[1]);
const exact = withSlopes(latinHypercube(6, 2, 6), { y: waves });

describe.each([
  ["automatic gradients", [full], one],
  [
    "direct, Gaussian, with a quadratic trend",
    [full],
    { ...one, gradients: "direct", kernel: "gaussian", trend: "quadratic" },
  ],
  [
    "direct, Matérn 3/2, with a linear trend",
    [full],
    { ...one, gradients: "direct", kernel: "matern32", trend: "linear" },
  ],
  ["partial gradients", [partial], { ...one, gradients: "direct" }],
  ["indirect", [exact], { ...one, gradients: "indirect", indirect: { step: 0.02 } }],
  ["indirect along one direction", [exact], { ...one, indirect: { directions: 1, step: 0.02 } }],
  ["co-kriging", [biased], { ...one, gradients: "cokriging" }],
  ["sparse direct", [coarse], { ...one, method: "vfe", inducing: 25 }],
  ["sparse co-kriging", [coarse], { ...one, method: "fitc", inducing: 20, gradients: "cokriging" }],
  ["gradients on two levels", [coarse, fine], { ...one, gradients: "direct" }],
  [
    "gradients on two levels with a linear ρ",
    [coarse, fine],
    { ...one, gradients: "direct", rho: "linear", method: "vfe", inducing: 30 },
  ],
])("%s", (_name, tables, options) => conforms(tables, options));
