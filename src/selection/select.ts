import { fitScales, rescaled, withoutSlopes, withTaylorPoints } from "../gek/forms.js";
import { findScaleErrors } from "../gek/scale-check.js";
import { indexOf } from "../gp/covariance-model.js";
import type { Work } from "../gp/work.js";
import type { GroupRecord } from "../model/record.js";
import { proposeGroupings } from "../mvgp/grouping.js";
import { fullCoupling } from "../mvgp/layout.js";
import { STRONG_EVIDENCE } from "../training/problem.js";
import { heldOutError } from "../training/search.js";
import { sideBySide } from "../training/sharing.js";
import { fitCoupled, requestedCoupling } from "./coupling.js";
import { trainGroup } from "./finish.js";
import { fitProposal, propose, structureOf } from "./propose.js";
import {
  couplingThatPays,
  linkHelps,
  scaleEvidenceNeeded,
  slopesAddNothing,
  slopesAreBiased,
} from "./rules.js";
import type { Task } from "./task.js";
import { type Candidate, fixesAnything } from "./task.js";

/**
 * Chooses and trains one level's models. Each output is settled alone, on its pilot; those that belong
 * together are joined; and each group is trained on all its data. `announce` is told what is in hand.
 */
export function* selectLevel(
  tasks: readonly Task[],
  announce: (outputs: readonly number[]) => void,
): Work<GroupRecord[]> {
  const singles = yield* sideBySide(tasks, function* (task) {
    announce(task.outputs);
    return yield* chooseGradients(yield* chooseLink(yield* checkScales(task)));
  });
  return yield* sideBySide(yield* chooseCoupling(singles), (candidate) => {
    announce(candidate.outputs);
    return trainGroup(candidate);
  });
}

/** Finds gradient scale errors, and puts the derivatives in their form. Only `auto` and `cokriging` mend the errors. */
function* checkScales(given: Task): Work<Task> {
  const judge = { pose: (task: Task) => propose(task), evidenceNeeded: scaleEvidenceNeeded };
  const scaleErrors = yield* findScaleErrors(given, judge);
  const task = { ...given, scaleErrors };
  const { gradients, indirect } = task.settings;
  if (gradients === "indirect") return withTaylorPoints(task, indirect);
  const mends = gradients !== "direct" && scaleErrors.length > 0;
  return mends ? rescaled(task, scaleErrors, (k) => scaleErrors[k].factor) : task;
}

/**
 * Builds on the nearest lower level that clearly helps. If none does, the result is exactly the
 * model that this level's table would give alone.
 */
function* chooseLink(task: Task): Work<Candidate> {
  // A link comes with a tilt. The tilted rival keeps a useless level from taking the credit for that.
  const tilts = task.lowerLevels.length > 0 ? [false, true] : [false];
  const unlinked = yield* sideBySide(tilts, (tilted) => fitProposal(propose(task, { tilted })));
  for (const lower of task.lowerLevels.toReversed()) {
    const linked = yield* fitProposal(propose(task, { lower, tilted: true }));
    if (linkHelps(linked, unlinked)) return linked;
  }
  return unlinked[0];
}

/** `auto` does not try the co-kriging form on a pilot of more sites, or below this leave-one-out error. */
const BIAS = { mostSites: 400, leastError: 0.03 };
/** Derivatives whose noise is over this share of their size are asked to prove their worth. */
const NOISY = 0.02;

/** `auto` turns to the co-kriging form where derivatives prove biased, and drops noisy ones that add nothing. */
function* chooseGradients(direct: Candidate): Work<Candidate> {
  const { slopes, form, settings, method, data, pilot, optima, family } = direct;
  if (slopes.length === 0) return direct;
  if (form === "cokriging") return yield* withFittedScales(direct);
  if (settings.gradients !== "auto" || settings.gradientNoise !== "auto" || method !== "exact")
    return direct;

  let best = direct;
  if (pilot.sites.count <= BIAS.mostSites && heldOutError(direct) >= BIAS.leastError) {
    const biased = yield* withFittedScales(yield* chooseLink({ ...direct, form: "cokriging" }));
    if (slopesAreBiased(biased, direct)) best = biased;
  }
  const mayBeNoisy = optima.some(
    ({ kernel, parameters, value }) =>
      value > optima[0].value - STRONG_EVIDENCE &&
      parameters[indexOf(family.parameters(kernel), "slopeNoise")] >= 2 * Math.log(NOISY),
  );
  if (pilot !== data || !mayBeNoisy) return best;
  const plain = yield* chooseLink(withoutSlopes(direct));
  return slopesAddNothing(plain, direct, best) ? plain : best;
}

function* withFittedScales(candidate: Candidate): Work<Candidate> {
  const fitted = yield* fitScales(candidate);
  return { ...fitted, structure: structureOf(fitted, fitted.structure.plans) };
}

/** Sorts a level's outputs into groups: as asked or, for `auto`, together wherever that pays. */
function* chooseCoupling(singles: readonly Candidate[]): Work<readonly Candidate[]> {
  const { settings } = singles[0];
  const rank = settings.rank && Math.min(settings.rank, singles.length);
  const requested = requestedCoupling({ ...settings, rank }, singles.length);
  if (requested) return [yield* fitCoupled(singles, requested)];
  if (settings.coupling !== "auto" || fixesAnything(settings)) return singles;
  const chosen = yield* sideBySide(
    yield* proposeGroupings(singles),
    function* ({ singles: own, chain }) {
      if (own.length === 1) return own;
      const [icm, lmc] = yield* sideBySide(["icm", "lmc"] as const, (kind) =>
        fitCoupled(own, fullCoupling(kind, own.length), chain),
      );
      return couplingThatPays(own, icm, lmc) ?? own;
    },
  );
  return chosen.flat();
}
