import { biasModel } from "../gek/bias.js";
import { withDerivatives } from "../gek/differentiable.js";
import { Basis, type LinearTerm } from "../gp/basis.js";
import type { TrainableCovariance } from "../gp/covariance.js";
import type { CovarianceModel, KernelModel, Parameter } from "../gp/covariance-model.js";
import type { Posterior } from "../gp/inference.js";
import type { KernelName } from "../gp/kernels.js";
import { KERNEL_MODELS } from "../gp/stationary.js";
import { SumCovariance, sumOf } from "../gp/sum.js";
import type { Term } from "../gp/terms.js";
import { trendTerms } from "../gp/terms.js";
import { range } from "../linalg/index.js";
import type { Carried } from "../mf/inherited.js";
import { Inherited } from "../mf/inherited.js";
import { LINEAR_LINK } from "../mf/linear.js";
import type { Link, LinkKind } from "../mf/link.js";
import { exactAlgebra, isSeparable } from "../mvgp/algebra.js";
import { coupledModel } from "../mvgp/coupled.js";
import { latentOutputs } from "../mvgp/layout.js";
import type { PriorFamily } from "../training/problem.js";
import type { Setting } from "../training/saved.js";
import type { Structure } from "./structure.js";

/** The kinds of kernel and of link, by the names that a record gives them. */
export interface Catalogue {
  readonly kernels: Readonly<Record<KernelName, KernelModel>>;
  readonly links: Readonly<Record<NonNullable<Link["kind"]>, LinkKind>>;
}

export const CATALOGUE: Catalogue = { kernels: KERNEL_MODELS, links: { linear: LINEAR_LINK } };

/** What an output group's prior is built on. */
export interface Foundation {
  readonly catalogue: Catalogue;
  readonly dimensions: number;
  readonly trend: readonly Term[];
  readonly rho: readonly Term[];
  readonly linear: readonly Term[];
  /** The posterior that covers an output at a lower level. */
  lower(level: number, output: number): Posterior;
}

export interface GroupPriors extends PriorFamily {
  /** The coefficients of each output's ρ, out of those of all the linear terms. */
  rhoCoefficients(coefficients: readonly number[], structure?: number): number[][];
}

/** The priors of a structure and of its alternatives. */
export function priorFamily(structure: Structure, foundation: Foundation): GroupPriors {
  const all = [structure.plans, ...(structure.alternatives ?? [])];
  return unitedFamily(all.map((plans) => singleFamily({ ...structure, plans }, foundation)));
}

/** One family, in which a setting's `structure` says whose prior it takes. */
export function unitedFamily(families: readonly GroupPriors[]): GroupPriors {
  if (families.length === 1) return families[0];
  return {
    ...families[0],
    at: (setting) => families[setting.structure ?? 0].at(setting),
    rhoCoefficients: (coefficients, structure = 0) =>
      families[structure].rhoCoefficients(coefficients),
  };
}

/** Composes one structure's trends, links and covariance model. */
function singleFamily(structure: Structure, foundation: Foundation): GroupPriors {
  const { plans, coupling } = structure;
  const { catalogue, dimensions } = foundation;
  const terms: LinearTerm[] = [];
  const firstTerms: number[] = [];
  // Outputs that are coupled below share one posterior, and inherit its correlations.
  const sources = new Map<Posterior, Carried[]>();
  for (const { output, trend, tilt, link } of plans) {
    firstTerms.push(terms.length);
    if (link) {
      const lower = foundation.lower(link.level, output);
      const own = catalogue.links[link.kind ?? "linear"].prior(link, {
        output,
        lower,
        rho: foundation.rho,
      });
      terms.push(...own.terms);
      sources.set(lower, [...(sources.get(lower) ?? []), ...own.carried]);
    }
    terms.push(...trendTerms(output, foundation.trend, trend));
    if (tilt) terms.push(...trendTerms(output, foundation.linear, tilt.terms, tilt.priorSd));
  }
  const basis = new Basis(terms);
  const inherited = Array.from(
    sources,
    ([lower, carried]) => new Inherited(lower.covariance, carried),
  );
  const inherits = inherited.length > 0;

  const kernel = (name: KernelName, inputs = dimensions, total = dimensions): CovarianceModel =>
    withDerivatives(catalogue.kernels[name](inputs, total));
  const models = new Map<KernelName, CovarianceModel>();
  const modelOf = (name: KernelName): CovarianceModel => {
    if (!models.has(name)) models.set(name, covarianceModel(structure, name, kernel, dimensions));
    return models.get(name) as CovarianceModel;
  };
  const noises = plans.flatMap((_, position): Parameter[] => [
    { role: "noise", position },
    { role: "slopeNoise", position },
  ]);
  const own = (setting: Setting): TrainableCovariance =>
    modelOf(setting.kernel).at(setting.parameters.subarray(0, -noises.length));
  return {
    basis,
    inherits,
    // Latent processes know nothing of a lower level, so above one the outputs themselves must serve.
    inducingOutputs:
      coupling && !inherits ? latentOutputs(coupling) : plans.map(({ output }) => output),
    kernel,
    own,
    parameters: (name) => [...modelOf(name).parameters, ...noises],
    at: (setting) => ({
      basis,
      covariance: inherits ? new SumCovariance([own(setting)], inherited) : own(setting),
      noise: setting.parameters.subarray(-noises.length).map(Math.exp),
    }),
    algebra: (data) => exactAlgebra(isSeparable(coupling) && !inherits, data),
    rhoCoefficients: (coefficients) =>
      firstTerms.map((first, k) =>
        coefficients.slice(first, first + (plans[k].link?.rho.length ?? 0)),
      ),
  };
}

/** A structure's covariance, without what it inherits: a kernel, coupled, plus any bias in the derivatives. */
function covarianceModel(
  { plans, coupling, gradients }: Structure,
  name: KernelName,
  kernel: (name: KernelName) => CovarianceModel,
  dimensions: number,
): CovarianceModel {
  const smooth = coupling
    ? coupledModel(
        coupling,
        plans.map(({ output }) => output),
        Array.from(range(0, coupling.latents), (latent) =>
          kernel(coupling.kernels?.[latent] ?? name),
        ),
      )
    : kernel(name);
  if (gradients?.form !== "cokriging" || gradients.slopes.length === 0) return smooth;
  return sumOf(smooth, biasModel(gradients.level, gradients.slopes, dimensions));
}
