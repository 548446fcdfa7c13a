import { type Matrix, matrix } from "../linalg/index.js";
import type { Expansion } from "./covariance.js";
import { evaluate } from "./expansion.js";
import { addByCoefficient, segmentsAt, sumByInput } from "./segments.js";
import { remembered, sitesAt, VALUE, valueAndSlopes } from "./sites.js";

/** A known function that a kernel takes as one more input: (an output of `mean` − offset) / scale. */
export interface KnownInput {
  readonly mean: Expansion;
  readonly output: number;
  readonly offset: number;
  readonly scale: number;
}

/** An entry of the linear map: feature `to` gains this multiple of warped input `from`. */
export interface Mix {
  readonly to: number;
  readonly from: number;
}

/** What an {@link InputMap} is made of. */
export interface MapLayout {
  readonly inputs: number;
  /** How many features the linear map gives. The first are the inputs themselves, plus their mixes. */
  readonly mixed: number;
  readonly mixes: readonly Mix[];
  readonly known: readonly KnownInput[];
}

/** A mean at some points. Every member of an average, and every level above, asks for the same ones. */
const tablesOf = remembered((_mean: Expansion) =>
  remembered((_points: Matrix) => new Map<string, Float64Array>()),
);

function knownAt({ mean, output }: KnownInput, points: Matrix, withSlopes: boolean): Float64Array {
  const [tables, key] = [tablesOf(mean)(points), `${output} ${withSlopes}`];
  const derivatives = withSlopes ? valueAndSlopes(points.cols) : [VALUE];
  if (!tables.has(key)) tables.set(key, evaluate(mean, sitesAt(points, output, derivatives)));
  return tables.get(key) as Float64Array;
}

/**
 * The features φ(u) that a kernel measures distance in. Each input is warped by w = Σ exp(θ) · (the ramp
 * of each segment), which is monotone; the warped inputs are mixed linearly; and known functions follow.
 */
export class InputMap {
  readonly layout: MapLayout;
  readonly size: number;
  /** exp θ, the slope of each segment. Undefined if there is no warp. */
  readonly stretches: Float64Array | undefined;
  /** The linear map. */
  readonly mixing: Matrix;

  constructor(layout: MapLayout, mixes: Float64Array, warp?: Float64Array) {
    const { inputs, mixed, known } = layout;
    this.layout = layout;
    this.size = mixed + known.length;
    this.stretches = warp?.map(Math.exp);
    this.mixing = matrix(mixed, inputs);
    for (let axis = 0; axis < inputs; axis++) this.mixing.data[axis * (inputs + 1)] = 1;
    for (const [k, { to, from }] of layout.mixes.entries())
      this.mixing.data[to * inputs + from] += mixes[k];
  }

  #warped(points: Matrix): Matrix {
    return this.stretches ? sumByInput(segmentsAt(points).ramps, this.stretches) : points;
  }

  #warpSlopes(points: Matrix): Float64Array {
    return this.stretches
      ? sumByInput(segmentsAt(points).weights, this.stretches).data
      : new Float64Array(points.rows * points.cols).fill(1);
  }

  /** The features that change with an input. */
  reachOf(axis: number): number[] {
    const { mixes, mixed, known } = this.layout;
    const others = mixes.flatMap(({ to, from }) => (from === axis ? to : []));
    return [axis, ...others, ...known.map((_, j) => mixed + j)].sort((a, b) => a - b);
  }

  /** φ, with a row for each point. */
  features(points: Matrix): Matrix {
    const [{ inputs, mixed, mixes, known }, { size }] = [this.layout, this];
    const [warped, result] = [this.#warped(points), matrix(points.rows, size)];
    for (let p = 0; p < points.rows; p++) {
      const at = p * warped.stride;
      for (let axis = 0; axis < inputs; axis++)
        result.data[p * size + axis] = warped.data[at + axis];
      for (const { to, from } of mixes)
        result.data[p * size + to] += this.mixing.data[to * inputs + from] * warped.data[at + from];
    }
    for (const [j, own] of known.entries()) {
      const values = knownAt(own, points, false);
      for (let p = 0; p < points.rows; p++)
        result.data[p * size + mixed + j] = (values[p] - own.offset) / own.scale;
    }
    return result;
  }

  /** ∂φ/∂u at some points, as a function of the point, the feature and the input. */
  jacobian(points: Matrix): (p: number, feature: number, axis: number) => number {
    const { inputs, mixed, known } = this.layout;
    const [slopes, jets] = [
      this.#warpSlopes(points),
      known.map((own) => knownAt(own, points, true)),
    ];
    return (p, feature, axis) =>
      feature < mixed
        ? this.mixing.data[feature * inputs + axis] * slopes[p * inputs + axis]
        : jets[feature - mixed][p * (inputs + 1) + 1 + axis] / known[feature - mixed].scale;
  }

  /**
   * Turns gradients by φ and by its Jacobian into those by the mixes and the warp, and adds them.
   * `byJacobian` has a row for each point, in which the inputs run fastest.
   */
  addGradient(
    points: Matrix,
    byFeatures: Matrix,
    byJacobian: Matrix | undefined,
    into: { readonly mixes: Float64Array; readonly warp: Float64Array },
  ): void {
    const [{ inputs, mixes }, { size, stretches }] = [this.layout, this];
    const [warped, slopes] = [this.#warped(points), this.#warpSlopes(points)];
    const [byWarped, bySlope] = [0, 1].map(() => matrix(points.rows, inputs));
    for (let p = 0; p < points.rows; p++) {
      const byEntry = (to: number, from: number): number =>
        byJacobian ? byJacobian.data[(p * size + to) * inputs + from] : 0;
      for (let axis = 0; axis < inputs; axis++) {
        byWarped.data[p * inputs + axis] = byFeatures.data[p * size + axis];
        bySlope.data[p * inputs + axis] = byEntry(axis, axis);
      }
      for (let k = 0; k < mixes.length; k++) {
        const { to, from } = mixes[k];
        const [byFeature, byRate] = [byFeatures.data[p * size + to], byEntry(to, from)];
        const [at, mix] = [p * inputs + from, this.mixing.data[to * inputs + from]];
        into.mixes[k] += byFeature * warped.data[p * warped.stride + from] + byRate * slopes[at];
        byWarped.data[at] += mix * byFeature;
        bySlope.data[at] += mix * byRate;
      }
    }
    if (!stretches) return;
    const [{ ramps, weights }, byStretch] = [segmentsAt(points), stretches.map(() => 0)];
    addByCoefficient(ramps, byWarped, byStretch);
    addByCoefficient(weights, bySlope, byStretch);
    for (const [k, stretch] of stretches.entries()) into.warp[k] += stretch * byStretch[k];
  }
}
