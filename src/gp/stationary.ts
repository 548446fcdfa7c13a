import {
  type Matrix,
  type RadialProblem,
  radialFill,
  radialSums,
  range,
  type Shape,
  scope,
  scratch,
  sum,
} from "../linalg/index.js";
import type { Expansion, Gradient, TrainableCovariance } from "./covariance.js";
import type { KernelModel, Parameter } from "./covariance-model.js";
import { kernelExpansion } from "./expansion.js";
import { KERNELS, type Kernel, type KernelName, suited } from "./kernels.js";
import type { Pairs, Sites } from "./sites.js";

/**
 * variance · F₀(Σ((x − x′)/ℓ)²) between value sites, whatever their outputs. The parameters are
 * log variance, then log ℓ for each input.
 */
export class Stationary implements TrainableCovariance {
  readonly parameterCount: number;
  readonly kernel: Kernel;
  readonly variance: number;
  readonly inverseLengths: Float64Array;
  /** The kernel's shapes, times the variance. */
  readonly shapes: readonly Shape[];

  constructor(kernel: Kernel, parameters: Float64Array) {
    const variance = Math.exp(parameters[0]);
    this.parameterCount = parameters.length;
    this.kernel = suited(kernel, parameters.length - 1);
    this.variance = variance;
    this.inverseLengths = parameters.subarray(1).map((logLength) => Math.exp(-logLength));
    this.shapes = this.kernel.shapes.map(([c0, c1, c2, pole]) => [
      variance * c0,
      variance * c1,
      variance * c2,
      pole,
    ]);
  }

  /** Points in units of the length scales, as scratch: all of them, or one for each of `rows`. */
  scaled(points: Matrix, rows?: Int32Array): Matrix {
    const { cols } = points;
    const result = scratch(rows?.length ?? points.rows, cols);
    for (let i = 0; i < result.rows; i++) {
      const from = (rows ? rows[i] : i) * points.stride;
      for (let axis = 0; axis < cols; axis++) {
        result.data[i * cols + axis] = points.data[from + axis] * this.inverseLengths[axis];
      }
    }
    return result;
  }

  /** The first `count` shapes between two sets of scaled points. */
  radial(a: Matrix, b: RadialProblem["b"], count: number, lower: boolean): RadialProblem {
    const { rate, root, power } = this.kernel;
    return { a, b, rate, root, power, shapes: this.shapes.slice(0, count), lower };
  }

  #betweenValues(a: Sites, b: Sites, count: number, lower: boolean): RadialProblem {
    if (a.hasDerivatives || b.hasDerivatives)
      throw new Error("This covariance is for values only.");
    return this.radial(
      this.scaled(a.points, a.point),
      this.scaled(b.points, b.point),
      count,
      lower,
    );
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    return radialFill(this.#betweenValues(a, b, 1, lower))[0];
  }

  entries(_sites: Sites, pairs: Pairs): Float64Array {
    return new Float64Array(pairs.left.length).fill(this.variance);
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }

  /** ∂K/∂log ℓ = −F₁ z², and ∂K/∂x = F₁ z / ℓ. */
  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient, lower = false): void {
    const { parameters, points } = into;
    scope(() => {
      const sums = radialSums(this.#betweenValues(a, b, 2, lower), weights);
      for (let i = 0; i < a.count; i++) {
        const at = i * sums.stride;
        parameters[0] += sums.data[at];
        for (let axis = 0; axis < a.points.cols; axis++) {
          parameters[1 + axis] -= sums.data[at + 2 * axis + 2];
          if (!points) continue;
          points.data[a.point[i] * points.stride + axis] +=
            sums.data[at + 2 * axis + 1] * this.inverseLengths[axis];
        }
      }
    });
  }

  addDiagonalGradient(_sites: Sites, weights: Float64Array, into: Float64Array): void {
    into[0] += this.variance * sum(weights);
  }
}

/** `factor` is the size of its length scales against a Gaussian kernel's: a rougher kernel needs longer ones. */
export function radialModel(kernel: Kernel, factor: number): KernelModel {
  return (inputs, total = inputs) => {
    const radial = suited(kernel, total);
    const lengths = Array.from(
      range(0, inputs),
      (input): Parameter => ({ role: "length", input, factor }),
    );
    return {
      radial,
      parameters: [{ role: "variance" }, ...lengths],
      at: (values) => new Stationary(radial, values),
    };
  };
}

export const KERNEL_MODELS: Readonly<Record<KernelName, KernelModel>> = {
  gaussian: radialModel(KERNELS.gaussian, 1),
  matern52: radialModel(KERNELS.matern52, 1.6),
  matern32: radialModel(KERNELS.matern32, 2.4),
  wendland: radialModel(KERNELS.wendland, 5.5),
};
