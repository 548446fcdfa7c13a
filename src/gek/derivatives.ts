import type { Expansion, Gradient, TrainableCovariance } from "../gp/covariance.js";
import { kernelExpansion } from "../gp/expansion.js";
import { type Pairs, remembered, type Sites, VALUE } from "../gp/sites.js";
import type { Stationary } from "../gp/stationary.js";
import {
  copy,
  type Matrix,
  matrix,
  type PackedPoints,
  packPoints,
  radialFill,
  radialSums,
  row,
  scope,
  scratch,
  times,
  vector,
} from "../linalg/index.js";
import { addBlockGradient } from "./block-gradient.js";

/**
 * A stationary covariance extended to derivative sites. With z = (x − x′)/ℓ and the kernel's shapes
 * Fₖ, the block between two points is, in units of the length scales,
 *
 *     [ F₀      −F₁ zᵀ          ]
 *     [ F₁ z    −F₁ I − F₂ z zᵀ ]
 *
 * so one distance and one exponential serve all its entries.
 */
export class WithDerivatives implements TrainableCovariance {
  readonly parameterCount: number;
  readonly base: Stationary;

  constructor(base: Stationary) {
    this.base = base;
    this.parameterCount = base.parameterCount;
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    const base = this.base;
    if (!a.hasDerivatives && !b.hasDerivatives) return base.between(a, b, lower);
    const result = scratch(a.count, b.count);
    scope(() => {
      const [x, y] = [base.scaled(a.points), base.scaled(b.points)];
      const shapes = radialFill(
        base.radial(x, y, a.hasDerivatives && b.hasDerivatives ? 3 : 2, false),
      );
      const rows = new RowParts(b, y, base.inverseLengths);
      for (let p = 0; p < x.rows; p++) {
        rows.moveTo(x, p, shapes, lower ? a.first[p + 1] : b.count);
        for (let i = a.first[p]; i < a.first[p + 1]; i++) {
          rows.write(a.derivative[i], result.data.subarray(i * b.count, (i + 1) * b.count));
        }
      }
    });
    return result;
  }

  readonly #packed: (sites: Sites) => PackedPoints = remembered(({ points, point }: Sites) =>
    scope(() => packPoints(this.base.scaled(points, point))),
  );

  /**
   * Against values, no block is needed: a point's value and derivatives are sums over its distances.
   * Exported models repeat this arithmetic in the same order: see export/description.ts.
   */
  times(a: Sites, b: Sites, weights: Float64Array): Float64Array {
    return scope(() => {
      if (b.hasDerivatives) return times(this.between(a, b), weights);
      const base = this.base;
      const problem = base.radial(
        base.scaled(a.points),
        this.#packed(b),
        a.hasDerivatives ? 2 : 1,
        false,
      );
      const { data, stride } = radialSums(problem, {
        ...copy(matrix(1, b.count, weights)),
        rows: a.points.rows,
        stride: 0,
      });
      return vector(a.count, (i) => {
        const [at, axis] = [a.point[i] * stride, a.derivative[i]];
        return axis === VALUE ? data[at] : data[at + 1 + 2 * axis] * base.inverseLengths[axis];
      });
    });
  }

  /** At one point z = 0, so the block is diagonal. */
  entries(sites: Sites, { left, right }: Pairs): Float64Array {
    return vector(left.length, (k) => {
      const axis = sites.derivative[left[k]];
      return axis === sites.derivative[right[k]] ? this.#ownVariance(axis) : 0;
    });
  }

  #ownVariance(axis: number): number {
    const { variance, shapes, inverseLengths } = this.base;
    return axis === VALUE ? variance : -shapes[1][0] * inverseLengths[axis] ** 2;
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient, lower = false): void {
    if (a.hasDerivatives || b.hasDerivatives)
      addBlockGradient(this.base, a, b, weights, into, lower);
    else this.base.addGradient(a, b, weights, into, lower);
  }

  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void {
    for (let i = 0; i < sites.count; i++) {
      const axis = sites.derivative[i];
      const term = weights[i] * this.#ownVariance(axis);
      into[0] += term;
      if (axis !== VALUE) into[1 + axis] -= 2 * term;
    }
  }
}

/** What all the rows of one point share, laid out along the sites of `b`. */
class RowParts {
  readonly #b: Sites;
  readonly #y: Matrix;
  readonly #inverseLengths: Float64Array;
  /** The row of the point's value. */
  readonly #value: Float64Array;
  /** That row with each Fₖ replaced by Fₖ₊₁: times z, it is the rank-one part of a derivative's row. */
  readonly #rankOne: Float64Array;
  #x: Float64Array = new Float64Array(0);
  #slopes: Float64Array = new Float64Array(0);
  #count = 0;

  constructor(b: Sites, y: Matrix, inverseLengths: Float64Array) {
    this.#b = b;
    this.#y = y;
    this.#inverseLengths = inverseLengths;
    this.#value = new Float64Array(b.count);
    this.#rankOne = new Float64Array(b.count);
  }

  /** Prepares the first `count` columns for point p. */
  moveTo(points: Matrix, p: number, shapes: readonly Matrix[], count: number): void {
    const x = row(points, p);
    const [f0, f1, f2 = f1] = shapes.map((shape) => row(shape, p));
    const { point, derivative } = this.#b;
    const [y, value, rankOne, inverseLengths] = [
      this.#y.data,
      this.#value,
      this.#rankOne,
      this.#inverseLengths,
    ];
    for (let j = 0; j < count; j++) {
      const q = point[j];
      const axis = derivative[j];
      if (axis === VALUE) {
        value[j] = f0[q];
        rankOne[j] = f1[q];
      } else {
        const pull = (y[q * x.length + axis] - x[axis]) * inverseLengths[axis];
        value[j] = f1[q] * pull;
        rankOne[j] = f2[q] * pull;
      }
    }
    this.#x = x;
    this.#slopes = f1;
    this.#count = count;
  }

  write(axis: number, to: Float64Array): void {
    const count = this.#count;
    to.fill(0, count);
    if (axis === VALUE) {
      to.set(this.#value.subarray(0, count));
      return;
    }
    const { point, derivative } = this.#b;
    const [y, rankOne, f1, dims] = [this.#y.data, this.#rankOne, this.#slopes, this.#x.length];
    const [x, scale] = [this.#x[axis], this.#inverseLengths[axis]];
    for (let j = 0; j < count; j++) {
      const q = point[j];
      const entry = (x - y[q * dims + axis]) * rankOne[j];
      to[j] = scale * (derivative[j] === axis ? entry - scale * f1[q] : entry);
    }
  }
}
