import { type Observations, selectObservations } from "../../gp/observations.js";
import { sitesWhere } from "../../gp/sites.js";
import { forEach, type Work } from "../../gp/work.js";
import { sum } from "../../linalg/index.js";
import { exactAlgebra } from "../exact-algebra.js";
import { fullCoupling, MOST_COUPLED, requestedCoupling } from "../methods.js";
import { STRONG_EVIDENCE } from "./choose.js";
import { sampleCorrelation } from "./correlation.js";
import { couple } from "./coupled.js";
import type { Settled } from "./gradients.js";
import { pilotOf } from "./search.js";
import { settingOf } from "./task.js";

/** An output has gaps to fill if it lacks over this share of another's rows. */
const GAPS = 0.1;
/** An output has noise to average out if its variance is over this share of the output's. */
const NOISY = 0.02;
/** Outputs with a weaker sample correlation are not tried together. */
const CORRELATED = 0.3;

/** Sorts a level's outputs into parts: as asked or, for `auto`, together wherever that pays. */
export function* groupOutputs(singles: readonly Settled[]): Work<Settled[]> {
  const { settings } = singles[0].task;
  const requested = requestedCoupling(
    { ...settings, rank: settings.rank && Math.min(settings.rank, singles.length) },
    singles.length,
  );
  if (requested) return [yield* couple(singles, requested)];
  const isFixed = Object.values(settings.fixed).some((value) => value !== undefined);
  if (settings.coupling !== "auto" || isFixed || singles.length > MOST_COUPLED) return [...singles];

  let sets = singles.map((single) => [single]);
  for (const [k, a] of singles.entries()) {
    for (const b of singles.slice(0, k).filter((other) => mayHelp(a, other))) {
      const isJoined = (set: readonly Settled[]): boolean => set.includes(a) || set.includes(b);
      sets = [
        ...sets.filter((set) => !isJoined(set)),
        singles.filter((single) => sets.filter(isJoined).flat().includes(single)),
      ];
    }
  }
  return (yield* forEach(sets, coupleIfItPays)).flat();
}

/** Outputs seen exactly, at the same points, have next to nothing to tell each other, and cost nothing here. */
function mayHelp(a: Settled, b: Settled): boolean {
  const isNoisy = ({ trial }: Settled): boolean =>
    trial.hypothesis.family.at(settingOf(trial.found[0])).noise[0] > NOISY;
  const [left, right] = [a, b].map(({ task }) => new Set(task.data.run));
  const shared = [...left].filter((line) => right.has(line)).length;
  const hasGaps = shared < (1 - GAPS) * Math.max(left.size, right.size);
  return (hasGaps || isNoisy(a) || isNoisy(b)) && Math.abs(sampleCorrelation(a, b)) > CORRELATED;
}

/** The better of ICM and LMC, if its evidence on the same rows beats that of the outputs alone by more than its extra freedom. */
function* coupleIfItPays(set: readonly Settled[]): Work<Settled[]> {
  if (set.length === 1) return [...set];
  const evidence = ({ trial }: Settled, data: Observations): number =>
    exactAlgebra(trial.hypothesis.family.separable, data).evidence(
      trial.hypothesis.family.at(settingOf(trial.found[0])),
      data,
    );
  const [icm, lmc] = yield* forEach(["icm", "lmc"] as const, (kind) =>
    couple(set, fullCoupling(kind, set.length)),
  );
  const pilot = pilotOf(icm.task);
  const lines = new Set(pilot.run);
  const alone = set.map((single) => {
    const { data } = single.task;
    return evidence(
      single,
      selectObservations(
        data,
        sitesWhere(data.sites, (i) => lines.has(data.run[i])),
      ),
    );
  });
  const best = lmc.trial.found[0].value > icm.trial.found[0].value ? lmc : icm;
  return evidence(best, pilot) - sum(alone) > STRONG_EVIDENCE + set.length ** 2 ? [best] : [...set];
}
