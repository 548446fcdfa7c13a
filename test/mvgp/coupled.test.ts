import { Matrix as Dense, EigenvalueDecomposition } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { withDerivatives } from "../../src/gek/differentiable.js";
import { Basis } from "../../src/gp/basis.js";
import { exactGradient } from "../../src/gp/exact.js";
import { gridSites, selectSites, sitesWhere, VALUE, valueAndSlopes } from "../../src/gp/sites.js";
import { KERNEL_MODELS } from "../../src/gp/stationary.js";
import { complete } from "../../src/gp/work.js";
import { keep, matrix, Random, range, row, scope } from "../../src/linalg/index.js";
import { Coupled } from "../../src/mvgp/coupled.js";
import { Layout, latentOutputs } from "../../src/mvgp/layout.js";
import { inducingGradient } from "../../src/sparse/inducing/gradient.js";
import { inducingModel } from "../../src/sparse/inducing/projection.js";
import { RULES } from "../../src/sparse/inducing/rules.js";
import { slopeOf } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const outputs = [0, 2, 3];
const gaussian = withDerivatives(KERNEL_MODELS.gaussian(2));
const fill = (covariance, a, b) =>
  scope(() => Dense.from1DArray(a.count, b.count, keep(covariance.between(a, b)).data));

describe.each([
  { kind: "icm", latents: 1, rank: 3 },
  { kind: "lmc", latents: 2, rank: 2 },
  { kind: "lmc", latents: 3, rank: 1, normalised: true },
  { kind: "convolved", latents: 2, rank: 1 },
] as const)("%j", (coupling) => {
  const random = new Random(coupling.rank);
  const layout = new Layout(coupling, 3, Array(coupling.latents).fill(gaussian));
  const start = [...random.normals(layout.parameters.length).map((value) => 0.5 * value)];
  const coupled = (x) =>
    new Coupled(layout, outputs, Float64Array.from(x.slice(0, layout.parameters.length)));
  const grid = gridSites(matrix(5, 2, random.normals(10)), outputs, valueAndSlopes(2));
  const sites = selectSites(
    grid,
    sitesWhere(grid, () => random.uniform() < 0.5),
  );

  /** Output a at x, output b at y: loadings times a normal density whose variances add up. */
  function shared(p, x, q, y) {
    let total = 0;
    for (let latent = 0; latent < coupling.latents; latent++) {
      let term = 0;
      for (let k = 0; k < coupling.rank; k++)
        term += start[layout.loading(latent, p, k)] * start[layout.loading(latent, q, k)];
      for (const axis of [0, 1]) {
        const length = Math.exp(start[layout.kernel(latent) + 1 + axis]);
        const width = (position) =>
          coupling.kind === "convolved"
            ? length * Math.exp(start[layout.smoothing(latent, position, axis)])
            : 0;
        const density = (gap, i, j) => {
          const variance = length ** 2 + width(i) ** 2 + width(j) ** 2;
          return Math.exp(-(gap * gap) / (2 * variance)) / Math.sqrt(variance);
        };
        term *= density(x[axis] - y[axis], p, q) / Math.sqrt(density(0, p, p) * density(0, q, q));
      }
      total += Math.exp(start[layout.kernel(latent)]) * term;
    }
    return total;
  }

  function valueCovariance(a, x, b, y) {
    const [p, q] = [outputs.indexOf(a), outputs.indexOf(b)];
    const size = "normalised" in coupling ? Math.sqrt(shared(p, x, p, x) * shared(q, y, q, y)) : 1;
    return (
      (shared(p, x, q, y) / size) *
      Math.exp((start[layout.variance(p)] + start[layout.variance(q)]) / 2)
    );
  }

  test("blocks and single entries match the formula and its finite differences", () => {
    const at = (i, f) => {
      const x = [...row(sites.points, sites.point[i])];
      return sites.derivative[i] === VALUE ? f(x) : slopeOf(f, x, sites.derivative[i]);
    };
    const all = [...range(0, sites.count)];
    const expected = new Dense(
      all.map((i) =>
        all.map((j) =>
          at(i, (x) => at(j, (y) => valueCovariance(sites.output[i], x, sites.output[j], y))),
        ),
      ),
    );
    expectClose(fill(coupled(start), sites, sites), expected, 1e-6);
    const pairs = all.flatMap((i) =>
      all.filter((j) => sites.point[j] === sites.point[i]).map((j) => [i, j]),
    );
    const [left, right] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => pair[side]));
    expectClose(
      coupled(start).entries(sites, { left, right }),
      pairs.map(([i, j]) => expected.get(i, j)),
      1e-6,
    );
  });

  test("outputs and latent processes together are positive semi-definite", () => {
    const joint = gridSites(matrix(6, 2, random.normals(12)), [
      ...outputs,
      ...latentOutputs(coupling),
    ]);
    const { realEigenvalues } = new EigenvalueDecomposition(fill(coupled(start), joint, joint), {
      assumeSymmetric: true,
    });
    expect(Math.min(...realEigenvalues)).toBeGreaterThan(-1e-12);
  });

  test.each(["exact", "vfe", "fitc"])("the %s gradient matches finite differences", (method) => {
    const data = {
      sites,
      values: random.normals(sites.count),
      knownNoise: new Float64Array(sites.count),
      noiseScale: new Float64Array(sites.count).fill(1),
      noiseClass: sites.output.map((output) => outputs.indexOf(output)),
      run: sites.point,
    };
    const evaluate = (x) => {
      const noise = Float64Array.from(
        x.slice(layout.parameters.length, layout.parameters.length + 3),
        Math.exp,
      );
      const prior = { basis: new Basis([]), covariance: coupled(x), noise };
      if (method === "exact") return exactGradient(prior, data);
      const inducing = gridSites(
        matrix(3, 2, Float64Array.from(x.slice(-6))),
        latentOutputs(coupling),
      );
      return complete(inducingGradient(inducingModel(prior, RULES[method], inducing), data, true));
    };
    const x = [...start, -1, -2, -1.5, ...(method === "exact" ? [] : random.normals(6))];
    expectClose(
      evaluate(x).gradient,
      x.map((_, k) => slopeOf((y) => evaluate(y).value, x, k)),
      1e-7,
    );
  });
});
