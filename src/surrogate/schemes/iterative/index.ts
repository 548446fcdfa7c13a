import type { Prior } from "../../../gp/inference.js";
import {
  type Observations,
  sampleObservations,
  selectObservations,
} from "../../../gp/observations.js";
import { sitesWhere } from "../../../gp/sites.js";
import { SolvedPosterior, type Solver } from "../../../gp/solved.js";
import { complete, stretch, type Work } from "../../../gp/work.js";
import { column, extent, Random } from "../../../linalg/index.js";
import { blockProduct } from "../../../sparse/iterative/blocks.js";
import { exactJitter, exactSystem, type Means } from "../../../sparse/iterative/exact-system.js";
import { nearGroups } from "../../../sparse/iterative/local.js";
import { type Series, seriesOf, seriesProduct } from "../../../sparse/iterative/series.js";
import { type System, solverOf } from "../../../sparse/iterative/system.js";
import type { Setting } from "../../record.js";
import { exactObjective } from "../../training/objective.js";
import { climb, ROUGH } from "../../training/search.js";
import { widths } from "../../training/space.js";
import type { Candidate, Hypothesis, Task } from "../../training/task.js";
import { oneSetting, type Scheme, unsuited } from "../scheme.js";
import { SKI } from "./ski.js";
import { SAMPLED, trainIteratively } from "./training.js";

/** Past these, one product takes minutes, or the preconditioner gigabytes. */
const MOST_SITES = { cg: 100_000, toeplitz: 500_000 };
/** Numbers in a preconditioner's low-rank factor. */
const MOST_FACTOR = 2 ** 24;
/** Each kept site costs a solve in leave-one-out. So many are kept, or fewer once they hold `numbers`. */
const KEPT = { most: 500, fewest: 100, numbers: 5e6 };

type MeansFor = (prior: Prior, data: Observations, lengthScales: Float64Array) => Means;

/** The scheme of a method that solves the exact model. `rivals` gives more starts for training. */
function exactScheme(
  meansFor: MeansFor,
  rivals?: (task: Task, hypothesis: Hypothesis, best: Candidate) => Work<Candidate[]>,
): Pick<Scheme, "options" | "infer" | "posterior"> {
  const systemOf = (
    prior: Prior,
    data: Observations,
    setting: Setting,
    jitter: number,
  ): Work<System> => {
    const lengthScales = setting.parameters.subarray(1, 1 + data.sites.points.cols).map(Math.exp);
    return exactSystem(prior, data, jitter, meansFor(prior, data, lengthScales));
  };
  return {
    options: [],
    *infer(task, hypothesis, [best]) {
      const { data } = task;
      const { count } = data.sites;
      const others = rivals ? yield* stretch(0, 0.1, rivals(task, hypothesis, best)) : [];
      const training = trainIteratively(task, hypothesis, [best, ...others], {
        isTrained: count <= SAMPLED,
        systemAt(setting, least) {
          const prior = hypothesis.family.at(setting);
          return systemOf(prior, data, setting, Math.max(least, exactJitter(prior, data)));
        },
      });
      const { setting, found, trainedOn } = yield* stretch(0.1, 1, training);
      const kept = Math.max(KEPT.fewest, Math.min(KEPT.most, KEPT.numbers / count));
      const sample = sampleObservations(data, kept, new Random(task.settings.seed + 4));
      return {
        ...oneSetting(setting, found.score, found.system.jitter),
        trainedOn,
        sample,
        ...(sample !== data && { data }),
        state: { solutions: found.solutions },
      };
    },
    posterior({ members: [setting], sample, data = sample, state }, family) {
      const prior = family.at(setting);
      // A mean needs no solve, so the preconditioner waits for the first variance.
      let solver: Solver | undefined;
      const solveRows: Solver["solveRows"] = (b) => {
        solver ??= solverOf(complete(systemOf(prior, data, setting, setting.jitter)));
        return solver.solveRows(b);
      };
      return new SolvedPosterior(prior, data, { solveRows }, state?.solutions as Float64Array);
    },
  };
}

