// Pressure-like distributions over stations s from 0 to 1, of two inputs on the unit box.

export const smoothField = ([a, b], s) =>
  -(0.2 + a) * Math.sqrt((1 - s) / (s + 0.1)) -
  (0.3 + b) * Math.exp(-(((s - 0.3 - 0.3 * b) / 0.25) ** 2)) +
  0.3 * s * Math.sin(4 * a * b + 2 * s);

export const shockField = (x, s) =>
  0.5 * smoothField(x, s) + 0.4 * Math.tanh((s - 0.5 - 0.2 * x[0] - 0.1 * x[1]) / 0.015);

/** A function for each station, named cp0, cp1, … */
export function stations(count, field): Record<string, (x) => number> {
  return Object.fromEntries(
    Array.from({ length: count }, (_, j) => [`cp${j}`, (x) => field(x, (j + 0.5) / count)]),
  );
}

/** The table with NaN in the cells of stations, and of their derivatives, that `isGap(station, row)` picks. */
export function withGaps(table, isGap): Record<string, number[]> {
  return Object.fromEntries(
    Object.entries<number[]>(table).map(([name, values]) => {
      const station = /cp(\d+)/.exec(name)?.[1];
      return [name, values.map((x, row) => (station && isGap(+station, row) ? Number.NaN : x))];
    }),
  );
}
