import type { AerokrigError } from "../../errors.js";
import { indexOf } from "../../gp/covariance-model.js";
import type { Prior } from "../../gp/inference.js";
import {
  type Observations,
  sampleObservations,
  selectObservations,
} from "../../gp/observations.js";
import { sitesWhere } from "../../gp/sites.js";
import { SolvedPosterior, type Solver } from "../../gp/solved.js";
import { complete, type Work } from "../../gp/work.js";
import { column, extent, Random } from "../../linalg/index.js";
import { type InferenceMethod, oneSetting, unsuited } from "../../training/method.js";
import { exactObjective } from "../../training/objective.js";
import type { Problem } from "../../training/problem.js";
import { type Dataset, lengthsOf, type PriorFamily, widths } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import type { Optimum } from "../../training/search.js";
import { climb } from "../../training/search.js";
import { startOf } from "../../training/starts.js";
import { blockProduct } from "./blocks.js";
import { exactJitter, exactSystem, type Means } from "./exact-system.js";
import { nearGroups } from "./local.js";
import { type Series, seriesOf, seriesProduct } from "./series.js";
import { type System, solverOf } from "./system.js";
import { SAMPLED, trainIteratively } from "./training.js";

/** Past these, one product takes minutes, or the preconditioner gigabytes. */
const MOST_SITES = { cg: 100_000, toeplitz: 500_000 };
/** Numbers in a preconditioner's low-rank factor. */
const MOST_FACTOR = 2 ** 24;
/** Each kept site costs a solve in leave-one-out. So many are kept, or fewer once they hold `numbers`. */
const SOLVED = { most: 500, fewest: 100, numbers: 5e6 };

type MeansFor = (prior: Prior, data: Observations, lengthScales: Float64Array) => Means;

/** A method that solves the exact model by iteration. `rivals` gives more starts for training. */
function solvedIteratively(
  meansFor: MeansFor,
  rivals?: (problem: Problem, best: Optimum) => Work<Optimum[]>,
): Pick<InferenceMethod, "exports" | "train" | "restore"> {
  const systemOf = (
    family: PriorFamily,
    setting: Setting,
    data: Observations,
    jitter: number,
  ): Work<System> => {
    const prior = family.at(setting);
    return exactSystem(prior, data, jitter, meansFor(prior, data, lengthsOf(family, setting)));
  };
  return {
    exports: true,
    *train(problem, [best]) {
      const { data, family } = problem;
      const { count } = data.sites;
      const others = rivals ? yield* rivals(problem, best) : [];
      const training = trainIteratively(problem, [best, ...others], {
        isTrained: count <= SAMPLED,
        systemAt(setting, least) {
          const jitter = Math.max(least, exactJitter(family.at(setting), data));
          return systemOf(family, setting, data, jitter);
        },
      });
      const { setting, found, trainedOn } = yield* training;
      const kept = Math.max(SOLVED.fewest, Math.min(SOLVED.most, SOLVED.numbers / count));
      const sample = sampleObservations(data, kept, new Random(problem.settings.seed + 4));
      return {
        ...oneSetting(setting, found.score, found.system.jitter),
        trainedOn,
        sample,
        ...(sample !== data && { data }),
        state: { solutions: found.solutions },
      };
    },
    restore({ members: [setting], sample, data = sample, state }, family) {
      const prior = family.at(setting);
      // A mean needs no solve, so the preconditioner waits for the first variance.
      let solver: Solver | undefined;
      const solveRows: Solver["solveRows"] = (b) => {
        solver ??= solverOf(complete(systemOf(family, setting, data, setting.jitter)));
        return solver.solveRows(b);
      };
      return new SolvedPosterior(prior, data, { solveRows }, state?.solutions as Float64Array);
    },
  };
}

function tooMany(dataset: Dataset, most: number, advice: string): AerokrigError | undefined {
  const { count } = dataset.data.sites;
  if (count <= most) return undefined;
  return unsuited(dataset, `takes at most ${most} observations, and there are ${count}`, advice);
}

function noSeries(dataset: Dataset): AerokrigError | undefined {
  const varying = widths(dataset).flatMap((width, axis) =>
    width > 0 ? [dataset.inputs[axis]] : [],
  );
  if (varying.length > 1) {
    const reason = `needs a single input that varies, and there are ${varying.length}`;
    return unsuited(dataset, reason, "Use kronecker on a grid, or else ski or cg.");
  }
  if (seriesOf(dataset.data.sites)) return undefined;
  const reason = `needs evenly spaced values of "${varying[0]}", to six digits and with at most half of them missing`;
  return unsuited(dataset, reason, "Use ski or cg.");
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
function* finerStarts(problem: Problem, best: Optimum): Work<Optimum[]> {
  const { data } = problem;
  const input = widths(problem).findIndex((width) => width > 0);
  if (input < 0 || data.sites.count <= SAMPLED) return [];
  const along = column(data.sites.points, input);
  const { min, max } = extent(along);
  const centre = along.toSorted()[along.length >> 1];
  const space = problem.space(best.kernel);
  const length = indexOf(space, "length", input);
  const starts = [best];
  for (let share = 1 / 8; 8 * share * along.length > WINDOW.sites; share /= 8) {
    const width = Math.max(share, WINDOW.sites / along.length) * (max - min);
    const inside = sitesWhere(data.sites, (i) => Math.abs(along[i] - centre) <= width / 2);
    const window = sampleObservations(
      selectObservations(data, inside),
      WINDOW.sites,
      new Random(problem.settings.seed),
    );
    const parameters = startOf(space).with(length, Math.log(width / 30));
    const rival = yield* climb(problem, { kernel: best.kernel, parameters }, window);
    const last = starts[starts.length - 1];
    const known = yield* exactObjective(problem, best.kernel, window)(last.parameters);
    if (
      rival.value > known.value + WINDOW.gain &&
      rival.parameters[length] < last.parameters[length]
    )
      starts.push(rival);
  }
  return starts.slice(1);
}

export const CG: InferenceMethod = {
  ...solvedIteratively(byBlocks),
  takes: ["gradients", "coupling"],
  refusal: (dataset) => tooMany(dataset, MOST_SITES.cg, "Use vfe or svgp."),
};

export const TOEPLITZ: InferenceMethod = {
  ...solvedIteratively(bySeries, finerStarts),
  takes: [],
  refusal: (dataset) => tooMany(dataset, MOST_SITES.toeplitz, "Use ski.") ?? noSeries(dataset),
};
