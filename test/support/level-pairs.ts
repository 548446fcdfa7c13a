// The two-level test functions of the multi-fidelity literature, each on the unit box.
import { branin } from "./functions.js";

export interface LevelPair {
  readonly inputs: number;
  /** How many cheap and expensive rows are usual. */
  readonly rows: readonly [number, number];
  cheap(x: readonly number[]): number;
  fine(x: readonly number[]): number;
}

const currin = ([a, b]) =>
  ((1 - Math.exp(-1 / (2 * b))) * (2300 * a ** 3 + 1900 * a * a + 2092 * a + 60)) /
  (100 * a ** 3 + 500 * a * a + 4 * a + 20);

const park = ([a, b, c, d]) =>
  (a / 2) * (Math.sqrt(1 + ((b + c * c) * d) / (a * a)) - 1) +
  (a + 3 * d) * Math.exp(1 + Math.sin(c));

const BOREHOLE_RANGES = [
  [0.05, 0.15],
  [100, 50_000],
  [63_070, 115_600],
  [990, 1110],
  [63.1, 116],
  [700, 820],
  [1120, 1680],
  [9855, 12_045],
];
const borehole = (factor, leak) => (unit) => {
  const [well, reach, upper, upperHead, lower, lowerHead, length, conductivity] =
    BOREHOLE_RANGES.map(([low, high], k) => low + (high - low) * unit[k]);
  const log = Math.log(reach / well);
  const losses = (2 * length * upper) / (log * well * well * conductivity) + upper / lower;
  return (factor * upper * (upperHead - lowerHead)) / (log * (leak + losses));
};

// biome-ignore format: two tables
const HARTMANN = {
  rates: [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14], [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]],
  centres: [
    [1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991],
    [2348, 1451, 3522, 2883, 3047, 6650], [4047, 8828, 8732, 5743, 1091, 381],
  ],
};
const hartmann = (heights, decay) => (x) => {
  const terms = heights.map((height, i) => {
    const squares = x.map(
      (u, k) => HARTMANN.rates[i][k] * (u - 1e-4 * HARTMANN.centres[i][k]) ** 2,
    );
    return height * decay(-squares.reduce((a, b) => a + b));
  });
  return -(2.58 + terms.reduce((a, b) => a + b)) / 1.94;
};
const roughExp = (t) => (Math.exp(-4 / 9) * (1 + (t + 4) / 9)) ** 9;

const wave = ([x]) => Math.sin(8 * Math.PI * x);
const stepped = ([x]) =>
  0.5 * (6 * x - 2) ** 2 * Math.sin(12 * x - 4) + 10 * (x - 0.5) - 5 + (x > 0.5 ? 3 : 0);

export const LEVEL_PAIRS: Record<string, LevelPair> = {
  Currin: {
    inputs: 2,
    rows: [60, 12],
    fine: currin,
    cheap: ([a, b]) =>
      [a + 0.05, a - 0.05]
        .flatMap((u) => [b + 0.05, Math.max(0, b - 0.05)].map((v) => currin([u, v])))
        .reduce((total, value) => total + value / 4, 0),
  },
  Park: {
    inputs: 4,
    rows: [80, 15],
    fine: park,
    cheap: (x) => (1 + Math.sin(x[0]) / 10) * park(x) - 2 * x[0] + x[1] ** 2 + x[2] ** 2 + 0.5,
  },
  Borehole: { inputs: 8, rows: [120, 16], fine: borehole(2 * Math.PI, 1), cheap: borehole(5, 1.5) },
  Branin: {
    inputs: 2,
    rows: [60, 12],
    fine: branin,
    cheap: ([a, b]) =>
      10 * Math.sqrt(branin([a - 2 / 15, b - 2 / 15])) + 2 * (15 * a - 5.5) - 3 * (45 * b - 1) - 1,
  },
  "Hartmann-6": {
    inputs: 6,
    rows: [200, 30],
    fine: hartmann([1, 1.2, 3, 3.2], Math.exp),
    cheap: hartmann([0.5, 0.5, 2, 4], roughExp),
  },
  "Perdikaris' sin²": {
    inputs: 1,
    rows: [50, 14],
    fine: (x) => (x[0] - Math.SQRT2) * wave(x) ** 2,
    cheap: wave,
  },
  "Phase shift": {
    inputs: 1,
    rows: [50, 14],
    fine: ([x]) => x * x + Math.sin(8 * Math.PI * x + Math.PI / 10) ** 2,
    cheap: wave,
  },
  Jump: {
    inputs: 1,
    rows: [50, 10],
    fine: (x) => 2 * stepped(x) - 20 * (x[0] - 1) + (x[0] > 0.5 ? 4 : 0),
    cheap: stepped,
  },
};
