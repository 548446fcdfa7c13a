import { type Matrix, matrix, type Random, range } from "../linalg/index.js";
import { spreadOut } from "./maximin.js";

/** How much of its stratum a coordinate may lie in. Exact centres would repeat from plan to plan. */
const JITTER = 0.2;
/** The work of spreading out one of a study's plans, which are made often. */
const QUICK = 3e6;

/** A maximin Latin hypercube in the unit box. */
export function latinHypercube(count: number, dimensions: number, random: Random): Matrix {
  return extendHypercube(matrix(0, dimensions), count, random, QUICK);
}

/**
 * The rows of `kept`, then as many more as make `count`, in the strata that `kept` leaves empty. That
 * is a Latin hypercube unless two kept points share a stratum.
 *
 * @param work - About how many coordinates may be compared to spread the new points out.
 */
export function extendHypercube(kept: Matrix, count: number, random: Random, work: number): Matrix {
  const { rows: first, cols: size } = kept;
  const points = matrix(count, size);
  points.data.set(kept.data);
  for (let axis = 0; axis < size; axis++) {
    const taken = new Uint8Array(count);
    for (let i = 0; i < first; i++) taken[Math.floor(count * kept.data[i * size + axis])] = 1;
    const empty = range(0, count).filter((stratum) => !taken[stratum]);
    for (const [k, place] of random.choose(empty.length, count - first).entries())
      points.data[(first + k) * size + axis] =
        (empty[place] + 0.5 + JITTER * (random.uniform() - 0.5)) / count;
  }
  spreadOut(points, first, random, work);
  return points;
}
