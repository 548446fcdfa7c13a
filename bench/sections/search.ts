import { optimize } from "aerokrig";
import { median, printTable } from "../support/measure.js";
import { runPeer } from "../support/peers.js";
import {
  branin,
  HARTMANN_6,
  hartmann,
  type Objective,
  SEEDS,
  solverOf,
  unitBox,
  type Wells,
} from "../support/search-problems.js";

interface Problem {
  readonly f: Objective;
  readonly wells?: Wells;
  readonly dimensions: number;
  readonly budget: number;
  /** The size of our own opening, which the peers get too. */
  readonly initial: number;
  readonly minimum: number;
}

interface Result {
  readonly best: number;
  readonly seconds: number;
}

export function searchBranin(): Promise<void> {
  return compare({ f: branin, dimensions: 2, budget: 30, initial: 9, minimum: 0.397887 });
}

export function searchHartmann(): Promise<void> {
  return compare({
    f: hartmann(HARTMANN_6),
    wells: HARTMANN_6,
    dimensions: 6,
    budget: 100,
    initial: 30,
    minimum: -3.32237,
  });
}

/** How near the minimum each optimiser ends, and its own time, on the same budget. */
async function compare({ f, minimum, ...problem }: Problem): Promise<void> {
  const ours: Result[] = [];
  for (const seed of SEEDS) {
    const start = performance.now();
    const { best } = await optimize({
      ...unitBox(problem.dimensions),
      levels: [{ evaluate: solverOf(f) }],
      budget: problem.budget,
      seed,
    });
    ours.push({ best: Number(best?.y), seconds: (performance.now() - start) / 1000 });
  }
  const time = (results: readonly Result[]): number =>
    median(results.map(({ seconds }) => seconds));
  const peers = runPeer<Record<string, Result[]>>("optimisers.py", { ...problem, seeds: SEEDS });
  const rows = Object.entries({ aerokrig: ours, ...peers }).map(([name, results]) => {
    const gaps = results.map(({ best }) => best - minimum);
    return [name, median(gaps), Math.max(...gaps), time(results), time(results) / time(ours)];
  });
  printTable(
    [
      `${problem.budget} evaluations, ${SEEDS.length} seeds`,
      "Median gap",
      "Worst gap",
      "Seconds",
      "Time ratio",
    ],
    rows,
  );
}
