import { type Matrix, matrix } from "./matrix.js";
import { Random } from "./random.js";

const BITS = 31;

/** Joe and Kuo's first direction numbers (2008), for the second axis onward. Later axes draw theirs. */
// biome-ignore format: a table
const FIRST_NUMBERS: readonly (readonly number[])[] = [
  [1], [1, 3], [1, 3, 1], [1, 1, 1], [1, 1, 3, 3], [1, 3, 5, 13], [1, 1, 5, 5, 17], [1, 1, 5, 5, 5],
  [1, 1, 7, 11, 19], [1, 1, 5, 1, 1], [1, 1, 1, 3, 11], [1, 3, 5, 5, 31], [1, 3, 3, 9, 7, 49],
  [1, 1, 1, 15, 21, 21], [1, 3, 1, 13, 27, 49], [1, 1, 1, 15, 7, 5], [1, 3, 1, 15, 13, 25],
  [1, 1, 5, 5, 19, 61], [1, 3, 7, 11, 23, 15, 103], [1, 3, 7, 13, 13, 15, 69],
];

/** The primitive polynomials over GF(2), as bit patterns, in order: those in which x has full period. */
function* primitivePolynomials(): Generator<number, never> {
  for (let pattern = 3; ; pattern += 2) {
    const top = 1 << (31 - Math.clz32(pattern));
    let [power, period] = [1, 0];
    do {
      power <<= 1;
      if (power & top) power ^= pattern;
      period++;
    } while (power !== 1);
    if (period === top - 1) yield pattern;
  }
}

function directions(polynomial: number, first: readonly number[]): Int32Array {
  const degree = first.length;
  const result = new Int32Array(BITS);
  for (let k = 0; k < BITS; k++) {
    if (k < degree) result[k] = first[k] << (BITS - 1 - k);
    else result[k] = result[k - degree] >> degree;
    for (let j = 1; k >= degree && j <= degree; j++)
      if ((polynomial >> (degree - j)) & 1) result[k] ^= result[k - j];
  }
  return result;
}

/** The first points of Sobol's sequence in the unit box. With `random`, each axis gets a digital shift, which keeps its strata. */
export function sobolPoints(count: number, dimensions: number, random?: Random): Matrix {
  const points = matrix(count, dimensions);
  const [polynomials, drawn] = [primitivePolynomials(), new Random(0)];
  for (let axis = 0; axis < dimensions; axis++) {
    const polynomial = axis === 0 ? 1 : polynomials.next().value;
    const length = axis === 0 ? BITS : 31 - Math.clz32(polynomial);
    const first =
      FIRST_NUMBERS[axis - 1] ??
      Array.from({ length }, (_, k) =>
        axis === 0 ? 1 : 2 * Math.floor(drawn.uniform() * 2 ** k) + 1,
      );
    const steps = directions(polynomial, first);
    let bits = random ? Math.floor(random.uniform() * 2 ** BITS) : 0;
    for (let i = 0; i < count; i++) {
      points.data[i * dimensions + axis] = bits / 2 ** BITS;
      bits ^= steps[31 - Math.clz32(~i & (i + 1))];
    }
  }
  return points;
}
