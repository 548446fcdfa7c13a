import { Basis, type LinearTerm } from "../gp/basis.js";
import { ExactPosterior } from "../gp/exact.js";
import { evaluate } from "../gp/expansion.js";
import type { KernelName } from "../gp/kernels.js";
import { type Observations, runCount, selectObservations } from "../gp/observations.js";
import { sitesWhere } from "../gp/sites.js";
import { forEach, type Work } from "../gp/work.js";
import { backSolve, dot, forwardSolve, standardDeviation, take, vector } from "../linalg/index.js";
import { rowValues } from "../training/observe.js";
import type { Dataset, Problem } from "../training/problem.js";
import type { Fitted, Optimum } from "../training/search.js";
import { climb, explore, ranked } from "../training/search.js";

/** One output, as multiples of the processes of the outputs before it, plus a process of its own. */
export interface ChainStep {
  readonly single: Fitted;
  /** The hyperparameters of its own process. */
  readonly own: Optimum;
  /** On each earlier process: the multiple, its prior's width, and its standard errors from 0. None if they do not help. */
  readonly loadings: readonly { value: number; priorSd: number; significance: number }[];
  /** The log evidence that the earlier processes add. */
  readonly gain: number;
}

/** A process with a smaller spread is not taken to explain all of another output. */
const FAINT = 0.03;

/** An output's observations in some lines of its table. */
export function inLines({ data }: Dataset, lines: ReadonlySet<number>): Observations {
  return selectObservations(
    data,
    sitesWhere(data.sites, (i) => lines.has(data.run[i])),
  );
}

/** The best-observed first. */
export function byPlenty(singles: readonly Fitted[]): Fitted[] {
  return singles.toSorted((a, b) => runCount(b.data) - runCount(a.data));
}

/**
 * Regresses each output in turn on the processes of the better-observed ones. That is a triangular
 * LMC, found by small, well-conditioned searches, where one joint search would lose its way.
 */
export function* chainOutputs(singles: readonly Fitted[], kernel?: KernelName): Work<ChainStep[]> {
  const lines = new Set(singles.flatMap(({ pilot }) => [...pilot.run]));
  const processes: LinearTerm[] = [];
  return yield* forEach(byPlenty(singles), function* (single): Work<ChainStep> {
    const { family, settings, optima } = single;
    const basis = new Basis([...processes, ...family.basis.terms]);
    const regressed: Problem = {
      ...single,
      settings: { ...settings, kernel: kernel ?? settings.kernel },
      family: { ...family, basis, at: (setting) => ({ ...family.at(setting), basis }) },
    };
    const alone = optima.find((optimum) => optimum.kernel === (kernel ?? optimum.kernel));
    let own = alone;
    if (processes.length > 0 || !own) {
      const continued = alone ? [yield* climb(regressed, alone)] : [];
      [own] = ranked([...continued, ...(yield* explore(regressed))]);
    }
    const isExplained = !alone || own.value > alone.value;
    if (!isExplained) own = alone;

    const data = inLines(single, lines);
    const prior = (isExplained ? regressed : single).family.at(own);
    const { solution, coefficients } = new ExactPosterior(prior, data);
    const loadings = (isExplained ? processes : []).map(({ priorSd }, k) => {
      const spread = forwardSolve(
        solution.weightFactor,
        vector(coefficients.length, (j) => Number(j === k)),
      );
      const significance = Math.abs(solution.mean.linear[k]) / Math.sqrt(dot(spread, spread));
      return { value: coefficients[k], priorSd, significance };
    });
    const weights = backSolve(solution.anchorFactor, solution.mean.anchors);
    const shape = family.own(own).expand(data.sites, weights);
    const size = standardDeviation(take(evaluate(shape, data.sites), rowValues(data)));
    processes.push({ shape, priorMean: 0, priorSd: 1 / Math.max(FAINT, size) });
    return { single, own, loadings, gain: own.value - optima[0].value };
  });
}
