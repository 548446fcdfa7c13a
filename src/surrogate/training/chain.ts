import { Basis, type LinearTerm } from "../../gp/basis.js";
import { ExactPosterior } from "../../gp/exact.js";
import { evaluate } from "../../gp/expansion.js";
import type { KernelName } from "../../gp/kernels.js";
import { type Observations, runCount, selectObservations } from "../../gp/observations.js";
import { sitesWhere } from "../../gp/sites.js";
import { forEach, type Work } from "../../gp/work.js";
import {
  backSolve,
  dot,
  forwardSolve,
  standardDeviation,
  take,
  vector,
} from "../../linalg/index.js";
import { rowValues } from "../observe.js";
import { ownCovariance } from "../priors.js";
import type { Settled } from "./gradients.js";
import { climb, explore, pilotOf, ROUGH, ranked } from "./search.js";
import { type Candidate, type Hypothesis, settingOf } from "./task.js";

/** One output, as multiples of the processes of the outputs before it, plus a process of its own. */
export interface ChainLink {
  readonly single: Settled;
  /** The hyperparameters of its own process. */
  readonly own: Candidate;
  /** On each earlier process: the multiple, the size that it might have had, and its standard errors from 0. None if they do not help. */
  readonly loadings: readonly { value: number; priorSd: number; significance: number }[];
  /** The log evidence that the earlier processes add. */
  readonly gain: number;
}

/** An output's observations in some lines of its table. */
export function inLines({ task: { data } }: Settled, lines: ReadonlySet<number>): Observations {
  return selectObservations(
    data,
    sitesWhere(data.sites, (i) => lines.has(data.run[i])),
  );
}

/** The best-observed first. */
export function byPlenty(singles: readonly Settled[]): Settled[] {
  return singles.toSorted((a, b) => runCount(b.task.data) - runCount(a.task.data));
}

/**
 * Regresses each output in turn on the processes of the better-observed ones. That is a triangular
 * LMC, found by small, well-conditioned searches, where one joint search would lose its way.
 */
export function* chainOutputs(singles: readonly Settled[], kernel?: KernelName): Work<ChainLink[]> {
  const lines = new Set(singles.flatMap(({ task }) => [...pilotOf(task).run]));
  const processes: LinearTerm[] = [];
  return yield* forEach(byPlenty(singles), function* (single): Work<ChainLink> {
    const { task, trial } = single;
    const { family, plans } = trial.hypothesis;
    const basis = new Basis([...processes, ...family.basis.terms]);
    let hypothesis: Hypothesis = {
      ...trial.hypothesis,
      family: { ...family, basis, at: (setting) => ({ ...family.at(setting), basis }) },
    };
    const pilot = pilotOf(task);
    const alone = trial.found.filter(
      (candidate) => candidate.kernel === (kernel ?? candidate.kernel),
    );
    let [own] = alone;
    if (processes.length > 0 || !own) {
      const restricted = {
        ...task,
        settings: { ...task.settings, kernel: kernel ?? task.settings.kernel },
      };
      const continued = yield* forEach(alone.slice(0, 1), (start) =>
        climb(hypothesis, start, pilot, ROUGH),
      );
      [own] = ranked([...continued, ...(yield* explore(restricted, hypothesis, pilot))]);
    }

    const isExplained = !alone[0] || own.value > alone[0].value;
    if (!isExplained) [own, hypothesis] = [alone[0], trial.hypothesis];

    const data = inLines(single, lines);
    const { solution, coefficients } = new ExactPosterior(
      hypothesis.family.at(settingOf(own)),
      data,
    );
    const loadings = (isExplained ? processes : []).map(({ priorSd }, k) => {
      const spread = forwardSolve(
        solution.weightFactor,
        vector(coefficients.length, (j) => Number(j === k)),
      );
      return {
        value: coefficients[k],
        priorSd,
        significance: Math.abs(solution.mean.linear[k]) / Math.sqrt(dot(spread, spread)),
      };
    });
    const shape = ownCovariance(plans, task.inputs.length, {}, own.kernel, own.x).expand(
      data.sites,
      backSolve(solution.anchorFactor, solution.mean.anchors),
    );
    const size = standardDeviation(take(evaluate(shape, data.sites), rowValues(data)));
    processes.push({ shape, priorMean: 0, priorSd: 1 / Math.max(FAINT, size) });
    return { single, own, loadings, gain: own.value - trial.found[0].value };
  });
}

/** A process with a smaller spread is not taken to explain all of another output. */
const FAINT = 0.03;
