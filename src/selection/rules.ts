import { slopeMisfit } from "../gek/forms.js";
import { runCount } from "../gp/observations.js";
import { addScaled, mean, standardDeviation, sum } from "../linalg/index.js";
import { inLines } from "../mvgp/chain.js";
import { penalisedEvidence } from "../mvgp/search.js";
import { type Forecast, logDensities } from "../sparse/experts/pool.js";
import { type ExpertsProposal, forecastError } from "../sparse/experts/proposal.js";
import { STRONG_EVIDENCE } from "../training/problem.js";
import { heldOutError, userEvidence } from "../training/search.js";
import type { Candidate } from "./task.js";

// Every answer to "is this richer model better than that one?".

/** So few observations can prove nothing, so the user's belief in the lower level stands. */
const TOO_FEW_TO_JUDGE = 4;

/** A link needs strong evidence, as far as so many rows allow, and leave-one-out must agree. */
export function linkHelps(linked: Candidate, unlinked: readonly Candidate[]): boolean {
  const spare = linked.pilot.sites.count - TOO_FEW_TO_JUDGE;
  const gain = linked.optima[0].value - Math.max(...unlinked.map(({ optima }) => optima[0].value));
  if (spare <= 0 || linked.settings.trustsLower) return gain > -STRONG_EVIDENCE;
  return (
    gain > Math.min(STRONG_EVIDENCE, 2 * spare) && heldOutError(linked) < heldOutError(unlinked[0])
  );
}

/** The log Bayes factor that confirms gradient scale errors: so much, and a little more for each fitted factor. */
export function scaleEvidenceNeeded(factors: number): number {
  return 6 + 2 * factors;
}

/** A model with more freedom must cut the leave-one-out error to this share, as it flatters that error. */
const WORTHWHILE = 0.7;

/** Whether the co-kriging form of the derivatives beats the direct one. */
export function slopesAreBiased(biased: Candidate, direct: Candidate): boolean {
  const gain = userEvidence(biased) - userEvidence(direct);
  return (
    gain > STRONG_EVIDENCE + 2 * direct.slopes.length &&
    heldOutError(biased) < WORTHWHILE * heldOutError(direct)
  );
}

/** Values that leave a larger leave-one-out error than this need whatever help there is. */
const WELL_MODELLED = 0.4;
/** Leave-one-out can judge a model of the values alone only with this many rows for each input. */
const ROWS_TO_JUDGE = 5;
/** Or if that model foresees the derivatives, which it never saw, to within this many noise variances. */
const FORESEEN = 2;

/** Whether a model of the values alone is as good as the best one with noisy derivatives. */
export function slopesAddNothing(plain: Candidate, direct: Candidate, best: Candidate): boolean {
  const error = heldOutError(plain);
  if (error > WELL_MODELLED) return false;
  const hasRows = runCount(direct.data) >= ROWS_TO_JUDGE * (direct.inputs.length + 1);
  return (
    (hasRows || slopeMisfit(plain, direct) < FORESEEN) && heldOutError(best) > WORTHWHILE * error
  );
}

/** The better of ICM and LMC, if it explains the same rows clearly better than the outputs alone. */
export function couplingThatPays(
  singles: readonly Candidate[],
  icm: Candidate,
  lmc: Candidate,
): Candidate | undefined {
  const lines = new Set(lmc.pilot.run);
  const alone = sum(singles.map((single) => penalisedEvidence(single, inLines(single, lines))));
  const [ofIcm, ofLmc] = [icm, lmc].map((coupled) => penalisedEvidence(coupled, lmc.pilot));
  if (!(Math.max(ofIcm, ofLmc) > alone + STRONG_EVIDENCE)) return undefined;
  return ofLmc > ofIcm ? lmc : icm;
}

/** Experts must cut the error to this share, and raise the log density of a row by this much. */
const BETTER = { error: 0.8, density: 0.1 };
/** No row's log density counts for more than this either way, since with no noise it has no bound. */
const MOST_GAIN = 20;

/** Whether a mixture of experts clearly beats one kernel's forecast of the same held-out rows. */
export function expertsAreBetter({ judged, forecast }: ExpertsProposal, global: Forecast): boolean {
  const gains = addScaled(logDensities(judged, forecast), -1, logDensities(judged, global)).map(
    (gain) => Math.max(-MOST_GAIN, Math.min(MOST_GAIN, gain)),
  );
  const standardError = standardDeviation(gains) / Math.sqrt(gains.length);
  return (
    forecastError(judged, forecast) < BETTER.error * forecastError(judged, global) &&
    mean(gains) > Math.max(BETTER.density, 2 * standardError)
  );
}

/** A Matérn kernel with this much more evidence on the pilot than the Gaussian shows a rough output. */
const CLEAR_LEAD = 10;
/** Past this many rows, using them all gains more on a rough output than a radial kernel would. */
const MOST_ROUGH_ROWS = 10_000;

/** A feature that runs across a grid's axes suits a radial Matérn kernel, or experts, better than a product of kernels. */
export function isTooRoughForGrid({ data, optima }: Candidate): boolean {
  const smooth = optima.find(({ kernel }) => kernel === "gaussian");
  return (
    data.sites.count <= MOST_ROUGH_ROWS && !(smooth && smooth.value > optima[0].value - CLEAR_LEAD)
  );
}
