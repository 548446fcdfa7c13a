import { remembered } from "../gp/sites.js";
import type { Work } from "../gp/work.js";
import { bestPrior, type Fitted } from "../training/search.js";
import { sideBySide } from "../training/sharing.js";
import { type ChainStep, chainOutputs } from "./chain.js";
import { sampleCorrelation } from "./correlation.js";
import { MOST_COUPLED } from "./layout.js";

/** An output has gaps to fill if it lacks over this share of another's rows. */
const GAPS = 0.1;
/** An output has noise to average out if its variance is over this share of the output's. */
const NOISY = 0.02;
/** Noisy outputs with a weaker sample correlation are not tried together. */
const CORRELATED = 0.3;
/** One output helps to explain another if it adds this much log evidence, with a loading as many standard errors from 0. */
const PROMISING = 2;

/** Outputs that may be worth coupling, with their chain if that is known. */
export interface Grouping<T> {
  readonly singles: readonly T[];
  readonly chain?: readonly ChainStep[];
}

/** The sets that a relation joins, each in the given order. One too large to couple falls apart. */
function connected<T extends Fitted>(
  singles: readonly T[],
  joins: (a: Fitted, b: Fitted) => boolean,
): T[][] {
  const label = singles.map((_, k) => k);
  for (const [k, a] of singles.entries()) {
    for (const [j, b] of singles.slice(0, k).entries()) {
      const [from, to] = [label[k], label[j]];
      if (from !== to && joins(a, b))
        for (const i of label.keys()) if (label[i] === from) label[i] = to;
    }
  }
  const sets = [...new Set(label)].map((one) => singles.filter((_, k) => label[k] === one));
  return sets.flatMap((set) => (set.length > MOST_COUPLED ? set.map((single) => [single]) : [set]));
}

const linesOf: (single: Fitted) => Set<number> = remembered(
  ({ data }: Fitted) => new Set(data.run),
);

/** Outputs seen exactly, at the same points, have next to nothing to tell each other, and cost nothing here. */
function mayHelp(a: Fitted, b: Fitted): boolean {
  const isNoisy = (single: Fitted): boolean => bestPrior(single).noise[0] > NOISY;
  const [left, right] = [linesOf(a), linesOf(b)];
  const shared = [...left].filter((line) => right.has(line)).length;
  if (shared < (1 - GAPS) * Math.max(left.size, right.size)) return true;
  return (isNoisy(a) || isNoisy(b)) && Math.abs(sampleCorrelation(a, b)) > CORRELATED;
}

/** Keeps together only outputs of which one helps to explain another. */
function* split<T extends Fitted>(set: readonly T[]): Work<Grouping<T>[]> {
  if (set.length === 1) return [{ singles: set }];
  const chain = yield* chainOutputs(set);
  const place = (single: Fitted): number => chain.findIndex((step) => step.single === single);
  const groups = connected(set, (a, b) => {
    const { gain, loadings } = chain[Math.max(place(a), place(b))];
    return (
      mayHelp(a, b) &&
      gain > PROMISING &&
      loadings[Math.min(place(a), place(b))].significance > PROMISING
    );
  });
  return groups.map((singles) => (groups.length === 1 ? { singles, chain } : { singles }));
}

/** Sorts outputs that were fitted alone into the sets that it is worth trying to couple. */
export function* proposeGroupings<T extends Fitted>(singles: readonly T[]): Work<Grouping<T>[]> {
  return (yield* sideBySide(connected(singles, mayHelp), split)).flat();
}
