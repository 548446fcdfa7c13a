import type { Expansion } from "../gp/covariance.js";
import { addPointGradient, type Gradient, type TrainableCovariance } from "../gp/covariance.js";
import type { CovarianceModel } from "../gp/covariance-model.js";
import { kernelExpansion } from "../gp/expansion.js";
import { mapBlock, mapWeights, type SiteMap } from "../gp/site-map.js";
import { makeSites, type Pairs, remembered, type Sites, selectSites, VALUE } from "../gp/sites.js";
import { Stationary } from "../gp/stationary.js";
import { type Matrix, matrix, range, row, scope, takeRows, vector } from "../linalg/index.js";
import { WithDerivatives } from "./derivatives.js";

/** Extends any model of values to derivative sites: in closed form for a radial kernel, and otherwise by differences. */
export function withDerivatives(model: CovarianceModel): CovarianceModel {
  return {
    ...model,
    at(values) {
      const base = model.at(values);
      return base instanceof Stationary ? new WithDerivatives(base) : new ByDifferences(base);
    },
  };
}

/** In ranges of an input. Rounding then costs about 10⁻¹⁰ of a derivative's variance, and truncation 10⁻⁶ of its size. */
const STEP = 5e-4;

/** A value as itself, and a derivative as the central difference of two values. Each has a point to itself. */
const differences: (sites: Sites) => SiteMap = remembered((sites: Sites) => {
  const owners = Array.from(sites.derivative).flatMap((axis, i) => (axis === VALUE ? [i] : [i, i]));
  const points = takeRows(
    sites.points,
    owners.map((i) => sites.point[i]),
  );
  const [index, weight] = [
    new Int32Array(2 * sites.count).fill(-1),
    new Float64Array(2 * sites.count),
  ];
  for (const [j, i] of owners.entries()) {
    const [axis, side] = [sites.derivative[i], Number(owners[j - 1] === i)];
    const step = side === 0 ? STEP : -STEP;
    if (axis !== VALUE) row(points, j)[axis] += step;
    [index[2 * i + side], weight[2 * i + side]] = [j, axis === VALUE ? 1 : 0.5 / step];
  }
  const outputs = owners.map((i) => sites.output[i]);
  const values = owners.map(() => VALUE);
  return { inner: makeSites(points, range(0, owners.length), outputs, values), index, weight };
});

/** The covariance of a process and of its central differences, which needs only that of its values. */
class ByDifferences implements TrainableCovariance {
  readonly parameterCount: number;
  readonly #base: TrainableCovariance;

  constructor(base: TrainableCovariance) {
    this.#base = base;
    this.parameterCount = base.parameterCount;
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    if (!a.hasDerivatives && !b.hasDerivatives) return this.#base.between(a, b, lower);
    const [left, right] = [differences(a), differences(b)];
    return mapBlock(left, this.#base.between(left.inner, right.inner), right);
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    if (!sites.hasDerivatives) return this.#base.entries(sites, pairs);
    const one = (i: number): Sites => selectSites(sites, Int32Array.of(i));
    return vector(pairs.left.length, (k) =>
      scope(() => this.between(one(pairs.left[k]), one(pairs.right[k])).data[0]),
    );
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient): void {
    const [left, right] = [differences(a), differences(b)];
    const { parameters, points } = into;
    scope(() =>
      this.#base.addGradient(left.inner, right.inner, mapWeights(left, weights, right), {
        parameters,
      }),
    );
    if (points) addPointGradient(this, a, b, weights, points);
  }

  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void {
    for (const i of range(0, sites.count)) {
      const one = selectSites(sites, Int32Array.of(i));
      this.addGradient(one, one, matrix(1, 1, weights.subarray(i, i + 1)), { parameters: into });
    }
  }
}
