import { type Matrix, matrix, row } from "./matrix.js";
import { concat } from "./vector.js";

/** A square matrix's lower triangle, by rows. */
export function lowerTriangle(a: Matrix): Float64Array {
  return concat(...Array.from({ length: a.rows }, (_, i) => row(a, i).subarray(0, i + 1)));
}

export function fromLowerTriangle(size: number, packed: Float64Array): Matrix {
  const result = matrix(size, size);
  for (let i = 0, at = 0; i < size; at += ++i)
    result.data.set(packed.subarray(at, at + i + 1), i * size);
  return result;
}
