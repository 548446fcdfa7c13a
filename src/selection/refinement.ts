import { type Observations, sampleObservations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { Random } from "../linalg/index.js";
import { MOST_AVERAGED_SITES } from "../training/averaging.js";
import { lastSample, refine, trainingSample } from "../training/refine.js";
import { climb, type Optimum } from "../training/search.js";
import { sideBySide } from "../training/sharing.js";
import { errorRatio, foldsOf, trial } from "./judge.js";
import {
  candidatesOf,
  type Mode,
  plausible,
  weighModes,
  withoutWorse,
  worthAveraging,
} from "./modes.js";
import { type Candidate, rivalsOf } from "./task.js";

/** A mode is trained on more data if it has this share of the best one's weight: for an average, and to be used alone. */
const CONTENDER = { averaged: 0.02, alone: 0.3 };
/** Training on more rows is undone if it raises the error between sweeps by this factor. */
const RUINED = 1.5;

const isShaped = ({ structure }: Candidate): boolean => structure.shape !== undefined;

/** Takes the pilot's plausible modes to more of the data, and weighs them there. Only small exact models are averaged. */
export function* refined(chosen: Candidate, isExact: boolean): Work<Candidate[]> {
  const { data, pilot } = chosen;
  const averages = isExact && data.sites.count <= MOST_AVERAGED_SITES;
  const share = averages ? CONTENDER.averaged : CONTENDER.alone;
  const sample = trainingSample(chosen);
  const entrants = heatsOf(chosen, sample, averages).flatMap((heat) =>
    candidatesOf(plausible(weighModes(heat), share)),
  );
  const trained = yield* sideBySide(entrants, function* (own): Work<Candidate> {
    const optima = yield* sideBySide(own.optima, (start) => improved(own, start, pilot, sample));
    return { ...own, optima };
  });
  const isSettled = trained.length === 1 && trained[0].optima.length === 1;
  const [best, ...others] = isSettled
    ? trained
    : candidatesOf(worthAveraging(plausible(weighFinalists(trained, sample), share)));
  if (averages) return [best, ...others];
  const [start, last] = [best.optima[0], isExact ? data : lastSample(best, sample)];
  const optimum =
    last.sites.count > sample.sites.count ? yield* improved(best, start, sample, last) : start;
  return [{ ...best, optima: [optimum] }];
}

/**
 * The sets of candidates whose best go on. A pilot may hardly meet a narrow feature, and a shape can
 * explain that away, so on more rows it must beat the stationary models again.
 */
function heatsOf(chosen: Candidate, sample: Observations, averages: boolean): Candidate[][] {
  const all = [chosen, ...rivalsOf(chosen)];
  if (sample.sites.count <= chosen.pilot.sites.count) return [all];
  // A shape costs too much to train on more rows only to be dropped.
  const shaped = (averages ? all : [chosen]).filter(isShaped);
  return [shaped, all.filter((own) => !isShaped(own))].filter(({ length }) => length > 0);
}

/**
 * An optimum taken to more rows. The evidence of a full grid or of dense sweeps says nothing of what
 * lies between them, and can lead to a model that swings wildly there. The start is then kept.
 */
function* improved(
  own: Candidate,
  start: Optimum,
  from: Observations,
  to: Observations,
): Work<Optimum> {
  const found = yield* refine(own, start, from, to);
  const sample = trainingSample(own);
  const folds = to.sites.count > from.sites.count ? foldsOf(own, sample) : [];
  if (folds.length < 2) return found;
  const [after, before] = [found, start].map((one) => trial(folds, own, one, sample));
  if (errorRatio(after, before) < RUINED) return found;
  const kept = yield* climb(own, start, to, { evaluations: 1, tolerance: 0 });
  return { ...kept, rows: start.rows };
}

/** Where there are rows to spare, a shape is tried on others than it was trained on. It may not predict worse. */
function weighFinalists(trained: readonly Candidate[], sample: Observations): Mode[] {
  const [{ data, pilot, settings }] = trained;
  if (sample.sites.count <= pilot.sites.count || !trained.some(isShaped))
    return weighModes(trained, sample);
  const fresh = sampleObservations(data, sample.sites.count, new Random(settings.seed + 12));
  return withoutWorse(weighModes(trained, fresh), isShaped);
}
