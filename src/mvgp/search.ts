import { indicesOf } from "../gp/covariance-model.js";
import type { KernelName } from "../gp/kernels.js";
import type { Observations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { range } from "../linalg/index.js";
import { freeIndices } from "../training/hyperparameters.js";
import type { Dataset, Problem, Space } from "../training/problem.js";
import type { Start } from "../training/search.js";
import {
  bestByKernel,
  bestPrior,
  climbEach,
  type Fitted,
  type Optimum,
} from "../training/search.js";
import { sideBySide } from "../training/sharing.js";
import { ownRange } from "../training/space.js";
import { startOf } from "../training/starts.js";
import { isSeparable } from "./algebra.js";
import type { ChainStep } from "./chain.js";
import { chainOutputs } from "./chain.js";
import type { Coupling } from "./layout.js";
import { chainRanges, icmRanges, type Ranges } from "./starts.js";

/** Loadings make a longer search than one output's hyperparameters do. */
const STOPPING = { tolerance: 0.02, evaluations: 120 };
/** The log of a marked smoothing width, over the length scale. */
const MARKED_WIDTH = -1.5;

/** Gives the joint data and priors of some outputs under a coupling. */
export type Join<T> = (coupling: Coupling) => T;
type Joined = Dataset & Pick<Problem, "family">;

/** Trains outputs together. What each learned alone is where the joint search starts. */
export function* couple<T extends Joined>(
  singles: readonly Fitted[],
  asked: Coupling,
  join: Join<T>,
  known?: readonly ChainStep[],
): Work<T & Fitted> {
  const isFixed = singles[0].settings.fixed.variance !== undefined;
  const coupling = isFixed ? { ...asked, normalised: true } : asked;
  const ownKernels = [...new Set(singles.map(({ optima }) => optima[0].kernel))];
  if (isSeparable(coupling)) {
    const ranges = new Map(ownKernels.map((kernel) => [kernel, icmRanges(singles, kernel)]));
    return yield* searchJointly(singles, join(coupling), ranges);
  }
  const only = coupling.kind === "convolved" ? "gaussian" : undefined;
  const chain = known ?? (yield* chainOutputs(singles, only));
  const from = (steps: readonly ChainStep[], loose: boolean): Work<T & Fitted> => {
    const kernels = Array.from(
      range(0, coupling.latents),
      (k) => steps[k % steps.length].own.kernel,
    );
    const joined = join(new Set(kernels).size > 1 ? { ...coupling, kernels } : coupling);
    const ranges = chainRanges(coupling, singles, steps, loose);
    return searchJointly(singles, joined, new Map([[kernels[0], ranges]]));
  };
  const chained = yield* from(chain, false);
  if (singles.length < 3) return chained;

  // Three or more outputs may mix their processes in a way that no chain can follow.
  const others = yield* sideBySide<KernelName, T & Fitted>(only ? [only] : ownKernels, (kernel) =>
    from(
      chain.map((step) => ({ ...step, own: aloneWith(step.single, kernel) })),
      true,
    ),
  );
  const worth = (fitted: Fitted): number => penalisedEvidence(fitted, chained.pilot);
  return others.reduce((best, other) => (worth(other) > worth(best) ? other : best), chained);
}

/** An output's own optimum under a kernel, or the nearest thing to it. */
function aloneWith({ optima }: Fitted, kernel: KernelName): Optimum {
  return optima.find((optimum) => optimum.kernel === kernel) ?? { ...optima[0], kernel };
}

/** The log evidence of some rows, less 1 for each trained number, as in Akaike's criterion. */
export function penalisedEvidence(fitted: Fitted, data: Observations): number {
  const trained = freeIndices(fitted.space(fitted.optima[0].kernel)).length;
  return fitted.family.algebra(data).evidence(bestPrior(fitted), data) - trained;
}

function* searchJointly<T extends Joined>(
  singles: readonly Fitted[],
  joined: T,
  ranges: ReadonlyMap<KernelName, Ranges>,
): Work<T & Fitted> {
  const spaceOf = (kernel: KernelName, rangeOf: Ranges): Space =>
    joined.family.parameters(kernel).map((own) => ({
      ...(own.role === "bias" ? ownRange(joined, own) : rangeOf(own)),
      ...own,
    }));
  const spaces = new Map(Array.from(ranges, ([kernel, own]) => [kernel, spaceOf(kernel, own)]));
  const problem = {
    ...joined,
    space: (kernel: KernelName) => spaces.get(kernel) as Space,
    scarce: singles.some(({ scarce }) => scarce),
  };
  const starts = [...spaces].flatMap(([kernel, space]): Start[] => {
    // The evidence is flat around no smoothing, so a second search starts from some.
    const usual = startOf(space);
    const smoothed = usual.map((value, i) =>
      space[i].role === "smoothing" ? MARKED_WIDTH : value,
    );
    const all = indicesOf(space, "smoothing").length > 0 ? [usual, smoothed] : [usual];
    return all.map((parameters) => ({ kernel, parameters }));
  });
  const found = yield* climbEach(problem, starts, problem.pilot, STOPPING);
  return { ...problem, optima: bestByKernel(found) };
}
