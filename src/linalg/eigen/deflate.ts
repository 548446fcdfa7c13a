import { type Matrix, row } from "../matrix.js";

/** The eigenpairs of two halves of a matrix. `vectors` is block diagonal, and is cut at `half`. */
export interface Halves {
  readonly values: Float64Array;
  readonly vectors: Matrix;
  readonly half: number;
}

/** Which columns of an eigenvector are not all zero. */
export const [LEFT, BOTH, RIGHT] = [0, 1, 2];

/** The rows that an update still changes, by strictly ascending value, and every row's side. */
export interface Deflation {
  readonly active: readonly number[];
  readonly sides: readonly number[];
}

/**
 * Sets aside the eigenpairs that the update z zᵀ leaves alone, to within `tolerance`: those whose
 * entry of z is tiny, and one of each two with close values, once a rotation has moved its entry of
 * z to the other. The values, the vectors and z are rotated in place.
 */
export function deflate(halves: Halves, z: Float64Array, tolerance: number): Deflation {
  const { values, vectors, half } = halves;
  let squares = 0;
  for (let i = 0; i < z.length; i++) squares += z[i] * z[i];
  const norm = Math.sqrt(squares);
  const sides: number[] = [];
  const coupled: number[] = [];
  for (let i = 0; i < z.length; i++) {
    sides.push(i < half ? LEFT : RIGHT);
    if (norm * Math.abs(z[i]) > tolerance) coupled.push(i);
  }
  coupled.sort((i, j) => values[i] - values[j]);

  const active = coupled.slice(0, 1);
  for (let k = 1; k < coupled.length; k++) {
    const previous = coupled[k - 1];
    const next = coupled[k];
    const radius = Math.sqrt(z[previous] * z[previous] + z[next] * z[next]);
    const cos = z[next] / radius;
    const sin = z[previous] / radius;
    const gap = values[next] - values[previous];
    if (Math.abs(gap * cos * sin) <= tolerance) {
      rotate(row(vectors, previous), row(vectors, next), cos, sin);
      values[previous] += sin * sin * gap;
      values[next] -= sin * sin * gap;
      z[next] = radius;
      if (sides[next] !== sides[previous]) sides[next] = BOTH;
      active.pop();
    }
    active.push(next);
  }
  return { active, sides };
}

function rotate(x: Float64Array, y: Float64Array, cos: number, sin: number): void {
  for (let j = 0; j < x.length; j++) {
    const upper = x[j];
    x[j] = cos * upper - sin * y[j];
    y[j] = sin * upper + cos * y[j];
  }
}
