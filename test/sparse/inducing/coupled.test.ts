import { describe, test } from "vitest";
import { withDerivatives } from "../../../src/gek/differentiable.js";
import { Basis } from "../../../src/gp/basis.js";
import { gridSites, selectSites, sitesWhere, valueAndSlopes } from "../../../src/gp/sites.js";
import { KERNEL_MODELS } from "../../../src/gp/stationary.js";
import { complete } from "../../../src/gp/work.js";
import { matrix, Random, scope } from "../../../src/linalg/index.js";
import { Coupled } from "../../../src/mvgp/coupled.js";
import { Layout, latentOutputs } from "../../../src/mvgp/layout.js";
import { inducingGradient } from "../../../src/sparse/inducing/gradient.js";
import { inducingModel } from "../../../src/sparse/inducing/projection.js";
import { INDUCING_METHODS, RULES } from "../../../src/sparse/inducing/rules.js";
import {
  denseExact,
  denseKernel,
  denseLeaveOut,
  listSites,
  splitByPoint,
} from "../../support/dense.js";
import { numericGradient } from "../../support/differences.js";
import { tabulate } from "../../support/matrices.js";
import { denseData, fitSparse, observe, pointsInSquare } from "../../support/problems.js";
import { expectClose } from "../../support/tolerance.js";
import { denseInducing } from "./dense.js";

const coupling = { kind: "lmc", latents: 2, rank: 1 } as const;
const outputs = [0, 1, 2];
const matern = withDerivatives(KERNEL_MODELS.matern52(2));
const layout = new Layout(coupling, 3, [matern, matern]);
const random = new Random(1);
const start = random.normals(layout.parameters.length).map((value) => 0.5 * value);
// Unit latent variances, so that the loadings alone tie an output to a process.
for (const latent of [0, 1]) start[layout.kernel(latent)] = 0;

const priorAt = (x, noise = [0.02, 0.05]) => ({
  basis: new Basis([]),
  covariance: new Coupled(layout, outputs, x.slice(0, layout.parameters.length)),
  noise: Float64Array.from(noise),
});

/** Σ over the latent processes of loading × loading × kernel. Output −1 − k is process k itself. */
function covariance(a, b) {
  const parts = [0, 1].map((latent) => {
    const loading = ({ output }) =>
      output < 0
        ? Number(output === -1 - latent)
        : start[layout.loading(latent, output, 0)] * Math.exp(start[layout.variance(output)] / 2);
    const kernel = denseKernel("matern52", start.subarray(layout.kernel(latent)).subarray(0, 3));
    return tabulate(a.length, b.length, (i, j) => loading(a[i]) * loading(b[j])).mul(kernel(a, b));
  });
  return parts[0].add(parts[1]);
}

const grid = gridSites(pointsInSquare(8, 1), outputs, valueAndSlopes(2));
const data = observe(
  selectSites(
    grid,
    sitesWhere(grid, () => random.uniform() < 0.6),
  ),
);
const points = pointsInSquare(4, 2);
const inducing = gridSites(points, latentOutputs(coupling));
const densePrior = { terms: [], covariance };

function expectFit({ posterior, score }, dense, tolerance) {
  const at = gridSites(pointsInSquare(3, 3), outputs, valueAndSlopes(2));
  const listed = listSites(at);
  expectClose(score.evidence, dense.evidence, tolerance);
  expectClose(posterior.meanAt(at), dense.mean(listed), tolerance);
  scope(() => expectClose(posterior.between(at, at), dense.covariance(listed, listed), tolerance));
}

describe.each(INDUCING_METHODS)("%s on coupled outputs with gaps and gradients", (method) => {
  const refit = (rows) => denseInducing(method, densePrior, listSites(inducing), rows);

  test("matches its dense formula", () =>
    expectFit(fitSparse(method, priorAt(start), inducing, data), refit(denseData(data)), 1e-10));

  // Away from the rows, SoR still lacks the variance that they do not explain.
  test.runIf(method !== "sor")(
    "equals the exact GP when the latent processes are inducing at every site",
    () => {
      const all = gridSites(data.sites.points, latentOutputs(coupling), valueAndSlopes(2));
      expectFit(
        fitSparse(method, priorAt(start), all, data),
        denseExact(densePrior, denseData(data)),
        1e-8,
      );
    },
  );

  test("leaves each run out of all its outputs, as refitting would", () => {
    const held = fitSparse(method, priorAt(start), inducing, data).posterior.leaveOut(data);
    const refitted = denseLeaveOut(refit, denseData(data));
    expectClose(held.mean, refitted.mean, 1e-9);
    expectClose(held.variance, refitted.variance, 1e-9);
  });

  test("has the gradient that finite differences give", () => {
    const parts = (x) => ({
      prior: priorAt(x, [...x.slice(layout.parameters.length, -8)].map(Math.exp)),
      sites: gridSites(matrix(4, 2, x.slice(-8)), latentOutputs(coupling)),
    });
    const evidence = (x) => fitSparse(method, parts(x).prior, parts(x).sites, data).score.evidence;
    const x = Float64Array.of(...start, -2, -1.5, ...points.data);
    const model = inducingModel(parts(x).prior, RULES[method], parts(x).sites);
    expectClose(
      complete(inducingGradient(model, data, true)).gradient,
      numericGradient(evidence, x, 2e-4),
      1e-8,
    );
  });
});

test("the density of a run that DTC leaves out is the evidence that the run adds", () => {
  const evidence = (rows) => denseInducing("dtc", densePrior, listSites(inducing), rows).evidence;
  const all = denseData(data);
  expectClose(
    fitSparse("dtc", priorAt(start), inducing, data).posterior.leaveOut(data).logDensity,
    splitByPoint(all).map(({ rest }) => evidence(all) - evidence(rest)),
    1e-9,
  );
});
