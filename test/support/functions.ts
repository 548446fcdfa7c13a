import { Random } from "../../src/linalg/index.js";

// Test functions from the surrogate-modelling literature, each on the unit box.

export const forrester = ([x]) => (6 * x - 2) ** 2 * Math.sin(12 * x - 4);
export const forresterCheap = ([x]) => 0.5 * forrester([x]) + 10 * (x - 0.5) - 5;

export function branin([a, b]) {
  const [x, y] = [15 * a - 5, 15 * b];
  const valley = y - (5.1 * x * x) / (4 * Math.PI ** 2) + (5 * x) / Math.PI - 6;
  return valley ** 2 + 10 * (1 - 1 / (8 * Math.PI)) * Math.cos(x) + 10;
}

export const friedman = (x) =>
  10 * Math.sin(Math.PI * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4];

/** A wavy function of two inputs, which no kernel fits to rounding from a few dozen points. */
export const waves = ([a, b]) => Math.sin(5 * a) * Math.cos(3 * b) + 0.5 * a * b;

/** Drag that rises as some power past a critical Mach number, which falls with lift. Lock's rule has the fourth. */
export const dragRise =
  (factor, power) =>
  ([speed, lift]) =>
    0.01 +
    0.02 * lift ** 2 +
    factor * Math.max(0, 0.3 + 0.6 * speed - (0.78 - 0.12 * lift)) ** power;

/** Lift that breaks at 0.7. */
export const stall = ([x]) => (x < 0.7 ? 2 * Math.sin(x) : 2 * Math.sin(0.7) - 3 * (x - 0.7));

export function latinHypercube(count, dimensions, seed) {
  const random = new Random(seed);
  const axes = Array.from({ length: dimensions }, () =>
    Array.from(random.choose(count, count), (cell) => (cell + random.uniform()) / count),
  );
  return Array.from({ length: count }, (_, i) => axes.map((axis) => axis[i]));
}

export const line = (count) => Array.from({ length: count }, (_, i) => [i / (count - 1)]);

export const inputNames = (dimensions) =>
  Array.from({ length: dimensions }, (_, axis) => `x${axis}`);

/** A table with inputs x0, x1, … and a column for each function, plus seeded noise. */
export function tabulate(points, functions, noise = 0): Record<string, number[]> {
  const random = new Random(points.length);
  return Object.fromEntries([
    ...inputNames(points[0].length).map((name, axis) => [name, points.map((x) => x[axis])]),
    ...Object.entries<(x) => number>(functions).map(([name, f]) => [
      name,
      points.map((x) => f(x) + noise * random.normal()),
    ]),
  ]);
}

export function rowsWhere(table, test) {
  return Object.fromEntries(
    Object.entries<number[]>(table).map(([name, values]) => [
      name,
      Array.from(values).filter((_, row) => test(row)),
    ]),
  );
}

/** The wing-weight function of ten inputs. */
export function wingWeight(unit) {
  const ranges = [
    [150, 200],
    [220, 300],
    [6, 10],
    [-10, 10],
    [16, 45],
    [0.5, 1],
    [0.08, 0.18],
    [2.5, 6],
    [1700, 2500],
    [0.025, 0.08],
  ];
  const [area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint] = ranges.map(
    ([low, high], k) => low + (high - low) * unit[k],
  );
  const cosine = Math.cos((sweep * Math.PI) / 180);
  const shape =
    (aspect / cosine ** 2) ** 0.6 * taper ** 0.04 * ((100 * thickness) / cosine) ** -0.3;
  return (
    0.036 * area ** 0.758 * fuel ** 0.0035 * pressure ** 0.006 * shape * (load * gross) ** 0.49 +
    area * paint
  );
}

/** A derivative by fourth-order central differences, good to about 1e-11. */
export function slopeOf(f, x, axis) {
  const at = (step) => f(x.map((value, k) => (k === axis ? value + step : value)));
  return (8 * (at(1e-4) - at(-1e-4)) - at(2e-4) + at(-2e-4)) / 12e-4;
}

/** As `tabulate`, with every derivative column, each cell as `report(slope, axis, point, row)` gives it. */
export function withSlopes(
  points,
  functions,
  report = (slope, ..._where) => slope,
  noise = 0,
): Record<string, number[]> {
  const columns = Object.entries(functions).flatMap(([name, f]) =>
    inputNames(points[0].length).map((input, axis) => [
      `d${name}/d${input}`,
      points.map((x, row) => report(slopeOf(f, x, axis), axis, x, row)),
    ]),
  );
  return { ...tabulate(points, functions, noise), ...Object.fromEntries(columns) };
}
