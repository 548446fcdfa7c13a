import { ExactPosterior } from "../../gp/exact.js";
import {
  type Observations,
  runCount,
  sampleObservations,
  selectRuns,
} from "../../gp/observations.js";
import { forEach, type Work } from "../../gp/work.js";
import { Random, range } from "../../linalg/index.js";
import type { Problem } from "../../training/problem.js";
import { STRONG_EVIDENCE } from "../../training/problem.js";
import { allowedKernels, climbEach, type Optimum } from "../../training/search.js";
import { startFor } from "../../training/starts.js";
import type { Gate } from "./gate.js";
import type { Forecast } from "./pool.js";
import { type Border, extendSplit, findSplit, runsOn, type Split, type Tutor } from "./split.js";
import { surprisesOf } from "./surprise.js";
import { graft, leavesOf, type Tree } from "./tree.js";

/** Rows that one kernel serves. */
export interface Regime {
  readonly runs: Int32Array;
  readonly trained: Optimum;
}

/** Regimes under trained gates, and what each gate was learnt from. */
export interface Regimes {
  readonly tree: Tree<Regime>;
  readonly borders: ReadonlyMap<Gate, Border>;
}

/** What bounds a search for regimes. */
export interface RegimeSearch {
  readonly most: number;
  /** Whether a sample with these surprises is worth an attempt at a split. */
  isWorthTrying?(sample: Observations, surprises: Float64Array, trained: Optimum): boolean;
  /** Whether a split is worth going on with, beside one kernel's leave-one-out forecast of its rows. */
  isPromising?(split: Split<Optimum>, held: Forecast): boolean;
}

/** The sites on which a regime is trained, and a split of it is sought. */
const SAMPLE_SITES = 400;
const QUICK = { tolerance: 0.2, evaluations: 20 };

/** Trains experts under the problem's priors, which small ones need however large the table is. */
function tutorFor(problem: Problem): Tutor<Optimum> {
  const wary = { ...problem, scarce: true };
  const kernels = allowedKernels(problem);
  return {
    least: 6 + 2 * problem.inputs.length + problem.family.basis.terms.length,
    priorOf: (trained) => problem.family.at(trained),
    *train(data, from, thorough) {
      const starts = (thorough ? kernels : [from.kernel]).map((kernel) =>
        startFor(problem, kernel, from),
      );
      return (yield* climbEach(wary, starts, data, QUICK))[0];
    },
  };
}

/** Splits the rows again and again, the largest gain first, for as long as the evidence is strong. */
export function* findRegimes(
  problem: Problem,
  start: Optimum,
  search: RegimeSearch,
): Work<Regimes> {
  const tutor = tutorFor(problem);
  const random = new Random(problem.settings.seed + 8);
  type Offer = { regime: Regime; data: Observations; split: Split<Optimum>; gain: number };
  function* offers(regime: Regime): Work<Offer[]> {
    if (regime.runs.length < 3 * tutor.least) return [];
    const data = selectRuns(problem.data, regime.runs);
    const sample = sampleObservations(data, SAMPLE_SITES, random);
    const held = new ExactPosterior(tutor.priorOf(regime.trained), sample).leaveOut(sample);
    const surprises = surprisesOf(sample, held);
    if (search.isWorthTrying?.(sample, surprises, regime.trained) === false) return [];
    const whole = yield* tutor.train(sample, regime.trained, false);
    const split = yield* findSplit(tutor, sample, whole, surprises);
    if (!split || search.isPromising?.(split, held) === false) return [];
    const gain = split.value - whole.value - STRONG_EVIDENCE - split.gate.weights.length;
    return gain > 0
      ? [{ regime, data, split, gain: (gain * runCount(data)) / runCount(sample) }]
      : [];
  }

  let tree: Tree<Regime> = { leaf: { runs: range(0, runCount(problem.data)), trained: start } };
  const borders = new Map<Gate, Border>();
  let [fresh, waiting]: [Regime[], Offer[]] = [leavesOf(tree), []];
  for (let count = 1; count < search.most; count++) {
    const found = yield* forEach(fresh, offers);
    const [best, ...rest] = [...waiting, ...found.flat()].sort((a, b) => b.gain - a.gain);
    if (!best) break;
    const border = yield* extendSplit(best.split, best.data);
    const halves = best.split.trained.map((trained, side) => ({
      runs: runsOn(border.sides, side).map((k) => best.regime.runs[k]),
      trained,
    }));
    [fresh, waiting] = [[], rest];
    if (halves.some(({ runs }) => runs.length < tutor.least)) continue;
    const fork = { gate: border.gateFrom(() => true), sides: halves.map((leaf) => ({ leaf })) };
    borders.set(fork.gate, border);
    tree = graft(tree, (leaf): Tree<Regime> => (leaf === best.regime ? fork : { leaf }));
    fresh = halves;
  }
  return { tree, borders };
}
