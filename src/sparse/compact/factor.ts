import { type Covariance, variances } from "../../gp/covariance.js";
import { type Sites, selectSites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addProduct,
  addRowGram,
  assign,
  backSolveRows,
  block,
  cholesky,
  columns,
  copy,
  diagonal,
  forwardSolveRows,
  keep,
  LEAST_JITTER,
  logDeterminant,
  type Matrix,
  NotPositiveDefinite,
  range,
  scope,
  sum,
  takeEntries,
  vector,
  zeros,
} from "../../linalg/index.js";
import type { Front } from "./dissection.js";

/** K + diag(noise), for value sites with one point each, and the order in which to eliminate them. */
export interface SparseSystem {
  readonly covariance: Covariance;
  readonly sites: Sites;
  readonly noise: Float64Array;
  readonly fronts: readonly Front[];
}

/** One front's columns of L: the triangle on its own rows, and the block on its further rows. */
export interface Panel {
  readonly head: Matrix;
  readonly tail: Matrix;
}

/** L, with L Lᵀ = A + jitter · diag(A). It is the solver of its system. */
export class SparseFactor {
  readonly panels: ReadonlyMap<Front, Panel>;
  readonly jitter: number;

  constructor(panels: ReadonlyMap<Front, Panel>, jitter: number) {
    this.panels = panels;
    this.jitter = jitter;
  }

  get logDeterminant(): number {
    return sum([...this.panels.values()].map(({ head }) => logDeterminant(head)));
  }

  /** A⁻¹b for each row b, as scratch. */
  solveRows(b: Matrix): Matrix {
    const x = copy(b);
    const all = range(0, x.rows);
    const onFront = ({ rows, own }: Front, step: (first: Matrix, rest: Matrix) => void): void =>
      scope(() => {
        const part = takeEntries(x, all, rows);
        step(columns(part, 0, own), columns(part, own));
        for (let i = 0; i < x.rows; i++) {
          for (let k = 0; k < rows.length; k++)
            x.data[i * x.stride + rows[k]] = part.data[i * part.stride + k];
        }
      });
    const panels = [...this.panels];
    for (const [front, { head, tail }] of panels) {
      onFront(front, (first, rest) =>
        addProduct(rest, -1, forwardSolveRows(head, first), tail, { transposeB: true }),
      );
    }
    for (const [front, { head, tail }] of panels.toReversed())
      onFront(front, (first, rest) => backSolveRows(head, addProduct(first, -1, rest, tail)));
    return x;
  }
}

/** The lower triangle of a front's own entries of A, plus what its children left. */
function assemble(system: SparseSystem, front: Front, updates: Map<Front, Matrix>): Matrix {
  const { rows, own, children } = front;
  const whole = zeros(rows.length, rows.length);
  scope(() => {
    const [all, first] = [rows, rows.subarray(0, own)].map((some) =>
      selectSites(system.sites, some),
    );
    assign(columns(whole, 0, own), system.covariance.between(all, first));
  });
  for (const child of children) {
    addLower(whole, child.places, updates.get(child) as Matrix);
    updates.delete(child);
  }
  return whole;
}

function addLower({ data, stride }: Matrix, places: Int32Array, part: Matrix): void {
  const source = part.data;
  for (let i = 0; i < places.length; i++) {
    const [to, from] = [places[i] * stride, i * part.stride];
    for (let j = 0; j <= i; j++) data[to + places[j]] += source[from + j];
  }
}

/** Fronts between two pauses. */
export const PAUSE = 16;

/** The multifrontal method. As in dense algebra, no jitter works only if every pivot is well above rounding. */
function* attempt(system: SparseSystem, jitter: number): Work<SparseFactor | undefined> {
  const { covariance, sites, noise, fronts } = system;
  const entries = variances(covariance, sites).map((variance, i) => variance + noise[i]);
  const panels = new Map<Front, Panel>();
  const updates = new Map<Front, Matrix>();
  for (const [k, front] of fronts.entries()) {
    if (k % PAUSE === 0) yield;
    const { rows, own } = front;
    const further = rows.length - own;
    const isSound = scope(() => {
      const whole = assemble(system, front, updates);
      const [head, tail] = [block(whole, 0, 0, own, own), block(whole, own, 0, further, own)];
      const extra = vector(own, (i) => noise[rows[i]] + jitter * entries[rows[i]]);
      if (!cholesky(addDiagonal(head, extra))) return false;
      forwardSolveRows(head, tail);
      updates.set(front, keep(addRowGram(block(whole, own, own, further, further), -1, tail)));
      panels.set(front, { head: keep(head), tail: keep(tail) });
      return (
        jitter > 0 ||
        diagonal(head).every((pivot, i) => pivot ** 2 > 1e3 * LEAST_JITTER * entries[rows[i]])
      );
    });
    if (!isSound) return undefined;
  }
  return new SparseFactor(panels, jitter);
}

/** Factorises with the least jitter, from `first` upward, that works. */
export function* factorise(system: SparseSystem, first: number): Work<SparseFactor> {
  for (let jitter = first; jitter < 0.1; jitter = Math.max(LEAST_JITTER, 10 * jitter)) {
    const factor = yield* attempt(system, jitter);
    if (factor) return factor;
  }
  throw new NotPositiveDefinite("A covariance matrix is not positive definite.");
}
