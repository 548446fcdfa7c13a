import { describe, expect, test } from "vitest";
import { variances } from "../../src/gp/covariance.js";
import { correlation, KERNEL_NAMES, KERNELS } from "../../src/gp/kernels.js";
import { Stationary } from "../../src/gp/stationary.js";
import { matrix, radialFill, scope } from "../../src/linalg/index.js";
import { denseKernel } from "../support/dense.js";
import { slope } from "../support/differences.js";
import { expectCovariance, PARAMETERS, randomSites } from "../support/problems.js";
import { expectClose } from "../support/tolerance.js";

const parameters = PARAMETERS.slice(0, 3);

test.each([
  ["gaussian", 0.6065306597126334],
  ["matern52", 0.5239941088318203],
  ["matern32", 0.4833577245965077],
])("the %s correlation at one length scale is %d", (name, expected) => {
  expectClose(correlation(KERNELS[name], 1), expected, 1e-15);
});

describe.each(KERNEL_NAMES)("the %s kernel", (name) => {
  const kernel = KERNELS[name];
  const covariance = new Stationary(kernel, parameters);

  test("has its textbook form", () => {
    expectCovariance(covariance, denseKernel(name, parameters), "values", 1e-14);
    expectClose(variances(covariance, randomSites(2, "values", 1)), [1.7, 1.7], 1e-15);
  });

  test.each([0.3, 1, 2.5])("has shapes with ∂Fₖ/∂z = Fₖ₊₁ z at z = %d", (z) => {
    const shapesAt = (x) => {
      const [a, b] = [matrix(1, 1, Float64Array.of(x)), matrix(1, 1)];
      return scope(() => radialFill({ ...kernel, a, b, lower: false }).map((f) => f.data[0]));
    };
    for (const k of [0, 1, 2]) {
      expectClose(
        shapesAt(z)[k + 1] * z,
        slope((t) => shapesAt(z + t)[k], 2e-4),
        1e-10,
      );
    }
  });

  test("refuses derivative sites", () => {
    const sites = randomSites(2, "full gradients", 1);
    expect(() => scope(() => covariance.between(sites, sites))).toThrow(/values only/);
  });
});
