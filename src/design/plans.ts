import { type Matrix, matrix, type Random, setColumn } from "../linalg/index.js";

/** A Latin hypercube in the unit box. */
export function latinHypercube(count: number, dimensions: number, random: Random): Matrix {
  const points = matrix(count, dimensions);
  for (let axis = 0; axis < dimensions; axis++) {
    const cells = random.choose(count, count);
    setColumn(
      points,
      axis,
      Float64Array.from(cells, (cell) => (cell + random.uniform()) / count),
    );
  }
  return points;
}
