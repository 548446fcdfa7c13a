import { Matrix as Dense } from "ml-matrix";
import { test } from "vitest";
import { biasModel } from "../../src/gek/bias.js";
import { withDerivatives } from "../../src/gek/differentiable.js";
import { Basis } from "../../src/gp/basis.js";
import { variances } from "../../src/gp/covariance.js";
import { exactGradient } from "../../src/gp/exact.js";
import { gridSites, selectSites, VALUE, valueAndSlopes } from "../../src/gp/sites.js";
import { KERNEL_MODELS } from "../../src/gp/stationary.js";
import { sumOf } from "../../src/gp/sum.js";
import { complete } from "../../src/gp/work.js";
import { keep, matrix, Random, range, row, scope } from "../../src/linalg/index.js";
import { inducingGradient } from "../../src/sparse/inducing/gradient.js";
import { inducingModel } from "../../src/sparse/inducing/projection.js";
import { RULES } from "../../src/sparse/inducing/rules.js";
import { slopeOf } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const random = new Random(4);
const plain = gridSites(matrix(6, 2, random.normals(12)), [0], valueAndSlopes(2));
const reported = { ...plain, reportedAt: 1 };
const columns = [0, 1].map((axis) => ({ output: 0, axis, name: `dy/dx${axis}`, size: 1 }));
const start = [0.2, -0.1, 0.3, 0.4, -1, -2, -3, -2.5];
const gaussian = withDerivatives(KERNEL_MODELS.gaussian(2));
const smooth = (x) => gaussian.at(Float64Array.from(x.slice(0, 3)));
const biased = (x) =>
  sumOf(gaussian, biasModel(1, columns, 2)).at(Float64Array.from(x.slice(0, 6)));
const fill = (covariance, a, b) =>
  scope(() => Dense.from1DArray(a.count, b.count, keep(covariance.between(a, b)).data));

test("reported derivatives gain a Matérn discrepancy, each column its own", () => {
  const expected = fill(smooth(start), plain, plain);
  for (const [i, axis] of plain.derivative.entries()) {
    for (const [j, other] of plain.derivative.entries()) {
      const [a, b] = [i, j].map((site) => row(plain.points, plain.point[site]));
      const t = (Math.sqrt(5) * Math.hypot(a[0] - b[0], a[1] - b[1])) / Math.exp(0.4);
      if (axis === other && axis !== VALUE)
        expected.set(
          i,
          j,
          expected.get(i, j) + Math.exp(start[4 + axis] - t) * (1 + t + (t * t) / 3),
        );
    }
  }
  expectClose(fill(biased(start), reported, reported), expected);
  expectClose(variances(biased(start), reported), expected.diag());
});

test("predictions, and other levels' reports, do not feel it", () => {
  for (const sites of [plain, { ...plain, reportedAt: 2 }]) {
    expectClose(fill(biased(start), sites, reported), fill(smooth(start), plain, plain), 0);
  }
});

test.each(["exact", "vfe", "fitc"])("the %s gradient matches finite differences", (method) => {
  const data = {
    sites: reported,
    values: random.normals(18),
    knownNoise: new Float64Array(18),
    noiseScale: new Float64Array(18).fill(1),
    noiseClass: plain.derivative.map((axis) => Number(axis !== VALUE)),
    run: plain.point,
  };
  const evaluate = (x) => {
    const prior = {
      basis: new Basis([]),
      covariance: biased(x),
      noise: Float64Array.from(x.slice(6), Math.exp),
    };
    if (method === "exact") return exactGradient(prior, data);
    return complete(
      inducingGradient(
        inducingModel(prior, RULES[method], selectSites(reported, range(0, 8))),
        data,
        false,
      ),
    );
  };
  expectClose(
    evaluate(start).gradient,
    start.map((_, k) => slopeOf((x) => evaluate(x).value, start, k)),
    1e-8,
  );
});
