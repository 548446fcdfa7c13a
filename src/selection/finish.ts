import { sampleObservations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { Random } from "../linalg/index.js";
import { groupFrom } from "../model/assemble.js";
import { INFERENCE_METHODS } from "../model/methods.js";
import { unitedFamily } from "../model/prior.js";
import type { GroupRecord } from "../model/record.js";
import type { WithRows } from "../model/validation/hold-out.js";
import { freeIndices } from "../training/hyperparameters.js";
import type { Trained } from "../training/method.js";
import { countObservations, logJacobian } from "../training/observe.js";
import { keptSize } from "../training/saved.js";
import { tryExperts } from "./experts.js";
import { foldsOf, handicapped, outweighs, trial } from "./judge.js";
import { generalMethod, sizeOf } from "./method.js";
import { withSettledRho } from "./propose.js";
import { refined } from "./refinement.js";
import { type Candidate, rivalsOf } from "./task.js";

/** The log odds for staying on a grid. Past so many rows, using them all gains more than a better kernel would. */
const GRID = { odds: 10, mostRoughRows: 10_000 };

/** Trains the plausible structures on all the data, by their inference method. The result is not yet calibrated. */
export function* trainGroup(chosen: Candidate): Work<WithRows> {
  const onGrid = chosen.method === "kronecker" ? staysOnGrid(chosen) : undefined;
  const name =
    chosen.method === "kronecker" && !onGrid
      ? generalMethod(chosen, sizeOf(chosen))
      : chosen.method;
  const method = INFERENCE_METHODS[name];
  const structures = method.startsFromPilot
    ? [onGrid ?? chosen]
    : yield* refined(chosen, name === "exact");
  const candidate = united(structures.map((own) => withSettledRho({ ...own, method: name })));
  const global = asGroup(candidate, yield* method.train(candidate, candidate.optima));
  const experts = yield* tryExperts({ ...stationaryOf(chosen), method: name }, global.group);
  return experts ? asGroup(...experts) : global;
}

/** The heaviest of a candidate and its rivals that has one kernel over the plain inputs. */
function stationaryOf(chosen: Candidate): Candidate {
  return [chosen, ...rivalsOf(chosen)].find(({ structure }) => !structure.shape) as Candidate;
}

/**
 * The stationary candidate, unless it is clearly outweighed. A feature that runs across a grid's axes
 * suits a radial Matérn kernel, or a shape, better than a product of kernels.
 */
function staysOnGrid(chosen: Candidate): Candidate | undefined {
  const [{ requested, data, pilot, optima }, plain] = [chosen, stationaryOf(chosen)];
  if (requested !== "auto" || data.sites.count > GRID.mostRoughRows) return plain;
  const folds = foldsOf(chosen, pilot);
  const smooth = plain.optima.find(({ kernel }) => kernel === "gaussian");
  const best = handicapped(trial(folds, chosen, optima[0]), GRID);
  return smooth && !outweighs(best, trial(folds, plain, smooth), folds) ? plain : undefined;
}

/** Several structures as one candidate, each of whose optima says which it belongs to. */
function united(structures: readonly Candidate[]): Candidate {
  const [first, ...others] = structures;
  if (others.length === 0) return first;
  return {
    ...first,
    structures,
    structure: {
      ...first.structure,
      alternatives: others.map(({ structure: { plans, shape } }) => ({ plans, shape })),
    },
    family: unitedFamily(structures.map(({ family }) => family)),
    optima: structures.flatMap(({ optima }, structure) =>
      optima.map((own) => ({ ...own, structure })),
    ),
  };
}

function asGroup(
  candidate: Candidate,
  { posterior, trainedOn = 0, ...trained }: Trained,
): WithRows {
  const { method, settings, table, outputs, data, optima, structure, scaleErrors } = candidate;
  const { counts, extra } = countObservations(data, outputs);
  const isTrained = freeIndices(candidate.space(optima[0].kernel)).length > 0;
  const hasGradients =
    extra.some((count) => count > 0) ||
    outputs.some((output) => table.runs.outputs[output].slopes.some(Boolean));
  const { score } = trained;
  const record: GroupRecord = {
    ...structure,
    ...trained,
    method,
    counts,
    trainedOn: isTrained ? Math.max(trainedOn, optima[0].rows) : undefined,
    widening: outputs.map(() => ({ latent: 1, noise: 1 })),
    score: { ...score, logLikelihood: score.logLikelihood - logJacobian(candidate, data) },
    sample:
      trained.sample ?? sampleObservations(data, keptSize(data), new Random(settings.seed + 4)),
    gradients:
      hasGradients && structure.gradients
        ? { ...structure.gradients, counts: extra, scaleErrors }
        : undefined,
  };
  return { group: groupFrom(record, candidate.family, posterior), rows: data };
}
