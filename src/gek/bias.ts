import type { Gradient, TrainableCovariance } from "../gp/covariance.js";
import type { Expansion } from "../gp/expansion.js";
import { KERNELS } from "../gp/kernels.js";
import { makeSites, type Pairs, remembered, type Sites, sitesWhere, VALUE } from "../gp/sites.js";
import { Stationary } from "../gp/stationary.js";
import { addEntries, type Matrix, scope, sum, take, takeEntries, vector } from "../linalg/index.js";

/** One derivative of one output: a column of the user's table. */
export interface SlopeColumn {
  readonly output: number;
  readonly axis: number;
}

/** The sites of one column within a set, and the same points as plain values. */
interface Group {
  readonly indices: Int32Array;
  readonly sites: Sites;
}

/**
 * The co-kriging form of gradient enhancement: a derivative as one level's solver reports it is the
 * true derivative plus a smooth discrepancy, independent for each column. Only sets of sites marked
 * as reported at that level feel it, so predicted derivatives remain those of the predicted values.
 *
 * The parameters follow the base's: one log length scale, then each column's log variance.
 */
export class WithBias implements TrainableCovariance {
  readonly parameterCount: number;
  readonly #base: TrainableCovariance;
  readonly #level: number;
  readonly #columns: readonly SlopeColumn[];
  readonly #discrepancies: readonly Stationary[];

  constructor(
    base: TrainableCovariance,
    level: number,
    columns: readonly SlopeColumn[],
    dimensions: number,
    parameters: Float64Array,
  ) {
    this.parameterCount = base.parameterCount + parameters.length;
    this.#base = base;
    this.#level = level;
    this.#columns = columns;
    this.#discrepancies = columns.map(
      (_, k) =>
        new Stationary(
          KERNELS.matern52,
          vector(1 + dimensions, (i) => parameters[i === 0 ? 1 + k : 0]),
        ),
    );
  }

  readonly #groups: (sites: Sites) => Group[] = remembered((sites: Sites) => {
    if (sites.reportedAt !== this.#level) return [];
    return this.#columns.map(({ output, axis }) => {
      const indices = sitesWhere(
        sites,
        (i) => sites.derivative[i] === axis && sites.output[i] === output,
      );
      const rows = indices.map((i) => sites.point[i]);
      return {
        indices,
        sites: makeSites(
          sites.points,
          rows,
          rows.map(() => output),
          rows.map(() => VALUE),
        ),
      };
    });
  });

  /** Visits each column that both sets hold, in a scratch scope. */
  #eachColumn(a: Sites, b: Sites, visit: (k: number, left: Group, right: Group) => void): void {
    const right = this.#groups(b);
    for (const [k, left] of this.#groups(a).entries()) {
      if (left.indices.length > 0 && right[k]?.indices.length > 0)
        scope(() => visit(k, left, right[k]));
    }
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    const result = this.#base.between(a, b, lower);
    this.#eachColumn(a, b, (k, left, right) => {
      addEntries(
        result,
        left.indices,
        right.indices,
        this.#discrepancies[k].between(left.sites, right.sites),
      );
    });
    return result;
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const extra = new Float64Array(sites.count);
    for (const [k, { indices }] of this.#groups(sites).entries()) {
      for (const i of indices) extra[i] = this.#discrepancies[k].variance;
    }
    const { left, right } = pairs;
    return this.#base
      .entries(sites, pairs)
      .map((entry, k) => (left[k] === right[k] ? entry + extra[left[k]] : entry));
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return this.#base.expand(sites, weights);
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient, lower = false): void {
    this.#base.addGradient(a, b, weights, into, lower);
    const own = into.parameters.subarray(this.#base.parameterCount);
    this.#eachColumn(a, b, (k, left, right) => {
      const parameters = new Float64Array(this.#discrepancies[k].parameterCount);
      this.#discrepancies[k].addGradient(
        left.sites,
        right.sites,
        takeEntries(weights, left.indices, right.indices),
        { parameters },
      );
      own[0] += sum(parameters.subarray(1));
      own[1 + k] += parameters[0];
    });
  }

  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void {
    this.#base.addDiagonalGradient(sites, weights, into);
    for (const [k, { indices }] of this.#groups(sites).entries()) {
      into[this.#base.parameterCount + 1 + k] +=
        this.#discrepancies[k].variance * sum(take(weights, indices));
    }
  }
}
