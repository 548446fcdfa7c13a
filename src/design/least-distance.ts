import { addScaled, dot } from "../linalg/index.js";

/** The points x with normal · x ≥ least. The normal has length 1. */
export interface HalfSpace {
  readonly normal: Float64Array;
  readonly least: number;
}

/** A half-space that is missed by less than this counts as met. */
const SLACK = 1e-14;
/** A normal depends on others if its part outside their span has a smaller squared length. */
const DEPENDENT = 1e-20;

/** A QR factorisation of some normals, by Gram–Schmidt. */
class Span {
  readonly #basis: Float64Array[] = [];
  /** The columns of R. */
  readonly #columns: number[][] = [];

  add(normal: Float64Array): void {
    const { along, across } = this.#resolve(normal);
    const length = Math.sqrt(dot(across, across));
    this.#basis.push(across.map((entry) => entry / length));
    this.#columns.push([...along, length]);
  }

  /** A vector as Σ weights · normals, plus a part across them all. */
  split(vector: Float64Array): { weights: number[]; across: Float64Array } {
    const { along: weights, across } = this.#resolve(vector);
    for (let k = weights.length - 1; k >= 0; k--) {
      weights[k] /= this.#columns[k][k];
      for (let j = 0; j < k; j++) weights[j] -= this.#columns[k][j] * weights[k];
    }
    return { weights, across };
  }

  #resolve(vector: Float64Array): { along: number[]; across: Float64Array } {
    const across = vector.slice();
    const along = this.#basis.map((unit) => {
      const share = dot(unit, across);
      addScaled(across, -share, unit);
      return share;
    });
    return { along, across };
  }
}

/**
 * The shortest vector that lies in every half-space, or undefined if they have none in common. This is
 * Goldfarb and Idnani's dual active-set method, for the objective ½ |x|².
 */
export function leastDistance(
  spaces: readonly HalfSpace[],
  size: number,
): Float64Array | undefined {
  const x = new Float64Array(size);
  const shortfall = ({ normal, least }: HalfSpace): number => least - dot(normal, x);
  const active: { readonly normal: Float64Array; multiplier: number }[] = [];
  let span = new Span();

  // The method is finite. The limit is for rounding, which could make it cycle.
  for (let round = 0; round <= 10 * spaces.length; round++) {
    const shortfalls = spaces.map(shortfall);
    const most = Math.max(...shortfalls);
    if (most <= SLACK) return x;
    const missed = spaces[shortfalls.indexOf(most)];

    // Move towards it along the active planes, and let go of each whose multiplier reaches 0 first.
    for (let multiplier = 0; ; ) {
      const { weights, across } = span.split(missed.normal);
      const square = dot(across, across);
      const full = square > DEPENDENT ? shortfall(missed) / square : Number.POSITIVE_INFINITY;
      const releases = weights.map((weight, k) =>
        weight > 0 ? active[k].multiplier / weight : Number.POSITIVE_INFINITY,
      );
      const step = Math.min(full, ...releases);
      if (!Number.isFinite(step)) return undefined;
      if (square > DEPENDENT) addScaled(x, step, across);
      for (const [k, plane] of active.entries()) plane.multiplier -= step * weights[k];
      multiplier += step;
      if (step === full) {
        active.push({ normal: missed.normal, multiplier });
        span.add(missed.normal);
        break;
      }
      active.splice(releases.indexOf(step), 1);
      span = new Span();
      for (const { normal } of active) span.add(normal);
    }
  }
  return undefined;
}