function checkSize(task: Task, most: number, advice: string): void {
  const { count } = task.data.sites;
  if (count > most)
    throw unsuited(task, `takes at most ${most} observations, and there are ${count}`, advice);
}

/** A product with K is dear, so the preconditioner may be large. */
const byBlocks: MeansFor = ({ covariance }, { sites }, lengthScales) => ({
  kernel: blockProduct(covariance, sites),
  enough: {
    rank: Math.ceil(Math.min(2048, sites.count / 2, MOST_FACTOR / sites.count)),
    trace: 0.1,
  },
  groups: () => nearGroups(sites, lengthScales, 64, 192),
});

const bySeries: MeansFor = ({ covariance }, { sites }, lengthScales) => ({
  kernel: seriesProduct(covariance, seriesOf(sites) as Series),
  enough: {
    rank: Math.ceil(Math.min(128, sites.count / 2, MOST_FACTOR / sites.count)),
    trace: 0.1,
  },
  groups: () => nearGroups(sites, lengthScales, 32, 64),
});

/** Sites on which a stretch of a series is trained, and the evidence that it must gain there. */
const WINDOW = { sites: 300, gain: 10 };

/**
 * A random sample of a long series is too thin to show fine detail, which it takes for noise. So
 * ever shorter stretches of it are trained too, and those that find more become starts.
 */
function* finerStarts(task: Task, hypothesis: Hypothesis, best: Candidate): Work<Candidate[]> {
  const { data } = task;
  const input = widths(task).findIndex((width) => width > 0);
  if (input < 0 || data.sites.count <= SAMPLED) return [];
  const along = column(data.sites.points, input);
  const { min, max } = extent(along);
  const centre = along.toSorted()[along.length >> 1];
  const space = hypothesis.space(best.kernel);
  const starts = [best];
  for (let share = 1 / 8; 8 * share * along.length > WINDOW.sites; share /= 8) {
    const width = Math.max(share, WINDOW.sites / along.length) * (max - min);
    const inside = sitesWhere(data.sites, (i) => Math.abs(along[i] - centre) <= width / 2);
    const window = sampleObservations(
      selectObservations(data, inside),
      WINDOW.sites,
      new Random(task.settings.seed),
    );
    const x = Float64Array.from(space, ({ start }, i) =>
      i === 1 + input ? Math.log(width / 30) : start,
    );
    const rival = yield* climb(hypothesis, { kernel: best.kernel, x }, window, ROUGH);
    const last = starts[starts.length - 1];
    const known = yield* exactObjective(hypothesis, best.kernel, window)(last.x);
    if (rival.value > known.value + WINDOW.gain && rival.x[1 + input] < last.x[1 + input])
      starts.push(rival);
  }
  return starts.slice(1);
}

export const ITERATIVE: Record<"cg" | "toeplitz" | "ski", Scheme> = {
  cg: {
    ...exactScheme(byBlocks),
    takes: ["gradients", "coupling"],
    prepare(task) {
      checkSize(task, MOST_SITES.cg, "Use vfe or svgp.");
      return task;
    },
  },
  toeplitz: {
    ...exactScheme(bySeries, finerStarts),
    takes: [],
    prepare(task) {
      checkSize(task, MOST_SITES.toeplitz, "Use ski.");
      const varying = widths(task).flatMap((width, axis) => (width > 0 ? [task.inputs[axis]] : []));
      if (varying.length > 1)
        throw unsuited(
          task,
          `needs a single input that varies, and there are ${varying.length}`,
          "Use kronecker on a grid, or else ski or cg.",
        );
      if (!seriesOf(task.data.sites))
        throw unsuited(
          task,
          `needs evenly spaced values of "${varying[0]}", to six digits and with at most half of them missing`,
          "Use ski or cg.",
        );
      return task;
    },
  },
  ski: SKI,
};
