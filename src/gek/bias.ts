import type { Expansion, Gradient, TrainableCovariance } from "../gp/covariance.js";
import type { CovarianceModel, Parameter, SearchRange } from "../gp/covariance-model.js";
import { combine } from "../gp/expansion.js";
import { KERNELS } from "../gp/kernels.js";
import { makeSites, type Pairs, remembered, type Sites, sitesWhere, VALUE } from "../gp/sites.js";
import { Stationary } from "../gp/stationary.js";
import {
  addEntries,
  type Matrix,
  scope,
  sum,
  take,
  takeEntries,
  vector,
  zeros,
} from "../linalg/index.js";
import type { Slope, SlopeColumn } from "../training/observe.js";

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
 * The parameters are one log length scale, then each column's log variance.
 */
export class Bias implements TrainableCovariance {
  readonly parameterCount: number;
  readonly #level: number;
  readonly #columns: readonly SlopeColumn[];
  readonly #discrepancies: readonly Stationary[];

  constructor(
    level: number,
    columns: readonly SlopeColumn[],
    dimensions: number,
    parameters: Float64Array,
  ) {
    this.parameterCount = parameters.length;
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

  between(a: Sites, b: Sites): Matrix {
    const result = zeros(a.count, b.count);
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
    return vector(left.length, (k) => (left[k] === right[k] ? extra[left[k]] : 0));
  }

  /** No prediction feels it. */
  expand(): Expansion {
    return combine([]);
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, { parameters: own }: Gradient): void {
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
    for (const [k, { indices }] of this.#groups(sites).entries()) {
      into[1 + k] += this.#discrepancies[k].variance * sum(take(weights, indices));
    }
  }
}

function around(mean: number, sd: number, start: number): SearchRange {
  return { lower: mean - 5 * sd, upper: mean + 3 * sd, mean, sd, start };
}

/**
 * The search starts from a marked, rough discrepancy, since the evidence is flat around a faint one.
 * At its roughest it is noise of a size that differs by column.
 */
export function biasModel(
  level: number,
  slopes: readonly Slope[],
  inputs: number,
): CovarianceModel {
  const length = (varying: number): SearchRange => {
    const distance = Math.log(Math.sqrt(varying));
    return around(distance - 1, 1.5, distance - 2.5);
  };
  const variances = slopes.map(
    ({ name, size }): Parameter => ({
      role: "bias",
      name,
      prior: () => around(2 * Math.log(0.05 * size), 3.5, 2 * Math.log(0.2 * size)),
    }),
  );
  return {
    parameters: [{ role: "bias", prior: length }, ...variances],
    at: (values) => new Bias(level, slopes, inputs, values),
  };
}
