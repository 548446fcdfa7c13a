import { runCount, sampleObservations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { Random } from "../linalg/index.js";
import { groupFrom } from "../model/assemble.js";
import { INFERENCE_METHODS } from "../model/methods.js";
import { unitedFamily } from "../model/prior.js";
import type { GroupRecord } from "../model/record.js";
import type { WithRows } from "../model/validation/hold-out.js";
import { proposeExperts } from "../sparse/experts/proposal.js";
import { MOST_AVERAGED_SITES } from "../training/averaging.js";
import { freeIndices } from "../training/hyperparameters.js";
import type { Trained } from "../training/method.js";
import { countObservations, logJacobian } from "../training/observe.js";
import { lastSample, refine, trainingSample } from "../training/refine.js";
import { keptSize } from "../training/saved.js";
import { sideBySide } from "../training/sharing.js";
import { foldsOf, handicapped, missesOf, outweighs, trial } from "./judge.js";
import { generalMethod, sizeOf } from "./method.js";
import { candidatesOf, plausible, weighModes, worthAveraging } from "./modes.js";
import { withSettledRho } from "./propose.js";
import type { Task } from "./task.js";
import { type Candidate, fixesAnything } from "./task.js";

/** The fewest rows from which regimes are sought, and the fewest for each input. */
const FEWEST_FOR_EXPERTS = { rows: 80, byInput: 30 };

/** Experts, whose borders were drawn on the rows that they are tried on, show about this share of their error. */
const FLATTERY = 0.8;
/** A mode is trained on more data if it has this share of the best one's weight: for an average, and to be used alone. */
const CONTENDER = { averaged: 0.02, alone: 0.3 };
/** The log odds for staying on a grid. Past so many rows, using them all gains more than a better kernel would. */
const GRID = { odds: 10, mostRoughRows: 10_000 };

/** Trains the plausible structures on all the data, by their inference method. The result is not yet calibrated. */
export function* trainGroup(chosen: Candidate): Work<WithRows> {
  const name = leavesGrid(chosen) ? generalMethod(chosen, sizeOf(chosen)) : chosen.method;
  const method = INFERENCE_METHODS[name];
  const structures = method.startsFromPilot ? [chosen] : yield* refined(chosen, name === "exact");
  const candidate = united(structures.map((own) => withSettledRho({ ...own, method: name })));
  const global = asGroup(candidate, yield* method.train(candidate, candidate.optima));

  const experts =
    mayUseExperts(candidate) && (yield* proposeExperts(candidate, candidate.optima[0]));
  if (!experts) return global;
  const { judged, forecast } = experts;
  const [mixed, single] = [forecast, global.group.uncalibrated.leaveOut(judged)].map((held) => ({
    misses: [missesOf(candidate, judged, held)],
  }));
  if (!outweighs(handicapped(mixed, { flattery: FLATTERY }), single, foldsOf(candidate, judged)))
    return global;
  const mixture = { ...(yield* experts.save()), sample: global.group.record.sample };
  return asGroup({ ...candidate, method: "moe" }, mixture);
}

/** A feature that runs across a grid's axes suits a radial Matérn kernel, or experts, better than a product of kernels. */
function leavesGrid(chosen: Candidate): boolean {
  const { requested, method, data, pilot, optima } = chosen;
  if (requested !== "auto" || method !== "kronecker" || data.sites.count > GRID.mostRoughRows)
    return false;
  const folds = foldsOf(chosen, pilot);
  const smooth = optima.find(({ kernel }) => kernel === "gaussian");
  return (
    !smooth ||
    outweighs(
      handicapped(trial(folds, chosen, optima[0]), GRID),
      trial(folds, chosen, smooth),
      folds,
    )
  );
}

/** Takes the pilot's plausible modes to more of the data, and weighs them there. Only small exact models are averaged. */
function* refined(chosen: Candidate, isExact: boolean): Work<Candidate[]> {
  const { data, pilot, rivals = [] } = chosen;
  const averages = isExact && data.sites.count <= MOST_AVERAGED_SITES;
  const share = averages ? CONTENDER.averaged : CONTENDER.alone;
  const entrants = [
    chosen,
    ...rivals.filter((rival) => rival.data === data && rival.form === chosen.form),
  ];
  const sample = trainingSample(chosen);
  const trained = yield* sideBySide(
    candidatesOf(plausible(weighModes(entrants), share)),
    function* (own): Work<Candidate> {
      return {
        ...own,
        optima: yield* sideBySide(own.optima, (start) => refine(own, start, pilot, sample)),
      };
    },
  );
  const isSettled = trained.length === 1 && trained[0].optima.length === 1;
  const [best, ...others] = isSettled
    ? trained
    : candidatesOf(worthAveraging(plausible(weighModes(trained, sample), share)));
  if (averages) return [best, ...others];
  const [start, last] = [best.optima[0], isExact ? data : lastSample(best, sample)];
  const optimum =
    last.sites.count > sample.sites.count ? yield* refine(best, start, sample, last) : start;
  return [{ ...best, optima: [optimum] }];
}

/** Several structures as one candidate, each of whose optima says which it belongs to. */
function united(structures: readonly Candidate[]): Candidate {
  const [first, ...others] = structures;
  if (others.length === 0) return first;
  return {
    ...first,
    structures,
    structure: { ...first.structure, alternatives: others.map(({ structure }) => structure.plans) },
    family: unitedFamily(structures.map(({ family }) => family)),
    optima: structures.flatMap(({ optima }, structure) =>
      optima.map((own) => ({ ...own, structure })),
    ),
  };
}

/** Whether the method was left open, and a mixture of experts would lose or overrule nothing. */
function mayUseExperts(task: Task): boolean {
  const { requested, method, table, slopes, outputs, settings, data, inputs } = task;
  const isPlain = table.level === 0 && slopes.length === 0 && outputs.length === 1;
  return (
    requested === "auto" &&
    isPlain &&
    method !== "kronecker" &&
    !settings.keepsOneKernel &&
    !settings.indirect.evaluate &&
    !fixesAnything(settings) &&
    runCount(data) >= Math.max(FEWEST_FOR_EXPERTS.rows, FEWEST_FOR_EXPERTS.byInput * inputs.length)
  );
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
