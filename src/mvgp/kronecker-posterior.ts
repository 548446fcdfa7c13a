import { LEAST_VARIANCE } from "../gp/conditioned.js";
import type { Covariance, Expansion } from "../gp/covariance.js";
import { combine, evaluate } from "../gp/expansion.js";
import type { HeldOut, Posterior, Prior, Score } from "../gp/inference.js";
import { leaveRunsOut } from "../gp/leave-out.js";
import type { Observations } from "../gp/observations.js";
import { keepRegression, type Regression } from "../gp/regression.js";
import { asOutput, type Pairs, remembered, type Sites } from "../gp/sites.js";
import {
  addDiagonal,
  addProduct,
  addRowGram,
  addScaled,
  backSolve,
  block,
  column,
  copy,
  dot,
  forwardSolve,
  forwardSolveRows,
  keep,
  type Matrix,
  matrix,
  pairDots,
  product,
  row,
  scaleRows,
  scope,
  takeEntries,
  takeRows,
  times,
  transpose,
  transposeTimes,
  vector,
  zeros,
} from "../linalg/index.js";
import { regressOn } from "./kronecker.js";
import { KroneckerRoot } from "./kronecker-root.js";
import { placesOf } from "./places.js";

/** The rotated covariance of site i with the data is the outer product of `loadings` row i and `projected` row `place[i]`. */
interface Factors {
  readonly place: Int32Array;
  /** z = Q kₓ, for each place. */
  readonly projected: Matrix;
  /** c, the site's row of B T. */
  readonly loadings: Matrix;
  /** U, as in {@link Conditioned}. */
  readonly uncertain: Matrix;
}

/** The exact posterior of isotopic data under B ⊗ Kₓ. It holds one n × n matrix, however many outputs there are. */
export class KroneckerPosterior implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  readonly mean: Expansion;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly score: Score;
  readonly jitter: number;
  readonly #prior: Prior;
  readonly #sites: Sites;
  readonly #root: KroneckerRoot;
  readonly #fitted: Regression;

  constructor(prior: Prior, data: Observations, firstJitter = 0) {
    const root = new KroneckerRoot(prior, data, firstJitter);
    const fitted = scope(() => keepRegression(regressOn(root, prior, data)));
    this.#prior = prior;
    this.#sites = data.sites;
    this.#root = root;
    this.#fitted = fitted;
    this.mean = combine([
      prior.basis.expand(fitted.linear),
      prior.covariance.expand(data.sites, this.#unwhiten(fitted.residual)),
    ]);
    this.coefficients = prior.basis.coefficients(fitted.linear);
    this.noise = prior.noise;
    this.score = { evidence: fitted.evidence, logLikelihood: fitted.logLikelihood };
    this.jitter = root.jitter;
  }

  #unwhiten(whitened: Float64Array): Float64Array {
    return scope(() => this.#root.unwhiten(matrix(1, whitened.length, whitened)).data.slice());
  }

  readonly #factors: (sites: Sites) => Factors = remembered((sites: Sites) =>
    scope(() => {
      const [root, { covariance, basis }] = [this.#root, this.#prior];
      const { sites: places, index: place } = placesOf(sites);
      const toData = covariance.between(asOutput(places, root.along.output[0]), root.along);
      const projected = scaleRows(
        product(toData, root.vectors, { transposeB: true }),
        1 / root.unit,
      );
      // B T = D T Λ, and the right side loses no digits to cancellation.
      const byOutput = transpose(
        scaleRows(transpose(scaleRows(copy(root.mixing), root.noise)), root.strengths),
      );
      const loadings = takeRows(
        byOutput,
        sites.output.map((output) => root.across.output.indexOf(output)),
      );
      const seen = product(projected, root.damp(this.#fitted.whitenedDesign), { transposeB: true });
      const features = copy(basis.at(sites).features);
      for (let i = 0; i < sites.count; i++) {
        addScaled(
          row(features, i),
          -1,
          times(matrix(features.cols, loadings.cols, row(seen, place[i])), row(loadings, i)),
        );
      }
      return {
        place,
        loadings,
        projected: keep(projected),
        uncertain: keep(forwardSolveRows(this.#fitted.linearFactor, features)),
      };
    }),
  );

  /** K − Σₖ cₖc′ₖ · z diag(Gₖ) z′ᵀ + U U′ᵀ. */
  between(a: Sites, b: Sites): Matrix {
    const [left, right] = [this.#factors(a), this.#factors(b)];
    const { gains } = this.#root;
    const result = this.#prior.covariance.between(a, b);
    for (let k = 0; k < gains.rows; k++) {
      scope(() => {
        const byPlace = product(
          left.projected,
          scaleRows(transpose(right.projected), row(gains, k)),
        );
        const bySite = takeEntries(byPlace, left.place, right.place);
        const [c, other] = [column(left.loadings, k), column(right.loadings, k)];
        for (let i = 0; i < a.count; i++)
          addScaled(
            row(result, i),
            -c[i],
            row(bySite, i).map((value, j) => value * other[j]),
          );
      });
    }
    return addProduct(result, 1, left.uncertain, right.uncertain, { transposeB: true });
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const { left, right } = pairs;
    const { place, projected, loadings, uncertain } = this.#factors(sites);
    const [prior, added] = [
      this.#prior.covariance.entries(sites, pairs),
      pairDots(uncertain, left, right),
    ];
    const sums = new Map<number, Float64Array>();
    const products = (a: Matrix, i: number, j: number): Float64Array =>
      row(a, i).map((value, k) => value * a.data[j * a.stride + k]);
    return vector(left.length, (k) => {
      const [i, j] = [left[k], right[k]];
      const key = place[i] * projected.rows + place[j];
      const shared =
        sums.get(key) ?? times(this.#root.gains, products(projected, place[i], place[j]));
      sums.set(key, shared);
      const residual = prior[k] - dot(shared, products(loadings, i, j));
      return added[k] + (i === j ? Math.max(residual, LEAST_VARIANCE * prior[k]) : residual);
    });
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    const { covariance, basis } = this.#prior;
    const { whitenedDesign, linearFactor } = this.#fitted;
    const own = covariance.expand(sites, weights);
    const atData = evaluate(own, this.#sites);
    const whitened = scope(() => this.#root.whiten(matrix(1, atData.length, atData)).data.slice());
    const left = addScaled(
      transposeTimes(basis.at(sites).features, weights),
      -1,
      times(whitenedDesign, whitened),
    );
    const linear = backSolve(linearFactor, forwardSolve(linearFactor, left));
    const explained = this.#unwhiten(
      addScaled(whitened, 1, transposeTimes(whitenedDesign, linear)),
    );
    return combine(
      [own, basis.expand(linear, true), covariance.expand(this.#sites, explained)],
      [1, 1, -1],
    );
  }

  /** `data` is the whole training set. One point's block of K⁻¹ is T diag(G q²) Tᵀ, for its column q of Q. */
  leaveOut(data: Observations): HeldOut {
    const [root, { whitenedDesign, linearFactor, residual }] = [this.#root, this.#fitted];
    return scope(() => {
      const spread = forwardSolveRows(linearFactor, transpose(root.unwhiten(whitenedDesign)));
      return leaveRunsOut(data, this.#unwhiten(residual), (start, count) => {
        const squares = column(root.vectors, start / count).map((value) => value * value);
        const own = root.unmix(addDiagonal(zeros(count, count), times(root.gains, squares)));
        return addRowGram(own, -1, block(spread, start, 0, count, spread.cols));
      });
    });
  }
}
