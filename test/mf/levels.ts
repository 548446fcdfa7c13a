// Stacks of levels, each built twice: from the library's parts, and by a dense recursion.
import { Basis } from "../../src/gp/basis.js";
import { ExactPosterior } from "../../src/gp/exact.js";
import { productExpansion } from "../../src/gp/expansion.js";
import { polynomial } from "../../src/gp/field.js";
import { Mixture } from "../../src/gp/mixture.js";
import { SumCovariance } from "../../src/gp/sum.js";
import { Inherited } from "../../src/mf/inherited.js";
import {
  addCovariances,
  denseExact,
  denseMixture,
  denseSparse,
  listSites,
  multiplyFunctions,
  scaleCovariance,
} from "../support/dense.js";
import {
  denseData,
  densePriorOf,
  fitSparse,
  MONOMIALS,
  observe,
  PARAMETERS,
  priorOf,
  randomSites,
  trendTerms,
} from "../support/problems.js";

/** ρ's weights on 1, x and y. */
export const RHOS = { constant: [0.8], varying: [0.8, -0.4, 0.3] };

const RHO_SD = 0.5;

/** A first level: its prior at any parameters, and the dense one. */
export function base(kernel = "matern52") {
  return {
    at: (parameters = PARAMETERS) => priorOf(kernel, "linear", parameters),
    dense: densePriorOf(kernel, "linear"),
  };
}

/** The level ρ·f + δ: ρ's terms times the lower mean are linear terms, and ρ scales the lower covariance. */
export function above(lower, rho: number[]) {
  const factors = polynomial(1, [0, 1])
    .slice(0, rho.length)
    .map(({ field }) => ({ output: 0, field }));
  const priors = rho.map((priorMean) => ({ priorMean, priorSd: RHO_SD }));
  const basis = new Basis([
    ...factors.map((factor, k) => ({
      shape: productExpansion(factor, lower.posterior.mean),
      ...priors[k],
    })),
    ...trendTerms("constant"),
  ]);
  const inherited = new Inherited(
    lower.posterior.covariance,
    factors.map((factor, k) => ({ factor, weight: rho[k] })),
  );
  const at = (parameters = PARAMETERS) => {
    const own = priorOf("gaussian", "constant", parameters);
    return { ...own, basis, covariance: new SumCovariance([own.covariance], [inherited]) };
  };

  const own = densePriorOf("gaussian", "constant");
  const field = (sites) =>
    sites.map((site) =>
      rho.reduce((total, weight, k) => total + weight * MONOMIALS[k]([site])[0], 0),
    );
  const terms = priors.map((prior, k) => ({
    shape: multiplyFunctions(MONOMIALS[k], lower.dense.mean),
    ...prior,
  }));
  const covariance = addCovariances(scaleCovariance(field, lower.dense.covariance), own.covariance);
  return { at, dense: { terms: [...terms, ...own.terms], covariance } };
}

/** Conditions a level both ways. */
export function fitLevel(level, method: string, data) {
  const rows = denseData(data);
  if (method === "exact") {
    const posterior = new ExactPosterior(level.at(), data);
    return { posterior, score: posterior.score, dense: denseExact(level.dense, rows) };
  }
  const inducing = randomSites(4, "values", 50 + data.sites.count);
  return {
    ...fitSparse(method, level.at(), inducing, data),
    dense: denseSparse(method, level.dense, listSites(inducing), rows),
  };
}

/** A fitted first level. A mixture averages over two kernels. */
export function lowest(method: string, kind = "values") {
  const data = observe(randomSites(10, kind, 1));
  if (method !== "mixture") return fitLevel(base(), method, data);
  const [members, weights] = [
    ["matern52", "gaussian"].map((kernel) => fitLevel(base(kernel), "exact", data)),
    [0.7, 0.3],
  ];
  return {
    posterior: new Mixture(
      members.map((member) => member.posterior),
      weights,
    ),
    dense: denseMixture(
      members.map((member) => member.dense),
      weights,
    ),
  };
}
