import type { TrainableCovariance } from "../../gp/covariance.js";
import { gridSites, type Sites, VALUE } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import { addScaled, type Matrix, matrix, row, scope, Toeplitz } from "../../linalg/index.js";

/** Evenly spaced nodes. The first axis runs fastest in their numbering. */
export interface Lattice {
  /** The first node's coordinates, by input. */
  readonly origin: Float64Array;
  /** The inputs along which there are several nodes. */
  readonly axes: readonly {
    readonly input: number;
    readonly step: number;
    readonly count: number;
  }[];
}

export function nodeCount({ axes }: Lattice): number {
  return axes.reduce((total, { count }) => total * count, 1);
}

/** The numbers of a box of nodes that starts at the first, in a lattice with these counts. */
export function numbering(edges: readonly number[], counts: readonly number[]): Int32Array {
  const numbers = new Int32Array(edges.reduce((total, edge) => total * edge, 1));
  let [filled, stride] = [1, 1];
  for (const [k, edge] of edges.entries()) {
    for (let i = filled; i < filled * edge; i++) numbers[i] = numbers[i - filled] + stride;
    [filled, stride] = [filled * edge, stride * counts[k]];
  }
  return numbers;
}

/** Every node as a value site, or as one of some derivative. */
export function nodeSites(lattice: Lattice, derivative: number = VALUE): Sites {
  const { origin, axes } = lattice;
  const points = matrix(nodeCount(lattice), origin.length);
  for (let node = 0; node < points.rows; node++) {
    points.data.set(origin, node * points.cols);
    let rest = node;
    for (const { input, step, count } of axes) {
      points.data[node * points.cols + input] += step * (rest % count);
      rest = Math.floor(rest / count);
    }
  }
  return gridSites(points, [0], [derivative]);
}

/** The differences between nodes. Their middle one is 0. */
function lagsOf({ origin, axes }: Lattice): Lattice {
  const first = new Float64Array(origin.length);
  for (const { input, step, count } of axes) first[input] = -step * (count - 1);
  return { origin: first, axes: axes.map((axis) => ({ ...axis, count: 2 * axis.count - 1 })) };
}

/**
 * A stationary covariance between the nodes of a lattice. Numbered as its lags are, with gaps, the
 * nodes of any number of axes make one Toeplitz matrix: Kᵢⱼ = lags[middle + places[i] − places[j]].
 */
export class LatticeKernel {
  readonly places: Int32Array;
  readonly middle: number;
  readonly lags: Float64Array;
  readonly #covariance: TrainableCovariance;
  readonly #lattice: Lattice;
  #toeplitz: Toeplitz | undefined;

  constructor(covariance: TrainableCovariance, lattice: Lattice) {
    [this.#covariance, this.#lattice] = [covariance, lattice];
    this.places = this.placesOf(lattice.axes.map(({ count }) => count));
    this.middle = this.places[this.places.length - 1];
    this.lags = this.between(VALUE, VALUE);
  }

  /** The places of a box of nodes that starts at the first. */
  placesOf(edges: readonly number[]): Int32Array {
    return numbering(
      edges,
      this.#lattice.axes.map(({ count }) => 2 * count - 1),
    );
  }

  #zero(derivative: number): Sites {
    return gridSites(matrix(1, this.#lattice.origin.length), [0], [derivative]);
  }

  /** At each lag, the covariance of one derivative there with another at 0. */
  between(there: number, atZero: number): Float64Array {
    const lags = nodeSites(lagsOf(this.#lattice), there);
    return scope(() => this.#covariance.between(this.#zero(atZero), lags).data.slice());
  }

  /** Rough floating-point operations of a product. */
  get cost(): number {
    return 100 * this.lags.length * Math.log2(this.lags.length + 1);
  }

  #spaced(values: Float64Array): Float64Array {
    const result = new Float64Array(this.middle + 1);
    for (let i = 0; i < values.length; i++) result[this.places[i]] = values[i];
    return result;
  }

  /** K x. */
  times(x: Float64Array): Float64Array {
    this.#toeplitz ??= new Toeplitz(this.lags);
    const [spaced, result] = [this.#toeplitz.times(this.#spaced(x)), new Float64Array(x.length)];
    for (let i = 0; i < x.length; i++) result[i] = spaced[this.places[i]];
    return result;
  }

  /** Adds the weight that uᵀK v gives each lag, by correlating the two. */
  #addLagWeights(u: Float64Array, v: Float64Array, into: Float64Array): void {
    const [left, right] = [this.#spaced(u), this.#spaced(v)];
    const correlate = (a: Float64Array, b: Float64Array): Float64Array => {
      const shifts = new Float64Array(this.lags.length);
      shifts.set(a, 0);
      // Entry k is Σⱼ a[middle + k − j] · b[middle − j].
      return new Toeplitz(shifts).times(b.toReversed());
    };
    // K is the same at opposite lags, so the weights of negative lags go to the positive ones.
    const ahead = into.subarray(this.middle);
    addScaled(ahead, 1, correlate(left, right));
    addScaled(ahead.subarray(1), 1, correlate(right, left).subarray(1));
  }

  /** Adds the gradient of Σₖ leftₖᵀ W K Wᵀ rightₖ by the covariance's parameters. `scatter` is Wᵀ. */
  *addGradient(
    left: Matrix,
    right: Matrix,
    scatter: (x: Float64Array) => Float64Array,
    into: Float64Array,
  ): Work<void> {
    const weights = matrix(1, this.lags.length);
    for (let k = 0; k < left.rows; k++) {
      this.#addLagWeights(scatter(row(left, k)), scatter(row(right, k)), weights.data);
      yield;
    }
    const lags = nodeSites(lagsOf(this.#lattice));
    this.#covariance.addGradient(this.#zero(VALUE), lags, weights, { parameters: into });
  }
}
