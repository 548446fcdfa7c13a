import { describe } from "vitest";
import { conforms } from "../support/conformance.js";
import { latinHypercube, tabulate, waves } from "../support/functions.js";

const inputs = ["x0", "x1"];
const one = { inputs, outputs: ["y"] };
const table = (count, functions, noise = 0.02) =>
  tabulate(latinHypercube(count, 2, count), functions, noise);

const coarse = table(150, { y: (x) => 0.7 * waves(x) - x[0] });
const medium = table(30, { y: (x) => waves(x) + 0.2 * Math.sin(3 * x[1]) });
const fine = table(12, { y: (x) => (1 + 0.3 * x[0]) * waves(x) + 0.2 * x[1] }, 0.005);
const known = {
  ...medium,
  y_sd: medium.y.map((_, i) => (i % 5 === 0 ? Number.NaN : 0.01 * (1 + (i % 4)))),
};
const gappy = table(28, { y: waves, z: ([a, b]) => Math.exp(a - b) + Math.abs(a - 0.4) });
gappy.z = gappy.z.map((value, i) => (i % 3 === 0 ? Number.NaN : value));

describe.each([
  ["few rows", [medium], one],
  ["many rows", [coarse], one],
  ["noise-free rows", [table(16, { y: waves }, 0)], { ...one, noise: 0 }],
  ["the Gaussian kernel", [medium], { ...one, kernel: "gaussian" }],
  ["Matérn 5/2 with a linear trend", [medium], { ...one, kernel: "matern52", trend: "linear" }],
  [
    "Matérn 3/2 with a quadratic trend",
    [medium],
    { ...one, kernel: "matern32", trend: "quadratic" },
  ],
  ["noise known by row", [known], one],
  ["two outputs with gaps", [gappy], { inputs, outputs: ["y", "z"] }],
  ["VFE", [coarse], { ...one, method: "vfe" }],
  ["VFE on k-means centres", [coarse], { ...one, method: "vfe", inducing: 20, selector: "kmeans" }],
  ["FITC on random points", [coarse], { ...one, method: "fitc", inducing: 20, selector: "random" }],
  ["two levels", [coarse, fine], one],
  ["two levels with a linear ρ", [coarse, fine], { ...one, rho: "linear" }],
  ["three levels, the first sparse", [coarse, medium, fine], { ...one, method: "vfe" }],
  ["two sparse levels", [coarse, medium], { ...one, method: ["vfe", "fitc"], inducing: 18 }],
])("%s", (_name, tables, options) => conforms(tables, options));

describe("formulas for the trend and ρ", () => {
  const formulas = (x0) => ({ trend: ["1", `sin(2 * ${x0})`], rho: ["1", `${x0}^2`] });
  conforms([coarse, fine], { ...one, ...formulas("x0") }, (unitOf) =>
    formulas(`((x0 - ${unitOf("x0").offset}) / ${unitOf("x0").factor})`),
  );
});
