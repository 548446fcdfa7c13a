import { Matrix as Dense, SingularValueDecomposition } from "ml-matrix";
import type { Prior } from "../gp/inference.js";
import { noiseVariances, type Observations, runCount } from "../gp/observations.js";
import { asOutput, type Sites, selectSites } from "../gp/sites.js";
import {
  block,
  diagonal,
  keep,
  LEAST_JITTER,
  type Matrix,
  matrix,
  product,
  range,
  row,
  scaleRows,
  scope,
  scratch,
  sum,
  symmetricEigen,
  transpose,
  vector,
} from "../linalg/index.js";
import { placesOf } from "./places.js";

/** Whether every row has a value of each of so many outputs, and nothing else, with noise by output alone. */
export function isIsotopic(data: Observations, outputs: number): boolean {
  const { sites, noiseScale, knownNoise } = data;
  return (
    !sites.hasDerivatives &&
    sites.count === outputs * runCount(data) &&
    sites.output.every(
      (output, i) =>
        output === sites.output[i % outputs] &&
        sites.point[i] === Math.floor(i / outputs) &&
        noiseScale[i] === 1 &&
        knownNoise[i] === 0,
    ) &&
    sites.first[1] === outputs
  );
}

/**
 * A root of K = B ⊗ Kₓ + D ⊗ I, the covariance of isotopic data with p outputs at n points, from one
 * n × n eigendecomposition. With Kₓ = QᵀS Q, and T such that TᵀD T = I and TᵀB T = Λ, the rotated data
 * Tᵀ Y Qᵀ (p × n) are independent, with variances 1 + λₖ sᵢ.
 */
export class KroneckerRoot {
  /** Every output at one point, where the covariance is B. */
  readonly across: Sites;
  /** The position of the output with the largest variance, whose covariance is `unit` · Kₓ. */
  readonly reference: number;
  readonly unit: number;
  /** That output at every point. */
  readonly along: Sites;
  readonly jitter: number;
  /** The diagonals of D, Λ and S. */
  readonly noise: Float64Array;
  readonly strengths: Float64Array;
  readonly spectrum: Float64Array;
  /** T and Q. */
  readonly mixing: Matrix;
  readonly vectors: Matrix;
  /** G = 1 / (1 + λₖ sᵢ), p × n. */
  readonly gains: Matrix;

  constructor({ covariance, noise }: Prior, data: Observations, firstJitter: number) {
    const outputs = data.sites.first[1];
    this.across = selectSites(data.sites, range(0, outputs));
    const between = scope(() => keep(covariance.between(this.across, this.across)));
    const variances = diagonal(between);
    this.unit = Math.max(...variances);
    this.reference = variances.indexOf(this.unit);
    this.along = asOutput(placesOf(data.sites).sites, data.sites.output[this.reference]);

    const own = noiseVariances(data, { noise }).slice(0, outputs);
    const isSound = own.every((value, a) => value > 1e3 * LEAST_JITTER * variances[a]);
    this.jitter = firstJitter || (isSound ? 0 : LEAST_JITTER);
    this.noise = own.map((value, a) => value + this.jitter * (value + variances[a]));
    [this.mixing, this.strengths] = diagonalise(between, this.noise);
    [this.spectrum, this.vectors] = scope((): [Float64Array, Matrix] => {
      const { values, vectors } = symmetricEigen(covariance.between(this.along, this.along, true));
      return [values.map((value) => Math.max(0, value) / this.unit), keep(vectors)];
    });
    const points = this.along.count;
    this.gains = matrix(
      outputs,
      points,
      vector(
        outputs * points,
        (at) => 1 / (1 + this.strengths[Math.floor(at / points)] * this.spectrum[at % points]),
      ),
    );
  }

  get logDeterminant(): number {
    return this.along.count * sum(this.noise.map(Math.log)) - sum(this.gains.data.map(Math.log));
  }

  /** Multiplies each row, which is a p × n matrix, by √G. The scratch result has p rows for each. */
  damp(rows: Matrix): Matrix {
    const gains = this.gains.data;
    const result = scratch(rows.rows * this.gains.rows, this.gains.cols);
    for (let j = 0; j < rows.rows; j++)
      result.data.set(
        row(rows, j).map((value, at) => value * Math.sqrt(gains[at])),
        j * gains.length,
      );
    return result;
  }

  /** L⁻¹ x for each row x over the sites, as scratch. */
  whiten(rows: Matrix): Matrix {
    const { rows: outputs, cols: points } = this.gains;
    const mixed = scratch(rows.rows * outputs, points);
    for (let j = 0; j < rows.rows; j++) {
      scope(() =>
        mixed.data.set(
          product(this.mixing, matrix(points, outputs, row(rows, j)), {
            transposeA: true,
            transposeB: true,
          }).data,
          j * rows.cols,
        ),
      );
    }
    const rotated = product(mixed, this.vectors, { transposeB: true });
    return matrix(rows.rows, rows.cols, this.damp(matrix(rows.rows, rows.cols, rotated.data)).data);
  }

  /** L⁻ᵀ x for each row x, as scratch. */
  unwhiten(rows: Matrix): Matrix {
    const { rows: outputs, cols: points } = this.gains;
    const mixed = product(this.damp(rows), this.vectors);
    const result = scratch(rows.rows, rows.cols);
    for (let j = 0; j < rows.rows; j++) {
      scope(() =>
        row(result, j).set(
          product(block(mixed, j * outputs, 0, outputs, points), this.mixing, {
            transposeA: true,
            transposeB: true,
          }).data,
        ),
      );
    }
    return result;
  }

  /** T X Tᵀ, as scratch. */
  unmix(x: Matrix): Matrix {
    return product(product(this.mixing, x), this.mixing, { transposeB: true });
  }
}

/**
 * T and Λ. One output's noise may be 10¹² times another's, so they come from the singular values of a
 * root of D^−½ B D^−½, which span half as many digits as its eigenvalues.
 */
function diagonalise(between: Matrix, noise: Float64Array): [Matrix, Float64Array] {
  const size = between.rows;
  const whitening = noise.map((variance) => 1 / Math.sqrt(variance));
  const root = scope(() => {
    const { values, vectors } = symmetricEigen(between);
    return keep(
      scaleRows(
        transpose(
          scaleRows(
            vectors,
            values.map((value) => Math.sqrt(Math.max(0, value))),
          ),
        ),
        whitening,
      ),
    );
  });
  const { diagonal: singular, leftSingularVectors } = new SingularValueDecomposition(
    Dense.from1DArray(size, size, root.data),
  );
  const rotation = matrix(size, size, Float64Array.from(leftSingularVectors.to1DArray()));
  return [scaleRows(rotation, whitening), Float64Array.from(singular, (value) => value * value)];
}
