/** A vector with entries `entry(0)`, `entry(1)`, … */
export function vector(length: number, entry: (i: number) => number): Float64Array {
  const result = new Float64Array(length);
  for (let i = 0; i < length; i++) result[i] = entry(i);
  return result;
}

/** The integers from `start` up to, but without, `end`. */
export function range(start: number, end: number): Int32Array {
  const result = new Int32Array(end - start);
  for (let i = 0; i < result.length; i++) result[i] = start + i;
  return result;
}

/** The entries at `indices`. */
export function take(values: ArrayLike<number>, indices: ArrayLike<number>): Float64Array {
  return vector(indices.length, (i) => values[indices[i]]);
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

export function rootMeanSquare(values: ArrayLike<number>): number {
  // Dividing by the largest entry keeps the squares of very large or small numbers in range.
  const { min, max } = extent(values);
  const size = Math.max(-min, max);
  return size > 0
    ? size * Math.sqrt(mean(vector(values.length, (i) => (values[i] / size) ** 2)))
    : 0;
}

/** The standard deviation about the mean, dividing by n; exactly 0 for equal values. */
export function standardDeviation(values: ArrayLike<number>): number {
  const shifted = vector(values.length, (i) => values[i] - values[0]);
  const centre = mean(shifted);
  return rootMeanSquare(shifted.map((value) => value - centre));
}

export function extent(values: ArrayLike<number>): { min: number; max: number } {
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < min) min = values[i];
    if (values[i] > max) max = values[i];
  }
  return { min, max };
}

/** The dot product of `length` entries of `a` from `aStart` and of `b` from `bStart`. */
export function dot(
  a: Float64Array,
  b: Float64Array,
  length: number = a.length,
  aStart = 0,
  bStart = 0,
): number {
  let even = 0;
  let odd = 0;
  let k = 0;
  for (; k + 1 < length; k += 2) {
    even += a[aStart + k] * b[bStart + k];
    odd += a[aStart + k + 1] * b[bStart + k + 1];
  }
  return k < length ? even + odd + a[aStart + k] * b[bStart + k] : even + odd;
}

/** to += factor · from. Returns `to`. */
export function addScaled(to: Float64Array, factor: number, from: ArrayLike<number>): Float64Array {
  for (let i = 0; i < to.length; i++) to[i] += factor * from[i];
  return to;
}

/** The parts, end to end. */
export function concat(...parts: ArrayLike<number>[]): Float64Array {
  const result = new Float64Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    result.set(part, at);
    at += part.length;
  }
  return result;
}
