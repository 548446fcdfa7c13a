import type { Expansion, Gradient, KernelSum, TrainableCovariance } from "../gp/covariance.js";
import type { CovarianceModel } from "../gp/covariance-model.js";
import { kernelExpansion } from "../gp/expansion.js";
import { type Pairs, remembered, type Sites, selectSites, sitesWhere } from "../gp/sites.js";
import {
  addEntries,
  addRows,
  addScaled,
  dot,
  type Matrix,
  matrix,
  range,
  row,
  scaleRows,
  scope,
  take,
  takeEntries,
  times,
  zeros,
} from "../linalg/index.js";
import { latentTerms, type Term } from "./latent.js";
import { type Coupling, Layout } from "./layout.js";
import { normalise, type Reparametrised } from "./normalised.js";
import { placesOf } from "./places.js";

/** The sites of one output within a set. */
interface Group {
  readonly output: number;
  readonly indices: Int32Array;
  readonly sites: Sites;
}

const groupsOf: (sites: Sites) => Group[] = remembered((sites: Sites) =>
  [...new Set(sites.output)].map((output) => {
    const indices = sitesWhere(sites, (i) => sites.output[i] === output);
    return { output, indices, sites: selectSites(sites, indices) };
  }),
);

/** An unsmoothed latent kernel's share of a sum for one output, with one weight for each place. */
function fold(
  termOf: (a: number, b: number) => Term | undefined,
  output: number,
  b: Sites,
  weights: Float64Array,
): KernelSum | undefined {
  const { sites, index } = placesOf(b);
  const folded = new Float64Array(sites.count);
  let covariance: TrainableCovariance | undefined;
  for (const right of groupsOf(b)) {
    const term = termOf(output, right.output);
    if (!term) continue;
    covariance = term.kernel;
    for (const j of right.indices) folded[index[j]] += term.weight * weights[j];
  }
  return covariance && { covariance, sites, weights: folded };
}

/**
 * The covariance of outputs that share latent processes: ICM, LMC and convolution processes. Each
 * block between two outputs is a weighted sum of single-output covariances, so whatever those can
 * do, such as derivatives, this can too. Outputs need not share points.
 */
export class Coupled implements TrainableCovariance {
  readonly parameterCount: number;
  readonly #latents: readonly ((a: number, b: number) => Term | undefined)[];

  readonly smoothed: boolean;
  readonly #change: Reparametrised;

  constructor(layout: Layout, outputs: readonly number[], parameters: Float64Array) {
    this.parameterCount = layout.parameters.length;
    this.smoothed = layout.smoothedInputs.length > 0;
    this.#change = normalise(layout, parameters);
    this.#latents = Array.from(range(0, layout.coupling.latents), (latent) =>
      latentTerms(layout, outputs, latent, this.#change.parameters),
    );
  }

