import type { Table } from "aerokrig";
import { Random } from "../../dist/linalg/index.js";
import { measureFit, median, printTable } from "../support/measure.js";
import { runPeer } from "../support/peers.js";

const inputs = ["x0", "x1", "x2", "x3"];
const outputs = ["smooth", "mixed", "rough"];
/** How many points each output is seen at. No two outputs share a point. */
const SIZES = [
  [100, 30, 70],
  [350, 100, 250],
];
const SEEDS = [1, 2, 3];
/** About 2 % of each output's standard deviation. */
const NOISE = 0.015;

interface Result {
  readonly seconds: number;
  /** One for each output. */
  readonly nrmse: readonly number[];
}

/** Three mixtures of a broad, a middling and a fine wave on [0, 1]⁴. */
function evaluate([a, b, c, d]: readonly number[]): number[] {
  const broad = Math.sin(3 * a + 2 * b - 2 * c) + (d - 0.5) * (1 + a);
  const middling = Math.sin(5 * b + 1) * Math.cos(4 * c + d);
  const fine = Math.sin(9 * a) * Math.cos(7 * d + b);
  return [
    broad + 0.2 * middling,
    0.7 * broad + 0.8 * middling + 0.2 * fine,
    -0.6 * broad - 0.4 * middling + 0.7 * fine,
  ];
}

/** Noisy values of one output a row, at uniform random points. */
function sample(counts: readonly number[], seed: number): Table {
  const random = new Random(seed);
  const seen = counts.flatMap((count, output) => new Array<number>(count).fill(output));
  return tabulate(seen.length, random, (value, row, output) =>
    output === seen[row] ? value + NOISE * random.normal() : Number.NaN,
  );
}

function tabulate(
  count: number,
  random: Random,
  observe: (value: number, row: number, output: number) => number,
): Table {
  const points = Array.from({ length: count }, () => inputs.map(() => random.uniform()));
  return Object.fromEntries([
    ...inputs.map((name, k) => [name, points.map((x) => x[k])]),
    ...outputs.map((name, k) => [name, points.map((x, row) => observe(evaluate(x)[k], row, k))]),
  ]);
}

/** Error and time of `coupling: "lmc"`, beside GPy's LCM with as many rank-one latent processes. */
export async function lmc(): Promise<void> {
  const test = tabulate(1000, new Random(1000), (value) => value);
  const options = { inputs, outputs, coupling: "lmc" } as const;
  const rows: (string | number)[][] = [];
  for (const counts of SIZES) {
    const ours: Result[] = [];
    const theirs: Result[] = [];
    for (const seed of SEEDS) {
      const table = sample(counts, seed);
      const { seconds, scores } = await measureFit({ tables: [table], options, test });
      ours.push({ seconds, nrmse: outputs.map((name) => Number(scores[name].nrmse)) });
      theirs.push(runPeer("gpy_lmc.py", { inputs, outputs, sample: table, test }));
    }
    const time = (results: Result[]): number => median(results.map(({ seconds }) => seconds));
    for (const [name, results] of Object.entries({ aerokrig: ours, "GPy LCM": theirs })) {
      const errors = outputs.map((_, k) => median(results.map(({ nrmse }) => nrmse[k])));
      rows.push([counts.join(" + "), name, ...errors, time(results), time(results) / time(ours)]);
    }
  }
  printTable(
    ["Observations", "Model", ...outputs.map((name) => `NRMSE ${name}`), "Seconds", "Time ratio"],
    rows,
  );
  console.log(`Medians over ${SEEDS.length} seeds, scored on values without noise.\n`);
}
