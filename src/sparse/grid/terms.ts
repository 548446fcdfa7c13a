import {
  addDiagonal,
  addProduct,
  addRowGram,
  assign,
  backSolveRows,
  block,
  choleskyWithJitter,
  column,
  columns,
  forwardSolveRows,
  invertTransposed,
  logDeterminant,
  type Matrix,
  product,
  row,
  scope,
  scratch,
  zeros,
} from "../../linalg/index.js";
import { axisIndices, type Grid, sizesOf } from "./grid.js";
import { rescale, rotate, type Spectrum } from "./spectrum.js";
import { outer } from "./tensor.js";

// A gap is one more linear term: 1 at its cell and 0 elsewhere, with a flat prior. It takes up whatever
// stands in that cell, which is exactly to leave the cell out. So nothing changes if the gaps' terms
// are mixed with each other, or added to the prior's. Without noise they are so large that the normal
// equations would lose the prior's terms in rounding, unless the two are first made orthogonal.

/** The gaps' terms and then the prior's, as the columns of F once they are whitened. */
export interface Terms {
  /** Fᵀ. */
  readonly whitened: Matrix;
  /** R, with R Rᵀ = FᵀF plus the prior's precision: 0 for a gap, and 1 for the rest. */
  readonly factor: Matrix;
  /** The log determinant of the gaps' block of K⁻¹. */
  readonly ofGaps: number;
}

/** Cells that are mixed at once, which saves a second copy of F. */
const SLAB = 8192;

/** Overwrites some tensors, the rows of X, with L⁻¹X. */
export function unmix(tensors: Matrix, factor: Matrix): void {
  const inverse = invertTransposed(factor);
  for (let left = 0; left < tensors.cols && tensors.rows > 0; left += SLAB) {
    const slab = columns(tensors, left, Math.min(SLAB, tensors.cols - left));
    scope(() => assign(slab, product(inverse, slab, { transposeA: true })));
  }
}

/** Each mixing wins back about twelve digits. */
const MOST_MIXINGS = 2;

/** Factorises the Gram matrix of the gaps' terms, and mixes them if a wide hole makes it singular. */
function factoriseGaps(gaps: Matrix): { factor: Matrix; ofGaps: number } {
  for (let mixings = 0, ofGaps = 0; ; mixings++) {
    const { factor, jitter } = choleskyWithJitter(() =>
      addRowGram(zeros(gaps.rows, gaps.rows), 1, gaps),
    );
    ofGaps += logDeterminant(factor);
    if (jitter === 0 || mixings === MOST_MIXINGS) return { factor, ofGaps };
    unmix(gaps, factor);
  }
}

/** From Hᵀ, as scratch. */
export function whitenTerms({ levels, gaps }: Grid, spectrum: Spectrum, design: Matrix): Terms {
  const [first, rest] = [gaps.length, design.rows];
  const whitened = scratch(first + rest, design.cols);
  const holes = block(whitened, 0, 0, first, design.cols);
  const trend = assign(block(whitened, first, 0, rest, design.cols), design);
  const indices = axisIndices(sizesOf(levels), gaps);
  for (let k = 0; k < first; k++) {
    const image = spectrum.axes.map(({ vectors }, axis) => column(vectors, indices[axis][k]));
    rescale(spectrum, outer(image, row(holes, k)));
  }
  for (let k = 0; k < rest; k++) rescale(spectrum, rotate(spectrum, row(trend, k)));

  const { factor: head, ofGaps } = factoriseGaps(holes);
  for (let pass = 0; pass < 2 && first > 0; pass++) {
    const shares = product(trend, holes, { transposeB: true });
    addProduct(trend, -1, backSolveRows(head, forwardSolveRows(head, shares)), holes);
  }
  const tail = choleskyWithJitter(() => addRowGram(addDiagonal(zeros(rest, rest), 1), 1, trend));
  const factor = zeros(first + rest, first + rest);
  assign(block(factor, 0, 0, first, first), head);
  assign(block(factor, first, first, rest, rest), tail.factor);
  return { whitened, factor, ofGaps };
}
