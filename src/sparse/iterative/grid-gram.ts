import type { Work } from "../../gp/work.js";
import {
  addColumnGram,
  addProduct,
  assign,
  block,
  copy,
  type Matrix,
  matrix,
  row,
  scaleRows,
  scope,
  zeros,
} from "../../linalg/index.js";
import { addMixture, type Stencils } from "./cubic.js";
import { numbering } from "./lattice.js";

/** Rows, of the data or of the grid, that are added at once. */
const BLOCK = 1024;
/** An operation in a plain loop takes as long as so many in a matrix product. */
export const LOOP = 12;
/** The most numbers in the band of WᵀΛ⁻¹W. */
const MOST_BAND = 2 ** 25;

/** The operations of {@link gridGram}, through the band and row by row. */
function costs({ weights, lattice }: Stencils, { rows: nodes, cols }: Matrix): [number, number] {
  const width = 7 ** lattice.axes.length;
  const banded = LOOP * weights.rows * weights.cols ** 2 + nodes * cols * (LOOP * width + cols);
  return [
    nodes * width > MOST_BAND ? Number.POSITIVE_INFINITY : banded,
    weights.rows * cols * (LOOP * weights.cols + cols),
  ];
}

export function gramCost(stencils: Stencils, table: Matrix): number {
  return Math.min(...costs(stencils, table));
}

/** WᵀΛ⁻¹W in one pass. Row j joins node j to the 7ᵈ nodes around it. */
function bandOf(stencils: Stencils, noise: Float64Array, nodes: number): Matrix {
  const { first, reach, weights, lattice } = stencils;
  const band = matrix(nodes, 7 ** lattice.axes.length);
  const places = numbering(
    lattice.axes.map(() => 4),
    lattice.axes.map(() => 7),
  );
  const [into, from, size] = [band.data, weights.data, reach.length];
  for (let i = 0; i < first.length; i++) {
    for (let j = 0; j < size; j++) {
      const weight = from[i * size + j] / noise[i];
      const at = (first[i] + reach[j]) * band.cols + places[size - 1] - places[j];
      for (let k = 0; k < size; k++) into[at + places[k]] += weight * from[i * size + k];
    }
  }
  return band;
}

/**
 * The lower triangle of FᵀWᵀΛ⁻¹W F, for a table F over the nodes. Where rows outnumber nodes it
 * goes through the band of WᵀΛ⁻¹W, and so never multiplies the number of rows by F's width.
 */
export function* gridGram(stencils: Stencils, noise: Float64Array, table: Matrix): Work<Matrix> {
  const [banded, direct] = costs(stencils, table);
  const band = banded < direct ? bandOf(stencils, noise, table.rows) : undefined;
  const { axes } = stencils.lattice;
  const reach = numbering(
    axes.map(() => 7),
    axes.map(({ count }) => count),
  );
  const middle = reach[reach.length >> 1];
  const [gram, rows] = [matrix(table.cols, table.cols), band?.rows ?? noise.length];
  for (let top = 0; top < rows; top += BLOCK) {
    yield;
    scope(() => {
      const [part, sums] = [zeros(Math.min(BLOCK, rows - top), table.cols), copy(gram)];
      for (let i = top; i < top + part.rows; i++) {
        if (band) addMixture(row(part, i - top), table, i - middle, reach, row(band, i));
        else stencils.addInterpolated(i, table, row(part, i - top));
      }
      if (band) {
        const own = block(table, top, 0, part.rows, part.cols);
        addProduct(sums, 1, own, part, { transposeA: true, lower: true });
      } else {
        const scales = noise.subarray(top, top + part.rows).map((variance) => variance ** -0.5);
        addColumnGram(sums, 1, scaleRows(part, scales));
      }
      assign(gram, sums);
    });
  }
  return gram;
}
