import type { Basis } from "../../gp/basis.js";
import { LEAST_VARIANCE } from "../../gp/conditioned.js";
import type { BlockFunction, Covariance, Expansion } from "../../gp/covariance.js";
import { blockExpansion, combine } from "../../gp/expansion.js";
import type { HeldOut, Posterior } from "../../gp/inference.js";
import { leaveRunsOut } from "../../gp/leave-out.js";
import type { Observations } from "../../gp/observations.js";
import { diagonalPairs, type Pairs, remembered, type Sites } from "../../gp/sites.js";
import { complete } from "../../gp/work.js";
import {
  addProduct,
  addRows,
  addScaled,
  backSolve,
  columns,
  copy,
  forwardSolveRows,
  keep,
  type Matrix,
  matrix,
  pairDots,
  product,
  range,
  row,
  rowDots,
  scaleRows,
  scope,
  setColumn,
  take,
  takeRows,
  transpose,
  transposeTimes,
  zeros,
} from "../../linalg/index.js";
import { axisIndices, cellsOf, type Grid, sizesOf } from "./grid.js";
import type { GridWeights } from "./likelihood.js";
import type { ProductCovariance } from "./product-covariance.js";
import {
  decomposeAxes,
  type GridModel,
  rescale,
  rotate,
  type Spectrum,
  spectrumOf,
} from "./spectrum.js";
import { gridDesign } from "./table.js";
import { contract, paired, type Separable, separable, superpose } from "./tensor.js";
import { whitenTerms } from "./terms.js";

/** One output's prior on a grid. */
export interface GridPrior {
  readonly grid: Grid;
  readonly model: GridModel;
  readonly basis: Basis;
  readonly output: number;
  /** The variance of each class of noise, as in any prior. */
  readonly noise: Float64Array;
}

/** What variances need, and means do not. */
/** Σⱼ weights[j] · the correlation with cell j, which remembers what it is made of. */
export interface CellSum extends BlockFunction {
  readonly grid: Grid;
  readonly covariance: ProductCovariance;
  readonly weights: Float64Array;
}

interface Decomposition {
  readonly spectrum: Spectrum;
  /** D⁻¹. */
  readonly precision: Float64Array;
  /** (D^(−½) F)ᵀ: each term's solution, in the eigenbasis. */
  readonly solvedTerms: Matrix;
  readonly factor: Matrix;
}

const decompose: (prior: GridPrior) => Decomposition = remembered(
  ({ grid, model, basis, output }: GridPrior) => {
    const spectrum = spectrumOf(complete(decomposeAxes(grid, model)), model);
    const { design } = gridDesign(grid, basis, output);
    return scope(() => {
      const { whitened, factor } = whitenTerms(grid, spectrum, design);
      for (let k = 0; k < whitened.rows; k++) rescale(spectrum, row(whitened, k));
      const precision = rescale(spectrum, spectrum.whitening.slice());
      return { spectrum, precision, solvedTerms: keep(whitened), factor: keep(factor) };
    });
  },
);

/**
 * The exact posterior on a grid. A site's covariance with the cells is a tensor of rank one, and so is
 * its image p in the eigenbasis. With U = (H(·) − pᵀD^(−½) F) R⁻ᵀ, the covariance is K − pᵀD⁻¹p + U Uᵀ.
 */
