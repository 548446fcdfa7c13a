import type { Table } from "aerokrig";
import { Random } from "../../dist/linalg/index.js";

/** A function with an exact gradient, and the range of each of its inputs. */
export interface TestFunction {
  readonly ranges: Readonly<Record<string, readonly [number, number]>>;
  evaluate(x: readonly number[]): { value: number; gradient: number[] };
}

const DEGREE = Math.PI / 180;
/** The power of each input in the wing's structural weight. Sweep enters by its cosine. */
const POWERS = [0.758, 0.0035, 0.6, -0.9, 0.006, 0.04, -0.3, 0.49, 0.49, 0];
const [AREA, SWEEP, PAINT] = [0, 3, 9];

/** The weight of a light aircraft's wing: a product of powers, plus the paint. */
export const wingWeight: TestFunction = {
  ranges: {
    area: [150, 200],
    fuel: [220, 300],
    aspect: [6, 10],
    sweep: [-10, 10],
    pressure: [16, 45],
    taper: [0.5, 1],
    thickness: [0.08, 0.18],
    load: [2.5, 6],
    gross: [1700, 2500],
    paint: [0.025, 0.08],
  },
  evaluate(x) {
    const bases = x.with(SWEEP, Math.cos(DEGREE * x[SWEEP]));
    const structure = bases.reduce(
      (total, base, k) => total * base ** POWERS[k],
      0.036 * 100 ** -0.3,
    );
    const gradient = bases.map((base, k) => (structure * POWERS[k]) / base);
    gradient[SWEEP] *= -DEGREE * Math.sin(DEGREE * x[SWEEP]);
    gradient[AREA] += x[PAINT];
    gradient[PAINT] += x[AREA];
    return { value: structure + x[AREA] * x[PAINT], gradient };
  },
};

/**
 * Σ sin(xₖ + xₖ₊₁ / 2 + k) / √(k + 1) on [−1, 1]ᵈ, with the last input's neighbour the first.
 * Every input matters and interacts, and the later ones matter less.
 */
export function sineChain(dimensions: number): TestFunction {
  return {
    ranges: Object.fromEntries(Array.from({ length: dimensions }, (_, k) => [`x${k}`, [-1, 1]])),
    evaluate(x) {
      const phases = x.map((own, k) => own + x[(k + 1) % dimensions] / 2 + k);
      const slopes = phases.map((phase, k) => Math.cos(phase) / Math.sqrt(k + 1));
      return {
        value: phases.reduce((total, phase, k) => total + Math.sin(phase) / Math.sqrt(k + 1), 0),
        gradient: slopes.map((own, k) => own + slopes[(k + dimensions - 1) % dimensions] / 2),
      };
    },
  };
}

export function latinHypercube(
  { ranges }: Pick<TestFunction, "ranges">,
  count: number,
  seed: number,
): number[][] {
  const random = new Random(seed);
  const axes = Object.values(ranges).map(([low, high]) =>
    Array.from(
      random.choose(count, count),
      (cell) => low + ((high - low) * (cell + random.uniform())) / count,
    ),
  );
  return Array.from({ length: count }, (_, row) => axes.map((axis) => axis[row]));
}

/** The inputs, the output `y` and its derivatives, at a seeded Latin hypercube. */
export function sampleWithGradients(f: TestFunction, count: number, seed: number): Table {
  const inputs = Object.keys(f.ranges);
  const points = latinHypercube(f, count, seed);
  const results = points.map((x) => f.evaluate(x));
  return Object.fromEntries([
    ...inputs.map((name, k) => [name, points.map((x) => x[k])]),
    ["y", results.map(({ value }) => value)],
    ...inputs.map((name, k) => [`dy/d${name}`, results.map(({ gradient }) => gradient[k])]),
  ]);
}

/** Points for scoring, from a seed that no training sample uses. Only values are scored. */
export function testValues(f: TestFunction): Table {
  const table = sampleWithGradients(f, 1000, 1000);
  return Object.fromEntries([...Object.keys(f.ranges), "y"].map((name) => [name, table[name]]));
}
