import { expect, test } from "vitest";
import { KERNEL_NAMES, KERNELS } from "../../src/gp/kernels.js";
import { matrix, Random, vector } from "../../src/linalg/index.js";
import { empiricalVariogram, fitVariogram } from "../../src/training/variogram.js";
import { denseKernel } from "../support/dense.js";
import { pointsInSquare } from "../support/problems.js";
import { expectClose } from "../support/tolerance.js";

const at = (h) => ({ x: [h], output: 0, derivative: -1 });

test.each(KERNEL_NAMES.flatMap((name) => [1e-6, 1, 1e6].map((unit) => [name, unit])))(
  "a %s variogram in units of %d gives back its nugget, sill and length",
  (name, unit) => {
    const [nugget, sill, length] = [0.3 * unit ** 2, 2 * unit ** 2, 0.8 / unit];
    const distance = Array.from({ length: 12 }, (_, k) => (0.2 * (k + 1)) / unit);
    const kernel = denseKernel(name, [sill, length].map(Math.log));
    const semivariance = kernel([at(0)], distance.map(at))
      .to1DArray()
      .map((value) => nugget + sill - value);
    const fit = fitVariogram({ distance, semivariance }, KERNELS[name]);
    expectClose([fit.nugget / nugget, fit.sill / sill, fit.length / length], [1, 1, 1], 1e-3);
  },
);

test("a line's variogram is half its squared rise", () => {
  const points = matrix(
    60,
    1,
    vector(60, (i) => i),
  );
  const { distance, semivariance } = empiricalVariogram(
    points,
    points.data.map((x) => 3 * x),
  );
  expectClose([distance[0], semivariance[0]], [1, 4.5]);
  // Distances within a bin differ a little.
  expectClose(
    semivariance,
    distance.map((h) => 4.5 * h * h),
    0.01,
  );
});

test("white noise has a flat variogram at its variance", () => {
  const { semivariance } = empiricalVariogram(pointsInSquare(300, 1), new Random(2).normals(300));
  expectClose(
    semivariance,
    semivariance.map(() => 1),
    0.2,
  );
});

test("constant values, too few points and coincident points have no fit", () => {
  const fitTo = (points, values) =>
    fitVariogram(empiricalVariogram(points, values), KERNELS.gaussian);
  expect(fitTo(pointsInSquare(20, 1), new Float64Array(20))).toBeUndefined();
  expect(fitTo(pointsInSquare(3, 1), [1, 2, 4])).toBeUndefined();
  expect(fitTo(pointsInSquare(1, 1), [1])).toBeUndefined();
  expect(fitTo(matrix(20, 2), new Random(1).normals(20))).toBeUndefined();
});
