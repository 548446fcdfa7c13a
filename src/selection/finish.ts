import { runCount, sampleObservations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { Random } from "../linalg/index.js";
import { INFERENCE_METHODS } from "../model/methods.js";
import type { GroupRecord } from "../model/record.js";
import { proposeExperts } from "../sparse/experts/proposal.js";
import { freeIndices } from "../training/hyperparameters.js";
import type { Trained } from "../training/method.js";
import { countObservations, logJacobian } from "../training/observe.js";
import { refine } from "../training/refine.js";
import { keptSize } from "../training/saved.js";
import { wideningOf } from "./calibrate.js";
import { generalMethod, sizeOf } from "./method.js";
import { withSettledRho } from "./propose.js";
import { expertsAreBetter, isTooRoughForGrid } from "./rules.js";
import type { Task } from "./task.js";
import { type Candidate, fixesAnything } from "./task.js";

/** The fewest rows from which regimes are sought, and the fewest for each input. */
const FEWEST_FOR_EXPERTS = { rows: 80, byInput: 30 };

/** Trains a chosen structure on all its data by its inference method, and calibrates it. */
export function* trainGroup(chosen: Candidate): Work<GroupRecord> {
  const leavesGrid =
    chosen.requested === "auto" && chosen.method === "kronecker" && isTooRoughForGrid(chosen);
  const name = leavesGrid ? generalMethod(chosen, sizeOf(chosen)) : chosen.method;
  const method = INFERENCE_METHODS[name];
  const optima = method.startsFromPilot ? chosen.optima : yield* refine(chosen, name === "exact");
  const candidate = withSettledRho({ ...chosen, method: name, optima });
  const global = recordOf(candidate, yield* method.train(candidate, optima));

  const experts = mayUseExperts(candidate)
    ? yield* proposeExperts(candidate, optima[0])
    : undefined;
  if (!experts) return global;
  const forecast = method.restore(global, candidate.family).leaveOut(experts.judged);
  if (!expertsAreBetter(experts, forecast)) return global;
  const mixture = { ...(yield* experts.save()), sample: global.sample };
  return recordOf({ ...candidate, method: "moe" }, mixture);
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

function recordOf(
  candidate: Candidate,
  { average, trainedOn = 0, ...trained }: Trained,
): GroupRecord {
  const { method, settings, table, outputs, data, optima, structure, scaleErrors } = candidate;
  const { counts, extra } = countObservations(data, outputs);
  const isTrained = freeIndices(candidate.space(optima[0].kernel)).length > 0;
  const hasGradients =
    extra.some((count) => count > 0) ||
    outputs.some((output) => table.runs.outputs[output].slopes.some(Boolean));
  const { score } = trained;
  return {
    ...structure,
    ...trained,
    method,
    counts,
    trainedOn: isTrained ? Math.max(trainedOn, optima[0].rows) : undefined,
    widening: average ? wideningOf(candidate, average, trained.data ?? data) : 1,
    score: { ...score, logLikelihood: score.logLikelihood - logJacobian(candidate, data) },
    sample:
      trained.sample ?? sampleObservations(data, keptSize(data), new Random(settings.seed + 4)),
    gradients:
      hasGradients && structure.gradients
        ? { ...structure.gradients, counts: extra, scaleErrors }
        : undefined,
  };
}
