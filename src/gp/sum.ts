import { addRows, addScaled, type Matrix, scope, sum } from "../linalg/index.js";
import type { Expansion } from "./covariance.js";
import {
  addPointGradient,
  type Covariance,
  type Gradient,
  type TrainableCovariance,
} from "./covariance.js";
import type { CovarianceModel } from "./covariance-model.js";
import { combine } from "./expansion.js";
import type { Pairs, Sites } from "./sites.js";

/** The covariance of a sum of independent processes. The trained terms' parameters follow one another. */
export class SumCovariance implements TrainableCovariance {
  readonly parameterCount: number;
  readonly #trained: readonly TrainableCovariance[];
  readonly #known: readonly Covariance[];
  readonly #terms: readonly Covariance[];

  /** `known` terms have no parameters here, as with what a level inherits from the one below. */
  constructor(trained: readonly TrainableCovariance[], known: readonly Covariance[] = []) {
    [this.#trained, this.#known, this.#terms] = [trained, known, [...trained, ...known]];
    this.parameterCount = sum(trained.map((term) => term.parameterCount));
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    const [first, ...rest] = this.#terms;
    const result = first.between(a, b, lower);
    for (const term of rest) scope(() => addRows(result, 1, term.between(a, b)));
    return result;
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const result = new Float64Array(pairs.left.length);
    for (const term of this.#terms) addScaled(result, 1, term.entries(sites, pairs));
    return result;
  }

  get terms(): readonly Covariance[] {
    return this.#terms;
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return combine(this.#terms.map((term) => term.expand(sites, weights)));
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient, lower = false): void {
    for (const [term, parameters] of withShares(this.#trained, into.parameters))
      term.addGradient(a, b, weights, { ...into, parameters }, lower);
    if (!into.points) return;
    for (const term of this.#known) addPointGradient(term, a, b, weights, into.points);
  }

  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void {
    for (const [term, own] of withShares(this.#trained, into))
      term.addDiagonalGradient(sites, weights, own);
  }
}

/** Each term, with a view of its own entries in a vector over all their parameters. */
function withShares<Term extends { readonly parameterCount: number }>(
  terms: readonly Term[],
  all: Float64Array,
): [Term, Float64Array][] {
  let end = 0;
  return terms.map((term) => {
    end += term.parameterCount;
    return [term, all.subarray(end - term.parameterCount, end)];
  });
}

/** The model of a sum of independent processes. */
export function sumOf(...models: CovarianceModel[]): CovarianceModel {
  const terms = models.map((model) => ({ model, parameterCount: model.parameters.length }));
  return {
    parameters: models.flatMap((model) => model.parameters),
    at: (values) =>
      new SumCovariance(withShares(terms, values).map(([{ model }, own]) => model.at(own))),
  };
}
