import type { Covariance, Expansion, TrainableCovariance } from "../../gp/covariance.js";
import { kernelExpansion } from "../../gp/expansion.js";
import { gridSites, makeSites, type Pairs, remembered, type Sites, VALUE } from "../../gp/sites.js";
import { columns, type Matrix, matrix, range, scaleRows, scope } from "../../linalg/index.js";

/** The sites as each input alone sees them: a derivative along another input is a value to it. */
const alongAxes: (sites: Sites) => Sites[] = remembered((sites: Sites) =>
  Array.from(range(0, sites.points.cols), (axis) =>
    makeSites(
      columns(sites.points, axis, 1),
      sites.point,
      sites.output,
      sites.derivative.map((along) => (along === axis ? 0 : VALUE)),
    ),
  ),
);

/** The value at each of one input's levels. */
export const levelSites: (levels: Float64Array) => Sites = remembered((levels: Float64Array) =>
  gridSites(matrix(levels.length, 1, levels), [0]),
);

/** variance · Πₐ kₐ(xₐ, x′ₐ), which on a grid is a Kronecker product. */
export class ProductCovariance implements Covariance {
  readonly variance: number;
  /** Each input's correlation. Its parameters are a log variance of 0, and a log length scale. */
  readonly factors: readonly TrainableCovariance[];

  constructor(variance: number, factors: readonly TrainableCovariance[]) {
    this.variance = variance;
    this.factors = factors;
  }

  /** For each input, the correlations of some sites with its levels, as scratch. */
  toLevels(sites: Sites, levels: readonly Float64Array[]): Matrix[] {
    return alongAxes(sites).map((own, axis) =>
      this.factors[axis].between(own, levelSites(levels[axis])),
    );
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    const along = (axis: number): Matrix =>
      this.factors[axis].between(alongAxes(a)[axis], alongAxes(b)[axis], lower);
    const result = scaleRows(along(0), this.variance);
    for (let axis = 1; axis < this.factors.length; axis++) {
      scope(() => {
        const { data } = along(axis);
        for (let k = 0; k < a.count * b.count; k++) result.data[k] *= data[k];
      });
    }
    return result;
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    return alongAxes(sites).reduce((total, own, axis) => {
      const entries = this.factors[axis].entries(own, pairs);
      return total.map((value, k) => value * entries[k]);
    }, new Float64Array(pairs.left.length).fill(this.variance));
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }
}