  #termsOf(a: number, b: number): Term[] {
    return this.#latents.flatMap((termOf) => termOf(a, b) ?? []);
  }

  /** Visits each pair of outputs that has any term, in a scratch scope. */
  #eachBlock(
    a: Sites,
    b: Sites,
    visit: (left: Group, right: Group, terms: readonly Term[]) => void,
  ): void {
    for (const left of groupsOf(a)) {
      for (const right of groupsOf(b)) {
        const terms = this.#termsOf(left.output, right.output);
        if (terms.length > 0) scope(() => visit(left, right, terms));
      }
    }
  }

  between(a: Sites, b: Sites): Matrix {
    const result = zeros(a.count, b.count);
    this.#eachBlock(a, b, (left, right, [first, ...rest]) => {
      const total = scaleRows(first.kernel.between(left.sites, right.sites), first.weight);
      for (const { weight, kernel } of rest)
        scope(() => addRows(total, weight, kernel.between(left.sites, right.sites)));
      addEntries(result, left.indices, right.indices, total);
    });
    return result;
  }

  entries(sites: Sites, { left, right }: Pairs): Float64Array {
    const result = new Float64Array(left.length);
    const all = range(0, left.length);
    this.#eachBlock(sites, sites, (a, b, terms) => {
      const own = all.filter(
        (k) => sites.output[left[k]] === a.output && sites.output[right[k]] === b.output,
      );
      const pairs = { left: own.map((k) => left[k]), right: own.map((k) => right[k]) };
      for (const { weight, kernel } of terms) {
        for (const [k, entry] of kernel.entries(sites, pairs).entries())
          result[own[k]] += weight * entry;
      }
    });
    return result;
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }

  /** Unless outputs are smoothed, all their blocks share one fill of each latent kernel. */
  times(a: Sites, b: Sites, weights: Float64Array): Float64Array {
    const result = new Float64Array(a.count);
    if (this.smoothed) {
      this.#eachBlock(a, b, (left, right, terms) => {
        const own = take(weights, right.indices);
        for (const { weight, kernel } of terms) {
          const sums = scope(() => times(kernel.between(left.sites, right.sites), own));
          for (const [k, i] of left.indices.entries()) result[i] += weight * sums[k];
        }
      });
      return result;
    }
    const rows = placesOf(a);
    for (const termOf of this.#latents) {
      let fill: Matrix | undefined;
      scope(() => {
        for (const left of groupsOf(a)) {
          const folded = fold(termOf, left.output, b, weights);
          if (!folded) continue;
          fill ??= folded.covariance.between(rows.sites, folded.sites);
          for (const i of left.indices) result[i] += dot(folded.weights, row(fill, rows.index[i]));
        }
      });
    }
    return result;
  }

  /** What `times` adds up for one output: multiples of sums of single-output covariances. */
  sumsFor(output: number, b: Sites, weights: Float64Array): [number, KernelSum][] {
    if (!this.smoothed) {
      const sums = this.#latents.flatMap((termOf) => fold(termOf, output, b, weights) ?? []);
      return sums.map((sum) => [1, sum]);
    }
    return groupsOf(b).flatMap(({ output: other, indices, sites }) =>
      this.#termsOf(output, other).map(({ weight, kernel }): [number, KernelSum] => [
        weight,
        { covariance: kernel, sites, weights: take(weights, indices) },
      ]),
    );
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient): void {
    const total = new Float64Array(this.parameterCount);
    this.#eachBlock(a, b, (left, right, terms) => {
      const own = takeEntries(weights, left.indices, right.indices);
      for (const { weight, kernel, chain } of terms) {
        const parameters = new Float64Array(kernel.parameterCount);
        const points = into.points && matrix(left.sites.points.rows, a.points.cols);
        kernel.addGradient(left.sites, right.sites, own, { parameters, points });
        chain(parameters, total);
        for (let p = 0; into.points && points && p < points.rows; p++) {
          addScaled(
            row(into.points, a.point[left.indices[left.sites.first[p]]]),
            weight,
            row(points, p),
          );
        }
      }
    });
    this.#change.chain(total, into.parameters);
  }

  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void {
    const total = new Float64Array(this.parameterCount);
    for (const group of groupsOf(sites)) {
      for (const { kernel, chain } of this.#termsOf(group.output, group.output)) {
        const parameters = new Float64Array(kernel.parameterCount);
        kernel.addDiagonalGradient(group.sites, take(weights, group.indices), parameters);
        chain(parameters, total);
      }
    }
    this.#change.chain(total, into);
  }
}

/** Couples outputs through latent processes, with a model of one output for each latent kernel. */
export function coupledModel(
  coupling: Coupling,
  outputs: readonly number[],
  kernels: readonly CovarianceModel[],
): CovarianceModel {
  const layout = new Layout(coupling, outputs.length, kernels);
  return { parameters: layout.parameters, at: (values) => new Coupled(layout, outputs, values) };
}
