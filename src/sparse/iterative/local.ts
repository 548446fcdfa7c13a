import type { Sites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addEntries,
  backSolveRows,
  block,
  choleskyWithJitter,
  column,
  columns,
  keep,
  logDeterminant,
  type Matrix,
  mean,
  product,
  range,
  scope,
  takeEntries,
  takeRows,
  vector,
  zeros,
} from "../../linalg/index.js";
import { inLengths, KdTree } from "../subset/kd-tree.js";
import type { Preconditioner } from "./conjugate.js";

/** Sites that lie together, and what they are conditioned on. */
export interface Group {
  readonly own: Int32Array;
  /** Near sites of earlier groups, then `own`. */
  readonly all: Int32Array;
}

/** Groups of about `size` sites, each with up to `reach` of the nearest earlier ones. */
export function nearGroups(
  sites: Sites,
  lengthScales: ArrayLike<number>,
  size: number,
  reach: number,
): Group[] {
  const points = inLengths(takeRows(sites.points, sites.point), lengthScales);
  const tree = new KdTree(points, Math.ceil(sites.count / size));
  const isEarlier = new Uint8Array(sites.count);
  return tree.cells.map((own) => {
    const members = takeRows(points, own);
    const centre = vector(points.cols, (axis) => mean(column(members, axis)));
    const near = tree.nearest(centre, size + 2 * reach).filter((i) => isEarlier[i]);
    for (const i of own) isEarlier[i] = 1;
    return { own, all: Int32Array.of(...near.subarray(0, reach), ...own) };
  });
}

/**
 * The preconditioner of a covariance whose reach is short, by Vecchia's approximation: each group
 * is whitened given only its neighbours. `among` gives the lower triangle on some sites, as scratch.
 */
export function* localRoot(
  groups: readonly Group[],
  among: (indices: Int32Array) => Matrix,
): Work<Preconditioner> {
  const roots: Matrix[] = [];
  let total = 0;
  for (const { own, all } of groups) {
    scope(() => {
      const { factor } = choleskyWithJitter(() => among(all), 1e-14);
      const [given, last] = [all.length - own.length, zeros(own.length, all.length)];
      addDiagonal(columns(last, given), 1);
      roots.push(keep(backSolveRows(factor, last)));
      total += logDeterminant(block(factor, given, given, own.length, own.length));
    });
    yield;
  }
  const apply = (rows: Matrix, transposeB: boolean): Matrix => {
    const [result, every] = [zeros(rows.rows, rows.cols), range(0, rows.rows)];
    for (const [k, { own, all }] of groups.entries()) {
      const [from, to] = transposeB ? [all, own] : [own, all];
      scope(() =>
        addEntries(
          result,
          every,
          to,
          product(takeEntries(rows, every, from), roots[k], { transposeB }),
        ),
      );
    }
    return result;
  };
  return {
    logDeterminant: total,
    whiten: (rows) => apply(rows, true),
    whitenTransposed: (rows) => apply(rows, false),
  };
}
