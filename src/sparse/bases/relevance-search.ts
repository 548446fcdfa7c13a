import type { Work } from "../../gp/work.js";
import { diagonal } from "../../linalg/index.js";
import { type Gram, RelevanceState } from "./relevance-state.js";

/** The search ends when no move gains this much log likelihood. */
const TOLERANCE = 0.01;
/** A function is not added if the active ones leave less than this share of its square: G holds no more. */
const COLLINEAR = 1e-9;
/** A later function must gain this much more to be chosen, so that rounding does not decide between equals. */
const BETTER = 1 + 1e-5;

export interface Limits {
  /** So many functions come first that stay as they are: the linear terms. */
  readonly kept: number;
  /** The most of the others that may be active. */
  readonly most: number;
  readonly moves: number;
}

/** The log likelihood that a function with sparsity s and quality q adds at prior precision α. */
function worth(alpha: number, s: number, q: number): number {
  return 0.5 * ((q * q) / (alpha + s) - Math.log1p(s / alpha));
}

/**
 * Tipping and Faul's fast maximisation of the marginal likelihood. Given the others, a function's
 * best prior precision is s²/(q² − s) if q² > s, and otherwise infinite. Each move sets that of the
 * function that gains most. It gives the precisions of the active functions.
 */
export function* maximiseRelevance(
  gram: Gram,
  start: ReadonlyMap<number, number>,
  { kept, most, moves }: Limits,
): Work<ReadonlyMap<number, number>> {
  const squares = diagonal(gram.precision);
  let state = new RelevanceState(gram, start);
  for (let move = 0, stale = 0; move < moves; move++, stale++) {
    // Rank-one updates gather rounding. At this interval a fresh start costs less than they do.
    if (stale > 10 + state.precisions.size / 8) {
      yield;
      [state, stale] = [new RelevanceState(gram, state.precisions), 0];
    }
    const hasRoom = state.precisions.size < kept + most;
    let best = { index: -1, alpha: 0, gain: TOLERANCE };
    for (let index = kept; index < squares.length; index++) {
      const [old, s, q] = [
        state.precisions.get(index),
        state.sparsity(index),
        state.quality(index),
      ];
      if (old === undefined && !(hasRoom && s > COLLINEAR * squares[index])) continue;
      const alpha = s > 0 && q * q > s ? (s * s) / (q * q - s) : Number.POSITIVE_INFINITY;
      const gain = worth(alpha, s, q) - (old === undefined ? 0 : worth(old, s, q));
      // A function that should go does so however little that gains.
      const isSpent = old !== undefined && alpha === Number.POSITIVE_INFINITY;
      const merit = isSpent ? Math.max(gain || 0, 2 * TOLERANCE) : gain;
      if (merit > BETTER * best.gain) best = { index, alpha, gain: merit };
    }
    if (best.index < 0) break;
    state.set(best.index, best.alpha);
  }
  return state.precisions;
}
