import { KERNELS, suited } from "../../../gp/kernels.js";
import { noiseVariances } from "../../../gp/observations.js";
import type { Work } from "../../../gp/work.js";
import { mean } from "../../../linalg/index.js";
import { Stencils } from "../../../sparse/iterative/cubic.js";
import { FEWEST_NODES, gridOver } from "../../../sparse/iterative/grid.js";
import { Interpolated } from "../../../sparse/iterative/interpolated.js";
import { type Lattice, nodeCount } from "../../../sparse/iterative/lattice.js";
import { SkiPosterior, skiSystem } from "../../../sparse/iterative/ski.js";
import type { PartRecord } from "../../record.js";
import { varyingInputs } from "../../training/space.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../../training/task.js";
import { type Inferred, oneSetting, type Scheme, unsuited } from "../scheme.js";
import { trainIteratively } from "./training.js";

/** Each row is spread over 4ᵈ nodes. */
const MOST_INPUTS = 4;
/** The most grid points that may be asked for, and that are chosen unasked along one input or several. */
const MOST_NODES = { asked: 2 ** 18, line: 4096, box: 16_384 };
/** The most numbers in W. */
const MOST_WEIGHTS = 2 ** 27;
/** Unasked, the interpolation's error variance is the noise's over the number of rows, or over this. */
const FEWEST_ROWS = 10_000;

function prepare(task: Task): Task {
  const [inputs, { inducing }, { count }] = [varyingInputs(task), task.settings, task.data.sites];
  if (inputs > MOST_INPUTS) {
    const reason = `takes at most ${MOST_INPUTS} inputs that vary, since its grid grows exponentially with them, and there are ${inputs}`;
    throw unsuited(task, reason, "Use vfe, svgp or cg.");
  }
  if (count * 4 ** inputs > MOST_WEIGHTS) {
    const reason = `takes at most ${MOST_WEIGHTS / 4 ** inputs} rows with so many inputs, and there are ${count}`;
    throw unsuited(task, reason, "Use vfe or svgp.");
  }
  const fewest = FEWEST_NODES ** inputs;
  if (typeof inducing === "number" && (inducing < fewest || inducing > MOST_NODES.asked)) {
    const reason = `needs from ${fewest} to ${MOST_NODES.asked} grid points in all (${FEWEST_NODES} or more along each input), and "inducing" is ${inducing}`;
    throw unsuited(task, reason, "Give a number in that range, or leave it out.");
  }
  return task;
}

function* infer(task: Task, hypothesis: Hypothesis, [best]: readonly Candidate[]): Work<Inferred> {
  const { data, settings } = task;
  const { points, count } = data.sites;
  const prior = hypothesis.family.at(settingOf(best));
  const [variance, ...lengthScales] = best.x.subarray(0, 1 + points.cols).map(Math.exp);
  const noise = 1 / mean(noiseVariances(data, prior.noise).map((own) => 1 / own));
  const { lattice, error } = gridOver(
    points,
    suited(KERNELS[best.kernel], points.cols),
    lengthScales,
    typeof settings.inducing === "number"
      ? { nodes: settings.inducing, error: -1 }
      : {
          nodes: varyingInputs(task) > 1 ? MOST_NODES.box : MOST_NODES.line,
          error: Math.max(1e-14, noise / variance / Math.max(FEWEST_ROWS, count)),
        },
  );
  const stencils = new Stencils(lattice, data.sites);

  // The model knows nothing of what lies between its nodes, so a trained noise has to cover that.
  const at = prior.covariance.parameterCount;
  const { lower, upper } = hypothesis.space(best.kernel)[at];
  const least = Math.min(upper, Math.max(lower, Math.log(variance * error)));
  const start = { ...best, x: best.x.with(at, Math.max(best.x[at], least)) };
  const { setting, found, trainedOn } = yield* trainIteratively(task, hypothesis, [start], {
    isTrained: false,
    bound: (space) => space.with(at, { ...space[at], lower: least }),
    systemAt(own, jitter) {
      const tried = hypothesis.family.at(own);
      const covariance = new Interpolated(tried.covariance, own.kernel, lattice);
      return skiSystem(tried, data, covariance, stencils, jitter);
    },
  });
  const { score, system, fitted } = found;
  // Jitter takes a share of that error too, so a trained noise owns it, and error bars count it.
  const { kernel, parameters } = setting;
  const isShared = lower < upper && data.noiseScale.every((scale) => scale === 1);
  const owned = isShared ? system.jitter : 0;
  const total = Math.exp(parameters[at]) + owned * Math.exp(parameters[0]);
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

type State = NonNullable<PartRecord["state"]>;

function latticeOf({ origin, axes }: State): Lattice {
  const axis = (_: unknown, k: number): Lattice["axes"][number] => {
    const [input, step, count] = axes.subarray(3 * k);
    return { input, step, count };
  };
  return { origin, axes: Array.from({ length: axes.length / 3 }, axis) };
}

export const SKI: Scheme = {
  takes: [],
  options: ["inducing"],
  prepare,
  infer,
  posterior({ members: [setting], inducing, state }, family) {
    const [prior, { onNodes, linear }] = [family.at(setting), state as State];
    return new SkiPosterior(
      prior,
      new Interpolated(prior.covariance, setting.kernel, latticeOf(state as State)),
      {
        ...(inducing as NonNullable<PartRecord["inducing"]>),
        onNodes,
        linear,
        jitter: setting.jitter,
      },
    );
  },
  describe: ({ state }) => ({ inducing: nodeCount(latticeOf(state as State)) }),
};
