import type { AerokrigError } from "../../errors.js";
import { indexOf } from "../../gp/covariance-model.js";
import { KERNELS, suited } from "../../gp/kernels.js";
import { noiseVariances } from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { mean } from "../../linalg/index.js";
import { type InferenceMethod, oneSetting, type Trained, unsuited } from "../../training/method.js";
import type { Problem } from "../../training/problem.js";
import { type Dataset, lengthsOf, varyingInputs } from "../../training/problem.js";
import { type State, whole } from "../../training/saved.js";
import type { Optimum } from "../../training/search.js";
import { Stencils } from "./cubic.js";
import { FEWEST_NODES, gridOver } from "./grid.js";
import { Interpolated } from "./interpolated.js";
import { type Lattice, nodeCount } from "./lattice.js";
import { SkiPosterior, skiSystem } from "./ski.js";
import { trainIteratively } from "./training.js";

/** Each row is spread over 4ᵈ nodes. */
const MOST_INPUTS = 4;
/** The most grid points that may be asked for, and that are chosen unasked along one input or several. */
const MOST_NODES = { asked: 2 ** 18, line: 4096, box: 16_384 };
/** The most numbers in W. */
const MOST_WEIGHTS = 2 ** 27;
/** Unasked, the interpolation's error variance is the noise's over the number of rows, or over this. */
const FEWEST_ROWS = 10_000;

function refusal(dataset: Dataset): AerokrigError | undefined {
  const [inputs, { inducing }, { count }] = [
    varyingInputs(dataset),
    dataset.settings,
    dataset.data.sites,
  ];
  if (inputs > MOST_INPUTS) {
    const reason = `takes at most ${MOST_INPUTS} inputs that vary, since its grid grows exponentially with them, and there are ${inputs}`;
    return unsuited(dataset, reason, "Use vfe, svgp or cg.");
  }
  if (count * 4 ** inputs > MOST_WEIGHTS) {
    const reason = `takes at most ${MOST_WEIGHTS / 4 ** inputs} rows with so many inputs, and there are ${count}`;
    return unsuited(dataset, reason, "Use vfe or svgp.");
  }
  const fewest = FEWEST_NODES ** inputs;
  if (typeof inducing === "number" && (inducing < fewest || inducing > MOST_NODES.asked)) {
    const reason = `needs from ${fewest} to ${MOST_NODES.asked} grid points in all (${FEWEST_NODES} or more along each input), and "inducing" is ${inducing}`;
    return unsuited(dataset, reason, "Give a number in that range, or leave it out.");
  }
  return undefined;
}

function* train(problem: Problem, [best]: readonly Optimum[]): Work<Trained> {
  const { data, settings } = problem;
  const { points, count } = data.sites;
  const prior = problem.family.at(best);
  const space = problem.space(best.kernel);
  const [at, varianceAt] = [indexOf(space, "noise"), indexOf(space, "variance")];
  const variance = Math.exp(best.parameters[varianceAt]);
  const noise = 1 / mean(noiseVariances(data, prior).map((own) => 1 / own));
  const { lattice, error } = gridOver(
    points,
    suited(KERNELS[best.kernel], points.cols),
    [...lengthsOf(problem.family, best)],
    typeof settings.inducing === "number"
      ? { nodes: settings.inducing, error: -1 }
      : {
          nodes: varyingInputs(problem) > 1 ? MOST_NODES.box : MOST_NODES.line,
          error: Math.max(1e-14, noise / variance / Math.max(FEWEST_ROWS, count)),
        },
  );
  const stencils = new Stencils(lattice, data.sites);

  // A trained noise must cover the interpolation's error, which the model knows nothing of.
  const { lower, upper } = space[at];
  const least = Math.min(upper, Math.max(lower, Math.log(variance * error)));
  const start = {
    ...best,
    parameters: best.parameters.with(at, Math.max(best.parameters[at], least)),
  };
  const { setting, found, trainedOn } = yield* trainIteratively(problem, [start], {
    isTrained: false,
    bound: () => space.with(at, { ...space[at], lower: least }),
    systemAt(own, jitter) {
      const tried = problem.family.at(own);
      const covariance = new Interpolated(tried.covariance, own.kernel, lattice);
      return skiSystem(tried, data, covariance, stencils, jitter);
    },
  });
  const { score, system, fitted } = found;
  // The jitter absorbs some of that error too. It is moved into a trained noise, so that error bars count it.
  const { kernel, parameters } = setting;
  const isShared = lower < upper && data.noiseScale.every((scale) => scale === 1);
  const owned = isShared ? system.jitter : 0;
  const total = Math.exp(parameters[at]) + owned * Math.exp(parameters[varianceAt]);
  const noisier = owned > 0 ? parameters.with(at, Math.log(total)) : parameters;
  return {
    ...oneSetting({ kernel, parameters: noisier }, score, system.jitter - owned),
    trainedOn,
    inducing: system.project(),
    state: {
      origin: lattice.origin,
      axes: Float64Array.from(lattice.axes.flatMap((axis) => [axis.input, axis.step, axis.count])),
      onNodes: stencils.scatter(fitted.alpha),
      linear: fitted.linear,
    },
  };
}

function latticeOf({ origin, axes }: State): Lattice {
  const axis = (_: unknown, k: number): Lattice["axes"][number] => {
    const [input, step, count] = axes.subarray(3 * k);
    return { input, step, count };
  };
  return { origin, axes: Array.from({ length: axes.length / 3 }, axis) };
}

export const SKI: InferenceMethod = {
  takes: ["inducing"],
  refusal,
  train,
  restore(saved, family) {
    const { members, inducing, state } = whole(saved);
    const [[setting], { onNodes, linear }] = [members, state];
    const prior = family.at(setting);
    const covariance = new Interpolated(prior.covariance, setting.kernel, latticeOf(state));
    return new SkiPosterior(prior, covariance, {
      ...inducing,
      onNodes,
      linear,
      jitter: setting.jitter,
    });
  },
  describe: (saved) => ({ inducing: nodeCount(latticeOf(whole(saved).state)) }),
};