export class GridPosterior implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly mean: Expansion;
  readonly #prior: GridPrior;
  readonly #weights: Float64Array;

  constructor(prior: GridPrior, { linear, weights }: GridWeights) {
    this.#prior = prior;
    this.#weights = weights;
    this.noise = prior.noise;
    this.coefficients = prior.basis.coefficients(linear);
    this.mean = combine([prior.basis.expand(linear), this.#onCells(weights)]);
  }

  /** Σⱼ weights[j] · K(·, cell j). */
  #onCells(weights: Float64Array): Expansion {
    const { grid, model } = this.#prior;
    const { covariance } = model;
    const correlations: CellSum = Object.assign(
      (sites: Sites) =>
        scope(() => contract(weights, separable(covariance.toLevels(sites, grid.levels)))),
      { grid, covariance, weights },
    );
    return combine([blockExpansion(correlations)], [covariance.variance]);
  }

  /** U, for images p and the values H(·) that go with them, as scratch. */
  #uncertain(images: Separable, features?: Matrix): Matrix {
    const { solvedTerms, factor } = decompose(this.#prior);
    const result = zeros(images.slow.rows, factor.rows);
    for (let k = 0; k < factor.rows; k++)
      setColumn(result, k, contract(row(solvedTerms, k), images));
    scaleRows(result, -1);
    if (features) addRows(columns(result, this.#prior.grid.gaps.length), 1, features);
    return forwardSolveRows(factor, result);
  }

  /** p and U at some sites. */
  readonly #factors: (sites: Sites) => { images: Separable; uncertain: Matrix } = remembered(
    (sites: Sites) => {
      const { grid, model, basis } = this.#prior;
      const { axes } = decompose(this.#prior).spectrum;
      return scope(() => {
        const rows = model.covariance
          .toLevels(sites, grid.levels)
          .map((own, axis) => product(own, axes[axis].vectors, { transposeB: true }));
        scaleRows(rows[0], model.covariance.variance);
        const images = separable(rows);
        return { images, uncertain: keep(this.#uncertain(images, basis.at(sites).features)) };
      });
    },
  );

  between(a: Sites, b: Sites, lower = false): Matrix {
    if (a.count > b.count) return transpose(this.between(b, a));
    const [left, right] = [this.#factors(a), this.#factors(b)];
    const result = this.#prior.model.covariance.between(a, b, lower);
    scope(() => {
      const { precision } = decompose(this.#prior);
      const near = copy(matrix(1, precision.length, precision)).data;
      for (let i = 0; i < a.count; i++) {
        const others = range(0, lower ? i + 1 : b.count);
        const own = others.map(() => i);
        const removed = scope(() => contract(near, paired(left.images, own, right.images, others)));
        addScaled(row(result, i).subarray(0, others.length), -1, removed);
      }
    });
    return addProduct(result, 1, left.uncertain, right.uncertain, { transposeB: true, lower });
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const { left, right } = pairs;
    const { images, uncertain } = this.#factors(sites);
    const prior = this.#prior.model.covariance.entries(sites, pairs);
    const { precision } = decompose(this.#prior);
    const removed = scope(() => contract(precision, paired(images, left, images, right)));
    return pairDots(uncertain, left, right).map((added, k) => {
      const least = left[k] === right[k] ? LEAST_VARIANCE * prior[k] : Number.NEGATIVE_INFINITY;
      return added + Math.max(prior[k] - removed[k], least);
    });
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    const { grid, model, basis } = this.#prior;
    const { spectrum, solvedTerms, factor } = decompose(this.#prior);
    const { images, uncertain } = this.#factors(sites);
    const terms = backSolve(factor, transposeTimes(uncertain, weights));
    const rotated = rescale(spectrum, rescale(spectrum, superpose(images, weights)));
    addScaled(rotated, 1, transposeTimes(solvedTerms, terms));
    return combine(
      [
        basis.expand(terms.subarray(grid.gaps.length), true),
        model.covariance.expand(sites, weights),
        this.#onCells(rotate(spectrum, rotated, true)),
      ],
      [1, 1, -1],
    );
  }

  /** The image of a cell's unit vector is of rank one too, and C⁻¹ there is pᵀD⁻¹p − U Uᵀ. */
  leaveOut(sample: Observations): HeldOut {
    const { levels } = this.#prior.grid;
    const { spectrum, precision } = decompose(this.#prior);
    const cells = cellsOf(levels, sample.sites.points);
    const own = scope(() => {
      const images = separable(
        axisIndices(sizesOf(levels), cells).map((indices, axis) =>
          takeRows(transpose(spectrum.axes[axis].vectors), indices),
        ),
      );
      const { left, right } = diagonalPairs(sample.sites);
      const plain = contract(precision, paired(images, left, images, right));
      const removed = rowDots(this.#uncertain(images));
      return plain.map((value, i) => Math.max(value - removed[i], LEAST_VARIANCE * value));
    });
    return leaveRunsOut(sample, take(this.#weights, cells), (i) =>
      matrix(1, 1, own.subarray(i, i + 1)),
    );
  }
}
