// Kriging against gradient-enhanced kriging (GEK) on the Herbie function, as the sample grows.
import { fit, type Table } from "aerokrig";

const SIZES = [10, 20, 40, 80, 160];
const SEEDS = [1, 2, 3];
const GRID = 41;

/** The factor w of Herbie's f(x, y) = −w(x) w(y), and its slope: two bumps and a ripple. */
function factor(t: number): { value: number; slope: number } {
  const right = Math.exp(-((t - 1) ** 2));
  const left = Math.exp(-0.8 * (t + 1) ** 2);
  const phase = 8 * (t + 0.1);
  return {
    value: right + left - 0.05 * Math.sin(phase),
    slope: -2 * (t - 1) * right - 1.6 * (t + 1) * left - 0.4 * Math.cos(phase),
  };
}

function herbie(x: number[], y: number[]): Table {
  const [alongX, alongY] = [x.map(factor), y.map(factor)];
  return {
    x,
    y,
    f: alongX.map(({ value }, row) => -value * alongY[row].value),
    "df/dx": alongX.map(({ slope }, row) => -slope * alongY[row].value),
    "df/dy": alongX.map(({ value }, row) => -value * alongY[row].slope),
  };
}

/** Herbie at a Latin hypercube on [−2, 2]², drawn with a Lehmer generator. */
function sample(size: number, seed: number): Table {
  const modulus = 2 ** 31 - 1;
  let state = seed;
  const random = (): number => {
    state = (state * 48271) % modulus;
    return state / modulus;
  };
  const column = (): number[] =>
    Array.from({ length: size }, (_, stratum) => ({ stratum, rank: random() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ stratum }) => -2 + (4 * (stratum + random())) / size);
  return herbie(column(), column());
}

const ticks = Array.from({ length: GRID }, (_, k) => -2 + (4 * k) / (GRID - 1));
const test = herbie(
  ticks.flatMap((x) => ticks.map(() => x)),
  ticks.flatMap(() => ticks),
);

async function medianError(size: number, gradients: "auto" | "ignore"): Promise<string> {
  const errors: number[] = [];
  for (const seed of SEEDS) {
    const model = await fit(sample(size, seed), { inputs: ["x", "y"], outputs: ["f"], gradients });
    errors.push(Number(model.validate(test).outputs.f.nrmse));
  }
  return errors.sort((a, b) => a - b)[SEEDS.length >> 1].toPrecision(3);
}

function printRow(...cells: string[]): void {
  console.log(cells.map((cell) => cell.padStart(10)).join(""));
}

console.log(`NRMSE on a ${GRID} × ${GRID} grid, as the median of ${SEEDS.length} samples:\n`);
printRow("Points", "Kriging", "GEK");
for (const size of SIZES) {
  printRow(String(size), await medianError(size, "ignore"), await medianError(size, "auto"));
}
