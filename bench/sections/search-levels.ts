import { readFileSync } from "node:fs";
import { type OptimizeOptions, optimize } from "aerokrig";
import { type Fidelity, type Point, solvePoint } from "../../examples/airfoil/xfoil.js";
import { median, printTable } from "../support/measure.js";
import { HARTMANN_3, hartmann, SEEDS, solverOf, unitBox } from "../support/search-problems.js";

type Evaluate = OptimizeOptions["levels"][number]["evaluate"];

/** The cheap level has other depths for the wells, which moves the minimum. */
export function levelsHartmann(): Promise<void> {
  const [cheap, fine] = [hartmann(HARTMANN_3, [1.1, 1.1, 2.5, 3.6]), hartmann(HARTMANN_3)];
  return compare({ ...unitBox(3), budget: 600 }, solverOf(cheap), solverOf(fine), 0.01);
}

/** The study of examples/airfoil-design, with live XFOIL. */
export function levelsAirfoil(): Promise<void> {
  const path = new URL("../../examples/airfoil-design/study.json", import.meta.url);
  const { variables, outputs, minimize, constraints, fit } = JSON.parse(readFileSync(path, "utf8"));
  const xfoil =
    (fidelity: Fidelity): Evaluate =>
    async (design) => {
      const result = await solvePoint({ ...design, log10Re: 6.5 } as Point, fidelity);
      return result && { ...result };
    };
  // One count of drag.
  return compare(
    { variables, outputs, minimize, constraints, fit, budget: 800 },
    xfoil("coarse"),
    xfoil("fine"),
    1e-4,
  );
}

/** The cost at which a search comes within `margin` of the median result of the top level alone. */
async function compare(
  study: Omit<OptimizeOptions, "levels">,
  cheap: Evaluate,
  fine: Evaluate,
  margin: number,
): Promise<void> {
  /** The cost and the best objective after each evaluation, until `target` is met. */
  const trace = async (
    levels: OptimizeOptions["levels"],
    seed: number,
    target = Number.NEGATIVE_INFINITY,
  ): Promise<number[][]> => {
    const [steps, stop]: [number[][], AbortController] = [[], new AbortController()];
    const onProgress: OptimizeOptions["onProgress"] = ({ cost, best }) => {
      const value = best?.[study.minimize as string] ?? Number.POSITIVE_INFINITY;
      steps.push([cost, value]);
      if (value <= target) stop.abort();
    };
    await optimize({ ...study, levels, seed, onProgress, signal: stop.signal }).catch((error) => {
      if (!stop.signal.aborted) throw error;
    });
    return steps;
  };
  const top = { evaluate: fine, cost: 20 };
  const [alone, both]: number[][][][] = [[], []];
  for (const seed of SEEDS) alone.push(await trace([top], seed));
  const target = median(alone.map((steps) => steps[steps.length - 1][1])) + margin;
  for (const seed of SEEDS)
    both.push(await trace([{ evaluate: cheap, cost: 1 }, top], seed, target));
  const costs = [alone, both].map((traces) =>
    traces.map(
      (steps) => steps.find(([, value]) => value <= target)?.[0] ?? Number.POSITIVE_INFINITY,
    ),
  );
  printTable(
    [
      `Reaching ${target.toPrecision(4)}`,
      `Seeds of ${SEEDS.length} that do`,
      "Median cost",
      "Ratio",
    ],
    ["The top level alone", "With a level at 1/20 of the cost"].map((name, k) => [
      name,
      costs[k].filter(Number.isFinite).length,
      median(costs[k]),
      median(costs[k]) / median(costs[0]),
    ]),
  );
}
