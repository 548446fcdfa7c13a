import { KERNELS } from "../../gp/kernels.js";
import { gridSites } from "../../gp/sites.js";
import { Stationary } from "../../gp/stationary.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addScaled,
  choleskyWithJitter,
  concat,
  diagonal,
  inverseFromFactor,
  type Matrix,
  matrix,
  mirrorLower,
  product,
  rowDots,
  scaleRows,
  scope,
  transpose,
  vector,
} from "../../linalg/index.js";

/** Enough rows to tell a rough output from a smooth one. */
export const PILOT_ROWS = 300;
/** Length scales, over the root of the number of inputs. */
const LENGTHS = [0.1, 0.2, 0.4, 0.8, 1.6];
const NUGGETS = [1e-8, 1e-6, 1e-4, 1e-2, 1];

/**
 * Roughly how well each column can be predicted from the points: its least root mean square
 * leave-one-out error over a few fixed kernels, each of which serves all columns at once.
 */
export function* pilotErrors(points: Matrix, rows: readonly Float64Array[]): Work<Float64Array> {
  const centre = new Float64Array(rows[0].length);
  for (const cells of rows) addScaled(centre, 1 / rows.length, cells);
  const centred = rows.map((cells) => addScaled(cells.slice(), -1, centre));
  const values = matrix(rows.length, centre.length, concat(...centred));
  const sites = gridSites(points, [0]);
  let least = centre.map(() => Number.POSITIVE_INFINITY);
  for (const [k, length] of LENGTHS.entries()) {
    yield k / LENGTHS.length;
    const logLength = Math.log(length * Math.sqrt(points.cols));
    const kernel = new Stationary(
      KERNELS.gaussian,
      vector(1 + points.cols, (i) => (i > 0 ? logLength : 0)),
    );
    for (const nugget of NUGGETS) {
      const squares = scope(() => {
        const { factor } = choleskyWithJitter(() =>
          addDiagonal(kernel.between(sites, sites, true), nugget),
        );
        const precision = mirrorLower(inverseFromFactor(factor));
        const misses = scaleRows(
          product(precision, values),
          diagonal(precision).map((x) => 1 / x),
        );
        return rowDots(transpose(misses));
      });
      least = least.map((square, j) => Math.min(square, squares[j]));
    }
  }
  return least.map((square) => Math.sqrt(square / rows.length));
}
