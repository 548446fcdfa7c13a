/** The slope of f at 0, by a central difference of the fourth order. */
export function slope(f: (t: number) => number, step = 1e-3): number {
  return (8 * (f(step) - f(-step)) - (f(2 * step) - f(-2 * step))) / (12 * step);
}

/** A copy of x, moved along one axis. */
export function moved(x: ArrayLike<number>, axis: number, by: number): Float64Array {
  return Float64Array.from(x, (value, i) => (i === axis ? value + by : value));
}

/** The gradient of f at x, by finite differences. */
export function numericGradient(
  f: (x: Float64Array) => number,
  x: ArrayLike<number>,
  step?: number,
): number[] {
  return Array.from(x, (_, axis) => slope((t) => f(moved(x, axis, t)), step));
}
