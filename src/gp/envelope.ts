import { dot, type Matrix, row, vector } from "../linalg/index.js";
import { addByCoefficient, segmentsAt, sumByInput } from "./segments.js";

/** A positive factor that varies smoothly: exp Σ θ · (the weight of each segment of each input). */
export class Envelope {
  readonly parameters: Float64Array;

  constructor(parameters: Float64Array) {
    this.parameters = parameters;
  }

  at(points: Matrix): Float64Array {
    const { weights } = segmentsAt(points);
    return vector(points.rows, (p) => Math.exp(dot(row(weights, p), this.parameters)));
  }

  /** The derivatives of its logarithm, by point and input. */
  logSlopes(points: Matrix): Matrix {
    return sumByInput(segmentsAt(points).slopes, this.parameters);
  }

  /** Turns a gradient by its logarithm at each point, and by that one's derivatives, into one by θ, and adds it. */
  addGradient(points: Matrix, byLog: Float64Array, into: Float64Array, bySlopes?: Matrix): void {
    const { weights, slopes } = segmentsAt(points);
    for (let p = 0, at = 0; p < points.rows; p++)
      for (let k = 0; k < weights.cols; k++) into[k] += byLog[p] * weights.data[at++];
    if (bySlopes) addByCoefficient(slopes, bySlopes, into);
  }
}
