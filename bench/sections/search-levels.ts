import { readFileSync } from "node:fs";
import { type OptimizeOptions, optimize } from "aerokrig";
import { type Fidelity, type Point, solvePoint } from "../../examples/airfoil/xfoil.js";
import { median, printTable } from "../support/measure.js";
import { HARTMANN_3, hartmann, SEEDS, solverOf, unitBox } from "../support/search-problems.js";

type Evaluate = OptimizeOptions["levels"][number]["evaluate"];
type Search = Pick<OptimizeOptions, "levels" | "initial">;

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

/**
 * The cost at which a search comes within `margin` of the median result of the top level alone.
 * The costs of 20 and 1 are assumed, not measured.
 */
async function compare(
  study: Omit<OptimizeOptions, "levels">,
  cheap: Evaluate,
  fine: Evaluate,
  margin: number,
): Promise<void> {
  /** The cost and the best objective after each evaluation, until `target` is met. */
  const trace = async (
    search: Search,
    seed: number,
    target = Number.NEGATIVE_INFINITY,
  ): Promise<number[][]> => {
    const [steps, stop]: [number[][], AbortController] = [[], new AbortController()];
    const onProgress: OptimizeOptions["onProgress"] = ({ cost, best }) => {
      const value = best?.[study.minimize as string] ?? Number.POSITIVE_INFINITY;
      steps.push([cost, value]);
      if (value <= target) stop.abort();
    };
    await optimize({ ...study, ...search, seed, onProgress, signal: stop.signal }).catch(
      (error) => {
        if (!stop.signal.aborted) throw error;
      },
    );
    return steps;
  };
  const [top, lower] = [
    { evaluate: fine, cost: 20 },
    { evaluate: cheap, cost: 1 },
  ];
  const traceSeeds = async (search: Search, target?: number): Promise<number[][][]> => {
    const traces: number[][][] = [];
    for (const seed of SEEDS) traces.push(await trace(search, seed, target));
    return traces;
  };
  const usual = await traceSeeds({ levels: [top] });
  const target = median(usual.map((steps) => steps[steps.length - 1][1])) + margin;
  // Two levels open with this many top-level runs by default, and one level with far more.
  const initial = Math.max(4, Object.keys(study.variables).length + 1);
  const searches = Object.entries({
    "The top level alone, with its default opening": usual,
    [`The top level alone, opening with ${initial} runs`]: await traceSeeds(
      { levels: [top], initial },
      target,
    ),
    [`With the cheap level, opening with ${initial} top-level runs`]: await traceSeeds(
      { levels: [lower, top], initial },
      target,
    ),
  }).map(([name, traces]) => ({
    name,
    costs: traces.map(
      (steps) => steps.find(([, value]) => value <= target)?.[0] ?? Number.POSITIVE_INFINITY,
    ),
  }));
  const better = Math.min(median(searches[0].costs), median(searches[1].costs));
  printTable(
    [
      `Reaching ${target.toPrecision(4)}`,
      "Median cost",
      "Over the better of one level",
      "Cost by seed",
    ],
    searches.map(({ name, costs }) => [
      name,
      median(costs),
      median(costs) / better,
      costs.map((cost) => (Number.isFinite(cost) ? cost : "never")).join(" "),
    ]),
  );
}
