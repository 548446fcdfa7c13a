/** Makes coarse.csv, fine.csv and test.csv beside this file: npx tsx examples/airfoil/generate.ts */

import { writeFile } from "node:fs/promises";
import {
  type Coefficients,
  type Fidelity,
  type Point,
  type Section,
  solveSweep,
  XfoilError,
} from "./xfoil.js";

type Input = keyof Point;
type Row = Point & Coefficients;
type Random = () => number;

interface TablePlan {
  readonly file: string;
  readonly fidelity: Fidelity;
  readonly sections: number;
  readonly anglesPerSection: number;
  readonly seed: number;
}

/** The points of one XFOIL run. */
interface Sweep {
  readonly section: Section;
  readonly alphas: readonly number[];
}

const TABLES: readonly TablePlan[] = [
  { file: "fine.csv", fidelity: "fine", sections: 40, anglesPerSection: 1, seed: 2412 },
  { file: "test.csv", fidelity: "fine", sections: 400, anglesPerSection: 1, seed: 4415 },
  { file: "coarse.csv", fidelity: "coarse", sections: 1100, anglesPerSection: 10, seed: 1408 },
];

const INPUTS: Record<Input, { low: number; high: number; decimals: number }> = {
  camber: { low: 0, high: 0.05, decimals: 5 },
  camber_pos: { low: 0.25, high: 0.6, decimals: 4 },
  thickness: { low: 0.09, high: 0.18, decimals: 5 },
  log10Re: { low: 5.8, high: 6.8, decimals: 4 },
  alpha: { low: -3, high: 8, decimals: 3 },
};

const COLUMNS = [...(Object.keys(INPUTS) as Input[]), "CL", "CD", "CM"] as const;

/** Uniform numbers in (0, 1) from a Lehmer generator, whose products are exact in a double. */
function seededRandom(seed: number): Random {
  const modulus = 2 ** 31 - 1;
  let state = seed;
  return () => {
    state = (state * 48271) % modulus;
    return state / modulus;
  };
}

/** One value from each of `count` equal strata, ascending, and rounded as the table prints it. */
function stratified(input: Input, count: number, random: Random): number[] {
  const { low, high, decimals } = INPUTS[input];
  return Array.from({ length: count }, (_, stratum) => {
    const value = low + ((high - low) * (stratum + random())) / count;
    return Number(value.toFixed(decimals));
  });
}

function shuffled(values: readonly number[], random: Random): number[] {
  return values
    .map((value) => ({ value, rank: random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ value }) => value);
}

/** A Latin hypercube: over all five inputs for single points, over the sections for sweeps. */
function design({ sections, anglesPerSection, seed }: TablePlan): Sweep[] {
  const random = seededRandom(seed);
  const column = (input: Input) => shuffled(stratified(input, sections, random), random);
  const camber = column("camber");
  const camberPos = column("camber_pos");
  const thickness = column("thickness");
  const log10Re = column("log10Re");
  const alpha = column("alpha");
  // Rounding can merge the angles of neighbouring strata.
  const sweepAngles = () => [...new Set(stratified("alpha", anglesPerSection, random))];
  return Array.from({ length: sections }, (_, index) => ({
    section: {
      camber: camber[index],
      camber_pos: camberPos[index],
      thickness: thickness[index],
      log10Re: log10Re[index],
    },
    alphas: anglesPerSection === 1 ? [alpha[index]] : sweepAngles(),
  }));
}

/** A section in two tables would let a model be scored on what it was trained on. */
function requireDistinctSections(sweeps: readonly Sweep[]): void {
  const distinct = new Set(sweeps.map(({ section }) => JSON.stringify(section)));
  if (distinct.size < sweeps.length) {
    throw new Error("A section occurs twice in the designs. Give each table its own seed.");
  }
}

async function convergedRows({ section, alphas }: Sweep, fidelity: Fidelity): Promise<Row[]> {
  const results = await solveSweep(section, alphas, fidelity);
  return results.flatMap((result, index) =>
    result ? [{ ...section, alpha: alphas[index], ...result }] : [],
  );
}

async function generate(plan: TablePlan): Promise<void> {
  const started = performance.now();
  const sweeps = design(plan);
  const rows: Row[] = [];
  for (const [index, sweep] of sweeps.entries()) {
    rows.push(...(await convergedRows(sweep, plan.fidelity)));
    if ((index + 1) % 100 === 0) {
      console.error(`${plan.file}: section ${index + 1} of ${sweeps.length}`);
    }
  }
  const lines = [COLUMNS, ...rows.map((row) => COLUMNS.map((column) => row[column]))];
  const csv = lines.map((cells) => `${cells.join(",")}\n`).join("");
  await writeFile(new URL(plan.file, import.meta.url), csv);

  const attempted = sweeps.flatMap(({ alphas }) => alphas).length;
  const seconds = ((performance.now() - started) / 1000).toFixed(0);
  console.log(`${plan.file}: ${rows.length} of ${attempted} points converged, in ${seconds} s`);
}

try {
  requireDistinctSections(TABLES.flatMap(design));
  for (const plan of TABLES) await generate(plan);
} catch (error) {
  if (!(error instanceof XfoilError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
